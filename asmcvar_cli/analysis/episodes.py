"""Each fall of wealth from a peak, and its recovery."""

from typing import NamedTuple

import numpy as np

from asmcvar_cli.analysis.metrics import drawdowns
from asmcvar_cli.arrays import Floats

_ROUNDING = 1e-12


class Episode(NamedTuple):
    """Periods are positions in the wealth, which is measured at their ends."""

    depth: float
    peak: int  # -1 for the starting wealth
    trough: int
    recovery: int | None  # the first period back at the peak


def worst_episodes(wealth: Floats, most: int) -> list[Episode]:
    """The deepest first. They never overlap."""
    depths = drawdowns(wealth)
    edges = np.flatnonzero(np.diff(depths > _ROUNDING, prepend=False, append=False))
    episodes = []
    for start, stop in edges.reshape(-1, 2).tolist():
        trough = start + int(depths[start:stop].argmax())
        recovery = stop if stop < len(wealth) else None
        episodes.append(Episode(float(depths[trough]), start - 1, trough, recovery))
    return sorted(episodes, key=lambda episode: -episode.depth)[:most]
