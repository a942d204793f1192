"""The fluxes whose objective is no worse than some multiple of the optimum."""

from dataclasses import dataclass

import numpy as np
from cobra.exceptions import Infeasible

from gpulp.apps.common.call import ApplicationCall
from gpulp.interop.cobra.conventions import as_batch_of_one, required_optimum
from gpulp.interop.cobra.net_fluxes import in_net_fluxes
from gpulp.interop.cobra.reading import SolverLP
from gpulp.model import Problem, Solution


@dataclass(frozen=True, slots=True, eq=False)
class NearOptimum:
    """A batch of one LP in net fluxes, its answer, and how much of the objective may be lost."""

    problem: Problem
    best: Solution
    loss: np.ndarray

    @staticmethod
    def of(call: ApplicationCall, lp: SolverLP, factor: float, tolerance: float) -> "NearOptimum":
        """A multiple that beats the optimum by at most ``tolerance`` stands for the optimum."""
        problem = as_batch_of_one(in_net_fluxes(lp).problem)
        best = required_optimum(call, problem)
        optimum = best.objective[0]
        loss = (1 - factor) * (optimum if problem.maximize else -optimum)
        if loss < -tolerance:
            raise Infeasible(
                f"The objective cannot reach {factor} times its optimum of {optimum} (infeasible)."
            )
        return NearOptimum(problem, best, np.array([max(loss, 0.0)]))

    @property
    def worst_objective(self) -> float:
        return float(self.best.objective[0] + (-1 if self.problem.maximize else 1) * self.loss[0])
