"""Integer programs on one thread, beside ``scipy.optimize.milp``: MIPLIB files, and knapsacks.

The targets are 7 of the 9 files proved optimal within 60 s each, and 10 times a loop over
``milp`` on the knapsacks.
"""

import argparse
import csv
import math
import warnings
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
from scipy.optimize import milp

import gpulp
from benchmarks.tables import figure, print_table, ratio
from benchmarks.timing import timed

MIPLIB = Path(__file__).resolve().parents[2] / "shared" / "data" / "miplib"
ITEMS, CONSTRAINTS = 20, 3
AGREEMENT = 1e-6


def knapsacks(count: int) -> gpulp.Problem:
    rng = np.random.default_rng(0)
    weights = rng.integers(1, 100, (count, CONSTRAINTS, ITEMS)).astype(float)
    values = rng.integers(1, 100, (count, ITEMS)).astype(float)
    capacities = weights.sum(axis=2) // 2
    return gpulp.Problem(values, weights, -math.inf, capacities, 0, 1, maximize=True, integer=True)


def scipy_optimum(p: gpulp.Problem, **options: object) -> float:
    sense = -1 if p.maximize else 1
    result = milp(
        sense * p.c,
        integrality=p.integer,
        bounds=(p.lower, p.upper),
        constraints=(p.A, p.row_lower, p.row_upper),
        options={"mip_rel_gap": 1e-9, "threads": 1, **options},
    )
    return sense * result.fun + float(p.offset) if result.success else math.nan


def file_rows(folder: Path, time_limit: float) -> Iterator[list[object]]:
    for row in csv.DictReader((folder / "index.csv").read_text().splitlines()):
        problem = gpulp.read(folder / f"{row['name']}.mps.gz")
        seconds, solution = timed(partial(gpulp.solve, problem, threads=1, time_limit=time_limit))
        status = gpulp.Status(solution.status)
        known = float(row["integer_objective"])
        slack = AGREEMENT * max(1, abs(known))
        if solution.bound > known + slack or solution.objective < known - slack:
            raise SystemExit(f"{row['name']}: {solution.objective} is wrong, it is {known}")
        theirs, optimum = timed(partial(scipy_optimum, problem, time_limit=time_limit))
        yield [
            row["name"],
            f"{problem.num_rows} x {problem.num_columns}",
            status.name.lower(),
            f"{solution.objective:.10g}",
            f"{solution.nodes:,}",
            figure(seconds),
            "limit" if math.isnan(optimum) else figure(theirs),
        ]


def knapsack_rows(count: int) -> Iterator[list[object]]:
    problem = knapsacks(count)
    programs = list(problem)
    runs = [timed(partial(gpulp.solve, problem, threads=1)) for _ in range(3)]
    ours, solution = min(runs, key=lambda run: run[0])
    for presolve in (True, False):
        theirs, optima = timed(
            lambda on=presolve: [scipy_optimum(p, presolve=on) for p in programs]
        )
        if solution.status.any() or not np.allclose(solution.objective, optima, rtol=AGREEMENT):
            raise SystemExit("gpulp and milp disagree on the knapsacks")
        setting = "on" if presolve else "off"
        yield [f"{count:,}", setting, figure(ours), figure(theirs), ratio(theirs / ours)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--folder", type=Path, default=MIPLIB, help="MPS files and an index.csv")
    parser.add_argument("--time-limit", type=float, default=60.0, help="seconds for each file")
    parser.add_argument("--knapsacks", type=int, default=1000)
    arguments = parser.parse_args()
    warnings.filterwarnings("ignore", "Unrecognized options")  # milp passes them on to HiGHS.
    gpulp.solve(knapsacks(1))  # Loads what is imported lazily.
    if (arguments.folder / "index.csv").exists():
        header = ["file", "size", "status", "objective", "nodes", "gpulp, s", "milp, s"]
        print_table(header, file_rows(arguments.folder, arguments.time_limit))
    else:
        print(f"No files were solved: {arguments.folder} has no index.csv.")
    header = ["knapsacks", "milp's presolve", "gpulp, s", "milp loop, s", "speed-up"]
    print_table(header, knapsack_rows(arguments.knapsacks))


if __name__ == "__main__":
    main()
