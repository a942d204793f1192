"""Which engines a call will try, and in which order."""

import functools
import math
from enum import Enum, auto
from typing import NamedTuple

from gpulp.driver import working_set
from gpulp.fused import FusedSimplex
from gpulp.interior import InteriorPoint
from gpulp.model import costs
from gpulp.model.engine import CompiledEngine, Engine, Request, ResidentEngine
from gpulp.simplex import ArraySimplex
from gpulp.simplex.sizes import are_large
from gpulp.sparse import SparseSimplex

# Any of these may go first. The others follow in this order.
ENGINES: tuple[Engine, ...] = (FusedSimplex(), ArraySimplex(), InteriorPoint(), SparseSimplex())

# The matrix and the copies that a dense engine makes of it.
DENSE_BYTES_PER_ENTRY = 32
# On larger LPs a dense engine would take hours over what the sparse one has left.
_MOST_ENTRIES_AFTER_SPARSE = 1 << 27
# From the last round's basis, a round takes this share of a cold start's work.
_WARM_ROUND = 0.25


class Start(Enum):
    GIVEN = auto()
    """From the caller's warm start, if there is one."""
    REACHED = auto()
    """From the basis at which the compiled pass stopped."""
    COLD = auto()
    """From nothing, because the start before has led to a failure."""


class Rung(NamedTuple):
    """One try at the LPs that are still unproved."""

    engine: Engine
    method: str
    start: Start
    may_presolve: bool = False
    careful: bool = False
    crossover: bool = False
    on_working_set: bool = False
    is_resident: bool = False
    """Whether only the matrix is on the GPU, and the vectors are on the host."""
    by_arrays: bool = False
    """Whether the array code pivots, even on a large LP."""


class Plan(NamedTuple):
    engine: str
    method: str
    """These two name what goes first."""
    compiled: CompiledEngine | None
    """An engine that takes the whole batch and judges its own answers, ahead of the rungs."""
    rungs: tuple[Rung, ...]
    with_basis: bool
    warning: str | None
    weighs_presolve: bool = False
    """Whether the batch is presolved first, and the engine chosen again for what is left."""


@functools.lru_cache(maxsize=256)
def plan_for(request: Request, engines: tuple[Engine, ...]) -> Plan:
    """An explicit choice of method or engine that cannot run raises."""
    if request.pricing != "auto":
        request = _with_textbook_pricing(request)
    first, warning = _first_engine(request, engines)
    with_basis = first.finds_vertices or request.needs_vertex
    method = _method_of(first, request)
    on_working_set = _seconds_on_working_set(first, request) < first.expected_seconds(request)
    compiled = None if on_working_set else _as_compiled(first)
    if compiled is not None:
        rungs = [Rung(first, method, Start.REACHED)]
        if first.name == "sparse":
            # From nothing it presolves, which a warm start forgoes, and takes far less time than
            # any dense engine.
            rungs.append(Rung(first, method, Start.COLD))
    else:
        rungs = _rungs_of(first, request, Start.GIVEN, with_basis)
    if on_working_set:
        rungs[0] = rungs[0]._replace(on_working_set=True, may_presolve=False)
    if first.name != "sparse" or math.prod(request.shape) <= _MOST_ENTRIES_AFTER_SPARSE:
        for engine in engines:
            if engine is not first and _may_follow(engine, request):
                rungs += _rungs_of(engine, request, Start.COLD, with_basis)
    weighs_presolve = _weighs_presolve(request, engines)
    return Plan(first.name, method, compiled, tuple(rungs), with_basis, warning, weighs_presolve)


def dense_seconds(request: Request) -> float:
    """What the quickest dense engine is expected to take."""
    dense = request._replace(nonzeros=None)
    return _preference(_first_engine(dense, ENGINES)[0], dense)[1]


def _weighs_presolve(request: Request, engines: tuple[Engine, ...]) -> bool:
    """A GPU gets a presolved batch wherever the CPU would take the sparse engine."""
    if request.nonzeros is None or request.engine != "auto" or (request.on_gpu and request.is_warm):
        return False
    return _first_engine(request._replace(on_gpu=False), engines)[0].name == "sparse"


@functools.cache
def _as_compiled(engine: Engine) -> CompiledEngine | None:
    """Checking a protocol takes longer than a small solve, and each new shape needs a plan."""
    return engine if isinstance(engine, CompiledEngine) else None


