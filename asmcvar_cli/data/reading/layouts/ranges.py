"""What the numbers of bars look like: a high and a low that enclose the other prices."""

from collections.abc import Sequence

import numpy as np

from asmcvar_cli.arrays import Floats
from asmcvar_cli.data.reading.grid import Grid
from asmcvar_cli.data.reading.numbers import NumberReader, decimal_shown
from asmcvar_cli.data.reading.sheet import Row

_MOSTLY = 0.9  # vendors' files have a few faulty rows
_WIDEST = 8  # a bar's range, in typical moves; assets at different prices lie further apart
_REACH = 3  # how many columns from the high and the low the open and close may stand
_LONGEST_BAR = 16  # columns
_MANY_ROWS = 20  # in fewer, assets may keep their order by chance


def encloses(grid: Grid, high: int, low: int, inner: Sequence[int], each: bool = False) -> bool:
    """Whether one of the inner columns, or `each`, lies between the two in most rows."""
    top, bottom, *others = _numbers(grid, [high, low, *inner]).T
    return (all if each else any)(_share_within(top, bottom, other) >= _MOSTLY for other in others)


def find_bars(grid: Grid, columns: Sequence[int]) -> list[tuple[int, int]]:
    """The high and low of each set of bars among columns of any name. They stand side by side."""
    if len(columns) < 3 or len(grid.sample) < 3:
        return []
    looked_at = columns[: 2 * _LONGEST_BAR]
    numbers, found, at = _numbers(grid, looked_at).T, [], 0
    while at < len(numbers) - 1:
        near = [*range(max(at - _REACH, 0), at), *range(at + 2, min(at + 2 + _REACH, len(numbers)))]
        for high, low in [(at, at + 1), (at + 1, at)]:
            if _is_bar(numbers[high], numbers[low], numbers[near]):
                found.append((looked_at[high], looked_at[low]))
                at += 2
                break
        at += 1
    enough = len(looked_at) <= _LONGEST_BAR * len(found) or len(grid.sample) >= _MANY_ROWS
    return found if enough else []


def _is_bar(high: Floats, low: Floats, near: Floats) -> bool:
    known = (high > 0) & (low > 0)
    if (high < low).sum() > (1 - _MOSTLY) * len(high):
        return False
    high, low, near = high[known], low[known], near[:, known]
    moves = np.abs(np.diff(high + low)) / 2
    if len(high) < 3 or not moves.any():
        return False
    spans, moves = np.sort(high - low), np.sort(moves[moves > 0])
    if spans[len(spans) // 2] > _WIDEST * moves[len(moves) // 2]:
        return False
    inner = [
        other
        for other in near
        if 2 * np.isnan(other).sum() < len(other) and _share_within(high, low, other) >= _MOSTLY
    ]
    if len(high) >= _MANY_ROWS:
        return len(inner) > bool((high == low).all())  # one series given three times is no bar
    rebased = high[0] == low[0] and (high != low).any()  # as indices that all start at 100 are
    return len(inner) > 1 and not rebased


def _share_within(high: Floats, low: Floats, inner: Floats) -> float:
    """Of the rows that have all three. Old bars may have 0 for all but the close."""
    known = (high != 0) & ~np.isnan(high + low + inner)
    return float(((low <= inner) & (inner <= high))[known].mean()) if known.any() else 1.0


def _numbers(grid: Grid, columns: Sequence[int]) -> Floats:
    width = len(grid.names)
    rows = [Row(line, cells + [""] * (width - len(cells))) for line, cells in grid.sample]
    decimal = grid.sheet.spelling.decimal or decimal_shown(rows, columns) or "."
    reader = NumberReader(grid.sheet, (), dict.fromkeys(columns, ""), decimal=decimal)
    return np.array([reader.floats(row, strict=False) for row in rows])
