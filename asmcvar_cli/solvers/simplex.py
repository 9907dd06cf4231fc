"""Projection onto the simplex."""

import numpy as np

from asmcvar_cli.arrays import Floats


def project_to_simplex(x: Floats) -> Floats:
    """The nearest point with non-negative entries that sum to 1."""
    x = x - x.max()
    descending = np.sort(x)[::-1]
    levels = (np.cumsum(descending) - 1) / np.arange(1, len(x) + 1)
    return np.maximum(x - float(levels[descending > levels][-1]), 0.0)
