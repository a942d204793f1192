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

Members = dict[str, np.ndarray]


def load_arrays(file: IO[bytes], max_bytes: int | None) -> Members:
    try:
        with zipfile.ZipFile(file) as archive:
            listed = archive.infolist()
            size = sum(entry.file_size for entry in listed)
            if max_bytes is not None and size > max_bytes:
                raise too_large(max_bytes)
            require_memory(size, "its arrays")
            return {entry.filename.removesuffix(".npy"): _load(archive, entry) for entry in listed}
    except _DAMAGE as error:
        raise Fault(f"the archive is damaged or cut short ({error})") from None


def _load(archive: zipfile.ZipFile, entry: zipfile.ZipInfo) -> np.ndarray:
    name = quoted(entry.filename)
    if not entry.filename.endswith(".npy"):
        raise Fault(f"{name} in this zip archive is not a NumPy array: unpack the archive first")
    with archive.open(entry) as stream:
        if np.lib.format.read_magic(stream) == (1, 0):
            shape, _, dtype = np.lib.format.read_array_header_1_0(stream)
        else:
            shape, _, dtype = np.lib.format.read_array_header_2_0(stream)
        if dtype.hasobject:
            raise Fault(f"{name} holds pickled objects, which gpulp never loads")
        if math.prod(shape) * max(dtype.itemsize, 1) != entry.file_size - stream.tell():
            raise Fault(f"the archive is damaged: {name} is not the size that its header states")
        stream.seek(0)
        array = np.lib.format.read_array(stream, allow_pickle=False)
    return array.astype(dtype.newbyteorder("="), copy=False)


def member(members: Members, name: str) -> np.ndarray:
    if name not in members:
        raise Fault(f"the member {name!r} is missing")
    return members[name]


def wrong_member(name: str, array: np.ndarray) -> Fault:
    return Fault(f"the member {name!r} cannot be {array.dtype} of shape {array.shape}")
