"""The answers of all chunks, as one Dask array for each field."""

from dataclasses import dataclass, fields, replace
from typing import Any

import dask
import dask.array as da
import numpy as np

from gpulp.backends import HOST, move
from gpulp.model import Problem, Solution
from gpulp.model.solution import FIELD_AXES

_DTYPES = {"status": np.int8, "basis": np.int8, "iterations": np.int64, "nodes": np.int64}


@dataclass(frozen=True, eq=False, repr=False)
class LazySolution:
    """The arrays of a ``gpulp.Solution``, as Dask arrays.

    Each ``compute`` solves the LPs anew, so ask for all that you need in one, or ``persist``.
    """

    status: Any
    objective: Any
    x: Any
    row_activity: Any
    row_dual: Any
    reduced_cost: Any
    basis: Any
    farkas: Any
    ray: Any
    iterations: Any
    bound: Any
    gap: Any
    nodes: Any
    _infos: Any

    def compute(self, **keywords: Any) -> Solution:
        """Solve, and gather every array. ``info.seconds`` is the sum over the chunks."""
        arrays = self._through(dask.compute, keywords)
        infos = np.ravel(arrays.pop("_infos"))
        info = replace(infos[0], seconds=sum(each.seconds for each in infos))
        arrays = {name: None if a is None else np.asarray(a)[()] for name, a in arrays.items()}
        return Solution(**arrays, info=info)

    def persist(self, **keywords: Any) -> "LazySolution":
        """Solve, and keep the answers on the workers."""
        return LazySolution(**self._through(dask.persist, keywords))

    def _through(self, action: Any, keywords: dict[str, Any]) -> dict[str, Any]:
        return action({f.name: getattr(self, f.name) for f in fields(self)}, **keywords)[0]

    def __repr__(self) -> str:
        return f"<LazySolution: batch shape {self.status.shape}, {self.status.npartitions} chunks>"


def lazy_solution(blocks: Any, outline: Problem, options: dict[str, Any]) -> LazySolution:
    m, n = outline.num_rows, outline.num_columns
    lengths = {"x": n, "reduced_cost": n, "ray": n, "basis": n + m}
    absent = []
    if outline.integer is None:
        absent = ["bound", "gap", "nodes"]
        if options.get("method") == "interior-point" and not options.get("crossover"):
            absent.append("basis")
    axes = tuple(range(blocks.ndim))

    def field(name: str) -> Any:
        core = {blocks.ndim: lengths.get(name, m)} if FIELD_AXES[name] else {}
        meta = np.empty((0,) * (len(axes) + len(core)), _DTYPES.get(name, np.float64))
        operands = blocks, axes, name, None
        return da.blockwise(_field, (*axes, *core), *operands, new_axes=core, meta=meta, token=name)

    one_each = dict.fromkeys(axes, 1)
    infos = da.blockwise(_info, axes, blocks, axes, adjust_chunks=one_each, meta=blocks._meta)
    arrays = {name: None if name in absent else field(name) for name in FIELD_AXES}
    return LazySolution(**arrays, _infos=infos)


def _field(solution: Solution, name: str) -> np.ndarray:
    return move(getattr(solution, name), HOST)


def _info(solution: Solution) -> np.ndarray:
    return np.full((1,) * solution.status.ndim, solution.info, dtype=object)
