"""The state of the walk among sets of assets, and its memory of the sets that it has tried."""

import math

import numpy as np

from asmcvar_cli.arrays import Floats, Ints
from asmcvar_cli.solvers.compiled.jit import shared
from asmcvar_cli.solvers.compiled.structs import Struct
from asmcvar_cli.solvers.cvar.engine.holdings import Assets

TRIES = 10  # outsiders for each place
_MEMORY = 1 << 15  # sets; a new one overwrites an old one with the same last bits
_MODULUS, _MULTIPLIER = 2**31 - 1, 48271  # Park and Miller's generator


class Walk(Struct):
    random: int
    key: int  # of the current set
    size: int  # of the current set
    turn: int
    failures: int  # turns since the last move
    heat: float  # the mean rise in value that a move may bring

    places: Ints  # the asset in each, or -1
    member: Ints  # a mark for each asset
    codes: Ints  # a set's key is the exclusive or of its assets' codes
    scale: Floats  # of reduced costs, or the most volatile assets would always rank first
    before: Floats  # the reduced costs at the current set
    scores: Floats
    ranked: Ints
    keys: Ints
    bounds: Floats  # on the value of the set with that key; infinite once it has been visited


def start(a: Assets, w: Floats, d: Floats, seed: int) -> Walk:
    """At the largest weights of w, and then the lowest reduced costs `d`."""
    N, random = a.count, np.random.default_rng(seed)
    walk = Walk(
        places=a.most,
        member=N,
        codes=N,
        scale=N,
        before=N,
        scores=TRIES,
        ranked=TRIES,
        keys=_MEMORY,
        bounds=_MEMORY,
    )
    needed = max(a.fewest, math.ceil(1 / a.largest - 1e-9))
    size = min(max(int(np.count_nonzero(w >= a.least / 2)), needed), a.most)
    first = np.lexsort((d[:N], -w))[:size]
    walk.places[:], walk.places[:size], walk.member[first] = -1, first, 1
    walk.codes[:] = random.integers(1 << 62, size=N)
    walk.key, walk.size = int(np.bitwise_xor.reduce(walk.codes[first])), size
    walk.random = int(random.integers(1, _MODULUS))
    walk.scale[:] = 1 / a.spread
    return walk


@shared
def known_bound(walk: Walk, key: int) -> float:
    bound: float = walk.bounds[key % _MEMORY] if walk.keys[key % _MEMORY] == key else -math.inf
    return bound


@shared
def remember(walk: Walk, key: int, bound: float) -> None:
    walk.keys[key % _MEMORY], walk.bounds[key % _MEMORY] = key, bound


@shared
def exponential(walk: Walk) -> float:
    walk.random = walk.random * _MULTIPLIER % _MODULUS
    return -math.log(walk.random / _MODULUS)
