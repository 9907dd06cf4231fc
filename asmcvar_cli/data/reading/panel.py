"""A grid read as a number per period and asset, from a wide or a long layout."""

import itertools
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import cast

import numpy as np

from asmcvar_cli import text
from asmcvar_cli.arrays import Floats, Ints
from asmcvar_cli.data.calendar import Dates
from asmcvar_cli.data.reading import limits
from asmcvar_cli.data.reading.dates import Stamp, is_date, read_stamps
from asmcvar_cli.data.reading.grid import ASSET_NAMES, DATE_NAMES, Grid
from asmcvar_cli.data.reading.numbers import NumberReader, is_number
from asmcvar_cli.data.reading.sheet import Row, tidy_name
from asmcvar_cli.data.spec import DataSpec
from asmcvar_cli.errors import ConfigError, DataError

_INDEX_NAMES = ("", "index", "unnamed: 0", "t", "#")


@dataclass(frozen=True)
class Panel:
    """Numbers as the file states them, NaN where missing, in ascending order of their stamps."""

    name: str
    stamps: Dates | Ints
    assets: list[str]
    values: Floats
    place: Callable[[int, int], str]  # where a row and column of `values` stand in the file
    left_out: list[str]
    notes: list[str] = field(default_factory=list)


def select_assets(name: str, assets: Sequence[str], spec: DataSpec) -> list[int]:
    """The positions of the assets that `include` and `exclude` leave, in the file's order."""
    include = set(assets) if spec.include is None else set(map(tidy_name, spec.include))
    exclude = set(map(tidy_name, spec.exclude))
    for key, wanted in [("include", include), ("exclude", exclude)]:
        for unknown in sorted(wanted.difference(assets)):
            raise ConfigError(
                f"{spec.key(key)}: {name} has no asset {text.quoted(unknown)}. "
                + text.suggestion(unknown, assets)
            )
    if not assets:
        raise DataError(f"{name} has no column of numbers beside its dates. Check its delimiter.")
    if not include - exclude:
        raise ConfigError(f"No asset of {name} is left. Shorten {spec.key('exclude')}.")
    return [
        index for index, asset in enumerate(assets) if asset in include and asset not in exclude
    ]


def read_panel(grid: Grid, spec: DataSpec, in_percent: bool) -> Panel:
    limits.check_shape(grid.sheet.name, 0, len(grid.names) - 1)
    date, others = _date_column(grid, spec)
    asset = _asset_column(grid, others, spec)
    if asset is None:
        return _read_wide(grid, date, others, spec, in_percent)
    if date is None:
        raise DataError(
            f"{grid.sheet.name} has no column of dates. Name it in {spec.key('date_column')}."
        )
    others.remove(asset)
    return _read_long(grid, date, asset, _value_column(grid, others, spec), spec, in_percent)


def _date_column(grid: Grid, spec: DataSpec) -> tuple[int | None, list[int]]:
    """The column of dates or period numbers, if there is one, and the columns of data."""
    columns = [index for index, name in enumerate(grid.names) if name or grid.column(index)]
    first, chosen = columns[0], spec.date_column
    counts_rows = grid.names[first].lower() in _INDEX_NAMES and _is_counter(grid.column(first))
    if chosen is not None:
        date = None if chosen.lower() == "none" else grid.require(chosen, spec.key("date_column"))
    else:
        date = grid.named(*DATE_NAMES)
        if date is None:
            date = next((index for index in columns if _holds_dates(grid, index, first)), None)
        if date is None and counts_rows:
            date = first
    start = first + counts_rows
    return date, [index for index in range(start, len(grid.names)) if index != date]


def _is_counter(cells: list[str]) -> bool:
    """Whether whole numbers run strictly one way, as row numbers and Excel's dates do."""
    if not cells or not all(re.fullmatch(r"[0-9]{1,5}", cell) for cell in cells):
        return False
    steps = np.diff([int(cell) for cell in cells])
    return bool((steps > 0).all() or (steps < 0).all())


def _holds_dates(grid: Grid, index: int, first: int) -> bool:
    cells = grid.column(index)[:20]
    if index == first and len(cells) > 5 and _is_counter(cells) and int(cells[0]) > 10_000:
        return True
    dates = [cell for cell in cells if is_date(cell) and (index == first or not is_number(cell))]
    return 2 * len(dates) > len(cells)


def _asset_column(grid: Grid, columns: list[int], spec: DataSpec) -> int | None:
    """The column of asset names in a long table; None for a wide one."""
    if spec.asset_column is not None:
        return grid.require(spec.asset_column, spec.key("asset_column"))
    for index in columns:
        cells, name = grid.column(index), grid.names[index]
        words = grid.holds_words(index) and len(cells) == len(grid.sample)
        codes = cells and not any(is_number(cell) and not cell.isdigit() for cell in cells)
        by_name = name.lower() in ASSET_NAMES and codes
        if name not in spec.exclude and (by_name or (words and len(columns) == 2)):
            return index
    return None


