"""Seconds for one dense LP by each method, on one thread: where "auto" should change over."""

import argparse
import time
from collections.abc import Iterator

import gpulp
from benchmarks import workloads
from benchmarks.tables import figure, print_table

_SHAPES = [(250, 500), (500, 1000), (700, 1400), (1000, 2000), (100, 10_000), (200, 10_000)]
_FITS = [(2500, 100), (10_000, 50), (5000, 200)]


def problems() -> Iterator[gpulp.Problem]:
    yield from (gpulp.Problem(**workloads.large_dense(*shape)) for shape in _SHAPES)
    yield from (gpulp.Problem(**workloads.minimax_fit(*shape)) for shape in _FITS)


def seconds(problem: gpulp.Problem, method: str) -> float:
    started = time.perf_counter()
    solution = gpulp.solve(problem, method=method, crossover=True, threads=1, progress=False)
    assert solution.status == gpulp.Status.OPTIMAL
    return time.perf_counter() - started


def rows(rounds: int) -> Iterator[list[str]]:
    for problem in problems():
        times = (
            min(seconds(problem, method) for _ in range(rounds))
            for method in ("simplex", "interior-point")
        )
        chosen = gpulp.solve(problem, time_limit=0).info.method
        yield [f"{problem.num_rows:,} x {problem.num_columns:,}", *map(figure, times), chosen]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=2, help="the best of these counts")
    header = ["LP", "fused simplex", "interior point and crossover", "auto chooses"]
    print_table(header, rows(parser.parse_args().rounds))


if __name__ == "__main__":
    main()
