"""Open a file for reading: undo its compression, find its encoding, and hold it to the limits."""

import bz2
import codecs
import gzip
import io
import lzma
import zlib
from collections.abc import Callable, Iterator
from itertools import chain
from typing import IO, Any

from gpulp.formats.errors import Fault

MAX_TEXT_BYTES = 1 << 30
# Some programs write a whole objective on one line.
MAX_LINE_LENGTH = 1 << 24
_BLOCK = 1 << 20

_DECOMPRESSORS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ\x00": lzma.open,
}
# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_WIDE_ENCODINGS = ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be")
_BYTE_ORDER_MARK = "\ufeff"
_UNDECODABLE = "\ufffd"
_DOS_END_OF_FILE = "\x1a"
# Each byte that is not UTF-8 is read as Windows-1252, or else Latin-1. So a name stays one name
# in a file that two editors saved in two encodings.
_LEGACY_LETTERS = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(128, 256)
}


def rewindable(file: IO[bytes], max_bytes: int) -> IO[bytes]:
    """``file``, or the contents of a pipe, which can be read only once."""
    if file.seekable():
        return file
    copy = io.BytesIO()
    while block := file.read(_BLOCK):
        copy.write(block)
        if copy.tell() > max_bytes:
            raise too_large(max_bytes)
    copy.seek(0)
    return copy


def too_large(max_bytes: int) -> Fault:
    return Fault(f"the contents exceed the limit of {max_bytes:,} bytes (max_bytes raises it)")


class Text:
    """The lines of a text file, as often as they are wanted.

    A first pass that keeps nothing refuses a file that is damaged or past the limits.
    """

    def __init__(self, file: IO[bytes], max_bytes: int) -> None:
        self._file, self._max_bytes = file, max_bytes
        file.seek(0)
        magic = file.read(6)
        self._decompress = next((f for m, f in _DECOMPRESSORS.items() if magic.startswith(m)), None)
        if self._decompress is None and file.seek(0, io.SEEK_END) > max_bytes:
            raise too_large(max_bytes)
        self._encoding = _encoding(next(self._blocks(), b""))
        for _ in self._whole_lines():
            pass

    def lines(self) -> Iterator[str]:
        for text in self._whole_lines():
            if not text.isascii():
                text = text.translate(_LEGACY_LETTERS)
            yield from text.replace(_DOS_END_OF_FILE, " ").split("\n")

    def _whole_lines(self) -> Iterator[str]:
        """Runs of lines, each run without its last line end."""
        wide = self._encoding in _WIDE_ENCODINGS
        letters = codecs.getincrementaldecoder(self._encoding)
        decoder = io.IncrementalNewlineDecoder(
            letters("replace" if wide else "surrogateescape"), translate=True
        )
        flaws = {"\0": "a zero byte: this is not a text file"}
        if wide:
            flaws[_UNDECODABLE] = f"the text is damaged or cut short: it is not {self._encoding}"
        unfinished, line = "", 1
        for block in chain(self._blocks(), [b""]):
            text = unfinished + decoder.decode(block, not block).replace(_BYTE_ORDER_MARK, "")
            if len(text) > MAX_LINE_LENGTH and "\n" not in text[: MAX_LINE_LENGTH + 1]:
                raise Fault(f"the line exceeds the limit of {MAX_LINE_LENGTH:,} characters", line)
            for flaw, cause in flaws.items():
                if (at := text.find(flaw)) >= 0:
                    raise Fault(cause, line + text.count("\n", 0, at))
            finished, line_end, unfinished = text.rpartition("\n")
            if line_end:
                line += finished.count("\n") + 1
                yield finished
        if unfinished:
            yield unfinished

    def _blocks(self) -> Iterator[bytes]:
        self._file.seek(0)
        stream = self._file if self._decompress is None else self._decompress(self._file)
        size = 0
        try:
            while block := stream.read(_BLOCK):
                if (size := size + len(block)) > self._max_bytes:
                    raise too_large(self._max_bytes)
                yield block
        except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
            if self._decompress is None:
                raise
            raise Fault(f"the compressed data are damaged or cut short ({error})") from None


def _encoding(head: bytes) -> str:
    """Without a byte-order mark, wide text shows by the zeros around its first letter."""
    for encoding in _WIDE_ENCODINGS:
        first = head[: len("a".encode(encoding))].decode(encoding, "replace")
        if first == _BYTE_ORDER_MARK or "\t" <= first <= "~":
            return encoding
    return "utf-8"
