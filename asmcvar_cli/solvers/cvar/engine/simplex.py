"""The dual simplex. `reference.py` is the same method in plain NumPy."""

from asmcvar_cli.solvers.compiled.jit import compiled, shared
from asmcvar_cli.solvers.cvar.engine import basis, point, pricing, step
from asmcvar_cli.solvers.cvar.engine.layout import (
    CUT_OFF,
    FIRST,
    FULL,
    OPTIMAL,
    ROUNDING,
    STUCK,
    TOLERANCE,
    Program,
    State,
)

_UPDATES = 200  # of the inverse, before it is computed afresh
_ATTEMPTS = 4


@compiled
def solve(p: Program, s: State) -> int:
    """Solve with every asset open: from the state's basis, or else its y, or else `first_y`."""
    if s.n_live == 0:
        point.begin(p, s)
    if s.size == 0:
        point.restart(p, s)
    return prove(p, s, p.ceiling)


@shared
def prove(p: Program, s: State, cutoff: float) -> int:
    """Climb, and end only with a `value` that y proves by itself."""
    for _ in range(_ATTEMPTS):
        status = climb(p, s, cutoff)
        if status == FULL:
            return FULL
        bound = point.reprice(p, s, FIRST)
        leeway = ROUNDING * (1 + abs(bound))
        if status == OPTIMAL and bound < cutoff and p.shortfall < leeway:
            s.value = bound
            return OPTIMAL
        if bound >= cutoff - leeway:
            s.value = bound
            return CUT_OFF
        point.restart(p, s)
    return STUCK


@shared
def climb(p: Program, s: State, cutoff: float) -> int:
    """Raise the bound until x violates nothing, or the bound reaches the cutoff."""
    for _ in range(p.step_limit):
        if s.value >= cutoff:
            return CUT_OFF
        if s.updates > _UPDATES + s.size and not basis.invert(p, s):
            return STUCK
        position, excess = pricing.worst_column(p, s)
        row = pricing.worst_row(p, s, FIRST, p.likely)
        if row < 0 and abs(excess) <= TOLERANCE:
            row = pricing.worst_row(p, s, p.likely, p.height)
            if row < 0:
                return OPTIMAL
        if row >= 0 and abs(p.residual[row]) > abs(excess):
            if s.size == s.capacity:
                return FULL
            position, excess = s.size, p.residual[row]
            basis.add_row(p, s, row)
        p.steps += 1
        step.take(p, s, position, excess)
    return STUCK
