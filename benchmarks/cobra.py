"""The COBRApy functions against COBRApy's own: one thread, whole call. The target is 10x."""

import argparse
from collections.abc import Callable
from pathlib import Path
from typing import Any

import cobra
import numpy as np
import pandas as pd

import gpulp.interop.cobra
from benchmarks.tables import print_table, ratio
from benchmarks.timing import on_one_core, timed

# Each case names a function, and gives its arguments for a model and a number of targets.
Arguments = Callable[[cobra.Model, int], dict[str, Any]]
CASES: dict[str, tuple[str, Arguments]] = {
    "variability-100": ("flux_variability_analysis", lambda *_: {}),
    "variability-90": ("flux_variability_analysis", lambda *_: {"fraction_of_optimum": 0.9}),
    "variability-pfba": ("flux_variability_analysis", lambda *_: {"pfba_factor": 1.1}),
    "blocked": ("find_blocked_reactions", lambda *_: {}),
    "single-reactions": ("single_reaction_deletion", lambda *_: {}),
    "single-genes": ("single_gene_deletion", lambda *_: {}),
    "double-reactions": (
        "double_reaction_deletion",
        lambda model, count: {"reaction_list1": sample(model.reactions, count)},
    ),
    "double-genes": (
        "double_gene_deletion",
        lambda model, count: {"gene_list1": sample(model.genes, count)},
    ),
}


def sample(targets: list[Any], count: int) -> list[str]:
    chosen = np.random.default_rng(0).permutation(len(targets))[:count]
    return [targets[k].id for k in sorted(chosen.tolist())]


def difference(found: Any, expected: Any) -> str:
    if isinstance(found, list):
        return f"{len(set(found) ^ set(expected))} ids"
    if "ids" not in found:
        return f"{np.abs(found - expected).to_numpy().max():.0e}"
    found, expected = by_ids(found), by_ids(expected)
    statuses = (found.status != expected.status).sum()
    return f"{(found.growth - expected.growth).abs().max():.0e}, {statuses} statuses"


def by_ids(table: pd.DataFrame) -> pd.DataFrame:
    return table.set_index(table.ids.map(lambda ids: " ".join(sorted(ids)))).sort_index()


def measured(case: str, original: cobra.Model, targets: int) -> list[object]:
    name, arguments = CASES[case]
    # A fresh copy has no basis from an earlier case.
    model, options = original.copy(), arguments(original, targets)
    ours, found = timed(lambda: getattr(gpulp.interop.cobra, name)(model, processes=1, **options))
    theirs, expected = timed(
        lambda: getattr(cobra.flux_analysis, name)(model, processes=1, **options)
    )
    times = [f"{theirs:.2f}", f"{ours:.2f}", ratio(theirs / ours)]
    return [case, len(found), *times, difference(found, expected)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", nargs="+", choices=CASES, default=list(CASES))
    parser.add_argument("--model", choices=["textbook", "iJO1366", "salmonella"], default="iJO1366")
    parser.add_argument("--targets", type=int, default=100, help="how many to delete in pairs")
    args = parser.parse_args()
    path = Path(cobra.__file__).parent / "data" / f"{args.model}.xml.gz"
    model = cobra.io.read_sbml_model(str(path))
    solver = cobra.util.solver.interface_to_str(model.problem)
    header = [args.model, "rows", f"COBRApy with {solver}, s", "gpulp, s", "ratio"]
    with on_one_core():
        rows = (measured(case, model, args.targets) for case in args.cases)
        print_table([*header, "largest difference"], rows)


if __name__ == "__main__":
    main()
