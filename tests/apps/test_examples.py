import runpy
import sys
from pathlib import Path

import pytest

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"


@pytest.mark.slow
@pytest.mark.parametrize("name", ["efficient_frontier", "polytope_shadow", "quantile_bands"])
def test_an_example_draws_its_picture(name, tmp_path, monkeypatch):
    image = pytest.importorskip("matplotlib.image")
    monkeypatch.setattr(sys, "argv", [name, str(tmp_path / "picture.png")])
    runpy.run_path(str(EXAMPLES / f"{name}.py"), run_name="__main__")
    pixels = image.imread(tmp_path / "picture.png")
    assert (pixels[..., 0] != pixels[..., 2]).mean() > 0.01, "only the data are in colour"


@pytest.mark.parametrize(
    ("name", "result"),
    [
        ("detector_matching", "Every image's cost agrees with SciPy's."),
        ("caterer", "The least cost is $667.50."),
        ("mix_of_permutations", "permutations add up to the matrix."),
        ("covers_and_chains", "divides another."),
    ],
)
def test_a_network_example_passes_its_own_checks(name, result, capsys):
    runpy.run_path(str(EXAMPLES / f"{name}.py"), run_name="__main__")
    assert result in capsys.readouterr().out
