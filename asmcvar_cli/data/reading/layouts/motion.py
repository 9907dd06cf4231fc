"""How the first numbers of a table's columns move, which tells prices from other fields."""

from collections.abc import Sequence

import numpy as np

from asmcvar_cli.arrays import Floats
from asmcvar_cli.data.reading.grid import Grid
from asmcvar_cli.data.reading.numbers import NumberReader, decimal_shown
from asmcvar_cli.data.reading.sheet import Row

_LIVELIER = 6  # how many times more one price may move than another
_ROUNDING = 1e-4  # changes that differ by less are a steady growth
_JUMPY = 0.1  # a usual change from row to row that volumes exceed


def sampled(grid: Grid, columns: Sequence[int]) -> Floats:
    """A row for each of the columns."""
    width = len(grid.names)
    rows = [Row(line, cells + [""] * (width - len(cells))) for line, cells in grid.sample]
    decimal = grid.sheet.spelling.decimal or decimal_shown(rows, columns) or "."
    reader = NumberReader(grid.sheet, (), dict.fromkeys(columns, ""), decimal=decimal)
    return np.array([reader.floats(row, strict=False) for row in rows]).clip(-1e100, 1e100).T


def moves_like(column: Floats, prices: Floats) -> bool:
    """Whether a column could be prices too. A volume jumps about, and a change has no level."""
    own, theirs = np.abs(_changes(column, prices))
    if len(own) < 2 or (column < 0).any() or _counts_many(column, prices):
        return False
    return bool(theirs.mean() / _LIVELIER <= own.mean() <= _LIVELIER * theirs.mean())


def could_be_volume(column: Floats, prices: Floats) -> bool:
    """A lively asset jumps about too, but not in whole numbers or far above the others."""
    sized = not (column % 1 > 0).any() or (column > 10 * prices).mean() > 0.5
    return bool(sized and jumps_about(column, prices)) or _counts_many(column, prices)


def jumps_about(column: Floats, prices: Floats) -> bool:
    own, theirs = np.abs(_changes(column, prices))
    if len(own) < 2 or (column < 0).any():
        return False
    return bool(own.mean() > 3 * theirs.mean() and np.median(own) > _JUMPY)


def out_of_step(one: Floats, other: Floats) -> float:
    """By what share of a usual move they differ: 0 if one is a multiple of the other.

    A steady drift and a few steps, such as dividends make, do not count.
    """
    own, theirs = _changes(one, other)
    usual = _scatter(theirs) if len(theirs) > 2 else 0
    return _scatter(own - theirs) / usual if usual > _ROUNDING else np.inf


def _counts_many(column: Floats, prices: Floats) -> bool:
    known = (column > 0) & (prices > 0)
    whole = known.any() and not (column[known] % 1).any()
    return bool(whole and column[known].min() > 10 * prices[known].max())


def _changes(one: Floats, other: Floats) -> Floats:
    both = np.array([one, other])
    return np.asarray(np.diff(np.log(both[:, (both > 0).all(axis=0)])))


def _scatter(changes: Floats) -> float:
    """How far seven in ten lie from the middle one, at most."""
    middle = np.sort(changes)[len(changes) // 2]
    return float(np.sort(np.abs(changes - middle))[int(0.7 * len(changes))])
