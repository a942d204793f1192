"""The ``solve`` call: check its arguments, without computing any Dask array."""

import math
from typing import Any

import dask.array as da
import numpy as np

from gpulp.backends import HOST, move
from gpulp.interop.dask.graph import ARGUMENT_AXES, solved_blocks
from gpulp.interop.dask.solution import LazySolution, lazy_solution
from gpulp.model import Problem
from gpulp.model.arrays import without_repeats
from gpulp.model.options import options_from
from gpulp.model.problem import CORE_AXES
from gpulp.solving.warm_start import starting_basis

_PROBLEM_KEYWORDS = (*CORE_AXES, "maximize", "integer")


def solve(
    *problem: Any, chunks: Any = None, warm_start: Any = None, **keywords: Any
) -> LazySolution:
    """Lay out the solve of a batch as a Dask graph. Nothing is solved until it is computed.

    Args:
        problem: A ``gpulp.Problem``, or its arguments, of which any array may be a Dask array.
        chunks: Dask's chunks for the batch axes, such as a number of LPs. By default they follow
            those of the Dask arrays.
        warm_start: A solution, lazy or not, or a basis array.
        keywords: Further arguments of ``gpulp.Problem``, and the options of ``gpulp.solve``.
            The options apply to each chunk, and ``threads`` is 1 unless given.
    """
    arguments = {name: keywords.pop(name) for name in _PROBLEM_KEYWORDS if name in keywords}
    options = {"threads": 1, "progress": False} | keywords
    options_from(options)
    outline, arrays = _outline(problem, arguments)
    if outline._backend.is_cuda and options.get("device") is None:
        options["device"] = "cuda"
    if warm_start is not None:
        arrays["warm_start"] = _basis(outline, warm_start)
    arrays = {name: _distinct(array, ARGUMENT_AXES[name]) for name, array in arrays.items()}
    blocks = solved_blocks(outline, arrays, chunks, options)
    return lazy_solution(blocks, outline, options)


def _outline(given: tuple[Any, ...], arguments: dict[str, Any]) -> tuple[Problem, dict[str, Any]]:
    """The checked problem, with zeros in the place of Dask arrays, and its true dense arrays."""
    lazy = {}
    if given and isinstance(given[0], Problem):
        if len(given) > 1 or arguments:
            raise TypeError("solve() takes a Problem or the arguments of one, not both")
        outline = given[0]
    else:
        if len(given) >= len(CORE_AXES):
            raise TypeError("solve() takes the arguments after upper by keyword only")
        named = dict(zip(CORE_AXES, given, strict=False)) | arguments
        lazy = {n: a for n, a in named.items() if n in CORE_AXES and isinstance(a, da.Array)}
        outline = Problem(
            *map(_stand_in, given, CORE_AXES),
            **{name: _stand_in(value, name) for name, value in arguments.items()},
        )
    return outline, {name: lazy.get(name, getattr(outline, name)) for name in outline._dense_arrays}


def _stand_in(value: Any, name: str) -> Any:
    if name not in ARGUMENT_AXES or not isinstance(value, da.Array):
        return value
    if math.isnan(value.size):
        raise ValueError(f"{name} has chunks of unknown size: call its compute_chunk_sizes()")
    return np.broadcast_to(np.zeros((), value.dtype), value.shape)


def _basis(outline: Problem, warm_start: Any) -> Any:
    if isinstance(warm_start, LazySolution):
        if warm_start.basis is None:
            raise ValueError("warm_start has no basis: solve with crossover=True")
        warm_start = warm_start.basis
    checked = starting_basis(outline, _stand_in(warm_start, "warm_start"))
    return warm_start if isinstance(warm_start, da.Array) else checked


def _distinct(array: Any, core_axes: int) -> Any:
    if isinstance(array, da.Array):
        return array
    return move(without_repeats(array, array.ndim - core_axes), HOST)
