"""``solve_batch`` against a Python loop over CVXPY with HiGHS. The target is at least 100x."""

import argparse
from collections.abc import Callable
from typing import Any

import cvxpy as cp
import numpy as np

from benchmarks.tables import microseconds, print_table, ratio
from benchmarks.timing import best_times
from gpulp.interop.cvxpy import GPULP, solve_batch

Model = tuple[cp.Problem, dict[cp.Parameter, np.ndarray]]


def production(rng: np.random.Generator, count: int) -> Model:
    """10 products and 6 resources. Prices and stocks vary."""
    x, price, stock = cp.Variable(10), cp.Parameter(10), cp.Parameter(6)
    constraints = [rng.uniform(0.1, 1, (6, 10)) @ x <= stock, x >= 0, x <= 4]
    values = {price: rng.uniform(1, 2, (count, 10)), stock: rng.uniform(5, 10, (count, 6))}
    return cp.Problem(cp.Maximize(price @ x), constraints), values


def transport(rng: np.random.Generator, count: int) -> Model:
    """4 depots and 6 shops. The cost matrix and the demands vary."""
    flow, cost, demand = cp.Variable((4, 6), nonneg=True), cp.Parameter((4, 6)), cp.Parameter(6)
    constraints = [cp.sum(flow, axis=0) == demand, cp.sum(flow, axis=1) <= 3]
    values = {cost: rng.uniform(1, 5, (count, 4, 6)), demand: rng.uniform(1, 2, (count, 6))}
    return cp.Problem(cp.Minimize(cp.sum(cp.multiply(cost, flow))), constraints), values


def packing(rng: np.random.Generator, count: int) -> Model:
    """8 by 8. The constraint matrix varies."""
    x, A = cp.Variable(8, nonneg=True), cp.Parameter((8, 8))
    values = {A: rng.uniform(0.1, 1, (count, 8, 8))}
    return cp.Problem(cp.Maximize(cp.sum(x)), [A @ x <= 1]), values


MODELS: dict[str, Callable[[np.random.Generator, int], Model]] = {
    model.__name__: model for model in (production, transport, packing)
}


def loop(model: Model, count: int, **keywords: Any) -> list[float]:
    problem, values = model
    objectives = []
    for i in range(count):
        for parameter, array in values.items():
            parameter.value = array[i]
        objectives.append(problem.solve(**keywords))
    return objectives


def batch(model: Model) -> np.ndarray:
    """Fetches all that the loop's solves leave behind: values and duals."""
    problem = model[0]
    solution = solve_batch(*model, threads=1, progress=False)
    for key in (*problem.variables(), *problem.constraints):
        solution[key]
    return solution.objective


def times(name: str, args: argparse.Namespace) -> list[object]:
    # Each contender has its own copy, so that each keeps its compilation.
    models = [MODELS[name](np.random.default_rng(0), args.count) for _ in range(3)]
    looped = min(args.looped, args.count)
    calls: list[Callable[[], Any]] = [
        lambda: loop(models[0], looped, solver="HIGHS", threads=1),
        lambda: loop(models[1], looped, solver=GPULP()),
        lambda: batch(models[2]),
    ]
    expected, *others = (call() for call in calls)
    for objectives in others:
        np.testing.assert_allclose(objectives[:looped], expected, rtol=1e-7)
    highs, single, batched = np.divide(best_times(calls, args.rounds), [looped, looped, args.count])
    return [name, *map(microseconds, (highs, single, batched)), ratio(highs / batched)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=10_000, help="LPs in the batch")
    parser.add_argument("--looped", type=int, default=300, help="LPs that the loops solve")
    parser.add_argument("--rounds", type=int, default=5)
    args = parser.parse_args()
    header = ["model, one thread", "HiGHS loop, µs per LP", "GPULP loop", "solve_batch"]
    print_table([*header, "HiGHS loop / solve_batch"], (times(name, args) for name in MODELS))


if __name__ == "__main__":
    main()
