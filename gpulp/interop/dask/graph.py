"""The Dask graph whose tasks each solve one chunk.

Tasks are pickled for the workers, so they are functions at the top level of this module.
"""

import math
from functools import partial
from itertools import starmap
from typing import Any

import dask.array as da
import numpy as np

from gpulp import solving
from gpulp.interop.dask.chunks import batch_chunks, in_chunks, under_one_key
from gpulp.model import Problem, Solution
from gpulp.model.problem import CORE_AXES

ARGUMENT_AXES = CORE_AXES | {"warm_start": 1}


def solved_blocks(outline: Problem, arrays: dict[str, Any], asked: Any, options: Any) -> Any:
    """A Dask array with the batch's chunks, each of whose blocks is a ``Solution``."""
    shape, m, n = outline.batch_shape, outline.num_rows, outline.num_columns
    varying = _varying(arrays, shape)
    leading = {name: len(_batch_axes(name, a)) for name, a in (arrays | varying).items()}
    shared = {k: a.reshape(a.shape[leading[k] :]) for k, a in arrays.items() if k not in varying}
    entries = m * n
    if (sparse_A := outline.sparse_A) is not None:
        shared["A"], entries = sparse_A, sparse_A.nnz + m + n
    given = [a.chunks[: leading[name]] for name, a in varying.items() if isinstance(a, da.Array)]
    numbers = sum(math.prod(array.shape[leading[name] :]) for name, array in varying.items())
    chunks = batch_chunks(asked, shape, given, 8 * (numbers + 3 * (m + n + 1)), entries)

    axes = tuple(f"batch{axis}" for axis in range(len(shape)))
    operands = [under_one_key(shared), None]
    for name, array in varying.items():
        core = tuple(f"{name}{axis}" for axis in range(ARGUMENT_AXES[name]))
        operands += [in_chunks(array, len(core), chunks), axes[len(axes) - leading[name] :] + core]
    settings = {"maximize": outline.maximize, "integer": outline.integer}
    work = partial(_solve_block, tuple(varying), settings, outline._rounded, options)
    meta = np.empty((0,) * len(shape), dtype=object)
    return da.blockwise(work, axes, *operands, meta=meta, token="gpulp-solve")


def _batch_axes(name: str, array: Any) -> tuple[int, ...]:
    return array.shape[: max(0, array.ndim - ARGUMENT_AXES[name])]


def _varying(arrays: dict[str, Any], shape: tuple[int, ...]) -> dict[str, Any]:
    """The arrays to cut into chunks. If they do not span the batch, the offset is made to."""
    varying = {name: a for name, a in arrays.items() if math.prod(_batch_axes(name, a)) != 1}
    if not varying or np.broadcast_shapes(*starmap(_batch_axes, varying.items())) != shape:
        varying["offset"] = np.broadcast_to(arrays["offset"], shape)
    return varying


def _solve_block(
    names: tuple[str, ...],
    settings: Any,
    rounded: frozenset[str],
    options: Any,
    shared: dict[str, Any],
    *pieces: Any,
) -> Solution:
    arrays = shared | dict(zip(names, map(_unwrapped, pieces), strict=True))
    warm_start = arrays.pop("warm_start", None)
    try:
        problem = Problem(**arrays, **settings)._with_rounded(rounded)
    except ValueError as error:
        raise ValueError(f"{error} (the index counts from the start of its chunk)") from None
    return solving.solve(problem, warm_start=warm_start, **options)


def _unwrapped(piece: Any) -> Any:
    """Dask wraps a block in one list for each core axis. Its own way of joining would copy."""
    while isinstance(piece, list):
        (piece,) = piece
    return piece
