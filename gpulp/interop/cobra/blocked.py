"""``find_blocked_reactions``."""

from dataclasses import replace

import cobra
import numpy as np
from cobra.exceptions import OptimizationError

from gpulp.apps.common.call import ApplicationCall
from gpulp.apps.flux.steps import Steps
from gpulp.interop.cobra.conventions import STATUS_NAMES, call_on, reaction_positions
from gpulp.interop.cobra.near_optimum import NearOptimum
from gpulp.interop.cobra.reading import SolverLP, read_solver
from gpulp.model import Status
from gpulp.model.status import is_undecided

# COBRApy opens each exchange at least this far, both ways.
_OPEN_FLUX = 1000.0
# Each answer shows that many other reactions can carry flux, so few LPs are asked at a time.
_LPS_PER_ROUND = 128


def find_blocked_reactions(
    model: cobra.Model,
    reaction_list: list[cobra.Reaction | str] | None = None,
    zero_cutoff: float | None = None,
    open_exchanges: bool = False,
    processes: int | None = None,
) -> list[str]:
    """The ids of the reactions that can carry no flux, as COBRApy's function gives them.

    Args:
        reaction_list: Reactions or their ids; by default, all.
        zero_cutoff: A smaller flux counts as none. It is at least ``model.tolerance``, the default.
        open_exchanges: Whether to let every exchange carry 1000 either way.
        processes: The number of threads; by default, ``cobra.Configuration().processes``.
    """
    lp = read_solver(model)
    cutoff = model.tolerance if zero_cutoff is None else zero_cutoff
    if not cutoff >= model.tolerance:
        raise ValueError(
            f"zero_cutoff is {cutoff}, but cannot be less than the model's tolerance, "
            f"{model.tolerance}"
        )
    if open_exchanges:
        lp = _with_open_exchanges(model, lp)
    chosen = reaction_positions(model, reaction_list)
    with call_on(processes) as call:
        # As in COBRApy, the objective must still be no worse than zero.
        near = NearOptimum.of(call, lp, 0.0, model.tolerance)
        can_flow = _can_flow(call, near, np.unique(chosen).astype(int), cutoff)
    return [model.reactions[j].id for j in chosen if not can_flow[j]]


def _with_open_exchanges(model: cobra.Model, lp: SolverLP) -> SolverLP:
    lower, upper = lp.problem.lower.copy(), lp.problem.upper.copy()
    for reaction in model.exchanges:
        j = model.reactions.index(reaction.id)
        lower[lp.forward[j]] = lower[lp.reverse[j]] = 0.0
        upper[lp.forward[j]] = max(reaction.upper_bound, _OPEN_FLUX)
        upper[lp.reverse[j]] = max(-reaction.lower_bound, _OPEN_FLUX)
    return replace(lp, problem=lp.problem.replace(lower=lower, upper=upper))


def _can_flow(
    call: ApplicationCall, near: NearOptimum, chosen: np.ndarray, cutoff: float
) -> np.ndarray:
    """A mask of the columns seen to reach ``cutoff``. The other ``chosen`` ones cannot."""
    problem, optimum = near.problem, near.best.x[0]
    steps = Steps(call, problem, near.best, near.loss, slice(0, 1))
    can_flow = abs(optimum) >= cutoff
    failures: dict[int, Status] = {}
    for sign, room in ((-1.0, problem.upper), (1.0, -problem.lower)):
        waiting = chosen[room[chosen] >= cutoff]
        while len(waiting := waiting[~can_flow[waiting]]):
            # Neighbours in a model often share a pathway, so each round is spread over the list.
            stride = -(-len(waiting) // _LPS_PER_ROUND)
            asked, waiting = waiting[::stride], np.delete(waiting, np.s_[::stride])
            (status,), _, (fluxes,) = steps.farthest(asked, np.full(len(asked), sign))
            can_flow |= (abs(fluxes[status == Status.OPTIMAL]) >= cutoff).any(axis=0)
            can_flow[asked[status == Status.UNBOUNDED]] = True
            failed = is_undecided(status)
            failures.update(zip(asked[failed], status[failed], strict=True))
    for column, failure in failures.items():
        if not can_flow[column]:
            name = (problem.column_names or ())[column]
            raise OptimizationError(f"Solver status is '{STATUS_NAMES[failure]}' for {name}.")
    return can_flow
