"""The arrays of a batch of network problems, and what each kind of problem says about them."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple, Protocol, TypeAlias, runtime_checkable

import numpy as np

from gpulp.backends import HOST, Array, common_backend, move
from gpulp.model import Precision, Problem, Solution
from gpulp.model.arrays import is_float32, move_without_repeats, without_repeats
from gpulp.model.batch import flat_rows
from gpulp.model.problem import broadcast_batch_axes

Rows: TypeAlias = dict[str, Array]
"""Arrays by name, each with a row for every item, or with one row that all share."""
SolveLps: TypeAlias = Callable[[Problem], Solution]


class Items:
    """Each keyword is an array, with how many of its trailing axes belong to one item."""

    def __init__(self, **arrays: tuple[Array, int]) -> None:
        self.core_axes = {name: core_axes for name, (_, core_axes) in arrays.items()}
        self.batch_shape: tuple[int, ...] = ()
        for name, (array, core_axes) in arrays.items():
            own_shape = array.shape[: array.ndim - core_axes]
            self.batch_shape = broadcast_batch_axes(self.batch_shape, own_shape, name)
        self.count = math.prod(self.batch_shape)
        self.home = common_backend({name: array for name, (array, _) in arrays.items()})
        self.arrays = {
            name: move_without_repeats(array, core_axes, self.home)
            for name, (array, core_axes) in arrays.items()
        }
        is_rounded = any(map(is_float32, self.arrays.values()))
        self.precision = Precision.SINGLE_VECTORS if is_rounded else Precision.DOUBLE
        self.has_reduced_costs = False

    def varies(self, name: str) -> bool:
        array = self.arrays[name]
        leading = array.ndim - self.core_axes[name]
        return math.prod(without_repeats(array, leading).shape[:leading]) != 1

    def size_of(self, name: str) -> int:
        """The entries of one item."""
        array = self.arrays[name]
        return math.prod(array.shape[array.ndim - self.core_axes[name] :])

    def rows(self, name: str, which: slice | np.ndarray) -> Array:
        return flat_rows(self.arrays[name], self.batch_shape, self.core_axes[name], which)

    def on_host(self, which: slice | np.ndarray) -> Rows:
        """All arrays of some items, in float64."""
        return {
            name: move(self.rows(name, which), HOST).astype(np.float64, copy=False)
            for name in self.arrays
        }

    def reduced(self, rows: Rows) -> "Items":
        """Items with reduced costs, whose arrays are known as well as these."""
        others = Items(**{name: (array, self.core_axes[name]) for name, array in rows.items()})
        others.precision, others.has_reduced_costs = self.precision, True
        return others


class Field(NamedTuple):
    """One array of a result, for one item."""

    shape: tuple[int, ...]
    dtype: type


class Kind(Protocol):
    """One kind of network problem, of one size."""

    kernel: str | None
    """Its name in kernels/network/, or ``None`` if these problems are solved as LPs."""
    has_cuda_kernel: bool
    fields: dict[str, Field]
    """Those beside ``status`` and ``objective``, by their names in the kernels' task."""
    settings: dict[str, Any]
    """The members of that task that are the same for all items."""
    lp_size: int
    """The rows and columns of one item's LP together."""

    def check(self, items: Items) -> None:
        """Raise for the first bad number. The kernels notice one, but leave it to this to name."""

    def solve_as_lps(self, rows: Rows, count: int, solve: SolveLps) -> Rows:
        """All fields, with ``status`` and ``objective``."""


@runtime_checkable
class KindWithCosts(Kind, Protocol):
    """One whose kernel may find that a huge cost has swamped the small ones."""

    def with_reduced_costs(self, rows: Rows, answer: Rows) -> Rows:
        """Items with the same optima, whose costs are what the answer's duals leave of them."""

    def take_over(self, rows: Rows, better: Rows) -> Rows:
        """The fields that change when the answers to those items replace the first ones."""

    def terms(self, rows: Rows, answer: Rows) -> np.ndarray:
        """For each item, a row of the numbers whose sum is to be least."""


@runtime_checkable
class KindWithCycles(KindWithCosts, Protocol):
    """One that may be unbounded."""

    def without_amounts(self, rows: Rows) -> Rows:
        """Items that are unbounded if these are, but in which no cost has to be paid."""
