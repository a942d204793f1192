"""What a sanitizer watches, in a process of its own: see ``sanitized_run``."""

import os
import re
import subprocess
import sys
from unittest import mock

import numpy as np
import pytest

import gpulp
from benchmarks import workloads
from gpulp.backends.launching import KernelSource
from gpulp.fused.cuda import general, shapes
from gpulp.fused.cuda.first import Features
from tests.emulator.build import lacks, sanitizer_library
from tests.emulator.real_cupy import CHECKOUT
from tests.emulator.stand_in import installed
from tests.emulator.step_trials import check_step_kernels
from tests.emulator.teams import TEAMS, chains_of, forced, solve_fused
from tests.emulator.trials import check_class
from tests.network.trials import check_cuda_kernel
from tests.support.configurations import use_kernel_alone

LIBRARIES = {"races": "libtsan.so", "addresses": "libasan.so"}
SUCCESS = 0, "all solved\n", ""
_BARRIER = re.compile(r"(?<![\w:])(Members::)?barrier\(\);")
_FUNCTION = re.compile(r"GPULP_INLINE (?:static )?\S+ (\w+)\(")


def sanitized_run(build, *arguments):
    """The exit code, output and errors of a run under one of ``LIBRARIES``.

    The arguments are ``"general", team``, and perhaps the place of a barrier to leave out, or
    ``"first", rows, columns, *features``, ``"steps"`` or ``"networks"``.
    """
    if sys.platform != "linux":
        lacks("Linux")
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1", "ASAN_OPTIONS": "detect_leaks=0"}
    environment["TSAN_OPTIONS"] = "halt_on_error=1"
    command = ["env", f"LD_PRELOAD={sanitizer_library(LIBRARIES[build])}", sys.executable]
    command += ["-m", "tests.emulator.sanitized_run", build, *map(str, arguments)]
    done = subprocess.run(
        command, env=environment, cwd=CHECKOUT, capture_output=True, text=True, timeout=900
    )
    return done.returncode, done.stdout, done.stderr


def barrier_places(text):
    """A name for each barrier of a source text: its function, and its number within that."""
    places = []
    for barrier in _BARRIER.finditer(text):
        function = _FUNCTION.findall(text, 0, barrier.start())[-1]
        places.append(f"{function}-{sum(p.startswith(f'{function}-') for p in places)}")
    return places


def with_removable_barriers(text):
    """One build serves for every barrier: the environment says which to skip."""
    numbers = iter(range(len(barrier_places(text))))
    return (
        '#if !defined(__CUDACC_RTC__)\nextern "C" char* getenv(const char*);\n'
        'extern "C" int atoi(const char*);\n'
        'static const int removed = atoi(getenv("REMOVED_BARRIER"));\n#endif\n'
    ) + _BARRIER.sub(lambda found: f"if (removed != {next(numbers)}) {found[0]}", text)


def problems():
    yield gpulp.Problem(**workloads.mixed_status(10, 4, 5)), {}
    yield gpulp.Problem(**workloads.mixed_status(3, 6, 5)), {"method": "primal-simplex"}
    yield gpulp.Problem(**workloads.general(1, 35, 40)), {"max_iterations": 12}
    yield gpulp.Problem(**workloads.chebyshev_centre(1, 70, 2)), {}
    yield gpulp.Problem(**workloads.scenarios(6, 5, 40, 0.3)), {}
    yield gpulp.Problem(**workloads.general(2, 5, 4)), {"warm_start": np.ones(9, np.int8)}
    yield gpulp.Problem(np.ones((2, 3)), np.ones((2, 3)), lower=1, upper=[[0] * 3, [2] * 3]), {}
    yield gpulp.Problem(np.ones(3), np.ones((0, 3))), {}
    near = gpulp.Problem(**workloads.scenarios(32, 4, 5, 0.01))
    yield near, {}
    yield near[0].replace(c=near.c * np.linspace(1, 1.1, 32)[:, None]), {}
    # Rows beyond the range of float32 reach the revised method.
    for method in ("primal-simplex", "dual-simplex"):
        for arrays in (workloads.general(2, 6, 7), workloads.mixed_status(6, 4, 4)):
            tiny = {name: 2.0**-200 * arrays[name] for name in ("A", "row_lower", "row_upper")}
            yield gpulp.Problem(**arrays | tiny), {"method": method}


def watch_spare_arenas():
    """A list that gains the spare arenas of each launch, which start out uniformly filled."""
    arenas, launch = [], general.GeneralKernel.launch

    def watched(self, task, listed, queue, stop_flag, workspace):
        launch(self, task, listed, queue, stop_flag, workspace)
        by_team = workspace.reshape(-1, self.shape.workspace_per_team)
        arenas.append(by_team[:, : self.footprint.spare])

    general.GeneralKernel.launch = watched
    return arenas


def leave_out_barrier(place):
    """From the general kernel's block team. With ``None`` the same build keeps them all."""
    source, whole = TEAMS["block"].variant.source, KernelSource.text.fget
    text = source.text
    os.environ["REMOVED_BARRIER"] = str(barrier_places(text).index(place) if place else -1)
    KernelSource.text = property(
        lambda s: with_removable_barriers(text) if s == source else whole(s)
    )


def run_general_kernel(machine, team, place=None):
    import cupy

    leave_out_barrier(place)
    spare_arenas = watch_spare_arenas()
    with forced(team), chains_of(16):
        for machine.thread_order, (problem, options) in enumerate(problems(), start=1):
            # On the device each array is an allocation of its own, whose ends are watched.
            solution = solve_fused(problem.replace(A=cupy.asarray(problem.A)), **options)
            limited = solution.status == int(gpulp.Status.LIMIT)
            assert (gpulp.verify(problem, solution).ok | limited.get()).all()
    used = [bool(arena.min() != arena.max()) for arena in spare_arenas]
    assert all(used[-4:]), f"not all reached the revised method: {used[-4:]}"


def run_first_kernel(machine, rows, columns, *features):
    machine.has_coarse_tilings = False
    leave_out_barrier(None)
    use_kernel_alone(pytest.MonkeyPatch())
    with mock.patch.object(shapes, "choose_team", lambda *_: TEAMS["block"]):
        check_class(int(rows), int(columns), Features(*(flag == "True" for flag in features)))


def run_step_kernels(machine):
    check_step_kernels(pytest.MonkeyPatch())


def run_network_kernels(machine):
    for kind in ("transport", "assignment"):
        for is_in_shared in (True, False):
            check_cuda_kernel(kind, is_in_shared)


def main(build, kernel, *arguments):
    with installed("fibers") as machine:
        machine.build, machine.checks_ptx = build, False
        # Two blocks, since a fiber is costly under a sanitizer.
        machine.attributes |= {"MultiProcessorCount": 2, "MaxBlocksPerMultiprocessor": 1}
        runs = {"general": run_general_kernel, "first": run_first_kernel, "steps": run_step_kernels}
        runs["networks"] = run_network_kernels
        runs[kernel](machine, *arguments)
    print("all solved")


if __name__ == "__main__":
    main(*sys.argv[1:])
