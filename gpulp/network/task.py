"""The struct in which kernels/network/task.h takes a run of items, on either device."""

from collections.abc import Mapping
from typing import Any

from gpulp.backends import Array
from gpulp.backends.steps import Arguments
from gpulp.model import Options
from gpulp.network.items import Items, Kind

# These follow the order of the struct. A kind of problem leaves out those that it has no use for.
_INPUTS = (
    *("cost", "supply", "demand", "lower", "capacity"),
    *("rows", "columns", "threshold", "source", "sink"),
)
_OUTPUTS = (
    *("status", "objective", "flow", "row_dual", "column_dual"),
    *("column_of_row", "row_of_column", "cut"),
)
_SETTINGS = {"tails": None, "heads": None, "m": 0, "n": 0, "maximize": 0, "has_reverse_arcs": 0}

# What a kernel may leave in ``status``, beside the codes of ``Status``.
BAD_NUMBER, SWAMPED = 5, 6


def task_of(
    kind: Kind,
    items: Items,
    inputs: Mapping[str, Array],
    outputs: Mapping[str, Array],
    options: Options,
    chain_length: int = 1,
) -> Arguments:
    """The arrays are contiguous, the inputs in float64, and all are on the kernel's device."""
    members: dict[str, Any] = {}
    for name in _INPUTS:
        members[name] = rows = inputs.get(name)
        members[f"{name}_stride"] = 0 if rows is None or len(rows) == 1 else items.size_of(name)
    members |= {name: outputs.get(name) for name in _OUTPUTS}
    return Arguments(
        **members,
        **(_SETTINGS | dict(kind.settings)),
        has_reduced_costs=int(items.has_reduced_costs),
        count=len(outputs["status"]),
        chain_length=chain_length,
        max_iterations=options.iteration_limit,
        tolerance=options.tolerance,
        data_tolerance=items.precision.tolerance(options.tolerance),
    )
