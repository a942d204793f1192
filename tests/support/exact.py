"""A simplex method in rational arithmetic, which settles disputes between solvers."""

import math
from dataclasses import dataclass
from fractions import Fraction

from gpulp import Status


@dataclass
class ExactAnswer:
    status: Status
    objective: float
    x: list[Fraction] | None


def solve_exactly(lp):
    """The true status and objective of one LP, taking its doubles as exact numbers."""
    sense = -1 if lp.maximize else 1
    lower = [_bound(value) for value in (*lp.lower, *lp.row_lower)]
    upper = [_bound(value) for value in (*lp.upper, *lp.row_upper)]
    if any(a > b or a == math.inf or b == -math.inf for a, b in zip(lower, upper, strict=True)):
        return ExactAnswer(Status.INFEASIBLE, sense * math.inf, None)
    tableau = _Tableau(lp.A.tolist(), lower, upper)
    costs = {j: sense * Fraction(value) for j, value in enumerate(lp.c.tolist())}
    while True:
        violations = tableau.violations()
        move = tableau.improving_move(violations or costs)
        if move is None:
            break
        if not tableau.advance(*move):
            return ExactAnswer(Status.UNBOUNDED, -sense * math.inf, None)
    if violations:
        return ExactAnswer(Status.INFEASIBLE, sense * math.inf, None)
    x = tableau.value[: lp.num_columns]
    objective = sense * sum(costs[j] * x[j] for j in costs) + Fraction(float(lp.offset))
    return ExactAnswer(Status.OPTIMAL, float(objective), x)


def _bound(value):
    return math.copysign(math.inf, value) if abs(value) >= 1e20 else Fraction(float(value))


class _Tableau:
    """``rows[basic][nonbasic]`` is the rate at which the first follows the second.

    Variables are the columns and then the rows' activities. Bland's rule rules out cycling.
    """

    def __init__(self, A, lower, upper):
        n = len(lower) - len(A)
        self.lower, self.upper = lower, upper
        self.rows = {
            n + i: {j: Fraction(a) for j, a in enumerate(row) if a} for i, row in enumerate(A)
        }
        x = [min(max(Fraction(0), lower[j]), upper[j]) for j in range(n)]
        self.value = x + [sum(a * x[j] for j, a in row.items()) for row in self.rows.values()]

    def violations(self):
        """The gradient of the sum of infeasibilities."""
        signs = {
            i: (self.value[i] > self.upper[i]) - (self.value[i] < self.lower[i]) for i in self.rows
        }
        return {i: sign for i, sign in signs.items() if sign}

    def improving_move(self, costs):
        for j, value in enumerate(self.value):
            if j not in self.rows:
                rates = (costs.get(i, 0) * row.get(j, 0) for i, row in self.rows.items())
                reduced = costs.get(j, 0) + sum(rates)
                if reduced < 0 and value < self.upper[j]:
                    return j, 1
                if reduced > 0 and value > self.lower[j]:
                    return j, -1
        return None

    def advance(self, entering, direction):
        """Move until some variable meets a bound. False if none ever does."""
        rates = {i: direction * row[entering] for i, row in self.rows.items() if entering in row}
        rates[entering] = direction
        step, leaving = min((self._room(i, rate), i) for i, rate in rates.items())
        if step == math.inf:
            return False
        for i, rate in rates.items():
            self.value[i] += step * rate
        if leaving != entering:
            self._exchange(entering, leaving)
        return True

    def _room(self, i, rate):
        value = self.value[i]
        near, far = (self.lower[i], self.upper[i])[:: 1 if rate > 0 else -1]
        behind, beyond = (value < near, value > far) if rate > 0 else (value > near, value < far)
        target = near if behind else far
        return math.inf if beyond or abs(target) == math.inf else (target - value) / rate

    def _exchange(self, entering, leaving):
        old = self.rows.pop(leaving)
        pivot = old.pop(entering)
        new = {j: -a / pivot for j, a in old.items()} | {leaving: 1 / pivot}
        for row in self.rows.values():
            if factor := row.pop(entering, 0):
                for j, a in new.items():
                    row[j] = row.get(j, 0) + factor * a
                    if not row[j]:
                        del row[j]
        self.rows[entering] = new
