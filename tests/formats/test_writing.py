import gzip
import os
import stat

import numpy as np
import pytest

from gpulp import Problem
from gpulp.formats import files, read, write
from tests.formats.samples import (
    INF,
    TEXTS,
    WORKSHOP,
    assert_same_problem,
    awkward_problem,
    in_highs,
)

AWKWARD_NAMES = [
    *["plain", "two words", "two_words", "plain", "", "1st", ".5", "a+b", "a-b", "x[1,2]", "a:b"],
    *["end", "ST", "free", "inf", "NaN", "subject", "to", "RHS", "ENDATA", "'MARKER'", "MARKER"],
    *["$cash", "*star", "back\\slash", "line\nbreak", "tab\t", "größe", "\udc80", "é" * 300],
    *["Name", "OBJSENSE", "QSECTION", "sets", "bounds", "max", "user", "cuts", "rows", "SOS"],
    *["obj", "RHS1", "BND1", "RNG1", "e1", "plain_upper", "a\xa0b", "\ufeff", "\x1a"],
]


def round_trip(problem, path):
    write(problem, path)
    return read(path)


@pytest.mark.parametrize("compression", ["", ".gz", ".BZ2", ".xz"])
@pytest.mark.parametrize("extension", ["mps", "LP"])
def test_a_round_trip_keeps_everything(tmp_path, extension, compression):
    path = tmp_path / f"model.{extension}{compression}"
    assert_same_problem(round_trip(WORKSHOP, path), WORKSHOP)
    assert path.read_bytes().isascii() == (not compression)
    assert os.listdir(tmp_path) == [path.name]


@pytest.mark.parametrize("extension", ["mps", "lp", "npz"])
@pytest.mark.parametrize("count", [100, pytest.param(300, marks=pytest.mark.slow)])
def test_a_round_trip_keeps_every_bit(tmp_path, extension, count):
    rng = np.random.default_rng(count)
    for _ in range(count):
        problem = awkward_problem(rng)
        assert_same_problem(round_trip(problem, tmp_path / f"m.{extension}"), problem, names=False)


def test_ranged_rows_stay_single_rows_of_mps(tmp_path):
    rng = np.random.default_rng(0)
    lower, upper = np.sort(rng.normal(size=(2, 2000)) * 10.0 ** rng.integers(-2, 2, (2, 2000)), 0)
    assert (lower + (upper - lower) != upper).any()
    problem = Problem([1], np.ones((2000, 1)), lower, upper)
    assert_same_problem(round_trip(problem, tmp_path / "m.mps"), problem, names=False)
    assert "_upper" not in (tmp_path / "m.mps").read_text()


@pytest.mark.parametrize("extension", TEXTS)
def test_huge_bounds_come_back_infinite(tmp_path, extension):
    found = round_trip(Problem([1], [[1]], -1e20, 1e25, -1e300, 1e30), tmp_path / f"m.{extension}")
    assert (*found.row_lower, *found.row_upper, *found.lower, *found.upper) == (-INF, INF) * 2


@pytest.mark.parametrize("extension", TEXTS)
def test_awkward_names_are_mapped_to_distinct_ones(tmp_path, extension):
    n, path = len(AWKWARD_NAMES), tmp_path / f"m.{extension}"
    names = {"row_names": AWKWARD_NAMES, "column_names": AWKWARD_NAMES}
    problem = Problem(np.arange(n), np.eye(n), np.arange(n), 99, 0, 50, integer=True, **names)
    found = round_trip(problem, path)
    assert_same_problem(found, problem, names=False)
    for written in found.row_names, found.column_names:
        assert len(set(written)) == n
        assert max(len(name.encode()) for name in written) <= 255
        for legal in "plain", "two_words", "größe", "obj", "RHS1", "e1", "plain_upper":
            assert written.index(legal) == AWKWARD_NAMES.index(legal)
    highs = in_highs(path)
    highs.run()
    assert highs.getObjectiveValue() == sum(i * i for i in range(n))


def test_the_same_problem_gives_the_same_bytes(tmp_path):
    for name in "a.mps.gz", "b.mps.gz", "c.mps":
        write(WORKSHOP, tmp_path / name)
    packed = (tmp_path / "a.mps.gz").read_bytes()
    assert packed == (tmp_path / "b.mps.gz").read_bytes()
    assert gzip.decompress(packed) == (tmp_path / "c.mps").read_bytes()


@pytest.mark.parametrize("failure", [KeyboardInterrupt(), OSError(28, "No space left on device")])
def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch, failure):
    def failing_lines(problem):
        yield from ["NAME"] * 10_000
        raise failure

    monkeypatch.setitem(files._TEXT_WRITERS, ".mps", failing_lines)
    path = tmp_path / "model.mps"
    path.write_text("precious")
    with pytest.raises(type(failure)):
        write(WORKSHOP, path)
    assert (path.read_text(), os.listdir(tmp_path)) == ("precious", ["model.mps"])


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX links and permissions")
def test_overwriting_keeps_links_and_permissions(tmp_path):
    target, link = tmp_path / "target.lp", tmp_path / "link.lp"
    target.touch(mode=0o600)
    link.symlink_to(target)
    write(WORKSHOP, link)
    assert link.is_symlink()
    assert stat.S_IMODE(target.stat().st_mode) == 0o600
    assert_same_problem(read(target), WORKSHOP)


def test_what_cannot_be_written(tmp_path):
    with pytest.raises(ValueError, match=r"batch of shape \(2,\)"):
        write(WORKSHOP.replace(offset=[1, 2]), tmp_path / "m.mps")
    for name in "m.txt", "m", "m.gz", "m.npz.gz":
        with pytest.raises(ValueError, match="must end in"):
            write(WORKSHOP, tmp_path / name)
    with pytest.raises(TypeError, match="value must be a Problem or a Solution, not str"):
        write("m.mps", WORKSHOP)
    with pytest.raises(FileNotFoundError, match=r"absent.m\.lp"):
        write(WORKSHOP, tmp_path / "absent" / "m.lp")
    assert not os.listdir(tmp_path)
