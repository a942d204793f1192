"""Names that a format can hold, for the rows and columns of a problem being written."""

from collections.abc import Callable, Sequence

# CPLEX and GLPK take 255 bytes.
_MAX_BYTES = 255
# Shortened names leave room for a prefix and a number.
_STEM_BYTES = 230


class Names:
    """Hands out distinct names. ``repair`` turns any printable text into a legal name."""

    def __init__(self, repair: Callable[[str], str]) -> None:
        self._repair = repair
        self._taken: set[str] = set()
        self._last_number: dict[str, int] = {}

    def of(self, given: Sequence[str] | None, count: int, prefix: str) -> list[str]:
        """A name for each item. Legal names are served first, so that they never change."""
        wanted = [f"{prefix}{i}" for i in range(count)] if given is None else given
        kept = [self._claim(name) for name in wanted]
        return [name if ok else self.new(name) for name, ok in zip(wanted, kept, strict=True)]

    def new(self, wanted: str) -> str:
        """An unused name that resembles ``wanted``."""
        printable = "".join(letter if letter.isprintable() else "_" for letter in wanted)
        name = stem = self._repair(printable.encode()[:_STEM_BYTES].decode(errors="ignore") or "_")
        while name in self._taken:
            self._last_number[stem] = self._last_number.get(stem, 1) + 1
            name = f"{stem}_{self._last_number[stem]}"
        self._taken.add(name)
        return name

    def _claim(self, name: str) -> bool:
        if not name or name in self._taken or not name.isprintable():
            return False
        if len(name.encode()) > _MAX_BYTES or self._repair(name) != name:
            return False
        self._taken.add(name)
        return True
