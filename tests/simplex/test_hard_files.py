"""Ill-conditioned and degenerate reference files, without presolve or a second attempt."""

import pytest
from numpy.testing import assert_allclose

import gpulp
from tests.support.data import STATUS, data_path, index_rows

FILES = [
    ("netlib", "brandy"),
    ("infeasible", "cplex2"),
    *(
        pytest.param(*file, marks=pytest.mark.slow)
        for file in (("netlib", "degen2"), ("netlib", "perold"), ("infeasible", "pilot4i"))
    ),
]


@pytest.mark.parametrize("method", ["simplex", "primal-simplex", "dual-simplex"])
@pytest.mark.parametrize(("folder", "name"), FILES)
def test_the_engine_alone_settles(proved, method, folder, name):
    problem = gpulp.read(next(data_path(folder).glob(f"{name}.*")))
    (known,) = (row for row in index_rows(folder) if row["name"] == name)
    answer = proved(problem, method=method)
    assert answer.status == STATUS[known["status"]]
    if known["objective"]:
        assert_allclose(answer.x @ problem.c + problem.offset, float(known["objective"]), rtol=1e-7)
