"""The passes of the transport and assignment layers, which PyTorch and JAX share.

Only the objective has a gradient. Its derivatives by one input, for each item, are that input's
*slopes*. A forward pass gives the slopes that are wanted, and they are zero for a failed item.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from gpulp import network
from gpulp.backends import Array, backend_of, move
from gpulp.interop.learning.layer import summed
from gpulp.model.arrays import real_array
from gpulp.model.status import is_optimal

Slopes = list[Array | None]
Forward = Callable[[Sequence[Any], Sequence[bool]], tuple[Any, Slopes]]
"""Takes the inputs, and for each whether its slopes are wanted. Gives the result and the slopes."""


class OptimalPlan(NamedTuple):
    """What the ``transport`` layer returns. Only ``objective`` has a gradient."""

    objective: Any
    plan: Any
    status: Any


class OptimalMatching(NamedTuple):
    """What the ``assignment`` layer returns. Only ``objective`` has a gradient."""

    objective: Any
    column_of_row: Any
    row_of_column: Any
    status: Any


def transport_forward(options: dict[str, Any]) -> Forward:
    """For the inputs ``cost, supply, demand``."""

    def forward(inputs: Sequence[Any], wanted: Sequence[bool]) -> tuple[OptimalPlan, Slopes]:
        found = network.transport(*inputs, **{"progress": False, **options})
        backend, slopes = backend_of(found.plan), [None] * len(inputs)
        with backend.activate():
            xp = backend.xp
            status = xp.asarray(found.status)
            optimal = is_optimal(status)[..., None]
            if wanted[0]:
                slopes[0] = xp.where(optimal[..., None], found.plan, 0.0)
            if any(wanted[1:]):
                for position, duals in enumerate(_centred_duals(found, *inputs[1:]), start=1):
                    slopes[position] = xp.where(optimal, duals, 0.0) if wanted[position] else None
            return OptimalPlan(xp.asarray(found.objective), found.plan, status), slopes

    return forward


def _centred_duals(found: network.Transport, supply: Any, demand: Any) -> tuple[Array, Array]:
    """The duals for which the supplies and the demands each account for half of the objective.

    Any constant may move from one side's duals to the other's. This choice is the derivative when
    totals that differ are scaled to meet half way, and it does not depend on the solver's tree.
    """
    backend, u, v = backend_of(found.plan), found.supply_dual, found.demand_dual
    xp = backend.xp
    supply = xp.broadcast_to(move(real_array(supply, "supply"), backend), u.shape)
    demand = xp.broadcast_to(move(real_array(demand, "demand"), backend), v.shape)
    mass = supply.sum(-1, dtype=xp.float64) + demand.sum(-1, dtype=xp.float64)
    lead = (u * supply).sum(-1) - (v * demand).sum(-1)
    shift = (lead / xp.where(mass > 0, mass, 1.0))[..., None]
    return u - shift, v + shift


def assignment_forward(maximize: bool, options: dict[str, Any]) -> Forward:
    """For the inputs ``cost, rows, columns, threshold``, of which only the first has slopes."""

    def forward(inputs: Sequence[Any], wanted: Sequence[bool]) -> tuple[OptimalMatching, Slopes]:
        found = network.assignment(
            inputs[0], maximize, *inputs[1:], **{"progress": False, **options}
        )
        pairs = found.column_of_row, found.row_of_column
        backend, slopes = backend_of(found.column_of_row), [None] * len(inputs)
        with backend.activate():
            xp = backend.xp
            if wanted[0]:
                every_column = xp.arange(found.row_of_column.shape[-1])
                slopes[0] = found.column_of_row[..., None] == every_column
            objective, status = xp.asarray(found.objective), xp.asarray(found.status)
            return OptimalMatching(objective, *pairs, status), slopes

    return forward


def network_gradient(xp: Any, slopes: Any, by_objective: Any, shape: Sequence[int]) -> Any:
    """Of the input with these slopes and this shape, given the loss's derivative by the objective.

    A slope of zero gives zero even if that derivative is infinite or NaN, as after a failure.
    """
    own_axes = (None,) * (slopes.ndim - by_objective.ndim)
    weight = xp.where(slopes != 0, by_objective[(..., *own_axes)], 0.0)
    return summed(weight * slopes, tuple(shape))
