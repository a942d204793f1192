"""``convert``, ``demo``, and the process as a shell sees it."""

import os
import signal
import subprocess
import sys

import pytest

import gpulp
from gpulp.backends import HOST
from gpulp.cli.stigler import diet
from gpulp.formats import read, write
from tests.formats.samples import MPS, WORKSHOP, assert_same_problem, scattered_problem
from tests.support.data import load_json

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX pipes and signals")


def started(*arguments, **streams):
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | streams
    return subprocess.Popen([sys.executable, "-m", "gpulp", *arguments], text=True, **streams)


def test_version_and_help(command):
    assert command("--version") == (0, f"gpulp {gpulp.__version__}\n", "")
    assert command().code == 2
    for name in "solve", "convert", "demo", "doctor":
        assert name in command("--help").out
        assert command(name, "--help").out.startswith(f"usage: gpulp {name}")


def test_convert_keeps_a_matrix_sparse(command, tmp_path, monkeypatch):
    problem = scattered_problem(2000)
    monkeypatch.setattr(HOST, "free_bytes", lambda: 10**7)  # A third of the dense matrix.
    paths = [tmp_path / name for name in ("a.npz", "b.mps", "c.lp", "d.npz")]
    write(problem, paths[0])
    for position in range(3):
        assert command("convert", *paths[position : position + 2], "--relax") == (0, "", "")
    assert (read(paths[-1]).sparse_A != problem.sparse_A).nnz == 0


def test_convert_through_every_format(command, tmp_path):
    paths = [tmp_path / name for name in ("a.mps", "b.lp.xz", "c.npz", "d.mps.gz")]
    paths[0].write_text(MPS)
    for position in range(3):
        assert command("convert", *paths[position : position + 2]) == (0, "", "")
    assert_same_problem(read(paths[-1]), WORKSHOP)
    command("convert", paths[0], paths[0], "--relax")
    assert_same_problem(read(paths[0]), WORKSHOP.relaxed())


def test_what_cannot_be_converted(command, tmp_path):
    write(WORKSHOP.replace(offset=[1, 2]), batch := tmp_path / "batch.npz")
    assert command("convert", batch, tmp_path / "out.txt").code == 2
    code, _, err = command("convert", batch, tmp_path / "out.lp")
    assert code == 1
    assert "holds one problem" in err
    assert os.listdir(tmp_path) == ["batch.npz"]


def test_the_demo(command):
    code, out, err = command("demo", "--count", 300)
    facts = dict(line.split("  ", 1) for line in out.splitlines()[2:])
    assert (code, err) == (0, "")
    assert facts["statuses"].strip() == "300 optimal"
    assert facts["verified"].strip() == "300 of 300 certificates"
    assert facts["1939 prices"].strip() == "$39.66 a year"
    assert gpulp.solve(diet(300)).info.engine in facts["engine"]
    assert command("demo", "--count", 3, "--max-iterations", 0).code == 4
    assert command("demo", "--count", 0).code == 2
    assert "would need" in command("demo", "--count", 10**14).err


def test_the_demo_has_the_textbook_figures():
    (case,) = (c for c in load_json("textbook_lps.json") if c["name"] == "stigler_20_foods")
    lp = diet(2)[0]
    assert [lp.c.tolist(), lp.A.tolist()] == [case["c"], case["A"]]
    assert lp.row_lower.tolist() == case["row_lower"]


@posix_only
def test_a_closed_pipe_is_silent_and_loses_no_output_file(tmp_path):
    write(WORKSHOP.relaxed(), model := tmp_path / "plan.mps")
    reading, writing = os.pipe()
    os.close(reading)
    process = started("solve", model, "-o", tmp_path / "out.npz", stdout=writing)
    os.close(writing)
    assert (process.communicate(timeout=60)[1], process.returncode) == ("", 141)
    assert read(tmp_path / "out.npz").objective == pytest.approx(12724.5)


@posix_only
def test_ctrl_c_keeps_the_finished_files(tmp_path):
    write(WORKSHOP.relaxed(), model := tmp_path / "plan.mps")
    os.mkfifo(stalled := tmp_path / "stalled.mps")
    # A test run in the background would pass on its habit of ignoring the signal.
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    process = started("solve", model, stalled)
    signal.signal(signal.SIGINT, previous)
    with open(stalled, "w"):  # This returns once the command has reached the second file.
        process.send_signal(signal.SIGINT)
    out, err = process.communicate(timeout=60)
    assert (process.returncode, err) == (130, "gpulp: error: interrupted\n")
    assert "12724.5" in out
