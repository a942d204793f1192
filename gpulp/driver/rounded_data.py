"""Check an engine's answers, and solve again with moved data where rounding may have decided one.

Real data are rounded. Totals that should agree do not quite, a cycle that should cost nothing pays
a little, and probabilities do not add up to one. So before an LP is called infeasible or unbounded
on a thin or doubtful proof, its data are moved against that proof, by at most half of what the
check allows. An answer to the moved LP is then judged on the caller's own.
"""

from dataclasses import dataclass, replace

from gpulp.backends import Array, SparseMatrix, backend_of, known_none
from gpulp.backends.resident import as_host_array, beside
from gpulp.certify import Residuals, is_beyond_doubt, judged
from gpulp.certify.doubts import has_decisive_margin
from gpulp.certify.float32 import rests_on_rounded_law, with_exact_laws
from gpulp.certify.sums import clipped, largest, share
from gpulp.driver.level_costs import with_all_rays_level
from gpulp.driver.work import Solve, Work
from gpulp.model import Batch, Candidate, Precision, Status
from gpulp.units import MatrixUnits

# Bounds widen by steps, each as small as will do, since a wider region has another optimum. These
# equal their namesakes in kernels/simplex/tolerances.h.
_FIRST_WIDENING, _WIDENING_GROWTH, _WIDENING_PER_MARGIN = 2.0**-38, 128.0, 4.0
# The shares of the tolerance that go to moving the data, and to solving the moved LP.
_MOVED_SHARE, _SOLVING_SHARE = 0.5, 0.25
# In the data's own units, an entry of a ray that is this share of the largest is no noise.
_LARGE_ENTRY = 1e-6
_MOST_ROUNDS, _CONFIRMING_ANSWERS = 5, 3


