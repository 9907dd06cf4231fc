"""The inner loop: plain steps while the active set changes, jumps while it holds."""

from asmcvar_cli.arrays import Floats
from asmcvar_cli.solvers.compiled.jit import inlined
from asmcvar_cli.solvers.compiled.simd import (
    LANES,
    blocks,
    get,
    load,
    negative_lanes,
    put,
    splat,
    store,
)
from asmcvar_cli.solvers.compiled.vectors import dot
from asmcvar_cli.solvers.palm.jump import jump
from asmcvar_cli.solvers.palm.modes import build_modes
from asmcvar_cli.solvers.palm.step import clip, step
from asmcvar_cli.solvers.palm.workspace import MAX_MODES, SLOTS, Modes, Window

_WORTHWHILE_RUN = 6  # a jump costs about as much as this many plain steps


@inlined
def restart(s: Window, u: Floats, p_tau: float, sum_p: float) -> None:
    """Set u = Qp, with every tail row listed."""
    store(u, s.b_at - LANES, splat(0.0))
    for i in range(s.n):
        Rp = dot(s.R, i * s.width, s.p_w, 0, s.width) + p_tau
        put(s.Rp, i, Rp)
        put(u, i, Rp + get(s.p_z, i))
        put(s.rows, i, i)
    for j in blocks(s.b_at):
        store(u, s.b_at + j, load(s.p_z, j))
    for j in blocks(s.width):
        store(u, s.c_at + j, load(s.p_w, j))
    put(u, s.d_at, sum_p)
    put(u, s.d_at + 1, -sum_p)


@inlined
def iterate(
    s: Window, modes: Modes, u: Floats, before: Floats, sum_p: float, most: int, eps: float
) -> tuple[Floats, int, int]:
    """Run from u = Qp. Returns the last u, its number of listed tail rows, and the steps taken."""
    k, steps, quiet, last_signature = s.n, 0, 0, 0
    while steps < most:
        k = step(s, u, k, sum_p)
        change, size, signature = clip(s, u, before)
        u, before = before, u
        steps += 1
        if change <= eps * eps * size:
            break
        quiet = quiet + 1 if signature == last_signature and steps > 1 else 0
        last_signature = signature
        if quiet == 1 or (quiet > 0 and quiet % _WORTHWHILE_RUN == 0):
            slot = _slot_with_modes(s, modes, signature, k, quiet)
            if slot >= 0:
                taken, stopped = jump(s, modes, slot, before, u, size, most - steps, eps)
                steps += taken
                if stopped:
                    break
    return u, k, steps


@inlined
def _slot_with_modes(s: Window, modes: Modes, signature: int, k: int, quiet: int) -> int:
    """The slot with the modes of the active set, or -1. The jump checks the set behind the hash.

    Modes are built once plain steps on that set have cost as much as building them does.
    """
    if 2 * k + 3 > MAX_MODES or not negative_lanes(load(s.t, s.d_at)):
        return -1
    slot = -1
    for known in range(SLOTS):
        if get(modes.signature, known) == signature:
            slot = known
    if quiet > 1:
        if slot < 0:
            slot = _recycle_slot(modes, signature)
        put(modes.spent, slot, get(modes.spent, slot) + _WORTHWHILE_RUN)
        if not get(modes.n_modes, slot) and get(modes.spent, slot) >= 10 * (k + 1) * (k + 1):
            put(modes.spent, slot, 0)
            build_modes(s, modes, slot, k)
    return slot if slot >= 0 and get(modes.n_modes, slot) else -1


@inlined
def _recycle_slot(modes: Modes, signature: int) -> int:
    slot: int = get(modes.signature, SLOTS) % SLOTS
    put(modes.signature, SLOTS, slot + 1)
    put(modes.signature, slot, signature)
    put(modes.spent, slot, 0)
    put(modes.n_modes, slot, 0)
    return slot
