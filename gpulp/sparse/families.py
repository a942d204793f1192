"""Cut a problem into families: runs of LPs that share a matrix, as the kernel reads them."""

import math
from collections.abc import Iterator

import numpy as np

from gpulp.backends import HOST, Array, move
from gpulp.backends.steps import packed
from gpulp.certify.float32 import rests_on_rounded_law
from gpulp.model import Options, Precision, Problem, Status
from gpulp.model.arrays import without_repeats
from gpulp.model.batch import chunks, flat_rows, problem_rows, stored_batch_of, varies
from gpulp.model.problem import BOUNDS, CORE_AXES
from gpulp.model.results import Results
from gpulp.sparse.kernel import Family, Rows

_VECTORS = ("c", *BOUNDS, "offset")
# Inputs that need converting, and results bound for a GPU, pass through pieces of this size.
_STAGING_BYTES = 1 << 26
_CHECKING_BYTES, _CHECKING_VECTORS = 1 << 24, 24


def families_of(
    problem: Problem, options: Options, basis: Array | None, results: Results
) -> Iterator[Family]:
    """``results`` are filled if the caller solves each family before it asks for the next."""
    home, shape = problem._backend, problem.batch_shape
    for which, matrix in _runs(problem, basis):
        vectors = [packed(problem_rows(problem, name, which, HOST), HOST) for name in _VECTORS]
        start = None if basis is None else move(flat_rows(basis, shape, 1, which), HOST)
        staged = targets = results.part(which)
        if home.is_cuda:
            staged = Results.empty(which.stop - which.start, *problem._shape)
        yield Family(
            matrix,
            vectors,
            None if start is None else np.ascontiguousarray(start),
            staged,
            options,
            maximize=problem.maximize,
            precision=problem._precision,
        )
        if problem._precision is Precision.SINGLE_MATRIX:
            _doubt_rounded_laws(problem, which.start, staged)
        if home.is_cuda:
            targets.overwrite(staged)


def _runs(problem: Problem, basis: Array | None) -> Iterator[tuple[slice, Rows]]:
    count, sharing = math.prod(problem.batch_shape), _lps_per_matrix(problem)
    copied = _copied_bytes_per_lp(problem, basis)
    for first in range(0, count, sharing):
        if problem._sparse is None:
            matrix = Rows.of(problem_rows(problem, "A", slice(first, first + 1), HOST)[0])
        else:
            matrix = Rows.of(problem._sparse)
        for run in chunks(sharing, copied, _STAGING_BYTES) if copied else [slice(0, sharing)]:
            yield slice(first + run.start, first + run.stop), matrix


def _lps_per_matrix(problem: Problem) -> int:
    """The LPs along the last batch axes share a matrix, as far as it does not vary along those."""
    A = problem._matrix
    own_shape = without_repeats(A, A.ndim - 2).shape[:-2] if A.ndim > 2 else ()
    varying = [axis for axis in range(-len(own_shape), 0) if own_shape[axis] > 1]
    first_shared = len(problem.batch_shape) + varying[-1] + 1 if varying else 0
    return math.prod(problem.batch_shape[first_shared:])


def _copied_bytes_per_lp(problem: Problem, basis: Array | None) -> int:
    """Zero if the kernel can read and write everything in place."""
    size = 1 + problem.num_rows + problem.num_columns
    if problem._backend.is_cuda:
        return 50 * size

    def is_in_place(array: Array, core_axes: int, dtype: type) -> bool:
        is_whole = array.shape[: array.ndim - core_axes] == problem.batch_shape
        return (
            is_whole and array.dtype == dtype and array.flags.c_contiguous and array.flags.aligned
        )

    copied = sum(
        8 * size ** CORE_AXES[name]
        for name in _VECTORS
        if varies(problem, name)
        and not is_in_place(getattr(problem, name), CORE_AXES[name], np.float64)
    )
    is_shared = basis is None or basis.size == basis.shape[-1]
    return copied + (0 if is_shared or is_in_place(basis, 1, np.int8) else size)


def _doubt_rounded_laws(problem: Problem, first: int, results: Results) -> None:
    """The kernel takes a float32 matrix as exact. What rests on its rounding goes to the driver."""
    sense = -1.0 if problem.maximize else 1.0
    bytes_per_lp = 8 * _CHECKING_VECTORS * (1 + problem.num_rows + problem.num_columns)
    for run in chunks(len(results.status), bytes_per_lp, _CHECKING_BYTES):
        batch = stored_batch_of(problem, slice(first + run.start, first + run.stop), HOST)
        part = results.part(run)
        found = part.as_candidate()
        found.row_dual *= sense
        with np.errstate(all="ignore"):
            part.status[rests_on_rounded_law(batch, found)] = Status.NUMERICAL
