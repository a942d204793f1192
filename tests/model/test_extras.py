import json

import pytest

from gpulp.model.extras import require


def test_a_present_module_is_returned():
    assert require("json", "unused") is json


@pytest.mark.parametrize("name", ["no_such_package", "no_such_package.part"])
def test_an_absent_package_names_the_extra(name):
    with pytest.raises(ImportError, match=r"needs no_such_package,.*'gpulp\[plot\]'"):
        require(name, "plot")


def test_a_broken_package_keeps_its_own_message(tmp_path, monkeypatch):
    (tmp_path / "half_installed.py").write_text("import its_missing_dependency")
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(ImportError, match="No module named 'its_missing_dependency'"):
        require("half_installed", "plot")
