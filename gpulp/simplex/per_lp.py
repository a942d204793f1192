"""Records whose every field has one row per LP."""

from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np

from gpulp.backends import Array, Backend


@dataclass(slots=True, eq=False)
class PerLP:
    def __getitem__(self, index: Array) -> Self:
        """A copy that holds the LPs at an array of positions."""
        return type(self)(*(getattr(self, field.name)[index] for field in fields(self)))


def select(record: Any, chosen: np.ndarray, backend: Backend) -> Any:
    """The LPs that a host mask picks. This never synchronises, and copies nothing to pick all."""
    return record if chosen.all() else record[backend.to_device(np.flatnonzero(chosen))]
