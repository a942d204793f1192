"""Reading a model, and what all the functions have in common."""

import inspect

import numpy as np
import pytest

cobra = pytest.importorskip("cobra")

import gpulp  # noqa: E402
from gpulp.interop import cobra as door  # noqa: E402
from tests.interop.cobra import models  # noqa: E402

FUNCTIONS = [name for name in door.__all__ if name != "to_problem"]


def test_a_reaction_is_one_column():
    model = models.bundled()
    problem = door.to_problem(model)
    assert problem.column_names == tuple(reaction.id for reaction in model.reactions)
    assert problem.row_names == tuple(metabolite.id for metabolite in model.metabolites)
    assert list(zip(problem.lower, problem.upper, strict=True)) == [
        r.bounds for r in model.reactions
    ]
    S = cobra.util.create_stoichiometric_matrix(model)
    assert np.array_equal(problem.sparse_A.toarray(), S)
    assert problem.sparse_A.nnz == np.count_nonzero(S)


def test_only_a_two_way_reaction_with_terms_of_its_own_is_split():
    model = models.changed(models.flux_ratio)
    reactions = model.reactions.get_by_any(["PGI", "PFK"])
    both = {v: 1 for r in reactions for v in (r.forward_variable, r.reverse_variable)}
    models.add_row(model, "total", both, ub=9)
    problem = door.to_problem(model)
    assert problem.column_names[95:] == ("PGI_forward", reactions[0].reverse_id)
    assert problem.row_names[72:] == ("ratio", "total", "PGI_net")


@pytest.mark.parametrize("change", [*models.CHANGES, models.variable_bounds, models.either_or])
def test_the_optimum_is_that_of_the_model(change):
    model = models.changed(change)
    assert gpulp.solve(door.to_problem(model)).objective == pytest.approx(model.slim_optimize())


@pytest.mark.parametrize("solver", ["glpk_exact", "hybrid", "scipy"])
def test_every_solver_gives_the_same_problem(solver):
    if solver not in cobra.util.solver.solvers:
        pytest.skip(f"COBRApy has no {solver} here")
    model = models.feasible_mini()
    models.add_row(model, "total", {model.reactions.PGI.reverse_variable: 2}, ub=9)
    expected = door.to_problem(model)
    model.solver = solver
    found = door.to_problem(model)
    assert (found.row_names, found.column_names) == (expected.row_names, expected.column_names)
    for name in ("c", "A", "row_lower", "row_upper", "lower", "upper", "offset", "maximize"):
        assert np.array_equal(getattr(found, name), getattr(expected, name))


def test_removed_reactions_and_metabolites_leave_the_rest_in_order():
    model = models.bundled()
    model.remove_reactions(["ACALD", "PFL"])
    model.remove_metabolites([model.metabolites.ac_e])
    S = cobra.util.create_stoichiometric_matrix(model)
    assert np.array_equal(door.to_problem(model).sparse_A.toarray(), S)


def test_a_quadratic_objective_is_refused():
    if "hybrid" not in cobra.util.solver.solvers:
        pytest.skip("COBRApy has no quadratic solver here")
    model = models.feasible_mini()
    model.solver = "hybrid"
    model.objective = model.problem.Objective(model.reactions.PGI.forward_variable**2)
    with pytest.raises(NotImplementedError, match="quadratic objective"):
        door.to_problem(model)


def test_an_indicator_constraint_is_refused():
    model = models.feasible_mini()
    model.solver = "scipy"
    # Only commercial solvers accept one.
    model.constraints.atp_c._indicator_variable = model.problem.Variable("switch")
    with pytest.raises(NotImplementedError, match="indicator constraint 'atp_c'"):
        door.to_problem(model)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_the_arguments_are_those_of_cobrapy(name):
    def arguments(module):
        parameters = inspect.signature(getattr(module, name)).parameters.values()
        # Older releases write False for loopless=None.
        return [(p.name, p.kind, p.default or None) for p in parameters]

    assert arguments(door) == arguments(cobra.flux_analysis)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_the_model_stays_as_it_was(name):
    def state():
        return model.solver.to_json(), cobra.io.to_json(model), [g.functional for g in model.genes]

    model = models.feasible_mini()
    before = state()
    getattr(door, name)(model)
    assert state() == before


@pytest.mark.parametrize("name", FUNCTIONS)
def test_bad_arguments(name):
    function, model = getattr(door, name), models.feasible_mini()
    with pytest.raises(TypeError, match=r"model must be a cobra\.Model, not str"):
        function("textbook")
    with pytest.raises(TypeError, match="processes must be a whole number"):
        function(model, processes=1.5)
    with pytest.raises(KeyError, match="nonesuch"):
        function(model, ["nonesuch"])
    assert len(function(model, [])) == 0
