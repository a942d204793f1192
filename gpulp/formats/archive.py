"""Load the arrays of an ``.npz`` file, checking their sizes before anything is allocated."""

import lzma
import math
import zipfile
import zlib
from tokenize import TokenError
from typing import IO

import numpy as np

from gpulp.backends import require_memory
from gpulp.formats.errors import Fault, quoted
from gpulp.formats.source import too_large

ZIP_MAGIC = (b"PK\x03\x04", b"PK\x05\x06")
# What zipfile, its decompressors and NumPy's header parser raise on damaged data.
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    lzma.LZMAError,
    EOFError,
    OSError,
    RuntimeError,
    ValueError,
    TypeError,
    OverflowError,
    SyntaxError,
    TokenError,
)


def load_arrays(file: IO[bytes], max_bytes: int | None) -> dict[str, np.ndarray]:
    try:
        with zipfile.ZipFile(file) as archive:
            members = archive.infolist()
            size = sum(member.file_size for member in members)
            if max_bytes is not None and size > max_bytes:
                raise too_large(max_bytes)
            require_memory(size, "its arrays")
            return {
                member.filename.removesuffix(".npy"): _load(archive, member) for member in members
            }
    except _DAMAGE as error:
        raise Fault(f"the archive is damaged or cut short ({error})") from None


def _load(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> np.ndarray:
    name = quoted(member.filename)
    if not member.filename.endswith(".npy"):
        raise Fault(f"{name} in this zip archive is not a NumPy array: unpack the archive first")
    with archive.open(member) as stream:
        if np.lib.format.read_magic(stream) == (1, 0):
            shape, _, dtype = np.lib.format.read_array_header_1_0(stream)
        else:
            shape, _, dtype = np.lib.format.read_array_header_2_0(stream)
        if dtype.hasobject:
            raise Fault(f"{name} holds pickled objects, which gpulp never loads")
        if math.prod(shape) * max(dtype.itemsize, 1) != member.file_size - stream.tell():
            raise Fault(f"the archive is damaged: {name} is not the size that its header states")
        stream.seek(0)
        array = np.lib.format.read_array(stream, allow_pickle=False)
    return array.astype(dtype.newbyteorder("="), copy=False)
