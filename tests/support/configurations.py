"""Every way of solving an LP, as one table from which the tests are parametrised."""

from dataclasses import dataclass

import pytest

import gpulp
from tests.conftest import _has_gpu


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
ON_HOST = [name for name, way in CONFIGURATIONS.items() if way.device == "cpu"]
# The stand-in is slow, so most tests take one method of each kind on it.
USUAL = [*ON_HOST, "cupy-dual", "cupy-interior"]
SIMPLEX = [name for name, way in CONFIGURATIONS.items() if way.method != "interior-point"]
WITH_BASIS = [name for name, way in CONFIGURATIONS.items() if way.gives_basis]
# One for each path that data can take in and out of an engine.
DATA_PATHS = ["auto", "array-dual", "interior", "cupy-dual"]


def as_parameters(names, emulated_marks=()):
    """Values for the ``way`` fixture. Those on CUDA run on the stand-in, and on a GPU if any."""
    places = {"emulated": [pytest.mark.emulated, *emulated_marks], "gpu": [pytest.mark.gpu]}
    parameters = []
    for name in names:
        if CONFIGURATIONS[name].device == "cpu":
            parameters.append(pytest.param((name, None), id=name))
        else:
            parameters += [
                pytest.param((name, where), id=f"{name}-{where}", marks=marks)
                for where, marks in places.items()
            ]
    return parameters


def prepare_device(request, where):
    """What the ``cupy`` fixture does, for tests of which only some cases need it."""
    if where == "emulated":
        request.getfixturevalue("stand_in")
    elif where == "gpu" and not _has_gpu():
        pytest.skip("needs CuPy and an NVIDIA GPU")


def only(names):
    """Run a test that takes the ``way`` fixture on these configurations alone."""
    return pytest.mark.parametrize("way", as_parameters(names), indirect=True)
