"""How large the entries of a vector would have to be to count, going by their neighbours."""

from gpulp.backends import Array, backend_of
from gpulp.certify.sums import term_sizes
from gpulp.model.entries import Entries, entry_blocks

# Of the rows that share an entry, one that is this far below another holds only noise.
_NOISE_GAP = 1e-10
# Sizes are handed on through at most this many rows.
FARTHEST = 8


class Neighbourhood:
    """For each entry of ``x``, the size at which it would match the terms of its rows of ``A``.

    That scales as ``x`` does, whatever the units of the rows. ``constants`` are further terms.
    """

    def __init__(self, A: Array, x: Array, constants: Array = 0.0) -> None:
        self._A, self._distance = A, 1
        self._row_sizes = term_sizes(A, x) + constants
        self._sizes = self._matching(0.0 * x)

    def within(self, distance: int) -> Array:
        """The sizes once they have been handed on through so many rows of noise, or more."""
        A, xp = self._A, backend_of(self._A).xp
        while self._distance < distance and A.size:
            self._distance += 1
            for block in entry_blocks(A):
                rows, terms = block.rows, xp.abs(block.values) * block.of_column(self._sizes)
                handed_on = block.greatest_in_rows(terms)
                self._row_sizes[:, rows] = xp.maximum(self._row_sizes[:, rows], handed_on)
            self._sizes = self._matching(self._sizes)
        return self._sizes

    def _matching(self, greatest: Array) -> Array:
        """The least size that matches a row of more than noise, so that no such row ever grows."""
        A, xp = self._A, backend_of(self._A).xp

        def by_entry(block: Entries) -> Array:
            entries = xp.abs(block.values)
            return block.of_row(self._row_sizes) / xp.where(entries > 0, entries, xp.inf)

        for block in entry_blocks(A):
            greatest = xp.maximum(greatest, block.greatest_in_columns(by_entry(block)))
        least = greatest
        for block in entry_blocks(A):
            sizes = by_entry(block)
            counted = xp.where(sizes > _NOISE_GAP * block.of_column(greatest), sizes, xp.inf)
            least = xp.minimum(least, block.least_in_columns(counted))
        return least
