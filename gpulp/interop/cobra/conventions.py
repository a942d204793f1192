"""COBRApy's arguments, statuses and exceptions, in gpulp's terms."""

import numbers
from typing import Any

import cobra
from cobra.exceptions import OPTLANG_TO_EXCEPTIONS_DICT, OptimizationError

from gpulp.apps.common.call import ApplicationCall
from gpulp.model import Problem, Solution, Status

STATUS_NAMES = {
    Status.OPTIMAL: "optimal",
    Status.LIMIT: "iteration_limit",
    Status.INFEASIBLE: "infeasible",
    Status.UNBOUNDED: "unbounded",
    Status.NUMERICAL: "numeric",
}


def call_on(processes: int | None) -> ApplicationCall:
    """Threads take the place of processes. As in COBRApy, fewer than one means one."""
    if processes is None:
        processes = cobra.Configuration().processes
    if not isinstance(processes, numbers.Integral):
        raise TypeError(f"processes must be a whole number or None, not {processes!r}")
    return ApplicationCall({"threads": max(1, int(processes))})


def reaction_positions(model: cobra.Model, reaction_list: Any) -> list[int]:
    reactions = model.reactions
    if reaction_list is None:
        return list(range(len(reactions)))
    if not isinstance(reaction_list, str | numbers.Integral | cobra.Reaction):
        reaction_list = list(reaction_list)
    return [reactions.index(reaction.id) for reaction in reactions.get_by_any(reaction_list)]


def as_batch_of_one(problem: Problem) -> Problem:
    return problem.replace(offset=problem.offset[None])


def required_optimum(call: ApplicationCall, problem: Problem) -> Solution:
    """The answer to a batch of one, or else the exception that COBRApy has for its status."""
    best = call.solve(problem)
    if (status := Status(best.status[0])) is not Status.OPTIMAL:
        name = STATUS_NAMES[status]
        raise OPTLANG_TO_EXCEPTIONS_DICT.get(name, OptimizationError)(
            f"There is no optimal solution for the chosen objective! ({name})."
        )
    return best
