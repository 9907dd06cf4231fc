"""A table of returns carried over to the periods of another, by date."""

import numpy as np

from asmcvar_cli.arrays import Floats, Ints
from asmcvar_cli.data.calendar import MONTHS, Calendar, Dates, period_numbers
from asmcvar_cli.data.table import ReturnTable


def _match_periods(own: Calendar, wanted: Calendar) -> Ints:
    """For each wanted period, the row of `own` that lies in it, or -1."""
    have, want = (period_keys(calendar, wanted.frequency) for calendar in (own, wanted))
    rows = np.searchsorted(have, want).clip(max=len(have) - 1)
    return np.where(have[rows] == want, rows, -1)


def by_period(table: ReturnTable, calendar: Calendar) -> Floats:
    """For a table with the calendar's own frequency. NaN where it has no return."""
    rows = _match_periods(table.calendar, calendar)
    return np.where(table.observed[rows] & (rows >= 0)[:, None], table.returns[rows], np.nan)


def by_interval(table: ReturnTable, calendar: Calendar, max_gap: int) -> Floats:
    """Compounded from each date of the calendar to the next. NaN where that is not covered.

    A period in which the table's market was closed earns 0, for at most `max_gap` days.
    """
    own, ends = table.calendar.dates, calendar.dates
    starts = np.append(_opening(calendar), ends[:-1])
    first, stop = (np.searchsorted(own, edge, side="right") for edge in (starts, ends))
    zeros = np.zeros((1, len(table.assets)))
    growth = np.vstack([zeros, np.log1p(table.returns.clip(min=-1 + 1e-15)).cumsum(axis=0)])
    gaps = np.vstack([zeros, (~table.observed).cumsum(axis=0)])
    # The one return of a period is taken as it is, free of the sums' rounding.
    latest = (stop - 1).clip(min=0)
    returns = np.where(
        (stop - first == 1)[:, None], table.returns[latest], np.expm1(growth[stop] - growth[first])
    )
    fresh = (ends - own[latest]).astype(int) <= max_gap
    fresh &= np.append(True, fresh[:-1])  # the return after a hole spans the hole
    reach = np.array([_opening(table.calendar), own[-1]])
    if np.is_busday(own).all():  # then nothing happens over a weekend at either end
        friday = np.busday_offset(reach[0], 0, roll="backward")
        reach = np.array([friday, np.busday_offset(reach[1], 1) - 1])
    inside = (reach[0] <= starts) & (ends <= reach[1]) & (stop > 0)
    covered = (fresh & inside)[:, None] & (gaps[stop] == gaps[first])
    return np.where(covered, returns, np.nan)


def period_keys(calendar: Calendar, frequency: str) -> Ints:
    """Numbers that are equal for dates in one period of that frequency."""
    if calendar.dated and (frequency in MONTHS or frequency == "weekly"):
        return period_numbers(calendar.dates, frequency)
    return calendar.stamps.astype(np.int64)


def _opening(calendar: Calendar) -> np.datetime64:
    """The day before the first period, which the calendar itself does not hold."""
    dates: Dates = calendar.dates
    first: np.datetime64 = dates[0]
    if calendar.frequency == "daily":
        return first - 1
    if calendar.frequency == "weekly":  # a holiday may have moved the first date
        weekdays = dates.astype(np.int64) % 7
        return first - 7 + int(np.bincount(weekdays).argmax() - weekdays[0] + 3) % 7 - 3
    return first - round(365.25 / calendar.periods_per_year)
