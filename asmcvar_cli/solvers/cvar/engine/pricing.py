"""What the current x violates most: the bound of a basic column, or a loose row."""

from asmcvar_cli.solvers.compiled.jit import shared
from asmcvar_cli.solvers.compiled.simd import (
    LANES,
    blocks,
    if_negative,
    least,
    load,
    lowest_bit,
    minimum,
    negative_lanes,
    splat,
    store,
    total,
)
from asmcvar_cli.solvers.cvar.engine.basis import solve_column
from asmcvar_cli.solvers.cvar.engine.layout import FIRST, ROW_STEP, TOLERANCE, Program, State

_SMALL_BASIS = 16


@shared
def edge_length(s: State, position: int) -> float:
    """The square of how far y must move to mend a unit of violation at a position.

    Dividing by it picks the steepest edge. In a small basis that saves less than it costs.
    """
    if s.size < _SMALL_BASIS:
        return 1.0
    sums = splat(0.0)
    for t in blocks(s.size):
        row = load(s.inverse, position * s.capacity + t)
        sums += row * row
    length: float = total(sums)
    return length


@shared
def worst_column(p: Program, s: State) -> tuple[int, float, float]:
    """Set the basic x. Return a position or -1, its x's excess over a bound, and its merit."""
    solve_column(p, s, s.base, FIRST)
    position, excess, merit = -1, 0.0, 0.0
    for a in range(s.size):
        j, x = s.basic[a], -p.pivot_column[a]
        s.x[j] = x
        beyond = x - s.upper[j] if x > s.upper[j] else x - s.lower[j] if x < s.lower[j] else 0.0
        score = beyond * beyond / edge_length(s, a) if abs(beyond) > TOLERANCE else 0.0
        if score > merit:
            position, excess, merit = a, beyond, score
    return position, excess, merit


@shared
def worst_row(p: Program, s: State, start: int, stop: int) -> int:
    """Of the rows whose y can follow their residual, the one with the largest; or -1."""
    columns, residual, height = p.by_column, p.residual, p.height
    worst, where = splat(-TOLERANCE), splat(0.0)
    i = start
    while i < stop:  # four sums at once, as each addition must wait for the one before
        r0, r1 = load(s.base, i), load(s.base, i + LANES)
        r2, r3 = load(s.base, i + 2 * LANES), load(s.base, i + 3 * LANES)
        for a in range(s.size):
            x, at = s.x[s.basic[a]], s.basic[a] * height + i
            r0 += x * load(columns, at)
            r1 += x * load(columns, at + LANES)
            r2 += x * load(columns, at + 2 * LANES)
            r3 += x * load(columns, at + 3 * LANES)
        store(residual, i, r0)
        store(residual, i + LANES, r1)
        store(residual, i + 2 * LANES, r2)
        store(residual, i + 3 * LANES, r3)
        for _ in blocks(ROW_STEP):
            r, y = load(residual, i), load(s.y, i)
            room = if_negative(r, load(p.y_low, i) - y, y - load(p.y_high, i))
            score = if_negative(room, minimum(r, 0.0 - r), splat(0.0))
            where = if_negative(score - worst, splat(i), where)
            worst = minimum(worst, score)
            i += LANES
    p.work += (s.size + 4) * (stop - start) // LANES
    largest = least(worst)
    if largest >= -TOLERANCE:
        return -1
    lane: int = lowest_bit(~negative_lanes(largest - worst))
    store(p.lanes, 0, where)
    return int(p.lanes[lane]) + lane
