"""The kernels for transport and assignment: through NVRTC's PTX, and under the sanitizers."""

import pytest

from gpulp.backends.launching import KernelSource
from tests.emulator.ptx import nvrtc
from tests.emulator.sanitized_run import LIBRARIES, SUCCESS, sanitized_run
from tests.network.trials import check_cuda_kernel

pytestmark = [pytest.mark.slow, pytest.mark.emulated]

FILE = "cuda/network/tables.cu"


@pytest.mark.parametrize("is_in_shared", [True, False], ids=["shared", "global"])
@pytest.mark.parametrize("kind", ["transport", "assignment"])
def test_through_the_ptx(stand_in, kind, is_in_shared):
    nvrtc.version()
    stand_in.executor, stand_in.asks_ptxas = "ptx", False
    # With one block, each warp takes several problems in turn.
    stand_in.attributes |= {"MultiProcessorCount": 1, "MaxBlocksPerMultiprocessor": 1}
    check_cuda_kernel(kind, is_in_shared)
    kernel = KernelSource.of(
        FILE, IS_TRANSPORT=int(kind == "transport"), IN_SHARED=int(is_in_shared)
    )
    launched = {launch.source for launch in stand_in.launches if launch.name == kernel.entry}
    assert launched == {kernel.text}


@pytest.mark.parametrize("build", LIBRARIES)
def test_they_are_clean_under_the_sanitizers(build):
    assert sanitized_run(build, "networks") == SUCCESS
