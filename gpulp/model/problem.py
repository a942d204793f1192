"""A batch of linear programs, as the caller states it."""

import math
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from gpulp.backends import HOST, Array, Backend, backend_of, common_backend, move
from gpulp.backends.native import is_plain
from gpulp.model.arrays import (
    check_values,
    element,
    index_batch,
    is_float32,
    move_without_repeats,
    real_array,
)
from gpulp.model.precision import Precision
from gpulp.model.sparse import dense_form, has_same_entries, is_sparse_matrix, stored_form

# Each array, and how many of its trailing axes belong to one LP.
CORE_AXES = {"c": 1, "A": 2, "row_lower": 1, "row_upper": 1, "lower": 1, "upper": 1, "offset": 0}
BOUNDS = ("row_lower", "row_upper", "lower", "upper")
_WITHOUT_MATRIX = {name: core_axes for name, core_axes in CORE_AXES.items() if name != "A"}
_SETTINGS = ("maximize", "integer", "row_names", "column_names")


class Problem:
    """Optimise ``c.x + offset``: ``row_lower <= A x <= row_upper`` and ``lower <= x <= upper``.

    ``A`` ends in ``(m, n)`` and each vector in ``(m,)`` or ``(n,)``; a scalar stands for a
    constant vector. Leading axes broadcast to ``batch_shape``. A bound of magnitude 1e20 or more
    is infinite.

    The arrays are kept under their argument names, not broadcast and where possible not copied.
    One without batch axes is float64. One with them keeps its dtype, and is converted piece by
    piece during a solve. Either way, data that arrive as float32 are remembered to be known only to
    float32's precision, and answers are judged accordingly.

    A SciPy sparse ``A`` stays sparse, as ``sparse_A``, and the whole batch shares it. The attribute
    ``A`` is always dense, and is then made only when it is asked for.
    """

    c: Array
    row_lower: Array
    row_upper: Array
    lower: Array
    upper: Array
    offset: Array
    maximize: bool
    integer: np.ndarray | None
    row_names: tuple[str, ...] | None
    column_names: tuple[str, ...] | None
    batch_shape: tuple[int, ...]
    _backend: Backend
    _shape: tuple[int, int]
    """The rows and columns of each LP."""
    _sparse: Any = None
    """The stored matrix, if it is sparse."""
    _rounded: frozenset[str] = frozenset()
    """The names of the arrays that arrived as float32."""

    def __init__(
        self,
        c: Any,
        A: Any,
        row_lower: Any = -math.inf,
        row_upper: Any = math.inf,
        lower: Any = 0.0,
        upper: Any = math.inf,
        *,
        maximize: bool = False,
        offset: Any = 0.0,
        integer: Any = None,
        row_names: Sequence[str] | None = None,
        column_names: Sequence[str] | None = None,
    ) -> None:
        m, n = self._shape = self._keep_matrix(A).shape[-2:]
        self.c = self._vector(c, "c", n, "column")
        self.row_lower = self._vector(row_lower, "row_lower", m, "row")
        self.row_upper = self._vector(row_upper, "row_upper", m, "row")
        self.lower = self._vector(lower, "lower", n, "column")
        self.upper = self._vector(upper, "upper", n, "column")
        self.offset = _offset(offset)
        self.maximize = maximize is not False and checked_flag(maximize, "maximize")
        self.integer = None if integer is None else _integer_mask(integer, n)
        self.row_names = None if row_names is None else _names(row_names, "row_names", m)
        self.column_names = (
            None if column_names is None else _names(column_names, "column_names", n)
        )
        self._combine_arrays()

    def _keep_matrix(self, value: Any) -> Any:
        if is_plain(value, -1, False) and value.ndim >= 2:
            self.A = value
            return value
        if is_sparse_matrix(value):
            if is_float32(value):
                self._rounded = self._rounded | {"A"}
            self._sparse = stored_form(value, "A")
            return self._sparse
        array = self._real_array(value, "A")
        if array.ndim < 2:
            raise ValueError(f"A must end in (rows, columns), but its shape is {array.shape}")
        self.A = _checked(array, "A")
        return self.A

    @cached_property
    def A(self) -> Array:
        """The matrix as a dense array. Only a sparse problem comes here: the others have set it."""
        return move(dense_form(self._sparse), self._backend)

    @property
    def sparse_A(self) -> Any:
        """The matrix as a read-only SciPy ``csr_array``, or ``None`` if it was given dense."""
        if self._sparse is not None:
            self._follow_dense_copy()
        return self._sparse

    def _follow_dense_copy(self) -> None:
        """Writing to ``problem.A`` changes a dense problem, so it must change a sparse one too."""
        if "A" in self.__dict__:
            dense = move(real_array(self.A, "A"), HOST)
            if not has_same_entries(self._sparse, dense):
                self._sparse = stored_form(dense, "A")

    @property
    def _matrix(self) -> Any:
        """The matrix as it is stored, sparse or dense."""
        return self.A if self._sparse is None else self._sparse

    @property
    def _dense_arrays(self) -> dict[str, int]:
        """``CORE_AXES``, without ``A`` if that is stored sparse."""
        return CORE_AXES if self._sparse is None else _WITHOUT_MATRIX

    def _as_dense(self) -> "Problem":
        """The same LPs with a dense matrix, which this problem does not hold on to."""
        if self._sparse is None:
            return self
        return self.replace(A=dense_form(self._sparse))._with_rounded(self._rounded)

    def _vector(self, value: Any, name: str, length: int, per: str) -> Array:
        if is_plain(value, length, name != "c"):
            return value
        array = self._real_array(value, name)
        if array.ndim == 0:
            check_values(array, name, allow_infinite=name in BOUNDS)
            return np.full(length, float(array))
        if array.shape[-1] != length:
            raise ValueError(
                f"{name} must end in ({length},), one entry per {per} of A, "
                f"but its shape is {array.shape}"
            )
        return _checked(array, name)

    def _real_array(self, value: Any, name: str) -> Array:
        """It also notes whether the data arrived as float32, or coarser."""
        array = real_array(value, name)
        if is_float32(array):
            self._rounded = self._rounded | {name}
        return array

    def _combine_arrays(self) -> None:
        """Find the batch shape, and bring host arrays to the GPU of any that live on one."""
        shape: tuple[int, ...] = ()
        arrays, names, on_host = self.__dict__, self._dense_arrays, True
        for name, core_axes in names.items():
            array = arrays[name]
            if array.ndim > core_axes:
                shape = broadcast_batch_axes(shape, array.shape[: array.ndim - core_axes], name)
            on_host = on_host and type(array) is np.ndarray
        backend = HOST if on_host else common_backend({name: arrays[name] for name in names})
        if backend is not HOST:
            for name, core_axes in CORE_AXES.items():
                if name in arrays:
                    arrays[name] = move_without_repeats(arrays[name], core_axes, backend)
        self.batch_shape, self._backend = shape, backend

    @property
    def num_rows(self) -> int:
        return self._shape[0]

    @property
    def num_columns(self) -> int:
        return self._shape[1]

    def replace(self, **changes: Any) -> "Problem":
        """A problem with the given constructor arguments changed, which shares the rest."""
        if not changes.keys() <= CORE_AXES.keys() or "A" in changes:
            changed = Problem(**{**self._arguments(), **changes})
            changed._rounded |= self._rounded - changes.keys()
            return changed
        # The common case in a loop: only the new vectors need checking.
        changed = object.__new__(Problem)
        arrays = changed.__dict__ = self.__dict__.copy()
        if self._rounded:
            changed._rounded = self._rounded - changes.keys()
        is_alike = True
        for name, value in changes.items():
            old = arrays[name]
            per = "row" if name.startswith("row") else "column"
            if name == "offset":
                new = _offset(value)
            else:
                new = changed._vector(value, name, old.shape[-1], per)
            is_alike = is_alike and new.shape == old.shape and type(new) is type(old) is np.ndarray
            arrays[name] = new
        if not is_alike:
            changed._combine_arrays()
        return changed

    def relaxed(self) -> "Problem":
        """The same problem with every column continuous."""
        return self.replace(integer=None)

    def _arguments(self) -> dict[str, Any]:
        arguments = {name: getattr(self, name) for name in (*self._dense_arrays, *_SETTINGS)}
        return arguments if self._sparse is None else arguments | {"A": self.sparse_A}

    def __reduce__(self) -> tuple[Any, ...]:
        return _from_arguments, (self._arguments(),), {"_rounded": self._rounded}

    @property
    def _precision(self) -> Precision:
        return Precision.of(self._rounded)

    def _with_precision(self, precision: Precision) -> "Problem":
        """The same problem, if its float64 arrays were derived from data of ``precision``."""
        if precision is Precision.DOUBLE:
            return self
        return self._with_rounded(
            {"A", *BOUNDS} if precision is Precision.SINGLE_MATRIX else BOUNDS
        )

    def _with_rounded(self, names: Iterable[str]) -> "Problem":
        """The same problem, with the named arrays known only to float32's precision."""
        twin = self.replace()
        twin._rounded = self._rounded.union(names)
        return twin

    def __getitem__(self, index: Any) -> "Problem":
        """The LPs at ``index`` of the batch axes. Shared arrays stay shared."""
        if not self.batch_shape:
            raise IndexError("this problem is a single LP: it has no batch axes to index")
        with self._backend.activate():
            part = self.replace(
                **{
                    name: index_batch(array, self.batch_shape, core_axes, index)
                    for name, core_axes in self._dense_arrays.items()
                    if (array := getattr(self, name)).ndim > core_axes
                }
            )
        part._rounded = self._rounded
        return part

    def __iter__(self) -> Iterator["Problem"]:
        if not self.batch_shape:
            raise TypeError("this problem is a single LP: it has no batch axes to iterate over")
        return (self[i] for i in range(self.batch_shape[0]))

    def __repr__(self) -> str:
        sense = "maximise" if self.maximize else "minimise"
        integers = "" if self.integer is None else f" ({self.integer.sum()} integer)"
        batch = f", batch shape {self.batch_shape}" if self.batch_shape else ""
        size = f"{self.num_rows} rows, {self.num_columns} columns"
        return f"<Problem: {sense}, {size}{integers}{batch}>"


