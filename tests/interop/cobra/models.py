"""COBRApy's bundled models, and changes that users make to them."""

import functools
from pathlib import Path

import cobra
import numpy as np
from numpy.testing import assert_allclose

GROWTH = "Biomass_Ecoli_core"
_FILES = {"mini": "mini_cobra.xml"}


@functools.cache
def _read(name):
    """By its path, since ``load_model`` may go to the network."""
    path = Path(cobra.__file__).parent / "data" / _FILES.get(name, f"{name}.xml.gz")
    return cobra.io.read_sbml_model(str(path))


def bundled(name="textbook"):
    return _read(name).copy()


def feasible_mini():
    """As it comes, the model cannot make the ATP that it must use."""
    model = bundled("mini")
    model.reactions.ATPM.lower_bound = 0
    return model


def add_row(model, name, coefficients, lb=None, ub=None):
    constraint = model.problem.Constraint(0, lb=lb, ub=ub, name=name)
    model.add_cons_vars([constraint])
    model.solver.update()
    constraint.set_linear_coefficients(coefficients)


def unchanged(model):
    pass


def flux_ratio(model):
    excess = model.reactions.PGI.flux_expression - 2 * model.reactions.G6PDH2r.flux_expression
    model.add_cons_vars(model.problem.Constraint(excess, lb=0, ub=0, name="ratio"))


def enzyme_budget(model):
    """Each direction has a price of its own, and more enzyme can be bought with growth."""
    rng = np.random.default_rng(0)
    bought = model.problem.Variable("bought", lb=0, ub=40)
    model.add_cons_vars([bought])
    variables = [v for r in model.reactions for v in (r.forward_variable, r.reverse_variable)]
    prices = dict(zip(variables, rng.uniform(0.5, 1.5, len(variables)).round(2), strict=True))
    add_row(model, "budget", prices | {bought: -1}, ub=300)
    model.objective.set_linear_coefficients({bought: -0.001})


def least_uptake(model):
    model.reactions.get_by_id(GROWTH).lower_bound = 0.3
    uptake = -model.reactions.EX_glc__D_e.flux_expression
    model.objective = model.problem.Objective(uptake - 20, direction="min")


def variable_bounds(model):
    model.reactions.PGI.reverse_variable.lb = 2
    model.reactions.PGI.forward_variable.ub = 5


def forced_uptake(model):
    model.reactions.EX_o2_e.bounds = (-15, -1)


def missing_genes(model):
    model.genes.b3916.knock_out()
    model.genes.b0118.knock_out()


def either_or(model):
    """A binary variable allows only one of two reactions."""
    choice = model.problem.Variable("choice", type="binary")
    model.add_cons_vars([choice])
    add_row(model, "one", {model.reactions.PDH.forward_variable: 1, choice: -50}, ub=0)
    add_row(model, "other", {model.reactions.G6PDH2r.forward_variable: 1, choice: 50}, ub=50)


CHANGES = [unchanged, flux_ratio, enzyme_budget, least_uptake, forced_uptake, missing_genes]


def changed(change):
    model = bundled()
    change(model)
    return model


def assert_same_ranges(found, expected):
    assert list(found.index) == list(expected.index)
    assert found.dtypes.to_dict() == expected.dtypes.to_dict()
    assert_allclose(found, expected, rtol=0, atol=1e-6)


def assert_same_deletions(found, expected):
    """COBRApy's rows come in the order of a set."""
    assert found.index.equals(expected.index)
    assert list(found.dtypes.items()) == list(expected.dtypes.items())
    found, expected = (
        table.sort_values("ids", key=lambda ids: ids.map(lambda own: " ".join(sorted(own))))
        for table in (found, expected)
    )
    assert list(found.ids) == list(expected.ids) and type(found.ids.iloc[0]) is set
    assert list(found.status) == list(expected.status)
    assert_allclose(found.growth, expected.growth, rtol=0, atol=1e-6)
