"""A holdings file: what is held now, as shares of the portfolio."""

import math
from pathlib import Path

from asmcvar_cli import text
from asmcvar_cli.data.reading.grid import ASSET_NAMES, Grid
from asmcvar_cli.data.reading.header import find_grid
from asmcvar_cli.data.reading.numbers import NumberReader, is_number
from asmcvar_cli.data.reading.sheet import Sheet, open_sheet, read_bytes, tidy_name
from asmcvar_cli.data.spec import Spelling
from asmcvar_cli.errors import DataError

_AMOUNTS = ("value", "amount", "market value", "market_value")
_PERCENTS = ("percent", "%", "weight %", "weight (%)")
_COUNTS = ("shares", "quantity", "qty", "units")
_ROUNDING = 0.005  # weights that miss 1 by less were rounded, and hold no cash


def read_holdings(
    path: Path, known: tuple[str, ...], spelling: Spelling
) -> tuple[dict[str, float], list[str]]:
    """Each asset's share, and any notes. What the shares leave of 1 is cash."""
    grid = find_grid(open_sheet(path.name, read_bytes(path), spelling))
    _refuse_bare_names(grid.sheet, known)
    asset, column = _columns(grid)
    sheet, heading = grid.sheet, grid.names[column].lower()
    numbers = NumberReader(sheet, grid.rows(), {column: heading}, heading in _PERCENTS)
    held: dict[str, float] = {}
    lines: dict[str, int] = {}
    for row in grid.rows():
        name, place = tidy_name(row.cells[asset]), sheet.place(row.line)
        if name not in known and name.removeprefix("'") in known:  # as our own CSV guards it
            name = name[1:]
        if name not in known and name.lower() != "cash":
            raise DataError(
                f"{place}: the data have no asset {text.quoted(name)}. "
                + text.suggestion(name, known)
            )
        if name in held:
            raise DataError(f"{place} repeats {text.quoted(name)} of line {lines[name]}. Keep one.")
        held[name], lines[name] = float(numbers.read(row)[0]), row.line
        if math.isnan(held[name]):
            raise _no_number(place, name)
    unit = _unit(sheet.name, heading, sum(held.values()))
    shares = {name: amount / unit for name, amount in held.items() if name in known}
    cash = 1 - sum(shares.values())
    if cash > 1e-9:
        sheet.notes.append(f"{sheet.name} leaves {cash:.1%} in cash, which the trades invest.")
    return shares, sheet.notes


def _refuse_bare_names(sheet: Sheet, known: tuple[str, ...]) -> None:
    """A lone name would pass for a title or a remark."""
    for row in sheet.rows():
        if (name := tidy_name("".join(row.cells))) in known and name in row.cells:
            raise _no_number(sheet.place(row.line), name)


def _no_number(place: str, name: str) -> DataError:
    return DataError(f"{place}: {text.quoted(name)} has no number. Write 0, or its holding.")


def _columns(grid: Grid) -> tuple[int, int]:
    filled = [index for index in range(len(grid.names)) if grid.column(index)]
    asset = grid.named(*ASSET_NAMES)
    asset = filled[0] if asset is None else asset
    column = grid.named("weight", "weights", *_PERCENTS, *_AMOUNTS)
    numeric = [i for i in filled if i != asset and any(map(is_number, grid.column(i)))]
    if column is None and len(numeric) == 1 and grid.named(*_COUNTS) is None:
        column = numeric[0]
    if column is None:
        raise DataError(
            f"{grid.sheet.name} needs a column 'asset', and one of 'weight' (0.25 or 25%), "
            "'percent' (25) or 'value' (in money). Name its columns so."
        )
    return asset, column


def _unit(name: str, heading: str, total: float) -> float:
    """The number in the file that stands for the whole portfolio."""
    whole = total if heading in _AMOUNTS else 100.0 if heading in _PERCENTS else 1.0
    if whole <= 0 or not 0 <= total <= whole * (1 + _ROUNDING):
        raise DataError(
            f"{name}: the holdings add up to {total:g}, which is no part of one portfolio. Correct "
            "them, or name the column 'percent' for percentages or 'value' for money."
        )
    return total if total >= whole * (1 - _ROUNDING) else whole
