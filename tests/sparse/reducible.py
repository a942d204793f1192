"""Seeded sparse batches in which presolve has work of each kind, around a core that it must keep.

Each member has a point of its own, in whole numbers, around which its bounds are drawn. Some are
then pushed off it. All data are small whole numbers, so no status hangs on rounding.
"""

import numpy as np
from numpy import inf
from scipy import sparse

import gpulp

VARYING = ("bounds", "costs", "both")
CORE_ROWS, CORE_COLUMNS = 8, 14
# The core's first columns are boxed in every member, and its first rows have no lower bound.
_BOXED_COLUMNS, _CAPPED_ROWS = 3, 2


class Draft:
    """A batch that grows line by line. Bounds and costs have an entry for each member, or one."""

    def __init__(self, varying, count, seed):
        self.rng = np.random.default_rng([seed, VARYING.index(varying)])
        self.bound_sets = 1 if varying == "costs" else count
        self.cost_sets = 1 if varying == "bounds" else count
        # How likely each member's bounds are to be infinite.
        self.openness = np.resize(np.roll([0.3, 0.0, 0.1, 0.8], seed), self.bound_sets)
        self.entries, self.points, self.columns, self.rows = {}, [], [], []
        self.cost_signs, self.movable = {}, []
        self._add_core()

    def whole(self, low, high):
        return self.rng.integers(low, high + 1, self.bound_sets).astype(float)

    def chance(self, probability):
        return self.rng.random(self.bound_sets) < probability

    def entry(self):
        return self.rng.choice([-3.0, -2.0, -1.0, 1.0, 2.0, 3.0])

    def room(self):
        """Distances to a lower and an upper bound. In some members both are zero."""
        may_be_fixed = (self.openness < 0.5) & (self.bound_sets > 1)
        is_fixed = self.chance(0.15 * may_be_fixed)
        sides = (np.where(self.chance(self.openness), inf, self.whole(1, 4)) for _ in range(2))
        return [np.where(is_fixed, 0.0, side) for side in sides]

    def misses(self):
        """How far each member's row is moved off its point: mostly not at all."""
        is_moved = self.chance(0.03 * (self.bound_sets > 1))
        return is_moved * self.whole(1, 12) * self.rng.choice([-1, 1], self.bound_sets)

    def add_column(self, room, point=None, in_core_rows=2):
        column = len(self.columns)
        self.points.append(self.whole(-2, 2) if point is None else point)
        self.columns.append((self.points[-1] - room[0], self.points[-1] + room[1]))
        for row in self.rng.choice(CORE_ROWS, in_core_rows, replace=False):
            self.entries[row, column] = self.entry()
        return column

    def add_row(self, terms, room, miss=0.0):
        """``terms`` maps columns to entries. Bounds are placed once all columns are known."""
        self.entries |= {(len(self.rows), column): entry for column, entry in terms.items()}
        self.rows.append((miss - room[0], miss + room[1]))

    def terms(self, count):
        chosen = self.rng.choice(self.movable, count, replace=False)
        return {column: self.entry() for column in chosen}

    def _add_core(self):
        for column in range(CORE_COLUMNS):
            is_boxed = column < _BOXED_COLUMNS
            room = (self.whole(1, 3), self.whole(1, 3)) if is_boxed else self.room()
            self.movable.append(self.add_column(room, in_core_rows=5))
        for row in range(CORE_ROWS):
            below = inf if row < _CAPPED_ROWS else self.whole(1, 2)
            self.add_row({}, (below, self.whole(0, 2)), 8 * self.misses())

    def problem(self, maximize):
        places, values = zip(*self.entries.items(), strict=True)
        shape = len(self.rows), len(self.columns)
        A = sparse.csr_array((values, np.transpose(places)), shape=shape)
        activity = (A @ np.array(self.points)).T
        row_lower, row_upper = (activity + self._side(self.rows, side) for side in (0, 1))
        lower, upper = (self._side(self.columns, side) for side in (0, 1))
        c = self._costs(lower[0], upper[0]) * (-1 if maximize else 1)
        vectors = [v[0] if len(v) == 1 else v for v in (c, row_lower, row_upper, lower, upper)]
        return gpulp.Problem(vectors[0], A, *vectors[1:], maximize=maximize, offset=3.0)

    def _side(self, lines, side):
        return np.transpose([np.broadcast_to(line[side], self.bound_sets) for line in lines])

    def _costs(self, lower, upper):
        """Every other one presses only on bounds that the first member has."""
        push, pull = self.rng.integers(0, 5, (2, self.cost_sets, len(lower)))
        is_wild = np.arange(self.cost_sets)[:, None] % 2 == 1
        c = push * (np.isfinite(lower) | is_wild) - pull * (np.isfinite(upper) | is_wild)
        for column, sign in self.cost_signs.items():
            c[:, column] = sign * abs(c[:, column])
        return c.astype(float)


