from typing import NamedTuple

import pytest

from gpulp.cli import main


class Run(NamedTuple):
    code: int
    out: str
    err: str


@pytest.fixture
def command(capsys):
    """Run ``gpulp`` with the arguments in this process."""

    def run(*arguments):
        code = main([str(argument) for argument in arguments])
        return Run(code, *capsys.readouterr())

    return run
