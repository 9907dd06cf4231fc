"""Figures over the latest periods, at each period. NaN marks one that is not defined."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from asmcvar_cli.analysis.metrics import NO_VARIATION
from asmcvar_cli.arrays import Floats

_SHORTEST = 12


def rolling_length(n_periods: int, periods_per_year: float) -> int | None:
    """A year of daily or weekly periods, else 36, but at most half of all. None if too few."""
    length = min(max(36, round(periods_per_year)), n_periods // 2)
    return length if length >= _SHORTEST else None


def rolling_sharpe(excess: Floats, length: int) -> Floats:
    """Per period, from the sample standard deviation."""
    windows = sliding_window_view(excess, length)
    deviation = windows.std(axis=1, ddof=1)
    return _ratio(windows.mean(axis=1), deviation, NO_VARIATION, length)


def rolling_beta(excess: Floats, benchmark: Floats, length: int) -> Floats:
    windows = sliding_window_view(benchmark, length)
    centred = windows - windows.mean(axis=1, keepdims=True)
    products = np.einsum("ij,ij->i", centred, sliding_window_view(excess, length))
    squares = np.einsum("ij,ij->i", centred, centred)
    return _ratio(products, squares, length * NO_VARIATION**2, length)


def _ratio(above: Floats, below: Floats, least: float, length: int) -> Floats:
    ratio = np.full(len(above) + length - 1, np.nan)
    np.divide(above, below, out=ratio[length - 1 :], where=below > least)
    return ratio
