"""``flux_variability_analysis``."""

import math
import numbers
import warnings
from dataclasses import replace
from typing import Any

import cobra
import numpy as np
import pandas as pd
from cobra.exceptions import OptimizationError
from scipy import sparse

from gpulp.apps.flux.variability import range_ends
from gpulp.interop.cobra.conventions import STATUS_NAMES, call_on, reaction_positions
from gpulp.interop.cobra.near_optimum import NearOptimum
from gpulp.interop.cobra.reading import SolverLP, read_solver
from gpulp.model import Status


def flux_variability_analysis(
    model: cobra.Model,
    reaction_list: list[cobra.Reaction | str] | None = None,
    loopless: str | bool | None = None,
    fraction_of_optimum: float = 1.0,
    pfba_factor: float | None = None,
    processes: int | None = None,
) -> pd.DataFrame:
    """The ``minimum`` and ``maximum`` flux of each reaction, as COBRApy's function gives them.

    Args:
        reaction_list: Reactions or their ids; by default, all.
        loopless: Only ``None`` and ``False`` are supported.
        fraction_of_optimum: The objective must be no worse than this multiple of its optimum.
        pfba_factor: If given, the total flux may be at most this multiple of the least possible.
        processes: The number of threads; by default, ``cobra.Configuration().processes``.
    """
    lp = read_solver(model)
    _refuse_loopless(loopless)
    _check_number(fraction_of_optimum, "fraction_of_optimum")
    if pfba_factor is not None:
        _check_pfba(model, pfba_factor)
    chosen = reaction_positions(model, reaction_list)
    with call_on(processes) as call:
        near = NearOptimum.of(call, lp, fraction_of_optimum, model.tolerance)
        if pfba_factor is not None:
            frugal = _least_total_flux(lp, near.worst_objective)
            near = NearOptimum.of(call, frugal, pfba_factor, model.tolerance)
        (status,), (ends,) = range_ends(call, near.problem, near.best, near.loss, chosen)
    ids = [model.reactions[j].id for j in chosen]
    _report_missing_ends(status, ids * 2)
    return pd.DataFrame({"minimum": ends[: len(ids)], "maximum": ends[len(ids) :]}, index=ids)


def _refuse_loopless(loopless: Any) -> None:
    if loopless in (True, "fastSNP", "cycleFreeFlux"):
        raise NotImplementedError(f"loopless={loopless!r} is not supported")
    if loopless not in (None, False):
        raise ValueError(f"loopless must be None or False, not {loopless!r}")


def _check_number(value: Any, name: str) -> None:
    if not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a number, not {value!r}")
    if not math.isfinite(value):
        raise ValueError(f"{name} must be finite, not {value}")


def _check_pfba(model: cobra.Model, factor: float) -> None:
    _check_number(factor, "pfba_factor")
    if factor < 1:
        warnings.warn("The 'pfba_factor' should be larger or equal to 1.", stacklevel=3)
    if model.solver.objective.name == "_pfba_objective":
        raise ValueError("The model already has a pFBA objective.")


def _least_total_flux(lp: SolverLP, worst_objective: float) -> SolverLP:
    """The LP of parsimonious flux balance analysis, in which the objective has become a row."""
    given, bound = lp.problem, worst_objective - lp.problem.offset
    total = np.zeros(given.num_columns)
    total[lp.forward] = total[lp.reverse] = 1.0
    problem = given.replace(
        c=total,
        A=sparse.vstack([given.sparse_A, sparse.csr_array(given.c[None])]),
        row_lower=np.r_[given.row_lower, bound if given.maximize else -math.inf],
        row_upper=np.r_[given.row_upper, math.inf if given.maximize else bound],
        maximize=False,
        offset=0.0,
        row_names=[*(given.row_names or ()), "objective"],
    )
    return replace(lp, problem=problem)


def _report_missing_ends(status: np.ndarray, ids: list[str]) -> None:
    """As in COBRApy, an endless range is an error, and an LP without an answer earns a warning."""
    for code in (Status.UNBOUNDED, Status.NUMERICAL, Status.LIMIT):
        if affected := dict.fromkeys(ids[k] for k in np.flatnonzero(status == code)):
            message = f"Solver status is '{STATUS_NAMES[code]}' for {', '.join(affected)}."
            if code is Status.UNBOUNDED:
                raise OptimizationError(message)
            warnings.warn(f"{message} The missing fluxes are NaN.", stacklevel=3)
