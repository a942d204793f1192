"""Single and double deletions of reactions and genes, by flux balance analysis.

Each function returns COBRApy's table, with the columns ``ids``, ``growth`` and ``status``. A list
holds objects or their ids, and by default all of the model's. ``processes`` counts threads.
``solution`` serves only MOMA and ROOM in COBRApy, and has no effect.
"""

from typing import Any

import cobra
import numpy as np
import pandas as pd

from gpulp.interop.cobra.conventions import STATUS_NAMES, call_on
from gpulp.interop.cobra.net_fluxes import FluxLP, in_net_fluxes
from gpulp.interop.cobra.reading import read_solver
from gpulp.interop.cobra.screen import Outcomes, Screen
from gpulp.interop.cobra.targets import Genes, Reactions
from gpulp.model import Status


def single_reaction_deletion(
    model: cobra.Model,
    reaction_list: list[cobra.Reaction | str] | None = None,
    method: str = "fba",
    solution: cobra.Solution | None = None,
    processes: int | None = None,
    **kwargs: Any,
) -> pd.DataFrame:
    """The optimum without each reaction in turn, as COBRApy's function gives it."""
    lp = _checked_lp(model, method, kwargs)
    return _singles(lp, Reactions(model, lp), reaction_list, processes)


def single_gene_deletion(
    model: cobra.Model,
    gene_list: list[cobra.Gene | str] | None = None,
    method: str = "fba",
    solution: cobra.Solution | None = None,
    processes: int | None = None,
    **kwargs: Any,
) -> pd.DataFrame:
    """The optimum without each gene in turn, as COBRApy's function gives it."""
    lp = _checked_lp(model, method, kwargs)
    return _singles(lp, Genes(model, lp), gene_list, processes)


def double_reaction_deletion(
    model: cobra.Model,
    reaction_list1: list[cobra.Reaction | str] | None = None,
    reaction_list2: list[cobra.Reaction | str] | None = None,
    method: str = "fba",
    solution: cobra.Solution | None = None,
    processes: int | None = None,
    **kwargs: Any,
) -> pd.DataFrame:
    """The optimum without one reaction of each list. The second list is by default the first."""
    lp = _checked_lp(model, method, kwargs)
    return _pairs(lp, Reactions(model, lp), reaction_list1, reaction_list2, processes)


def double_gene_deletion(
    model: cobra.Model,
    gene_list1: list[cobra.Gene | str] | None = None,
    gene_list2: list[cobra.Gene | str] | None = None,
    method: str = "fba",
    solution: cobra.Solution | None = None,
    processes: int | None = None,
    **kwargs: Any,
) -> pd.DataFrame:
    """The optimum without one gene of each list. The second list is by default the first."""
    lp = _checked_lp(model, method, kwargs)
    return _pairs(lp, Genes(model, lp), gene_list1, gene_list2, processes)


def _checked_lp(model: cobra.Model, method: str, keywords: dict[str, Any]) -> FluxLP:
    if method in ("moma", "linear moma", "room", "linear room"):
        raise NotImplementedError(f"method={method!r} is not supported: only 'fba' is")
    if method != "fba":
        raise ValueError(f"method must be 'fba', not {method!r}")
    if keywords:
        raise TypeError(f"method='fba' takes no further options, but got {', '.join(keywords)}")
    lp = read_solver(model)
    if "moma_old_objective" in model.variables:
        raise NotImplementedError("deletions from a model with a MOMA objective are not supported")
    return in_net_fluxes(lp)


def _singles(
    lp: FluxLP, kind: Reactions | Genes, given: Any, processes: int | None
) -> pd.DataFrame:
    targets = _distinct_targets(kind, given)
    with call_on(processes) as call:
        outcomes = Screen(call, lp.problem, list(map(kind.columns, targets))).alone()
    return _table([{target.id} for target in targets], outcomes)


def _pairs(
    lp: FluxLP, kind: Reactions | Genes, one: Any, other: Any, processes: int | None
) -> pd.DataFrame:
    one = _distinct_targets(kind, one)
    other = one if other is None else _distinct_targets(kind, other)
    targets: list[Any] = list(dict.fromkeys(one + other))
    first, second = _distinct_pairs(targets, one, other)
    with call_on(processes) as call:
        screen = Screen(call, lp.problem, list(map(kind.columns, targets)))
        outcomes = screen.in_pairs(first, second, kind.joint_columns(targets))
    ids = np.array([target.id for target in targets], dtype=object)
    return _table([{a, b} for a, b in zip(ids[first], ids[second], strict=True)], outcomes)


def _distinct_targets(kind: Reactions | Genes, given: Any) -> list[Any]:
    if given is None:
        return list(kind.known)
    if isinstance(given, str | cobra.Object):
        raise TypeError(f"what to delete must be given as a list, not as {given!r} alone")
    ids = dict.fromkeys(getattr(item, "id", item) for item in given)
    return [kind.known.get_by_id(name) for name in ids]


def _distinct_pairs(targets: list[Any], one: list[Any], other: list[Any]) -> np.ndarray:
    """Two rows of positions in ``targets``, which begins with ``one``. The lesser comes first."""
    position = {target: k for k, target in enumerate(targets)}
    in_other = np.zeros(len(targets), bool)
    in_other[[position[target] for target in other]] = True
    in_one = np.arange(len(targets)) < len(one)
    is_pair = np.outer(in_one, in_other) | np.outer(in_other, in_one)
    return np.array(np.nonzero(np.triu(is_pair)))


def _table(ids: list[set[str]], outcomes: Outcomes) -> pd.DataFrame:
    names = np.array([STATUS_NAMES[status] for status in sorted(Status)], dtype=object)
    sets = pd.Series(ids, dtype=object)
    return pd.DataFrame({"ids": sets, "growth": outcomes.growth, "status": names[outcomes.status]})
