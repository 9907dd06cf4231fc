"""One FPPA step on the blocks of Q.

The loop carries t = Qp + u - theta QQ'u - q, of which u = min(t, 0). The first u is Qp itself,
so `ceiling` is infinite in the first step and 0 after it. Where a bound proves a tail constraint
slack, t holds that bound: it gives the same u without a product with R.

Each pass also returns its share of the squared norms of the change in u, and of u.
"""

import math
from typing import Any

from asmcvar_cli.arrays import Floats
from asmcvar_cli.solvers.jit import inlined
from asmcvar_cli.solvers.palm.workspace import Window
from asmcvar_cli.solvers.simd import (
    blocks,
    get,
    if_negative,
    load,
    lowest_bit,
    minimum,
    negative_lanes,
    put,
    splat,
    store,
    total,
)
from asmcvar_cli.solvers.vectors import dot


@inlined
def step(
    s: Window, t: Floats, new: Floats, ceiling: float, k: int, sum_p: float
) -> tuple[int, bool, float, float]:
    """Step from t, whose k non-zero tail duals are listed, to `new`.

    Returns the new k, whether the active set changed, |u' - u|^2 and |u|^2.
    """
    d1, d2 = min(get(t, s.d_at), ceiling), min(get(t, s.d_at + 1), ceiling)
    sum_a = pull_back(s, t, ceiling, k)
    sum_h, spread_h, c_change, c_size, c_flips = _step_assets(s, t, new, ceiling, d1 - d2)
    k, b_change, b_size, b_flips = _screen_rows(s, t, new, ceiling, d1 - d2, sum_a, sum_h, spread_h)
    k, a_change, flipped = _step_candidates(s, t, new, ceiling, k)

    excess = sum_p - 1 - s.theta * (sum_h + s.N * (d1 - d2))
    put(new, s.d_at, d1 + excess)
    put(new, s.d_at + 1, d2 - excess)
    step1, step2 = min(excess, -d1), min(-excess, -d2)
    flipped |= ((d1 + excess < 0) != (d1 < 0)) | ((d2 - excess < 0) != (d2 < 0))

    flipped |= negative_lanes(minimum(c_flips, b_flips)) != 0
    change = total(c_change + b_change) + a_change + step1 * step1 + step2 * step2
    return k, flipped, change, total(c_size + b_size) + d1 * d1 + d2 * d2


@inlined
def pull_back(s: Window, t: Floats, ceiling: float, k: int) -> float:
    """Set h = R'a + c from the k listed rows alone, and return the sum of a."""
    first = get(s.rows, 0)
    sum_a: float = get(t, first) if k % 2 else 0.0
    for j in blocks(s.width):
        c = minimum(load(t, s.c_at + j), splat(ceiling))
        store(s.h, j, c + sum_a * load(s.R, first * s.width + j))
    listed = k % 2
    while listed < k:  # two rows a pass halve the traffic through h
        left, right = get(s.rows, listed), get(s.rows, listed + 1)
        a_left, a_right = get(t, left), get(t, right)
        for j in blocks(s.width):
            pair = a_left * load(s.R, left * s.width + j) + a_right * load(s.R, right * s.width + j)
            store(s.h, j, load(s.h, j) + pair)
        sum_a += a_left + a_right
        listed += 2
    return sum_a


@inlined
def exact_tail(s: Window, i: int) -> float:
    """The true t of tail constraint i in the step last taken."""
    base: float = get(s.base, i)
    return base - s.theta * dot(s.R, i * s.width, s.h, 0, s.width)


@inlined
def _step_assets(
    s: Window, t: Floats, new: Floats, ceiling: float, d: float
) -> tuple[float, float, Any, Any, Any]:
    """Step the duals of w >= 0. Also returns the sum of h, and its norm about its mean."""
    zero = sums = squares = change = size = flips = splat(0.0)
    for j in blocks(s.width):
        old, h = load(t, s.c_at + j), load(s.h, j)
        c = minimum(old, splat(ceiling))
        fresh = c + load(s.p_w, j) - s.theta * (h + d * load(s.is_asset, j))
        store(new, s.c_at + j, fresh)
        delta = minimum(fresh, zero) - c
        sums += h
        squares += h * h
        change += delta * delta
        size += c * c
        flips = minimum(flips, old * fresh)
    sum_h = total(sums)
    # Rounded up, so that cancellation cannot make the bound too tight.
    spread_h = math.sqrt(total(squares) * (1 + 1e-12) - sum_h * sum_h * (1 / s.N) + 1e-300)
    return sum_h, spread_h, change, size, flips


@inlined
def _screen_rows(
    s: Window,
    t: Floats,
    new: Floats,
    ceiling: float,
    d: float,
    sum_a: float,
    sum_h: float,
    spread_h: float,
) -> tuple[int, Any, Any, Any]:
    """Step the duals of z >= 0, and list the tail rows that Cauchy-Schwarz cannot prove slack."""
    zero = change = size = flips = splat(0.0)
    shift, spread = s.theta * sum_h * (1 / s.N), s.theta * spread_h
    k = 0
    for j in blocks(s.b_at):
        old = load(t, s.b_at + j)
        a, b = minimum(load(t, j), splat(ceiling)), minimum(old, splat(ceiling))
        z = load(s.p_z, j) - s.theta * (a + b)
        store(new, s.b_at + j, b + z)
        base = a + z + load(s.Rp, j) - s.theta * sum_a - (s.theta * d) * load(s.row_sum, j)
        bound = base - shift * load(s.row_sum, j) - spread * load(s.row_spread, j)
        store(s.base, j, base)
        store(new, j, bound)
        delta, released = minimum(b + z, zero) - b, if_negative(bound, zero, a)
        change += delta * delta + released * released
        size += a * a + b * b
        flips = minimum(flips, minimum(old * (b + z), released))
        candidates = negative_lanes(bound)
        while candidates:
            put(s.rows, k, j + lowest_bit(candidates))
            k += 1
            candidates &= candidates - 1
    return k, change, size, flips


@inlined
def _step_candidates(
    s: Window, t: Floats, new: Floats, ceiling: float, candidates: int
) -> tuple[int, float, bool]:
    """Step the listed tail duals exactly, and keep listed those that are not zero."""
    k, change, flipped = 0, 0.0, False
    for position in range(candidates):
        i = get(s.rows, position)
        a, fresh = min(get(t, i), ceiling), exact_tail(s, i)
        put(new, i, fresh)
        delta = min(fresh, 0.0) - a
        change += delta * delta
        flipped |= (a < 0) != (fresh < 0)
        put(s.rows, k, i)
        k += fresh < 0
    return k, change, flipped
