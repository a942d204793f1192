"""What ranging and the backward pass cost beside the solve. The target is at most 5x each."""

import argparse
import importlib.util
import math
import tracemalloc
from collections.abc import Callable
from functools import partial
from typing import Any

import gpulp
from benchmarks.tables import figure, microseconds, print_table, ratio
from benchmarks.timing import best_times
from benchmarks.workloads import BATCHED, Arrays, general


def backward_pass(arrays: Arrays, threads: int) -> Callable[[], Any]:
    """PyTorch's gradient, by all six inputs, of a loss that uses the objective and ``x``."""
    import torch

    from gpulp.interop.torch import solve

    torch.set_num_threads(threads)
    inputs = {name: torch.tensor(array, requires_grad=True) for name, array in arrays.items()}
    optimum = solve(**inputs, threads=threads)
    loss = optimum.objective.sum() + optimum.x.square().sum()
    return partial(torch.autograd.grad, loss, list(inputs.values()), retain_graph=True)


def times(name: str, args: argparse.Namespace) -> list[object]:
    count = max(1, round(BATCHED[name].args[0] * args.scale))
    arrays = BATCHED[name].func(count, *BATCHED[name].args[1:])
    problem = gpulp.Problem(**arrays)
    solve = partial(gpulp.solve, problem, threads=args.threads, progress=False)
    calls = [solve, partial(gpulp.ranging, problem, solve(), threads=args.threads)]
    if importlib.util.find_spec("torch"):
        calls.append(backward_pass(arrays, args.threads))
    solving, ranging, backward = [*best_times(calls, args.rounds), math.nan][:3]
    figures = [microseconds(seconds / count) for seconds in (solving, ranging, backward)]
    return [name, *figures, ratio(ranging / solving), ratio(backward / solving)]


def memory(count: int, threads: int) -> list[object]:
    """Peak megabytes of NumPy arrays, beyond the result."""
    from gpulp.analysis.gradients import bound_gradients

    problem = gpulp.Problem(**general(count, 32, 32))
    solution = gpulp.solve(problem, progress=False)
    row: list[object] = [f"{count:,}", figure(problem.A.nbytes / 1e6)]
    for call in (
        partial(gpulp.ranging, problem, solution),
        partial(bound_gradients, problem.A, solution.basis, solution.status == 0, solution.x),
    ):
        tracemalloc.start()
        result = call(threads=threads)
        held, peak = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        del result
        row.append(figure((peak - held) / 1e6))
    return row


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--workload", action="append", choices=BATCHED)
    parser.add_argument("--scale", type=float, default=1.0, help="of each batch's size")
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--threads", type=int, default=1)
    args = parser.parse_args()
    header = ["workload", "solve, µs per LP", "ranging", "backward pass"]
    rows = (times(name, args) for name in args.workload or ["general-32x32"])
    print_table([*header, "ranging / solve", "backward / solve"], rows)
    counts = (max(1, round(count * args.scale)) for count in (5_000, 50_000))
    header = ["general-32x32 LPs", "A, MB", "ranging, working MB", "backward solves, working MB"]
    print_table(header, (memory(count, args.threads) for count in counts))


if __name__ == "__main__":
    main()
