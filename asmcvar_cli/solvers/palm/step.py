"""One FPPA step on the blocks of Q: t = Qp + u - theta QQ'u - q, and the next u is min(t, 0).

Where a bound proves a tail constraint slack, t holds that bound. It gives the same next u
without a product with R.
"""

import math

from asmcvar_cli.arrays import Floats
from asmcvar_cli.solvers.compiled.jit import inlined
from asmcvar_cli.solvers.compiled.simd import (
    blocks,
    get,
    load,
    lowest_bit,
    minimum,
    negative_lanes,
    put,
    splat,
    store,
    total,
)
from asmcvar_cli.solvers.compiled.vectors import dot
from asmcvar_cli.solvers.palm.workspace import Window


@inlined
def step(s: Window, u: Floats, k: int, sum_p: float) -> int:
    """Set t from u, whose k non-zero tail duals are listed. Lists and counts the next ones."""
    d1, d2 = get(u, s.d_at), get(u, s.d_at + 1)
    sum_a = pull_back(s, u, k)
    sum_h, spread_h = _step_assets(s, u, d1 - d2)
    excess = sum_p - 1 - s.theta * (sum_h + s.N * (d1 - d2))
    put(s.t, s.d_at, d1 + excess)
    put(s.t, s.d_at + 1, d2 - excess)
    return _step_candidates(s, _screen_rows(s, u, d1 - d2, sum_a, sum_h, spread_h))


@inlined
def clip(s: Window, u: Floats, new: Floats) -> tuple[float, float, int]:
    """Set new = min(t, 0). Returns |new - u|^2, |u|^2 and a hash of the active set."""
    change = size = splat(0.0)
    signature = 1
    for j in blocks(s.length):
        t, old = load(s.t, j), load(u, j)
        fresh = minimum(t, splat(0.0))
        store(new, j, fresh)
        change += (fresh - old) * (fresh - old)
        size += old * old
        signature = signature * 257 + negative_lanes(t)
    return total(change), total(size), signature


@inlined
def pull_back(s: Window, u: Floats, k: int) -> float:
    """Set h = R'a + c from the k listed rows alone, and return the sum of a."""
    first = get(s.rows, 0)
    sum_a: float = get(u, first) if k % 2 else 0.0
    for j in blocks(s.width):
        store(s.h, j, load(u, s.c_at + j) + sum_a * load(s.R, first * s.width + j))
    listed = k % 2
    while listed < k:  # two rows a pass halve the traffic through h
        left, right = get(s.rows, listed), get(s.rows, listed + 1)
        a_left, a_right = get(u, left), get(u, right)
        for j in blocks(s.width):
            h = load(s.h, j) + a_left * load(s.R, left * s.width + j)
            store(s.h, j, h + a_right * load(s.R, right * s.width + j))
        sum_a += a_left + a_right
        listed += 2
    return sum_a


@inlined
def exact_tail(s: Window, i: int) -> float:
    """The true t of tail constraint i in the step last taken."""
    base: float = get(s.base, i)
    return base - s.theta * dot(s.R, i * s.width, s.h, 0, s.width)


@inlined
def _step_assets(s: Window, u: Floats, d: float) -> tuple[float, float]:
    """Set t for w >= 0. Returns the sum of h, and its norm about its mean."""
    sums = squares = splat(0.0)
    for j in blocks(s.width):
        h = load(s.h, j)
        w = load(s.p_w, j) - s.theta * (h + d * load(s.is_asset, j))
        store(s.t, s.c_at + j, load(u, s.c_at + j) + w)
        sums += h
        squares += h * h
    sum_h = total(sums)
    # Rounded up, so that cancellation cannot make the bound too tight.
    return sum_h, math.sqrt(total(squares) * (1 + 1e-12) - sum_h * sum_h * (1 / s.N) + 1e-300)


@inlined
def _screen_rows(
    s: Window, u: Floats, d: float, sum_a: float, sum_h: float, spread_h: float
) -> int:
    """Set t for z >= 0. Lists and counts the tail rows that Cauchy-Schwarz cannot prove slack."""
    shift, spread = s.theta * sum_h * (1 / s.N), s.theta * spread_h
    k = 0
    for j in blocks(s.b_at):
        a, b, row_sum = load(u, j), load(u, s.b_at + j), load(s.row_sum, j)
        z = load(s.p_z, j) - s.theta * (a + b)
        base = a + z + load(s.Rp, j) - s.theta * sum_a - (s.theta * d) * row_sum
        bound = base - shift * row_sum - spread * load(s.row_spread, j)
        store(s.t, s.b_at + j, b + z)
        store(s.base, j, base)
        store(s.t, j, bound)
        candidates = negative_lanes(bound)
        while candidates:
            put(s.rows, k, j + lowest_bit(candidates))
            k += 1
            candidates &= candidates - 1
    return k


@inlined
def _step_candidates(s: Window, candidates: int) -> int:
    """Set t exactly for the listed tail rows, and keep listed those where it is negative."""
    k = 0
    for position in range(candidates):
        i = get(s.rows, position)
        t = exact_tail(s, i)
        put(s.t, i, t)
        put(s.rows, k, i)
        k += t < 0
    return k