@dataclass(frozen=True, slots=True)
class CheckedSolve:
    """Turns an engine into one whose answers are proved, ``LIMIT`` or ``NUMERICAL``."""

    engine: Solve
    is_simplex: bool
    """Its proofs are vertices, where the interior-point method's mix in every conservation law.
    So only the simplex method confirms a doubtful proof, by giving it again for moved data."""
    is_second_opinion: bool
    """An earlier attempt has failed on these LPs."""

    def __call__(self, work: Work) -> Candidate:
        xp = work.batch.backend.xp
        widest = _MOVED_SHARE * work.batch.precision.tolerance(work.tolerance)
        lps, widening, moved = xp.arange(work.batch.count), xp.zeros(work.batch.count), work
        doubts = xp.zeros(work.batch.count, dtype=int)
        is_endless = has_had_ray = xp.zeros(work.batch.count, dtype=bool)
        for round_ in range(_MOST_ROUNDS):
            verdict = judged(work.batch, self._claims(moved), work.tolerance)
            found = _Findings(work, verdict, can_widen=widening < widest)
            doubts += verdict.ok
            is_last = round_ == _MOST_ROUNDS - 1
            ends = found.is_sure | found.has(Status.LIMIT) | self._confirms(found, doubts, is_last)
            ends |= is_endless & found.has_only_a_thin_margin(Status.UNBOUNDED)
            settled = verdict.counted.take(xp.arange(len(lps)))
            # A doubted optimum is still one of the data as given, unless a later round does better.
            # A first attempt leaves it to the next, which may mend the laws in a luckier order.
            stands = ends | (verdict.ok & found.has(Status.OPTIMAL) & self.is_second_opinion)
            if not self.is_simplex:
                # Iterates drift far along a levelled ray, where the true costs still tilt.
                is_adrift = has_had_ray & found.has(Status.OPTIMAL) & ~found.is_sure
                ends, stands = ends | is_adrift, stands & ~is_adrift
            settled.status[:] = xp.where(stands, settled.status, int(Status.NUMERICAL))
            if round_ == 0:
                answer = settled.take(lps)
            else:
                answer.iterations[lps] = settled.iterations
                better = work.positions(stands)
                answer.put(lps[better], settled.take(better))

            widens = found.can_widen & self._wants_wider_bounds(found)
            # Such a ray may fall only because the costs were moved against the one before.
            has_another_ray = found.has(Status.UNBOUNDED) & (round_ > 0)
            # An answer that rests on a second law may fail because the first was mended.
            has_another_law = found.rests_on_rounded_law & (round_ > 0)
            again = work.positions(
                ~ends & (widens | has_another_ray | has_another_law | self._wants_other_data(found))
            )
            if not len(again):
                break
            if _cannot_mend_together(work.batch):
                return self._solve_apart(work, answer, again)
            widening = xp.where(widens, self._wider(found, widening, widest), widening)[again]
            has_had_ray = (has_had_ray | found.has(Status.UNBOUNDED))[again]
            lps, doubts, work = lps[again], doubts[again], work.take(again)
            batch = _moved(
                work.batch, moved.batch.take(again), verdict.take(again), widening, widest
            )
            spent = settled.iterations[again]
            is_endless = self._level_all_rays(
                work, batch, spent, work.positions(has_another_ray[again]), widest
            )
            start = None if settled.basis is None else settled.basis[again]
            moved = Work(batch, start, spent, _SOLVING_SHARE * work.tolerance)
        return answer

    def _solve_apart(self, work: Work, answer: Candidate, lps: Array) -> Candidate:
        """``answer``, in which each of ``lps`` is solved anew by itself from where it stands."""
        reached = replace(work, basis=answer.basis, spent=answer.iterations)
        for lp in lps[:, None]:
            answer.put(lp, self(reached.take(lp)))
        return answer

    def _level_all_rays(
        self, given: Work, moved: Batch, spent: Array, at: Array, widest: float
    ) -> Array:
        """Change the costs of ``moved`` and the iterations ``spent``, for the LPs ``at``.

        It says which LPs stay unbounded whatever their costs are within the tolerance.
        """
        is_endless = moved.backend.xp.zeros(moved.count, dtype=bool)
        if not len(at):
            return is_endless
        part = Work(moved, None, spent, _SOLVING_SHARE * given.tolerance).take(at)
        c, found = with_all_rays_level(part, given.take(at).batch.c, widest, self.engine)
        is_level = (found.status == int(Status.OPTIMAL))[:, None]
        moved.c[at], spent[at] = moved.backend.xp.where(is_level, c, moved.c[at]), found.iterations
        is_endless[at] = found.status == int(Status.UNBOUNDED)
        return is_endless

    def _claims(self, work: Work) -> Candidate:
        found = self.engine(work)
        if self.is_simplex and self.is_second_opinion:
            # The vertex at which the method gave up may still be as good as doubles allow.
            gave_up = found.status == int(Status.NUMERICAL)
            found.status = work.batch.backend.xp.where(gave_up, int(Status.OPTIMAL), found.status)
        return found

    def _confirms(self, found: "_Findings", doubts: Array, is_last: bool) -> Array:
        """``doubts`` counts the answers that passed but were doubted, this one included."""
        has_recurred = (doubts >= _CONFIRMING_ANSWERS) | is_last
        confirmed = found.has(Status.OPTIMAL) & has_recurred
        if self.is_simplex:
            is_firm = ~found.is_thin & ~found.can_widen & ~found.rests_on_rounded_law
            confirmed |= found.has(Status.INFEASIBLE) & is_firm
            is_blurred = found.has(Status.UNBOUNDED) & ~found.is_sure & ~found.rests_on_rounded_law
            if not known_none(is_blurred):
                confirmed |= is_blurred & ~found.is_thin & found.ray_falls_by_its_large_entries()
        if self.is_simplex and self.is_second_opinion:
            confirmed |= found.has(Status.UNBOUNDED) & has_recurred & ~found.is_thin
        return confirmed & found.verdict.ok

    def _wants_wider_bounds(self, found: "_Findings") -> Array:
        is_single = found.precision is not Precision.DOUBLE
        after_failure = self.is_second_opinion if self.is_simplex else is_single
        by_proof = found.has(Status.INFEASIBLE) & (found.is_thin | self.is_simplex)
        return by_proof | (~found.verdict.ok & after_failure)

    def _wants_other_data(self, found: "_Findings") -> Array:
        may_help = self.is_simplex or found.precision is Precision.SINGLE_MATRIX
        return found.is_thin | (found.verdict.ok & may_help)

    def _wider(self, found: "_Findings", widening: Array, widest: float) -> Array:
        xp = backend_of(widening).xp
        needed = xp.where(found.is_thin, _WIDENING_PER_MARGIN * found.verdict.margin, 0.0)
        # A plain failure says nothing of how far to go, and small steps would each fail as slowly.
        needed = xp.where(found.verdict.ok, needed, widest)
        step = xp.maximum(_WIDENING_GROWTH * widening, _FIRST_WIDENING)
        return xp.minimum(xp.maximum(step, needed), widest)


