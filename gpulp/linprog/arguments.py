"""Turn SciPy's arguments into a ``Problem``."""

import math
from typing import Any

import numpy as np

from gpulp.backends import HOST, Array, Backend, common_backend, move
from gpulp.linprog.matrices import joined, joined_matrix
from gpulp.model import Problem
from gpulp.model.arrays import check_values, element, is_float32, real_array, without_repeats
from gpulp.model.sparse import is_sparse_matrix, stored_form

_CORE_AXES = {"c": 1, "A_ub": 2, "b_ub": 1, "A_eq": 2, "b_eq": 1, "bounds": 2}


def stated_problem(
    c: Any, A_ub: Any, b_ub: Any, A_eq: Any, b_eq: Any, bounds: Any, integrality: Any
) -> tuple[Problem, int]:
    """The problem, whose rows are the inequalities and then the equalities, and the first count."""
    if c is None:
        raise TypeError("c must hold real numbers, not None")
    c, bounds = _finite(c, "c"), _bounds_array(bounds)
    A_ub, A_eq = _matrix(A_ub, "A_ub"), _matrix(A_eq, "A_eq")
    n = _num_columns(c, A_ub, A_eq, bounds)
    arrays = {"c": _vector(c, "c", n, f"column of {'A_eq' if A_ub is None else 'A_ub'}")}
    arrays |= _constraints("ub", A_ub, b_ub, n) | _constraints("eq", A_eq, b_eq, n)
    arrays["bounds"] = _pairs(bounds, n)
    arrays = _with_checked_batch_axes(arrays)

    A_ub, A_eq = arrays["A_ub"], arrays["A_eq"]
    backend = common_backend({k: a for k, a in arrays.items() if not is_sparse_matrix(a)})
    with backend.activate():
        c, b_ub, b_eq, bounds = (move(arrays[k], backend) for k in ("c", "b_ub", "b_eq", "bounds"))
        A = joined_matrix(A_ub, A_eq, backend)
        no_lower = backend.xp.full(b_ub.shape[-1], -math.inf)
        problem = Problem(
            c,
            A,
            joined(no_lower, b_eq, 1, backend),
            joined(b_ub, b_eq, 1, backend),
            _side(bounds[..., 0], -math.inf, n, backend),
            _side(bounds[..., 1], math.inf, n, backend),
            integer=_integer_mask(integrality, n),
        )
    if is_sparse_matrix(A):  # It has no batch axes, so the offset keeps those of a dense part.
        problem = problem.replace(offset=np.zeros(A_ub.shape[:-2] or A_eq.shape[:-2]))
    # Joining float32 rows to float64 ones hides what they were.
    sources = {"A": (A_ub, A_eq), "row_lower": (b_eq,), "row_upper": (b_ub, b_eq)}
    if rounded := [name for name, parts in sources.items() if any(map(is_float32, parts))]:
        problem = problem._with_rounded(rounded)
    return problem, b_ub.shape[-1]


def _numbers(value: Any, name: str) -> Array:
    """``real_array``, but reading ``None`` as NaN, as SciPy does."""
    try:
        return real_array(value, name)
    except TypeError:
        items = np.array(value, dtype=object)
        missing = np.equal(items, np.array(None))
        if not missing.any():
            raise
        return real_array(np.where(missing, math.nan, items), name)


def _finite(value: Any, name: str) -> Array:
    array = _numbers(value, name)
    check_values(array, name)
    return array


def _matrix(value: Any, name: str) -> Array | None:
    if is_sparse_matrix(value):
        checked = stored_form(value, name)
        return checked.astype(np.float32) if is_float32(value) else checked
    array = None if value is None else _finite(value, name)
    if array is not None and array.ndim < 2:
        raise ValueError(f"{name} must end in (rows, columns), but its shape is {array.shape}")
    return array


def _is_one_vector(array: Array) -> bool:
    return sum(length != 1 for length in array.shape) <= 1


