"""Sums over integer columns move in steps: ``4 x + 6 y`` is always a multiple of two."""

import numpy as np

from gpulp.model.tolerances.integer import DECIMAL_ERROR, LARGEST_INTEGER

_DENOMINATORS = (1.0, 100.0, 3600.0, 10_000.0)


def common_step(coefficients: np.ndarray, integers: int) -> np.ndarray:
    """The step of each sum along the last axis, or zero if none is found."""
    own = np.abs(coefficients[..., :integers])
    step = np.zeros(own.shape[:-1])
    unknown = ~coefficients[..., integers:].any(axis=-1)
    for denominator in _DENOMINATORS:
        scaled = own[unknown] * denominator
        whole = np.rint(scaled)
        fits = (np.abs(scaled - whole) <= DECIMAL_ERROR * scaled) & (whole < LARGEST_INTEGER)
        fits = fits.all(axis=-1)
        found = np.zeros(len(whole))
        found[fits] = np.gcd.reduce(whole[fits].astype(np.int64), axis=-1) / denominator
        step[unknown] = found
        unknown &= step == 0
    return step
