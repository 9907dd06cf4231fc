"""The risk-free return of each period."""

from typing import Literal

import numpy as np

from asmcvar_cli.arrays import Floats
from asmcvar_cli.data.calendar import MONTHS, Calendar, period_numbers
from asmcvar_cli.data.library.cache import Access
from asmcvar_cli.data.load import load
from asmcvar_cli.data.spec import DataSpec
from asmcvar_cli.errors import ConfigError, DataError

_FACTORS = "F-F_Research_Data_Factors"


def risk_free_returns(
    rate: float | Literal["library"], calendar: Calendar, access: Access
) -> Floats:
    """From a yearly rate, or from the library's one-month Treasury bill."""
    if rate != "library":
        return np.full(len(calendar), (1 + rate) ** (1 / calendar.periods_per_year) - 1)
    if not calendar.dated:
        raise ConfigError("risk_free: the library's rate needs data with dates. Give a number.")
    by_month = calendar.frequency in MONTHS
    name = _FACTORS if by_month else f"{_FACTORS}_daily"
    bills = load(DataSpec(dataset=name, include=("RF",)), access)
    if by_month:
        known = period_numbers(bills.calendar.dates, "monthly")
        months = MONTHS[calendar.frequency]
        before = period_numbers(calendar.dates, calendar.frequency) * months - 1
        last = before + months
    else:
        known, last = bills.calendar.dates.astype(np.int64), calendar.dates.astype(np.int64)
        before = np.append(last[0] - round(365.25 / calendar.periods_per_year), last[:-1])
    if before[0] + 1 < known[0] or last[-1] > known[-1]:
        labels = bills.calendar.labels
        raise DataError(
            f"risk_free: the library's rate runs from {labels[0]} to {labels[-1]}, which does not "
            f"cover the data. Run asmcvar fetch-data {name}, set data.end, or give a number."
        )
    growth = np.append(0, np.cumsum(np.log1p(bills.returns[:, 0])))
    start, stop = (np.searchsorted(known, edge, side="right") for edge in (before, last))
    return np.asarray(np.expm1(growth[stop] - growth[start]))
