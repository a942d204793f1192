"""Cut the lines of an MPS file into fields, in either layout."""

import re

from gpulp.formats.errors import Fault

# The fixed layout's fields. Numbers may overrun their twelve columns into the gap that follows.
_FIELDS = [slice(*span) for span in ((1, 3), (4, 12), (14, 22), (24, 38), (39, 47), (49, 71))]
_GAPS = [
    slice(*span) for span in ((0, 1), (3, 4), (12, 14), (22, 24), (38, 39), (47, 49), (71, 72))
]
# Columns 73 to 80 of a card hold its sequence number.
_CARD_WIDTH = 80
_NAME_END = 12
COMMENT_MARKS = ("$", "*")
_MARKER = re.compile(r"""\s*+(?:\S++\s++)?['"]MARKER['"]\s++(\S++)\s*+(?:[$*].*)?""", re.IGNORECASE)


def free_fields(line: str, words: list[str], marks: tuple[str, ...]) -> list[str]:
    """The words before a trailing comment, which starts with one of ``marks``."""
    if "$" in line or "*" in line:
        for position in range(2, len(words)):
            if words[position].startswith(marks):
                return words[:position]
    return words


def fixed_fields(line: str, marks: tuple[str, ...], *, with_type: bool) -> list[str]:
    """The fields by position. They may hold spaces, or be empty."""
    line = line.expandtabs()
    for field in _FIELDS[2], _FIELDS[4]:
        if line[field.start :].lstrip().startswith(marks):
            line = line[: field.start]
    fields = [line[field].strip() for field in _FIELDS]
    misplaced = any(line[gap].strip() for gap in _GAPS) or line[_CARD_WIDTH:].strip()
    if misplaced or (fields[0] and not with_type):
        raise Fault("the fields are not in the columns of the fixed layout, which the file uses")
    while fields and not fields[-1]:
        fields.pop()
    return fields if with_type else fields[1:]


def marker(line: str, *, fixed: bool) -> str | None:
    """The kind of marker that the line holds, if it is one. Its fields may lie anywhere."""
    if "'" not in line and '"' not in line:
        return None
    match = _MARKER.fullmatch(line[_NAME_END : _FIELDS[-1].stop] if fixed else line)
    return match[1] if match else None


def name_is_blank(line: str) -> bool:
    return line.expandtabs()[:_NAME_END].isspace()


def marks_unused_by(names: dict[str, int]) -> tuple[str, ...]:
    """The characters that can start a comment where one of ``names`` may stand."""
    initials = {name[:1] for name in names}
    return tuple(mark for mark in COMMENT_MARKS if mark not in initials)
