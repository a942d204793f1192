"""The reference workloads for batches of sparse LPs.

Each function returns the keyword arguments of ``gpulp.Problem``, with one SciPy sparse ``A`` that
the batch shares. A vector with a leading axis varies across the batch. ``variability`` and
``knockouts`` need COBRApy, whose package holds their models.
"""

from functools import cache, partial
from importlib.resources import files
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

import gpulp

Arrays = dict[str, Any]
INF = np.inf
NETLIB = Path(__file__).resolve().parents[2] / "shared" / "data" / "netlib"


@cache
def metabolic_model(name: str) -> Arrays:
    """Maximise growth subject to ``S v = 0``, as a minimisation: "iJO1366" or "salmonella"."""
    import cobra

    model = cobra.io.read_sbml_model(str(files("cobra") / "data" / f"{name}.xml.gz"))
    S = sparse.csr_array(cobra.util.create_stoichiometric_matrix(model, "lil"))
    lower, upper, growth = np.array(
        [(*r.bounds, r.objective_coefficient) for r in model.reactions]
    ).T
    zero = np.zeros(S.shape[0])
    return {
        "c": -growth,
        "A": S,
        "row_lower": zero,
        "row_upper": zero,
        "lower": lower,
        "upper": upper,
    }


def variability(name: str, least_growth: float) -> Arrays:
    """The least and the greatest flux of each reaction: only c varies."""
    p = metabolic_model(name)
    one = np.eye(len(p["c"]))
    return p | {
        "c": np.vstack([one, -one]),
        "A": sparse.vstack([p["A"], -p["c"][None]], format="csr"),
        "row_lower": np.r_[p["row_lower"], least_growth],
        "row_upper": np.r_[p["row_upper"], INF],
    }


def knockouts(name: str) -> Arrays:
    """Growth without each reaction in turn: only the column bounds vary. Some are infeasible."""
    p = metabolic_model(name)
    alive = 1 - np.eye(len(p["c"]))
    return p | {"lower": p["lower"] * alive, "upper": p["upper"] * alive}


def dispatch(batch: int, buses: int, hours: int, seed: int = 0) -> Arrays:
    """A day of power dispatch with lines, batteries and ramp limits, under random net demand."""
    rng = np.random.default_rng(seed)
    plants, stores, lines = buses // 2, buses // 5, buses * 3 // 2

    def placed(at: np.ndarray) -> sparse.csr_array:
        return sparse.csr_array(
            (np.ones(len(at)), (at, np.arange(len(at)))), shape=(buses, len(at))
        )

    start = np.arange(lines) % buses
    end = (start + np.where(np.arange(lines) < buses, 1, rng.integers(2, 6, lines))) % buses
    plant_at, store_at = (placed(rng.choice(buses, k, replace=False)) for k in (plants, stores))
    each = partial(sparse.kron, sparse.eye_array(hours))
    change = sparse.eye_array(hours) - sparse.eye_array(hours, k=-1)
    store = sparse.eye_array(hours * stores)
    flow, lost_load = each(placed(end) - placed(start)), sparse.eye_array(hours * buses)
    filling = sparse.kron(change, sparse.eye_array(stores))
    ramping = sparse.kron(change.tocsr()[1:], sparse.eye_array(plants))
    # Columns: generation, line flow, charge, discharge, stored energy, lost load.
    A = sparse.block_array(
        [
            [each(plant_at), flow, -each(store_at), each(store_at), None, lost_load],
            [None, None, -0.9 * store, store / 0.9, filling, None],
            [ramping, None, None, None, None, None],
        ],
        format="csr",
    )
    A.eliminate_zeros()
    size, rating = rng.uniform(80, 200, plants), rng.uniform(30, 90, lines)
    shape = 1 + 0.35 * np.sin(2 * np.pi * (np.arange(hours) - 9) / 24)
    usual_demand = np.outer(shape, rng.uniform(20, 70, buses)).ravel()
    demand = usual_demand * rng.normal(1, 0.05, (batch, hours * buses))
    ramp, still = np.tile(0.15 * size, hours - 1), np.zeros(hours * stores)

    def by_hour(*parts: Any) -> np.ndarray:
        counts = (plants, lines, stores, stores, stores, buses)
        hourly = (np.broadcast_to(part, k) for part, k in zip(parts, counts, strict=True))
        return np.concatenate([np.tile(part, hours) for part in hourly])

    def rows(ramps: np.ndarray) -> np.ndarray:
        return np.hstack([demand, np.tile(np.r_[still, ramps], (batch, 1))])

    return {
        "c": by_hour(rng.uniform(10, 90, plants), 0.0, 0.1, 0.1, 0.0, 3000.0),
        "A": A,
        "row_lower": rows(-ramp),
        "row_upper": rows(ramp),
        "lower": by_hour(0.0, -rating, 0.0, 0.0, 0.0, 0.0),
        "upper": by_hour(size, rating, 25.0, 25.0, 100.0, INF),
    }


