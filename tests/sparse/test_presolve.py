"""One presolve for a batch whose members differ, and the way back for every status."""

from collections import Counter

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import gpulp
from gpulp import Status
from gpulp.model import Info
from gpulp.model.results import Results
from tests.sparse import reducible
from tests.sparse.checks import METHODS, assert_regular_bases, assert_right, family_of, solve
from tests.sparse.reducible import CORE_COLUMNS, CORE_ROWS, STEPS, VARYING, tangled, with_steps
from tests.support.answers import assert_same_answers
from tests.support.oracle import highs_answers

pytestmark = pytest.mark.usefixtures("kernel_alone")


def as_results(solution):
    return Results(*(getattr(solution, name) for name in Results._fields))


def recovered(problem, engine):
    """Each member's restored answer to its reduced LP. Nothing mends one that the judge refuses.

    Each reduced LP is solved by itself. A basis inherited from a neighbour may leave a free row
    nonbasic at zero, which is not zero in the whole LP if presolve has moved terms out of the row.
    """
    family = family_of(problem)
    A = family.reduced_matrix()
    for member in range(family.count):
        which = slice(member, member + 1)
        answer = gpulp.solve(family.reduced_problem(which, A), engine=engine)
        family.restore(which, as_results(answer), may_pivot=False)
    return family.results.as_solution(problem.batch_shape, Info("simplex", engine, "cpu", 0.0))


def has_conflict(problem):
    """Presolve gives a member that it finds infeasible a reduced LP whose bounds cross."""
    family = family_of(problem)
    reduced = family.reduced_problem(slice(0, family.count), family.reduced_matrix())
    return np.broadcast_to((reduced.lower > reduced.upper).any(axis=-1), family.count)


def assert_right_every_way(problem):
    reference = highs_answers(problem)
    solutions = [solve(problem, method=method) for method in METHODS]
    solutions += [recovered(problem, "fused"), recovered(problem, "sparse")]
    for solution in solutions:
        assert_right(problem, solution, reference)
        assert_regular_bases(problem, solution)
        again = solve(problem, warm_start=solution)
        assert_same_answers(again, solution)
        assert_array_equal(again.iterations[solution.status == Status.OPTIMAL], 0)


@pytest.mark.parametrize("varying", VARYING)
def test_the_core_alone_is_not_reduced(varying):
    assert family_of(with_steps([], varying)).reduced_size is None


@pytest.mark.parametrize("varying", VARYING)
@pytest.mark.parametrize("step", STEPS, ids=lambda step: step.__name__)
def test_each_kind_of_step(step, varying):
    problem = with_steps([step] * 3, varying, count=12)
    rows = CORE_ROWS + 3 * (step is reducible.slack_column)
    assert family_of(problem).reduced_size[:2] == (rows, CORE_COLUMNS)
    assert_right_every_way(problem)


@pytest.mark.parametrize("varying", VARYING)
@pytest.mark.parametrize(
    "seed", [0, 1, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(2, 12))]
)
def test_steps_that_lead_to_each_other(varying, seed):
    problem = tangled(varying, seed=seed)
    rows, columns, _ = family_of(problem).reduced_size
    assert 0 < rows <= problem.num_rows / 2
    assert 0 < columns <= 2 * problem.num_columns / 3
    assert_right_every_way(problem)


@pytest.mark.parametrize("varying", VARYING)
def test_these_batches_hold_every_status(varying):
    seen = Counter()
    for seed in (0, 1):
        problem = tangled(varying, seed=seed)
        seen.update(zip(solve(problem).status.tolist(), has_conflict(problem), strict=True))
    expected = {(Status.OPTIMAL, False), (Status.UNBOUNDED, False)}
    if varying != "costs":
        expected |= {(Status.INFEASIBLE, True), (Status.INFEASIBLE, False)}
    assert seen.keys() == expected


@pytest.mark.parametrize("is_found_in_presolve", [True, False])
def test_shared_bounds_that_cannot_be_met(is_found_in_presolve):
    many = tangled("both")
    is_infeasible = solve(many).status == Status.INFEASIBLE
    batches = [many[k].replace(c=many.c[:6]) for k in np.flatnonzero(is_infeasible)]
    chosen = [batch for batch in batches if has_conflict(batch).all() == is_found_in_presolve]
    assert chosen
    for problem in chosen[:4]:
        assert_right_every_way(problem)


def test_each_member_by_itself():
    """Alone, it has reductions that do not hold for its neighbours."""
    many = tangled("both", count=16, seed=1)
    shared_size = family_of(many).reduced_size
    assert family_of(many[1:2]).reduced_size[1] < shared_size[1]
    for member in range(16):
        assert_right_every_way(many[member : member + 1])


@pytest.mark.parametrize(
    ("step", "vector", "value"),
    [
        (reducible.fixed_column, "upper", 50.0),
        (reducible.dominated_column, "c", None),
        (reducible.redundant_row, "row_upper", -5.0),
        (reducible.forcing_row, "row_lower", -np.inf),
        (reducible.doubleton_equation, "row_upper", 50.0),
        (reducible.slack_column, "row_upper", 50.0),
        (reducible.free_column, "lower", 0.0),
    ],
)
def test_one_member_prevents_a_step_that_is_wrong_for_it(step, vector, value):
    problem = with_steps([step], "both")
    changes = {name: np.array(getattr(problem, name)) for name in (vector, "row_upper")}
    last = changes[vector][:, -1]
    last[1] = -np.sign(last.sum()) if value is None else value
    if step is reducible.forcing_row:  # It may force towards either bound.
        changes["row_upper"][1, -1] = np.inf
    changed = problem.replace(**changes)
    assert family_of(problem).reduced_size is not None
    assert family_of(changed).reduced_size is None
    assert_right(changed, solve(changed))


def test_a_wrong_reduced_answer_is_not_accepted():
    problem = tangled("both")
    family = family_of(problem)
    everyone = slice(0, family.count)
    reduced = family.reduced_problem(everyone, family.reduced_matrix())
    worst = gpulp.solve(reduced.replace(c=-reduced.c), engine="fused")
    family.restore(everyone, as_results(worst), may_pivot=False)
    is_feasible = worst.status != Status.INFEASIBLE
    assert is_feasible.any()
    assert_array_equal(family.results.status[is_feasible], Status.NUMERICAL)
