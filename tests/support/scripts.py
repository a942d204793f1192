"""Run example code as a user would: in a fresh interpreter, in an empty folder."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
HEAVY = ("torch", "jax", "cvxpy", "dask", "distributed", "cobra")
OPTIONAL = (*HEAVY, "pulp", "matplotlib")


def packages_in(code):
    """The optional packages that ``code`` needs."""
    names = {name for name in OPTIONAL if re.search(rf"\b{name}\b", code)}
    return names | {"matplotlib"} if ".plot(" in code else names


def assert_runs(code, folder):
    """It is skipped for want of an optional package, except in CI, which installs them all."""
    if not os.environ.get("CI"):
        for name in sorted(packages_in(code)):
            pytest.importorskip(name)
    environment = os.environ | {"PYTHONPATH": str(ROOT), "MPLBACKEND": "agg"}
    ran = subprocess.run(
        [sys.executable, "-c", code], cwd=folder, env=environment, capture_output=True, text=True
    )
    assert ran.returncode == 0, ran.stderr
