"""Turn a ``Solution`` into SciPy's result."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from gpulp.backends import Array
from gpulp.model import Problem, Solution, Status

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult

# By status code.
_MESSAGES = np.array(
    [
        "Optimization terminated successfully.",
        "Iteration or time limit reached.",
        "The problem is infeasible.",
        "The problem is unbounded.",
        "Numerical difficulties encountered: no answer passed its check.",
    ],
    dtype=object,
)


def stop_at_maxiter(problem: Problem, solution: Solution, maxiter: int) -> None:
    """SciPy's simplex method reports the limit on reaching it, even at an optimal vertex."""
    if solution.info.method != "interior-point" and problem.integer is None:
        with problem._backend.activate():
            reached = (solution.status == int(Status.OPTIMAL)) & (solution.iterations >= maxiter)
            solution.status = problem._backend.xp.where(reached, int(Status.LIMIT), solution.status)


def scipy_result(problem: Problem, inequalities: int, solution: Solution) -> "OptimizeResult":
    """The result of ``linprog``, for a problem whose first rows are the inequalities."""
    from scipy.optimize import OptimizeResult

    backend, single = problem._backend, not problem.batch_shape
    xp = backend.xp

    def number(value: Array) -> Any:
        return value.item() if single else value

    with backend.activate(), np.errstate(all="ignore"):
        status = solution.status
        success = status == int(Status.OPTIMAL)
        has_point = success | ((status == int(Status.LIMIT)) & xp.isfinite(solution.objective))

        def vector(values: Array, valid: Array = has_point) -> Array | None:
            if single:
                return values if valid else None
            return xp.where(valid[..., None], values, math.nan)

        def side(residual: Array, marginals: Array) -> OptimizeResult:
            return OptimizeResult(residual=vector(residual), marginals=vector(marginals, success))

        x, reduced = solution.x, solution.reduced_cost
        spare = problem.row_upper - solution.row_activity
        ineqlin = side(spare[..., :inequalities], solution.row_dual[..., :inequalities])
        eqlin = side(spare[..., inequalities:], solution.row_dual[..., inequalities:])
        on_lower = (reduced > 0) & xp.isfinite(problem.lower)
        on_upper = (reduced < 0) & xp.isfinite(problem.upper)
        fun = xp.where(has_point, solution.objective, math.nan)

        def search_figure(figure: Array | None, dtype: type) -> Any:
            return number(xp.zeros(problem.batch_shape, dtype) if figure is None else figure)

        return OptimizeResult(
            x=vector(x),
            fun=None if single and not has_point else number(fun),
            slack=ineqlin.residual,
            con=eqlin.residual,
            success=number(success),
            status=number(status),
            message=_MESSAGES[backend.to_host(status)],
            nit=number(solution.iterations),
            crossover_nit=None,  # Counted in nit.
            ineqlin=ineqlin,
            eqlin=eqlin,
            lower=side(x - problem.lower, xp.where(on_lower, reduced, 0.0)),
            upper=side(problem.upper - x, xp.where(on_upper, reduced, 0.0)),
            mip_node_count=search_figure(solution.nodes, np.int64),
            mip_dual_bound=search_figure(solution.bound, np.float64),
            mip_gap=search_figure(solution.gap, np.float64),
        )
