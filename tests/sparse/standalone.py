"""Builds kernels/sparse/standalone.cpp, and lets it stand in for the compiled module."""

from types import SimpleNamespace

import numpy as np

from tests.kernels.standalone import compile_program, encode, run_task

_SETTINGS = (
    "m",
    "n",
    "chain_length",
    "maximize",
    "method",
    "max_iterations",
    "precision",
    "is_checked_later",
)


def build(folder, flags):
    sources = ["sparse/engine.cpp", "sparse/standalone.cpp"]
    return compile_program(folder, sources, ["-pthread", *flags])


class Standalone:
    """Has the compiled module's ``SparseBatch``, and runs the program for each solve."""

    def __init__(self, program):
        self.program, self.calls = program, 0
        # Whether the reduced LPs leave the batch and come back, as they do for a dense engine.
        self.hands_over = False

    def SparseBatch(self, inputs, warm_start, outputs, count, *, tolerance, **settings):
        c, rows, *bounds_and_offset = inputs
        numbers = count, *(settings[name] for name in _SETTINGS)
        task = numbers, tolerance, (c, None, *bounds_and_offset), None, warm_start, *rows

        def solve(threads, seconds, patience, advance):
            own_settings = np.int64(threads), np.int64(self.hands_over)
            run_task([self.program], encode(*task, *own_settings), outputs)
            self.calls += 1
            return True

        return SimpleNamespace(solve=solve)
