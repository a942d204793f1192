"""The options of a solve, checked once."""

import math
import numbers
from collections.abc import Mapping
from typing import Any, NamedTuple

from gpulp.backends.clock import Deadline
from gpulp.model.tolerances import DEFAULT_TOLERANCE

_AUTO = "auto"
_NO_LIMIT = 2**31 - 1
SIMPLEX_METHODS = ("simplex", "primal-simplex", "dual-simplex")
METHODS = ("auto", *SIMPLEX_METHODS, "interior-point")
ENGINES = ("auto", "fused", "array", "sparse")
PRICING_RULES = ("auto", "dantzig", "bland")


class Options(NamedTuple):
    method: str = "auto"
    engine: str = "auto"
    threads: int | None = None
    tolerance: float = DEFAULT_TOLERANCE
    max_iterations: int | None = None
    time_limit: float | None = None
    pricing: str = "auto"
    crossover: bool = False
    progress: bool | None = None
    deadline: Deadline | None = None
    """When ``time_limit`` runs out, once the clock has started. It is no option."""

    def checked(self) -> "Options":
        """These options with Python's own numbers, or an error that names the bad one."""
        method, engine, threads, tolerance, iterations, seconds, pricing, crossover, bar, _ = self
        if not (method is engine is pricing is _AUTO):
            check_choice(method, "method", METHODS)
            check_choice(engine, "engine", ENGINES)
            check_choice(pricing, "pricing", PRICING_RULES)
        if threads is not None:
            threads = whole_number(threads, "threads", least=1)
        if iterations is not None:
            iterations = whole_number(iterations, "max_iterations", least=0)
        if tolerance is not DEFAULT_TOLERANCE:
            tolerance = checked_tolerance(tolerance)
        if seconds is not None:
            seconds = real_number(seconds, "time_limit")
            if not seconds >= 0:
                raise ValueError(f"time_limit must be 0 or more seconds, not {seconds}")
        if crossover is not False:
            check_choice(crossover, "crossover", (False, True))
            crossover = bool(crossover)
        if bar is not None:
            check_choice(bar, "progress", (None, False, True))
        return Options(
            method, engine, threads, tolerance, iterations, seconds, pricing, crossover, bar
        )

    def with_clock_started(self) -> "Options":
        """These options with a deadline that counts from now."""
        if self.time_limit is None:
            return self
        return self._replace(deadline=Deadline(self.time_limit))

    def after(self, iterations: int) -> "Options":
        """These options for an LP that has had so many iterations already."""
        limit = self.max_iterations
        return self if limit is None else self._replace(max_iterations=max(0, limit - iterations))

    @property
    def iteration_limit(self) -> int:
        """``max_iterations`` as the kernels take it."""
        return _NO_LIMIT if self.max_iterations is None else min(self.max_iterations, _NO_LIMIT)

    def seconds_left(self) -> float:
        return math.inf if self.deadline is None else self.deadline.seconds_left()


OPTION_NAMES = tuple(sorted({*Options._fields, "device"} - {"deadline"}))


def options_from(keywords: Mapping[str, Any]) -> Options:
    """Check keywords meant for ``solve``, but for ``device``, which the solving machine checks."""
    for name in keywords:
        if name not in OPTION_NAMES:
            raise TypeError(f"unknown option {name!r}: the options are {', '.join(OPTION_NAMES)}")
    return Options(**{name: keywords[name] for name in keywords if name != "device"}).checked()


def check_choice(value: Any, name: str, choices: tuple[Any, ...]) -> None:
    if getattr(value, "ndim", 0) or value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}, not {value!r}")


def whole_number(value: Any, name: str, *, least: int) -> int:
    if type(value) is not int and (
        isinstance(value, bool) or not isinstance(value, numbers.Integral)
    ):
        raise TypeError(f"{name} must be a whole number, not {value!r}")
    if int(value) < least:
        raise ValueError(f"{name} must be at least {least}, not {value}")
    return int(value)


def real_number(value: Any, name: str) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a number, not {value!r}")
    return float(value)


def checked_tolerance(value: Any) -> float:
    tolerance = real_number(value, "tolerance")
    if not 0 < tolerance < 1:
        raise ValueError(f"tolerance must lie between 0 and 1, not {tolerance}")
    return tolerance
