import csv
import json
from pathlib import Path

import numpy as np
import pytest

import gpulp

FOREST = """max 40 felled + 70 planted
st
 acres: felled + planted <= 100
 capital: 10 felled + 50 planted <= 4000
end"""
ORDER = gpulp.Problem(
    1, [[1, 2]], 10, upper=[4, 2.5], row_names=["order"], column_names=["oak", "ash"]
)


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("forest.lp").write_text(FOREST)
    gpulp.write(ORDER, "order.mps")
    gpulp.write(ORDER.replace(row_lower=np.reshape([1, 10, 2, 11], (2, 2, 1))), "orders.npz")
    gpulp.write(ORDER.replace(integer=True), "whole.mps")


@pytest.mark.parametrize("method", ["auto", "interior-point"])
def test_the_sensitivity_report(command, method):
    run = command("solve", "forest.lp", "--ranging", "--method", method)
    lines = [" ".join(line.split()) for line in run.out.splitlines()]
    assert run.code == 0 and "degenerate unique" in lines[0] and " no yes " in lines[1]
    assert lines[-6:] == [
        "column x reduced_cost cost_from cost_to bound_from bound_to",
        "felled 25 0 14 70 -inf 25",
        "planted 75 0 40 200 -inf 75",
        "row row_activity row_dual rhs_from rhs_to",
        "acres 100 32.5 80 400",
        "capital 4000 0.75 1000 5000",
    ]


def test_an_infeasible_file_is_explained(command):
    run = command("solve", "forest.lp", "order.mps", "--iis")
    assert run.code == 3 and run.out.count("subsystem") == 1
    assert run.out.splitlines()[-4:] == [
        "order.mps: irreducible infeasible subsystem: 1 row bound, 2 column bounds",
        "  order: oak + 2 ash >= 10",
        "  oak <= 4",
        "  ash <= 2.5",
    ]


def test_a_batch_in_the_table_and_in_json(command):
    run = command("solve", "orders.npz", "--iis", "--ranging", "-o", "out.json")
    titles = [line.partition(":")[0] for line in run.out.splitlines() if "subsystem" in line]
    assert titles == ["orders.npz[0,1]", "orders.npz[1,1]"]
    feasible, infeasible, *_ = json.loads(Path("out.json").read_text())["files"][0]["solutions"]
    assert (feasible["rhs_from"], feasible["rhs_to"], feasible["unique"]) == ([0], [5], True)
    assert (feasible["iis_upper"], infeasible["iis_upper"]) == ([False] * 2, [True] * 2)
    assert (infeasible["iis_row_lower"], infeasible["cost_to"]) == ([True], None)


def test_csv(command):
    command("solve", "forest.lp", "order.mps", "--iis", "--ranging", "-o", "out.csv")
    rows = {row["name"]: row for row in csv.DictReader(Path("out.csv").read_text().splitlines())}
    assert float(rows["capital"]["rhs_to"]) == pytest.approx(5000)
    assert (rows["order"]["iis_lower"], rows["order"]["iis_upper"]) == ("True", "False")


@pytest.mark.parametrize("option", ["--ranging", "--iis"])
def test_an_integer_program_needs_relaxing(command, option):
    run = command("solve", "whole.mps", option)
    assert run.code == 1 and f"{option} is for linear programs" in run.err and "--relax" in run.err
    assert command("solve", "whole.mps", option, "--relax").code == 3
