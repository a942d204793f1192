"""Presolve a sparse batch once, and give the reduced LPs to whichever engine suits them.

That is how a sparse batch reaches a GPU. On the CPU it is mostly the sparse engine itself, unless
little is left, or its factors fill in so much that a dense engine is quicker after all.
"""

import math

from gpulp.backends import HOST, fits_in_memory
from gpulp.driver import planning
from gpulp.driver.chunks import Call
from gpulp.driver.ladder import climb, climb_rungs
from gpulp.model import Status, costs
from gpulp.model.batch import chunks
from gpulp.model.engine import Request
from gpulp.model.results import Results
from gpulp.sparse import Family, families_of

# The reduced LPs and their answers pass through pieces of this size.
_STAGING_BYTES, _BYTES_PER_VARIABLE = 1 << 26, 50
# A dense engine gets the reduced LPs if they have at most this share of the entries.
_WORTHWHILE_SHARE = 0.75


def solve_presolved(plan: planning.Plan, request: Request, call: Call) -> tuple[str, str]:
    """Fill the call's results. Returns the method and the engine that did most of the work."""
    solved_by = plan.method, plan.engine
    is_slow = False
    for family in families_of(call.problem, call.options, call.warm_start, call.results):
        size = family.reduced_size
        reduced = request
        if size is not None:
            reduced = request._replace(shape=size[:2], nonzeros=size[2], has_idle_lines=False)
        if 0 in reduced.shape or (
            not (request.on_gpu or is_slow) and _suits_sparse_engine(reduced)
        ):
            is_slow = not family.solve(call.progress.advance, _patience(reduced))
            if not is_slow:
                continue
        if math.prod(reduced.shape) > _WORTHWHILE_SHARE * math.prod(request.shape):
            dense = _dense_plan(request)
            call.progress.restart()
            return climb(dense, call), dense.engine
        dense = _dense_plan(reduced)
        solved_by = _solve_reduced(family, dense, call), dense.engine
    if call.results.count_of(Status.NUMERICAL):
        climb_rungs(plan, call, has_first_answers=True)
    return solved_by


def _suits_sparse_engine(reduced: Request) -> bool:
    """Presolve is paid for by now."""
    return costs.sparse_pivots(reduced) < planning.dense_seconds(reduced)


def _dense_plan(request: Request) -> planning.Plan:
    return planning.plan_for(request._replace(nonzeros=None), planning.ENGINES)


def _patience(reduced: Request) -> float:
    """As long as a dense engine would take for one LP, so the wrong choice costs twice at most."""
    m, n = reduced.shape
    if 0 in reduced.shape or not fits_in_memory(planning.DENSE_BYTES_PER_ENTRY * m * n, HOST):
        return math.inf
    return planning.dense_seconds(reduced._replace(batch_shape=(), is_warm=False))


def _solve_reduced(family: Family, plan: planning.Plan, call: Call) -> str:
    A, method = family.reduced_matrix(), plan.method
    for which in chunks(family.count, _BYTES_PER_VARIABLE * sum(A.shape), _STAGING_BYTES):
        problem = family.reduced_problem(which, A)
        results = Results.allocate(problem)
        method = climb(plan, call._replace(problem=problem, results=results))
        family.restore(which, results, may_pivot=True)
    return method