@functools.cache
def _as_resident(engine: Engine) -> ResidentEngine | None:
    return engine if isinstance(engine, ResidentEngine) else None


def _is_resident(engine: Engine, request: Request) -> bool:
    able = _as_resident(engine) if request.on_gpu else None
    return able is not None and able.wants_resident_matrix(request)


def _seconds_on_working_set(engine: Engine, request: Request) -> float:
    (m, n), short, long = request.shape, min(request.shape), max(request.shape)
    if engine.name == "sparse" or not request.has_idle_lines or request.pricing != "auto":
        return math.inf
    if request.on_gpu and not _is_resident(engine, request):
        return math.inf
    rounds, lines = working_set.expected_rounds(short, long, has_warm_starts=engine.finds_vertices)
    part = request._replace(shape=(lines, n) if m > n else (m, lines), batch_shape=())
    solves = 1 + (rounds - 1) * (_WARM_ROUND if engine.finds_vertices else 1.0)
    each = solves * engine.expected_seconds(part) + costs.working_set_rounds(part, rounds)
    return request.num_lps * each + costs.driver(request) + costs.passes(request, rounds)


def _with_textbook_pricing(request: Request) -> Request:
    if request.engine in ("fused", "sparse") or request.method in (
        "dual-simplex",
        "interior-point",
    ):
        raise ValueError(
            f"pricing={request.pricing!r} is a rule of the array engine's primal simplex "
            f"method; it cannot go with method={request.method!r} and engine={request.engine!r}"
        )
    return request._replace(method="primal-simplex", engine="array")


def _first_engine(request: Request, engines: tuple[Engine, ...]) -> tuple[Engine, str | None]:
    """The quickest one that can run, and a warning if a better one could not."""
    named = [engine for engine in engines if request.engine in ("auto", engine.name)]
    if request.engine == "auto" and (request.on_gpu or request.nonzeros is None):
        named = [engine for engine in named if engine.name != "sparse"]
    wanted = [engine for engine in named if request.method in ("auto", *engine.methods)]
    if not wanted:
        methods = " or ".join(f"the {engine.methods[0]} method" for engine in named)
        raise ValueError(f"engine={request.engine!r} runs {methods} only, not {request.method!r}")
    wanted.sort(key=lambda engine: _preference(engine, request))
    able = [engine for engine in wanted if engine.refusal(request) is None]
    refusal = wanted[0].refusal(request)
    if not able:
        raise RuntimeError(f"engine={request.engine!r} cannot run: {refusal}")
    if refusal is None:
        return able[0], None
    instead = "NumPy" if able[0].name == "array" else able[0].name
    return able[0], f"{refusal} Until then it is using its much slower {instead} engine."


def _preference(engine: Engine, request: Request) -> tuple[bool, float]:
    """The least goes first. A warm start may need no pivot at all, so it is never passed over."""
    seconds = min(engine.expected_seconds(request), _seconds_on_working_set(engine, request))
    return request.is_warm and not engine.finds_vertices, seconds


def _may_follow(engine: Engine, request: Request) -> bool:
    """A simplex method follows any other, since only a vertex meets some rows exactly enough."""
    if _as_compiled(engine) is not None or engine.refusal(request) is not None:
        return False
    return engine.finds_vertices or request.method in ("auto", *engine.methods)


def _rungs_of(engine: Engine, request: Request, start: Start, with_basis: bool) -> list[Rung]:
    method = _method_of(engine, request)
    crossover = with_basis and not engine.finds_vertices
    plain = Rung(engine, method, start, may_presolve=True, crossover=crossover)
    plain = plain._replace(is_resident=_is_resident(engine, request))
    # This one sees the caller's own data, in case it was presolve that lost the digits.
    careful = Rung(engine, method, Start.COLD, careful=True, crossover=crossover)
    # The array code solves some ill-conditioned LPs that the large simplex does not.
    again = []
    if request.pricing == "auto" and are_large(1, *request.shape):
        again = [Rung(engine, method, Start.COLD, may_presolve=True, by_arrays=True)]
    if engine.finds_vertices:
        return [plain, *again, careful]
    again = [rung._replace(crossover=True) for rung in again]
    if crossover:
        return [plain, *again, careful]
    return [plain, careful, plain._replace(start=Start.COLD, crossover=True), *again]


def _method_of(engine: Engine, request: Request) -> str:
    return request.method if request.method in engine.methods else engine.methods[0]
