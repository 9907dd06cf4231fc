"""Least squares with at most m non-zeros, by the paper's relaxation: compiled PALM."""

from typing import NamedTuple

import numpy as np

from asmcvar_cli.arrays import Floats
from asmcvar_cli.solvers.compiled.jit import compiled
from asmcvar_cli.solvers.compiled.selection import mark_largest
from asmcvar_cli.solvers.compiled.simd import blocks, get, if_negative, load, splat, store
from asmcvar_cli.solvers.compiled.vectors import pad, pad_rows

_WORK_PER_CALL = 10**8  # multiplications, after which Python gets to see Ctrl-C


class Fit(NamedTuple):
    b: Floats
    e: Floats  # the sparse copy
    steps: int
    converged: bool


def palm(
    X: Floats,
    y: Floats,
    m: int,
    gamma: float,
    max_steps: int,
    tolerance: float = 0.0,
    step: float = 0.99,
    blend: float = 0.99,
) -> Fit:
    """Minimise |Xb - y|^2 / 2 + |b - e|^2 / (2 gamma) over b and an e with at most m non-zeros.

    It ends early once the gradient on the support is `tolerance` times the one at the start.
    """
    p, gram, moment = X.shape[1], X.T @ X, X.T @ y
    alpha = step / (np.linalg.norm(X, 2) ** 2 + 1 / gamma)
    b, e, scratch = (pad(np.zeros(p)) for _ in range(3))
    kept = pad(np.where(np.arange(p) < m, -1.0, 1.0))
    even_rows = np.pad(gram, [(0, p % 2), (0, 0)])
    arrays = (pad_rows(even_rows), pad(moment), b, e, kept, scratch)
    steps, converged = 0, False
    while steps < max_steps and not converged:
        chunk = min(max_steps - steps, 100_000, max(1, _WORK_PER_CALL // p**2))
        _iterate(*arrays, p, float(alpha), float(gamma), float(blend), chunk)
        steps += chunk
        gradient = (gram @ b[:p] - moment)[kept[:p] < 0]
        converged = bool(np.abs(gradient).max() <= tolerance * np.abs(moment).max())
    return Fit(b[:p].copy(), e[:p].copy(), steps, converged)


@compiled
def _iterate(
    gram: Floats,
    moment: Floats,
    b: Floats,
    e: Floats,
    kept: Floats,
    scratch: Floats,
    p: int,
    alpha: float,
    gamma: float,
    blend: float,
    steps: int,
) -> None:
    width = len(b)
    for _ in range(steps):
        for j in blocks(width):
            gradient = (load(b, j) - load(e, j)) * (1 / gamma) - load(moment, j)
            for i in range(0, p, 2):  # two rows a pass halve the cost of the loop itself
                gradient += get(b, i) * load(gram, i * width + j)
                gradient += get(b, i + 1) * load(gram, (i + 1) * width + j)
            store(scratch, j, gradient)
        for j in blocks(width):
            fresh = load(b, j) - alpha * load(scratch, j)
            mixed = (1 - blend) * load(e, j) + blend * fresh
            store(b, j, fresh)
            store(e, j, mixed)
            store(scratch, j, if_negative(mixed, 0.0 - mixed, mixed))
        mark_largest(scratch, kept)
        for j in blocks(width):
            store(e, j, if_negative(load(kept, j), load(e, j), splat(0.0)))
