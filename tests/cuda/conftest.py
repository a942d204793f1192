import pytest

from gpulp.fused.cuda import shapes, source
from tests.emulator.teams import TEAMS


@pytest.fixture(params=source.VARIANTS, ids=lambda variant: variant.name)
def variant(request, monkeypatch):
    """Each kernel in turn, whatever the size of the LPs."""
    monkeypatch.setattr(shapes, "choose_team", lambda *_: TEAMS[request.param.name])
    return request.param
