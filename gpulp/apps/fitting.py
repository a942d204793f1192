"""Linear fits in the 1-norm and the maximum norm, and quantile regression.

Each solves the dual LP, which has a row per feature and a column per point. The coefficients are
its row duals.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from gpulp.apps.arguments import array_ending_in, common_batch, require, vector
from gpulp.apps.features import orthonormal
from gpulp.apps.job import Job, is_optimal, with_status
from gpulp.apps.stacks import greatest, least_positive, one_if_zero, times
from gpulp.backends import Array
from gpulp.model import Problem, Status
from gpulp.model.options import check_choice
from gpulp.model.tolerances.apps import FAR_AWAY, MOST_FITTING_ROUNDS, RESIDUAL_ROUNDING


@dataclass(frozen=True, slots=True, eq=False)
class Fit:
    status: Array
    coefficients: Array
    residual_norm: Array
    """What was minimised: the weighted norm of the residuals, or their weighted pinball loss."""


def fit(X: Any, y: Any, norm: float = 1, weights: Any = None, **options: Any) -> Fit:
    """Minimise the ``norm``, 1 or ``inf``, of ``weights * (y - X @ coefficients)``.

    ``X`` ends in ``(points, features)``. For an intercept, give it a column of ones.
    """
    check_choice(norm, "norm", (1, math.inf))
    with _fitting_job(X, y, weights, 0.5, options) as job:
        X, y, weights, median = job.arrays
        if norm == 1:
            return _fit_quantile(job, X, y, 2 * weights, median)
        return _fit_minimax(job, X * weights[..., None], y * weights)


def quantile_fit(X: Any, y: Any, quantile: Any, weights: Any = None, **options: Any) -> Fit:
    """Quantile regression: a residual costs ``quantile`` if positive, ``1 - quantile`` if not.

    The axes of ``quantile`` are batch axes, like the leading axes of ``X``, ``y`` and ``weights``.
    """
    with _fitting_job(X, y, weights, quantile, options) as job:
        return _fit_quantile(job, *job.arrays)


def _fitting_job(X: Any, y: Any, weights: Any, quantile: Any, options: dict[str, Any]) -> Job:
    X = array_ending_in(X, "X", "points, features")
    if not (points := X.shape[-2]):
        raise ValueError(f"X needs at least one point, but its shape is {X.shape}")
    y = vector(y, "y", points, "row of X")
    weights = vector(1.0 if weights is None else weights, "weights", points, "row of X")
    quantile = array_ending_in(quantile, "quantile", "")
    common_batch(
        X=X.shape[:-2], y=y.shape[:-1], weights=weights.shape[:-1], quantile=quantile.shape
    )
    job = Job(options, X=X, y=y, weights=weights, quantile=quantile)
    with job.home.activate():
        require(weights >= 0, weights, "weights", "not be negative")
        require((quantile > 0) & (quantile < 1), quantile, "quantile", "lie between 0 and 1")
    return job


def _fit_quantile(job: Job, X: Array, y: Array, weights: Array, quantile: Array) -> Fit:
    """Maximise ``y.d`` subject to ``X.T d = 0`` and ``(q - 1) w <= d <= q w``.

    The LP is given the residuals of a first guess in place of ``y``. Gross outliers spoil that
    guess and drown the other residuals, so an answer that shows it becomes the next guess.
    """
    xp, quantile = job.xp, quantile[..., None]
    if not (counts := weights > 0).all():
        # Such a point may hold anything, and must have no say in the features' units.
        X, y = X * counts[..., None], y * counts
    features = orthonormal(xp, X)
    shares = weights / one_if_zero(xp, weights.mean(axis=-1, keepdims=True))
    lower, upper = (quantile - 1) * shares, quantile * shares
    problem = Problem(0.0, features.rows, 0.0, 0.0, lower, upper, maximize=True)
    magnitudes, least_response = xp.abs(X), least_positive(xp, xp.abs(y))

    coefficients = features.least_squares(y)
    residuals = y - times(X, coefficients)
    unit = one_if_zero(xp, xp.abs(residuals).mean(axis=-1, keepdims=True))
    status, basis, is_open = xp.zeros((), np.int8), None, xp.ones(1, bool)
    for _ in range(MOST_FITTING_ROUNDS):
        costs = xp.where(is_open, xp.clip(residuals / unit, -FAR_AWAY, FAR_AWAY), 0.0)
        solution = job.solve(problem.replace(c=costs), basis)
        status, basis = xp.where(is_open[..., 0], solution.status, status), solution.basis
        step = features.coefficients(solution.row_dual) * unit
        coefficients = coefficients + xp.where(is_open, step, 0.0)
        residuals = y - times(X, coefficients)

        # At the optimum, d is at its upper bound above the fit and at its lower bound below it.
        gaps = (xp.where(residuals > 0, upper, lower) - solution.x) * residuals
        unit = greatest(xp, gaps / one_if_zero(xp, shares))
        terms = greatest(xp, times(magnitudes, xp.abs(coefficients))) + least_response
        is_open = is_open & is_optimal(status)[..., None] & (unit > RESIDUAL_ROUNDING * terms)
        if not is_open.any():
            break
    loss = weights * residuals * xp.where(residuals > 0, quantile, quantile - 1)
    status = with_status(xp, status, is_open[..., 0], Status.NUMERICAL)
    return _answer(xp, status, coefficients, loss.sum(axis=-1))


def _fit_minimax(job: Job, X: Array, y: Array) -> Fit:
    """Maximise ``y.(u - v)`` subject to ``X.T (u - v) = 0``, ``sum(u + v) = 1``, ``u, v >= 0``."""
    xp, (points, count) = job.xp, X.shape[-2:]
    features = orthonormal(xp, X)
    guess = features.least_squares(y)
    residuals = y - times(X, guess)
    unit = one_if_zero(xp, greatest(xp, xp.abs(residuals)))
    A = xp.ones((*X.shape[:-2], count + 1, 2 * points))
    A[..., :count, :points], A[..., :count, points:] = features.rows, -features.rows
    sums = np.append(np.zeros(count), 1.0)
    costs = xp.concatenate([residuals, -residuals], axis=-1) / unit
    solution = job.solve(Problem(costs, A, sums, sums, maximize=True))
    coefficients = guess + features.coefficients(solution.row_dual[..., :count]) * unit
    worst = greatest(xp, xp.abs(y - times(X, coefficients)))[..., 0]
    return _answer(xp, xp.asarray(solution.status), coefficients, worst)


def _answer(xp: Any, status: Array, coefficients: Array, norm: Array) -> Fit:
    solved = xp.where(is_optimal(status), 1.0, math.nan)
    return Fit(status[()], coefficients * solved[..., None], norm * solved)
