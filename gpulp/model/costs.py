"""What each method is expected to cost, in seconds, by which ``"auto"`` chooses among them.

A CPU's constants are fitted to the times of ``python -m benchmarks.methods`` on one core. Only
their ratios matter. A GPU's are no measurements: they follow from the counted launches and bytes,
and from the data sheet of an A100. No estimate depends on ``threads``, since no answer may.
"""

import math
from typing import NamedTuple

from gpulp.model.engine import Request


class Device(NamedTuple):
    step: float
    """One compiled step of a large LP, from Python."""
    call: float
    """The driver's work on one chunk."""
    per_variable: float
    """The driver's work for each row and column."""
    cached_bytes: float
    cache_rate: float
    memory_rate: float
    """Bytes a second, within ``cached_bytes`` and beyond."""
    flops: float
    """In float64, in a library's large products. Float32 has twice as many."""

    def seconds_to_read(self, size: float) -> float:
        cached = min(1.0, self.cached_bytes / max(size, 1.0))
        return size * (cached / self.cache_rate + (1 - cached) / self.memory_rate)


CPU = Device(
    step=6e-6,
    call=3e-3,
    per_variable=0.6e-6,
    cached_bytes=1e6,
    cache_rate=80e9,
    memory_rate=38e9,
    flops=60e9,
)
GPU = Device(
    step=12e-6,
    call=6e-3,
    per_variable=0.6e-6,
    cached_bytes=20e6,
    cache_rate=3e12,
    memory_rate=1.3e12,
    flops=9e12,
)

# A warm start takes this share of a cold start's pivots, after a change of 0.3% in the costs.
_WARM_SHARE = 0.05
# A block's pivot waits for some tens of barriers, and then streams the tableau at its share of a
# GPU's bandwidth. So many blocks run at once.
_BLOCK_PIVOT, _BLOCK_RATE, _BLOCKS = 4e-6, 25e9, 108
_INTERIOR_ITERATIONS, _STEPS_PER_ITERATION, _PASSES_PER_ITERATION = 13, 70, 18
# The share of an iteration's multiplications that remains after float32 and leaving columns out.
_FACTOR_SHARE = 0.65
_SPARSE_CALL, _SPARSE_SETUP_PER_ENTRY = 200e-6, 150e-9
_SPARSE_FIRST_PIVOT, _SPARSE_LATER_PIVOT, _SPARSE_PIVOT_PER_ENTRY = 5e-6, 1.3e-6, 0.25e-9
# The array code takes so many operations for a pivot.
_OPERATIONS_PER_PIVOT = 250


def device_of(request: Request) -> Device:
    return GPU if request.on_gpu else CPU


def pivots(request: Request) -> float:
    """Of the simplex method on a dense LP."""
    short, long = (max(side, 1) for side in sorted(request.shape))
    cold = 0.5 * short**1.3 * (1 + 0.7 * math.log(long / short))
    return _WARM_SHARE * cold if request.is_warm else cold


def fused_simplex(request: Request) -> float:
    """It reaches a warm start by pivots too."""
    size = 4 * math.prod(request.shape)
    each = pivots(request) + (0.7 * min(request.shape) if request.is_warm else 0)
    if request.on_gpu:
        return math.ceil(request.num_lps / _BLOCKS) * each * (_BLOCK_PIVOT + 2 * size / _BLOCK_RATE)
    return request.num_lps * each * (CPU.seconds_to_read(size) + 1e-9 * sum(request.shape))


def sparse_simplex(request: Request) -> float:
    """If its factors stay sparse. The driver takes an LP away from it when they do not."""
    if request.nonzeros is None:
        return math.inf
    setup = _SPARSE_CALL + _SPARSE_SETUP_PER_ENTRY * (request.nonzeros + sum(request.shape))
    return setup + sparse_pivots(request)


def sparse_pivots(request: Request) -> float:
    """The first LP's pivots take longer than those of the LPs that start from its optimum."""
    of_entries = _SPARSE_PIVOT_PER_ENTRY * (request.nonzeros or 0)
    later = (request.num_lps - 1) * (_SPARSE_LATER_PIVOT + of_entries)
    return pivots(request) * (_SPARSE_FIRST_PIVOT + of_entries + later)


def large_simplex(request: Request) -> float:
    """One LP after another, each with two steps to a pivot and a tableau or more to build."""
    device, entries = device_of(request), math.prod(request.shape)
    pivot = 2 * device.step + 1.5 * device.seconds_to_read(8 * entries)
    tableau = 2 * entries * min(request.shape) / device.flops
    return request.num_lps * (pivots(request) * pivot + tableau + _answer_from_basis(request))


def array_simplex(request: Request) -> float:
    """Each operation also passes over a vector of every LP. An inverse costs some pivots more."""
    device, count = device_of(request), request.num_lps
    operation = device.step + device.seconds_to_read(8 * count * sum(request.shape))
    updates = 4 * device.seconds_to_read(8 * count * math.prod(request.shape))
    pivot = _OPERATIONS_PER_PIVOT * operation + updates
    return driver(request) + 3 * (pivots(request) + 2) * pivot


def interior_point(request: Request) -> float:
    device, (short, long), count = device_of(request), sorted(request.shape), request.num_lps
    factors = _FACTOR_SHARE * (short * short * long + short**3) / device.flops
    passes = _PASSES_PER_ITERATION * device.seconds_to_read(5 * short * long)
    vectors = 0.1 * device.per_variable * (short + long)
    iteration = _STEPS_PER_ITERATION * device.step + count * (factors + passes + vectors)
    crossover = count * _answer_from_basis(request) if request.needs_vertex else 0.0
    return driver(request) + _INTERIOR_ITERATIONS * iteration + crossover


def passes(request: Request, count: float) -> float:
    """So many over each whole matrix, with their vector work."""
    device = device_of(request)
    each = device.seconds_to_read(8 * math.prod(request.shape))
    return count * request.num_lps * (each + 0.03 * device.per_variable * sum(request.shape))


def working_set_rounds(part: Request, rounds: float) -> float:
    """What rounds on such a part of an LP take, besides solving it."""
    return rounds * (0.2 * device_of(part).call + passes(part, 16))


def _answer_from_basis(request: Request) -> float:
    device = device_of(request)
    alone = request._replace(batch_shape=())
    return driver(alone) + 0.5 * min(request.shape) ** 3 / device.flops


def driver(request: Request) -> float:
    """Its units and its judge, for an engine that does not carry its own."""
    return device_of(request).call + passes(request, 16)
