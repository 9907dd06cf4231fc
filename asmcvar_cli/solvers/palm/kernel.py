"""The compiled outer loop. It gives the iterates of `reference.solve`, and never forms Q."""

import math

from asmcvar_cli.arrays import Floats
from asmcvar_cli.solvers.compiled.jit import compiled, inlined
from asmcvar_cli.solvers.compiled.selection import mark_largest
from asmcvar_cli.solvers.compiled.simd import blocks, get, if_negative, load, splat, store, total
from asmcvar_cli.solvers.compiled.vectors import dot
from asmcvar_cli.solvers.model import SparseCvarModel
from asmcvar_cli.solvers.palm import fppa
from asmcvar_cli.solvers.palm.iteration import Iteration, LastIterate
from asmcvar_cli.solvers.palm.norm import squared_norm
from asmcvar_cli.solvers.palm.step import pull_back
from asmcvar_cli.solvers.palm.workspace import (
    Iterate,
    Modes,
    Window,
    allocate_modes,
    allocate_window,
    first_iterate,
)


def solve(model: SparseCvarModel, iteration: Iteration) -> LastIterate:
    theta = iteration.inner_step / squared_norm(model.R)
    beta = iteration.outer_step / (2 * model.lam * float(model.mu @ model.mu) + 1 / iteration.gamma)
    window = allocate_window(model.R, theta)
    v = first_iterate(window, model.mu, model.m, model.tail_weight)
    outer, inner = palm(window, allocate_modes(window), v, iteration, beta, model.lam, model.rho)
    return LastIterate(v.w[: window.N].copy(), outer, inner)


@compiled
def palm(
    s: Window, modes: Modes, v: Iterate, it: Iteration, beta: float, lam: float, rho: float
) -> tuple[int, int]:
    """Iterate in place; return the outer and inner steps taken."""
    tau, outer, inner = 0.0, 0, 0
    while outer < it.max_outer:
        sum_p = _gradient_step(s, v, beta, lam, rho, it.gamma)
        fppa.restart(s, v.u, tau - beta, sum_p)
        u, k, steps = fppa.iterate(
            s, modes, v.u, v.spare_u, sum_p, it.max_inner, it.inner_tolerance
        )
        outer, inner = outer + 1, inner + steps

        new_tau = tau - beta - s.theta * pull_back(s, u, k)
        change, size = _recover_primal(s, v, u)
        change, size = change + (new_tau - tau) * (new_tau - tau), size + tau * tau
        tau = new_tau
        _update_sparse_copy(s, v, it.blend)
        if math.sqrt(change) <= it.outer_tolerance * math.sqrt(size):
            break
    return outer, inner


@inlined
def _gradient_step(
    s: Window, v: Iterate, beta: float, lam: float, rho: float, gamma: float
) -> float:
    """Set p_w and p_z; return the sum of p_w."""
    pull = 2 * lam * (dot(v.mu, 0, v.w, 0, s.width) - rho)
    sums = splat(0.0)
    for j in blocks(s.width):
        w = load(v.w, j)
        p = w - beta * (pull * load(v.mu, j) + (w - load(v.y, j)) * (1 / gamma))
        store(s.p_w, j, p)
        sums += p
    for j in blocks(s.b_at):
        store(s.p_z, j, load(v.z, j) - beta * load(v.z_cost, j))
    sum_p: float = total(sums)
    return sum_p


@inlined
def _recover_primal(s: Window, v: Iterate, u: Floats) -> tuple[float, float]:
    """Set w and z to p - theta Q'u; return the squared norms of their change and old value."""
    change = size = splat(0.0)
    d = get(u, s.d_at) - get(u, s.d_at + 1)
    for j in blocks(s.width):
        old = load(v.w, j)
        w = load(s.p_w, j) - s.theta * (load(s.h, j) + d * load(s.is_asset, j))
        store(v.w, j, w)
        change += (w - old) * (w - old)
        size += old * old
    for j in blocks(s.b_at):
        old = load(v.z, j)
        z = load(s.p_z, j) - s.theta * (load(u, j) + load(u, s.b_at + j))
        store(v.z, j, z)
        change += (z - old) * (z - old)
        size += old * old
    return total(change), total(size)


@inlined
def _update_sparse_copy(s: Window, v: Iterate, blend: float) -> None:
    for j in blocks(s.width):
        store(v.y, j, blend * load(v.w, j) + (1 - blend) * load(v.y, j))
    mark_largest(v.y, v.kept)
    for j in blocks(s.width):
        store(v.y, j, if_negative(load(v.kept, j), load(v.y, j), splat(0.0)))
