"""A flat run of LPs: the form in which engines and checks see a ``Problem``."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from gpulp.backends import HOST, Array, Backend, ResidentMatrix, SparseMatrix, backend_of, move
from gpulp.backends.products import Pass
from gpulp.backends.resident import as_host_array
from gpulp.model.arrays import without_repeats
from gpulp.model.precision import Precision
from gpulp.model.problem import BOUNDS, CORE_AXES, Problem
from gpulp.model.solution import Candidate
from gpulp.model.sparse import dense_form
from gpulp.model.status import Status
from gpulp.model.tolerances import INFINITE_BOUND

ARRAYS = ("c", "A", "row_lower", "row_upper", "lower", "upper")
# The CPU reads a large matrix in blocks whose temporaries stay in the cache.
_HOST_BLOCK_BYTES = 1 << 19
# A GPU wants few launches, but a large matrix must not be doubled.
_CUDA_BLOCK_BYTES = 1 << 27


@dataclass(slots=True, eq=False)
class Batch:
    """``count`` minimisations in float64 on one device, with infinite bounds as ``inf``.

    Each array has one leading axis, of length ``count``, or of length one if it is shared.
    The arrays may be the caller's own, so they are never written to. ``A`` may be a
    ``ResidentMatrix`` or a ``SparseMatrix``, and then the vectors are on the host.
    """

    count: int
    c: Array
    A: Array
    row_lower: Array
    row_upper: Array
    lower: Array
    upper: Array
    precision: Precision = Precision.DOUBLE

    @property
    def backend(self) -> Backend:
        return backend_of(self.A)

    @property
    def num_rows(self) -> int:
        return self.A.shape[1]

    @property
    def num_columns(self) -> int:
        return self.A.shape[2]

    def take(self, index: Array) -> "Batch":
        """The LPs at an array of positions. Shared arrays stay shared."""
        varying = {name: array[index] for name in ARRAYS if len(array := getattr(self, name)) != 1}
        return replace(self, count=len(index), **varying)

    def with_entries(self) -> "Batch":
        """The same LPs with the entries of ``A`` beside the vectors, which may take a download."""
        return replace(self, A=as_host_array(self.A))

    def joined(self, of_columns: Array, of_rows: Array) -> Array:
        """One entry for each variable of each LP: the columns, then the rows' activities."""
        n = self.num_columns
        both = self.backend.xp.empty((self.count, n + self.num_rows), dtype=of_columns.dtype)
        both[:, :n], both[:, n:] = of_columns, of_rows
        return both

    def variable_bounds(self) -> tuple[Array, Array]:
        return self.joined(self.lower, self.row_lower), self.joined(self.upper, self.row_upper)

    def variable_costs(self) -> Array:
        return self.joined(self.c, 0.0)

    def with_bounds(self, lower: Array, upper: Array) -> "Batch":
        """The same LPs with other bounds, given as ``variable_bounds`` gives them."""
        n = self.num_columns
        of_rows = {"row_lower": lower[:, n:], "row_upper": upper[:, n:]}
        return replace(self, lower=lower[:, :n], upper=upper[:, :n], **of_rows)

    def as_problem(self) -> Problem:
        """The same minimisations, with one batch axis."""
        arrays = {name: getattr(self, name) for name in ARRAYS}
        if isinstance(self.A, SparseMatrix):
            arrays["A"] = self.A.rows
        problem = Problem(**arrays, offset=self.backend.xp.zeros(self.count))
        return problem._with_precision(self.precision)

    def times(self, x: Array) -> Array:
        """``A x`` for each LP."""
        return times(self.A, x)

    def transposed_times(self, y: Array) -> Array:
        """``A.T y`` for each LP."""
        return transposed_times(self.A, y)

    def crossed(self) -> Array:
        """Which LPs have a pair of bounds that no number satisfies."""
        found = self.backend.xp.zeros(self.count, dtype=bool)
        for lower, upper in ((self.lower, self.upper), (self.row_lower, self.row_upper)):
            found |= ((lower > upper) | (lower == math.inf) | (upper == -math.inf)).any(axis=1)
        return found


def times(A: Array, x: Array) -> Array:
    if isinstance(A, SparseMatrix):
        return A.times(x)
    if isinstance(A, ResidentMatrix):
        return A.along_rows(Pass.SUMS, x)[0]
    if len(A) == 1:
        return x @ A[0].T
    if _is_transposed(A):
        return (x[:, None, :] @ A.transpose(0, 2, 1))[:, 0, :]
    return (A @ x[:, :, None])[:, :, 0]


def transposed_times(A: Array, y: Array) -> Array:
    return times(A.transpose(0, 2, 1), y)


def _is_transposed(A: Array) -> bool:
    """CuPy's batched product would copy such a view."""
    return A.strides[1] < A.strides[2]


