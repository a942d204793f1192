"""What the members of a batch share, and what they must not."""

import numpy as np
import pytest
from numpy import inf
from numpy.testing import assert_array_equal

import gpulp
from benchmarks.sparse_workloads import dispatch, schedules
from gpulp import Problem, Status
from gpulp.sparse import families
from tests.sparse.checks import METHODS, assert_agrees_with_highs, assert_right, solve
from tests.sparse.reducible import VARYING, tangled
from tests.support.answers import assert_same_answers, assert_same_bits
from tests.support.storage import forbid_dense_copies

VECTORS = ("c", "row_lower", "row_upper", "lower", "upper")


def one_day():
    return Problem(**dispatch(1, 10, 8))[0]


def sweep(lp, name, count):
    """The LP's demands, or every other cost, times one factor that rises along the batch."""
    factors = np.linspace(0.4, 1.6, count)[:, None]
    if name == "c":
        return lp.replace(c=lp.c * np.where(np.arange(lp.num_columns) % 2, factors**3, 1))
    factors = np.where(lp.row_lower == lp.row_upper, factors, 1)
    return lp.replace(row_lower=lp.row_lower * factors, row_upper=lp.row_upper * factors)


def shuffled(batch, count):
    return batch[np.random.default_rng(0).permutation(count)]


def priced_schedules():
    lp = Problem(**schedules(100, 4, 3))
    return lp.replace(c=lp.c * np.random.default_rng(0).uniform(0.5, 1.5, (70, lp.num_columns)))


BATCHES = {
    "every-status": lambda: tangled("both", count=400),
    "around-a-centre": lambda: Problem(**dispatch(150, 10, 8)),
    "along-a-line": lambda: shuffled(sweep(one_day(), "demand", 300), 300),
    "costs": lambda: sweep(one_day(), "c", 300),
    "generalized-bounds": priced_schedules,
}


@pytest.mark.parametrize("method", ["auto", *METHODS])
@pytest.mark.parametrize("name", BATCHES)
def test_same_bits_for_every_number_of_threads(kernel_alone, name, method):
    problem = BATCHES[name]()
    alone = solve(problem, method=method, threads=1)
    assert gpulp.verify(problem, alone).ok.all()
    for threads in (2, 3, 16):
        assert_same_bits(solve(problem, method=method, threads=threads), alone)


@pytest.mark.parametrize("at", [0, 17, 39])
@pytest.mark.parametrize(
    ("vector", "value"),
    [
        ("lower", 1e6),
        ("lower", inf),
        ("row_upper", -inf),
        ("lower", -1e19),
        ("upper", 1e19),
        ("row_upper", 1e19),
        ("c", 1e300),
        ("c", -1e30),
        ("c", 1e-300),
    ],
)
def test_a_bad_member_leaves_its_neighbours_right(kernel_alone, vector, value, at):
    problem = Problem(**dispatch(40, 5, 6))
    spoilt = getattr(problem, vector) * np.ones((40, 1))
    spoilt[at, ::3] = value
    changed = problem.replace(**{vector: spoilt})
    solution, others = solve(changed), np.arange(40) != at
    assert_same_answers(solution[others], solve(problem)[others])
    verified = gpulp.verify(changed, solution).ok
    assert verified[others].all()
    assert verified[at] or solution.status[at] == Status.NUMERICAL
    if (changed[at].lower > changed[at].upper).any() or np.isinf(value):
        assert (solution.status[at], solution.iterations[at]) == (Status.INFEASIBLE, 0)


def test_every_member_has_crossed_bounds(kernel_alone):
    problem = tangled("costs", count=20).replace(lower=1.0, upper=0.0)
    solution = solve(problem)
    assert_array_equal(solution.status, Status.INFEASIBLE)
    assert_right(problem, solution)


