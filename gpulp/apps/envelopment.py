"""Data envelopment analysis."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from gpulp.apps.arguments import array_ending_in, common_batch, require
from gpulp.apps.frontier import Technology, possible_peers
from gpulp.apps.job import Job, is_optimal, is_undecided, with_status
from gpulp.apps.stacks import greatest, unstacked
from gpulp.backends import Array
from gpulp.model import Status
from gpulp.model.options import check_choice
from gpulp.model.tolerances.apps import NEGLIGIBLE_SHARE


@dataclass(frozen=True, slots=True, eq=False)
class Efficiency:
    """Each array has the batch axes, and then one entry or row per unit."""

    status: Array
    score: Array
    """The factor by which inputs can shrink (at most 1), or outputs can grow (at least 1)."""
    peers: Array
    """The units whose mix does that well, the weightiest first, padded with -1."""
    peer_weights: Array
    """Their weights in the mix, padded with 0."""
    input_slack: Array
    """How much less the mix uses, beyond what the score accounts for."""
    output_slack: Array
    """How much more it makes."""


def efficiency(
    inputs: Any, outputs: Any, returns: str = "constant", orientation: str = "input", **options: Any
) -> Efficiency:
    """Score each unit against the best mix of all units. Both arrays have one row per unit.

    ``returns`` to scale are ``"constant"`` or ``"variable"``, and ``orientation`` is ``"input"``
    or ``"output"``. Of the mixes that reach the score, one with the greatest slacks is given.
    """
    check_choice(returns, "returns", ("constant", "variable"))
    check_choice(orientation, "orientation", ("input", "output"))
    inputs = array_ending_in(inputs, "inputs", "units, inputs")
    outputs = array_ending_in(outputs, "outputs", "units, outputs")
    _check_shapes(inputs, outputs)
    shape = common_batch(inputs=inputs.shape[:-2], outputs=outputs.shape[:-2])
    units, split = inputs.shape[-2:]
    is_convex, shrinks = returns == "variable", orientation == "input"
    with Job(options, inputs=inputs, outputs=outputs) as job:
        xp, (inputs, outputs) = job.xp, job.arrays
        # A convex mix moves with the data, so the side that is not scaled may have any origin.
        if shrinks or not is_convex:
            require(inputs >= 0, inputs, "inputs", "not be negative")
            most = greatest(xp, inputs)[..., 0]
            require(most > 0, most, "inputs", "have a positive entry for each unit")
        if not shrinks or not is_convex:
            require(outputs >= 0, outputs, "outputs", "not be negative")
        uses = xp.empty((*shape, units, split + outputs.shape[-1]))
        uses[..., :split], uses[..., split:] = inputs, -outputs
        uses = uses.reshape(math.prod(shape), *uses.shape[-2:])
        is_scaled = (xp.arange(uses.shape[2]) < split) == shrinks
        technology = Technology(xp, uses, xp.abs(uses) * is_scaled, is_convex)

        status, gain, peers, weights, slack = _envelop(job, technology)
        shape += (units,)
        return Efficiency(
            unstacked(status, shape),
            unstacked(xp.maximum(1 - gain, 0.0) if shrinks else 1 + gain, shape),
            unstacked(peers, shape, 1),
            unstacked(weights, shape, 1),
            unstacked(slack[..., :split].copy(), shape, 1),
            unstacked(slack[..., split:].copy(), shape, 1),
        )


def _check_shapes(inputs: Array, outputs: Array) -> None:
    for name, array in (("inputs", inputs), ("outputs", outputs)):
        if 0 in array.shape[-2:]:
            raise ValueError(f"{name} needs a unit and a column, but its shape is {array.shape}")
    if inputs.shape[-2] != outputs.shape[-2]:
        raise ValueError(
            f"outputs must have one row per unit, {inputs.shape[-2]} as in inputs, "
            f"but its shape is {outputs.shape}"
        )


def _envelop(job: Job, technology: Technology) -> tuple[Array, ...]:
    """First the greatest gain of each unit, and then the greatest slacks that leave it whole."""
    xp, (count, units, measures) = job.xp, technology.uses.shape
    reference = possible_peers(job, technology)
    status, gain = xp.empty((count, units), np.int8), xp.empty((count, units))
    peers = xp.full((count, units, technology.rows), -1, np.int64)
    weights, slack = xp.zeros(peers.shape), xp.empty((count, units, measures))
    everyone = xp.broadcast_to(xp.arange(units), (count, units))
    for block, lps in technology.comparisons(job, everyone, reference):
        radial = job.solve(lps.problem)
        reached = xp.where(is_optimal(radial.status), xp.maximum(radial.x[..., -1], 0.0), 0.0)
        final = job.solve(lps.for_slacks(xp, reached), radial.basis)

        second = with_status(xp, final.status, final.status > int(Status.LIMIT), Status.NUMERICAL)
        status[block] = xp.where(is_optimal(radial.status), second, radial.status)
        gain[block] = xp.where(is_optimal(radial.status), reached * lps.gain_unit, math.inf)
        left = (lps.problem.row_upper - final.row_activity)[..., :measures]
        slack[block] = xp.where(left > NEGLIGIBLE_SHARE, left, 0.0) * lps.slack_unit
        found, found_weights = lps.peers(xp, final.x)
        filled = (*block, slice(found.shape[2]))
        peers[filled], weights[filled] = found, found_weights
    is_void = ~is_optimal(status)[..., None]
    return (
        status,
        xp.where(is_undecided(status), math.nan, gain),
        xp.where(is_void, -1, peers),
        xp.where(is_void, math.nan, weights),
        xp.where(is_void, math.nan, slack),
    )
