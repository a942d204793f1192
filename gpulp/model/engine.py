"""What the driver asks of an engine. docs/architecture.md says how to add one."""

import math
from collections.abc import Callable, Hashable
from typing import NamedTuple, Protocol, TypeAlias, runtime_checkable

from gpulp.backends import Array, Backend
from gpulp.backends.base import Advance
from gpulp.model.batch import Batch
from gpulp.model.options import Options
from gpulp.model.problem import Problem
from gpulp.model.results import Results
from gpulp.model.solution import Candidate

Heartbeat: TypeAlias = Callable[[str | None], None]
"""An engine calls this now and then, with a note for the progress bar. It raises to end a solve."""


class Request(NamedTuple):
    """All that the choice of engines may depend on. Equal requests get the same plan."""

    shape: tuple[int, int]
    """The rows and columns of each LP."""
    batch_shape: tuple[int, ...]
    on_gpu: bool
    is_warm: bool
    method: str
    engine: str
    pricing: str
    crossover: bool
    has_idle_lines: bool = False
    """Whether the LPs are large, and so tall or wide that a working set may pay."""
    nonzeros: int | None = None
    """Of a matrix that the batch shares, and that is stored sparse or is mostly zeros."""

    @property
    def num_lps(self) -> int:
        return math.prod(self.batch_shape)

    @property
    def needs_vertex(self) -> bool:
        """Whichever method "auto" picks, the caller gets a vertex and a basis."""
        return self.crossover or self.method == "auto"


class Engine(Hashable, Protocol):
    """One method in one implementation. It keeps no state, and the driver judges its answers."""

    name: str
    """The value of the option ``engine`` that asks for it."""
    methods: tuple[str, ...]
    """The values of the option ``method`` that ask for it, its default first."""
    finds_vertices: bool
    """Whether its answers have a basis. If not, the driver adds crossover where one is wanted."""

    def refusal(self, request: Request) -> str | None:
        """Why it cannot solve such problems, or ``None`` if it can."""

    def expected_seconds(self, request: Request) -> float:
        """Its estimate, from gpulp/model/costs.py. The quickest engine that may run goes first."""

    def bytes_per_lp(self, rows: int, columns: int, shares_matrix: bool) -> int:
        """The working memory of ``solve`` for each LP, from which the driver sizes the chunks."""

    def solve(
        self,
        chunk: Batch,
        options: Options,
        *,
        basis: Array | None,
        careful: bool,
        heartbeat: Heartbeat,
    ) -> Candidate:
        """Unchecked answers, by ``options.method``. ``careful`` asks for a slower and surer way."""


@runtime_checkable
class ResidentEngine(Engine, Protocol):
    """An engine that can take a ``ResidentMatrix``, with the vectors on the host."""

    def wants_resident_matrix(self, request: Request) -> bool:
        """On a GPU, and unless it is asked to be careful."""


@runtime_checkable
class CompiledEngine(Engine, Protocol):
    """An engine that carries the judge's C++ twin, so that most LPs never enter Python."""

    def solve_and_judge(
        self,
        problem: Problem,
        options: Options,
        backend: Backend,
        basis: Array | None,
        results: Results,
        advance: Advance,
    ) -> int:
        """Fill ``results`` for the whole batch, and return how many LPs are left ``NUMERICAL``."""
