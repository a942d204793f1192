"""``--output``: which file each outcome goes to, checked before the solving starts."""

import os
from collections.abc import Sequence

from gpulp.cli.as_csv import write_csv
from gpulp.cli.as_json import write_json
from gpulp.cli.console import UsageError, complain, describe
from gpulp.cli.outcome import Outcome
from gpulp.formats import write
from gpulp.formats.destination import atomic_text, suffixes

_TEXT_WRITERS = {".json": write_json, ".csv": write_csv}
_PLACEHOLDER = "{name}"


def plan_output(pattern: str, files: Sequence[str]) -> dict[str, list[int]]:
    """Each file to write, and the positions of the inputs whose outcomes it takes."""
    extension, compression = suffixes(pattern)
    if extension not in _TEXT_WRITERS and (extension, compression) != (".npz", ""):
        raise UsageError(f"--output must end in .npz, .json or .csv, not {pattern!r}")
    plan: dict[str, list[int]] = {}
    for position, file in enumerate(files):
        plan.setdefault(pattern.replace(_PLACEHOLDER, _stem(file)), []).append(position)
    inputs = {os.path.realpath(file) for file in files}
    for target, positions in plan.items():
        if extension == ".npz" and len(positions) > 1:
            first, second = (files[position] for position in positions[:2])
            raise UsageError(
                f"{first} and {second} would both go to {target}, but an .npz holds the solution "
                f"of one file: put {_PLACEHOLDER} in --output for each file's own name, "
                "or write .json or .csv"
            )
        if os.path.realpath(target) in inputs:
            raise UsageError(f"--output would overwrite the input file {target}")
        folder = os.path.dirname(target) or os.curdir
        if os.path.isdir(target) or not os.path.isdir(folder):
            reason = "it is a folder" if os.path.isdir(target) else f"there is no folder {folder}"
            raise UsageError(f"--output cannot write {target}: {reason}")
        if not os.access(target if os.path.exists(target) else folder, os.W_OK):
            raise UsageError(f"--output cannot write {target}: permission denied")
    return plan


def _stem(file: str) -> str:
    name = os.path.basename(file)
    return name[: len(name) - len("".join(suffixes(name)))]


def write_output(plan: dict[str, list[int]], outcomes: Sequence[Outcome]) -> bool:
    """Write what can be written, and say whether that was everything."""
    complete = True
    for target, positions in plan.items():
        try:
            _write(target, [outcomes[position] for position in positions])
        except OSError as error:
            complain("error", describe(error))
            complete = False
    return complete


def _write(target: str, outcomes: list[Outcome]) -> None:
    solved = [outcome.answers for outcome in outcomes if outcome.answers is not None]
    if not solved:  # A mistyped input must not wipe out earlier results.
        return
    if writer := _TEXT_WRITERS.get(suffixes(target)[0]):
        with atomic_text(target) as stream:
            writer(outcomes, stream)
    else:
        write(solved[0].solution, target)
