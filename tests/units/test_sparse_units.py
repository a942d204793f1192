"""A sparse matrix has the units and the far data of its dense equivalent."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse

import gpulp
from gpulp.model.batch import stored_batch_of
from gpulp.units import FarData, MatrixUnits, Units
from tests.support.models import MODELS


def both_forms(arrays):
    problems = (
        gpulp.Problem(**arrays | {"A": A}) for A in (sparse.csr_array(arrays["A"]), arrays["A"])
    )
    return [stored_batch_of(problem, slice(None)) for problem in problems]


@pytest.mark.parametrize("spread", [0, 20])
@pytest.mark.parametrize("model", MODELS)
def test_the_same_units_and_far_data(model, spread):
    rng = np.random.default_rng(0)
    arrays = MODELS[model](rng)
    arrays["upper"] = np.minimum(arrays["upper"], [[1e15], [np.inf]])
    arrays["A"] *= 2.0 ** rng.integers(-spread, spread + 1, (len(arrays["A"]), 1))
    stored, dense = both_forms(arrays)
    for second_try in (False, True):
        found, expected = (Units.of(batch, second_try=second_try) for batch in (stored, dense))
        assert_array_equal(found.matrix.components.labels, expected.matrix.components.labels)
        # A unit that lies halfway between two powers of two may go either way.
        ratios = found.matrix.of_variables / expected.matrix.of_variables
        assert_allclose(np.log2(ratios), 0, atol=1)
        assert_array_equal(found.scaled(stored).A.rows.toarray(), found.scaled(dense).A[0])
    assert_array_equal(FarData.of(stored).upper > 0, FarData.of(dense).upper > 0)


def test_a_stored_zero_links_nothing():
    A = sparse.csr_array(([1.0, 0.0, 4.0], [0, 1, 1], [0, 2, 3, 3]), shape=(3, 3))
    units = MatrixUnits.of(stored_batch_of(gpulp.Problem(0, A), slice(None)).A)
    assert units.components.labels.tolist() == [[3, 4, 2, 3, 4, 5]]
