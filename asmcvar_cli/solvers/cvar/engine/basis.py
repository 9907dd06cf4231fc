"""The inverse of the basis, kept explicitly: it has a few dozen rows at most, as a rule.

Every pivot is one `replace`. A row that becomes tight first joins with its own slack as a basic
column, and a row that comes loose has its slack enter, after which both are struck out.
"""

from asmcvar_cli.arrays import Floats
from asmcvar_cli.solvers.compiled.jit import shared
from asmcvar_cli.solvers.compiled.simd import LANES, blocks, load, splat, store, total
from asmcvar_cli.solvers.cvar.engine.layout import FIRST, Program, State

_SINGULAR = 1e-11


@shared
def column_at(p: Program, j: int) -> int:
    """Where column j starts in `by_column`."""
    at = j * p.height
    if p.transposed[j] == 0:
        p.transposed[j] = 1
        for i in range(p.height):
            p.by_column[at + i] = p.by_row[i * p.width + j]
    return at


@shared
def add_row(p: Program, s: State, i: int) -> None:
    """Make row i tight, with its slack as the last basic column."""
    k, stride, inverse = s.size, s.capacity, s.inverse
    for a in range(k):
        p.gathered[a] = p.by_column[s.basic[a] * p.height + i] if s.basic[a] >= 0 else 0.0
        if k % LANES == 0:
            store(inverse, a * stride + k, splat(0.0))
    for t in blocks(k + 1):
        sums = splat(0.0)
        for a in range(k):
            sums += p.gathered[a] * load(inverse, a * stride + t)
        store(inverse, k * stride + t, sums)
    inverse[k * stride + k] = -1.0
    s.tight[k], s.basic[k], s.size = i, -1, k + 1


@shared
def solve_column(p: Program, s: State, column: Floats, at: int) -> None:
    """pivot_column = inverse @ the tight entries of the column that starts at `at`."""
    k = s.size
    store(p.gathered, k // LANES * LANES, splat(0.0))
    for t in range(k):
        p.gathered[t] = column[at + s.tight[t]]
    for a in range(k):
        sums = splat(0.0)
        for t in blocks(k):
            sums += load(s.inverse, a * s.capacity + t) * load(p.gathered, t)
        p.pivot_column[a] = total(sums)


@shared
def replace(p: Program, s: State, position: int, j: int) -> None:
    """Put column j, whose solution is in `pivot_column`, in a position of the basis."""
    k, stride, inverse = s.size, s.capacity, s.inverse
    scale = 1 / p.pivot_column[position]
    for t in blocks(k):
        row = load(inverse, position * stride + t) * scale
        for a in range(k):
            store(inverse, a * stride + t, load(inverse, a * stride + t) - p.pivot_column[a] * row)
        store(inverse, position * stride + t, row)
    s.basic[position] = j
    s.updates += 1


@shared
def loosen(p: Program, s: State, position: int, t: int) -> None:
    """Take a basic column and the t-th tight row out of the basis."""
    last, stride, inverse = s.size - 1, s.capacity, s.inverse
    for a in range(s.size):
        p.pivot_column[a] = inverse[a * stride + t]
    replace(p, s, position, s.basic[last])
    for at in blocks(s.size):
        store(inverse, position * stride + at, load(inverse, last * stride + at))
    for a in range(last):
        inverse[a * stride + t] = inverse[a * stride + last]
        inverse[a * stride + last] = 0.0
    s.tight[t], s.size = s.tight[last], last


@shared
def remove(p: Program, s: State, position: int) -> None:
    """Take a column out of the basis, with the row that leaves the rest farthest from singular."""
    at, best = position * s.capacity, FIRST
    for t in range(s.size):
        if abs(s.inverse[at + t]) > abs(s.inverse[at + best]):
            best = t
    loosen(p, s, position, best)


@shared
def invert(p: Program, s: State) -> bool:
    """Compute the inverse afresh, by Gauss-Jordan elimination. A singular basis is dropped."""
    k, s.size = s.size, 0
    for a in range(k):
        p.waiting[a] = s.basic[a]
        add_row(p, s, s.tight[a])
    for a in range(k):
        solve_column(p, s, p.by_column, column_at(p, p.waiting[a]))
        position, largest = FIRST - 1, _SINGULAR
        for b in range(k):
            if s.basic[b] < 0 and abs(p.pivot_column[b]) > largest:
                position, largest = b, abs(p.pivot_column[b])
        if position < 0:
            s.size = 0
            break
        replace(p, s, position, p.waiting[a])
    s.updates = 0
    p.work += k * k * k // 2
    return s.size == k
