"""``verify`` by compiled steps, against the array code."""

from dataclasses import fields, replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import gpulp
from benchmarks import workloads
from gpulp.backends import backend_named
from gpulp.certify import report
from tests.certify.claims import all_claims, problems
from tests.support.large import one_of_each_status


def by_arrays(problem, solution):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(report, "can_look_at", lambda *_: False)
        return gpulp.verify(problem, solution)


def by_steps(problem, solution, device):
    backend = backend_named(device)
    found = gpulp.verify(problem.replace(A=backend.to_device(problem.A)), solution)
    return report.Report(*(backend.to_host(getattr(found, f.name)) for f in fields(found)))


def assert_same_reports(found, expected):
    assert_array_equal(found.ok, expected.ok)
    for field in fields(found)[1:]:
        # Rounding is measured against an allowance of 1e-11 of the terms, and so shows at 1e-11.
        assert_allclose(getattr(found, field.name), getattr(expected, field.name), 1e-6, 1e-10)


def test_true_and_forged_answers_get_the_same_report(step_device):
    rng = np.random.default_rng(0)
    for problem in problems(range(1)):
        for claim in all_claims(problem, rng):
            part = slice(None) if step_device == "cpu" else slice(2)
            expected = by_arrays(problem[part], claim[part])
            assert_same_reports(by_steps(problem[part], claim[part], step_device), expected)


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
@pytest.mark.parametrize("maximize", [False, True])
def test_ordinary_answers_need_no_second_look(step_device, monkeypatch, maximize, dtype):
    arrays = workloads.mixed_status(45, 6, 7)
    arrays |= {"A": arrays["A"].astype(dtype), "c": -arrays["c"] if maximize else arrays["c"]}
    arrays["upper"] = np.minimum(arrays["upper"], 1e30)
    problem = gpulp.Problem(**arrays, maximize=maximize, offset=np.arange(45))
    solution = gpulp.solve(problem)
    expected = by_arrays(problem, solution)
    monkeypatch.delattr(report, "_verify_chunk")
    assert len(set(solution.status)) == 3
    assert_same_reports(by_steps(problem, solution, step_device), expected)


@pytest.mark.parametrize("junk", [np.nan, np.inf, 1.5, -1e-3])
@pytest.mark.parametrize(
    "name", ["objective", "x", "row_activity", "row_dual", "reduced_cost", "farkas", "ray"]
)
def test_one_spoilt_entry(step_device, name, junk):
    problem = one_of_each_status()
    solution = gpulp.solve(problem)
    spoilt = getattr(solution, name).copy()
    spoilt.reshape(3, -1)[:, -1] = junk
    forged = replace(solution, **{name: spoilt})
    found = by_steps(problem, forged, step_device)
    assert_same_reports(found, by_arrays(problem, forged))
    assert not found.ok.all()