def test_members_that_a_known_optimum_answers_take_no_pivot(kernel_alone):
    """Each loses one column, as in a screen of knockouts. Most columns are not in use."""
    lp = one_day()
    is_lost = np.eye(lp.num_columns, dtype=bool)
    problem = lp.replace(lower=np.where(is_lost, 0, lp.lower), upper=np.where(is_lost, 0, lp.upper))
    solution = solve(problem)
    assert gpulp.verify(problem, solution).ok.all()
    # Where the reduced cost is positive, no optimum uses the column.
    is_idle = (solve(lp).reduced_cost > 1) & (lp.lower == 0)
    is_idle[0] = False  # The first member is charged with the cold solve.
    assert is_idle.sum() > 50
    assert_array_equal(solution.iterations[is_idle], 0)
    assert solution.iterations[1:].any()


def test_copies_of_one_lp_are_solved_once(kernel_alone):
    lp = one_day()
    solution = solve(lp.replace(offset=np.arange(100.0)))
    assert solution.iterations[0] > 0
    assert_array_equal(solution.iterations[1:], 0)
    assert_array_equal(solution.objective, solution.objective[0] + np.arange(100.0))


@pytest.mark.parametrize("name", ["demand", "c"])
def test_a_shuffled_sweep_takes_about_as_few_pivots_as_a_sorted_one(kernel_alone, name):
    in_order = sweep(one_day(), name, 1000)
    mixed = shuffled(in_order, 1000)
    first, second = solve(in_order), solve(mixed)
    assert_same_answers(second, shuffled(first, 1000))
    assert second.iterations.sum() <= 1.5 * first.iterations.sum()
    from_the_middle = solve(mixed, warm_start=np.tile(first.basis[500], (1000, 1)))
    assert second.iterations.sum() < from_the_middle.iterations.sum() / 4


@pytest.mark.parametrize("shape", [(3, 1), (1, 4), (3, 4)])
def test_several_matrices(kernel_alone, shape):
    base = tangled("both", count=4)
    factors = np.random.default_rng(0).integers(1, 3, (*shape, 1, base.num_columns))
    problem = base.replace(A=base.A * factors, offset=np.zeros((3, 1)))
    assert problem.batch_shape == (3, 4)
    assert_right(problem, solve(problem))


LAYOUTS = {
    "fortran": np.asfortranarray,
    "strided": lambda array: np.repeat(array, 2, axis=-1)[..., ::2],
    "backwards": lambda array: array[::-1].copy()[::-1],
    "byte-swapped": lambda array: array.astype(">f8"),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_layout_of_the_vectors_changes_nothing(kernel_alone, layout):
    problem = tangled("both")
    odd = problem.replace(**{name: LAYOUTS[layout](getattr(problem, name)) for name in VECTORS})
    assert_same_bits(solve(odd), solve(problem))


def test_float32_vectors(kernel_alone):
    problem = tangled("both")  # Its whole numbers lose nothing.
    single = problem.replace(**{name: getattr(problem, name).astype("f4") for name in VECTORS})
    solution = solve(single)
    assert gpulp.verify(single, solution).ok.all()
    assert_same_answers(solution, solve(problem))


def test_vectors_that_broadcast_along_different_axes(kernel_alone):
    base = tangled("both", count=6)
    problem = base.replace(c=base.c[:4, None])
    assert problem.batch_shape == (4, 6)
    assert_right(problem, solve(problem))


@pytest.mark.parametrize("varying", VARYING)
def test_inputs_that_need_converting_go_in_pieces(kernel_alone, monkeypatch, varying):
    problem = tangled(varying)
    odd = problem.replace(**{name: getattr(problem, name).astype(">f4") for name in VECTORS})
    counts = []

    def counted(*arguments, make=families.Family, **options):
        family = make(*arguments, **options)
        counts.append(family.count)
        return family

    monkeypatch.setattr(families, "Family", counted)
    monkeypatch.setattr(families, "_STAGING_BYTES", 1 << 13)
    solution = solve(odd)
    assert len(counts) > 1 and sum(counts) == 48
    assert_right(problem, solution)
    is_optimal = solution.status == Status.OPTIMAL
    assert_array_equal(solve(odd, warm_start=solution).iterations[is_optimal], 0)


def test_nothing_is_made_dense(kernel_alone, monkeypatch):
    forbid_dense_copies(monkeypatch)
    problem = Problem(**dispatch(5, 30, 24))
    assert_agrees_with_highs(problem, solve(problem))
