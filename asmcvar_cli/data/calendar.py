"""Periods: how long they are, what they are called and when they end."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from asmcvar_cli.arrays import Ints, Mask

Dates = NDArray[np.datetime64]
Frequency = Literal["daily", "weekly", "monthly", "quarterly", "annual"]

PERIODS_PER_YEAR: dict[str, float] = {
    "daily": 252,
    "weekly": 52,
    "monthly": 12,
    "quarterly": 4,
    "annual": 1,
}
MONTHS: dict[str, int] = {"monthly": 1, "quarterly": 3, "annual": 12}
_TYPICAL_DAYS = {
    "daily": (1, 4),
    "weekly": (6, 8),
    "monthly": (27, 35),
    "quarterly": (85, 97),
    "annual": (355, 375),
}


@dataclass(frozen=True)
class Calendar:
    """Ascending dates or, for data without dates, period numbers."""

    stamps: Dates | Ints
    frequency: str  # a Frequency, or "irregular"
    periods_per_year: float

    @classmethod
    def of_dates(cls, dates: Dates) -> "Calendar":
        gaps = np.diff(dates).astype(int)
        typical = np.sort(gaps)[(len(gaps) - 1) // 2]
        for frequency, (shortest, longest) in _TYPICAL_DAYS.items():
            if shortest <= typical <= longest:
                every_day = frequency == "daily" and np.is_busday(dates).mean() < 0.78
                return cls(dates, frequency, 365 if every_day else PERIODS_PER_YEAR[frequency])
        return cls(dates, "irregular", 365.25 / gaps.mean())

    def __len__(self) -> int:
        return len(self.stamps)

    def __getitem__(self, rows: slice | Mask | Ints) -> "Calendar":
        return replace(self, stamps=self.stamps[rows])

    @property
    def dated(self) -> bool:
        return self.stamps.dtype.kind == "M"

    @property
    def dates(self) -> Dates:
        return self.stamps.astype("datetime64[D]")

    @property
    def labels(self) -> list[str]:
        if self.dated and self.frequency in MONTHS:
            unit = "Y" if self.frequency == "annual" else "M"
            return [str(stamp) for stamp in self.stamps.astype(f"datetime64[{unit}]")]
        return [str(stamp) for stamp in self.stamps]

    @property
    def last_day(self) -> np.datetime64:
        """The day on which the last period ends."""
        last: np.datetime64 = self.dates[-1]
        if self.frequency not in MONTHS:
            return last
        return period_start(int(period_numbers(last, self.frequency)) + 1, self.frequency) - 1

    def extended(self) -> "Calendar":
        """With one more period. Holidays are unknown, so a daily one is the next weekday."""
        last = self.stamps[-1]
        if not self.dated:
            following = last + 1
        elif self.frequency in MONTHS:
            months = last.astype("datetime64[M]") + MONTHS[self.frequency]
            following = months.astype("datetime64[D]")
        elif self.periods_per_year == PERIODS_PER_YEAR["daily"]:
            following = np.busday_offset(last, 1, roll="backward")
        else:
            following = last + round(365.25 / self.periods_per_year)
        return replace(self, stamps=np.append(self.stamps, following))


def period_numbers(dates: Dates | np.datetime64, frequency: str) -> Ints:
    """Consecutive numbers for the weeks (Monday to Sunday), months, quarters or years of dates."""
    if frequency in MONTHS:
        return np.asarray(dates.astype("datetime64[M]").astype(np.int64) // MONTHS[frequency])
    return np.asarray((dates.astype(np.int64) + 3) // 7)  # day 0 was a Thursday


def period_start(number: int, frequency: str) -> np.datetime64:
    if frequency in MONTHS:
        return np.datetime64(str(np.datetime64(int(number) * MONTHS[frequency], "M")), "D")
    return np.datetime64(int(number) * 7 - 3, "D")
