"""Putting weights on the simplex."""

import numpy as np

from asmcvar_cli.arrays import Floats


def project_to_simplex(x: Floats) -> Floats:
    """The nearest point with non-negative entries that sum to 1."""
    x = x - float(x.max())
    descending = np.sort(x)[::-1]
    levels = (np.cumsum(descending) - 1) / np.arange(1, len(x) + 1)
    return np.asarray(np.maximum(x - levels[descending > levels][-1], 0.0))


def without_residue(w: Floats, smallest: float) -> Floats:
    """A solver's weights with what it left of exact zeros removed, and the sum restored to 1."""
    kept = np.where(np.abs(w) < smallest, 0.0, w)
    return np.asarray(kept / kept.sum())
