"""The sparse engine as a program of its own, with strict warnings and under the sanitizers."""

import numpy as np
import pytest

import gpulp
from benchmarks.sparse_workloads import dispatch
from gpulp import Problem, Status
from gpulp.sparse import kernel
from tests.sparse import harvests
from tests.sparse.checks import METHODS, solve
from tests.sparse.reducible import STEPS, VARYING, tangled, with_steps
from tests.sparse.standalone import Standalone, build
from tests.support.answers import assert_same_bits
from tests.support.configurations import use_kernel_alone
from tests.support.data import data_path
from tests.support.families import FAMILIES, sample, shapes_of
from tests.support.oracle import compare, highs_answers

pytestmark = pytest.mark.slow

MEMORY_CHECKS = [
    "-fsanitize=address,undefined",
    "-fno-sanitize-recover=all",
    "-D_GLIBCXX_ASSERTIONS",
]
FILES = {
    "netlib": ("afiro", "blend", "boeing1", "degen2", "e226", "perold", "scsd1", "seba", "stair"),
    "infeasible": ("bgdbg1", "cplex2", "ex72a", "klein1", "refinery"),
}


def stand_in_for_the_module(monkeypatch, folder, flags):
    program = Standalone(build(folder, ["-O1", "-g1", *flags]))
    monkeypatch.setattr(kernel, "kernels", program)
    use_kernel_alone(monkeypatch)
    return program


def assert_verified(problem, **options):
    assert gpulp.verify(problem, solve(problem, **options)).ok.all()


def check_families():
    for seed, family in enumerate(FAMILIES):
        shapes = shapes_of(family)
        for shape, varying in ((shapes[1], "all"), (shapes[-3], "costs"), (shapes[-1], "bounds")):
            drawn = sample(family, 5 if varying == "all" else 20, *shape, varying, seed=seed)
            reference = highs_answers(drawn.unscaled)
            for method in METHODS:
                solution = solve(drawn.problem, method=method)
                assert not compare(drawn.problem, solution, reference), drawn.recipe


def check_presolve():
    for varying in VARYING:
        for step in STEPS:
            assert_verified(with_steps([step] * 3, varying))
        for seed in range(4):
            assert_verified(tangled(varying, seed=seed), method=METHODS[seed // 2])
            assert_verified(tangled(varying, seed=seed)[seed])


def check_generalized_bounds():
    for form in harvests.FORMS:
        assert_verified(harvests.harvest(form))
    for varying in VARYING:
        assert_verified(harvests.harvests(varying))


def check_starts_and_limits():
    problem = tangled("both")
    codes = np.random.default_rng(0).integers(0, 4, solve(problem).basis.shape)
    for method in METHODS:
        assert_verified(problem, method=method, warm_start=codes)
        assert_verified(problem, method=method, warm_start=codes[0])
    assert_verified(problem.replace(lower=1.0, upper=0.0))
    for long in (Problem(**dispatch(20, 10, 8)), harvests.harvests("costs")):
        assert (solve(long, max_iterations=2).status == Status.LIMIT).all()


def check_files():
    for folder, names in FILES.items():
        for name in names:
            problem = gpulp.read(data_path(f"{folder}/{name}.mps.gz"))
            for method in METHODS:
                assert_verified(problem, method=method)


# One test for each build, so that parallel workers do not each compile it.
def test_memory_and_undefined_behaviour(monkeypatch, tmp_path):
    program = stand_in_for_the_module(monkeypatch, tmp_path, MEMORY_CHECKS)
    check_families()
    check_presolve()
    check_generalized_bounds()
    check_starts_and_limits()
    program.hands_over = True
    check_presolve()
    program.hands_over = False
    check_files()
    assert program.calls > 0


def test_threads_share_nothing_that_they_write(monkeypatch, tmp_path):
    program = stand_in_for_the_module(monkeypatch, tmp_path, ["-fsanitize=thread"])
    days = Problem(**dispatch(100, 10, 8))
    for problem in (tangled("both", count=200), days, harvests.harvests("both", count=40)):
        solution = solve(problem, threads=2)
        assert gpulp.verify(problem, solution).ok.all()
        assert_same_bits(solution, solve(problem, threads=1))
        assert_verified(problem, threads=2, warm_start=solution)
    program.hands_over = True
    assert_verified(tangled("both", count=200), threads=2)
    assert program.calls > 0
