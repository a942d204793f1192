"""Netlib, Chinneck's infeasible LPs, and an LP that no dense engine could hold."""

import os
import subprocess
import sys
import warnings

import numpy as np
import pytest
from scipy import sparse

import gpulp
from gpulp import Status
from gpulp.formats import FormatWarning
from tests.sparse.checks import METHODS, solve
from tests.support.data import STATUS, data_path, index_rows
from tests.support.scripts import ROOT
from tests.support.storage import forbid_dense_copies

MOST_QUICK_NONZEROS = 8000


def is_small(row):
    return int(row.get("nonzeros", 0)) <= MOST_QUICK_NONZEROS


FILES = [
    pytest.param(
        folder, row, id=f"{folder}-{row['name']}", marks=[] if is_small(row) else [pytest.mark.slow]
    )
    for folder in ("netlib", "infeasible")
    for row in index_rows(folder)
]


@pytest.mark.parametrize(("folder", "row"), FILES)
def test_reference_files(monkeypatch, folder, row):
    with warnings.catch_warnings(action="ignore", category=FormatWarning):
        problem = gpulp.read(data_path(f"{folder}/{row['name']}.mps.gz"))
    forbid_dense_copies(monkeypatch)
    for method in ("auto", *METHODS) if is_small(row) else ("auto",):
        solution = solve(problem, method=method)
        assert solution.status == STATUS[row["status"]], method
        assert gpulp.verify(problem, solution).ok, method
        if solution.status == Status.OPTIMAL:
            assert solution.objective == pytest.approx(float(row["objective"]), rel=1e-7), method


@pytest.mark.slow
def test_the_last_digits_of_a_degenerate_optimum_take_few_pivots():
    """Some 19,000 in all. An exchange on noise in B^-1 throws the optimum away."""
    problem = gpulp.read(data_path("netlib/dfl001.mps.gz"))
    solution = solve(problem)
    assert solution.status == Status.OPTIMAL and solution.iterations < 35_000


_READ_SOLVE_WRITE = """
import re, gpulp
from pathlib import Path
problem = gpulp.read("large.mps")
solution = gpulp.solve(problem)
assert solution.info.engine == "sparse" and solution.status == gpulp.Status.OPTIMAL
assert gpulp.verify(problem, solution).ok
gpulp.write(problem, "again.mps")
gpulp.write(problem, "again.npz")
gpulp.write(solution, "solution.npz")
print(re.search(r"VmHWM:\\s*(\\d+) kB", Path("/proc/self/status").read_text())[1])
"""


def staircase(size, seed=0):
    """Each activity draws on five resources of nearly its own period."""
    rng = np.random.default_rng(seed)
    columns = np.repeat(np.arange(size), 5)
    steps = rng.integers(1, 4, (size, 5)).cumsum(axis=1).ravel()
    A = sparse.csr_array((rng.uniform(0.1, 1, 5 * size), ((columns + steps) % size, columns)))
    return gpulp.Problem(-rng.uniform(1, 2, size), A, row_upper=rng.uniform(1, 2, size))


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak from /proc")
def test_half_a_million_nonzeros_within_a_gigabyte(tmp_path):
    problem = staircase(100_000)
    assert (*problem.sparse_A.shape, problem.sparse_A.nnz) == (100_000, 100_000, 500_000)
    gpulp.write(problem, tmp_path / "large.mps")
    ran = subprocess.run(
        [sys.executable, "-c", _READ_SOLVE_WRITE],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(ROOT)},
        capture_output=True,
        text=True,
    )
    assert ran.returncode == 0, ran.stderr
    assert 1024 * int(ran.stdout) < 1e9
