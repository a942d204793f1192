"""NVRTC compiles each kernel for each generation of GPU."""

import re

import pytest

from benchmarks import gpu_classes
from gpulp.backends.launching import KernelSource, compiling, source
from gpulp.fused.cuda.first import Features, source_of
from gpulp.fused.cuda.task import TASK
from gpulp.fused.cuda.tiling import tiling_for
from tests.emulator.ptx import nvrtc
from tests.emulator.real_cupy import kernel_resources, require_nvrtc

ARCHITECTURES = ["sm_75", "sm_80", "sm_90", "sm_120"]
MEASURING = KernelSource.of("cuda/measure.cu")
SPILLING = """
extern "C" __global__ void __launch_bounds__(1024, 2) hoard(volatile double* data) {
  __shared__ float kept[100];
  double held[40];
  for (int i = 0; i < 40; ++i) held[i] = data[i];
  kept[threadIdx.x] = held[0];
  __syncthreads();
  for (int i = 0; i < 40; ++i) data[i] = held[39 - i] + kept[i];
}
"""


@pytest.mark.slow
@pytest.mark.parametrize("architecture", ARCHITECTURES)
@pytest.mark.parametrize("name", source.sample_kernels())
def test_no_kernel_spills(name, architecture):
    kernel = source.sample_kernels()[name]
    used = kernel_resources(kernel, architecture)
    assert used.spilled_bytes == 0
    if kernel.file.startswith("cuda/network"):
        assert used.stack_bytes == 0
    # The launcher gives all that a block may have to dynamic shared memory.
    assert used.static_shared_bytes == 0


@pytest.mark.slow
@pytest.mark.parametrize("capability", gpu_classes.CAPABILITIES)
@pytest.mark.parametrize("size", [(16, 16), (32, 32), (100, 4), (128, 128)], ids=str)
def test_the_first_kernel_keeps_its_state_in_registers(size, capability):
    text = source_of(tiling_for(*size), Features()).text
    used = nvrtc.resources(text, "lockstep", capability, source.OPTIONS)
    assert used.stack_bytes == used.spilled_bytes == 0
    assert used.registers <= (255 if size == (128, 128) else 168)
    assert nvrtc.generic_accesses(nvrtc.assembled_ptx(text, capability, source.OPTIONS)) == 0


def test_generic_accesses_are_seen():
    plain = 'extern "C" __global__ void mark(int* p) { *p = 1; }'
    hidden = plain.replace("*p = 1;", 'asm("" : "+l"(p)); *p = 1;')
    assert nvrtc.generic_accesses(nvrtc.compile_to_ptx(plain)) == 0
    assert nvrtc.generic_accesses(nvrtc.compile_to_ptx(hidden)) == 1


@pytest.mark.parametrize("architecture", ARCHITECTURES)
def test_the_measuring_kernel(architecture):
    used = compiling.resources(require_nvrtc(), MEASURING.text, architecture)
    assert used.spilled_bytes == 0


def test_spills_and_shared_memory_are_seen():
    used = compiling.resources(require_nvrtc(), SPILLING, "sm_80")
    assert used.registers == 32
    assert min(used.stack_bytes, used.spilled_bytes) > 0
    assert used.static_shared_bytes == 400


def test_too_much_static_shared_memory_is_refused():
    with pytest.raises(RuntimeError, match=r"shared (data|memory)"):
        compiling.resources(require_nvrtc(), SPILLING.replace("[100]", "[14000]"), "sm_80")


def test_an_error_names_its_file_and_line():
    text = MEASURING.text.replace("bytes[0] =", "bites[0] =")
    lines = (source.kernels_folder() / "cuda" / "measure.cu").read_text().splitlines()
    number = next(i for i, line in enumerate(lines, start=1) if "bytes[0] =" in line)
    with pytest.raises(RuntimeError, match=rf"cuda/measure\.cu\({number}\): error"):
        compiling.resources(require_nvrtc(), text, "sm_80")


def test_the_options_are_those_that_rawmodule_gives_nvrtc(monkeypatch, tmp_path):
    cupys_nvrtc = require_nvrtc()
    from cupy._core import core
    from cupy.cuda import compiler

    class SeenError(Exception):
        pass

    def record(self, options, log_stream=None):
        raise SeenError(*options)

    monkeypatch.setenv("CUPY_CACHE_IN_MEMORY", "1")
    monkeypatch.setattr(compiler, "_get_arch_for_options_for_nvrtc", lambda _: ("-arch", "cubin"))
    monkeypatch.setattr(compiler, "_preprocess", lambda *_: "")
    monkeypatch.setattr(compiler._NVRTCProgram, "compile", record)
    with pytest.raises(SeenError) as seen:
        core.compile_with_cache("", source.OPTIONS, arch="80", prepend_cupy_headers=False)
    options = {option for option in seen.value.args if not option.startswith(("-I", "-arch"))}
    assert cupys_nvrtc is compiler.nvrtc
    assert options == {*source.OPTIONS, *compiling.CUPY_OPTIONS}


def test_the_task_has_its_members_in_the_kernels_order():
    text = (source.kernels_folder() / "simplex" / "task.h").read_text()
    members = re.sub(r"//.*", "", re.search(r"struct Task \{(.*?)\};", text, re.DOTALL)[1])
    assert tuple(re.findall(r"(\w+)[,;]", members)) == TASK.names
