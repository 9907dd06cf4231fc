"""The m largest entries of a vector that changes little between calls."""

import math

from asmcvar_cli.arrays import Floats
from asmcvar_cli.solvers.compiled.jit import inlined
from asmcvar_cli.solvers.compiled.simd import (
    blocks,
    get,
    if_negative,
    least,
    load,
    minimum,
    put,
    splat,
)


@inlined
def mark_largest(score: Floats, kept: Floats) -> None:
    """Move the marks to the highest scores, ties to the lower index.

    `kept` is -1 on the m marked entries, 1 on the others and 0 in the padding.
    """
    none = inside = outside = splat(math.inf)
    for j in blocks(len(score)):
        inside = minimum(inside, if_negative(load(kept, j), load(score, j), none))
        outside = minimum(outside, if_negative(0.0 - load(kept, j), 0.0 - load(score, j), none))
    out_of_order = least(inside) <= -least(outside)
    while out_of_order:
        out_of_order = _swap_worst_for_best(score, kept)


@inlined
def _swap_worst_for_best(score: Floats, kept: Floats) -> bool:
    worst, best, low, high = -1, -1, math.inf, -math.inf
    for i in range(len(score)):
        if get(kept, i) < 0 and get(score, i) <= low:
            worst, low = i, get(score, i)
        elif get(kept, i) > 0 and get(score, i) > high:
            best, high = i, get(score, i)
    if worst < 0 or best < 0 or high < low or (high == low and best > worst):
        return False
    put(kept, worst, 1.0)
    put(kept, best, -1.0)
    return True
