"""One small model in each text format, and ways to compare and to make problems."""

import highspy
import numpy as np
from scipy.sparse import csr_array

from gpulp import Problem
from gpulp.model.problem import CORE_AXES

INF = np.inf

MPS = """\
* A workshop that makes chairs and tables.
NAME          WORKSHOP
OBJSENSE
    MAX
ROWS
 N  profit
 L  wood
 G  hours
 E  sets
 L  paint
COLUMNS
    chair     profit    20.5           wood      1.5
    chair     hours     2              sets      1
    MARKER    'MARKER'                 'INTORG'
    table     profit    45             wood      6
    table     sets      -4             paint     1
    MARKER    'MARKER'                 'INTEND'
    loan      profit    -0.25          paint     1
RHS
    rhs       wood      1250           hours     10
    rhs       profit    -7             paint     90
RANGES
    range     paint     60
BOUNDS
 UP bound     chair     400
 LO bound     table     2
 FR bound     loan
ENDATA
"""

LP = """\
\\ A workshop that makes chairs and tables.
Maximize
 profit: 20.5 chair + 45 table - 0.25 loan + 7
Subject To
 wood: 1.5 chair + 6 table <= 1250
 hours: 2 chair >= 10
 sets: chair - 4 table = 0
 paint: 30 <= table + loan <= 90
Bounds
 chair <= 400
 table >= 2
 loan free
General
 table
End
"""

TEXTS = {"mps": MPS, "lp": LP}

WORKSHOP = Problem(
    [20.5, 45, -0.25],
    [[1.5, 6, 0], [2, 0, 0], [1, -4, 0], [0, 1, 1]],
    [-INF, 10, 0, 30],
    [1250, INF, 0, 90],
    [0, 2, -INF],
    [400, INF, INF],
    maximize=True,
    offset=7,
    integer=[False, True, False],
    row_names=["wood", "hours", "sets", "paint"],
    column_names=["chair", "table", "loan"],
)


def assert_same_bits(found, wanted, label=""):
    found, wanted = np.asarray(found), np.asarray(wanted)
    assert (found.shape, found.dtype) == (wanted.shape, wanted.dtype), label
    assert found.tobytes() == wanted.tobytes(), f"{label}: {found} is not {wanted}"


def assert_same_problem(found, wanted, *, names=True):
    for name in CORE_AXES:
        assert_same_bits(getattr(found, name), getattr(wanted, name), name)
    assert found.maximize == wanted.maximize
    assert np.array_equal(found.integer, wanted.integer)
    if names:
        assert (found.row_names, found.column_names) == (wanted.row_names, wanted.column_names)


def in_highs(path):
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("threads", 1)  # The first solve of a process fixes this for all others.
    assert highs.readModel(str(path)) != highspy.HighsStatus.kError
    return highs


def edited(text, old, new):
    assert old in text
    return text.replace(old, new, 1)


def scattered_problem(size):
    """As many rows as columns, with about five nonzeros in each. Every other row is ranged."""
    rng = np.random.default_rng(0)
    places = rng.integers(size, size=5 * size), np.repeat(np.arange(size), 5)
    A = csr_array((rng.uniform(1, 2, 5 * size), places), shape=(size, size))
    return Problem(-rng.random(size), A, np.resize([-1, -INF], size), 1, upper=2)


def awkward_problem(rng):
    """Numbers of every size and sign, with each kind of bound, crossed ones among them."""

    def numbers(shape, largest):
        special = [0.0, -0.0, 1.0, 0.1, 1 / 3, -0.7, 0.9, 5e-324, 2.0**53, 9e19, -9e19]
        wide = rng.normal(size=shape) * 10.0 ** rng.integers(-320, largest, shape)
        pools = [rng.choice(special, shape), rng.normal(size=shape), wide]
        return np.choose(rng.integers(3, size=shape), pools)

    def bounds(count):
        lower, upper = np.sort(numbers((2, count), 19), axis=0)
        kinds = [(lower, upper)] * 4 + [(lower, lower), (upper, lower), (0.0, upper)]
        kinds += [(-INF, upper), (lower, INF), (-INF, INF), (0.0, INF), (INF, upper), (-INF, -INF)]
        kind = rng.integers(len(kinds), size=count)
        return [np.choose(kind, side) for side in zip(*kinds, strict=True)]

    m, n = rng.integers(7, size=2)
    return Problem(
        numbers(n, 300),
        np.where(rng.random((m, n)) < 0.6, numbers((m, n), 300), 0.0),
        *bounds(m),
        *bounds(n),
        maximize=bool(rng.integers(2)),
        offset=numbers(1, 300)[0],
        integer=rng.random(n) < 0.3,
    )
