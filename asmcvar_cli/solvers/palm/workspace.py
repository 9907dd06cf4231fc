"""The kernel's memory: one copy of the window, and vectors padded to whole SIMD vectors.

A dual vector is laid out flat as (a, b, c, d): a for the tail constraints, b for z >= 0,
c for w >= 0, and d = (d1, d2) for the two halves of the budget.
"""

from typing import NamedTuple

import numpy as np

from asmcvar_cli.arrays import Floats, Ints
from asmcvar_cli.solvers.compiled.simd import LANES
from asmcvar_cli.solvers.compiled.vectors import aligned_zeros, pad, pad_rows, padded

SLOTS = 8  # active sets that are remembered
MAX_MODES = 33  # enough for 15 tail rows; plain steps serve larger active sets
HORIZON = 208  # the length of a mode's table, which bounds one jump


class Window(NamedTuple):
    """What the inner loop works on."""

    N: int
    n: int
    width: int  # N, padded
    b_at: int  # n, padded
    c_at: int
    d_at: int
    length: int  # of a dual vector
    theta: float
    R: Floats
    is_asset: Floats  # 1, but 0 in the padding
    row_sum: Floats
    row_spread: Floats  # the row's norm about its own mean
    p_w: Floats
    p_z: Floats
    Rp: Floats  # R p_w + p_tau; huge in the padding, which thus stays slack
    t: Floats  # the next dual, before it is clipped at 0
    h: Floats  # R'a + c
    base: Floats  # each tail constraint's t, but for the term -theta R h
    rows: Ints  # where a is not zero


class Modes(NamedTuple):
    """Eigenvectors of the affine step, for SLOTS active sets. Each jump finds mode 0 anew."""

    signature: Ints  # of each slot's active set, and last the number of slots handed out
    spent: Ints  # plain steps taken on that set
    n_modes: Ints  # 0 until they are built
    sign: Floats  # -1 on the active set, 1 off it
    rate: Floats  # theta times the eigenvalue
    vectors: Floats
    effects: Floats  # how a unit of the mode moves each margin, sign * t
    sums: Floats  # S(j) = 1 + f + ... + f^(j-1), with f = 1 - rate
    in_step: Floats  # each mode's share of the last step,
    in_dual: Floats  # of the dual before it,
    reach: Floats  # and the furthest it moves during the jump


class Iterate(NamedTuple):
    """What the outer loop works on."""

    w: Floats
    z: Floats
    y: Floats
    kept: Floats  # -1 on the support of y, 1 off it, 0 in the padding
    mu: Floats
    z_cost: Floats
    u: Floats
    spare_u: Floats


def allocate_window(R: Floats, theta: float) -> Window:
    n, N = R.shape
    d_at = 2 * padded(n) + padded(N)
    return Window(
        N=N,
        n=n,
        width=padded(N),
        b_at=padded(n),
        c_at=2 * padded(n),
        d_at=d_at,
        length=d_at + LANES,
        theta=theta,
        R=pad_rows(R),
        is_asset=pad(np.ones(N)),
        row_sum=pad(R.sum(axis=1)),
        row_spread=pad(R.std(axis=1) * np.sqrt(N)),
        p_w=pad(np.zeros(N)),
        p_z=pad(np.zeros(n)),
        Rp=pad(np.zeros(n), padding=1e100),
        t=aligned_zeros(d_at + LANES),
        h=pad(np.zeros(N)),
        base=pad(np.zeros(n)),
        rows=np.zeros(n, dtype=np.int64),
    )


def allocate_modes(window: Window) -> Modes:
    total = SLOTS * MAX_MODES
    return Modes(
        signature=np.zeros(SLOTS + 1, dtype=np.int64),
        spent=np.zeros(SLOTS, dtype=np.int64),
        n_modes=np.zeros(SLOTS, dtype=np.int64),
        sign=aligned_zeros(SLOTS * window.length),
        rate=aligned_zeros(total),
        vectors=aligned_zeros(total * window.length),
        effects=aligned_zeros(total * window.length),
        sums=aligned_zeros(total * HORIZON),
        in_step=aligned_zeros(MAX_MODES),
        in_dual=aligned_zeros(MAX_MODES),
        reach=aligned_zeros(MAX_MODES),
    )


def first_iterate(window: Window, mu: Floats, m: int, tail_weight: float) -> Iterate:
    uniform = np.full(window.N, 1 / window.N)
    return Iterate(
        w=pad(uniform),
        z=pad(np.zeros(window.n)),
        y=pad(uniform),
        kept=pad(np.where(np.arange(window.N) < m, -1.0, 1.0)),
        mu=pad(mu),
        z_cost=pad(np.full(window.n, tail_weight)),
        u=aligned_zeros(window.length),
        spare_u=aligned_zeros(window.length),
    )
