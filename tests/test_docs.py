"""The Python blocks of the README and of each page in docs/ run, top to bottom."""

import doctest
import re

import pytest

import gpulp
from gpulp import network
from tests.support.scripts import HEAVY, ROOT, assert_runs, packages_in

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^(<!-- not run -->\n)?```python\n(.*?)^```", re.MULTILINE | re.DOTALL)


def code_of(page):
    return "\n".join(code for skipped, code in BLOCK.findall(page.read_text()) if not skipped)


def as_case(page):
    is_heavy = not packages_in(code_of(page)).isdisjoint(HEAVY)
    return pytest.param(page, id=page.name, marks=[pytest.mark.slow] * is_heavy)


@pytest.mark.parametrize("page", [as_case(page) for page in PAGES if code_of(page)])
def test_examples_run(page, tmp_path):
    assert_runs(code_of(page), tmp_path)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#\s]+)", BLOCK.sub("", page.read_text()))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_interface_page_names_everything_public():
    text = (ROOT / "docs" / "interface.md").read_text()
    assert [name for name in gpulp.__all__ if f"`{name}`" not in text] == []


@pytest.mark.parametrize("name", [name for name in network.__all__ if name.islower()])
def test_the_example_in_a_network_docstring_is_right(name):
    call = getattr(network, name)
    example = doctest.DocTestParser().get_doctest(call.__doc__, {name: call}, name, None, 0)
    failed, attempted = doctest.DocTestRunner(verbose=False).run(example)
    assert attempted and not failed