def _num_columns(c: Array, A_ub: Array | None, A_eq: Array | None, bounds: Array) -> int:
    if matrices := [A for A in (A_ub, A_eq) if A is not None]:
        n = matrices[0].shape[-1]
    elif c.ndim == 0 or (_is_one_vector(c) and bounds.ndim <= 2):
        n = c.size
    else:
        n = c.shape[-1]
    if n == 0:
        raise ValueError("c must have at least one entry, and each matrix at least one column")
    return n


def _vector(array: Array, name: str, length: int, per: str) -> Array:
    if array.shape[-1:] == (length,):
        return array
    if array.size == length and _is_one_vector(array):  # A scalar, or a column.
        return array.reshape(length)
    raise ValueError(
        f"{name} must end in ({length},), one entry per {per}, but its shape is {array.shape}"
    )


def _constraints(kind: str, A: Array | None, b: Any, n: int) -> dict[str, Array]:
    A_name, b_name = f"A_{kind}", f"b_{kind}"
    A = np.empty((0, n)) if A is None else A
    if A.shape[-1] != n:
        raise ValueError(f"{A_name} must have {n} columns, like c, but its shape is {A.shape}")
    if b is None and A.shape[-2]:
        raise ValueError(f"{A_name} was given without {b_name}")
    b = np.empty(0) if b is None else _finite(b, b_name)
    return {A_name: A, b_name: _vector(b, b_name, A.shape[-2], f"row of {A_name}")}


def _bounds_array(bounds: Any) -> Array:
    array = np.empty(0) if bounds is None else _numbers(bounds, "bounds")
    return np.array([0.0, math.inf]) if array.shape in ((0,), (1, 0)) else array


def _pairs(bounds: Array, n: int) -> Array:
    if bounds.shape in ((2,), (2, 1)):
        return bounds.reshape(1, 2)
    if bounds.shape[-2:] not in ((n, 2), (1, 2)):
        raise ValueError(
            f"bounds must be one (lower, upper) pair, or end in ({n}, 2) or (1, 2), "
            f"but its shape is {bounds.shape}"
        )
    return bounds


def _with_checked_batch_axes(arrays: dict[str, Array]) -> dict[str, Array]:
    own = {name: array.shape[: array.ndim - _CORE_AXES[name]] for name, array in arrays.items()}
    try:
        shape = np.broadcast_shapes(*own.values())
    except ValueError:
        listed = ", ".join(f"{name} has {axes}" for name, axes in own.items() if axes)
        raise ValueError(f"the batch axes do not broadcast: {listed}") from None
    # SciPy takes a row, of shape (1, n), as a vector. Such a call must stay one LP.
    if math.prod(shape) == 1 and not (own["A_ub"] or own["A_eq"] or own["bounds"]):
        return arrays | {name: arrays[name][(0,) * len(axes)] for name, axes in own.items() if axes}
    return arrays


def _side(bound: Array, infinity: float, n: int, backend: Backend) -> Array:
    """The lower or the upper bounds, in which NaN stands for none."""
    xp, distinct = backend.xp, without_repeats(bound, bound.ndim)
    if distinct.dtype.kind == "f":
        distinct = xp.where(xp.isnan(distinct), infinity, distinct)
    return xp.broadcast_to(distinct, (*bound.shape[:-1], n))


def _integer_mask(integrality: Any, n: int) -> np.ndarray | None:
    if integrality is None:
        return None
    kinds = move(real_array(integrality, "integrality"), HOST)
    if len(bad := np.argwhere((kinds != 0) & (kinds != 1))):
        raise ValueError(
            f"{element('integrality', bad[0])} is {kinds[tuple(bad[0])]}, but it must be 0 or 1: "
            "semi-continuous (2) and semi-integer (3) variables are not supported"
        )
    if not kinds.any():
        return None
    if kinds.size not in (1, n) or not _is_one_vector(kinds):
        raise ValueError(
            f"integrality must be a scalar or have shape ({n},), for the whole batch, "
            f"but its shape is {kinds.shape}"
        )
    return np.broadcast_to(kinds.reshape(-1), n)
