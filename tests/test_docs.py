"""The Python blocks of the README and of each page in docs/ run, top to bottom."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import gpulp

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^(<!-- not run -->\n)?```python\n(.*?)^```", re.MULTILINE | re.DOTALL)
HEAVY = ("torch", "jax", "cvxpy", "dask", "distributed")
OPTIONAL = (*HEAVY, "pulp", "matplotlib")


def code_of(page):
    return "\n".join(code for skipped, code in BLOCK.findall(page.read_text()) if not skipped)


def as_case(page):
    is_heavy = any(re.search(rf"\b{name}\b", code_of(page)) for name in HEAVY)
    return pytest.param(page, id=page.name, marks=[pytest.mark.slow] * is_heavy)


@pytest.mark.parametrize("page", [as_case(page) for page in PAGES if code_of(page)])
def test_examples_run(page, tmp_path):
    code = code_of(page)
    for name in OPTIONAL:
        is_needed = re.search(rf"\b{name}\b", code) or (name == "matplotlib" and ".plot(" in code)
        if is_needed and not os.environ.get("CI"):
            pytest.importorskip(name)
    environment = os.environ | {"PYTHONPATH": str(ROOT), "MPLBACKEND": "agg"}
    ran = subprocess.run(
        [sys.executable, "-c", code], cwd=tmp_path, env=environment, capture_output=True, text=True
    )
    assert ran.returncode == 0, ran.stderr


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#\s]+)", BLOCK.sub("", page.read_text()))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_interface_page_names_everything_public():
    text = (ROOT / "docs" / "interface.md").read_text()
    assert [name for name in gpulp.__all__ if f"`{name}`" not in text] == []
