"""Builds kernels/cpu/standalone.cpp, and lets it stand in for the compiled module."""

import os
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

KERNELS = Path(__file__).resolve().parents[2] / "kernels"


def require_tool(name):
    if shutil.which(name) is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{name} is not installed")


def compile_program(folder, sources, flags, compiler="g++"):
    require_tool(compiler)
    program = folder / "standalone"
    strict = ["-std=c++17", "-Wall", "-Wextra", "-Werror"]
    paths = [KERNELS / source for source in sources]
    subprocess.run([compiler, *strict, *flags, *paths, "-o", program], check=True)
    return program


def build(folder, pack_bytes, flags, compiler="g++"):
    defines = ["-DGPULP_TARGET=baseline", f"-DGPULP_PACK_BYTES={pack_bytes}"]
    defines += ["-DGPULP_LANE_KERNEL=lane_kernel"]
    sources = ["cpu/target.cpp", "cpu/lanes/kernel.cpp", "cpu/standalone.cpp"]
    # The lanes combine their flags as `!a & b`, on purpose.
    allowed = ["-Wno-psabi", "-Wno-parentheses"]
    return compile_program(folder, sources, [*allowed, *defines, *flags], compiler)


def encode(settings, tolerance, inputs, matrix_index, warm_start, *further):
    """What kernels/cpu/piped_task.h reads: a task, and then a program's own arrays."""
    arrays = [np.array(settings, np.int64), np.array(tolerance), *inputs, matrix_index, warm_start]
    parts = [b"" if array is None else array.tobytes() for array in (*arrays, *further)]
    return b"".join(np.int64(len(part)).tobytes() + part for part in parts)


def run_task(command, task, outputs):
    """Fill ``outputs``. Whatever a sanitizer has to say fails the test."""
    finished = subprocess.run(command, input=task, capture_output=True, check=False)
    assert finished.returncode == 0, finished.stderr.decode()
    assert not finished.stderr, finished.stderr.decode()
    at = 0
    for array in outputs:
        array.flat = np.frombuffer(finished.stdout, array.dtype, array.size, at)
        at += array.nbytes


class Standalone:
    """Has the compiled module's ``solve``, and runs ``command`` for each call."""

    TARGETS = ("baseline",)

    def __init__(self, command):
        self.command, self.calls = command, 0

    def solve(self, inputs, matrices, matrix_index, warm_start, outputs, *settings):
        count, m, n, *_ = settings
        sizes = (n, m * n, m, m, n, n, 1)
        counts = (count, matrices, *[count] * 5)
        if any(
            array.dtype != np.float64 or array.size not in (size, size * many)
            for array, size, many in zip(inputs, sizes, counts, strict=True)
        ):
            return -1
        wants_lanes = np.int64(settings[13])
        task = encode(settings[:9], settings[9], inputs, matrix_index, warm_start, wants_lanes)
        run_task(self.command, task, outputs)
        self.calls += 1
        return int((outputs[0] == 4).sum())
