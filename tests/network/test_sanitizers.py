"""The CPU's network kernels with strict warnings, under AddressSanitizer and UBSan."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from tests.emulator.build import sanitizer_library
from tests.emulator.sanitized_run import SUCCESS
from tests.kernels.standalone import compile_program
from tests.network.routes import KERNELS
from tests.support.scripts import ROOT

pytestmark = [pytest.mark.slow, pytest.mark.skipif(sys.platform != "linux", reason="needs Linux")]

CHECKS = ["-fsanitize=address,undefined", "-fno-sanitize-recover=all", "-DGPULP_GUARD_PIECES"]
LIBRARY = ["-shared", "-fPIC", "-ffp-contract=off", "-DGPULP_NETWORK_KERNEL=baseline_networks"]
TARGETS = {
    "baseline": ["-DGPULP_PACK_BYTES=16"],
    "avx2": ["-DGPULP_PACK_BYTES=32", "-mavx2"],
    "avx512": ["-DGPULP_PACK_BYTES=64", "-mavx512f", "-mavx512dq", "-mavx512vl", "-mavx512bw"],
}


# The widest packs reach furthest beyond the end of a line.
@pytest.mark.parametrize("target", KERNELS[:1])
def test_memory_and_undefined_behaviour(target, tmp_path):
    sources = ["cpu/network/kernels.cpp", Path(__file__).with_name("one_worker.cpp")]
    library = compile_program(
        tmp_path, sources, ["-O0", "-g1", *CHECKS, *LIBRARY, *TARGETS[target]]
    )
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1", "ASAN_OPTIONS": "detect_leaks=0"}
    environment["LD_PRELOAD"] = sanitizer_library("libasan.so")
    command = [sys.executable, "-m", "tests.network.sanitized_cpu", library]
    done = subprocess.run(command, env=environment, cwd=ROOT, capture_output=True, text=True)
    assert (done.returncode, done.stdout, done.stderr) == SUCCESS, done.stderr