def flat_rows(
    array: Array, batch_shape: tuple[int, ...], core_axes: int, which: slice | np.ndarray
) -> Array:
    """The entries of ``array`` for some LPs of the flattened batch, along one leading axis.

    A shared array comes back with length one. Only the LPs asked for are ever copied.
    """
    leading = array.ndim - core_axes
    array = without_repeats(array, leading)
    own_shape, core_shape = array.shape[:leading], array.shape[leading:]
    own_count, count = math.prod(own_shape), math.prod(batch_shape)
    if own_count == 1:
        return array.reshape((1, *core_shape))
    backend = backend_of(array)
    with backend.activate():
        if own_count == count and (leading == 1 or array.flags.c_contiguous):
            flat = array.reshape((count, *core_shape))
            return flat[which if isinstance(which, slice) else backend.to_device(which)]
        return array[tuple(map(backend.to_device, own_positions(own_shape, batch_shape, which)))]


def own_positions(
    own_shape: tuple[int, ...], batch_shape: tuple[int, ...], which: slice | np.ndarray
) -> tuple[np.ndarray, ...]:
    """Where some LPs of the flattened batch lie in an array with batch axes ``own_shape``."""
    if isinstance(which, slice):
        which = np.arange(*which.indices(math.prod(batch_shape)))
    positions = np.unravel_index(which, batch_shape)[len(batch_shape) - len(own_shape) :]
    return tuple(p % length for p, length in zip(positions, own_shape, strict=True))


def varies(problem: Problem, name: str) -> bool:
    """Whether the named array differs from LP to LP."""
    array = problem._matrix if name == "A" else getattr(problem, name)
    leading = array.ndim - CORE_AXES[name]
    return leading > 0 and math.prod(without_repeats(array, leading).shape[:leading]) != 1


def problem_rows(problem: Problem, name: str, which: slice | np.ndarray, backend: Backend) -> Array:
    """``flat_rows`` of the named array, in float64 on ``backend``. A sparse ``A`` comes dense."""
    if name == "A" and problem._sparse is not None:
        return move(dense_form(problem._sparse)[None], backend)
    rows = flat_rows(getattr(problem, name), problem.batch_shape, CORE_AXES[name], which)
    return move(rows, backend).astype(np.float64, copy=False)


def batch_of(
    problem: Problem,
    which: slice | np.ndarray,
    backend: Backend | None = None,
    A: Array | None = None,
) -> Batch:
    """Some LPs of the flattened batch, without the offset. A maximisation has ``c`` negated.

    Their matrices are ``A``, if that is given.
    """
    backend = backend or problem._backend
    xp = backend.xp
    total = math.prod(problem.batch_shape)
    count = len(range(total)[which]) if isinstance(which, slice) else len(which)

    def bounds(name: str) -> Array:
        given = problem_rows(problem, name, which, backend)
        return xp.where(xp.abs(given) >= INFINITE_BOUND, xp.copysign(math.inf, given), given)

    c = problem_rows(problem, "c", which, backend)
    return Batch(
        count,
        -c if problem.maximize else c,
        problem_rows(problem, "A", which, backend) if A is None else A,
        **{name: bounds(name) for name in BOUNDS},
        precision=problem._precision,
    )


def stored_batch_of(
    problem: Problem, which: slice | np.ndarray, backend: Backend | None = None
) -> Batch:
    """``batch_of``, in which a sparse ``A`` stays sparse. The vectors are then on the host."""
    if problem._sparse is None:
        return batch_of(problem, which, backend)
    return batch_of(problem, which, HOST, SparseMatrix(problem._sparse))


def chunks(count: int, bytes_per_lp: int, budget: int) -> Iterator[slice]:
    """Cut a flat batch into runs that each fit ``budget`` bytes, or hold one LP."""
    step = max(1, budget // max(1, bytes_per_lp))
    return (slice(start, min(start + step, count)) for start in range(0, count, step))


def row_blocks(A: Array) -> list[slice]:
    """Runs of rows, for work on the matrices that needs temporaries of their size."""
    count, m, n = A.shape
    budget = _CUDA_BLOCK_BYTES if backend_of(A).is_cuda else _HOST_BLOCK_BYTES
    # Many small matrices make one block: cut into rows, they would take longer than cache misses.
    return list(chunks(m, 8 * n * (count if m * n > 1 << 12 else 1), budget))


def blank_answers(batch: Batch, status: Status) -> Candidate:
    """Zeros for every LP, without a basis."""
    xp, count, m, n = batch.backend.xp, batch.count, batch.num_rows, batch.num_columns
    return Candidate(
        status=xp.full(count, int(status), dtype=np.int8),
        x=xp.zeros((count, n)),
        row_dual=xp.zeros((count, m)),
        basis=None,
        farkas=xp.zeros((count, m)),
        ray=xp.zeros((count, n)),
        iterations=xp.zeros(count, dtype=np.int64),
    )
