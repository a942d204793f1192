"""What a reader says about a file that is broken or ambiguous."""

# A token is cut to this length in a message, so that a binary file cannot flood the terminal.
_QUOTED_LENGTH = 40


class FormatError(ValueError):
    """A file cannot be read. The message gives the file, the line if there is one, and why."""


class FormatWarning(UserWarning):
    """A file was read, but other programs may read it differently. The message says how."""


class Fault(Exception):
    """A ``FormatError`` on its way up, before the file's name, and perhaps the line, is known."""

    def __init__(self, cause: str, line: int | None = None) -> None:
        super().__init__(cause)
        self.cause, self.line = cause, line


def located(name: str, line: int | None, cause: str) -> str:
    return f"{name}: {cause}" if line is None else f"{name}, line {line}: {cause}"


def quoted(token: str) -> str:
    return repr(token if len(token) <= _QUOTED_LENGTH else token[:_QUOTED_LENGTH] + "...")


def unsupported(feature: str, line: int | None = None) -> Fault:
    return Fault(f"{feature} are not supported: gpulp solves linear and integer programs", line)
