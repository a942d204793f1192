"""Every way of solving an LP, as one table from which the tests are parametrised."""

from dataclasses import dataclass

import pytest

import gpulp


@dataclass(frozen=True)
class Configuration:
    engine: str
    method: str
    crossover: bool = False
    device: str = "cpu"

    @property
    def gives_basis(self):
        return self.method != "interior-point" or self.crossover

    def solve(self, problem, **options):
        return gpulp.solve(problem, **vars(self) | options)


CONFIGURATIONS = {
    "auto": Configuration("auto", "auto"),
    "fused-primal": Configuration("fused", "primal-simplex"),
    "fused-dual": Configuration("fused", "dual-simplex"),
    "array-primal": Configuration("array", "primal-simplex"),
    "array-dual": Configuration("array", "dual-simplex"),
    "interior": Configuration("array", "interior-point"),
    "crossover": Configuration("array", "interior-point", crossover=True),
    "cupy-primal": Configuration("array", "primal-simplex", device="cuda"),
    "cupy-dual": Configuration("array", "dual-simplex", device="cuda"),
    "cupy-interior": Configuration("array", "interior-point", device="cuda"),
    "cupy-crossover": Configuration("array", "interior-point", crossover=True, device="cuda"),
}
SIMPLEX = [name for name, way in CONFIGURATIONS.items() if way.method != "interior-point"]
WITH_BASIS = [name for name, way in CONFIGURATIONS.items() if way.gives_basis]
# One for each path that data can take in and out of an engine.
DATA_PATHS = ["auto", "array-dual", "interior", "cupy-dual"]


def as_parameters(names):
    def marks(name):
        return [pytest.mark.emulated] if CONFIGURATIONS[name].device == "cuda" else []

    return [pytest.param(name, marks=marks(name)) for name in names]


def only(names):
    """Run a test that takes the ``way`` fixture on these configurations alone."""
    return pytest.mark.parametrize("way", as_parameters(names), indirect=True)
