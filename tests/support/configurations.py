"""Every way of solving an LP, as one table from which the tests are parametrised."""

import math
from dataclasses import dataclass

import pytest

import gpulp
from gpulp.backends import resident
from gpulp.driver import planning
from gpulp.driver.working_set import rounds
from gpulp.interior import engine as interior_engine
from gpulp.interior.compiled import factors, iterates
from gpulp.simplex import sizes
from tests.support.devices import SIMD_TARGETS


@dataclass(frozen=True)
class Configuration:
    engine: str
    method: str
    crossover: bool = False
    device: str = "cpu"

    @property
    def gives_basis(self):
        return self.method != "interior-point" or self.crossover

    @property
    def uses_simd(self):
        return self.device == "cpu" and self.engine in ("auto", "fused")

    def solve(self, problem, **options):
        return gpulp.solve(problem, **vars(self) | options)


CONFIGURATIONS = {
    "auto": Configuration("auto", "auto"),
    "fused-primal": Configuration("fused", "primal-simplex"),
    "fused-dual": Configuration("fused", "dual-simplex"),
    "sparse-primal": Configuration("sparse", "primal-simplex"),
    "sparse-dual": Configuration("sparse", "dual-simplex"),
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
DATA_PATHS = ["auto", "sparse-dual", "array-dual", "interior", "cupy-dual"]


def as_parameters(names, emulated_marks=(), every_simd=False):
    """Values for the ``way`` fixture. Those on CUDA run on the stand-in, and on a GPU if any.

    With ``every_simd``, those that use the compiled module run on each of its targets.
    """
    places = {"emulated": [pytest.mark.emulated, *emulated_marks], "gpu": [pytest.mark.gpu]}
    parameters = []
    for name in names:
        if every_simd and CONFIGURATIONS[name].uses_simd:
            parameters += [pytest.param((name, simd), id=f"{name}-{simd}") for simd in SIMD_TARGETS]
        elif CONFIGURATIONS[name].device == "cpu":
            parameters.append(pytest.param((name, None), id=name))
        else:
            parameters += [
                pytest.param((name, where), id=f"{name}-{where}", marks=marks)
                for where, marks in places.items()
            ]
    return parameters


def only(names, **options):
    """Run a test that takes the ``way`` fixture on these configurations alone."""
    return pytest.mark.parametrize("way", as_parameters(names, **options), indirect=True)


def keep_rungs(monkeypatch, kept_of):
    """Each plan gets the rungs ``kept_of(plan)`` alone."""
    whole_plan = planning.plan_for

    def plan_for(request, engines):
        plan = whole_plan(request, engines)
        return plan._replace(rungs=tuple(kept_of(plan)))

    monkeypatch.setattr(planning, "plan_for", plan_for)


def use_kernel_alone(monkeypatch):
    """The array engine would mend what the fused kernel leaves NUMERICAL, and so hide it."""

    def of_the_kernel(plan):
        return [r for r in plan.rungs if plan.compiled is None or r.engine is plan.compiled]

    keep_rungs(monkeypatch, of_the_kernel)


def use_first_rung_alone(monkeypatch):
    """Later tries would mend what the first leaves NUMERICAL, and so hide it."""
    keep_rungs(monkeypatch, lambda plan: plan.rungs[:1])


def use_first_method_alone(monkeypatch):
    """Its own careful try may follow, but neither crossover nor another engine."""

    def like_the_first(plan):
        kind = plan.rungs[0].engine, plan.rungs[0].crossover
        return [r for r in plan.rungs if (r.engine, r.crossover) == kind]

    keep_rungs(monkeypatch, like_the_first)


def treat_small_lps_as_large(monkeypatch):
    """They then take compiled passes, float32 factors, resident matrices and the large simplex."""
    monkeypatch.setattr(resident, "_LARGE_ON_HOST", 1)
    monkeypatch.setattr(interior_engine, "_LEAST_RESIDENT_ENTRIES", 1)
    monkeypatch.setattr(iterates, "_LEAST_SINGLE_ORDER", 1)
    monkeypatch.setattr(factors, "_COSTLY", 0)
    monkeypatch.setattr(sizes, "_LARGE_ENTRIES", 1)
    monkeypatch.setattr(sizes, "_LARGE_PER_LP", 0)
    monkeypatch.setattr(sizes, "_DENSE_SHARE", 0)
    _plan_afresh(monkeypatch)


def use_working_sets(monkeypatch):
    """For every LP that is twice as long as it is wide, or the other way round."""
    monkeypatch.setattr(resident, "_LARGE_ON_HOST", 1)
    monkeypatch.setattr(rounds, "_FEWEST_LINES", 1)

    def seconds(engine, request):
        short, long = sorted(request.shape)
        is_able = not request.on_gpu or planning._is_resident(engine, request)
        return (
            engine.expected_seconds(request) / 2 if is_able and 0 < 2 * short <= long else math.inf
        )

    monkeypatch.setattr(planning, "_seconds_on_working_set", seconds)
    _plan_afresh(monkeypatch)


def _plan_afresh(monkeypatch):
    monkeypatch.setattr(
        planning, "plan_for", getattr(planning.plan_for, "__wrapped__", planning.plan_for)
    )
