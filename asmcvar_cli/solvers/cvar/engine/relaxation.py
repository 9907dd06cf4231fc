"""The convex problem on the engine: all but the limits on the number and least size of holdings."""

from asmcvar_cli.arrays import Floats
from asmcvar_cli.errors import InfeasibleError
from asmcvar_cli.solvers.cvar.engine import simplex
from asmcvar_cli.solvers.cvar.engine.formulation import Formulation, Guide, UncertifiedError
from asmcvar_cli.solvers.cvar.engine.layout import CUT_OFF, FULL, OPTIMAL, State, new_states
from asmcvar_cli.solvers.cvar.problem import Optimum, Problem

_FIRST_CAPACITY = 72


class Relaxation:
    """Each solve starts from the y of the one before."""

    def __init__(self, problem: Problem, guide: Guide | None = None) -> None:
        self.form = form = Formulation(problem, guide)
        if guide is None:
            self.state = new_states(form.program, 1, _FIRST_CAPACITY)
        else:
            self.state = form.state_at(guide, max(_FIRST_CAPACITY, 3 * len(guide.basic) // 2))

    def charge(self, cost: Floats) -> None:
        self.form.charge(cost)
        self.state.size = 0  # y is still a valid start, but its basis is not

    def solve(self) -> None:
        """Bring the state to the optimum."""
        while (status := simplex.solve(self.form.program, self.state)) == FULL:
            self.state = self.copy(1, 2 * self.state.capacity)
        if status == CUT_OFF:
            raise InfeasibleError("no portfolio meets the constraints")
        if status != OPTIMAL:
            raise UncertifiedError

    def optimum(self) -> Optimum:
        self.solve()
        return self.form.certified(self.state.x, self.state.value)

    def copy(self, count: int, capacity: int) -> State:
        """New states with at least this one's capacity, of which the first is a copy of it."""
        old, new = self.state, new_states(self.form.program, count, capacity)
        for name in ("value", "size", "updates", "n_live"):
            setattr(new, name, getattr(old, name))
        for name in ("y", "base", "x", "d", "side", "lower", "upper", "live", "basic", "tight"):
            values = getattr(old, name)
            getattr(new, name)[: len(values)] = values
        inverse = old.inverse.reshape(old.capacity, -1)[: old.size]
        new.inverse.reshape(new.capacity, -1)[: old.size, : old.capacity] = inverse
        return new
