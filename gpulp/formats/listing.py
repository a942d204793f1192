"""One LP in the form that the text writers want: plain floats and legal names."""

import math

from gpulp.backends import HOST, move
from gpulp.formats.names import Names
from gpulp.formats.numerals import with_infinity
from gpulp.model import Problem


class Listing:
    def __init__(self, problem: Problem, row_namer: Names, column_namer: Names) -> None:
        def bounds(lower: str, upper: str) -> list[tuple[float, float]]:
            sides = (move(getattr(problem, name), HOST).tolist() for name in (lower, upper))
            return [(with_infinity(a), with_infinity(b)) for a, b in zip(*sides, strict=True)]

        m, n = problem.num_rows, problem.num_columns
        self.maximize = problem.maximize
        self.offset = float(problem.offset)
        self.c: list[float] = move(problem.c, HOST).tolist()
        sparse_A = problem.sparse_A
        self.A = move(problem.A, HOST) if sparse_A is None else sparse_A
        self.row_bounds = bounds("row_lower", "row_upper")
        self.bounds = bounds("lower", "upper")
        self.integer = [False] * n if problem.integer is None else problem.integer.tolist()
        self.row_namer, self.column_namer = row_namer, column_namer
        self.row_names = self.row_namer.of(problem.row_names, m, "r")
        self.column_names = self.column_namer.of(problem.column_names, n, "x")
        self.objective_name = self.row_namer.new("obj")


def identical(a: float, b: float) -> bool:
    """Equal, down to the sign of a zero."""
    return a == b and math.copysign(1.0, a) == math.copysign(1.0, b)


def one_sided(lower: float, upper: float) -> tuple[str, float] | None:
    """The comparison and right-hand side that say all of a row's bounds, if there are such."""
    if upper == math.inf:
        return ">=", lower
    if lower == -math.inf:
        return "<=", upper
    return ("=", lower) if identical(lower, upper) else None
