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
    Program,
    State,
)

_UPDATES = 200  # of the inverse, before it is computed afresh
_ATTEMPTS = 4


@compiled
def solve(p: Program, s: State) -> int:
    """Solve with every asset open: from the state's basis and y; a new state's is `first_y`."""
    if s.n_live == 0:
        point.begin(p, s)
    basis.invert(p, s)
    point.refresh(p, s)
    return prove(p, s, p.ceiling)


@shared
def prove(p: Program, s: State, cutoff: float) -> int:
    """Climb, and end only with a `value` that y proves by itself."""
    for attempt in range(_ATTEMPTS):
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
        if status == STUCK or attempt % 2:
            s.size = 0  # y alone is as valid a start
        basis.invert(p, s)
        point.polish(p, s)
        point.refresh(p, s)
    return STUCK


@shared
def climb(p: Program, s: State, cutoff: float) -> int:
    """Raise the bound until x violates nothing, or the bound reaches the cutoff."""
    for _ in range(p.step_limit):
        if s.value >= cutoff:
            return CUT_OFF
        if s.updates > _UPDATES + s.size and not basis.invert(p, s):
            point.refresh(p, s)
        position, excess, merit = pricing.worst_column(p, s)
        row = pricing.worst_row(p, s, FIRST, p.likely)
        if row < 0 and position < 0:
            row = pricing.worst_row(p, s, p.likely, p.height)
            if row < 0:
                return OPTIMAL
        residual = p.residual[row] if row >= 0 else 0.0
        if residual * residual > merit:
            if s.size == s.capacity:
                return FULL if s.size < p.largest_basis else STUCK
            basis.add_row(p, s, row)
            if residual * residual > merit * pricing.edge_length(s, s.size - 1):
                position, excess = s.size - 1, residual
            else:
                s.size -= 1
        if position < 0:  # only a NaN does this
            break
        p.steps += 1
        step.take(p, s, position, excess)
    return STUCK
