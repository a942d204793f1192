import csv
import dataclasses
import gzip
import inspect
import json
import os
from pathlib import Path

import numpy as np
import pytest

import gpulp
from gpulp import Problem, Solution
from gpulp.cli import solve as solve_command
from gpulp.formats import read, write
from tests.formats.samples import INF, LP, MPS, WORKSHOP

PLAN = WORKSHOP.relaxed()
BATCH = PLAN.replace(upper=[[[400, INF, INF], [1, INF, INF]]] * 6)


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write(PLAN, "plan.mps")
    write(BATCH, "batch.npz")
    Path("integer.lp").write_text(LP)
    Path("broken.mps").write_text(MPS.replace("20.5", "20,5"))
    Path("infeasible.lp").write_text("min x\nst\n x >= 2\n x <= 1\nend")
    Path("unbounded.lp").write_text("max x\nst\n x >= 2\nend")


@pytest.fixture
def calls(monkeypatch):
    """What the command passes to ``solve``, which answers as if by branch and bound."""
    made = []

    def solve(problem, **options):
        made.append((problem, options))
        extras = {"bound": np.float64(12800), "gap": np.float64(0.125), "nodes": np.int64(77)}
        return dataclasses.replace(gpulp.solve(problem.relaxed()), **extras)

    monkeypatch.setattr(solve_command, "solve", solve)
    return made


def strict_json(text):
    return json.loads(text, parse_constant=lambda word: pytest.fail(f"{word} is not JSON"))


def csv_rows(name):
    with open(name, newline="", encoding="utf-8") as stream:
        return list(csv.DictReader(stream))


def test_the_table(command):
    code, out, err = command("solve", "plan.mps")
    row = dict(zip(*(line.split() for line in out.splitlines()), strict=True))
    assert (code, err) == (0, "")
    wanted = {"file": "plan.mps", "status": "optimal", "objective": "12724.5", "rows": "4"}
    assert wanted.items() <= row.items()
    assert "nodes" not in row


def test_the_values(command):
    out = command("solve", "plan.mps", "unbounded.lp", "--values").out
    lines = [line.split() for line in out.splitlines()]
    assert ["chair", "400", "31.8125"] in lines
    assert ["sets", "0", "-11.3125"] in lines
    assert ["column", "x", "ray"] in lines


def test_a_batch_is_summed_up(command):
    code, out, _ = command("solve", "batch.npz")
    assert code == 3
    assert out.splitlines()[2].split()[:3] == ["batch.npz[0,1]", "infeasible", "-inf"]
    assert out.endswith("12 LPs (the first 10 are shown): 6 optimal, 6 infeasible\n")


def test_empty_problems_and_batches(command):
    write(PLAN.replace(offset=np.zeros(0)), "none.npz")
    write(Problem([], np.zeros((0, 0)), offset=2), "nothing.lp")
    assert command("solve", "none.npz", "nothing.lp", "--values", "-o", "out.csv").code == 0
    none, nothing = strict_json(command("solve", "none.npz", "nothing.lp", "--json").out)["files"]
    assert (none["solutions"], nothing["solutions"][0]["objective"]) == ([], 2)


@pytest.mark.parametrize(
    ("arguments", "code"),
    [
        ("plan.mps integer.lp --relax", 0),
        ("plan.mps infeasible.lp", 3),
        ("unbounded.lp", 3),
        ("infeasible.lp plan.mps --max-iterations 0", 4),
        ("infeasible.lp absent.mps", 1),
        ("plan.mps --max-bytes 10", 1),
        (".", 1),
        ("", 2),
        ("plan.mps --threads 0", 2),
        ("plan.mps --tolerance nan", 2),
        ("plan.mps --method fastest", 2),
        ("plan.mps --device tpu", 2),
    ],
)
def test_exit_codes(command, arguments, code):
    run = command("solve", *arguments.split())
    assert run.code == code
    assert ("error: " in run.err) == (code in (1, 2))


