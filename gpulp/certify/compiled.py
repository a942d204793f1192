"""A first look at a solution, by kernels/verify/, which settles the answers that pass."""

from collections.abc import Mapping

import numpy as np

from gpulp.backends import HOST, Array, Backend, SparseMatrix, move
from gpulp.backends.products import Pass, Products
from gpulp.backends.sparse_products import SparseProducts
from gpulp.backends.steps import Arguments, Runner, has_steps, packed
from gpulp.model import Problem
from gpulp.model.batch import flat_rows, problem_rows
from gpulp.model.solution import FIELD_AXES

_READ_POINT, _CHECK_POINT, _CHECK_RAY = 1, 2, 3
# In the order of the kernel's struct.
_DATA = ("c", "row_lower", "row_upper", "lower", "upper", "offset")
_CLAIMS = ("status", "objective", "x", "row_activity", "row_dual", "reduced_cost", "farkas", "ray")


def can_look_at(problem: Problem, backend: Backend) -> bool:
    has_entries = problem.num_rows > 0 and problem.num_columns > 0
    return has_entries and problem.integer is None and has_steps(backend)


def first_look(
    problem: Problem,
    sparse: SparseMatrix | None,
    claims: Mapping[str, Array],
    which: slice,
    asked: float,
    report: Mapping[str, Array],
) -> np.ndarray:
    """Fill the report's flat fields for some LPs, and give the positions of those not yet ok.

    ``sparse`` is the problem's matrix if that is sparse. The report is then on the host.
    """
    backend = problem._backend if sparse is None else HOST
    count, precision = which.stop - which.start, problem._precision
    runner, size = Runner(backend), problem.num_rows + problem.num_columns
    products: Products | SparseProducts
    if sparse is None:
        A = packed(problem_rows(problem, "A", which, backend), backend)
        products = Products(runner, A, np.arange(count) % len(A))
    else:
        products = SparseProducts(sparse, count)
    operands = {name: problem_rows(problem, name, which, backend) for name in _DATA}
    for name in _CLAIMS:
        operands[name] = move(
            flat_rows(claims[name], problem.batch_shape, FIELD_AXES[name], which), backend
        )
    members = dict(products.arguments.members)
    for name, rows in operands.items():
        members[name] = packed(rows, backend)
        members[f"{name}_stride"] = 0 if len(rows) == 1 else rows.size // count
    arguments = Arguments(
        **members,
        sense=-1.0 if problem.maximize else 1.0,
        tolerance=precision.tolerance(asked),
        rounding=precision.rounding(asked),
        cancellation=precision.cancellation,
        **{name: field[which] for name, field in report.items()},
    )
    runner.run("verify", arguments, (_READ_POINT,), count, width=size)
    for step in (_CHECK_POINT, _CHECK_RAY):
        products.run(Pass.SUMS_AND_SIZES)
        runner.run("verify", arguments, (step,), count, width=size)
    return which.start + np.flatnonzero(~runner.download(report["ok"][which]))
