"""Convex CVaR problems: solved by the engine and certified, or else solved again by HiGHS."""

from asmcvar_cli.arrays import Floats
from asmcvar_cli.solvers.cvar.engine.formulation import UncertifiedError
from asmcvar_cli.solvers.cvar.engine.relaxation import Relaxation
from asmcvar_cli.solvers.cvar.problem import Optimum, Problem


class Solver:
    """For a problem that allows every asset to be held, at any weight up to its largest."""

    def __init__(self, problem: Problem) -> None:
        self._relaxation = Relaxation(problem)

    def solve(self, cost: Floats | None = None) -> Optimum:
        """A `cost` replaces the problem's from now on."""
        if cost is not None:
            self._relaxation.charge(cost)
        try:
            return self._relaxation.optimum()
        except UncertifiedError:
            from asmcvar_cli.solvers.cvar.highs import branch_and_bound

            return branch_and_bound.solve(self._relaxation.form.problem)
