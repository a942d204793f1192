"""The fused engine on the CPU."""

import importlib
import os
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from gpulp.backends import HOST, Array, move
from gpulp.backends.host import usable_cores
from gpulp.fused.operands import (
    METHOD_CODES,
    Operands,
    OperandSource,
    iteration_limit,
    shares_matrices,
)
from gpulp.model import Options, Problem

_INTERFACE = 1
# Inputs that need converting, and results bound for a GPU, pass through pieces of this size.
_STAGING_BYTES = 1 << 24
# Chains are long enough to spread the cost of their first, cold solve, and many enough to share
# among threads. They must not depend on the thread count, or the answers would.
_SHORTEST_CHAIN, _LONGEST_CHAIN, _CHAINS_WANTED = 16, 256, 64


def _load() -> tuple[Any, str | None]:
    try:
        module = importlib.import_module("_gpulp_kernels")
    except ImportError as error:
        return None, f"gpulp's compiled kernels cannot be loaded ({error})"
    if module.INTERFACE != _INTERFACE:
        return None, "gpulp's compiled kernels were built from another version of its source"
    return module, None


_kernels, UNAVAILABLE = _load()
_REQUESTED_SIMD = os.environ.get("GPULP_SIMD")


def simd_levels() -> tuple[str, ...]:
    """The instruction sets that this processor can run, best first."""
    return () if _kernels is None else _kernels.TARGETS


def simd_level(longest_side: int = 2**31) -> str:
    """The instruction set in use: the best, unless the variable GPULP_SIMD names another."""
    levels = _kernels.TARGETS
    if _REQUESTED_SIMD:
        if _REQUESTED_SIMD not in levels:
            raise ValueError(f"GPULP_SIMD is {_REQUESTED_SIMD!r}, but this CPU runs only {levels}")
        return _REQUESTED_SIMD
    # Sixteen lanes would be mostly padding.
    return "avx2" if longest_side <= 8 and levels[0] == "avx512" else levels[0]


def solve(
    problem: Problem,
    options: Options,
    basis: Array | None,
    results: Sequence[Array],
    advance: Callable[[int], None],
) -> int:
    """Fill ``results``, and return how many LPs are left ``NUMERICAL``."""
    count = len(results[0])
    m, n = problem.A.shape[-2:]
    chain = 1
    if count > 1 and shares_matrices(problem):
        chain = min(max(count // _CHAINS_WANTED, _SHORTEST_CHAIN), _LONGEST_CHAIN)
    threads = 1 if count == 1 else min(options.threads or usable_cores(), count)

    def run(operands: Any, outputs: Sequence[Array], size: int) -> int:
        inputs, matrix_index, warm_start = operands
        reported = 0

        def report(started: int) -> None:
            nonlocal reported
            done = max(reported, started - threads * chain)
            advance(done - reported)
            reported = done

        failures = _kernels.solve(
            *(inputs, size if matrix_index is None else len(inputs[1]), matrix_index, warm_start),
            *(outputs, size, m, n, chain, problem.maximize, METHOD_CODES[options.method]),
            *(iteration_limit(options), options.tolerance, options.seconds_left(), threads),
            *(simd_level(max(m, n)), report),
        )
        if failures >= 0:
            advance(size - reported)
        return failures

    # Most calls need no conversion, and the kernel is the quickest to tell.
    if problem._backend is HOST and (basis is None or type(basis) is np.ndarray):
        p = problem
        inputs = (p.c, p.A, p.row_lower, p.row_upper, p.lower, p.upper, p.offset)
        if (failures := run((inputs, None, basis), results, count)) >= 0:
            return failures
    return _run_in_pieces(problem, basis, results, chain, run)


def _run_in_pieces(
    problem: Problem,
    basis: Array | None,
    results: Sequence[Array],
    chain: int,
    run: Callable[[Operands, Sequence[Array], int], int],
) -> int:
    source, home, count = OperandSource(problem, basis), problem._backend, len(results[0])
    result_bytes = sum(array.nbytes for array in results) // count if home.is_cuda else 0
    step = max(1, _STAGING_BYTES // (source.bytes_per_lp() + result_bytes + 1))
    if step > chain:
        step -= step % chain
    failures = 0
    for start in range(0, count, step):
        which = slice(start, min(start + step, count))
        inputs, matrix_index, warm_start = source.take(which)
        operands = Operands(
            tuple(move(array, HOST) for array in inputs),
            matrix_index,
            None if warm_start is None else move(warm_start, HOST),
        )
        with home.activate():
            targets = outputs = tuple(array[which] for array in results)
            if home.is_cuda:
                outputs = tuple(np.empty(array.shape, array.dtype) for array in targets)
            left = run(operands, outputs, which.stop - start)
            if left < 0:
                raise RuntimeError("the fused kernel refused arrays that were prepared for it")
            failures += left
            if home.is_cuda:
                for target, output in zip(targets, outputs, strict=True):
                    target[...] = home.to_device(output)
    return failures
