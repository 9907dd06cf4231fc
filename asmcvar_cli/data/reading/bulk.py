"""Clean tables, read by pandas. Whatever might come out otherwise than cell by cell gives None."""

import io
import re
import warnings
from typing import Any

import numpy as np
import pandas as pd

from asmcvar_cli.data.reading import limits
from asmcvar_cli.data.reading.columns import Body, Labels, Plan
from asmcvar_cli.data.reading.dates import is_date
from asmcvar_cli.data.reading.formats.delimited import Text
from asmcvar_cli.data.reading.formats.frames import Frame, spell
from asmcvar_cli.data.reading.grid import Grid
from asmcvar_cli.data.reading.sheet import PADDING

_USUAL_MARKS = ("", "NA", "N/A", "#N/A", "NaN", "nan", "null", "NULL", ".", "-")
_PLAIN = re.compile(r"[-+\d.,eE]+")
_SKIPPED_START = re.compile(rb'\n[ \t"]*(?:# |//|\xef\xbb\xbf)')  # a comment, or a byte-order mark
# Before 3.1, pandas' default converter can miss the last digit.
_VERSION = tuple(int(part) for part in pd.__version__.split(".")[:2])
_EXACT: dict[str, Any] = {} if _VERSION >= (3, 1) else {"float_precision": "round_trip"}


def read(grid: Grid, source: Text | Frame, plan: Plan, decimal: str | None) -> Body | None:
    if not plan.dates or not set(plan.numbers).isdisjoint(plan.texts):
        return None
    if isinstance(source, Frame):
        if grid.first_line != 1 or decimal == ",":
            return None
        texts = {column: source.columns[column] for column in plan.texts}
        numbers = pd.DataFrame({column: source.columns[column].array for column in plan.numbers})
    elif (frame := _parsed(grid, source, plan, decimal)) is not None:
        texts = {column: frame.pop(column) for column in plan.texts}
        numbers = frame if list(frame.columns) == list(plan.numbers) else frame[list(plan.numbers)]
    else:
        return None
    kinds = set(numbers.dtypes)
    if any(kind.kind not in "fiu" for kind in kinds):
        return None
    labels = {column: _labels(cells) for column, cells in texts.items()}
    rows = len(labels[plan.dates[0]].codes)
    if plan.row_per_period:
        limits.check_shape(grid.sheet.name, rows, len(plan.numbers))
    values = np.empty((rows, 0))
    if plan.numbers:
        plain = all(isinstance(kind, np.dtype) for kind in kinds)  # the others hold pd.NA
        values = np.ascontiguousarray(numbers if plain else numbers.astype(np.float64), np.float64)
    # A row without a date may be a remark or a blank, which the careful way skips.
    dates = (cell for column in plan.dates for cell in labels[column].texts)
    if np.isinf(values).any() or not all(cell[:1].isdigit() or is_date(cell) for cell in dates):
        return None
    return Body(np.arange(grid.first_line, grid.first_line + rows, dtype=np.int32), labels, values)


def _labels(cells: "pd.Series[Any]") -> Labels:
    codes, distinct = pd.factorize(cells, use_na_sentinel=False)
    texts = spell(pd.Series(distinct))
    return Labels(codes, texts).renamed(text.strip(PADDING) for text in texts)


def _parsed(grid: Grid, source: Text, plan: Plan, decimal: str | None) -> Any:
    """A DataFrame with the columns' positions for names, or None."""
    # Between commas a dot can only be the decimal mark, but elsewhere later rows must settle it.
    if source.delimiter == " " or (decimal is None and source.delimiter != ","):
        return None
    if source.spelling.encoding and not source.content.isascii():
        return None
    ends = [row.cells for row in grid.sample[:1] + grid.sample[-1:]]
    shown = {cells[column] for cells in ends for column in plan.numbers if column < len(cells)}
    marks = {cell for cell in shown if cell in grid.missing}
    if not all(map(_PLAIN.fullmatch, shown - marks)) or decimal == source.delimiter:
        return None
    start = _offset(source.content, grid.first_line)
    rows = 0 if start is None else _count_whole_rows(source, start, len(grid.names))
    if start is None or not rows:
        return None
    if plan.row_per_period:
        limits.check_shape(grid.sheet.name, rows, len(plan.numbers))
    marks |= {*_USUAL_MARKS, *grid.missing.words, *map(str.upper, grid.missing.words)}
    stream = io.BytesIO(source.content)
    stream.seek(start)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", pd.errors.DtypeWarning)
            frame = pd.read_csv(
                stream,
                sep=source.delimiter,
                header=None,
                keep_default_na=False,
                decimal=decimal or ".",
                skipinitialspace=source.delimiter != "\t",
                encoding="utf-8" if source.encoding else "cp1252",
                **_columns(grid, plan, marks),
                **_EXACT,
            )
    except (ValueError, OverflowError):
        return None
    return frame if len(frame) == rows else None


def _columns(grid: Grid, plan: Plan, marks: set[str]) -> dict[str, Any]:
    """Options by column cost time for each of a wide table's, and converters for each row."""
    used = [*plan.texts, *plan.numbers]
    options = {"usecols": used if len(used) < len(grid.names) else None}
    if plan.row_per_period:
        return {**options, "converters": dict.fromkeys(plan.texts, str), "na_values": marks}
    missing = dict.fromkeys(plan.numbers, marks)  # among the labels, NA is a ticker
    return {**options, "dtype": dict.fromkeys(plan.texts, "category"), "na_values": missing}


def _offset(content: bytes, line: int) -> int | None:
    start = 0
    for _ in range(line - 1):
        start = content.find(b"\n", start) + 1
    lone_returns = content.count(b"\r", 0, start) != content.count(b"\r\n", 0, start)
    return None if lone_returns else start


def _count_whole_rows(source: Text, start: int, width: int) -> int:
    """The lines from `start` on if each has a cell per column, else 0. pandas would pad them."""
    content, delimiter = source.content, source.delimiter.encode()
    # Looking for one byte is far quicker than the pattern.
    suspect = any(content.find(first, start) >= 0 for first in (b"#", b"/", b"\xef"))
    if suspect and _SKIPPED_START.search(content, max(start - 1, 0)):
        return 0
    others = bytes(set(range(256)) - {*delimiter, *b'"\r\n\0'})
    skipped = len(content[:start].translate(None, others))
    closing = len(content[-100:]) - len(content[-100:].rstrip(b"\r\n"))
    skeleton = content.translate(None, others)
    skeleton = skeleton[skipped : len(skeleton) - closing]
    if quotes := skeleton.count(b'"'):
        openings = sum(content.count(mark + b'"', max(start - 1, 0)) for mark in (delimiter, b"\n"))
        if 2 * (openings + content.startswith(b'"') * (start == 0)) != quotes:
            return 0
        skeleton = re.sub(rb'"[^"\r\n]*"', b"", skeleton.replace(b'""', b""))
    ending = b"\r\n" if b"\r" in skeleton else b"\n"
    line = delimiter * (width - 1) + ending
    rows = (len(skeleton) + len(ending)) // len(line)
    return rows if skeleton + ending == line * rows else 0