def schedules(stands: int, choices: int, linking: int, seed: int = 0) -> Arrays:
    """One LP with generalized upper bounds: each stand of forest mixes its harvest schedules."""
    rng = np.random.default_rng(seed)
    n = stands * choices
    use = rng.uniform(0, 1, (linking, n)) * (rng.uniform(size=(linking, n)) < 0.3)
    one_each = sparse.kron(sparse.eye_array(stands), np.ones((1, choices)))
    return {
        "c": -(use.sum(axis=0) + rng.uniform(0, 1, n)),
        "A": sparse.vstack([sparse.csr_array(use), one_each], format="csr"),
        "row_lower": np.r_[np.full(linking, -INF), np.ones(stands)],
        "row_upper": np.r_[use.sum(axis=1) / choices, np.ones(stands)],
        "lower": np.zeros(n),
        "upper": np.full(n, INF),
    }


def _netlib(name: str) -> Arrays:
    lp = gpulp.read(NETLIB / f"{name}.mps.gz")
    vectors = ("c", "row_lower", "row_upper", "lower", "upper")
    return {"A": lp.sparse_A, **{vector: getattr(lp, vector) for vector in vectors}}


def random_costs(name: str, batch: int, spread: float, seed: int = 0) -> Arrays:
    """A Netlib LP in which each cost moves by up to ``spread`` of itself."""
    p = _netlib(name)
    factors = np.random.default_rng(seed).uniform(1 - spread, 1 + spread, (batch, len(p["c"])))
    return p | {"c": p["c"] * factors}


def random_sides(name: str, batch: int, spread: float, seed: int = 0) -> Arrays:
    """A Netlib LP in which each row's bounds move by up to ``spread`` of themselves."""
    p = _netlib(name)
    factors = np.random.default_rng(seed).uniform(1 - spread, 1 + spread, (batch, p["A"].shape[0]))
    return p | {side: p[side] * factors for side in ("row_lower", "row_upper")}


BATCHED = {
    "variability-iJO1366": partial(variability, "iJO1366", 0.88),
    "knockouts-iJO1366": partial(knockouts, "iJO1366"),
    "knockouts-salmonella": partial(knockouts, "salmonella"),
    "dispatch-30-buses": partial(dispatch, 500, 30, 24),
}
# The engine was not tuned on these.
HELD_OUT = {
    "variability-salmonella": partial(variability, "salmonella", 0.44),
    "dispatch-15-buses": partial(dispatch, 1000, 15, 48, seed=1),
    "dispatch-80-buses": partial(dispatch, 200, 80, 24, seed=2),
    "costs-maros": partial(random_costs, "maros", 200, 0.05),
    "costs-scfxm3": partial(random_costs, "scfxm3", 500, 0.2),
    "sides-sctap3": partial(random_sides, "sctap3", 500, 0.2),
    "sides-stocfor2": partial(random_sides, "stocfor2", 500, 0.1),
}
LARGE = {"schedules-10000-stands": partial(schedules, 10_000, 8, 20)}
