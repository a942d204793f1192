"""Solves that take every path of the network kernels, for the interpreter and the sanitizers."""

from unittest import mock

import numpy as np

from gpulp import Status
from gpulp.network import cuda
from tests.network.cases import Case, fields_of
from tests.network.checker import assert_proved, faults
from tests.network.families import SHARING, TABLES, WITH_KERNELS, sample
from tests.network.routes import counting_lps


def _awkward_tables(kind):
    """Without cells, with a huge cost that must be paid, and with lines longer than a warp."""
    rng = np.random.default_rng(0)
    dear = rng.random((2, 4, 4))
    dear[:, 1] = 1e18
    for cost in (np.zeros((0, 2)), np.zeros((2, 0)), dear, *map(rng.random, [(3, 37), (37, 3)])):
        m, n = cost.shape[-2:]
        masses = {"supply": np.full(m, n), "demand": np.full(n, m)} if kind == "transport" else {}
        yield Case.of(kind, cost=cost, **masses)


def _check_stopped(case, place):
    stopped = place(case).solve(max_iterations=0)
    assert Status.LIMIT in fields_of(stopped)["status"]
    assert not faults(case, stopped)


def check_cpu_kernels():
    for number, family in enumerate(WITH_KERNELS):
        for turn, nodes in enumerate((2, 5, 17, 57, 63, 64, 65, 121, 127, 128, 129, 150)):
            case = sample(family, 9 if nodes < 20 else 3, nodes, SHARING[(number + turn) % 3])
            assert_proved(case, case.solve())
    for case in (*_awkward_tables("transport"), *_awkward_tables("assignment")):
        assert_proved(case, case.solve())
    for family in ("transport-floats", "assignment-floats", "flow-floats", "max-flow-floats"):
        _check_stopped(sample(family, 4, 30), lambda case: case)


def check_cuda_kernel(kind, is_in_shared):
    import cupy

    def on_device(case):
        """There each array is an allocation of its own, whose ends are watched."""
        return case.converted(cupy.asarray)

    families = [family for family in TABLES if family.startswith(kind)]
    cases = [sample(family, 5, 9, SHARING[turn % 3]) for turn, family in enumerate(families)]
    cases += [sample(families[0], 1, 70), sample(f"{kind}-forbidden", 30, 5)]
    fewest_warps = 1 if is_in_shared else np.inf
    with mock.patch.object(cuda, "_FEWEST_WARPS_IN_SHARED", fewest_warps), counting_lps() as as_lps:
        for case in (*cases, *_awkward_tables(kind)):
            assert_proved(case, on_device(case).solve())
        _check_stopped(sample(families[0], 4, 30), on_device)
    assert sum(as_lps) == 0
