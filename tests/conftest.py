"""Fixtures for the CUDA path."""

import ctypes
import sys
from functools import cache

import pytest


@cache
def _has_gpu():
    try:
        # Without a driver, this spares the second that importing CuPy takes.
        ctypes.CDLL("nvcuda.dll" if sys.platform == "win32" else "libcuda.so.1")
        import cupy
    except (OSError, ImportError):
        return False
    return cupy.is_available()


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
    if request.param == "emulated":
        request.getfixturevalue("stand_in")
    elif not _has_gpu():
        pytest.skip("needs CuPy and an NVIDIA GPU")
    import cupy

    return cupy


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if "stand_in" in getattr(item, "fixturenames", ()):
            item.add_marker(pytest.mark.emulated)
