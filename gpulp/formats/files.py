"""``read`` and ``write``: choose the format, and put the file's name on every complaint."""

import os
import warnings
from typing import IO, Any

from gpulp.formats.archive import ZIP_MAGIC, load_arrays
from gpulp.formats.destination import atomic_file, atomic_text, suffixes
from gpulp.formats.draft import Draft
from gpulp.formats.errors import Fault, FormatError, FormatWarning, located, quoted
from gpulp.formats.lp_reader import read_lp
from gpulp.formats.lp_writer import lp_lines
from gpulp.formats.mps_reader import SECTION_NAMES, read_mps
from gpulp.formats.mps_writer import mps_lines
from gpulp.formats.npz import from_members, write_npz
from gpulp.formats.source import MAX_TEXT_BYTES, Text, rewindable
from gpulp.model import Problem, Solution
from gpulp.model.options import whole_number

_TEXT_WRITERS = {".mps": mps_lines, ".lp": lp_lines}
_TEXT_READERS = {".mps": read_mps, ".lp": read_lp}


def read(path: str | os.PathLike[str], *, max_bytes: int | None = None) -> Any:
    """The ``Problem`` in an MPS or CPLEX LP file, or the problem or solution in an ``.npz``.

    The format, compression and encoding are found from the contents. A broken file raises
    ``FormatError``, and one that other programs may read differently gives a ``FormatWarning``.
    ``max_bytes`` limits the size after decompression: by default to 1 GiB for text, and to the
    free memory for ``.npz``.
    """
    name = _file_name(path)
    if max_bytes is not None:
        max_bytes = whole_number(max_bytes, "max_bytes", least=1)
    try:
        with open(name, "rb") as opened:
            file = rewindable(opened, max_bytes or MAX_TEXT_BYTES)
            if file.read(4) in ZIP_MAGIC:
                return from_members(load_arrays(file, max_bytes))
            draft = _read_text(file, name, max_bytes or MAX_TEXT_BYTES)
        problem = draft.problem()
    except Fault as fault:
        raise FormatError(located(name, fault.line, fault.cause)) from None
    except MemoryError as error:
        raise MemoryError(located(name, None, str(error) or "it does not fit in memory")) from None
    for line, message in sorted(draft.doubts.values()):
        warnings.warn(located(name, line, message), FormatWarning, stacklevel=2)
    return problem


def _read_text(file: IO[bytes], name: str, max_bytes: int) -> Draft:
    text = Text(file, max_bytes)
    for number, line in enumerate(text.lines(), 1):
        word = next(iter(line.split(maxsplit=1)), "").upper()
        if word in SECTION_NAMES - {"BOUNDS"} or word.startswith("*"):
            return read_mps(text)
        if word.startswith(("\\", "MIN", "MAX")):
            return read_lp(text)
        if word and (reader := _TEXT_READERS.get(suffixes(name)[0])):
            return reader(text)
        if word:
            raise Fault(f"{quoted(line.strip())} begins neither an MPS nor an LP file", number)
    raise Fault("the file is empty")


def write(value: Problem | Solution, path: str | os.PathLike[str]) -> None:
    """Save a problem or a solution, in the format that the extension names.

    ``.mps`` and ``.lp`` hold one problem, and may be followed by ``.gz``, ``.bz2`` or ``.xz``.
    ``.npz`` holds a batch of problems or of solutions. If writing fails, an existing file stays
    as it was.
    """
    if not isinstance(value, Problem | Solution):
        raise TypeError(f"value must be a Problem or a Solution, not {type(value).__name__}")
    name = _file_name(path)
    extension = writable_format(name)
    if extension == ".npz":
        with atomic_file(name) as file:
            write_npz(value, file)
    elif isinstance(value, Solution):
        raise ValueError(f"{name}: a solution can be written only as .npz")
    elif value.batch_shape:
        raise ValueError(
            f"{name}: an {extension} file holds one problem, not a batch of shape "
            f"{value.batch_shape}: write an .npz file, or one problem of the batch"
        )
    else:
        with atomic_text(name) as text:
            text.writelines(f"{line}\n" for line in _TEXT_WRITERS[extension](value))


def writable_format(name: str) -> str:
    extension, compression = suffixes(name)
    if extension in _TEXT_WRITERS or (extension, compression) == (".npz", ""):
        return extension
    raise ValueError(
        f"{name}: the name must end in .npz, or in .mps or .lp with perhaps .gz, .bz2 or .xz"
    )


def _file_name(path: Any) -> str:
    if not isinstance(path, str | bytes | os.PathLike):
        raise TypeError(f"path must be a file's name, not {type(path).__name__}")
    return os.fsdecode(path)
