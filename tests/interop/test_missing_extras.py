import subprocess
import sys

import pytest

# A None in sys.modules makes the import fail as if the package were not installed.
SCRIPT = """
import sys
sys.modules[sys.argv[1]] = None
import gpulp.interop
try:
    __import__("gpulp.interop." + sys.argv[1])
except ImportError as error:
    print(error)
"""


@pytest.mark.parametrize("extra", ["cvxpy", "pulp", "dask", "torch", "jax", "cobra"])
def test_a_missing_package_is_reported_with_its_extra(extra):
    command = [sys.executable, "-c", SCRIPT, extra]
    printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert f"pip install 'gpulp[{extra}]'" in printed
