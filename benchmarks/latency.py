"""Microseconds per LP where batches are short, on one thread, beside HiGHS.

HiGHS is one reused object, which keeps its basis wherever A stays the same.
"""

import argparse
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

import gpulp
from benchmarks import race, workloads
from benchmarks.tables import print_table, ratio
from gpulp.model.problem import CORE_AXES
from gpulp.model.solution import FIELD_AXES
from tests.support import data

PEER = "HiGHS"
_CALLS = 2_000


def in_calls(
    arrays: workloads.Arrays, size: int | None, reuse: bool, args: argparse.Namespace
) -> race.Race:
    """Hand gpulp the batch ``size`` LPs at a time, or singly, through ``solve`` or a ``Solver``."""
    problem = gpulp.Problem(**arrays)
    varying = {name: array for name, array in arrays.items() if array.ndim > CORE_AXES[name]}
    starts = range(0, problem.batch_shape[0], size or 1)
    parts = [slice(start, start + size) if size else start for start in starts]
    changes = [{name: array[part] for name, array in varying.items()} for part in parts]
    wholes = [arrays | change for change in changes]

    def through_solve() -> Iterator[gpulp.Solution]:
        return (gpulp.solve(gpulp.Problem(**whole), threads=1) for whole in wholes)

    def through_solver() -> Iterator[gpulp.Solution]:
        # A new one each round, which cannot remember these very LPs.
        solver = gpulp.Solver(gpulp.Problem(**wholes[0]), threads=1)
        return (solver.solve(**change) for change in changes)

    solutions = through_solver if reuse else through_solve
    joined = _joined(list(solutions()), np.concatenate if size else np.stack)
    return race.race_call(lambda: sum(1 for _ in solutions()), problem, joined, [PEER], args)


def _joined(parts: list[gpulp.Solution], join: Callable) -> gpulp.Solution:
    names = (name for name in FIELD_AXES if getattr(parts[0], name) is not None)
    return replace(parts[0], **{name: join([getattr(p, name) for p in parts]) for name in names})


def drifting(count: int, spread: float) -> workloads.Arrays:
    """One 8 x 8 model, whose costs and capacities change from call to call."""
    rng = np.random.default_rng(0)
    model = workloads.large_dense(8, 8)
    # Boxed columns keep every cost bounded, and equalities stay as they are.
    box = {"lower": np.maximum(model["lower"], -2.0), "upper": np.minimum(model["upper"], 2.0)}
    slack = spread * rng.random((count, 8)) * (model["row_lower"] < model["row_upper"])
    costs = model["c"] * rng.uniform(1 - spread, 1 + spread, (count, 8))
    return model | box | {"c": costs, "row_upper": model["row_upper"] + slack}


def cases(args: argparse.Namespace) -> Iterator[tuple[str, race.Race | None]]:
    calls = max(8, round(_CALLS * args.scale))
    for share in (1.0, 0.9):
        result = None
        if (data.DATA / "e_coli_core.npz").exists():
            result = race.race(data.flux_variability(data.e_coli_core()[0], share), [PEER], args)
        yield f"flux variability of e_coli_core at {share:.0%} growth, one call", result
    new_lps = workloads.general(calls, 8, 8)
    yield "a new 8 x 8 LP each call, `solve`", in_calls(new_lps, None, False, args)
    for reuse, door in ((False, "solve"), (True, "Solver")):
        label = f"one 8 x 8 LP, new c and row_upper each call, `{door}`"
        yield label, in_calls(drifting(calls, 0.5), None, reuse, args)
    paths = workloads.grid_paths(32 * (calls // 8), 5)
    for reuse, door in ((False, "solve"), (True, "Solver")):
        yield f"32 grid-paths LPs a call, `{door}`", in_calls(paths, 32, reuse, args)


def main() -> None:
    args = race.parser(__doc__).parse_args()
    print(__doc__)
    rows = (
        [label, "no reference data", "-", "-"]
        if result is None
        else [label, result.ours, result.theirs[PEER], ratio(result.lead_over(PEER))]
        for label, result in cases(args)
    )
    print_table(["case", "gpulp", PEER, "times as fast"], rows)


if __name__ == "__main__":
    main()
