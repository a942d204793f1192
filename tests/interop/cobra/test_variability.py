"""Flux ranges and blocked reactions, against COBRApy's own."""

import math

import pytest

cobra = pytest.importorskip("cobra")

from cobra import flux_analysis as theirs  # noqa: E402
from cobra.exceptions import Infeasible, OptimizationError, Unbounded  # noqa: E402

from gpulp.interop.cobra import find_blocked_reactions, flux_variability_analysis  # noqa: E402
from tests.interop.cobra import models  # noqa: E402
from tests.support.configurations import keep_rungs  # noqa: E402


def assert_agrees(model, **options):
    expected = theirs.flux_variability_analysis(model, processes=1, **options)
    models.assert_same_ranges(flux_variability_analysis(model, **options), expected)


@pytest.mark.parametrize("fraction", [1.0, 0.9, 0.0])
@pytest.mark.parametrize("change", [*models.CHANGES, models.variable_bounds])
def test_ranges(change, fraction):
    assert_agrees(models.changed(change), fraction_of_optimum=fraction)


@pytest.mark.parametrize(("fraction", "factor"), [(1.0, 1.1), (1.0, 1.0), (0.8, 1.5)])
@pytest.mark.parametrize("change", models.CHANGES[:5])
def test_ranges_with_little_total_flux(change, fraction, factor):
    assert_agrees(models.changed(change), fraction_of_optimum=fraction, pfba_factor=factor)


def test_a_positive_minimum_may_be_exceeded_but_not_undercut():
    model = models.bundled()
    model.objective, model.objective_direction = "ATPM", "min"
    assert_agrees(model, fraction_of_optimum=1.5)
    with pytest.raises(Infeasible, match=r"cannot reach 0\.9 times its optimum of 8\.39"):
        flux_variability_analysis(model, fraction_of_optimum=0.9)


def test_some_reactions_of_an_integer_model():
    model = models.changed(models.either_or)
    assert_agrees(model, reaction_list=["PDH", model.reactions.G6PDH2r, 3], fraction_of_optimum=0.9)


def test_one_reaction_without_a_list():
    assert_agrees(models.feasible_mini(), reaction_list="PGI")


@pytest.mark.parametrize("function", [flux_variability_analysis, find_blocked_reactions])
def test_a_model_without_an_optimum(function):
    with pytest.raises(Infeasible, match="no optimal solution"):
        function(models.bundled("mini"))
    model = models.bundled()
    for reaction in model.reactions:
        reaction.bounds = (-math.inf, math.inf)
    with pytest.raises(Unbounded, match="no optimal solution"):
        function(model)


def test_an_endless_loop_has_no_range_and_is_not_blocked():
    model = models.bundled()
    model.reactions.FRD7.upper_bound = model.reactions.SUCDi.upper_bound = math.inf
    with pytest.raises(OptimizationError, match="'unbounded' for FRD7, SUCDi"):
        flux_variability_analysis(model)
    assert find_blocked_reactions(model, ["FRD7", "FUMt2_2"]) == ["FUMt2_2"]


def test_lps_without_an_answer_give_none(failing_batches):
    model = models.bundled()
    with pytest.warns(UserWarning, match="'numeric' for PGI"):
        assert flux_variability_analysis(model, ["PGI"]).isna().all(axis=None)
    with pytest.raises(OptimizationError, match="'numeric' for FUMt2_2"):
        find_blocked_reactions(model, ["FUMt2_2"])


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"loopless": True}, NotImplementedError, "loopless=True"),
        ({"loopless": "fastSNP"}, NotImplementedError, "loopless='fastSNP'"),
        ({"loopless": "yes"}, ValueError, "loopless must be"),
        ({"fraction_of_optimum": math.nan}, ValueError, "fraction_of_optimum must be finite"),
        ({"pfba_factor": "1"}, TypeError, "pfba_factor must be a number"),
    ],
)
def test_refused_options(options, error, message):
    with pytest.raises(error, match=message):
        flux_variability_analysis(models.feasible_mini(), **options)


def test_a_pfba_factor_that_cannot_be_met():
    model = models.bundled()
    with pytest.warns(UserWarning, match="pfba_factor"), pytest.raises(Infeasible):
        flux_variability_analysis(model, pfba_factor=0.9)
    theirs.parsimonious.add_pfba(model)
    with pytest.raises(ValueError, match="already has a pFBA objective"):
        flux_variability_analysis(model, pfba_factor=1.1)


@pytest.mark.parametrize("options", [{}, {"open_exchanges": True}, {"zero_cutoff": 7.7}], ids=str)
@pytest.mark.parametrize("change", models.CHANGES)
def test_blocked_reactions(change, options):
    model = models.changed(change)
    expected = theirs.find_blocked_reactions(model, processes=1, **options)
    assert find_blocked_reactions(model, **options) == expected


def test_a_cutoff_below_the_tolerance():
    with pytest.raises(ValueError, match="zero_cutoff is 1e-12"):
        find_blocked_reactions(models.feasible_mini(), zero_cutoff=1e-12)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["iJO1366", "salmonella"])
def test_genome_scale(name):
    # From the basis that one analysis leaves, GLPK misses the optimum by 1e-8 of it, which widens
    # the next one's ranges by 4e-6. So each gets a fresh model.
    for fraction in (1.0, 0.9):
        model = models.bundled(name)
        assert_agrees(model, reaction_list=model.reactions[::10], fraction_of_optimum=fraction)
    some = model.reactions[::10]
    expected = theirs.find_blocked_reactions(model, some, processes=1)
    assert find_blocked_reactions(model, some) == expected


@pytest.mark.parametrize("pfba_factor", [None, 1.5])
@pytest.mark.parametrize("fraction", [0.0, 0.25])
def test_little_of_the_objective_is_asked_for(fraction, pfba_factor):
    assert_agrees(models.bundled(), fraction_of_optimum=fraction, pfba_factor=pfba_factor)


@pytest.mark.slow
def test_a_genome_scale_model_that_need_not_grow_needs_no_dense_engine(monkeypatch):
    keep_rungs(monkeypatch, lambda plan: [r for r in plan.rungs if r.engine.name == "sparse"])
    model = models.bundled("salmonella")
    ranges = flux_variability_analysis(model, fraction_of_optimum=0.0)
    assert ranges.notna().all().all()
    is_blocked = (ranges.abs() < model.tolerance).all(axis=1)
    assert find_blocked_reactions(model) == list(ranges.index[is_blocked])
