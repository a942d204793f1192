"""Race gpulp against its peers on one batch, and compare their answers."""

import argparse
import math
from collections.abc import Callable
from dataclasses import dataclass
from types import ModuleType
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

import gpulp
from benchmarks import peers, workloads
from benchmarks.peers.common import INFEASIBLE_OR_UNBOUNDED, NO_ANSWER, Answers
from benchmarks.tables import microseconds
from benchmarks.timing import on_one_core, timed
from gpulp import Status

# Seconds that a peer gets for one round, which decides how much of the batch it solves.
TIME_BOX = 0.2
_FIRST_SAMPLE = 4
_TOLERANCE = 1e-6


def workload(name: str, scale: float = 1.0) -> workloads.Arrays:
    """A reference workload with ``scale`` times as many LPs."""
    make = workloads.BATCHED[name]
    usual, *shape = make.args
    count = max(2, round(scale * usual))
    if make.func is not workloads.efficiency:
        return make.func(count, *shape)
    # Here the number of LPs is also their width, so take some of the usual ones.
    arrays, picks = make(), np.arange(count) % usual
    return arrays | {name: arrays[name][picks] for name in ("A", "row_upper")}


def parser(description: str | None) -> argparse.ArgumentParser:
    """The options that these benchmarks share."""
    options = argparse.ArgumentParser(description=description)
    options.add_argument("--scale", type=float, default=1.0, help="0.02 makes a quick trial")
    options.add_argument("--rounds", type=int, default=3, help="the best of these counts")
    return options


@dataclass
class Entry:
    """One solver's result on the first ``count`` LPs."""

    variant: str
    count: int
    seconds: float
    """For each LP."""
    wrong: int
    unanswered: int

    def __str__(self) -> str:
        faults = {"wrong": self.wrong, "unanswered": self.unanswered}
        listed = ", ".join(f"{number:,} {kind}" for kind, number in faults.items() if number)
        return microseconds(self.seconds) + (f" ({listed} of {self.count:,})" if listed else "")


@dataclass
class Race:
    ours: Entry
    solution: gpulp.Solution
    theirs: dict[str, Entry | str]
    """For a peer that did not run, the reason."""

    def fastest_peer(self) -> str | None:
        """By time alone, whether or not its answers were right."""
        ran = {name: e.seconds for name, e in self.theirs.items() if isinstance(e, Entry)}
        return min(ran, key=ran.__getitem__, default=None)

    def lead_over(self, name: str | None) -> float:
        entry = self.theirs.get(name or "")
        return entry.seconds / self.ours.seconds if isinstance(entry, Entry) else math.nan


def race(
    arrays: workloads.Arrays, names: list[str], args: argparse.Namespace, **options: Any
) -> Race:
    """gpulp's time is the whole call on the whole batch, input checks included."""

    def whole_call() -> gpulp.Solution:
        return gpulp.solve(gpulp.Problem(**arrays), threads=1, progress=False, **options)

    return race_call(whole_call, gpulp.Problem(**arrays), whole_call(), names, args)


def race_call(
    call: Callable[[], Any],
    problem: gpulp.Problem,
    solution: gpulp.Solution,
    names: list[str],
    args: argparse.Namespace,
) -> Race:
    """Time any ``call`` that finds ``solution``, in turns with the peers."""
    proved = gpulp.verify(problem, solution).ok
    undecided = np.isin(solution.status, (Status.LIMIT, Status.NUMERICAL))
    ours = Entry("", len(proved), math.inf, int((~proved & ~undecided).sum()), int(undecided.sum()))
    judge = _Judge(problem, solution, proved, TIME_BOX * min(1.0, args.scale))
    modules = {name: peers.load(name) for name in names}
    with threadpool_limits(1), on_one_core():
        theirs = {name: judge.qualify(m) if m else "missing" for name, m in modules.items()}
        for _ in range(args.rounds):
            ours.seconds = min(ours.seconds, timed(call)[0] / ours.count)
            for name, entry in theirs.items():
                if isinstance(entry, Entry):
                    again = judge.attempt(modules[name], entry.variant, entry.count)
                    entry.seconds = min(entry.seconds, again.seconds)
    return Race(ours, solution, theirs)


@dataclass
class _Judge:
    problem: gpulp.Problem
    solution: gpulp.Solution
    proved: np.ndarray
    time_box: float

    def qualify(self, peer: ModuleType) -> Entry | str:
        """The peer's fastest variant, among those that are about as often right as its best."""
        entries = [entry for variant in peer.VARIANTS if (entry := self._fill_box(peer, variant))]

        def rank(entry: Entry) -> tuple[float, float]:
            return round((entry.wrong + entry.unanswered) / entry.count, 1), entry.seconds

        return min(entries, key=rank, default="-")

    def _fill_box(self, peer: ModuleType, variant: str) -> Entry | None:
        total, box = len(self.proved), self.time_box * getattr(peer, "TIME_BOXES", 1)
        entry = self.attempt(peer, variant, min(total, _FIRST_SAMPLE))
        if entry is not None:  # The first call may have been spent on loading and compiling.
            entry = self.attempt(peer, variant, entry.count)
        while entry and entry.count < total and entry.count * entry.seconds < box / 2:
            entry = self.attempt(peer, variant, min(total, math.ceil(box / entry.seconds)))
        return entry

    def attempt(self, peer: ModuleType, variant: str, count: int) -> Entry | None:
        """Prepared afresh, so that no round inherits the bases of the round before."""
        run = peer.prepare(self.problem[:count], variant)
        if run is None:
            return None
        seconds, answers = timed(run)
        return Entry(
            variant, count, seconds / count, *faults_of(answers, self.solution, self.proved)
        )


def faults_of(answers: Answers, solution: gpulp.Solution, proved: np.ndarray) -> tuple[int, int]:
    """How many contradict an answer of gpulp's that ``verify`` accepts, and how many are open."""
    status, objective = np.array(answers, dtype=float).T
    truth = solution[: len(status)]
    close = np.isclose(objective, truth.objective, rtol=_TOLERANCE, atol=_TOLERANCE)
    right = np.where(
        truth.status == Status.OPTIMAL,
        (status == Status.OPTIMAL) & close,
        (status == truth.status) | (status == INFEASIBLE_OR_UNBOUNDED),
    )
    unanswered = np.isin(status, (NO_ANSWER, Status.LIMIT))
    return int((~right & ~unanswered & proved[: len(status)]).sum()), int(unanswered.sum())
