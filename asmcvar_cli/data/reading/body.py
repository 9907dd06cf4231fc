"""The rows of a table as arrays. A clean file is read in bulk, and any other cell by cell.

Only the careful way reports faults: the bulk way gives up at anything unusual. So both give the
same results and the same messages.
"""

import array
import math
import sys
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from asmcvar_cli.data.reading import limits
from asmcvar_cli.data.reading.columns import Body, Labels, Plan
from asmcvar_cli.data.reading.formats.delimited import Text
from asmcvar_cli.data.reading.grid import Grid
from asmcvar_cli.data.reading.numbers import NumberReader, decimal_shown

WORTH_IMPORTING_PANDAS = 1_500_000  # bytes
_WORTH_CALLING_PANDAS = 20_000

Wanted = Mapping[int, Callable[[str], bool]]


def read_body(grid: Grid, plan: Plan, wanted: Wanted | None = None) -> Body:
    """`wanted` tests cells of label columns. A row that fails is not searched for faults."""
    decimal = (
        grid.sheet.spelling.decimal
        or decimal_shown(grid.sample, list(plan.numbers))
        or decimal_shown(grid.sample, plan.witnesses)
    )
    body = _in_bulk(grid, plan, decimal) or _carefully(grid, plan, decimal, wanted or {})
    return replace(body, numbers=grid.missing.blank(body.numbers))


def distinct_cells(grid: Grid, column: int, dates: Sequence[int]) -> list[str]:
    return read_body(grid, Plan(dates, [column], {})).labels[column].texts


def _in_bulk(grid: Grid, plan: Plan, decimal: str | None) -> Body | None:
    source = grid.sheet.source
    least = _WORTH_CALLING_PANDAS if "pandas" in sys.modules else WORTH_IMPORTING_PANDAS
    if source is None or (isinstance(source, Text) and len(source.content) < least):
        return None
    from asmcvar_cli.data.reading import bulk

    return bulk.read(grid, source, plan, decimal)


def _carefully(grid: Grid, plan: Plan, decimal: str | None, wanted: Wanted) -> Body:
    sheet = grid.sheet
    reader = NumberReader(sheet, grid.rows(), plan.numbers, plan.in_percent, grid.missing, decimal)
    lines, numbers, blank = array.array("i"), array.array("d"), [math.nan] * len(plan.numbers)
    labels = [(column, dict[str, int](), array.array("i")) for column in plan.texts]
    for row in grid.rows():
        lines.append(row.line)
        if plan.row_per_period:
            limits.check_shape(sheet.name, len(lines), len(plan.numbers))
        for column, seen, codes in labels:
            codes.append(seen.setdefault(row.cells[column], len(seen)))
        skipped = wanted and not all(test(row.cells[at]) for at, test in wanted.items())
        numbers.extend(blank if skipped else reader.floats(row))
    return Body(
        np.asarray(lines),
        {column: Labels(np.asarray(codes), list(seen)) for column, seen, codes in labels},
        np.asarray(numbers).reshape(len(lines), len(plan.numbers)),
    )
