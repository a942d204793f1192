"""A network as an LP, and an LP's answer in the network's terms. All arrays are on the host."""

from typing import Any

import numpy as np

from gpulp.model import Solution, Status
from gpulp.model.tolerances import INFINITE_BOUND

# A dual beyond this share of the largest is certainly not rounding: what it holds will stay.
CERTAIN_SHARE = 2.0**-36
# A vertex of whole-number data is whole. It is rounded if it is no further off than this.
_NEARLY_WHOLE = 1e-6


def incidence(tails: np.ndarray, heads: np.ndarray, nodes: int, gain: Any = 1.0) -> Any:
    """The sparse matrix of flow out less gain times flow in."""
    from scipy import sparse  # It is slow to import, and most calls never come here.

    arcs = np.arange(len(tails))
    entries = np.r_[np.ones(len(arcs)), -np.broadcast_to(gain, len(arcs))]
    return sparse.csr_array((entries, (np.r_[tails, heads], np.r_[arcs, arcs])), (nodes, len(arcs)))


def complete_bipartite(m: int, n: int) -> tuple[np.ndarray, np.ndarray]:
    """An arc from each of m nodes to each of the n after them, in the order of a cost matrix."""
    return np.repeat(np.arange(m), n), np.tile(m + np.arange(n), m)


def with_infinities(bounds: np.ndarray) -> np.ndarray:
    return np.where(abs(bounds) >= INFINITE_BOUND, np.copysign(np.inf, bounds), bounds)


def where_optimal(solution: Solution, values: np.ndarray, otherwise: Any = np.nan) -> np.ndarray:
    """``values`` has a row for each LP."""
    is_optimal = solution.status == Status.OPTIMAL
    return np.where(is_optimal.reshape(-1, *[1] * (values.ndim - 1)), values, otherwise)


def objective_of(solution: Solution, value: np.ndarray) -> np.ndarray:
    """``value`` at an optimum, and the LP's own infinity if it is infeasible or unbounded."""
    has_proof = (solution.status == Status.INFEASIBLE) | (solution.status == Status.UNBOUNDED)
    return where_optimal(solution, value, np.where(has_proof, solution.objective, np.nan))


def whole_if_data_are(flow: np.ndarray, *data: np.ndarray) -> np.ndarray:
    """Without the rounding errors that a general method leaves."""
    is_whole = (abs(flow - np.rint(flow)) <= _NEARLY_WHOLE).all(axis=1)
    for array in data:
        is_whole &= (np.rint(array) == array).all(axis=1)
    return np.where(is_whole[:, None], np.rint(flow), flow) + 0.0


def _proving_set(
    farkas: np.ndarray,
    ends: tuple[np.ndarray, np.ndarray],
    flow_bounds: tuple[np.ndarray, np.ndarray],
    supply_bounds: tuple[np.ndarray, np.ndarray],
) -> np.ndarray:
    """For one infeasible network: nodes whose supply their arcs to the others cannot carry.

    A Farkas vector is a sum of its level sets, so one of those is a proof by itself.
    """
    (tails, heads), (lower, upper), (least, greatest) = ends, flow_bounds, supply_bounds
    surplus = _worst_level_set(farkas, tails, heads, lower, upper, least)
    shortage = _worst_level_set(-farkas, heads, tails, lower, upper, -greatest)
    return (surplus if surplus[0] >= shortage[0] else shortage)[1]


def _worst_level_set(
    y: np.ndarray,
    tails: np.ndarray,
    heads: np.ndarray,
    lower: np.ndarray,
    upper: np.ndarray,
    supply: np.ndarray,
) -> tuple[float, np.ndarray]:
    """The set ``y >= level > 0`` that has most left over, as a share of its terms."""
    worst = (0.0, np.zeros(len(y), bool))
    for level in np.unique(y[y > 0]):
        inside = y >= level
        leaves, enters = inside[tails] & ~inside[heads], inside[heads] & ~inside[tails]
        terms = np.r_[supply[inside], -upper[leaves], lower[enters]]
        if (share := terms.sum() / abs(terms).sum()) > worst[0]:
            worst = (share, inside)
    return worst


def proving_sets(
    solution: Solution,
    ends: tuple[np.ndarray, np.ndarray],
    flow_bounds: tuple[np.ndarray, np.ndarray],
    supply_bounds: tuple[np.ndarray, np.ndarray],
    sign: Any = 1.0,
) -> np.ndarray:
    """The set of each infeasible LP. ``sign`` turns its rows into flow out less flow in."""
    cut = np.zeros(solution.farkas.shape, bool)
    for lp in np.flatnonzero(solution.status == Status.INFEASIBLE):
        lower, upper, least, greatest = (a[lp % len(a)] for a in (*flow_bounds, *supply_bounds))
        cut[lp] = _proving_set(sign * solution.farkas[lp], ends, (lower, upper), (least, greatest))
    return cut


def exact_sum(*terms: np.ndarray) -> np.ndarray:
    """Rounded once, however much cancels. An infinite first term stays, and no other sum is one."""
    total, error = terms[0], np.zeros(())
    for term in terms[1:]:
        rounded = total + term
        virtual = rounded - total
        error = error + ((total - (rounded - virtual)) + (term - virtual))
        total = rounded
    total, largest = np.where(np.isfinite(error), total + error, total), np.finfo(float).max
    return np.where(np.isfinite(terms[0]), np.clip(total, -largest, largest), terms[0])


def exact_product(a: np.ndarray, b: np.ndarray) -> list[np.ndarray]:
    """As terms for ``exact_sum``."""
    return [x * y for x in _halves(a) for y in _halves(b)]


def _halves(numbers: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Of 26 bits each, so that their products are not rounded."""
    fraction, exponent = np.frexp(numbers)
    high = np.ldexp(np.rint(fraction * 2.0**26), exponent - 26)
    return high, numbers - high
