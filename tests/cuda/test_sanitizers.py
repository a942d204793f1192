"""The kernels under ThreadSanitizer and AddressSanitizer, each run in a process of its own."""

import os
import subprocess
import sys

import pytest

from tests.emulator.build import lacks, sanitizer_library
from tests.emulator.real_cupy import CHECKOUT
from tests.emulator.teams import TEAMS

pytestmark = [pytest.mark.slow, pytest.mark.emulated]

LIBRARIES = {"races": "libtsan.so", "addresses": "libasan.so"}


def sanitized_run(build, *arguments):
    if sys.platform != "linux":
        lacks("Linux")
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1", "ASAN_OPTIONS": "detect_leaks=0"}
    environment["TSAN_OPTIONS"] = "halt_on_error=1"
    command = ["env", f"LD_PRELOAD={sanitizer_library(LIBRARIES[build])}", sys.executable]
    command += ["-m", "tests.emulator.sanitized_run", build, *arguments]
    return subprocess.run(
        command, env=environment, cwd=CHECKOUT, capture_output=True, text=True, timeout=900
    )


@pytest.mark.parametrize("team", TEAMS)
@pytest.mark.parametrize("build", LIBRARIES)
def test_the_kernels_are_clean(build, team):
    done = sanitized_run(build, team)
    assert (done.returncode, done.stdout, done.stderr) == (0, "all solved\n", "")


# Not every barrier will do: one that closes a step is spare where the next step opens at once.
@pytest.mark.parametrize("place", ["once-0", "each-0", "open-0", "reduce-1"])
def test_a_missing_barrier_is_caught(place):
    done = sanitized_run("races", "block", place)
    assert done.returncode != 0
    assert "ThreadSanitizer: data race" in done.stderr