class _Findings:
    """What the judge made of one round's answers."""

    def __init__(self, work: Work, verdict: Residuals, can_widen: Array) -> None:
        self.verdict, self.can_widen, self.precision = verdict, can_widen, work.batch.precision
        self._batch = work.batch
        self.is_sure = is_beyond_doubt(work.batch, verdict, work.tolerance)
        is_decisive = has_decisive_margin(work.batch, verdict, work.tolerance)
        self.is_thin = verdict.ok & ~self.has(Status.OPTIMAL) & ~is_decisive
        self.rests_on_rounded_law = rests_on_rounded_law(work.batch, verdict.counted)

    def ray_falls_by_its_large_entries(self) -> Array:
        """Rounded zeros in ``A`` blur any ray, though noise has no part in its fall."""
        batch, ray = self._batch, self.verdict.counted.ray
        xp, size = batch.backend.xp, abs(ray) / MatrixUnits.of(batch.A).column
        terms = batch.c * ray
        small = xp.where(size < _LARGE_ENTRY * largest(size)[:, None], abs(terms), 0.0)
        return -terms.sum(axis=1) > 2 * small.sum(axis=1)

    def has_only_a_thin_margin(self, status: Status) -> Array:
        return self.has(status) & self.is_thin & ~self.rests_on_rounded_law

    def has(self, status: Status) -> Array:
        return self.verdict.counted.status == int(status)


def _cannot_mend_together(batch: Batch) -> bool:
    """Mending gives each LP its own float32 matrix, but a sparse one is always shared."""
    is_mended = batch.precision is Precision.SINGLE_MATRIX
    return is_mended and isinstance(batch.A, SparseMatrix) and batch.count > 1


def _moved(given: Batch, last: Batch, verdict: Residuals, widening: Array, widest: float) -> Batch:
    """``last`` moved further against the answers that were found for it."""
    xp, found = given.backend.xp, verdict.counted
    lower, upper = given.variable_bounds()
    wider = (
        xp.where(xp.isinf(bound), bound, bound + way * widening[:, None] * xp.abs(bound))
        for bound, way in ((lower, -1.0), (upper, 1.0))
    )
    has_ray = verdict.ok & (found.status == int(Status.UNBOUNDED))
    c = _level_costs(given.c, last.c, xp.where(has_ray[:, None], found.ray, 0.0), widest)
    moved = replace(last.with_bounds(*wider), c=c)
    if given.precision is not Precision.SINGLE_MATRIX:
        return moved
    A = with_exact_laws(as_host_array(last.A), given.with_entries(), found)
    return replace(moved, A=beside(given.A, A))


def _level_costs(given: Array, last: Array, ray: Array, widest: float) -> Array:
    """Costs under which ``ray`` neither falls nor rises, as far as ``widest`` allows.

    Making it rise would turn the opposite direction into a ray, where the columns are free.
    """
    xp, terms = backend_of(ray).xp, last * ray
    fall = share(-terms.sum(axis=1), abs(terms).sum(axis=1))[:, None]
    room = widest * abs(given)
    return clipped(last + fall * abs(last) * xp.sign(ray), given - room, given + room)
