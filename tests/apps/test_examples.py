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
