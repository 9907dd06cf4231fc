"""The convex problem on the engine: all but the limits on the number and least size of holdings."""

from asmcvar_cli.errors import InfeasibleError
from asmcvar_cli.solvers.cvar.engine import simplex
from asmcvar_cli.solvers.cvar.engine.formulation import Formulation, UncertifiedError
from asmcvar_cli.solvers.cvar.engine.layout import CUT_OFF, FULL, OPTIMAL
from asmcvar_cli.solvers.cvar.problem import Optimum

_FIRST_CAPACITY = 72


class Relaxation:
    """Each solve starts from the y of the one before."""

    def __init__(self, form: Formulation) -> None:
        self.form, self.state = form, form.states(1, _FIRST_CAPACITY)

    def solve(self) -> None:
        """Bring the state to the optimum."""
        p = self.form.program
        while (status := simplex.solve(p, self.state)) == FULL:
            p.first_y[:], self.state = self.state.y, self.form.states(1, 2 * self.state.capacity)
        if status == CUT_OFF:
            raise InfeasibleError("no portfolio meets the constraints")
        if status != OPTIMAL:
            raise UncertifiedError

    def optimum(self) -> Optimum:
        self.solve()
        return self.form.certified(self.state.x, self.state.value)
