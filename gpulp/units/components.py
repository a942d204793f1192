"""The parts of an LP that share no row or column, and statistics within each of them.

Nothing relates the units of one part to those of another, so their sizes must never be compared.
"""

import math
from dataclasses import dataclass

import numpy as np

from gpulp.backends import Array, SparseMatrix, backend_of
from gpulp.model.batch import row_blocks

# Wider than the range of a double's logarithm, so that sorting by their sum mixes no labels.
_LABEL_SPACING = 4096.0


@dataclass(slots=True, eq=False)
class Components:
    """Statistics take and give one value for each column and then each row of each LP."""

    labels: Array
    """For each variable, the position of one variable of its component."""

    @staticmethod
    def of(pattern: Array, *, is_full: bool) -> "Components":
        """``pattern`` is one at the nonzeros. Each variable takes its neighbours' largest label."""
        if isinstance(pattern, SparseMatrix):
            return Components(_labels_by_search(pattern)[None])
        xp, (count, m, n) = backend_of(pattern).xp, pattern.shape
        labels = xp.zeros((count, 1), dtype=np.int64) + xp.arange(n + m)
        if not (m and n):
            return Components(labels)
        if is_full:
            return Components(0 * labels)
        each = xp.arange(count)[:, None]
        while True:
            spread = labels.astype(np.float32 if n + m < 2**24 else np.float64)
            for rows in row_blocks(pattern):
                links, of_rows = pattern[:, rows], spread[:, n:][:, rows]
                of_rows[...] = xp.maximum(of_rows, (links * spread[:, None, :n]).max(axis=2))
                spread[:, :n] = xp.maximum(spread[:, :n], (links * of_rows[:, :, None]).max(axis=1))
            if bool((spread == labels).all()):
                return Components(labels)
            # The old label learns of the new one too, and then chains of labels are cut short.
            xp.maximum.at(spread, (each, labels), spread.copy())
            labels = spread.astype(np.int64)
            for _ in range(3):
                labels = labels[each, labels]

    def largest(self, values: Array) -> Array:
        xp, places = backend_of(values).xp, self._places(values)
        found = xp.full(values.size, -math.inf)
        xp.maximum.at(found, places.ravel(), values.ravel())
        return found[places]

    def smallest(self, values: Array) -> Array:
        return -self.largest(-values)

    def median(self, magnitudes: Array) -> Array:
        """The lower median of those that are neither zero nor infinite, or else one."""
        xp, places = backend_of(magnitudes).xp, self._places(magnitudes)
        counted = (magnitudes > 0) & (magnitudes < math.inf)
        counts = xp.zeros(magnitudes.size)
        xp.add.at(counts, places.ravel(), 1.0 * counted.ravel())
        starts = xp.cumsum(counts.reshape(magnitudes.shape), axis=1).ravel() - counts
        middle = (starts + xp.floor((counts - 1) / 2))[places].astype(np.int64)
        offset = _LABEL_SPACING * self.labels
        keys = xp.where(counted, offset + xp.log2(xp.where(counted, magnitudes, 1.0)), math.inf)
        chosen = xp.sort(keys, axis=1)[xp.arange(len(keys))[:, None], xp.maximum(middle, 0)]
        return xp.exp2(xp.where(counts[places] > 0, chosen - offset, 0.0))

    def _places(self, values: Array) -> Array:
        """Where each variable's component has its entry, in a flat array as large as ``values``."""
        count, size = values.shape
        return self.labels + size * backend_of(values).xp.arange(count)[:, None]


def _labels_by_search(pattern: SparseMatrix) -> np.ndarray:
    from scipy.sparse import coo_array, csgraph

    (_, m, n), is_link = pattern.shape, pattern.rows.data != 0
    ends = (pattern.rows.indices[is_link], n + pattern.row_of_entry[is_link])
    graph = coo_array((np.ones(len(ends[0])), ends), shape=(n + m, n + m))
    count, component = csgraph.connected_components(graph, directed=False)
    last = np.zeros(count, dtype=np.int64)
    np.maximum.at(last, component, np.arange(n + m))
    return last[component]
