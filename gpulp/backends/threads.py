"""CPU parallelism whose results do not depend on the number of threads.

A threaded BLAS splits its sums by the thread count, and so rounds differently for each. We hold
BLAS to one thread instead, cut the work into pieces that depend on the data alone, and share out
the pieces.
"""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

Piece = TypeVar("Piece")
Result = TypeVar("Result")


class _SerialBlas:
    """BLAS has one thread count per process: the first in sets it, the last out restores it."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._holders = 0
        self._libraries: Any = None
        self._limit: Any = None

    @contextmanager
    def __call__(self) -> Iterator[None]:
        with self._lock:
            if not self._holders:
                self._limit = self._loaded_libraries().limit(limits=1, user_api="blas")
            self._holders += 1
        try:
            yield
        finally:
            with self._lock:
                self._holders -= 1
                if not self._holders:
                    self._limit.restore_original_limits()

    def _loaded_libraries(self) -> Any:
        if self._libraries is None:
            import scipy.linalg  # noqa: F401  (SciPy's own BLAS must be loaded to be found.)
            from threadpoolctl import ThreadpoolController

            self._libraries = ThreadpoolController()
        return self._libraries

    def after_fork(self) -> None:
        """Forget the holders, whose threads did not come along."""
        if self._holders:
            self._limit.restore_original_limits()
        self._lock, self._holders = threading.Lock(), 0


serial_blas = _SerialBlas()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=serial_blas.after_fork)


class Workers:
    """Threads for the length of a ``with`` block. They start only when there is work to share."""

    def __init__(self, count: int) -> None:
        self.count = count
        self._pool: Any = None

    def map(self, work: Callable[[Piece], Result], pieces: Iterable[Piece]) -> Iterator[Result]:
        """``work(piece)`` for each piece in order, with few results held at a time."""
        if self.count == 1:
            yield from map(work, pieces)
            return
        if self._pool is None:
            from concurrent.futures import ThreadPoolExecutor

            self._pool = ThreadPoolExecutor(self.count, thread_name_prefix="gpulp")
        running: deque[Any] = deque()
        for piece in pieces:
            running.append(self._pool.submit(work, piece))
            if len(running) >= 2 * self.count:
                yield running.popleft().result()
        while running:
            yield running.popleft().result()

    def run(self, work: Callable[[Piece], object], pieces: Iterable[Piece]) -> None:
        """Do every piece, and wait."""
        deque(self.map(work, pieces), maxlen=0)

    def __enter__(self) -> "Workers":
        return self

    def __exit__(self, *_: object) -> None:
        if self._pool is not None:
            self._pool.shutdown(cancel_futures=True)
