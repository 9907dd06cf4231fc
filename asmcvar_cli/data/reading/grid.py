"""The table inside a sheet: its header, and its rows without titles and footers."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass

from asmcvar_cli import text
from asmcvar_cli.data.reading.dates import is_date
from asmcvar_cli.data.reading.numbers import is_missing, is_number
from asmcvar_cli.data.reading.sheet import Row, Sheet, tidy_name
from asmcvar_cli.errors import ConfigError, DataError

_TOP = 100  # rows in which the header is looked for


@dataclass(frozen=True)
class Grid:
    sheet: Sheet
    names: list[str]  # "" where the header is blank or absent
    header: Row | None
    first_line: int
    sample: list[Row]  # the first rows of the table

    def rows(self) -> Iterator[Row]:
        """The table's rows, each as wide as the header."""
        width = len(self.names)
        for row in self.sheet.rows():
            if row.line < self.first_line or (self.header and row.cells == self.header.cells):
                continue
            if _is_remark(row):
                note = f"{self.sheet.place(row.line)} holds only text, and was skipped."
                if note not in self.sheet.notes[-20:]:
                    self.sheet.notes.append(note)
                continue
            if any(row.cells[width:]) or (len(row.cells) < width and self.sheet.delimiter):
                raise DataError(
                    f"{self.sheet.place(row.line)} has {text.counted(len(row.cells), 'cell')}, "
                    f"but the table has {text.counted(width, 'column')}. If the file is cut off, "
                    "get it again; else give each row a cell per column, and quote cells with "
                    "a delimiter inside."
                )
            yield Row(row.line, row.cells + [""] * (width - len(row.cells)))

    def column(self, index: int) -> list[str]:
        """The filled cells of a column, in the sample."""
        cells = (row.cells[index] for row in self.sample if index < len(row.cells))
        return [cell for cell in cells if not is_missing(cell)]

    def named(self, *names: str) -> int | None:
        """The column with the first of these lower-case names that any column has."""
        lowered = [name.lower() for name in self.names]
        return next((lowered.index(name) for name in names if name in lowered), None)

    def require(self, name: str, key: str) -> int:
        if tidy_name(name) not in self.names:
            raise ConfigError(
                f"{key}: {self.sheet.name} has no column {text.quoted(name)}. "
                + text.suggestion(name, filter(None, self.names))
            )
        return self.names.index(tidy_name(name))

    def label(self, columns: list[int], noun: str) -> dict[int, str]:
        """Distinct names for the columns, less those that have neither name nor content."""
        if self.header is None:
            self.sheet.notes.append(f"{self.sheet.name} has no header, so {noun}s are numbered.")
            filled = [index for index in columns if index > 0 or self.column(index)]
            return {index: f"{noun}{number}" for number, index in enumerate(filled, start=1)}
        place, seen = self.sheet.place(self.header.line), dict[str, int]()
        for index in columns:
            name = self.names[index]
            if not name and self.column(index):
                raise DataError(f"{place}: column {index + 1} has no name. Name it or remove it.")
            if name in seen:
                raise DataError(
                    f"{place}: columns {seen[name] + 1} and {index + 1} are both named "
                    f"{text.quoted(name)}. Rename or remove one."
                )
            if name:
                seen[name] = index
        return {index: name for name, index in seen.items()}


def find_grid(sheet: Sheet) -> Grid:
    top = [row for row in itertools.islice(sheet.rows(), _TOP) if not _is_remark(row, alone=True)]
    widest = max((_filled(row) for row in top if _has_value(row)), default=0)
    for position, row in enumerate(top):
        rest = top[position + 1 :]
        if not widest or 2 * _filled(row) < widest:
            continue
        if rest and _is_header(row, rest[0]):
            room = len(row.cells) if sheet.delimiter else _extent(rest[0])
            width = max(_extent(row), min(room, _extent(rest[0])))  # a last name may be blank
            names = [tidy_name(cell) for cell in row.cells[:width]]
            return Grid(sheet, names + [""] * (width - len(names)), row, row.line + 1, rest)
        if _starts_with_value(row):
            width = max(map(_extent, top[position:]))
            return Grid(sheet, [""] * width, None, row.line, top[position:])
    if widest:  # labelled rows under no header
        rows = [row for row in top if _has_value(row)]
        return Grid(sheet, [""] * max(map(_extent, rows)), None, rows[0].line, rows)
    raise DataError(
        f"{sheet.name} holds no table of numbers. It needs a header row with rows of data below it."
    )


def _is_value(cell: str) -> bool:
    return is_number(cell) or is_date(cell)


def _has_value(row: Row) -> bool:
    return any(map(_is_value, row.cells))


def _starts_with_value(row: Row) -> bool:
    first = next(filter(None, row.cells))
    return _is_value(first) or (is_missing(first) and _has_value(row))


def _filled(row: Row) -> int:
    return len(row.cells) - row.cells.count("")


def _extent(row: Row) -> int:
    return max(index for index, cell in enumerate(row.cells) if cell) + 1


def _is_remark(row: Row, alone: bool = False) -> bool:
    """A comment, or one cell of text. Under `alone`, the header of a single column is none."""
    first = next(filter(None, row.cells))
    if first.startswith(("# ", "//")) or (first.startswith("#") and _filled(row) == 1):
        return not is_missing(first)
    if alone and row.cells[0] == "" and len(row.cells) == 2:
        return False
    return (
        _filled(row) == 1
        and not _is_value(first)
        and not is_missing(first)
        and not first[0].isdigit()
    )


def _is_header(row: Row, below: Row) -> bool:
    if not _has_value(below):
        return False
    if not _has_value(row):
        return not all(map(is_missing, row.cells))
    # Names may be numbers, but then the first cell is no date, or the names count the columns.
    lead = next(index for index, cell in enumerate(below.cells) if cell)
    above = row.cells[lead] if lead < len(row.cells) else ""
    counting = any(row.cells == [str(n + i) for i in range(len(row.cells))] for n in (0, 1))
    if counting and len(row.cells) > 2:
        return True
    if above == "":
        return is_date(below.cells[lead])
    return _is_value(below.cells[lead]) and not (
        _is_value(above) or is_missing(above) or above[0].isdigit()
    )
