"""Whole periods only: compounding to a coarser frequency, and the span that a config asks for."""

import bisect
from dataclasses import replace

import numpy as np

from asmcvar_cli import text
from asmcvar_cli.arrays import Ints
from asmcvar_cli.data.calendar import (
    MONTHS,
    PERIODS_PER_YEAR,
    Calendar,
    period_numbers,
    period_start,
)
from asmcvar_cli.data.table import ReturnTable
from asmcvar_cli.errors import ConfigError, DataError

_LONG_WEEKEND = 4  # days


def check_spacing(table: ReturnTable) -> ReturnTable:
    """Drop a last row that ends mid-period; refuse two rows in one period; note absent ones."""
    calendar, name = table.calendar, table.provenance.name
    if not calendar.dated or len(calendar) < 3:
        return table
    dates = calendar.dates
    if _ends_mid_period(calendar):
        return check_spacing(_without_unfinished(table, str(dates[-1])))
    gaps = np.diff(dates).astype(int)
    if calendar.frequency in MONTHS:
        for row in np.flatnonzero(np.diff(period_numbers(dates, calendar.frequency)) == 0):
            raise DataError(
                f"{name} is {calendar.frequency}, but {dates[row]} and {dates[row + 1]} fall in "
                "one period. Remove one of them."
            )
    holes = np.flatnonzero(gaps > max(10, 1.7 * 365.25 / calendar.periods_per_year))
    if len(holes):
        return table.noting(
            f"{name} is {calendar.frequency}, but has {text.counted(len(holes), 'gap')} in its "
            f"dates, the first from {dates[holes[0]]} to {dates[holes[0] + 1]}."
        )
    return table


def _ends_mid_period(calendar: Calendar) -> bool:
    dates = calendar.dates
    if calendar.frequency == "weekly":
        return bool((dates[-1] - dates[-2]).astype(int) < 5)
    if calendar.frequency not in MONTHS:
        return False
    numbers = period_numbers(dates[-4:], calendar.frequency)
    ends = np.array([period_start(number + 1, calendar.frequency) for number in numbers])
    early = (ends - dates[-4:]).astype(int) > _LONG_WEEKEND
    return bool(numbers[-1] == numbers[-2] or (early[-1] and not early[:-1].any()))


def _without_unfinished(table: ReturnTable, last_date: str) -> ReturnTable:
    note = f"The last period is unfinished (the data end on {last_date}), and is left out."
    return table.rows(slice(-1)).noting(note)


def compound(table: ReturnTable, frequency: str, first_price: np.datetime64 | None) -> ReturnTable:
    """Compound to `frequency`. `first_price` dates the row before the first return of prices."""
    fine = table.calendar
    if frequency == fine.frequency:
        return table
    if PERIODS_PER_YEAR[frequency] > fine.periods_per_year or frequency == "daily":
        raise ConfigError(
            f"data.frequency: {table.provenance.name} is {fine.frequency}, and cannot be made "
            f"{frequency}. Choose a coarser frequency, or remove the key."
        )
    numbers = period_numbers(fine.dates, frequency)
    starts = np.flatnonzero(np.diff(numbers, prepend=numbers[0] - 1))
    ends = np.append(starts[1:], len(numbers)) - 1
    if first_price is None:
        observed = np.logical_and.reduceat(table.observed, starts)
    else:  # a price that is missing inside the period does not change the period's return
        observed = table.observed[ends] & np.logical_or.accumulate(table.observed)[starts]
    coarse = replace(
        table,
        calendar=Calendar(fine.dates[ends], frequency, PERIODS_PER_YEAR[frequency]),
        returns=np.multiply.reduceat(1 + table.returns, starts) - 1,
        observed=observed,
    )
    if period_numbers(fine.extended().dates[-1], frequency) == numbers[-1]:
        coarse = _without_unfinished(coarse, fine.labels[-1])
    if _starts_mid_period(fine, frequency, numbers, first_price):
        note = f"The first period is partial (returns start on {fine.labels[0]}), and is left out."
        coarse = coarse.rows(slice(1, None)).noting(note)
    return coarse


def _starts_mid_period(
    fine: Calendar, frequency: str, numbers: Ints, first_price: np.datetime64 | None
) -> bool:
    if first_price is not None:
        return bool(period_numbers(first_price, frequency) == numbers[0])
    slack = 365.25 / fine.periods_per_year
    if fine.frequency == "daily":
        slack = 0 if frequency == "weekly" else _LONG_WEEKEND - 1
    return bool((fine.dates[0] - period_start(numbers[0], frequency)).astype(int) > slack + 0.7)


def position(calendar: Calendar, bound: str, key: str, after: bool) -> int:
    """The row of the first period that is not before `bound` or, with `after`, is beyond it."""
    if calendar.dated != ("-" in bound or (calendar.dated and len(bound) == 4)):
        wanted = "a month like 1971-07" if calendar.dated else "a period number: there are no dates"
        raise ConfigError(f"{key}: {bound} does not fit these data. Write {wanted}.")
    search = bisect.bisect_right if after else bisect.bisect_left
    if not calendar.dated:
        return search(calendar.stamps.tolist(), int(bound))
    labels = calendar.labels
    digits = min(len(bound), len(labels[0]))
    return search(labels, bound[:digits], key=lambda label: label[:digits])


def cut(table: ReturnTable, start: str | None, end: str | None) -> ReturnTable:
    calendar, name = table.calendar, table.provenance.name
    if len(calendar) == 0:
        raise DataError(f"{name} holds no whole period. Use longer data.")
    labels = calendar.labels
    first = 0 if start is None else position(calendar, start, "data.start", after=False)
    stop = len(labels) if end is None else position(calendar, end, "data.end", after=True)
    if first >= stop:
        raise ConfigError(
            f"data.start and data.end leave nothing of {name}, which runs from {labels[0]} to "
            f"{labels[-1]}. Choose a span inside that."
        )
    if start is not None and position(calendar, start, "data.start", after=True) == 0:
        table = table.noting(f"{name} starts in {labels[0]}, later than data.start ({start}).")
    if end is not None and position(calendar, end, "data.end", after=False) == len(labels):
        table = table.noting(f"{name} ends in {labels[-1]}, earlier than data.end ({end}).")
    return replace(
        table.rows(slice(first, stop)), goes_on_to=labels[-1] if stop < len(labels) else None
    )