def test_one_bad_file_does_not_lose_the_others(command):
    code, out, err = command("solve", "broken.mps", "plan.mps", "absent.lp", "-o", "out.json")
    assert code == 1
    assert [line.split()[1] for line in out.splitlines()[1:]] == ["error", "optimal", "error"]
    broken, plan, absent = strict_json(Path("out.json").read_text())["files"]
    assert broken["error"].startswith("broken.mps, line 12: '20,5' has a comma")
    assert absent["error"] == "absent.lp: No such file or directory"
    assert err == f"gpulp: error: {broken['error']}\ngpulp: error: {absent['error']}\n"
    assert plan["solutions"][0]["objective"] == pytest.approx(12724.5)


def test_json_holds_the_whole_answer(command):
    batch, unbounded = strict_json(command("solve", "batch.npz", "unbounded.lp", "--json").out)[
        "files"
    ]
    solution = gpulp.solve(BATCH)
    optimal, infeasible = batch["solutions"][:2]
    assert (batch["batch_shape"], batch["column_names"]) == ([6, 2], ["chair", "table", "loan"])
    for name in "objective", "x", "row_activity", "row_dual", "reduced_cost", "basis":
        assert optimal[name] == getattr(solution, name)[0, 0].tolist()
    assert (infeasible["index"], infeasible["status"]) == ([0, 1], "infeasible")
    assert (infeasible["objective"], infeasible["x"], optimal["farkas"]) == (None, None, None)
    assert infeasible["farkas"] == solution.farkas[0, 1].tolist()
    assert unbounded["solutions"][0]["ray"][0] > 0


def test_warnings_go_to_standard_error_and_into_the_json(command):
    Path("doubtful.mps").write_text(MPS + "more\n")
    code, out, err = command("solve", "doubtful.mps", "--relax", "--json")
    (warning,) = strict_json(out)["files"][0]["warnings"]
    assert warning == "doubtful.mps, line 29: the text after ENDATA is ignored"
    assert (code, err) == (0, f"gpulp: warning: {warning}\n")


def test_csv(command):
    command("solve", "plan.mps", "broken.mps", "--output", "out.CSV")
    rows = {(row["kind"], row["name"]): row for row in csv_rows("out.CSV")}
    assert float(rows["summary", "objective"]["value"]) == pytest.approx(12724.5)
    assert float(rows["column", "loan"]["value"]) == pytest.approx(-70)
    assert float(rows["row", "sets"]["dual"]) == pytest.approx(-11.3125)
    assert rows["row", "sets"]["certificate"] == ""
    assert [row["file"] for row in rows.values() if row["status"] == "error"] == ["broken.mps"]


def test_names_never_act_as_formulas_or_terminal_codes(command):
    risky = ["=1+1", "+A1", "-A1", "@SUM(A1)", " =1", "\tx", "\N{FULLWIDTH EQUALS SIGN}1"]
    harmless = ['a;=1,"b"', "\x1b[2J", "größe"]
    write(Problem(np.ones(10), np.zeros((0, 10)), column_names=risky + harmless), "=p.npz")
    assert "\x1b" not in command("solve", "=p.npz", "--values", "-o", "out.csv").out
    rows = [row for row in csv_rows("out.csv") if row["kind"] == "column"]
    assert [row["name"] for row in rows] == [f"'{name}" for name in risky] + harmless
    assert rows[0]["file"] == "'=p.npz"


def test_npz_output_and_a_warm_start_from_it(command):
    command("solve", "batch.npz", "plan.mps", "-o", "{name}.solved.npz")
    assert gpulp.verify(BATCH, read("batch.solved.npz")).ok.all()
    assert read("plan.solved.npz").iterations > 0
    command("solve", "plan.mps", "--warm-start", "plan.solved.npz", "-o", "again.json.gz")
    again = strict_json(gzip.decompress(Path("again.json.gz").read_bytes()))
    assert again["files"][0]["solutions"][0]["iterations"] == 0
    assert "holds a solution" in command("solve", "plan.solved.npz").err
    assert "needs a solution" in command("solve", "plan.mps", "--warm-start", "batch.npz").err


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("plan.mps -o out.xlsx", "must end in"),
        ("plan.mps batch.npz -o out.npz", "put {name} in --output"),
        ("plan.mps plan.lp -o {name}.npz", "would both go to plan.npz"),
        ("batch.npz -o ./{name}.npz", "would overwrite the input"),
        ("plan.mps -o absent/out.csv", "there is no folder absent"),
    ],
)
def test_a_bad_output_is_refused_before_solving(command, calls, arguments, cause):
    code, _, err = command("solve", *arguments.split())
    assert (code, calls) == (2, [])
    assert cause in err


