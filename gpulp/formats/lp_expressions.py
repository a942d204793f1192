"""The pieces of a CPLEX LP statement: sums of terms, comparisons and single values."""

import math
import re

from gpulp.formats import numerals
from gpulp.formats.draft import Draft
from gpulp.formats.errors import Fault, quoted
from gpulp.formats.lp_tokens import NOT_FINITE, TERM_PARTS, Tokens

NUMBERS = ("number", "fortran")
_SIGNED = ("sign", "terms")
# As Fortran prints it. Nobody writes "1.5 d + 3" so.
_PRINTED_BY_FORTRAN = re.compile(r"\d*\.\d*[dD][+-]\d{2,3}")


def read_sum(tokens: Tokens, draft: Draft, row: int, sign: float = 1.0) -> tuple[int, float | None]:
    """Add a sum's terms to ``row``. Return how many there were, and its constant if it has one.

    ``sign`` is that of the first term, if the caller has read past it.
    """
    count, constant = 0, None
    more = tokens.kind in _SIGNED or tokens.kind in NUMBERS or _at_column(tokens)
    while more:
        sign *= read_signs(tokens)
        if tokens.kind == "terms":
            count += _add_plain_terms(tokens, draft, row, sign)
        else:
            factor, name = _term(tokens, draft, sign)
            if name is None:
                constant = factor if constant is None else constant + factor
            else:
                draft.add_entry(row, draft.column(name), factor, tokens.previous_line)
                count += 1
        more, sign = tokens.kind in _SIGNED, 1.0
    return count, constant


def _add_plain_terms(tokens: Tokens, draft: Draft, row: int, first_sign: float) -> int:
    line, parts = tokens.line, TERM_PARTS.findall(tokens.advance())
    values = [float(sign + (number or "1")) for sign, number, _ in parts]
    if math.inf in values or -math.inf in values:
        raise Fault("a coefficient is not finite")
    values[0] *= first_sign
    draft.add_entries(row, [draft.column(name) for _, _, name in parts], values, line)
    return len(parts)


def _term(tokens: Tokens, draft: Draft, sign: float) -> tuple[float, str | None]:
    if tokens.kind not in NUMBERS:
        if tokens.kind == "name" and tokens.text.lower() in NOT_FINITE[:2]:
            return _infinite_side(tokens, sign), None
        if not _at_column(tokens):
            raise tokens.unexpected("a number or a column after the sign")
        return sign, column_name(tokens)
    is_fortran, text = tokens.kind == "fortran", tokens.advance()
    if tokens.text == "*" and tokens.next_kind == "name":
        tokens.advance()
    has_column = _at_column(tokens)
    if is_fortran and not _PRINTED_BY_FORTRAN.fullmatch(text):
        either = f"{quoted(text)} may be a number with a Fortran exponent, or hold a column's name"
        if not has_column:
            raise Fault(f"{either}: write E for the exponent, or put a space before the name")
        if "+" in text or "-" in text:
            draft.doubt("fortran", tokens.previous_line, f"{either}; it is read as a number")
    return sign * numerals.coefficient(text), column_name(tokens) if has_column else None


def _infinite_side(tokens: Tokens, sign: float) -> float:
    text = tokens.advance()
    if tokens.kind == "name" and not tokens.starts_line():
        raise Fault(f"the coefficient {quoted(text)} is not finite")
    return sign * math.inf


def _at_column(tokens: Tokens) -> bool:
    """A column may be named like a keyword, unless it starts a line or the keyword is two words."""
    if tokens.kind != "name" or tokens.next_kind == "colon":
        return False
    if tokens.starts_line():
        return not tokens.keyword()
    return tokens.next_kind != "name" or " " not in (tokens.keyword() or "")


def read_signs(tokens: Tokens) -> float:
    sign = 1.0
    while tokens.kind == "sign":
        sign = -sign if tokens.advance() == "-" else sign
    return sign


def column_name(tokens: Tokens) -> str:
    if tokens.kind != "name" or tokens.text.lower() in NOT_FINITE:
        raise tokens.unexpected("a column")
    return tokens.advance()


def read_value(tokens: Tokens) -> float:
    """A right-hand side or a bound."""
    sign = read_signs(tokens)
    if tokens.kind not in NUMBERS and tokens.text.lower() not in NOT_FINITE:
        raise tokens.unexpected("a number")
    return sign * numerals.bound(tokens.advance())


def read_comparison(tokens: Tokens) -> str:
    """One of ``<``, ``>`` and ``=``. The format makes no difference between ``<`` and ``<=``."""
    if tokens.kind != "comparison":
        raise tokens.unexpected("a sign or a comparison")
    return tokens.advance().strip("=") or "="
