"""The ``solve`` call."""

from typing import Any

from gpulp.backends import Array, Backend, backend_named
from gpulp.driver import solve_continuous
from gpulp.model import Options, Problem, Solution
from gpulp.model.problem import check_is_problem
from gpulp.model.tolerances import DEFAULT_TOLERANCE
from gpulp.solving.warm_start import starting_basis


def solve(
    problem: Problem,
    *,
    method: str = "auto",
    device: str | None = None,
    engine: str = "auto",
    warm_start: Any = None,
    threads: int | None = None,
    tolerance: float = DEFAULT_TOLERANCE,
    max_iterations: int | None = None,
    time_limit: float | None = None,
    pricing: str = "auto",
    crossover: bool = False,
    progress: bool | None = None,
) -> Solution:
    """Solve every LP of ``problem``, and check each answer's certificate.

    Args:
        method: ``"auto"``, ``"simplex"``, ``"primal-simplex"``, ``"dual-simplex"`` or
            ``"interior-point"``.
        device: ``None`` for where the arrays live, ``"cpu"``, ``"cuda"`` or ``"cuda:N"``.
            The results live where the inputs do.
        engine: ``"auto"``, ``"fused"`` (C++), ``"array"`` (NumPy or CuPy) or ``"sparse"`` (C++,
            on the CPU).
        warm_start: An earlier ``Solution`` or a basis array, which broadcasts over the batch.
        threads: By default, one per core that the process may use. Answers do not depend on it.
        tolerance: The largest relative residual that an optimal answer may have.
        max_iterations: For each LP. One that needs more ends with ``Status.LIMIT``.
        time_limit: Seconds for the whole call. LPs that have finished keep their answers.
        pricing: ``"auto"``, or the textbook rules ``"dantzig"`` and ``"bland"``.
        crossover: Whether the interior-point method goes on to a vertex and its basis.
        progress: ``None`` shows a bar on long solves in a terminal or notebook.
    """
    options = Options(
        method, engine, threads, tolerance, max_iterations, time_limit, pricing, crossover, progress
    ).checked()
    backend = checked_backend(problem, device)
    basis = None if warm_start is None else starting_basis(problem, warm_start)
    return solve_checked(problem, options, backend, basis)


def checked_backend(problem: Problem, device: str | None) -> Backend:
    check_is_problem(problem)
    return problem._backend if device is None else backend_named(device)


def solve_checked(
    problem: Problem, options: Options, backend: Backend, basis: Array | None
) -> Solution:
    """``solve`` with its arguments checked. The time limit counts from here."""
    options = options.with_clock_started()
    if problem.integer is None:
        return solve_continuous(problem, options, backend, basis)
    from gpulp.integer import solve_integer  # Most programs never need it.

    return solve_integer(problem, options, backend, basis)
