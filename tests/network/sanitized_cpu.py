"""Runs the CPU's trials on a build of one_worker.cpp, whose path is the argument."""

import ctypes
import sys
from types import SimpleNamespace

from gpulp.network import cpu
from tests.network.trials import check_cpu_kernels

# In the order of NetworkKind.
KINDS = ("transport", "assignment", "min_cost_flow", "max_flow")


def main(path):
    library, called = ctypes.CDLL(path), set()

    def solve_networks(kind, task, *_):
        called.add(kind)
        library.solve_networks(KINDS.index(kind), task)

    cpu.kernels = SimpleNamespace(solve_networks=solve_networks)
    check_cpu_kernels()
    assert called == set(KINDS)
    print("all solved")


if __name__ == "__main__":
    main(*sys.argv[1:])
