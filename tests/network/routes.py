"""The ways on which a network can be solved, and a count of those that go to the LP solver."""

from contextlib import contextmanager
from unittest import mock

import pytest

from gpulp.backends import native
from gpulp.network.run import Run
from tests.support.devices import SIMD_TARGETS

needs_kernels = pytest.mark.skipif(native.kernels is None, reason="needs the compiled module")

KERNELS = [target for target in SIMD_TARGETS if target]
GPUS = [
    pytest.param("emulated", marks=pytest.mark.emulated),
    pytest.param("gpu", marks=pytest.mark.gpu),
]


def on(*routes):
    """Run a test that takes the ``route`` fixture on these alone."""
    return pytest.mark.parametrize("route", routes, indirect=True)


@contextmanager
def counting_lps():
    """Yields a list that gains the size of each group of items that no kernel has settled."""
    sizes, solve_as_lps = [], Run._solve_as_lps

    def counted(self, kind, items, which, *others):
        sizes.append(len(which))
        return solve_as_lps(self, kind, items, which, *others)

    with mock.patch.object(Run, "_solve_as_lps", counted):
        yield sizes
