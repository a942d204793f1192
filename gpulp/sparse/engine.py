"""The sparse engine as the driver sees it."""

import numpy as np

from gpulp.backends import HOST, Array, Backend, SparseMatrix, native
from gpulp.backends.base import Advance
from gpulp.backends.steps import packed
from gpulp.model import Batch, Candidate, Options, Problem, Status, costs
from gpulp.model.arithmetic import part_of
from gpulp.model.engine import Heartbeat, Request
from gpulp.model.options import SIMPLEX_METHODS
from gpulp.model.problem import BOUNDS
from gpulp.model.results import Results
from gpulp.sparse.families import families_of
from gpulp.sparse.kernel import Family, Rows


class SparseSimplex:
    name = "sparse"
    methods: tuple[str, ...] = SIMPLEX_METHODS
    finds_vertices = True

    def refusal(self, request: Request) -> str | None:
        if request.on_gpu:
            return (
                "it runs on the CPU only. Use device='cpu', or use engine='auto', which presolves "
                "a sparse batch and hands the rest to the GPU's dense kernels"
            )
        return None if native.UNAVAILABLE is None else f"{native.UNAVAILABLE}. {native.REMEDY}"

    def expected_seconds(self, request: Request) -> float:
        return costs.sparse_simplex(request)

    def bytes_per_lp(self, rows: int, columns: int, shares_matrix: bool) -> int:
        """It solves a chunk's LPs one after another."""
        return 0

    def solve_and_judge(
        self,
        problem: Problem,
        options: Options,
        backend: Backend,
        basis: Array | None,
        results: Results,
        advance: Advance,
    ) -> int:
        for family in families_of(problem, options, basis, results):
            family.solve(advance)
        return results.count_of(Status.NUMERICAL)

    def solve(
        self,
        chunk: Batch,
        options: Options,
        *,
        basis: Array | None,
        careful: bool,
        heartbeat: Heartbeat,
    ) -> Candidate:
        """Each LP by itself and in its own units, since sharing has not done for these."""
        results = Results.empty(chunk.count, chunk.num_rows, chunk.num_columns)
        for lp in range(chunk.count):
            one = slice(lp, lp + 1)
            A = chunk.A.rows if isinstance(chunk.A, SparseMatrix) else part_of(chunk.A, one)[0]
            vectors = [packed(part_of(getattr(chunk, name), one), HOST) for name in ("c", *BOUNDS)]
            Family(
                Rows.of(A),
                [*vectors, np.zeros(1)],
                None if basis is None else np.ascontiguousarray(part_of(basis, one)),
                results.part(one),
                options,
                is_checked_later=True,
            ).solve(lambda finished=0, note=None: heartbeat(note))
        return results.as_candidate()
