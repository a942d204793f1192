import pytest

from tests.support.configurations import CONFIGURATIONS, as_parameters


@pytest.fixture(params=as_parameters(CONFIGURATIONS))
def way(request):
    """Each engine, method and device in turn."""
    configuration = CONFIGURATIONS[request.param]
    if configuration.device == "cuda":
        request.getfixturevalue("cupy")
    return configuration
