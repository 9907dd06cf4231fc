"""What every recogniser starts from, and how it states its answer."""

import functools
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from asmcvar_cli.data.reading.grid import Grid
from asmcvar_cli.data.reading.layouts import dating
from asmcvar_cli.data.reading.layouts.layout import Column, Layout, Role
from asmcvar_cli.data.reading.numbers import is_number
from asmcvar_cli.data.reading.request import Request
from asmcvar_cli.data.reading.vocabulary import key

OTHER_FIELD = "another field"
TEXT = "text"
OTHER_DATES = "other dates"


@dataclass(frozen=True)
class Survey:
    grid: Grid
    request: Request
    stem: str  # the name of a security that the file itself does not name
    dates: tuple[int, ...]
    ignored: dict[int, str]  # with the reason

    @classmethod
    def of(cls, grid: Grid, request: Request, stem: str) -> "Survey":
        dates = dating.date_columns(grid, request)
        ignored = dating.repeats_of_dates(grid, dates, request)
        for index in range(len(grid.names)):
            headings = [row.cells[index] for row in grid.headings if index < len(row.cells)]
            if "#ERROR" in (grid.names[index], *headings):
                ignored[index] = "a series that the vendor did not deliver"
                grid.sheet.notes.append(f"{grid.sheet.name}: columns headed #ERROR were left out.")
        return cls(grid, request, stem, dates, ignored)

    @functools.cached_property
    def columns(self) -> list[int]:
        """Those that still need a role."""
        taken = {*self.dates, *self.ignored}
        return [index for index in range(len(self.grid.names)) if index not in taken]

    @functools.cached_property
    def numeric(self) -> list[int]:
        """Those of `columns` that hold numbers, or nothing yet under a heading."""
        grid = self.grid
        return [
            index
            for index in self.columns
            if not grid.holds_words(index)
            and index not in self.further_dates
            and (self._heading(index) or any(grid.cells(index)))
        ]

    @functools.cached_property
    def candidates(self) -> list[int]:
        """Those of `numeric` that the config does not leave out by their own name."""
        names, request = self.grid.names, self.request
        if self.picks_columns:
            return [index for index in self.numeric if request.wants(names[index])]
        return [index for index in self.numeric if names[index] not in request.exclude]

    @functools.cached_property
    def picks_columns(self) -> bool:
        """Whether `include` names columns, which makes them assets whatever they look like."""
        return not (self.request.include or set()).isdisjoint(self.grid.names)

    @functools.cached_property
    def further_dates(self) -> list[int]:
        """Later columns of dates, each of which dates the numbers beside it."""
        if len(self.dates) != 1 or not self.request.market:
            return []
        later = range(self.dates[0] + 2, len(self.grid.names) - (not self._dates_follow))
        return [index for index in later if self._dates_a_block(index)]

    @functools.cached_property
    def _dates_follow(self) -> bool:
        """Whether the table starts with numbers and ends with dates."""
        grid = self.grid
        first, last = min(self.columns, default=0), len(grid.names) - 1
        starts = first < self.dates[0] and any(map(is_number, grid.cells(first)))
        return starts and dating.holds_dates(grid, last, trusted=False)

    def _dates_a_block(self, index: int) -> bool:
        grid = self.grid
        first, own = key(self._heading(self.dates[0])), key(self._heading(index))
        named = bool(own) and own.rstrip("0123456789") in (first, "date", "dates", "timestamp")
        if self.request.spec.date_column and not named:
            return False
        beside = index - 1 if self._dates_follow else index + 1
        unix = named and dating.holds_unix_times(grid, index)
        if not (unix or dating.holds_dates(grid, index, named)) or grid.holds_words(beside):
            return False
        if dating.is_date_name(first) and own and not (named or own.startswith(first)):
            return False  # such as a date of settlement
        cells = grid.column(index)  # a date that rows share says when they were updated
        return 2 * len(set(cells)) > len(cells) and (named or not is_number(cells[0]))

    def _heading(self, index: int) -> str:
        cells = (row.cells[index] for row in self.grid.headings[::-1] if index < len(row.cells))
        return next(filter(None, cells), self.grid.names[index])

    def dates_of(self, index: int) -> tuple[int, ...]:
        """A column is dated by the nearest dates to its left, or right if that is the pattern."""
        if self.further_dates and self._dates_follow:
            return (min(date for date in [*self.dates, *self.further_dates] if date >= index),)
        return next(((date,) for date in self.further_dates[::-1] if date < index), self.dates)

    def asset(self, index: int, name: str) -> Column:
        return self.column(index, Role.ASSET, name)

    def column(self, index: int, role: Role, detail: str = "") -> Column:
        grid = self.grid
        stacked = (row.cells[index] for row in grid.headings if index < len(row.cells))
        name = " / ".join(filter(None, stacked)) or grid.names[index]
        return Column(index, name, role, detail, self.dates_of(index) if role is Role.ASSET else ())

    def layout(self, family: str, columns: Iterable[Column], names_assets: bool = True) -> Layout:
        """With the columns that are not given added, as dates or as ignored."""
        given = {column.position: column for column in columns}
        dates = {*self.dates, *(date for column in given.values() for date in column.dated_by)}
        if len(dates) > len(self.dates):
            family += ", with a column of dates for each"
        every = [
            given.get(index)
            or (
                self.column(index, Role.DATE)
                if index in dates
                else self.column(index, Role.IGNORED, self._reason(index))
            )
            for index in range(len(self.grid.names))
        ]
        sheet = self.grid.sheet
        return Layout(sheet.name, family, tuple(every), names_assets, sheet.transposed)

    def _reason(self, index: int) -> str:
        if index in self.ignored:
            return self.ignored[index]
        if self.grid.names[index] in self.request.exclude:
            return "excluded"
        if not any(self.grid.cells(index)):
            return OTHER_FIELD if self._heading(index) else "empty"
        if dating.holds_dates(self.grid, index, trusted=False):
            return OTHER_DATES
        return TEXT if self.grid.holds_words(index) else OTHER_FIELD

    def names(self, columns: Sequence[int]) -> list[str]:
        return list(map(self.grid.title, columns))
