"""The reactions or genes that are deleted, and the columns that their deletion holds at zero."""

import itertools
from collections.abc import Iterable
from typing import TypeAlias

import cobra

from gpulp.interop.cobra.net_fluxes import FluxLP

Columns: TypeAlias = frozenset[int]


class Reactions:
    def __init__(self, model: cobra.Model, lp: FluxLP) -> None:
        self.known, self._lp = model.reactions, lp

    def columns(self, reaction: cobra.Reaction) -> Columns:
        return frozenset(self._lp.columns_of(self.known.index(reaction.id)))

    def joint_columns(self, reactions: list[cobra.Reaction]) -> dict[tuple[int, int], Columns]:
        """Two reactions stop no more than each does alone."""
        return {}


class Genes:
    """As in COBRApy, genes that are already knocked out stay so."""

    def __init__(self, model: cobra.Model, lp: FluxLP) -> None:
        self.known, self._reactions = model.genes, Reactions(model, lp)
        self._already_out = {gene.id for gene in model.genes if not gene.functional}

    def columns(self, gene: cobra.Gene) -> Columns:
        return self._stopped(gene.reactions, {gene.id})

    def joint_columns(self, genes: list[cobra.Gene]) -> dict[tuple[int, int], Columns]:
        """What two genes stop in the reactions that they share, by their positions in order."""
        genes_of: dict[cobra.Reaction, list[int]] = {}
        for position, gene in enumerate(genes):
            for reaction in gene.reactions:
                genes_of.setdefault(reaction, []).append(position)
        joint: dict[tuple[int, int], Columns] = {}
        for reaction, positions in genes_of.items():
            # A gene that stops the reaction by itself adds nothing to any pair.
            spare = [k for k in positions if not self._stopped([reaction], {genes[k].id})]
            for a, b in itertools.combinations(spare, 2):
                if stopped := self._stopped([reaction], {genes[a].id, genes[b].id}):
                    joint[a, b] = joint.get((a, b), frozenset()) | stopped
        return joint

    def _stopped(self, reactions: Iterable[cobra.Reaction], deleted: set[str]) -> Columns:
        missing = deleted | self._already_out
        stopped = (reaction for reaction in reactions if not reaction.gpr.eval(missing))
        return frozenset().union(*map(self._reactions.columns, stopped))
