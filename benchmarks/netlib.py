"""Netlib's LPs and Chinneck's infeasible ones, by each method, beside HiGHS.

    python -m benchmarks.netlib [--max-rows N] [--method METHOD ...] [--time-limit SECONDS]
    python -m benchmarks.netlib --method auto --highs simplex

A cell gives seconds, or else why there is no answer. Any wrong answer makes the exit code 1.
"""

import argparse
import csv
import statistics
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import gpulp
from benchmarks.one_lp import HIGHS_SOLVERS, Outcome, by_highs
from benchmarks.tables import print_table
from benchmarks.timing import timed
from gpulp import Status
from gpulp.formats import FormatWarning
from gpulp.model.options import METHODS

_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
_FOLDERS = ("netlib", "infeasible")
_AGREEMENT = 1e-6
_PEER = "HiGHS"


class Result(NamedTuple):
    verdict: str
    """``"solved"``, ``"WRONG"``, ``"LIMIT"`` or ``"NUMERICAL"``."""
    seconds: float

    def __str__(self) -> str:
        return f"{self.seconds:.3f}" if self.verdict == "solved" else self.verdict


def _run(problem: gpulp.Problem, solver: str, settings: argparse.Namespace) -> Outcome:
    if solver == _PEER:
        return by_highs(problem, settings.highs, settings.threads, settings.time_limit)
    options = {name: getattr(settings, name) for name in ("engine", "threads", "time_limit")}
    seconds, solution = timed(
        lambda: gpulp.solve(problem, method=solver, progress=False, **options)
    )
    return Outcome(seconds, Status(solution.status), float(solution.objective))


def _judge(outcome: Outcome, entry: dict[str, str]) -> Result:
    if outcome.status in (Status.LIMIT, Status.NUMERICAL):
        return Result(outcome.status.name, outcome.seconds)
    right = outcome.status == Status[entry["status"].upper()]
    if right and outcome.status == Status.OPTIMAL:
        expected = float(entry["objective"])
        right = abs(outcome.objective - expected) <= _AGREEMENT * abs(expected)
    return Result("solved" if right else "WRONG", outcome.seconds)


def _rows(
    folder: Path, settings: argparse.Namespace, results: dict[str, list[Result]]
) -> Iterator[list[object]]:
    """A row for each file and then the totals. ``results`` gathers each solver's column."""
    for entry in csv.DictReader((folder / "index.csv").read_text().splitlines()):
        name = entry["name"]
        in_range = settings.min_rows <= int(entry["rows"]) <= settings.max_rows
        if in_range and name in (settings.only or [name]):
            with warnings.catch_warnings(action="ignore", category=FormatWarning):
                problem = gpulp.read(folder / f"{name}.mps.gz")
            for solver, column in results.items():
                column.append(_judge(_run(problem, solver, settings), entry))
            yield [name, entry["rows"], entry["columns"], *(c[-1] for c in results.values())]
    for verdict in ("solved", "WRONG"):
        counts = (f"{sum(r.verdict == verdict for r in c)} of {len(c)}" for c in results.values())
        yield [f"**{verdict.lower()}**", "", "", *counts]
    totals = (f"{sum(r.seconds for r in column):.2f}" for column in results.values())
    yield ["**seconds in all**", "", "", *totals]


def _shifted_mean(results: list[Result], settings: argparse.Namespace) -> float:
    """An LP without a right answer counts as the time limit."""
    seconds = (r.seconds if r.verdict == "solved" else settings.time_limit for r in results)
    return statistics.geometric_mean(s + settings.shift for s in seconds) - settings.shift


def _print_means(folders: dict[str, dict[str, list[Result]]], settings: argparse.Namespace) -> None:
    def row(name: str, results: dict[str, list[Result]]) -> list[object]:
        *ours, theirs = (_shifted_mean(column, settings) for column in results.values())
        cells = (f"{mean:.4f} ({mean / theirs:.2f}x)" for mean in ours)
        return [name, len(results[_PEER]), *cells, f"{theirs:.4f}"]

    solvers = (*settings.method, _PEER)
    together = {s: [r for results in folders.values() for r in results[s]] for s in solvers}
    print(
        f"\nGeometric means of the seconds, shifted by {settings.shift:g} s, and their ratios to "
        f"that of HiGHS's {settings.highs!r} solver. A failure counts as {settings.time_limit:g} s."
    )
    groups = folders | {"**all**": together}
    rows = (row(name, results) for name, results in groups.items() if results[_PEER])
    print_table(["folder", "LPs", *solvers], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    default_methods = ["auto", "simplex", "interior-point"]
    parser.add_argument("--method", nargs="+", choices=METHODS, default=default_methods)
    parser.add_argument("--engine", default="auto")
    parser.add_argument("--highs", choices=HIGHS_SOLVERS, default="choose", help="HiGHS's solver")
    parser.add_argument("--shift", type=float, default=0.01, help="of the mean, in seconds")
    parser.add_argument("--folder", nargs="+", choices=_FOLDERS, default=_FOLDERS)
    parser.add_argument("--only", nargs="+", metavar="NAME")
    parser.add_argument("--min-rows", type=int, default=0)
    parser.add_argument("--max-rows", type=int, default=10**9)
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument("--time-limit", type=float, default=60.0, help="for each solve")
    parser.add_argument("--data", type=Path, default=_DATA, help="holds the two folders")
    settings = parser.parse_args()
    gpulp.solve(gpulp.Problem([1.0], [[1.0]]), method="interior-point")  # Imports are not timed.
    wrong, folders = False, {}
    for folder in settings.folder:
        results: dict[str, list[Result]] = {solver: [] for solver in (*settings.method, _PEER)}
        header = [folder, "rows", "columns", *(f"{solver}, s" for solver in results)]
        print_table(header, _rows(settings.data / folder, settings, results))
        wrong |= any(r.verdict == "WRONG" for method in settings.method for r in results[method])
        folders[folder] = results
    _print_means(folders, settings)
    raise SystemExit(int(wrong))


if __name__ == "__main__":
    main()
