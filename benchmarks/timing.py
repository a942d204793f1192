"""Time a call."""

import gc
import time
from collections.abc import Callable
from typing import Any


def timed(call: Callable[[], Any]) -> tuple[float, Any]:
    """Wall-clock seconds, without pauses for garbage collection, and the result."""
    gc.disable()
    try:
        started = time.perf_counter()
        result = call()
        return time.perf_counter() - started, result
    finally:
        gc.enable()


def best_times(calls: list[Callable[[], Any]], rounds: int) -> list[float]:
    """Each call's best time. They take turns, so that a slow spell of the machine hits them all."""
    times = [[timed(call)[0] for call in calls] for _ in range(rounds)]
    return [min(column) for column in zip(*times, strict=True)]
