"""Why an answer is what it is, and how it moves."""

from gpulp.analysis.conflicts import iis
from gpulp.analysis.parameter import parametric
from gpulp.analysis.sensitivity import ranging

__all__ = ["iis", "parametric", "ranging"]
