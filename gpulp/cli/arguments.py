"""The options that several commands share."""

import argparse
from typing import Any

from gpulp.backends import backend_named
from gpulp.cli.console import UsageError
from gpulp.formats import FormatError, read
from gpulp.model import Problem
from gpulp.model.options import ENGINES, METHODS, PRICING_RULES, options_from

# The keywords of gpulp.solve. One that is not given is not passed, so solve's default holds.
_SOLVER_OPTIONS: dict[str, dict[str, Any]] = {
    "method": {"choices": METHODS, "help": "the algorithm"},
    "device": {"help": "cpu, cuda or cuda:N"},
    "engine": {
        "choices": ENGINES,
        "help": "compiled code for dense (fused) or sparse LPs, or array code",
    },
    "threads": {"type": int, "metavar": "N", "help": "by default, one for each core"},
    "tolerance": {"type": float, "metavar": "T", "help": "for feasibility and optimality"},
    "max_iterations": {"type": int, "metavar": "N", "help": "for each LP"},
    "time_limit": {"type": float, "metavar": "SECONDS", "help": "for each file or batch"},
    "pricing": {"choices": PRICING_RULES, "help": "the simplex method's pivot rule"},
    "crossover": {"action": "store_true", "help": "end the interior-point method at a basis"},
    "progress": {
        "action": argparse.BooleanOptionalAction,
        "help": "by default, a bar shows on long runs in a terminal",
    },
}


def add_solver_options(parser: argparse.ArgumentParser) -> Any:
    group = parser.add_argument_group("solver options")
    for name, settings in _SOLVER_OPTIONS.items():
        group.add_argument(f"--{name.replace('_', '-')}", default=None, **settings)
    return group


def solver_options(arguments: argparse.Namespace) -> dict[str, Any]:
    """The keywords for ``solve``, checked before any file is read."""
    given = {name: v for name in _SOLVER_OPTIONS if (v := getattr(arguments, name)) is not None}
    try:
        options_from(given)
        backend_named(given.get("device", "cpu"))
    except ValueError as error:
        raise UsageError(str(error)) from None
    return given


def add_reading_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--relax", action="store_true", help="make integer columns continuous")
    parser.add_argument(
        "--max-bytes",
        type=positive_integer,
        metavar="N",
        help="the largest file to read, after decompression (for text, 1 GiB by default)",
    )


def read_problem(name: str, arguments: argparse.Namespace) -> Problem:
    problem = read(name, max_bytes=arguments.max_bytes)
    if not isinstance(problem, Problem):
        raise FormatError(f"{name}: the file holds a solution, not a problem")
    return problem.relaxed() if arguments.relax else problem


def positive_integer(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"must be a whole number of 1 or more, not {text!r}")
    return int(text)
