"""Numbers as model files spell them."""

import math
import re
from decimal import Context, Decimal

from gpulp.formats.errors import Fault, quoted
from gpulp.model.tolerances import INFINITE_BOUND

# Fortran writes D for E, and leaves the letter out before an exponent of three digits.
_FORTRAN = re.compile(r"([+-]?(?:\d+(?:\.\d*)?|\.\d+))(?:[dD]([+-]?\d+)|([+-]\d{3}))", re.ASCII)
_WITH_COMMA = re.compile(r"[+-]?[\d.]*,\d[\d.,]*(?:[eEdD][+-]?\d+)?")
# Digits enough to add any two float64 values without rounding.
EXACT = Context(prec=1500)


def coefficient(text: str) -> float:
    value = _number(text)
    if math.isinf(value):
        raise Fault(f"the coefficient {quoted(text)} is not finite")
    return value


def bound(text: str) -> float:
    return with_infinity(_number(text))


def with_infinity(value: float) -> float:
    return value if abs(value) < INFINITE_BOUND else math.copysign(math.inf, value)


def range_end(rhs: str, width: str, *, upwards: bool) -> float:
    """``rhs`` plus or minus ``|width|``, rounded once: a sum of floats misses some ends."""
    step = (_decimal(width) if math.isfinite(bound(width)) else Decimal(math.inf)).copy_abs()
    return with_infinity(float(EXACT.add(_decimal(rhs), step if upwards else step.copy_negate())))


def spelled(value: float) -> str:
    """The shortest text that reads back as ``value``. Every reader knows 1e30 for infinity."""
    if math.isinf(value):
        return "1e+30" if value > 0 else "-1e+30"
    return repr(value).removesuffix(".0")


def comma_fault(text: str) -> Fault:
    return Fault(
        f"{quoted(text)} has a comma: write numbers with a decimal point and no digit grouping"
    )


def _number(text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = float(_standard(text)) if _FORTRAN.fullmatch(text) else math.nan
    if value == value and "_" not in text:  # Python alone takes "nan" and "1_0" for numbers.
        return value
    if _WITH_COMMA.fullmatch(text):
        raise comma_fault(text)
    raise Fault(f"{quoted(text)} is not a number" if text else "a number is missing")


def _standard(text: str) -> str:
    match = _FORTRAN.fullmatch(text)
    return f"{match[1]}e{match[2] or match[3]}" if match else text


def _decimal(text: str) -> Decimal:
    value = _number(text)  # Decimal refuses the vast exponents that float takes for 0 or inf.
    return Decimal(_standard(text) if value and math.isfinite(value) else value)
