"""``read`` and ``write``: choose the format, and put the file's name on every complaint."""

import os
import warnings

from gpulp.formats.errors import Fault, FormatError, FormatWarning, located
from gpulp.formats.mps_reader import read_mps
from gpulp.formats.source import MAX_TEXT_BYTES, Text, rewindable
from gpulp.model import Problem


def read(path: str | os.PathLike[str]) -> Problem:
    """Read an MPS file."""
    name = os.fsdecode(path)
    try:
        with open(name, "rb") as file:
            draft = read_mps(Text(rewindable(file, MAX_TEXT_BYTES), MAX_TEXT_BYTES))
        problem = draft.problem()
    except Fault as fault:
        raise FormatError(located(name, fault.line, fault.cause)) from None
    for line, message in sorted(draft.doubts.values()):
        warnings.warn(located(name, line, message), FormatWarning, stacklevel=2)
    return problem
