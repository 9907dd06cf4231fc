"""Minimum CVaR (Rockafellar and Uryasev 2000)."""

from pydantic import Field

from asmcvar_cli.arrays import Floats
from asmcvar_cli.solvers.cvar.problem import Problem, least_cvar_model
from asmcvar_cli.solvers.limits import Limits
from asmcvar_cli.strategies.base import Confidence, Past, Solution, Task
from asmcvar_cli.strategies.certified import solution_of
from asmcvar_cli.strategies.investor import Investor
from asmcvar_cli.strategies.targeted import Targeted


class MeanCvar(Investor, Targeted):
    """The linear program of minimum CVaR, optionally at a given mean return."""

    name = "mean-cvar"
    title = "Mean-CVaR"
    standing = "confirmed"

    confidence: Confidence = Field(0.95, description="c, the level of the CVaR")

    def decide(self, past: Past) -> Task:
        scenarios, limits = self.scenarios(past), self.limits(past)
        return minimum_cvar(scenarios, self.confidence, limits, *self.penalty_argument)


def minimum_cvar(scenarios: Floats, confidence: float, limits: Limits, *penalty: float) -> Task:
    return Task("minimum-cvar/1", _solve, (scenarios, confidence, limits, *penalty))


def _solve(scenarios: Floats, confidence: float, limits: Limits, penalty: float = 0.0) -> Solution:
    from asmcvar_cli.solvers.cvar import convex  # Numba loads slowly, and stored runs never need it

    model = least_cvar_model(scenarios, confidence)
    return solution_of(convex.Solver(Problem(model, limits, penalty)).solve())
