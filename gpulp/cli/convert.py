"""``gpulp convert``."""

import argparse

from gpulp.cli.arguments import add_reading_options, read_problem
from gpulp.cli.console import Exit, UsageError
from gpulp.formats import write
from gpulp.formats.files import writable_format


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("source", metavar="SOURCE", help="an MPS, LP or .npz file")
    parser.add_argument(
        "target",
        metavar="TARGET",
        help="ends in .npz, or in .mps or .lp and perhaps .gz, .bz2, .xz",
    )
    add_reading_options(parser)


def run(arguments: argparse.Namespace) -> int:
    try:
        writable_format(arguments.target)
    except ValueError as error:
        raise UsageError(str(error)) from None
    write(read_problem(arguments.source, arguments), arguments.target)
    return Exit.SUCCESS