def _value_column(grid: Grid, columns: list[int], spec: DataSpec) -> int:
    if spec.value_column is not None:
        return grid.require(spec.value_column, spec.key("value_column"))
    numeric = [index for index in columns if any(map(is_number, grid.column(index)))]
    if len(numeric or columns) != 1:
        names = text.listed([grid.names[index] for index in numeric or columns])
        raise DataError(
            f"{grid.sheet.name} has a row per date and asset, but no single column of values "
            f"({names}). Name it in {spec.key('value_column')}."
        )
    return (numeric or columns)[0]


def _limited_rows(grid: Grid, assets: int) -> Iterator[Row]:
    for count, row in enumerate(grid.rows(), start=1):
        limits.check_shape(grid.sheet.name, count, assets)
        yield row


def _read_wide(
    grid: Grid, date: int | None, columns: list[int], spec: DataSpec, in_percent: bool
) -> Panel:
    sheet, wanted = grid.sheet, (*spec.exclude, *(spec.include or ()))
    remarks = [i for i in columns if grid.holds_words(i) and grid.names[i] not in wanted]
    for index in remarks:
        column = text.quoted(grid.names[index] or str(index + 1))
        sheet.notes.append(f"{sheet.name}: column {column} holds text, and was left out.")
    labelled = list(grid.label([i for i in columns if i not in remarks], "asset").items())
    names = [name for _, name in labelled]
    chosen = dict(labelled[index] for index in select_assets(sheet.name, names, spec))
    numbers = NumberReader(sheet, _limited_rows(grid, len(chosen)), chosen, in_percent)
    cells, rows = [], []
    for count, row in enumerate(_limited_rows(grid, len(chosen)), start=1):
        cells.append(Stamp(row.line, str(count) if date is None else row.cells[date]))
        rows.append(numbers.read(row))
    stamps = np.arange(1, len(rows) + 1) if date is None else read_stamps(sheet, cells)
    order = np.argsort(stamps, kind="stable")
    for earlier, later in itertools.pairwise(order):
        if stamps[earlier] == stamps[later]:
            raise _repeated(grid, cells[earlier].line, cells[later].line, str(stamps[later]))
    assets = list(chosen.values())
    return Panel(
        sheet.name,
        stamps[order],
        assets,
        np.array([rows[index] for index in order]),
        lambda row, column: sheet.place(cells[order[row]].line, assets[column]),
        sorted(set(names) - set(assets)),
        sheet.notes,
    )


def _read_long(
    grid: Grid, date: int, asset: int, value: int, spec: DataSpec, in_percent: bool
) -> Panel:
    sheet = grid.sheet
    spellings: dict[str, Stamp] = {}
    names: dict[str, None] = {}
    for row in grid.rows():
        if not row.cells[asset]:
            raise DataError(f"{sheet.place(row.line)} names no asset. Name it, or remove the row.")
        spellings.setdefault(row.cells[date], Stamp(row.line, row.cells[date]))
        names[tidy_name(row.cells[asset])] = None
        limits.check_shape(sheet.name, len(spellings), len(names))
    every = list(names)
    column_of = {every[at]: new for new, at in enumerate(select_assets(sheet.name, every, spec))}
    parsed = read_stamps(sheet, list(spellings.values()))
    stamps, positions = np.unique(parsed, return_inverse=True)
    row_of = dict(zip(spellings, positions.tolist(), strict=True))

    numbers = NumberReader(sheet, grid.rows(), {value: grid.names[value]}, in_percent)
    values = np.full((len(stamps), len(column_of)), np.nan)
    lines = np.zeros(values.shape, dtype=np.int32)
    for row in grid.rows():
        if (name := tidy_name(row.cells[asset])) in column_of:
            at = row_of[row.cells[date]], column_of[name]
            if lines[at]:
                raise _repeated(
                    grid, lines[at], row.line, f"{text.quoted(name)} on {stamps[at[0]]}"
                )
            values[at], lines[at] = numbers.read(row)[0], row.line
    assets = list(column_of)
    return Panel(
        sheet.name,
        cast(Dates | Ints, stamps),
        assets,
        values,
        lambda row, column: (
            f"{sheet.place(lines[row, column]) if lines[row, column] else sheet.name}, "
            f"asset {text.quoted(assets[column])}"
        ),
        sorted(set(every) - set(assets)),
        sheet.notes,
    )


def _repeated(grid: Grid, first: int, second: int, what: str) -> DataError:
    unit = "line" if grid.sheet.delimiter else "row"
    return DataError(f"{grid.sheet.place(first)} and {unit} {second} both hold {what}. Remove one.")
