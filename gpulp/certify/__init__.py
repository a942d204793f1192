"""Check answers against unscaled data, in plain array code."""

from gpulp.certify.proofs import Residuals, residuals
from gpulp.certify.report import Report, verify

__all__ = ["Report", "Residuals", "residuals", "verify"]
