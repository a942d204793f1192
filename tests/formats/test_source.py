"""Files as people save them, and the limits on their size."""

import bz2
import codecs
import gzip
import lzma
import os
import re
import tracemalloc

import pytest

from gpulp.backends import HOST
from gpulp.formats import FormatError, read
from gpulp.formats.source import MAX_LINE_LENGTH, MAX_TEXT_BYTES
from tests.formats.samples import MPS, TEXTS, WORKSHOP, assert_same_problem

KEYWORD = re.compile(r"\b[A-Z][A-Za-z]*\b")
COMPRESSORS = {"gz": gzip.compress, "bz2": bz2.compress, "xz": lzma.compress}
HABITS = {
    "clean": lambda text: text,
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16, big-endian": lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
    "UTF-16, unmarked": lambda text: text.encode("utf-16-le"),
    "UTF-32": lambda text: text.encode("utf-32"),
    "CRLF": lambda text: text.replace("\n", "\r\n"),
    "CR": lambda text: text.replace("\n", "\r"),
    "DOS end of file": lambda text: text + "\x1a",
    "tabs": lambda text: re.sub(" +", "\t", text),
    "no-break spaces": lambda text: text.replace(" ", "\xa0"),
    "indented": lambda text: re.sub("(?m)^", "  ", text),
    "not indented": lambda text: re.sub("(?m)^ +", "", text),
    "lower case": lambda text: text.lower(),
    "upper case": lambda text: KEYWORD.sub(lambda word: word[0].upper(), text),
    "blank lines": lambda text: "\n" + text.replace("\n", " \n\n \t\n"),
    "comments": lambda text: text.replace("\n", f"\n{text[0]} ENDATA End 1,5\n"),
    "no final newline": lambda text: text.rstrip(),
    "Fortran": lambda text: text.replace("20.5", "2.05D+01").replace("1250", "1.25d3"),
    "compressed UTF-16": lambda text: gzip.compress(text.replace("\n", "\r\n").encode("utf-16")),
}


@pytest.mark.parametrize("habit", HABITS)
@pytest.mark.parametrize("extension", TEXTS)
def test_a_habit_changes_nothing(read_as, extension, habit):
    assert_same_problem(read_as(extension, HABITS[habit](TEXTS[extension])), WORKSHOP)


@pytest.mark.parametrize("encoding", ["utf-8", "latin-1", "utf-16"])
@pytest.mark.parametrize("extension", TEXTS)
def test_accented_names(read_as, extension, encoding):
    contents = TEXTS[extension].replace("table", "bänké").encode(encoding)
    assert read_as(extension, contents).column_names == ("chair", "bänké", "loan")


@pytest.mark.parametrize("extension", TEXTS)
def test_a_name_saved_in_two_encodings_is_one_name(read_as, extension):
    contents = TEXTS[extension].replace("table", "é€").encode()
    mixed = contents.replace("é€".encode(), "é€".encode("cp1252"), 1)
    assert read_as(extension, mixed).column_names == ("chair", "é€", "loan")


def test_half_a_letter_never_starts_a_comment(read_as):
    assert read_as("lp", "min x \\ 表\nend".encode("cp932")).column_names == ("x",)
    with pytest.raises(FormatError, match=r"line 1: .*Shift-JIS"):
        read_as("lp", "min 表 + y\nend".encode("cp932"))


@pytest.mark.parametrize("name", ["MPS", "Lp", "txt", "lp.gz", "npz"])
@pytest.mark.parametrize("extension", TEXTS)
def test_the_contents_decide_the_format(read_as, extension, name):
    assert_same_problem(read_as(name, TEXTS[extension]), WORKSHOP)


@pytest.mark.parametrize("compression", COMPRESSORS)
def test_compressed_files_whole_and_damaged(read_as, compression):
    packed = COMPRESSORS[compression](MPS.encode())
    assert_same_problem(read_as(f"mps.{compression}", packed), WORKSHOP)
    for damaged in packed[:-5], packed[:40] + bytes(20) + packed[60:]:
        with pytest.raises(FormatError, match="compressed data are damaged or cut short"):
            read_as(f"mps.{compression}", damaged)


@pytest.mark.skipif(not os.path.isdir("/dev/fd"), reason="needs /dev/fd")
def test_a_pipe():
    reading, writing = os.pipe()
    with open(reading, "rb"):
        with open(writing, "w") as stream:
            stream.write(MPS)
        assert_same_problem(read(f"/dev/fd/{reading}"), WORKSHOP)


@pytest.mark.parametrize(
    ("contents", "cause"),
    [
        (b"", "the file is empty"),
        (codecs.BOM_UTF8 + b" \n\n", "the file is empty"),
        (b"\x89PNG\r\n\x1a\n\0\0", "line 3: a zero byte"),
        (b"\n<html>", "line 2: '<html>' begins neither an MPS nor an LP file"),
        (MPS.encode("utf-16")[:-1], "line 28: .* not utf-16"),
    ],
    ids=["empty", "blank", "picture", "web page", "half a letter"],
)
def test_files_that_hold_no_model(read_as, contents, cause):
    with pytest.raises(FormatError, match=cause):
        read_as("txt", contents)


def test_bad_arguments(tmp_path):
    with pytest.raises(FileNotFoundError):
        read(tmp_path / "absent.mps")
    with pytest.raises(TypeError, match="path"):
        read(0)
    with pytest.raises(ValueError, match="max_bytes"):
        read("model.mps", max_bytes=0)


@pytest.fixture
def peak_bytes():
    tracemalloc.start()
    yield lambda: tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()


def test_a_file_that_expands_past_the_limit_is_never_held(read_as, peak_bytes):
    packed = gzip.compress(b"* padding\n" * 100_000) * 60
    with pytest.raises(FormatError, match="limit of 50,000,000 bytes"):
        read_as("mps.gz", packed, max_bytes=50_000_000)
    assert peak_bytes() < 15e6


def test_the_size_limit(read_as, tmp_path):
    assert_same_problem(read_as("mps", MPS, max_bytes=len(MPS)), WORKSHOP)
    with pytest.raises(FormatError, match="max_bytes"):
        read_as("mps", MPS, max_bytes=len(MPS) - 1)
    os.truncate(tmp_path / "model.mps", MAX_TEXT_BYTES + 1)
    with pytest.raises(FormatError, match="limit of 1,073,741,824 bytes"):
        read(tmp_path / "model.mps")


def test_the_line_limit(read_as):
    assert_same_problem(read_as("mps", "*" * MAX_LINE_LENGTH + "\n" + MPS), WORKSHOP)
    with pytest.raises(FormatError, match="line 2: the line exceeds"):
        read_as("mps", "\n" + "*" * (MAX_LINE_LENGTH + 1) + "\n" + MPS)


def test_a_matrix_too_large_to_be_dense_is_read(read_as, monkeypatch):
    monkeypatch.setattr(HOST, "free_bytes", lambda: 10**8)
    rows = "".join(f"x{i} >= 1\n" for i in range(4000))
    problem = read_as("lp", f"min\nst\n{rows}end")
    assert problem.sparse_A.nnz == 4000
    with pytest.raises(MemoryError, match=r"\(4000, 4000\), as a dense array.*128,000,000"):
        _ = problem.A
