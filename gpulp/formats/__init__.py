"""Model files: MPS and CPLEX LP for one problem, ``.npz`` for batches and for solutions."""

from gpulp.formats.errors import FormatError, FormatWarning
from gpulp.formats.files import read, write

__all__ = ["FormatError", "FormatWarning", "read", "write"]
