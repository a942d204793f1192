"""The progress bar of a long solve."""

import sys
import time
from types import TracebackType
from typing import Any

# A solve that ends sooner than this shows no bar unless one was asked for.
_QUIET_SECONDS = 2.0


class Progress:
    """Counts finished units. tqdm is imported only when there is something to show."""

    def __init__(self, total: int | None, wanted: bool | None, unit: str = "LP") -> None:
        self._total, self._unit, self._done = total, unit, 0
        self._bar: Any = None
        self._show_at = time.perf_counter() + _QUIET_SECONDS if wanted is None else None
        if wanted:
            self._open()

    def advance(self, finished: int = 0, note: str | None = None) -> None:
        """Count finished units; ``note`` says how the unfinished ones are doing."""
        self._done += finished
        if self._bar is not None:
            if note is not None:
                self._bar.set_postfix_str(note, refresh=False)
            self._bar.update(finished)
        elif self._show_at is not None and time.perf_counter() > self._show_at:
            self._show_at = None
            if "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty()):
                self._open()

    def restart(self) -> None:
        """Count from zero again."""
        self.advance(-self._done)

    def _open(self) -> None:
        from tqdm import tqdm

        self._bar = tqdm(total=self._total, initial=self._done, unit=self._unit, miniters=0)

    def __enter__(self) -> "Progress":
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        traceback: TracebackType | None,
    ) -> None:
        self.close()

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()
