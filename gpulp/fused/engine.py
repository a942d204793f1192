"""The fused engine as the driver sees it, on either device."""

from dataclasses import replace

from gpulp.backends import HOST, Array, Backend
from gpulp.backends.base import Advance
from gpulp.backends.native import REMEDY
from gpulp.fused import cpu
from gpulp.model import Batch, Candidate, Options, Problem, costs
from gpulp.model.engine import Heartbeat, Request
from gpulp.model.options import SIMPLEX_METHODS
from gpulp.model.results import Results
from gpulp.units import Units

# The copies of a matrix that changing its units takes, with the kernel's tableau.
_MATRIX_COPIES = 4


class FusedSimplex:
    name = "fused"
    methods: tuple[str, ...] = SIMPLEX_METHODS
    finds_vertices = True

    def refusal(self, request: Request) -> str | None:
        if request.on_gpu or cpu.UNAVAILABLE is None:
            return None
        return f"{cpu.UNAVAILABLE}. {REMEDY}"

    def expected_seconds(self, request: Request) -> float:
        return costs.fused_simplex(request)

    def bytes_per_lp(self, rows: int, columns: int, shares_matrix: bool) -> int:
        return 0 if shares_matrix else 8 * _MATRIX_COPIES * rows * columns

    def solve_and_judge(
        self,
        problem: Problem,
        options: Options,
        backend: Backend,
        basis: Array | None,
        results: Results,
        advance: Advance,
        is_checked_later: bool = False,
    ) -> int:
        """With ``is_checked_later``, the kernel also gives the answers that it doubts."""
        if backend is HOST:
            return cpu.solve(problem, options, basis, results, advance, is_checked_later)
        from gpulp.fused import cuda

        with backend.activate():
            return cuda.solve(problem, options, backend, basis, results, advance, is_checked_later)

    def solve(
        self,
        chunk: Batch,
        options: Options,
        *,
        basis: Array | None,
        careful: bool,
        heartbeat: Heartbeat,
    ) -> Candidate:
        """In the data's own units, since the kernel's quick scaling cannot undo every choice."""
        xp, units = chunk.backend.xp, Units.of(chunk)
        scaled = units.scaled(chunk)
        # Data that span more than doubles do overflow here. The judge sees the true ones.
        c, A = (xp.where(xp.isfinite(array), array, 0.0) for array in (scaled.c, scaled.A))
        problem = replace(scaled, c=c, A=A).as_problem()
        results = Results.allocate(problem)
        self.solve_and_judge(
            problem,
            options,
            chunk.backend,
            basis,
            results,
            advance=lambda finished=0, note=None: heartbeat(note),
            is_checked_later=True,
        )
        return units.unscaled(results.as_candidate())
