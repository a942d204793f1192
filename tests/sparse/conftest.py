import pytest

from gpulp.backends import native
from tests.support.configurations import keep_rungs


@pytest.fixture(autouse=True)
def compiled_module():
    if native.UNAVAILABLE is not None:
        pytest.skip("needs the compiled module")


@pytest.fixture
def kernel_alone(monkeypatch):
    """The driver's later tries would mend what the kernel leaves NUMERICAL, and so hide it."""
    keep_rungs(monkeypatch, lambda plan: [] if plan.engine == "sparse" else plan.rungs)
