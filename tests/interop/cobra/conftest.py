import numpy as np
import pytest

from gpulp import Status
from gpulp.apps.common.call import ApplicationCall


@pytest.fixture
def solved_counts(monkeypatch):
    """How many LPs each solve was given."""
    counts, solve = [], ApplicationCall.solve

    def counting(call, problem, warm_start=None):
        assert problem.sparse_A is not None
        counts.append(int(np.prod(problem.batch_shape)))
        return solve(call, problem, warm_start)

    monkeypatch.setattr(ApplicationCall, "solve", counting)
    return counts


@pytest.fixture
def failing_batches(monkeypatch):
    """Every LP but the model's own ends ``NUMERICAL``, and keeps its plausible numbers."""
    solve = ApplicationCall.solve

    def failing(call, problem, warm_start=None):
        found = solve(call, problem, warm_start)
        if len(problem.batch_shape) > 1 or problem.c.ndim > 1:
            found.status[...] = Status.NUMERICAL
        return found

    monkeypatch.setattr(ApplicationCall, "solve", failing)
