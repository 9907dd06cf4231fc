"""The eigenvectors of the FPPA step on one active set.

On an active set A the step is affine with matrix I - theta G, where G = Q_A Q_A'. G is the
identity except on the span of the k + 1 coupling rows (tail and budget) and their images, so at
most 2(k + 1) modes and one remainder describe any run of such steps.
"""

import math

from asmcvar_cli.arrays import Floats
from asmcvar_cli.solvers.compiled.jit import shared
from asmcvar_cli.solvers.compiled.simd import blocks, get, if_negative, load, put, splat, store
from asmcvar_cli.solvers.compiled.vectors import add_scaled, clear, dot
from asmcvar_cli.solvers.palm.workspace import HORIZON, MAX_MODES, Modes, Window

_MAX_SWEEPS = 30
_NEGLIGIBLE = 1e-14  # off-diagonal of theta G, whose norm is below 2


@shared
def build_modes(s: Window, modes: Modes, slot: int, k: int) -> None:
    """Fill a slot for the active set of t, which has k listed tail rows and a budget dual."""
    E, V, P = modes.vectors, modes.effects, s.length
    zero = slot * MAX_MODES
    end = _span(s, E, V, zero + 1, k)
    if not _diagonalise(E, V, zero + 1, end, P, _NEGLIGIBLE / s.theta):
        return  # the slot stays empty, and plain steps give the same iterates
    for j in blocks(P):
        store(modes.sign, slot * P + j, if_negative(load(s.t, j), splat(-1.0), splat(1.0)))
    for e in range(zero, end):
        rate = s.theta * (dot(E, e * P, V, e * P, P) if e > zero else 1.0)
        put(modes.rate, e, rate)
        for j in range(1, HORIZON):
            at = e * HORIZON + j
            put(modes.sums, at, 1 + (1 - rate) * get(modes.sums, at - 1))
    for e in range(zero + 1, end):
        for j in blocks(P):
            effect = load(E, e * P + j) - s.theta * load(V, e * P + j)
            store(V, e * P + j, load(modes.sign, slot * P + j) * effect)
    put(modes.n_modes, slot, end - zero)


@shared
def _span(s: Window, E: Floats, V: Floats, first: int, k: int) -> int:
    """Put an orthonormal basis of the span in E[first:end], with V = QQ'E; return `end`."""
    P, budget = s.length, first + k
    clear(E, first * P, (k + 1) * P)
    for position in range(k):
        put(E, (first + position) * P + get(s.rows, position), 1.0)
    # When both budget duals are active their sum never changes, so they count as one row.
    above, below = 1.0 * (get(s.t, s.d_at) < 0), 1.0 * (get(s.t, s.d_at + 1) < 0)
    put(E, budget * P + s.d_at, above / math.sqrt(above + below))
    put(E, budget * P + s.d_at + 1, -below / math.sqrt(above + below))
    e, end = first, budget + 1
    while e < end:
        _apply_gram(s, E, V, e * P)
        if e <= budget:
            clear(E, end * P, P)
            for offset in blocks(s.d_at - s.b_at):
                j = s.b_at + offset
                store(E, end * P + j, if_negative(load(s.t, j), load(V, e * P + j), splat(0.0)))
            end += _orthonormalise(E, budget + 1, end, P)
        e += 1
    return end


@shared
def _apply_gram(s: Window, x: Floats, out: Floats, at: int) -> None:
    """out = QQ'x, for the dual vectors that start at `at` in both."""
    w_at, sum_a = at + s.c_at, 0.0
    d = get(x, at + s.d_at) - get(x, at + s.d_at + 1)
    for j in blocks(s.width):
        store(out, w_at + j, load(x, w_at + j) + d * load(s.is_asset, j))
    for i in range(s.n):
        if get(x, at + i) != 0:
            add_scaled(out, w_at, get(x, at + i), s.R, i * s.width, s.width)
            sum_a += get(x, at + i)
    for i in range(s.n):
        z = get(x, at + i) + get(x, at + s.b_at + i)
        put(out, at + s.b_at + i, z)
        put(out, at + i, dot(s.R, i * s.width, out, w_at, s.width) + sum_a + z)
    sum_w = 0.0
    for j in range(s.N):
        sum_w += get(out, w_at + j)
    put(out, at + s.d_at, sum_w)
    put(out, at + s.d_at + 1, -sum_w)


@shared
def _orthonormalise(E: Floats, first: int, new: int, P: int) -> bool:
    """Gram-Schmidt, twice, of E[new] against E[first:new]. False if it lay in their span."""
    at, before, after = new * P, 0.0, 0.0
    for _ in range(2):
        for e in range(first, new):
            add_scaled(E, at, -dot(E, at, E, e * P, P), E, e * P, P)
        before, after = after, dot(E, at, E, at, P)
    if after <= 0.25 * before + 1e-200:
        return False
    for j in blocks(P):
        store(E, at + j, (1 / math.sqrt(after)) * load(E, at + j))
    return True


@shared
def _diagonalise(E: Floats, V: Floats, first: int, end: int, P: int, negligible: float) -> bool:
    """Jacobi rotations of E and V alike, until E'V is diagonal. (LAPACK would need to allocate.)"""
    for _ in range(_MAX_SWEEPS):
        diagonal = True
        for later in range(first, end):
            for earlier in range(first, later):
                p, q = later * P, earlier * P
                coupling = dot(E, p, V, q, P)
                if abs(coupling) > negligible:
                    diagonal = False
                    ratio = (dot(E, q, V, q, P) - dot(E, p, V, p, P)) / (2 * coupling)
                    tangent = math.copysign(1.0, ratio) / (
                        abs(ratio) + math.sqrt(ratio * ratio + 1)
                    )
                    _rotate(E, p, q, P, tangent)
                    _rotate(V, p, q, P, tangent)
        if diagonal:
            return True
    return False


@shared
def _rotate(x: Floats, p: int, q: int, length: int, tangent: float) -> None:
    cosine = 1 / math.sqrt(tangent * tangent + 1)
    for j in blocks(length):
        left, right = load(x, p + j), load(x, q + j)
        store(x, p + j, cosine * (left - tangent * right))
        store(x, q + j, cosine * (right + tangent * left))
