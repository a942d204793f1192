"""Deletions of reactions and genes, against COBRApy's own."""

import math

import pytest

cobra = pytest.importorskip("cobra")

from cobra import flux_analysis as theirs  # noqa: E402

from gpulp.apps.common import call  # noqa: E402
from gpulp.interop import cobra as door  # noqa: E402
from tests.interop.cobra import models  # noqa: E402

# Among them are isozymes, the parts of a complex, and a gene without which nothing is feasible.
GENES = ["b3916", "b1723", "b0118", "b1276", "b0114", "b0116", "b2415", "b4025", "b1852", "b0008"]
REACTIONS = ["ATPM", "PGI", "G6PDH2r", "EX_glc__D_e", "EX_o2_e", "PFL", "PDH", "FRD7", "CS", "ICL"]


def assert_agrees(name, model, *lists):
    expected = getattr(theirs, name)(model, *lists, processes=1)
    found = getattr(door, name)(model, *lists)
    models.assert_same_deletions(found, expected)
    return found


@pytest.mark.parametrize("name", ["single_reaction_deletion", "single_gene_deletion"])
@pytest.mark.parametrize("change", [*models.CHANGES, models.either_or])
def test_single_deletions(change, name):
    assert set(assert_agrees(name, models.changed(change)).status) == {"optimal", "infeasible"}


@pytest.mark.parametrize("change", models.CHANGES)
def test_double_deletions(change):
    model = models.changed(change)
    assert_agrees("double_reaction_deletion", model, REACTIONS, model.reactions[::4])
    assert_agrees("double_gene_deletion", model, GENES)
    assert_agrees("double_gene_deletion", model, model.genes[::9], GENES + GENES[:2])


@pytest.mark.parametrize("name", ["double_reaction_deletion", "double_gene_deletion"])
@pytest.mark.parametrize("model", ["mini", pytest.param("textbook", marks=pytest.mark.slow)])
def test_all_pairs(model, name):
    assert_agrees(name, models.bundled(model))


def test_a_deletion_overrides_only_its_own_variables_bounds():
    model = models.changed(models.variable_bounds)
    # COBRApy forgets such bounds once it has restored their reaction, so that one comes last.
    assert_agrees("double_reaction_deletion", model, ["G6PDH2r", "PFK", "CS"])
    assert_agrees("double_reaction_deletion", model, ["PGI"], ["PDH"])


def test_a_deletion_can_make_a_model_feasible():
    model = models.bundled()
    model.reactions.ATPM.lower_bound = 900
    found = assert_agrees("double_reaction_deletion", model, REACTIONS)
    assert found.knockout[{"ATPM", "PFL"}].status.item() == "optimal"


def test_a_deletion_can_make_a_model_bounded():
    model = models.bundled()
    model.reactions.FRD7.upper_bound = model.reactions.SUCDi.upper_bound = math.inf
    model.objective = "FRD7"
    found = assert_agrees("double_reaction_deletion", model, ["PFL", "SUCDi", "ICL"])
    assert set(found.status) == {"optimal", "unbounded"}


def test_equal_and_harmless_deletions_are_not_solved_again(solved_counts):
    model = models.bundled()
    # The first two are parts of pyruvate dehydrogenase alone, and the third has an isozyme.
    found = door.double_gene_deletion(model, ["b0114", "b0115", "b0008"])
    assert (len(found), found.growth.nunique(), solved_counts) == (6, 2, [1, 1])


def test_many_deletions_go_in_blocks(solved_counts, monkeypatch):
    monkeypatch.setattr(call, "_CPU_BLOCK_BYTES", 50_000)
    assert_agrees("double_reaction_deletion", models.bundled(), REACTIONS)
    assert max(solved_counts) == 5 and len(solved_counts) > 3


def test_lps_without_an_answer_give_none(failing_batches):
    found = door.double_reaction_deletion(models.bundled(), ["PGI", "FUMt2_2"])
    assert list(found.ids) == [{"PGI"}, {"PGI", "FUMt2_2"}, {"FUMt2_2"}]
    assert list(found.status) == ["numeric", "numeric", "optimal"]
    assert list(found.growth.isna()) == [True, True, False]


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"method": "linear moma"}, NotImplementedError, "'linear moma' is not supported"),
        ({"method": "room", "delta": 0.1}, NotImplementedError, "'room' is not supported"),
        ({"method": "best"}, ValueError, "method must be 'fba'"),
        ({"delta": 0.1}, TypeError, "delta"),
        ({"gene_list": "b1241"}, TypeError, "as a list"),
    ],
)
def test_refused_options(options, error, message):
    with pytest.raises(error, match=message):
        door.single_gene_deletion(models.bundled("mini"), **options)


def test_a_model_that_was_prepared_for_moma_is_refused():
    model = models.feasible_mini()
    theirs.add_moma(model, linear=True)
    with pytest.raises(NotImplementedError, match="MOMA"):
        door.single_reaction_deletion(model)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["iJO1366", "salmonella"])
def test_genome_scale(name):
    """A sample, since COBRApy takes minutes over them all. benchmarks/cobra.py compares all."""
    model = models.bundled(name)
    assert_agrees("single_reaction_deletion", model, model.reactions[::8])
    assert_agrees("single_gene_deletion", model, model.genes[::8])
    assert_agrees("double_reaction_deletion", model, model.reactions[::180])
    assert_agrees("double_gene_deletion", model, model.genes[::90])
