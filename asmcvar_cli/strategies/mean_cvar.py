"""Minimum CVaR (Rockafellar and Uryasev 2000)."""

from pydantic import Field

from asmcvar_cli.arrays import Floats
from asmcvar_cli.solvers.cvar.program import CvarProgram
from asmcvar_cli.solvers.limits import Limits
from asmcvar_cli.strategies.base import Confidence, Past, Solution, Task
from asmcvar_cli.strategies.targeted import Targeted


class MeanCvar(Targeted):
    """The linear program of minimum CVaR, optionally at a given mean return."""

    name = "mean-cvar"
    title = "Mean-CVaR"
    standing = "confirmed"

    confidence: Confidence = Field(0.95, description="c, the level of the CVaR")

    def decide(self, past: Past) -> Task:
        return minimum_cvar(past.returns, self.confidence, self.limits(past))


def minimum_cvar(scenarios: Floats, confidence: float, limits: Limits) -> Task:
    return Task("minimum-cvar/1", _solve, (scenarios, confidence, limits))


def _solve(scenarios: Floats, confidence: float, limits: Limits) -> Solution:
    return Solution(CvarProgram(scenarios, confidence, limits).solve())
