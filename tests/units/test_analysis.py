import pytest

from tests.units.analysis import run


@pytest.mark.usefixtures("each_storage")
def test_restated_analyses_keep_their_exact_answers():
    tally = run(80, seed=1)
    assert tally.faults == []
    assert tally.counts["problems"] >= 80
