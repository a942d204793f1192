"""A damaged file gives a problem or a located error, and never anything else."""

import re
import warnings

import numpy as np
import pytest

from gpulp import Problem
from gpulp.formats import FormatError, FormatWarning, write
from tests.formats.samples import TEXTS, WORKSHOP, assert_same_problem

INSERTS = [
    *"+-*$\\:=[]^,.ed0Né\0",
    *["<=", ">=", "1e400", "-1e400", "1e308", "inf", "nan", "free", "end", "st", "bin", "semi"],
    *["ROWS", "RHS", "RANGES", "BOUNDS", "OBJNAME", "OBJSENSE", "ENDATA", "'MARKER'", "FR", "BV"],
    *["\n", "\t", " " * 9, ""],
]
COUNTS = [500, pytest.param(2000, marks=pytest.mark.slow)]


def mutated(text, rng):
    for _ in range(rng.integers(1, 4)):
        pieces = re.split([r"(?<=\n)", r"(\s+)", ""][rng.integers(3)], text)
        i, j = rng.integers(len(pieces), size=2)
        insert = INSERTS[rng.integers(len(INSERTS))]
        pieces[i] = ["", pieces[j], pieces[i] * 2, insert, pieces[i] + insert][rng.integers(5)]
        text = "".join(pieces)
    return text


@pytest.mark.parametrize("count", COUNTS)
@pytest.mark.parametrize("extension", TEXTS)
def test_mutated_text(read_as, extension, count):
    rng, refused = np.random.default_rng(count), 0
    for _ in range(count):
        text = mutated(TEXTS[extension], rng)
        try:
            with warnings.catch_warnings(action="ignore", category=FormatWarning):
                assert isinstance(read_as(extension, text), Problem)
        except FormatError as error:
            line = re.search(rf"model\.{extension}, line (\d+): \S", str(error))
            assert line and 1 <= int(line[1]) <= text.count("\n") + 1, text
            refused += 1
    assert 0.3 * count < refused < count


@pytest.mark.parametrize("extension", TEXTS)
def test_every_truncation_is_refused(read_as, extension):
    text = TEXTS[extension].rstrip()
    for length in range(1, len(text)):
        with pytest.raises(FormatError, match=r", line \d+: "):
            read_as(extension, text[:length])


@pytest.mark.parametrize("extension", ["npz", "mps.gz", "lp.bz2", "lp.xz"])
def test_a_changed_byte_is_noticed_or_harmless(read_as, tmp_path, extension):
    rng, refused = np.random.default_rng(0), 0
    write(WORKSHOP, path := tmp_path / f"whole.{extension}")
    for _ in range(400):
        contents = bytearray(path.read_bytes())
        contents[rng.integers(len(contents))] ^= 1 << rng.integers(8)
        try:
            assert_same_problem(read_as(extension, contents), WORKSHOP)
        except FormatError:
            refused += 1
    assert refused > 200


@pytest.mark.parametrize("run", ["1", "1.", "a[", "+ ", "1e", "a ", "$", "+a", " "])
@pytest.mark.parametrize("extension", TEXTS)
def test_a_long_run_cannot_make_a_pattern_backtrack_for_ever(read_as, extension, run):
    with pytest.raises(FormatError) as caught:
        read_as(extension, TEXTS[extension].replace("20.5", run * 200_000 + "^"))
    assert len(str(caught.value).partition(", line ")[2]) < 200
