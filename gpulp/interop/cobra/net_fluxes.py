"""Restate a solver's LP with one column for each reaction's net flux.

COBRApy writes a flux as ``forward - reverse``. Terms in that difference become terms in the net
flux. A reaction with other terms too, as in a budget on ``forward + reverse``, is *split*: it keeps
both variables as further columns, and gets the row ``net - forward + reverse = 0``.
"""

from dataclasses import dataclass
from typing import Any

import cobra
import numpy as np
from scipy import sparse

from gpulp.interop.cobra.reading import SolverLP, read_solver
from gpulp.model import Problem


@dataclass(frozen=True, slots=True, eq=False)
class FluxLP:
    problem: Problem
    """Its first columns are the net fluxes, in the order of the model's reactions."""
    directions: dict[int, tuple[int, int]]
    """The forward and the reverse column of each split reaction."""

    def columns_of(self, reaction: int) -> tuple[int, ...]:
        return (reaction, *self.directions.get(reaction, ()))


def to_problem(model: cobra.Model) -> Problem:
    """The model's LP, with a sparse matrix. Column ``j`` is the flux of ``model.reactions[j]``.

    Rows, variables and objectives that were added to the model's solver are included.
    """
    return in_net_fluxes(read_solver(model)).problem


def in_net_fluxes(lp: SolverLP) -> FluxLP:
    given, forward, reverse = lp.problem, lp.forward, lp.reverse
    # The costs ride along as a first row.
    terms = sparse.vstack([sparse.csr_array(given.c[None]), given.sparse_A], format="csc")
    of_net, of_forward, of_reverse = _sorted_terms(lp, terms)
    is_integer = np.zeros(given.num_columns, bool) if given.integer is None else given.integer
    has_own_terms = (abs(of_forward) + abs(of_reverse)).sum(axis=0) > 0
    split = np.flatnonzero(has_own_terms | is_integer[forward] | is_integer[reverse])
    added = np.setdiff1d(np.arange(given.num_columns), np.r_[forward, reverse])
    kept = np.r_[added, forward[split], reverse[split]]

    blocks = [of_net, terms[:, added], of_forward[:, split], of_reverse[:, split]]
    terms = sparse.hstack(blocks, format="csr")
    forward_column = len(forward) + len(added) + np.arange(len(split))
    reverse_column = forward_column + len(split)
    links = _links(split, forward_column, reverse_column, terms.shape[1])
    names = np.array(given.column_names, dtype=object)
    split_names = names[forward[split]]
    problem = Problem(
        terms[:1].toarray()[0],
        sparse.vstack([terms[1:], links], format="csr"),
        np.r_[given.row_lower, np.zeros(len(split))],
        np.r_[given.row_upper, np.zeros(len(split))],
        np.r_[given.lower[forward] - given.upper[reverse], given.lower[kept]],
        np.r_[given.upper[forward] - given.lower[reverse], given.upper[kept]],
        maximize=given.maximize,
        offset=given.offset,
        integer=np.r_[np.zeros(len(forward), bool), is_integer[kept]],
        row_names=[*(given.row_names or ()), *(split_names + "_net")],
        column_names=[
            *names[forward],
            *names[added],
            *(split_names + "_forward"),
            *names[reverse[split]],
        ],
    )
    pairs = zip(forward_column.tolist(), reverse_column.tolist(), strict=True)
    return FluxLP(problem, dict(zip(split.tolist(), pairs, strict=True)))


def _sorted_terms(lp: SolverLP, terms: Any) -> tuple[Any, Any, Any]:
    """Each reaction's terms in its net flux, and those that are left on each of its variables."""
    forward, reverse = terms[:, lp.forward], terms[:, lp.reverse]
    # Where one variable is held at zero, the other is the net flux, whatever its terms are.
    is_zero = (lp.problem.lower == 0) & (lp.problem.upper == 0)
    only_forward = is_zero[lp.reverse]
    only_reverse = is_zero[lp.forward] & ~only_forward
    one_way = forward * only_forward - reverse * only_reverse
    is_two_way = ~(only_forward | only_reverse)
    forward, reverse = forward * is_two_way, reverse * is_two_way

    differs = (forward + reverse) != 0
    own_forward, own_reverse = forward * differs, reverse * differs
    of_net = one_way + (forward - own_forward)
    return of_net.tocsc(), own_forward.tocsc(), own_reverse.tocsc()


def _links(net: np.ndarray, forward: np.ndarray, reverse: np.ndarray, width: int) -> Any:
    """The rows ``net - forward + reverse``."""
    places = (np.tile(np.arange(len(net)), 3), np.r_[net, forward, reverse])
    values = np.repeat([1.0, -1.0, 1.0], len(net))
    return sparse.csr_array((values, places), shape=(len(net), width))
