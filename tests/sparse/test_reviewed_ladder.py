"""What the sparse engine leaves unproved."""

import numpy as np

import gpulp
from benchmarks.sparse_workloads import dispatch
from gpulp import Problem, Status
from gpulp.sparse import SparseSimplex, engine
from tests.support.configurations import keep_rungs


def test_a_start_that_fails_is_dropped_before_a_dense_engine_is_tried(monkeypatch):
    def failing_when_warm(matrix, vectors, basis, results, *args, family=engine.Family, **options):
        if basis is not None:
            vectors = [np.zeros_like(vectors[0]), *vectors[1:]]
        return family(matrix, vectors, basis, results, *args, **options)

    def unproved(*args, solve_and_judge=SparseSimplex.solve_and_judge):
        solve_and_judge(*args)
        results = args[-2]
        results.status[:] = Status.NUMERICAL
        return len(results.status)

    keep_rungs(monkeypatch, lambda plan: [r for r in plan.rungs if r.engine.name == "sparse"])
    monkeypatch.setattr(engine, "Family", failing_when_warm)
    monkeypatch.setattr(SparseSimplex, "solve_and_judge", unproved)
    problem = Problem(**dispatch(2, 10, 4))
    assert gpulp.verify(problem, gpulp.solve(problem, engine="sparse"))
