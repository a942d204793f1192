import pickle

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from gpulp import Solution, Status
from gpulp.model import Info
from gpulp.model.solution import FIELD_AXES


@pytest.fixture
def solution():
    labels = np.arange(6).reshape(2, 3)
    vectors = np.stack([labels] * 4, axis=-1)
    arrays = {name: (vectors if axes else labels).copy() for name, axes in FIELD_AXES.items()}
    return Solution(**arrays | {"basis": None}, info=Info("interior-point", "array", "cpu", 1.0))


def test_status_codes_are_scipys():
    names = ["OPTIMAL", "LIMIT", "INFEASIBLE", "UNBOUNDED", "NUMERICAL"]
    assert [Status[name] for name in names] == [0, 1, 2, 3, 4]


@pytest.mark.parametrize("index", [1, (1, 2), np.s_[..., 0], np.eye(2, 3, dtype=bool)])
def test_indexing_takes_the_batch_axes_of_every_field(solution, index):
    part, expected = solution[index], solution.status[index]
    assert_array_equal(part.objective, expected, strict=True)
    assert_array_equal(part.x, np.stack([expected] * 4, axis=-1), strict=True)
    assert (part.basis, part.info) == (None, solution.info)


def test_a_part_is_a_writable_view(solution):
    solution[1, 2].x[0] = -1
    assert solution.x[1, 2, 0] == -1


def test_iteration_stops_at_single_lps(solution):
    assert [[lp.status for lp in row] for row in solution] == [[0, 1, 2], [3, 4, 5]]
    with pytest.raises(IndexError, match="single LP"):
        solution[0, 0][0]
    with pytest.raises(TypeError, match="single LP"):
        iter(solution[0, 0])


def test_pickle(solution):
    copy = pickle.loads(pickle.dumps(solution))
    assert_array_equal(copy.x, solution.x)
    assert copy.info == solution.info
