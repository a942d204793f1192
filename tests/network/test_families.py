"""Seeded families, judged by their own proofs and by HiGHS."""

from functools import cache

import numpy as np
import pytest

from gpulp import Status
from tests.network.checker import assert_proved
from tests.network.families import FAMILIES, SHARING, TABLES, WITH_KERNELS, sample
from tests.network.oracle import disagreements, highs_answers
from tests.network.routes import GPUS, KERNELS, counting_lps, needs_kernels, on

# Each is the arguments of `sample` that follow the family.
SMALL = [(8, nodes, sharing) for nodes, sharing in zip((3, 9, 14), SHARING[::-1], strict=True)]
# Trees take one word for a set of nodes up to 64, two up to 128, and threads beyond.
LARGE = [(2, 70, "amounts"), (2, 135, "costs")]
AT_THE_EDGES = [(3, n, SHARING[n % 3]) for n in (57, 63, 64, 65, 121, 127, 128, 129)]


@cache
def drawn(family, recipe):
    case = sample(family, *recipe)
    return case, highs_answers(case)


def check(family, recipes, options):
    """Returns the share of the items that went to the LP solver, though they were not unbounded."""
    statuses = []
    with counting_lps() as as_lps:
        for recipe in recipes:
            case, reference = drawn(family, recipe)
            result = case.solve(**options)
            assert_proved(case, result)
            assert not disagreements(case, result, reference), recipe
            statuses += list(result.status)
    return (sum(as_lps) - statuses.count(Status.UNBOUNDED)) / len(statuses)


@on(*KERNELS)
@pytest.mark.parametrize("family", WITH_KERNELS)
def test_the_cpu_kernels(route, family):
    assert check(family, SMALL + LARGE, route) < 0.2


@pytest.mark.slow
@on(*KERNELS)
@pytest.mark.parametrize("family", WITH_KERNELS)
def test_where_the_kind_of_tree_changes(route, family):
    assert check(family, AT_THE_EDGES, route) < 0.2


@on(*GPUS)
@pytest.mark.parametrize("family", TABLES)
def test_the_cuda_kernels(route, family):
    assert check(family, [(2, *recipe[1:]) for recipe in SMALL], route) == 0


@pytest.mark.slow
@on(*GPUS)
@pytest.mark.parametrize("family", TABLES)
def test_lines_that_are_longer_than_a_warp(route, family):
    assert check(family, LARGE[:1], route) == 0


@pytest.mark.parametrize("family", FAMILIES)
def test_the_array_engine(family):
    assert check(family, SMALL[1:2], {"engine": "array"}) > 0


def test_gains():
    assert check("flow-gains", SMALL + LARGE, {}) > 0


@needs_kernels
@pytest.mark.parametrize("family", [name for name in WITH_KERNELS if name != "flow-any-status"])
def test_the_kernels_settle_nearly_all_by_themselves(family):
    """The LP solver would hide a broken kernel. It does get those with a cycle that pays."""
    case = sample(family, 200, 16, "costs")
    with counting_lps() as as_lps:
        result = case.solve()
    assert_proved(case, result)
    assert sum(as_lps) - np.count_nonzero(result.status == Status.UNBOUNDED) <= 10


@pytest.mark.parametrize(
    ("family", "status"),
    [
        ("transport-forbidden", Status.INFEASIBLE),
        ("transport-unbalanced", Status.INFEASIBLE),
        ("assignment-forbidden", Status.INFEASIBLE),
        ("flow-infeasible", Status.INFEASIBLE),
        ("flow-unbounded", Status.UNBOUNDED),
        ("max-flow-unbounded", Status.UNBOUNDED),
    ],
)
def test_a_family_has_the_statuses_that_it_is_for(family, status):
    statuses = np.concatenate([drawn(family, recipe)[1][0] for recipe in SMALL + LARGE])
    assert {Status.OPTIMAL, status} <= set(statuses)
