"""Networks with known answers, on every route."""

import subprocess
import sys

import numpy as np
import pytest

from gpulp import network
from tests.network.references import KINDS, check_references
from tests.network.routes import GPUS, KERNELS, on
from tests.support.data import data_path
from tests.support.scripts import ROOT

_WITHOUT_THE_MODULE = """
import sys
sys.modules["_gpulp_kernels"] = None
from gpulp.backends import native
from tests.network.references import KINDS, check_references
for kind in KINDS:
    check_references(kind)
print(native.kernels)
"""


@on(*KERNELS, "array")
@pytest.mark.parametrize("kind", KINDS)
def test_on_the_cpu(route, kind):
    check_references(kind, **route)


@on(*GPUS)
@pytest.mark.parametrize(
    "kind", [*KINDS[:2], *(pytest.param(kind, marks=pytest.mark.slow) for kind in KINDS[2:])]
)
def test_on_a_gpu(route, kind):
    check_references(kind, **route)


def test_without_the_compiled_module():
    data_path("networks.json")
    command = [sys.executable, "-c", _WITHOUT_THE_MODULE]
    ran = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert ran.stdout == "None\n", ran.stderr


@on("auto", "array")
def test_int32_costs_do_not_wrap_round(route):
    cost, supply = np.full(2, 2**30, np.int32), np.int32([2, 0, -2])
    assert network.min_cost_flow([0, 1], [1, 2], cost, supply, **route).objective == 2**32
