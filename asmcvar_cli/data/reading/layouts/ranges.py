"""What the numbers of bars look like: a high and a low that enclose the other prices."""

import enum
import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from asmcvar_cli.arrays import Floats
from asmcvar_cli.data.reading.grid import Grid
from asmcvar_cli.data.reading.layouts import motion

_MOSTLY = 0.9  # of rows that must be in order under the names High and Low: files have faults
_ALMOST_ALWAYS = 0.96  # and under other names
_WIDEST = 12  # a bar's range, in typical moves; assets at different prices lie further apart
_USUAL_WIDTH = 4
_COLUMNS_SEARCHED = 32
_MOST_WITHIN = 8  # open and close, their averages, and adjusted copies of all four
_STRAYS = 2  # prices of a bar that may lie outside its range: adjusted, and of the day before
_ADJUSTED = 0.2  # how closely an adjusted close follows the close
_FEWEST_ROWS = 5  # below which only a volume gives bars away
_ENOUGH_ROWS = 20  # from which chance hardly makes assets look like bars


class Verdict(enum.IntEnum):
    ASSETS = 0
    DOUBTFUL = 1
    BARS = 2


class Bars(NamedTuple):
    high: int
    low: int
    sure: bool
    several: bool  # securities


class _Range(NamedTuple):
    high: int
    low: int
    inner: list[int]

    @property
    def columns(self) -> list[int]:
        return [self.high, self.low, *self.inner]


def encloses(grid: Grid, high: int, low: int, inner: Sequence[int], each: bool = False) -> bool:
    """Whether one of the inner columns, or `each`, lies between the two in most rows."""
    top, bottom, *others = motion.sampled(grid, [high, low, *inner])
    return (all if each else any)(_share_within(top, bottom, other) >= _MOSTLY for other in others)


def find_bars(grid: Grid, columns: Sequence[int]) -> Bars | None:
    """Bars among columns of any name, in any order."""
    if len(columns) < 3 or len(grid.sample) < 3:
        return None
    numbers = motion.sampled(grid, columns[:_COLUMNS_SEARCHED])
    found, left = list[_Range](), set(range(len(numbers)))
    for each in sorted(_ranges(numbers), key=lambda each: _rank(numbers, each)):
        if left >= set(each.columns) and _verdict(numbers[each.columns], False):
            found.append(each)
            left -= set(each.columns)
    if not found:
        return None
    # Among many assets some keep their order by chance, but then the other prices are left over.
    first = found[0]
    strays = [at for at in left if motion.moves_like(numbers[at], numbers[first.high])]
    if len(strays) > _STRAYS * len(found):
        return None
    volumes = sum(motion.could_be_volume(numbers[at], numbers[first.low]) for at in left)
    has_volume = volumes >= len(found)
    verdict = int(np.median([_verdict(numbers[each.columns], has_volume) for each in found]))
    if not has_volume:
        foreign = any(not any(_belongs(numbers, at, each) for each in found) for at in strays)
        verdict -= foreign or (len(found) > 1 and verdict < Verdict.BARS)
    if verdict < Verdict.DOUBTFUL + (len(grid.sample) < _FEWEST_ROWS):
        return None
    return Bars(columns[first.high], columns[first.low], verdict == Verdict.BARS, len(found) > 1)


def _ranges(numbers: Floats) -> Iterator[_Range]:
    """Each pair of columns that lie close together and have others between them."""
    filled = np.flatnonzero(np.isnan(numbers).mean(axis=1) < 0.5).tolist()
    below = (numbers[:, None] < numbers).mean(axis=2)
    apart = (numbers[:, None] > 2 * numbers).mean(axis=2)
    inside = below <= 1 - _ALMOST_ALWAYS
    ordered = inside & (below.T > 0) & (apart < 0.5)
    for high, low in itertools.permutations(filled, 2):
        if ordered[high, low]:
            between = set(np.flatnonzero(inside[high] & inside[:, low]).tolist()) - {high, low}
            inner = sorted(between.intersection(filled))
            top, bottom = numbers[high], numbers[low]
            if (
                0 < len(inner) <= _MOST_WITHIN
                and _is_narrow(top, bottom)
                and motion.moves_like(top, bottom)
            ):
                yield _Range(high, low, inner)


def _is_narrow(high: Floats, low: Floats) -> bool:
    known = (high > 0) & (low > 0)
    return bool(known.sum() > 2 and np.median((high - low)[known]) <= _WIDEST * _move(high, low))


def _move(high: Floats, low: Floats) -> float:
    """The usual change of a price from row to row."""
    moves = np.abs(np.diff([high, low]))
    return float(moves[moves > 0].mean()) if (moves > 0).any() else 0.0


def _rank(numbers: Floats, found: _Range) -> tuple[bool, float, float]:
    """The real high and low come first: the closest pair around both an open and a close.

    An adjusted close may run below the low throughout, but it keeps in step with the close.
    """
    high, low, *inner = numbers[found.columns]
    edges = [motion.out_of_step(edge, own) for edge in (high, low) for own in inner[:3]]
    within = max((motion.out_of_step(inner[0], other) for other in inner[1:]), default=0)
    return len(inner) < 2, -min(*edges, within, _ADJUSTED), float(np.nanmedian(high - low))


def _belongs(numbers: Floats, stray: int, found: _Range) -> bool:
    """Whether a price outside the range is the same security's: adjusted, or of the day before."""
    own, (high, low, *inner) = numbers[stray], numbers[found.columns]
    shifted = [(own[1:], slice(None, -1)), (own[:-1], slice(1, None))]
    return any(motion.out_of_step(own, each) < 2 * _ADJUSTED for each in inner) or any(
        _share_within(high[rows], low[rows], each) >= _MOSTLY for each, rows in shifted
    )


def _verdict(prices: Floats, has_volume: bool) -> Verdict:
    """The gaps between assets drift. Those within a bar start afresh in each row, or are fixed."""
    high, low, *inner = prices[:, (prices > 0).all(axis=0)]
    span, move = high - low, _move(high, low)
    if len(span) < 3 or any(each[0] == 0 and each[1:].all() for each in (span, span[::-1])):
        return Verdict.ASSETS  # indices that all start at 100
    renewal, long = np.abs(np.diff(span)).mean(), len(span) >= _ENOUGH_ROWS
    is_fixed, is_fresh = renewal <= 0.1 * move, renewal >= 0.2 * span.mean()
    opens_at_close = any(_opens_at(*pair) for pair in itertools.permutations(inner[:3], 2))
    could_be = not long and np.median(span) <= _USUAL_WIDTH * move * min(len(inner), 2)
    if not (is_fixed or is_fresh or opens_at_close or could_be):
        return Verdict.ASSETS
    if has_volume or (opens_at_close and (long or (is_fresh and 2 * len(span) >= _ENOUGH_ROWS))):
        return Verdict.BARS
    swaps = np.diff(np.sign(inner[0] - inner[-1])).astype(bool).mean()
    return Verdict.BARS if long and is_fresh and swaps >= 0.25 else Verdict.DOUBTFUL


def _opens_at(opening: Floats, close: Floats) -> bool:
    """Whether one price is far nearer to the other's last than that moves in a row."""
    return bool(np.abs(opening[1:] - close[:-1]).mean() < 0.6 * np.abs(np.diff(close)).mean())


def _share_within(high: Floats, low: Floats, inner: Floats) -> float:
    """Of the rows that have all three. Old bars may have 0 for all but the close."""
    known = (high != 0) & ~np.isnan(high + low + inner)
    return float(((low <= inner) & (inner <= high))[known].mean()) if known.any() else 1.0