# ---- Each of these adds lines that one kind of step removes.


def fixed_column(draft):
    """At another value in each member."""
    draft.add_column((0, 0))


def dominated_column(draft):
    """It costs something, and only uses up what the capped rows allow."""
    sign, (_, beyond) = draft.rng.choice([-1, 1]), draft.room()
    column = draft.add_column((draft.whole(1, 2), beyond)[::sign], in_core_rows=0)
    draft.entries |= {(row, column): sign * abs(draft.entry()) for row in range(_CAPPED_ROWS)}
    draft.cost_signs[column] = sign


def singleton_row(draft):
    draft.add_row(draft.terms(1), draft.room(), draft.misses())


def empty_row(draft):
    draft.add_row({}, draft.room(), draft.misses())


def redundant_row(draft):
    terms = {column: draft.entry() for column in range(_BOXED_COLUMNS)}
    draft.add_row(terms, [70 + side for side in draft.room()])


def forcing_row(draft):
    """Its columns reach its bound only at bounds of their own, which all members share."""
    side, terms = draft.rng.choice([-1, 1]), {}
    for entry in (draft.entry() for _ in range(3)):
        room = (0, 1 + draft.room()[1])[:: int(side * np.sign(entry))]
        point = np.full(draft.bound_sets, draft.rng.integers(-2, 3), float)
        terms[draft.add_column(room, point)] = entry
    draft.add_row(terms, (draft.room()[0], 0)[::side], -side * abs(draft.misses()))


def doubleton_equation(draft):
    terms, column = draft.terms(1), draft.add_column(draft.room())
    draft.add_row(terms | {column: draft.entry()}, (0, 0), draft.misses())
    return column


def slack_column(draft):
    """Its equation stays, as a range."""
    terms, column = draft.terms(4), draft.add_column(draft.room(), in_core_rows=0)
    draft.add_row(terms | {column: draft.entry()}, (0, 0), draft.misses())


def free_column(draft):
    terms, column = draft.terms(2), draft.add_column((inf, inf))
    draft.add_row(terms | {column: draft.entry()}, (0, 0))
    return column


def implied_free_column(draft):
    """It has bounds, but its equation over boxed columns keeps it far from them."""
    column = draft.add_column([70 + side for side in draft.room()])
    draft.add_row({0: draft.entry(), 1: draft.entry(), column: draft.entry()}, (0, 0))


STEPS = (
    fixed_column,
    dominated_column,
    singleton_row,
    empty_row,
    redundant_row,
    forcing_row,
    doubleton_equation,
    slack_column,
    free_column,
    implied_free_column,
)


def with_steps(steps, varying, count=24, seed=0):
    """The core and what ``steps`` add to it. Odd seeds give maximisations."""
    draft = Draft(varying, count, seed)
    for step in steps:
        step(draft)
    return draft.problem(maximize=seed % 2 == 1)


def tangled(varying, count=48, seed=0):
    """Every step twice, some on the columns of others, so that one reduction leads to the next."""
    draft = Draft(varying, count, seed)
    for number in draft.rng.permutation(2 * len(STEPS)):
        if (column := STEPS[number // 2](draft)) is not None:
            draft.movable += [column]
    return draft.problem(maximize=seed % 2 == 1)