def test_a_run_without_results_leaves_the_old_output(command):
    Path("out.csv").write_text("precious")
    assert command("solve", "absent.mps", "-o", "out.csv").code == 1
    assert Path("out.csv").read_text() == "precious"


def test_a_failed_output_still_prints_the_results(command, monkeypatch):
    def fsync(descriptor):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", fsync)
    code, out, err = command("solve", "plan.mps", "-o", "out.csv")
    assert (code, err) == (1, "gpulp: error: out.csv: No space left on device\n")
    assert "12724.5" in out


def test_every_option_of_solve_is_passed_on(command, calls):
    write(gpulp.solve(PLAN), "start.npz")
    given = {"method": "interior-point", "device": "cpu", "engine": "array", "threads": 3}
    given |= {"tolerance": 1e-5, "max_iterations": 9, "time_limit": 2.5, "pricing": "bland"}
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in given.items()]
    command("solve", "plan.mps", *flags, "--crossover", "--progress", "--warm-start", "start.npz")
    command("solve", "plan.mps")
    (_, options), (_, defaults) = calls
    assert options.keys() == inspect.signature(gpulp.solve).parameters.keys() - {"problem"}
    assert isinstance(options.pop("warm_start"), Solution)
    assert (options, defaults) == (given | {"crossover": True, "progress": True}, {})


def test_integer_columns_are_relaxed_only_on_request(command, calls):
    out = command("solve", "integer.lp", "-o", "out.csv").out
    row = dict(zip(*(line.split() for line in out.splitlines()), strict=True))
    assert (row["bound"], row["gap"], row["nodes"]) == ("12800", "0.125", "77")
    assert {row["name"]: row["value"] for row in csv_rows("out.csv")}["nodes"] == "77"
    out = command("solve", "integer.lp", "--relax", "--json").out
    assert strict_json(out)["files"][0]["solutions"][0]["gap"] == 0.125
    assert [problem.integer is None for problem, _ in calls] == [False, True]


def test_an_integer_file_is_solved(command):
    Path("knapsack.lp").write_text(
        "max\n5 x + 4 y\nst\n6 x + 4 y <= 24\nx + 2 y <= 6\ngeneral\nx y\nend\n"
    )
    code, out, _ = command("solve", "knapsack.lp", "--json")
    (answer,) = strict_json(out)["files"][0]["solutions"]
    assert (code, answer["objective"], answer["bound"], answer["gap"]) == (0, 20, 20, 0)


def test_progress_stays_off_standard_output(command):
    _, out, err = command("solve", "plan.mps", "plan.mps", "--progress", "--json")
    assert len(strict_json(out)["files"]) == 2
    assert "2/2" in err


@pytest.mark.parametrize(
    ("trouble", "code", "last"),
    [(KeyboardInterrupt(), 130, "interrupted"), (ZeroDivisionError("a bug"), 1, None)],
)
def test_finished_files_survive_trouble_in_a_later_one(command, monkeypatch, trouble, code, last):
    def solve(problem, **options):
        if problem.batch_shape:
            raise trouble
        return gpulp.solve(problem, **options)

    monkeypatch.setattr(solve_command, "solve", solve)
    run = command("solve", "plan.mps", "batch.npz", "plan.mps", "-o", "out.json")
    errors = [file["error"] for file in strict_json(Path("out.json").read_text())["files"]]
    assert (run.code, errors[0], errors[2]) == (code, None, last)
    assert run.err == f"gpulp: error: {errors[1]}\n"
