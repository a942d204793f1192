"""The LP that is left of an integer program once its integer columns have values.

Their terms move into the rows' bounds, where no tolerance can multiply a big M. Whole numbers move
exactly. Other numbers are rounded, so a bound that they enter may give way by

    2^-50 of the moved terms
    2^-22 of each that arrived as float32, and of the bound if that did
    the tolerance times the least coefficient, in a row of integer columns alone
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from gpulp.backends import Array, backend_of
from gpulp.certify.sums import finite_part, term_sizes
from gpulp.certify.tolerances import LARGEST_INTEGER, MOVED_ROUNDING, MOVED_SINGLE_ROUNDING
from gpulp.model import Batch, Precision
from gpulp.model.batch import times
from gpulp.model.entries import all_entries


@dataclass(slots=True, eq=False)
class Completion:
    lps: Batch
    """The continuous columns, and the moved bounds."""
    below: Array
    """How far each row's lower bound may give way."""
    above: Array

    @staticmethod
    def of(batch: Batch, integer: np.ndarray, values: Array, tolerance: float) -> "Completion":
        """``values`` has whole numbers for the columns of the mask ``integer``."""
        xp = batch.backend.xp
        own, others = (batch.backend.to_device(np.flatnonzero(m)) for m in (integer, ~integer))
        A, continuous = batch.A.take(own, axis=2), batch.A.take(others, axis=2)
        moved, size = times(A, values), term_sizes(A, values)
        entries = all_entries(A)
        is_inexact = term_sizes(entries.as_matrix(1.0 * _is_fraction(entries.values)), values) > 0
        is_inexact |= size >= 2 * LARGEST_INTEGER
        room = MOVED_ROUNDING * size + tolerance * least_steps(A, continuous)
        if batch.precision is Precision.SINGLE_MATRIX:
            rounded = entries.as_matrix(_single_fractions(entries.values))
            room += MOVED_SINGLE_ROUNDING * term_sizes(rounded, values)

        def allowance(given: Array) -> Array:
            bound, whole_room = finite_part(given), room
            if batch.precision is not Precision.DOUBLE:
                whole_room = room + MOVED_SINGLE_ROUNDING * xp.abs(_single_fractions(bound))
            return xp.where((size > 0) & (is_inexact | _is_fraction(bound)), whole_room, 0.0)

        lps = replace(
            batch,
            c=batch.c.take(others, axis=1),
            A=continuous,
            row_lower=batch.row_lower - moved,
            row_upper=batch.row_upper - moved,
            lower=batch.lower.take(others, axis=1),
            upper=batch.upper.take(others, axis=1),
        )
        return Completion(lps, allowance(batch.row_lower), allowance(batch.row_upper))

    def denoised(self, share: float) -> Batch:
        """The LPs with zero for each bound that excludes it by ``share`` of its allowance."""
        xp, lps, wider = self.lps.backend.xp, self.lps, self.widened(share)
        return replace(
            lps,
            row_lower=xp.where(wider.row_lower <= 0, xp.minimum(lps.row_lower, 0.0), lps.row_lower),
            row_upper=xp.where(wider.row_upper >= 0, xp.maximum(lps.row_upper, 0.0), lps.row_upper),
        )

    def widened(self, share: float) -> Batch:
        """The LPs with every row bound widened by ``share`` of its allowance."""
        return replace(
            self.lps,
            row_lower=self.lps.row_lower - share * self.below,
            row_upper=self.lps.row_upper + share * self.above,
        )


def least_steps(of_integers: Array, of_continuous: Array) -> Array:
    """The least coefficient of each row of integer columns alone, and zero for the other rows.

    A whole coefficient counts as one, since a sum of them is known to the unit.
    """
    xp, own, others = (
        backend_of(of_integers).xp,
        all_entries(of_integers),
        all_entries(of_continuous),
    )
    steps = xp.where(_is_fraction(own.values), xp.abs(own.values), 1.0)
    least = finite_part(own.least_in_rows(xp.where(own.values != 0, steps, math.inf)))
    return xp.where(others.greatest_in_rows(others.values != 0) > 0, 0.0, least)


def _is_fraction(numbers: Array) -> Array:
    return backend_of(numbers).xp.rint(numbers) != numbers


def _single_fractions(numbers: Array) -> Array:
    """Zero for the numbers that are whole, or have more digits than a float32."""
    is_single = numbers.astype(np.float32).astype(np.float64) == numbers
    return backend_of(numbers).xp.where(is_single & _is_fraction(numbers), numbers, 0.0)
