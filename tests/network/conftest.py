import pytest

from tests.network.routes import GPUS
from tests.support.devices import prepare_device


@pytest.fixture(params=["auto", "array", *GPUS])
def route(request):
    """The options that send a call to an engine, a SIMD target or a kind of GPU."""
    if request.param in ("auto", "array", "sparse"):
        return {"engine": request.param}
    prepare_device(request, request.param)
    return {"device": "cuda" if request.param in ("emulated", "gpu") else "cpu"}
