"""What the numbers of bars look like: a high and a low that enclose the other prices."""

from collections.abc import Sequence

import numpy as np

from asmcvar_cli.arrays import Floats
from asmcvar_cli.data.reading.grid import Grid
from asmcvar_cli.data.reading.numbers import NumberReader, decimal_shown
from asmcvar_cli.data.reading.sheet import Row

_MOSTLY = 0.9  # of rows that must be in order under the names High and Low: files have faults
_ALMOST_ALWAYS = 0.96  # and under other names
_WIDEST = 12  # a bar's range, in typical moves; assets at different prices lie further apart
_REACH = 3  # how many columns from the high and the low the open and close may stand
_COLUMNS_SEARCHED = 32
_STRAYS = 2  # prices of a bar that may lie outside its range: adjusted, and of the day before


def encloses(grid: Grid, high: int, low: int, inner: Sequence[int], each: bool = False) -> bool:
    """Whether one of the inner columns, or `each`, lies between the two in most rows."""
    top, bottom, *others = _numbers(grid, [high, low, *inner]).T
    return (all if each else any)(_share_within(top, bottom, other) >= _MOSTLY for other in others)


def find_bars(grid: Grid, columns: Sequence[int]) -> list[tuple[int, int]]:
    """The high and low of each set of bars among columns of any name. They stand side by side."""
    if len(columns) < 3 or len(grid.sample) < 3:
        return []
    numbers = _numbers(grid, columns[:_COLUMNS_SEARCHED]).T
    found, explained = list[tuple[int, int]](), set[int]()
    for at in range(len(numbers) - 1):
        near = set(range(max(at - _REACH, 0), min(at + 2 + _REACH, len(numbers)))) - {at, at + 1}
        for high, low in [(at, at + 1), (at + 1, at)]:
            if explained.isdisjoint([high, low]) and (inner := _inner(numbers, high, low, near)):
                sizes = [i for i in near if not _moves_like(numbers[i], numbers[high])]
                if _acts_as_a_bar(numbers[[high, low, *inner]], has_volume=bool(sizes)):
                    found.append((high, low))
                    explained |= {high, low, *inner}
    # Among many assets some keep their order by chance, but then the other prices are left over.
    left = (each for at, each in enumerate(numbers) if at not in explained)
    strays = sum(_moves_like(each, numbers[found[0][0]]) for each in left) if found else 0
    return [(columns[high], columns[low]) for high, low in found] * (strays <= _STRAYS * len(found))


def _inner(numbers: Floats, high: int, low: int, near: set[int]) -> list[int]:
    top, bottom = numbers[high], numbers[low]
    if (top < bottom).mean() > 1 - _ALMOST_ALWAYS or ((top > 0) & (bottom > 0)).sum() < 3:
        return []
    filled = (at for at in sorted(near) if np.isnan(numbers[at]).mean() < 0.5)
    return [at for at in filled if _share_within(top, bottom, numbers[at]) >= _ALMOST_ALWAYS]


def _acts_as_a_bar(prices: Floats, has_volume: bool) -> bool:
    """The gaps between assets drift. Those within a bar start afresh in each row, or are fixed."""
    high, low, *inner = prices[:, (prices > 0).all(axis=0)]
    span, moves = high - low, np.abs(np.diff(high + low)) / 2
    if len(span) < 3 or not moves.any():
        return False
    move, renewal = np.median(moves[moves > 0]), np.median(np.abs(np.diff(span)))
    if np.median(span) > _WIDEST * move:
        return False
    is_fixed, is_fresh = renewal <= 0.1 * move, renewal >= 0.2 * np.median(span)
    if len(inner) == 1:
        return bool(has_volume and span.any() and (is_fixed or is_fresh))
    if span[0] == 0 and span.all(where=np.arange(len(span)) > 0):
        return False  # indices that all start at 100
    one, other = inner[:2]
    swaps = np.diff(np.sign(one - other)).astype(bool).mean()
    overnight = min(np.median(np.abs(a[1:] - b[:-1])) for a, b in [(one, other), (other, one)])
    opens_at_close = overnight <= 0.6 * np.median(np.abs(np.diff(one)))
    return bool(has_volume or is_fixed or opens_at_close or (is_fresh and swaps >= 0.25))


def _moves_like(column: Floats, prices: Floats) -> bool:
    """Whether a column could be prices too. A volume jumps about, and a change has no level."""
    known = (column > 0) & (prices > 0)
    if known.sum() < 3 or (column < 0).any():
        return False
    if not (column[known] % 1).any() and column[known].min() > 10 * prices[known].max():
        return False
    own, theirs = (np.abs(np.diff(np.log(each[known]))).mean() for each in (column, prices))
    return bool(theirs / 6 <= own <= 6 * theirs)


def _share_within(high: Floats, low: Floats, inner: Floats) -> float:
    """Of the rows that have all three. Old bars may have 0 for all but the close."""
    known = (high != 0) & ~np.isnan(high + low + inner)
    return float(((low <= inner) & (inner <= high))[known].mean()) if known.any() else 1.0


def _numbers(grid: Grid, columns: Sequence[int]) -> Floats:
    width = len(grid.names)
    rows = [Row(line, cells + [""] * (width - len(cells))) for line, cells in grid.sample]
    decimal = grid.sheet.spelling.decimal or decimal_shown(rows, columns) or "."
    reader = NumberReader(grid.sheet, (), dict.fromkeys(columns, ""), decimal=decimal)
    return np.array([reader.floats(row, strict=False) for row in rows]).clip(-1e100, 1e100)
