"""Open a file for reading: undo its compression, find its encoding, and hold it to the limits."""

import bz2
import codecs
import gzip
import io
import lzma
import zlib
from collections.abc import Callable, Iterator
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
_DOS_END_OF_FILE = "\x1a"


def rewindable(file: IO[bytes], max_bytes: int) -> IO[bytes]:
    """``file``, or the contents of a pipe, which can be read only once."""
    if file.seekable():
        return file
    copy = io.BytesIO()
    while block := file.read(_BLOCK):
        if copy.write(block) and copy.tell() > max_bytes:
            raise too_large(max_bytes)
    copy.seek(0)
    return copy


def too_large(max_bytes: int) -> Fault:
    return Fault(f"the contents exceed the limit of {max_bytes:,} bytes (max_bytes raises it)")


class Text:
    """The lines of a text file, as often as they are wanted.

    A first pass that keeps nothing finds the encoding, and refuses a file past the limits.
    """

    def __init__(self, file: IO[bytes], max_bytes: int) -> None:
        self._file, self._max_bytes = file, max_bytes
        file.seek(0)
        magic = file.read(6)
        self._decompress = next((f for m, f in _DECOMPRESSORS.items() if magic.startswith(m)), None)
        if self._decompress is None and file.seek(0, io.SEEK_END) > max_bytes:
            raise too_large(max_bytes)
        *guesses, self._encoding = _encodings(next(self._blocks(), b""))
        if not any(self._decodes_as(encoding) for encoding in [*guesses, self._encoding]):
            raise Fault(
                f"the text is damaged or cut short: it is not valid {self._encoding}",
                self._first_invalid_line(),
            )

    def lines(self) -> Iterator[str]:
        for text in self._whole_lines():
            yield from text.replace(_DOS_END_OF_FILE, " ").split("\n")

    def _decodes_as(self, encoding: str) -> bool:
        self._encoding = encoding
        try:
            for _ in self._whole_lines():
                pass
        except UnicodeDecodeError:
            return False
        return True

    def _first_invalid_line(self) -> int:
        line = 1
        for text in self._whole_lines(errors="replace"):
            valid, invalid, _ = text.partition("\N{REPLACEMENT CHARACTER}")
            line += valid.count("\n")
            if invalid:
                break
            line += 1
        return line

    def _whole_lines(self, errors: str = "strict") -> Iterator[str]:
        """Runs of lines, each run without its last line end."""
        decoder = io.IncrementalNewlineDecoder(
            codecs.getincrementaldecoder(self._encoding)(errors), translate=True
        )
        unfinished, line = "", 1
        for block in self._blocks():
            text = unfinished + decoder.decode(block).replace(_BYTE_ORDER_MARK, "")
            if len(text) > MAX_LINE_LENGTH and "\n" not in text[: MAX_LINE_LENGTH + 1]:
                raise Fault(f"the line exceeds the limit of {MAX_LINE_LENGTH:,} characters", line)
            if (at := text.find("\0")) >= 0:
                raise Fault("a zero byte: this is not a text file", line + text.count("\n", 0, at))
            finished, line_end, unfinished = text.rpartition("\n")
            if line_end:
                line += finished.count("\n") + 1
                yield finished
        if last := (unfinished + decoder.decode(b"", final=True)).removesuffix("\n"):
            yield last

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


def _encodings(head: bytes) -> tuple[str, ...]:
    """The encodings to try in turn. Without a mark, wide text shows by its first ASCII letter."""
    for encoding in _WIDE_ENCODINGS:
        first = head[: len("a".encode(encoding))].decode(encoding, "replace")
        if first == _BYTE_ORDER_MARK or "\t" <= first <= "~":
            return (encoding,)
    if head.startswith(codecs.BOM_UTF8):
        return ("utf-8",)
    # Windows-1252 is Latin-1 with letters in place of most of its control codes.
    return ("utf-8", "cp1252", "latin-1")
