"""What follows from y: reduced costs, the bound, and the columns that are not basic."""

from asmcvar_cli.solvers.compiled.jit import shared
from asmcvar_cli.solvers.compiled.simd import (
    LANES,
    blocks,
    load,
    lowest_bit,
    minimum,
    negative_lanes,
    splat,
    store,
    total,
)
from asmcvar_cli.solvers.cvar.engine.basis import column_at
from asmcvar_cli.solvers.cvar.engine.layout import FIRST, Program, State


@shared
def move(p: Program, s: State, j: int, change: float) -> None:
    """Add a multiple of column j to `base`."""
    if change != 0:
        at = column_at(p, j)
        for i in blocks(p.height):
            store(s.base, i, load(s.base, i) + change * load(p.by_column, at + i))
        p.work += p.height // LANES


@shared
def rest(p: Program, s: State, j: int, side: float, counted: float) -> None:
    """Put column j at a bound. `counted` is how much of it `base` has now."""
    s.x[j] = s.lower[j] if side > 0 else s.upper[j]
    s.side[j] = side if s.lower[j] < s.upper[j] else 0.0
    move(p, s, j, s.x[j] - counted)


@shared
def release(p: Program, s: State, j: int) -> None:
    """Take column j off its bound, as it becomes basic."""
    s.side[j] = s.d[j] = 0.0
    move(p, s, j, -s.x[j])


@shared
def reprice(p: Program, s: State, first: int) -> float:
    """Compute d from y alone, in the live blocks from the `first` on.

    Over all of them, the result is the bound that y proves whatever the basis has become.
    """
    count, sums, shortfall = 0, splat(0.0), splat(0.0)
    for i in blocks(p.height):
        y = load(s.y, i)
        sums -= y * load(p.rhs, i)
        used = negative_lanes(y) | negative_lanes(0.0 - y)
        while used:
            p.waiting[count] = i + lowest_bit(used)
            count, used = count + 1, used & (used - 1)
    for block in range(first, s.n_live):
        j = s.live[block]
        d = load(p.cost, j)
        for row in range(count):
            i = p.waiting[row]
            d += s.y[i] * load(p.by_row, i * p.width + j)
        store(s.d, j, d)
        cheapest = minimum(d * load(s.lower, j), d * load(s.upper, j))
        sums += cheapest
        shortfall += d * load(s.x, j) - cheapest
    p.shortfall = total(shortfall)
    p.work += count * (s.n_live - first) + p.height // LANES
    bound: float = total(sums) - 0.5 * p.softness * s.y[p.soft_row] * s.y[p.soft_row]
    return bound


@shared
def begin(p: Program, s: State) -> None:
    for i in blocks(p.height):
        store(s.y, i, load(p.first_y, i))
    for j in blocks(p.width):
        store(s.upper, j, load(p.length, j))
        s.live[s.n_live] = j
        s.n_live += 1
    s.lower[p.tau] = -p.length[p.tau]


@shared
def refresh(p: Program, s: State) -> None:
    """Work out the rest of a state from y and the basis, which may be empty."""
    for i in blocks(p.height):
        y = minimum(load(s.y, i), load(p.y_high, i))
        store(s.y, i, 0.0 - minimum(0.0 - y, 0.0 - load(p.y_low, i)))
        store(s.base, i, 0.0 - load(p.rhs, i))
    s.base[p.soft_row] -= p.softness * s.y[p.soft_row]
    s.value = reprice(p, s, FIRST)
    for block in range(s.n_live):
        for j in range(s.live[block], s.live[block] + LANES):
            rest(p, s, j, 1.0 if s.d[j] >= 0 else -1.0, 0.0)
    for position in range(s.size):
        release(p, s, s.basic[position])


@shared
def polish(p: Program, s: State) -> None:
    """Move y so that the basic columns' reduced costs are 0 again, where rounding has left them."""
    for position in range(s.size):
        for t in range(s.size):
            s.y[s.tight[t]] -= s.d[s.basic[position]] * s.inverse[position * s.capacity + t]
