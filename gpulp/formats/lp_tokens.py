"""Cut a CPLEX LP file into tokens, and tell its keywords from its names."""

import re
from collections.abc import Callable, Iterator

from gpulp.formats.errors import Fault, quoted, unsupported
from gpulp.formats.numerals import comma_fault

# Typographic signs are kept out of names, or a pasted minus would join two names into one.
NOT_IN_NAMES = r"\s+\-*^<>=:\\\[\]\u2010-\u2015\u2212\u2264\u2265"
_MANTISSA = r"(?:[0-9]++(?:\.[0-9]*+)?+|\.[0-9]++)"
_NUMBER = rf"{_MANTISSA}(?:[eE][+-]?[0-9]++)?+"
_NAME = rf"[^0-9.,{NOT_IN_NAMES}](?:[^{NOT_IN_NAMES}]++|\[[^\s\[\]]*+\])*+"
# Most of a large file is plain terms such as "+ 2 x". For speed, a run of them is one token.
_PLAIN_TERM = rf"[+-]\s*+(?:{_NUMBER}\s++)?+(?!(?i:inf|nan)){_NAME}\s*+(?=[-+<>=]|$)"
TERM_PARTS = re.compile(rf"([+-])\s*+({_NUMBER})?+\s*+({_NAME})")
_TOKEN = re.compile(
    rf"""(?P<terms>(?:{_PLAIN_TERM}){{2,}}+)
    |(?P<arrow>->|<->)
    |(?P<sign>[+-])
    |(?P<name>{_NAME})
    |(?P<grouped>(?:{_MANTISSA}[,.]|,)[0-9.,]*+)
    |(?P<fortran>{_MANTISSA}[dD][+-]?[0-9]++(?![^{NOT_IN_NAMES}]))
    |(?P<number>{_NUMBER})
    |(?P<comparison>=[<>]|[<>=]=?)
    |(?P<colon>:)
    |(?P<other>\S)""",
    re.VERBOSE,
)

_SPELLINGS = {
    "minimize": ("minimize", "minimise", "minimum", "min"),
    "maximize": ("maximize", "maximise", "maximum", "max"),
    "subject to": ("subject to", "such that", "st", "st.", "s.t."),
    "bounds": ("bounds", "bound"),
    "general": ("general", "generals", "gen", "integer", "integers", "int"),
    "binary": ("binary", "binaries", "bin"),
    "end": ("end",),
    "semi-continuous columns": ("semi", "semis"),
    "SOS constraints": ("sos", "sos1", "sos2"),
    "lazy constraints": ("lazy constraints",),
    "user cuts": ("user cuts",),
    "general constraints": ("general constraints", "gencons"),
    "piecewise-linear terms": ("pwl", "pwlobj"),
}
KEYWORDS = {word: section for section, words in _SPELLINGS.items() for word in words}
NOT_FINITE = ("inf", "infinity", "nan")
_HALF_A_LETTER = (
    "this backslash may start a comment, or be half of a letter in Shift-JIS or GBK: "
    "save the file as UTF-8, and put a space before a comment"
)


class Tokens:
    """A cursor on one token, with a view of the next. At the end of the file the kind is "end"."""

    def __init__(self, lines: Iterator[str], on_comment: Callable[[str], None]) -> None:
        self._stream = _scan(lines, on_comment)
        self.kind, self.text, self.line = "", "", 0
        self.next_kind, self.next_text, self.next_line = next(self._stream)
        self.advance()

    def advance(self) -> str:
        """Move on, and return the text of the token that is left behind."""
        text, self.previous_line = self.text, self.line
        self.kind, self.text, self.line = self.next_kind, self.next_text, self.next_line
        if self.kind != "end":
            self.next_kind, self.next_text, self.next_line = next(self._stream)
        return text

    def starts_line(self) -> bool:
        return self.line != self.previous_line

    def at_label(self) -> bool:
        return self.next_kind == "colon" and self.kind in ("name", "number", "fortran")

    def keyword(self) -> str | None:
        """The keyword that starts here, unless what follows shows the word to be a name."""
        if self.kind != "name" or self.next_kind in ("colon", "comparison"):
            return None
        word, following = self.text.lower(), self.next_text.lower()
        if self.next_line == self.line:
            if (both := f"{word} {following}") in KEYWORDS:
                return both
            if following == "free":
                return None
        return word if word in KEYWORDS else None

    def unexpected(self, wanted: str) -> Fault:
        if self.kind == "end":
            return Fault("the file ends without End: it may have been cut short", self.line)
        if self.text in ("[", "^", "*"):
            return unsupported(f"quadratic terms ({quoted(self.text)})", self.line)
        if self.kind == "arrow":
            return unsupported("indicator constraints", self.line)
        return Fault(f"expected {wanted}, not {quoted(self.text)}", self.line)


def _scan(
    lines: Iterator[str], on_comment: Callable[[str], None]
) -> Iterator[tuple[str, str, int]]:
    number = 1
    for number, line in enumerate(lines, 1):
        code, backslash, comment = line.partition("\\")
        if backslash:
            if not code[-1:].isascii() and not code[-1].isspace():
                raise Fault(_HALF_A_LETTER, number)
            on_comment(backslash + comment)
        for match in _TOKEN.finditer(code):
            kind, text = match.lastgroup or "", match[0]
            if kind == "grouped":
                fault = (
                    comma_fault(text) if "," in text else Fault(f"{quoted(text)} is not a number")
                )
                raise Fault(fault.cause, number)
            yield kind, text, number
    yield "end", "", number