def _from_arguments(arguments: dict[str, Any]) -> Problem:
    return Problem(**arguments)


def _checked(array: Array, name: str) -> Array:
    check_values(array, name, allow_infinite=name in BOUNDS)
    if array.ndim == CORE_AXES[name] and array.dtype != np.float64:
        with backend_of(array).activate():
            return array.astype(np.float64)
    return array


def _offset(value: Any) -> Array:
    if type(value) is float and math.isfinite(value):
        return np.array(value)
    return _checked(real_array(value, "offset"), "offset")


def broadcast_batch_axes(
    shape: tuple[int, ...], other: tuple[int, ...], name: str
) -> tuple[int, ...]:
    if not shape or shape == other:
        return other
    try:
        return np.broadcast_shapes(shape, other)
    except ValueError:
        raise ValueError(
            f"{name} has batch axes {other}, which do not broadcast with {shape} "
            "from the arguments before it"
        ) from None


def checked_flag(value: Any, name: str) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} must be True or False, not {value!r}")
    return bool(value)


def _integer_mask(value: Any, n: int) -> np.ndarray | None:
    mask = move(real_array(value, "integer"), HOST)
    if mask.shape not in ((), (n,)):
        raise ValueError(f"integer must be a mask of shape ({n},), but its shape is {mask.shape}")
    if len(bad := np.argwhere((mask != 0) & (mask != 1))):
        raise ValueError(f"{element('integer', bad[0])} must be True or False")
    return np.full(n, mask, dtype=bool) if mask.any() else None


def _names(value: Sequence[str], name: str, length: int) -> tuple[str, ...]:
    if isinstance(value, str | bytes) or not hasattr(value, "__iter__"):
        raise TypeError(f"{name} must be a sequence of names, not {value!r}")
    names = tuple(str(item) for item in value)
    if len(names) != length:
        raise ValueError(f"{name} must hold {length} names, not {len(names)}")
    return names


def check_is_problem(value: Any, name: str = "problem") -> None:
    if not isinstance(value, Problem):
        raise TypeError(f"{name} must be a gpulp.Problem, not {type(value).__name__}")
    if value._sparse is not None:  # Every public call starts here, and then reads ``_sparse``.
        value._follow_dense_copy()
