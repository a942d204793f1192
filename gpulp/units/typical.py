"""Units in which an LP's typical entry, bound and cost are all near one."""

import math
from dataclasses import dataclass, replace

from gpulp.backends import Array, backend_of
from gpulp.model import Batch, Candidate
from gpulp.model.entries import all_entries
from gpulp.units.far import FAR
from gpulp.units.matrix import MatrixUnits, power_of_two


@dataclass(slots=True, eq=False)
class Units:
    """Powers of two for the columns and then the rows.

    Each component of the LP has a unit of cost of its own. That weighs the parts of the objective
    differently, but they are independent, so the optimal points stay the same.
    """

    matrix: MatrixUnits
    primal: Array
    """The caller's ``x`` and activities, and their bounds, are the scaled ones times this."""
    dual: Array
    """The caller's costs, reduced costs and row duals are the scaled ones times this."""

    @staticmethod
    def of(batch: Batch, *, second_try: bool = False) -> "Units":
        """Units for a ``second_try`` suit the LPs that the usual ones do not: a huge entry does not
        decide those of its row, nor do data far beyond the smallest, even if they are most."""
        xp, matrix = batch.backend.xp, MatrixUnits.of(batch.A, by_logarithms_alone=second_try)
        unit, components = matrix.of_variables, matrix.components

        def typical(magnitudes: Array) -> Array:
            if second_try:
                least = components.smallest(xp.where(magnitudes > 0, magnitudes, math.inf))
                magnitudes = xp.where(magnitudes <= FAR * least, magnitudes, 0.0)
            return power_of_two(components.median(magnitudes))

        bound = typical(nearer_bound(*batch.variable_bounds()) / unit)
        cost = typical(xp.abs(batch.variable_costs()) * unit)
        return Units(matrix, unit * bound, cost / unit)

    def scaled(self, batch: Batch) -> Batch:
        n = batch.num_columns
        by_column, by_row = self.primal[:, :n], self.primal[:, n:]
        entries = all_entries(batch.A)
        values = entries.values * entries.of_column(self.matrix.column)
        values /= entries.of_row(self.matrix.row)
        return replace(
            batch,
            c=batch.c / self.dual[:, :n],
            A=entries.as_matrix(values),
            row_lower=batch.row_lower / by_row,
            row_upper=batch.row_upper / by_row,
            lower=batch.lower / by_column,
            upper=batch.upper / by_column,
        )

    def unscaled(self, answer: Candidate) -> Candidate:
        """An answer to the scaled LPs, in the caller's units.

        The parts of a proof are weighed so that they add up to the same lead as before.
        """
        n = answer.x.shape[1]
        return replace(
            answer,
            x=answer.x * self.primal[:, :n],
            ray=answer.ray / self.dual[:, :n],
            row_dual=answer.row_dual * self.dual[:, n:],
            farkas=answer.farkas / self.primal[:, n:],
        )


def nearer_bound(lower: Array, upper: Array) -> Array:
    """The magnitude of each variable's smaller nonzero bound, or infinity."""
    xp = backend_of(lower).xp
    low, high = (xp.where(bound == 0, math.inf, xp.abs(bound)) for bound in (lower, upper))
    return xp.minimum(low, high)
