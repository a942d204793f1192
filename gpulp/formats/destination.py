"""Open a file for writing, so that it changes all at once or not at all."""

import bz2
import errno
import gzip
import io
import lzma
import os
import secrets
import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import IO, Any

COMPRESSORS: dict[str, Callable[[IO[bytes]], Any]] = {
    # Without a name or a time in the header, the same problem gives the same bytes.
    ".gz": lambda file: gzip.GzipFile("", "wb", compresslevel=6, fileobj=file, mtime=0),
    ".bz2": partial(bz2.BZ2File, mode="wb"),
    ".xz": partial(lzma.LZMAFile, mode="wb"),
}


def suffixes(name: str) -> tuple[str, str]:
    """The extension that names the format, and the one that names the compression or is empty."""
    stem, last = os.path.splitext(name.lower())
    return (os.path.splitext(stem)[1], last) if last in COMPRESSORS else (last, "")


@contextmanager
def atomic_file(name: str) -> Iterator[IO[bytes]]:
    """A new file that takes the place of ``name``, with its permissions, when the block ends."""
    if os.path.exists(name) and not os.path.isfile(name):  # A pipe or a device must stay one.
        with open(name, "wb") as stream:
            yield stream
        return
    target = os.path.realpath(name)
    if os.path.exists(target) and not os.access(target, os.W_OK):
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES), name)
    unfinished = os.path.join(os.path.dirname(target), f".gpulp-{secrets.token_hex(8)}.partial")
    try:
        with open(unfinished, "xb") as file:
            with suppress(FileNotFoundError):
                shutil.copymode(target, unfinished)
            yield file
            file.flush()
            os.fsync(file.fileno())
        os.replace(unfinished, target)
    except OSError as error:
        if error.errno is None:
            raise
        raise OSError(error.errno, error.strerror, name) from None
    finally:
        with suppress(OSError):
            os.unlink(unfinished)


@contextmanager
def atomic_text(name: str) -> Iterator[IO[str]]:
    """``atomic_file`` for UTF-8 text, compressed if the extension says so."""
    compress = COMPRESSORS.get(suffixes(name)[1])
    # Closing the text closes what it wraps, so it gets a handle of its own on the file.
    with atomic_file(name) as file, open(file.fileno(), "wb", closefd=False) as raw:
        stream = raw if compress is None else compress(raw)
        with io.TextIOWrapper(stream, "utf-8", "backslashreplace", newline="") as text:
            yield text
