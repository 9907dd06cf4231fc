"""One step of the dual simplex: move y along a ray for as long as the bound rises.

The bound's slope starts as the size of the violation that is being mended. It falls wherever a
reduced cost changes sign, as that column then flips to its other bound, and steadily if the soft
row's y moves. The step ends where the slope is used up, or where a tight row's y meets its box.

Ties go to a large pivot: each ratio is lengthened by a nudge over its pivot, which lets a reduced
cost take the wrong sign by that nudge at most. The nudges vary with the step, which breaks cycles.
"""

import math

from asmcvar_cli.solvers.compiled.jit import shared
from asmcvar_cli.solvers.compiled.simd import (
    load,
    lowest_bit,
    negative_lanes,
    splat,
    store,
)
from asmcvar_cli.solvers.cvar.engine import basis
from asmcvar_cli.solvers.cvar.engine.layout import TOLERANCE, Program, State
from asmcvar_cli.solvers.cvar.engine.point import release, rest

_NUDGE = 1e-13
_SMALLEST_PIVOT = 1e-11


@shared
def take(p: Program, s: State, position: int, excess: float) -> None:
    """Move the basic column at `position` to the bound that it exceeds."""
    sign = -1.0 if excess > 0 else 1.0
    blocked, room, reach, soft = _first_blocked_row(p, s, position, sign)
    count = _list_sign_changes(p, s, position, sign, reach)
    rate = sign * s.inverse[position * s.capacity + soft] if soft >= 0 else 0.0
    slope, curvature, length = abs(excess), p.softness * rate * rate, 0.0
    while True:
        entering = _pop_nearest(p, count, reach)
        further = (-s.d[entering] / p.pivot_row[entering] if entering >= 0 else room) - length
        if curvature * further > slope:  # the soft row's y comes to rest, inside its box
            further, entering, blocked = slope / curvature, -1, soft
        if further > 0:
            s.value += further * (slope - 0.5 * curvature * further)
            slope, length = slope - curvature * further, length + further
        if entering < 0:
            break
        span = s.upper[entering] - s.lower[entering]
        slope -= abs(p.pivot_row[entering]) * span
        if slope <= TOLERANCE:
            break
        rest(p, s, entering, -s.side[entering], s.x[entering])

    _advance(p, s, position, length * sign)
    s.base[p.soft_row] -= p.softness * length * rate
    if s.basic[position] >= 0:
        rest(p, s, s.basic[position], sign, 0.0)
    if entering >= 0:
        release(p, s, entering)
        basis.solve_column(p, s, p.by_column, basis.column_at(p, entering))
        basis.replace(p, s, position, entering)
    elif blocked >= 0:
        basis.loosen(p, s, position, blocked)
    else:  # nothing ended the ray, so the bound has passed the ceiling and there is no pivot
        s.size = 0


@shared
def _pop_nearest(p: Program, count: int, reach: float) -> int:
    nearest = -1
    for candidate in range(count):
        if p.ratios[candidate] < reach:
            nearest, reach = candidate, p.ratios[candidate]
    if nearest < 0:
        return -1
    p.ratios[nearest] = math.inf
    column: int = p.candidates[nearest]
    return column


@shared
def _advance(p: Program, s: State, position: int, length: float) -> None:
    """Move y and d. A y that rounding leaves next to a bound is put on it."""
    for t in range(s.size):
        i, change = s.tight[t], length * s.inverse[position * s.capacity + t]
        y, blur, low, high = s.y[i] + change, 1e-15 * abs(change), p.y_low[i], p.y_high[i]
        s.y[i] = low if y - blur < low else high if y + blur > high else y
    for block in range(s.n_live):
        j = s.live[block]
        store(s.d, j, load(s.d, j) + abs(length) * load(p.pivot_row, j))


@shared
def _first_blocked_row(
    p: Program, s: State, position: int, sign: float
) -> tuple[int, float, float, int]:
    """The tight row whose y meets its box first; the length of that step, plain and nudged; and
    the soft row's place among the tight ones."""
    blocked = soft = -1
    room = reach = 4 * (p.ceiling - s.value) / TOLERANCE  # a ray without end passes the ceiling
    for t in range(s.size):
        i, rate = s.tight[t], sign * s.inverse[position * s.capacity + t]
        if abs(rate) > _SMALLEST_PIVOT:
            gap = p.y_high[i] - s.y[i] if rate > 0 else s.y[i] - p.y_low[i]
            gap = gap if gap > 0 else 0.0
            if gap + _NUDGE < reach * abs(rate):
                blocked, room, reach = t, gap / abs(rate), (gap + _NUDGE) / abs(rate)
            if i == p.soft_row:
                soft = t
    return blocked, room, reach, soft


@shared
def _list_sign_changes(p: Program, s: State, position: int, sign: float, reach: float) -> int:
    """Set `pivot_row`, and list the columns whose reduced cost reaches 0 within `reach`."""
    _set_pivot_row(p, s, position * s.capacity, sign)
    count = 0
    for block in range(s.n_live):
        first = s.live[block]
        rates = load(p.pivot_row, first)
        side = load(s.side, first)
        found = negative_lanes(side * rates + _SMALLEST_PIVOT) & negative_lanes(
            side * (load(s.d, first) + reach * rates)
        )
        while found:
            j = first + lowest_bit(found)
            margin = s.side[j] * s.d[j]
            p.candidates[count] = j
            nudge = _NUDGE * (1 + (j + 1) * p.steps % 7)
            p.ratios[count] = ((margin if margin > 0 else 0.0) + nudge) / abs(p.pivot_row[j])
            count, found = count + 1, found & (found - 1)
    p.work += (s.size + 4) * (s.n_live + s.size)
    return count


@shared
def _set_pivot_row(p: Program, s: State, ray: int, sign: float) -> None:
    """Four blocks at once, as each addition must wait for the one before. The last may repeat."""
    last = s.n_live - 1
    for block in range(0, s.n_live, 4):
        j0, j1 = s.live[block], s.live[block + 1 if block + 1 < last else last]
        j2 = s.live[block + 2 if block + 2 < last else last]
        j3 = s.live[block + 3 if block + 3 < last else last]
        r0 = r1 = r2 = r3 = splat(0.0)
        for t in range(s.size):
            rate, at = s.inverse[ray + t], s.tight[t] * p.width
            r0 += rate * load(p.by_row, at + j0)
            r1 += rate * load(p.by_row, at + j1)
            r2 += rate * load(p.by_row, at + j2)
            r3 += rate * load(p.by_row, at + j3)
        store(p.pivot_row, j0, sign * r0)
        store(p.pivot_row, j1, sign * r1)
        store(p.pivot_row, j2, sign * r2)
        store(p.pivot_row, j3, sign * r3)
