"""The sparse engine under branch and bound and the decompositions."""

import numpy as np
import pytest

import gpulp
from gpulp import Status
from gpulp.decomposition import column_generation, dantzig_wolfe, two_stage
from gpulp.fused import FusedSimplex
from tests.decomposition.generation.test_column_generation import pricing_from
from tests.decomposition.structured import (
    assert_solves,
    extensive_form,
    random_blocks,
    random_stages,
)
from tests.integer.programs import assert_solved, by_enumeration, by_scipy, fixed_charges, general
from tests.support.data import data_path, index_rows
from tests.support.oracle import highs_answers
from tests.support.storage import as_sparse

QUICK_FILES, LONGEST_SEARCH = ("p0033", "egout"), "bell5"
EVERY_STATUS = {Status.OPTIMAL, Status.INFEASIBLE, Status.UNBOUNDED}


@pytest.fixture(autouse=True)
def no_fused_engine(monkeypatch):
    """A caller that dropped ``engine`` on the way would get that one for such small LPs."""
    monkeypatch.setattr(FusedSimplex, "solve_and_judge", lambda *_: pytest.fail("a dense solve"))


@pytest.mark.parametrize("shared", [(), ("A",), ("A", "c")])
def test_integer_programs_against_enumeration(shared):
    problem = general(20, 4, 6, seed=len(shared), shared=shared)
    solution = gpulp.solve(as_sparse(problem), engine="sparse")
    assert solution.info.engine == "sparse"
    assert_solved(problem, solution, by_enumeration(problem))


def test_a_big_m_excuses_nothing():
    problem = fixed_charges(4, seed=0, big=1e9)
    assert_solved(
        problem, gpulp.solve(problem, engine="sparse"), by_scipy(fixed_charges(4, 0, 1e3))
    )


@pytest.mark.parametrize(
    "row",
    [
        pytest.param(
            row, id=row["name"], marks=[pytest.mark.slow] * (row["name"] not in QUICK_FILES)
        )
        for row in index_rows("miplib")
        if row["name"] != LONGEST_SEARCH
    ],
)
def test_miplib(row):
    problem = gpulp.read(data_path(f"miplib/{row['name']}.mps.gz"))
    solution = gpulp.solve(problem, engine="sparse", max_iterations=2_000_000)
    assert solution.info.engine == "sparse"
    assert_solved(problem, solution, np.float64(row["integer_objective"]))


def test_two_stage():
    seen = set()
    for seed in range(35):
        stages = random_stages(seed, 3, 4)
        result = two_stage(*stages, engine="sparse")
        assert_solves(extensive_form(*stages), result, np.append(result.x, result.y))
        seen.add(result.status)
    assert seen == EVERY_STATUS


def test_dantzig_wolfe():
    seen = set()
    for seed in range(20):
        lp, linking = random_blocks(seed, 3, 3)
        result = dantzig_wolfe(as_sparse(lp), linking, engine="sparse")
        assert_solves(lp, result, result.x)
        seen.add(result.status)
    assert seen == EVERY_STATUS


def test_column_generation():
    seen = set()
    for seed in range(20):
        lp = random_blocks(seed, 3, 3)[0].replace(lower=0.0, upper=np.inf)
        master, price, price_farkas = pricing_from(lp)
        result = column_generation(master, price, price_farkas=price_farkas, engine="sparse")
        status, objective = highs_answers(lp)
        assert result.status == status
        assert status != Status.OPTIMAL or result.objective == pytest.approx(objective, abs=1e-7)
        seen.add(result.status)
    assert seen == EVERY_STATUS
