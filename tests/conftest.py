"""Fixtures for the CUDA path, the SIMD targets and sparse matrices."""

import pytest

from tests.support.devices import SIMD_TARGETS, prepare_device


@pytest.fixture
def stand_in():
    """The stand-in takes CuPy's place. Its machine holds the counters and injects the faults."""
    from tests.emulator.stand_in import installed

    with installed() as machine:
        yield machine


@pytest.fixture(
    params=[
        pytest.param("emulated", marks=pytest.mark.emulated),
        pytest.param("gpu", marks=pytest.mark.gpu),
    ]
)
def cupy(request):
    """The ``cupy`` module: the stand-in, and then the real one if there is a GPU."""
    prepare_device(request, request.param)
    import cupy

    return cupy


@pytest.fixture(params=SIMD_TARGETS)
def every_simd(request):
    """Each SIMD target that this processor has, in turn."""
    prepare_device(request, request.param)


@pytest.fixture(
    params=[
        *(target for target in SIMD_TARGETS if target != "avx512"),
        pytest.param("emulated", marks=pytest.mark.emulated),
        pytest.param("gpu", marks=pytest.mark.gpu),
    ]
)
def step_device(request):
    """The name of a device, for each build of the step kernels."""
    if request.param is None:
        pytest.skip("needs the compiled module")
    prepare_device(request, request.param)
    return "cuda" if request.param in ("emulated", "gpu") else "cpu"


@pytest.fixture(params=["as-given", "sparse"])
def each_storage(request, monkeypatch):
    """The second time, the analyses get a shared matrix as a sparse one, and keep it sparse."""
    if request.param == "sparse":
        from tests.support.storage import analyse_as_sparse

        analyse_as_sparse(monkeypatch)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if "stand_in" in getattr(item, "fixturenames", ()):
            item.add_marker(pytest.mark.emulated)
