"""What learners use in place of dx/dc, which is zero almost everywhere.

``layer`` solves the LPs for given costs, ``detached`` stops a gradient, and ``xp`` is ``torch`` or
``jax.numpy``. Values of failed LPs are replaced before they meet a product, whose gradient would
carry their NaN.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from gpulp.interop.learning.layer import INPUT_AXES, Optimum
from gpulp.model import Problem, Status
from gpulp.model.options import real_number, whole_number
from gpulp.model.status import is_optimal

Layer = Callable[[Any], Optimum]


def outline(inputs: Sequence[Any], maximize: bool = False) -> Problem:
    """A problem of zeros in the inputs' shapes, which checks them without reading them."""
    shapes = (value.shape if hasattr(value, "shape") else np.shape(value) for value in inputs)
    # In any type but float64, Problem would copy them out in full.
    zeros = [np.broadcast_to(0.0, tuple(shape)) for shape in shapes]
    return Problem(*zeros, maximize=maximize)


def aligned(xp: Any, inputs: Sequence[Any], problem: Problem) -> list[Any]:
    """The inputs with one number of batch axes, so that more can be put in front of all.

    An input that is ``None`` stays so.
    """
    rank, m, n = len(problem.batch_shape), problem.num_rows, problem.num_columns
    arrays = []
    for value, axes, length in zip(inputs, INPUT_AXES, (n, n, m, m, n, n), strict=True):
        if value is not None:
            value = value if value.ndim else xp.broadcast_to(value, (length,))
            value = value.reshape((1,) * (rank + axes - value.ndim) + value.shape)
        arrays.append(value)
    return arrays


def noise_shape(inputs: Sequence[Any], sigma: float, samples: int) -> tuple[int, ...]:
    if not 0 < real_number(sigma, "sigma") < math.inf:
        raise ValueError(f"sigma must be positive and finite, not {sigma}")
    problem = outline(inputs)
    return (whole_number(samples, "samples", least=1), *problem.batch_shape, problem.num_columns)


def perturbed_optimum(
    xp: Any, layer: Layer, detached: Callable[[Any], Any], c: Any, noise: Any, sigma: float
) -> Optimum:
    """The mean optimum under the costs ``c + sigma noise`` (Berthet and others, 2020)."""
    samples = len(noise)
    each = layer(c + sigma * noise)
    status = xp.amax(each.status, 0)
    optimal = is_optimal(status)
    x = xp.where(optimal[..., None], each.x, 0.0)
    mean = x.mean(0)
    # The Jacobian by c is the covariance of x and the noise, over sigma. This term is zero, and
    # has that Jacobian. Centring x lowers its variance and adds no bias.
    spread = detached(x - mean) / (samples - 1) if samples > 1 else detached(x)
    score = (noise * (c - detached(c))).sum(-1)[..., None] / sigma
    objective = each.objective.mean(0)
    return Optimum(
        xp.where(optimal, objective, detached(objective)),
        xp.where(optimal[..., None], mean + (spread * score).sum(0), math.nan),
        status,
    )


def spo_plus_loss(
    xp: Any, layer: Layer, predicted: Any, true_c: Any, true_x: Any, maximize: bool
) -> Any:
    """The SPO+ loss of each LP (Elmachtoub and Grigas, 2022)."""
    try:
        np.broadcast_shapes(*(a.shape for a in (predicted, true_c, true_x) if a is not None))
    except ValueError:
        given = {"predicted": predicted, "true_c": true_c, "true_x": true_x}
        shapes = ", ".join(f"{k} {tuple(a.shape)}" for k, a in given.items() if a is not None)
        raise ValueError(f"these shapes do not broadcast: {shapes}") from None
    if true_x is None:
        truth = layer(true_c)
        true_x, known = truth.x, is_optimal(truth.status)
    else:
        known = xp.isfinite(true_x).all(-1)
    costs = 2 * predicted - true_c
    best = layer(costs)
    solved = known & is_optimal(best.status)
    loss = (costs * xp.where(solved[..., None], true_x - best.x, 0.0)).sum(-1)
    loss = xp.where(solved, -loss if maximize else loss, math.nan)
    return xp.where(known & (best.status == int(Status.UNBOUNDED)), math.inf, loss)
