import pytest

from tests.support.configurations import CONFIGURATIONS, as_parameters, prepare_device


@pytest.fixture(params=as_parameters(CONFIGURATIONS))
def way(request):
    """Each engine, method and device in turn."""
    name, where = request.param
    prepare_device(request, where)
    return CONFIGURATIONS[name]
