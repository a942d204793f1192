"""Check the arguments of ``two_stage``, and lay the scenarios out along one axis."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from gpulp.backends import HOST, Array, Backend, backend_of, move
from gpulp.decomposition.run import check_continuous
from gpulp.model import Batch, Problem
from gpulp.model.arrays import check_values, element, real_array
from gpulp.model.batch import batch_of, flat_rows, problem_rows
from gpulp.model.tolerances.decomposition import PROBABILITY_SUM


@dataclass(slots=True, eq=False)
class Scenarios:
    """Minimisations on one device. As in a ``Batch``, a shared array has length one."""

    lps: Batch
    technology: Array
    probabilities: Array
    expected_offset: float

    def sample(self, count: int) -> "Scenarios":
        """Equally likely scenarios, drawn at evenly spaced quantiles. The offset is left out."""
        xp, cumulative = self.lps.backend.xp, self.probabilities.cumsum()
        drawn = xp.searchsorted(cumulative, cumulative[-1] * (xp.arange(count) + 0.5) / count)
        technology = self.technology[drawn] if len(self.technology) > 1 else self.technology
        return Scenarios(self.lps.take(drawn), technology, xp.full(count, 1 / count), 0.0)


class Stages:
    """The arguments, checked against each other."""

    def __init__(self, first: Problem, second: Problem, technology: Any, probabilities: Any):
        check_continuous(first, "first")
        check_continuous(second, "second", single=False)
        if first.maximize != second.maximize:
            raise ValueError(
                f"first has maximize={first.maximize} and second has maximize={second.maximize}, "
                "but the stages share one objective and need the same sense"
            )
        self._second = second
        self._technology = _technology(technology, second.num_rows, first.num_columns)
        try:
            self.shape = np.broadcast_shapes(second.batch_shape, self._technology.shape[:-2])
        except ValueError:
            raise ValueError(
                f"technology has scenario axes {self._technology.shape[:-2]}, "
                f"which do not broadcast with second's {second.batch_shape}"
            ) from None
        homes = [first._backend, second._backend, backend_of(self._technology)]
        if probabilities is not None:
            probabilities = real_array(probabilities, "probabilities")
            homes.append(backend_of(probabilities))
        self._probabilities = _probabilities(probabilities, self.shape)
        self.shape = self._probabilities.shape
        gpus = sorted({home.device for home in homes if home.is_cuda})
        if len(gpus) > 1:
            raise ValueError(f"the stages' arrays are on both {gpus[0]} and {gpus[1]}")
        self.home = next((home for home in homes if home.is_cuda), HOST)

    def scenarios_on(self, backend: Backend) -> Scenarios:
        second, every = self._second, slice(None)
        with second._backend.activate():
            offset = second._backend.xp.broadcast_to(second.offset, self.shape)
        second = second.replace(offset=offset)  # This gives it the whole batch shape.
        weights = self._probabilities.ravel()
        with backend.activate():
            technology = move(flat_rows(self._technology, self.shape, 2, every), backend)
            return Scenarios(
                batch_of(second, every, backend),
                technology.astype(np.float64, copy=False),
                backend.to_device(weights),
                float((weights * problem_rows(second, "offset", every, HOST)).sum()),
            )


def _technology(value: Any, rows: int, columns: int) -> Array:
    technology = real_array(value, "technology")
    if technology.shape[-2:] != (rows, columns):
        raise ValueError(
            f"technology must end in ({rows}, {columns}), the rows of second by the columns of "
            f"first, but its shape is {technology.shape}"
        )
    check_values(technology, "technology")
    return technology


def _probabilities(given: Array | None, shape: tuple[int, ...]) -> np.ndarray:
    if not math.prod(shape):
        raise ValueError(f"second must hold a scenario, but the scenario axes are {shape}")
    if given is None:
        return np.full(shape, 1 / math.prod(shape))
    check_values(given, "probabilities")
    given = np.asarray(move(given, HOST), dtype=np.float64)
    if len(negative := np.argwhere(given < 0)):
        raise ValueError(
            f"{element('probabilities', negative[0])} is {given[tuple(negative[0])]}, "
            "but probabilities must not be negative"
        )
    try:
        weights = np.broadcast_to(given, np.broadcast_shapes(shape, given.shape)).copy()
    except ValueError:
        raise ValueError(
            f"probabilities must have one entry per scenario, shape {shape}, "
            f"but its shape is {given.shape}"
        ) from None
    if abs(weights.sum() - 1) > PROBABILITY_SUM:
        raise ValueError(
            f"probabilities must add up to 1 over the {weights.size} scenarios, "
            f"not {weights.sum():.9g}"
        )
    return weights


def mean_value_problem(first: Batch, scenarios: Scenarios) -> Problem:
    """Both stages as one LP on the host, with the second's data averaged. It gives a start."""
    lps, backend = scenarios.lps, scenarios.lps.backend

    def mean(array: Array) -> np.ndarray:
        if len(array) == 1:
            return backend.to_host(array[0])
        # No weight may be zero, since bounds may be infinite.
        weights = backend.xp.maximum(scenarios.probabilities, np.finfo(np.float64).tiny)
        with np.errstate(all="ignore"):
            total = weights @ array.reshape(lps.count, array[0].size)
        return backend.to_host(total).reshape(array.shape[1:])

    corner = np.zeros((first.num_rows, lps.num_columns))
    vectors: dict[str, Any] = {
        name: np.concatenate([getattr(first, name)[0], mean(getattr(lps, name))])
        for name in ("c", "row_lower", "row_upper", "lower", "upper")
    }
    A = np.block([[first.A[0], corner], [mean(scenarios.technology), mean(lps.A)]])
    return Problem(A=A, **vectors)
