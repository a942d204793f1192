"""Two-stage programs on one thread: ``two_stage`` against HiGHS on the extensive form."""

import argparse
import math
from collections.abc import Iterator
from functools import partial

import highspy
import numpy as np
from scipy import sparse
from threadpoolctl import threadpool_limits

import gpulp
from benchmarks.tables import figure, print_table, ratio
from benchmarks.timing import timed
from gpulp.decomposition import two_stage

Stages = tuple[gpulp.Problem, gpulp.Problem, np.ndarray]
_PRODUCTS, _PROCESSES, _PLANTS, _BUDGETS = 20, 10, 20, 5


def capacity_planning(scenarios: int, seed: int = 0) -> Stages:
    """Build 20 plants; then meet 20 random demands from them, 10 processes and 20 spot markets."""
    rng = np.random.default_rng(seed)

    def yields(columns: int) -> np.ndarray:
        return rng.random((_PRODUCTS, columns)) * (rng.random((_PRODUCTS, columns)) < 0.3)

    plants, processes = yields(_PLANTS), yields(_PROCESSES)
    first = gpulp.Problem(
        plants.sum(axis=0) * rng.uniform(0.8, 1.2, _PLANTS),
        rng.random((_BUDGETS, _PLANTS)),
        row_upper=30.0,
    )
    process_costs = processes.sum(axis=0) * rng.uniform(1.2, 1.8, _PROCESSES)
    second = gpulp.Problem(
        np.append(process_costs, rng.uniform(3, 5, _PRODUCTS)),
        np.hstack([processes, np.eye(_PRODUCTS)]),
        row_lower=rng.uniform(5, 15, _PRODUCTS) * rng.lognormal(0, 0.3, (scenarios, _PRODUCTS)),
    )
    return first, second, plants


def extensive_form(stages: Stages) -> highspy.HighsLp:
    first, second, technology = stages
    (count,) = second.batch_shape
    recourse = sparse.kron(sparse.eye(count), sparse.csr_matrix(second.A), format="csr")
    linking = sparse.kron(np.ones((count, 1)), sparse.csr_matrix(technology), format="csr")
    A = sparse.bmat([[sparse.csr_matrix(first.A), None], [linking, recourse]], format="csc")

    def joined(name: str, weight: float = 1.0) -> np.ndarray:
        each = getattr(second, name)
        return np.append(
            getattr(first, name), weight * np.broadcast_to(each, (count, each.shape[-1]))
        )

    lp = highspy.HighsLp()
    lp.num_row_, lp.num_col_ = A.shape
    lp.col_cost_, lp.col_lower_, lp.col_upper_ = (
        joined("c", 1 / count),
        joined("lower"),
        joined("upper"),
    )
    lp.row_lower_, lp.row_upper_ = joined("row_lower"), joined("row_upper")
    lp.a_matrix_.start_, lp.a_matrix_.index_, lp.a_matrix_.value_ = A.indptr, A.indices, A.data
    return lp


def time_highs(lp: highspy.HighsLp, solver: str, limit: float) -> tuple[float, float]:
    """Seconds, without building the model, and the objective: NaN if the limit came first."""
    highs = highspy.Highs()
    settings = {"output_flag": False, "threads": 1, "solver": solver, "time_limit": limit}
    for name, value in (settings | {"run_crossover": "off"}).items():
        highs.setOptionValue(name, value)
    highs.passModel(lp)
    seconds, _ = timed(highs.run)
    status = highs.getModelStatus()
    if status == highspy.HighsModelStatus.kTimeLimit:
        return seconds, math.nan
    if status != highspy.HighsModelStatus.kOptimal:
        raise RuntimeError(f"HiGHS ({solver}) ended with {status}")
    return seconds, highs.getObjectiveValue()


def rows(arguments: argparse.Namespace) -> Iterator[list[str]]:
    before = math.nan
    for count in arguments.scenarios:
        stages = capacity_planning(count)
        call = partial(two_stage, *stages, threads=1, progress=False)
        seconds, result = min((timed(call) for _ in range(arguments.repeats)), key=lambda t: t[0])
        if result.status != gpulp.Status.OPTIMAL:
            raise RuntimeError(f"{count} scenarios ended with {result.status.name}")
        peers = ["-"] * 3
        if count <= arguments.highs_up_to:
            lp = extensive_form(stages)
            runs = [time_highs(lp, solver, arguments.highs_limit) for solver in ("simplex", "ipm")]
            if any(abs(value - result.objective) > 1e-6 * abs(value) for _, value in runs):
                raise RuntimeError(f"gpulp finds {result.objective}, but HiGHS {runs}")
            marks = ["> " * math.isnan(value) for _, value in runs]
            peers = [mark + figure(time) for mark, (time, _) in zip(marks, runs, strict=True)]
            peers.append(min(marks) + ratio(min(time for time, _ in runs) / seconds))
        yield [f"{count:,}", str(result.rounds), figure(seconds), ratio(seconds / before), *peers]
        before = seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scenarios", type=int, nargs="+", default=[1_000, 10_000, 100_000])
    parser.add_argument("--highs-up-to", type=int, default=10_000, help="most scenarios for HiGHS")
    parser.add_argument("--highs-limit", type=float, default=120.0, help="seconds for each run")
    parser.add_argument("--repeats", type=int, default=2, help="gpulp's best of this many runs")
    header = ["scenarios of 20 x 30", "rounds", "gpulp, s", "over the row above"]
    header += ["HiGHS simplex, s", "HiGHS interior point, s", "speed-up over the faster"]
    with threadpool_limits(1):
        print_table(header, rows(parser.parse_args()))


if __name__ == "__main__":
    main()
