"""Solve many small, awkward networks, and judge each answer by its own proof and by HiGHS.

Exits with 1 if any answer is wrong or left undecided.
"""

import argparse
import itertools
import sys
from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np

from benchmarks.tables import print_table
from gpulp import Status
from gpulp.model.options import ENGINES
from tests.network.checker import faults
from tests.network.families import FAMILIES, SHARING, sample
from tests.network.oracle import disagreements, highs_answers
from tests.network.routes import counting_lps

_BATCH = 50
_STATUSES = ("optimal", "infeasible", "unbounded")
_FAULTS = ("wrong status", "wrong optimum", "failed proof")
_COLUMNS = ("networks", *_STATUSES, "solved as LPs", *_FAULTS)


def recipes(family: str, count: int, args: argparse.Namespace) -> Iterator[tuple]:
    """The arguments of ``sample``, spread evenly over the sizes and the ways of sharing."""
    kinds = itertools.cycle(itertools.product(args.nodes, SHARING))
    for start, (nodes, sharing) in zip(range(0, count, _BATCH), kinds, strict=False):
        yield family, min(_BATCH, count - start), nodes, sharing, args.count * args.seed + start


def judge(recipe: tuple, options: dict[str, Any], listed: list[str]) -> Counter:
    case = sample(*recipe)
    with counting_lps() as as_lps:
        result = case.solve(progress=False, **options)
    tally = Counter(Status(status).name.lower() for status in result.status)
    tally.update({"networks": case.count, "solved as LPs": sum(as_lps)})
    wrong = {f"wrong {k}": v for k, v in disagreements(case, result, highs_answers(case)).items()}
    broken = faults(case, result)
    tally.update({name: len(items) for name, items in wrong.items()})
    tally["failed proof"] += len(np.unique(np.concatenate([[], *broken.values()])))
    listed += [f"sample{recipe}, items {v.tolist()}: {k}" for k, v in (wrong | broken).items()]
    return tally


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=100_000, help="networks, over all families")
    parser.add_argument("--family", nargs="+", choices=FAMILIES, default=list(FAMILIES))
    parser.add_argument("--nodes", nargs="+", type=int, default=[2, 3, 4, 6, 8, 11, 15, 20])
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--engine", choices=ENGINES, default="auto")
    parser.add_argument("--device")
    parser.add_argument("--show", type=int, default=20, help="faults to list")
    return parser.parse_args()


def main() -> int:
    args, total, listed = _arguments(), Counter[str](), list[str]()
    options = {"engine": args.engine, "device": args.device}

    def rows() -> Iterator[list[object]]:
        for family in args.family:
            drawn = recipes(family, -(-args.count // len(args.family)), args)
            tally = sum((judge(recipe, options, listed) for recipe in drawn), Counter[str]())
            total.update(tally)
            yield [family, *(f"{tally[column]:,}" for column in _COLUMNS)]
        yield ["total", *(f"{total[column]:,}" for column in _COLUMNS)]

    print_table(["family", *_COLUMNS], rows())
    if listed:
        print(f"\nTo repeat one: tests.network.families.sample(...).solve(**{options})")
        print("\n".join(f"- {line}" for line in listed[: args.show]))
    return int(bool(listed) or total["networks"] != sum(total[name] for name in _STATUSES))


if __name__ == "__main__":
    sys.exit(main())
