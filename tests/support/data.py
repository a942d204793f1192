"""Reference data, which live beside the checkout and are not part of the project."""

import csv
import json
import os
from pathlib import Path

import numpy as np
import pytest

import gpulp

DATA = Path(__file__).resolve().parents[3] / "shared" / "data"
STATUS = {
    "optimal": gpulp.Status.OPTIMAL,
    "infeasible": gpulp.Status.INFEASIBLE,
    "unbounded": gpulp.Status.UNBOUNDED,
}


def data_path(name):
    """The path of a reference file. Its absence skips the test, or fails it in CI."""
    path = DATA / name
    if not path.exists():
        reason = f"the reference data ../shared/data/{name} are not here"
        if os.environ.get("CI"):
            pytest.fail(reason)
        pytest.skip(reason)
    return path


def load_json(name):
    return json.loads(data_path(name).read_text())


def index_rows(folder):
    """A folder's index.csv, for parametrising. Without the data, one row that cannot be opened."""
    path = DATA / folder / "index.csv"
    if not path.exists():
        return [{"name": "absent", "file": "absent", "rows": "0", "columns": "0"}]
    return list(csv.DictReader(path.read_text().splitlines()))


def bound_array(values, infinity):
    return np.array([infinity if value is None else value for value in values], dtype=float)


def problem_from_json(case, **extra):
    """An LP in the layout of textbook_lps.json."""
    return gpulp.Problem(
        case["c"],
        np.array(case["A"], dtype=float).reshape(len(case["row_lower"]), len(case["c"])),
        bound_array(case["row_lower"], -np.inf),
        bound_array(case["row_upper"], np.inf),
        bound_array(case["lower"], -np.inf),
        bound_array(case["upper"], np.inf),
        maximize=case["maximize"],
        **extra,
    )


def problem_from_pitfall(case):
    """An LP in the layout of pitfalls.json, which is that of ``linprog``."""
    A_ub, b_ub, A_eq, b_eq = (case[name] or [] for name in ("A_ub", "b_ub", "A_eq", "b_eq"))
    lower, upper = zip(*case["bounds"], strict=True)
    return gpulp.Problem(
        case["c"],
        np.array(A_ub + A_eq, dtype=float).reshape(-1, len(case["c"])),
        [-np.inf] * len(b_ub) + b_eq,
        b_ub + b_eq,
        bound_array(lower, -np.inf),
        bound_array(upper, np.inf),
    )


def e_coli_core():
    """The metabolic model's arrays, and its growth problem."""
    with np.load(data_path("e_coli_core.npz")) as file:
        model = dict(file)
    growth = gpulp.Problem(
        model["c"], model["S"], 0.0, 0.0, model["lower"], model["upper"], maximize=True
    )
    return model, growth


def flux_variability(model, share):
    """The arguments that minimise each flux, then its negative, at ``share`` of the best growth."""
    metabolites, reactions = model["S"].shape
    balanced = np.zeros(metabolites)
    return {
        "c": np.vstack([np.eye(reactions), -np.eye(reactions)]),
        "A": np.vstack([model["S"], model["c"]]),
        "row_lower": np.r_[balanced, share * model["optimum"]],
        "row_upper": np.r_[balanced, np.inf],
        "lower": model["lower"],
        "upper": model["upper"],
    }
