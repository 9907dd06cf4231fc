"""The cells of an xlsx workbook, spelled as a clean CSV would spell them."""

import datetime
import io
import warnings
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

import openpyxl

from asmcvar_cli import text
from asmcvar_cli.data.reading import limits
from asmcvar_cli.data.spec import Spelling
from asmcvar_cli.errors import AsmcvarError, ConfigError, DataError

_LONG_TABLE_WIDTH = 20
_MARGIN = 10  # rows and columns that may hold titles and dates


def read_workbook(
    name: str, content: bytes, spelling: Spelling
) -> tuple[Iterator[tuple[int, list[str]]], list[str]]:
    """The numbered rows of one sheet, and any notes."""
    chosen = spelling.sheet
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            sheets = {sheet.title: sheet for sheet in book.worksheets}
            if chosen is not None and chosen not in sheets:
                raise ConfigError(
                    f"{spelling.key('sheet')}: {name} has no sheet {text.quoted(chosen)}. "
                    + text.suggestion(chosen, sheets)
                )
            title = chosen or _fullest(sheets)
            rows = list(_rows(name, sheets[title]))
    except AsmcvarError:
        raise
    except Exception as error:  # openpyxl lets many kinds through
        raise DataError(f"{name} is not a readable workbook ({error}). Save it again.") from None
    notes = []
    if chosen is None and len(sheets) > 1:
        notes.append(
            f"{name} has {len(sheets)} sheets; {text.quoted(title)} was read. "
            f"Set {spelling.key('sheet')} to choose."
        )
    return iter(rows), notes


def _fullest(sheets: dict[str, Any]) -> str:
    """The first sheet with a table of numbers at its top, which passes over covers and notes."""
    for title, sheet in sheets.items():
        top = sheet.iter_rows(max_row=50, values_only=True)
        if sum(isinstance(value, int | float) for row in top for value in row) > 1:
            return title
    return next(iter(sheets))


def _rows(name: str, sheet: Any) -> Iterator[tuple[int, list[str]]]:
    sheet.reset_dimensions()  # some writers state them wrongly, which would cut rows off
    filled = 0
    for number, row in enumerate(sheet.iter_rows(), start=1):
        cells = [_spell(cell) for cell in row]
        while cells and not cells[-1]:  # cells that only have a style
            cells.pop()
        filled += bool(cells)
        if len(cells) > _LONG_TABLE_WIDTH:  # a long table is checked once its layout is known
            limits.check_shape(name, filled - _MARGIN, len(cells) - _MARGIN)
        yield number, cells


def _spell(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, datetime.date):
        return value.isoformat()[:10]
    if type(value) in (int, float) and "%" in cell.number_format.replace('"%"', "").replace(
        "\\%", ""
    ):
        return f"{Decimal(repr(value)).scaleb(2):f}%"  # as the sheet shows it
    return str(value)
