"""Seeded families of awkward LPs. ``python -m benchmarks.soak`` is the long form of this."""

from functools import cache

import pytest

from tests.support.configurations import only
from tests.support.families import FAMILIES, VARYING, sample, shapes_of
from tests.support.oracle import compare, highs_answers

FUSED = ["auto", "fused-primal", "fused-dual"]


@cache
def sample_and_reference(*recipe):
    drawn = sample(*recipe)
    return drawn, highs_answers(drawn.unscaled)


def faults_in(way, recipes):
    found = []
    for recipe in recipes:
        drawn, reference = sample_and_reference(*recipe)
        faults = compare(drawn.problem, way.solve(drawn.problem), reference)
        found += [f"{drawn.recipe}, {fault}" for fault in faults]
    return found


@pytest.mark.parametrize("family", FAMILIES)
def test_agrees_with_references(way, family):
    shapes, number = shapes_of(family), list(FAMILIES).index(family)
    recipes = [
        (family, 24, *shapes[(number + 3 * turn) % len(shapes)], varying, number + turn)
        for turn, varying in enumerate(VARYING)
    ]
    # The stand-in for CuPy is slow, so there the families take turns at the ways of sharing.
    turn = number % len(VARYING)
    assert faults_in(way, recipes if way.device == "cpu" else [recipes[turn]]) == []


@only(FUSED)
@pytest.mark.parametrize("family", FAMILIES)
def test_agrees_with_references_at_every_shape(way, family):
    recipes = [
        (family, 40, *shape, VARYING[turn % len(VARYING)], 100 + turn)
        for turn, shape in enumerate(shapes_of(family))
    ]
    assert faults_in(way, recipes) == []


@only(FUSED)
@pytest.mark.parametrize("varying", ["costs", "bounds"])
@pytest.mark.parametrize("family", ["degenerate", "rank-deficient", "small-integer", "scaled"])
def test_long_batches_that_reuse_bases(way, family, varying):
    assert faults_in(way, [(family, 600, 6, 9, varying, 7)]) == []
