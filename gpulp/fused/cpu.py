"""The fused engine on the CPU."""

import math
import operator
from collections.abc import Callable, Sequence

import numpy as np

from gpulp.backends import HOST, Array, move
from gpulp.backends.host import usable_cores
from gpulp.backends.native import METHOD_CODES, MOST_THREADS, UNAVAILABLE, simd_level, simd_levels
from gpulp.backends.native import kernels as _kernels
from gpulp.fused.operands import Operands, OperandSource, runs_in_chains
from gpulp.model import Options, Problem
from gpulp.model.problem import CORE_AXES

__all__ = ["UNAVAILABLE", "simd_level", "simd_levels", "solve"]

# Inputs that need converting, and results bound for a GPU, pass through pieces of this size.
_STAGING_BYTES = 1 << 24
# Chains are long enough to spread the cost of their first, cold solve, and many enough to share
# among threads. They must not depend on the thread count, or the answers would.
_SHORTEST_CHAIN, _LONGEST_CHAIN, _CHAINS_WANTED = 64, 1024, 64

# With fewer LPs most lanes would idle, and a larger matrix fills the registers by itself.
_FEWEST_LPS_FOR_LANES, _MOST_ENTRIES_FOR_LANES = 6, 255
_inputs_of = operator.attrgetter(*CORE_AXES)


def wants_lanes(problem: Problem) -> bool:
    """Whether to put an LP in each SIMD lane, if the kernel finds that they fit.

    It depends on the whole batch, so that answers do not depend on how that is cut into pieces.
    """
    *batch_shape, m, n = problem.A.shape
    return m * n <= _MOST_ENTRIES_FOR_LANES and math.prod(batch_shape) >= _FEWEST_LPS_FOR_LANES


def solve(
    problem: Problem,
    options: Options,
    basis: Array | None,
    results: Sequence[Array],
    advance: Callable[[int], None],
    is_checked_later: bool,
) -> int:
    """Fill ``results``, and return how many LPs are left ``NUMERICAL``."""
    count, chain = len(results[0]), 1
    if count > 1 and runs_in_chains(problem, is_checked_later):
        chain = min(max(count // _CHAINS_WANTED, _SHORTEST_CHAIN), _LONGEST_CHAIN)
    # Most calls need no conversion, and the kernel is the quickest to tell.
    if problem._backend is HOST and (basis is None or type(basis) is np.ndarray):
        operands = (_inputs_of(problem), None, basis)
        failures = _run(problem, options, operands, results, chain, advance, is_checked_later)
        if failures >= 0:
            return failures
    return _run_in_pieces(problem, options, basis, results, chain, advance, is_checked_later)


def _run(
    problem: Problem,
    options: Options,
    operands: tuple[tuple[Array, ...], np.ndarray | None, Array | None],
    outputs: Sequence[Array],
    chain: int,
    advance: Callable[[int], None],
    is_checked_later: bool,
) -> int:
    inputs, matrix_index, warm_start = operands
    count, (m, n) = len(outputs[0]), problem.A.shape[-2:]
    return _kernels.solve(
        inputs,
        count if matrix_index is None else len(inputs[1]),
        matrix_index,
        warm_start,
        outputs,
        count,
        m,
        n,
        chain,
        problem.maximize,
        METHOD_CODES[options.method],
        options.iteration_limit,
        int(problem._precision),
        is_checked_later,
        options.tolerance,
        options.seconds_left(),
        1 if count <= chain else min(options.threads or usable_cores(), count, MOST_THREADS),
        simd_level(max(m, n)),
        wants_lanes(problem),
        advance,
    )


def _run_in_pieces(
    problem: Problem,
    options: Options,
    basis: Array | None,
    results: Sequence[Array],
    chain: int,
    advance: Callable[[int], None],
    is_checked_later: bool,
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
            left = _run(problem, options, operands, outputs, chain, advance, is_checked_later)
            if left < 0:
                raise RuntimeError("the fused kernel refused arrays that were prepared for it")
            failures += left
            if home.is_cuda:
                for target, output in zip(targets, outputs, strict=True):
                    target[...] = home.to_device(output)
    return failures
