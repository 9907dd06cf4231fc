"""A pandas DataFrame as a table of returns."""

import hashlib

import numpy as np
import pandas as pd

from asmcvar_cli import text
from asmcvar_cli.arrays import Ints
from asmcvar_cli.data.calendar import Dates
from asmcvar_cli.data.load import matrix_panel, stated_kind
from asmcvar_cli.data.prepare import prepare
from asmcvar_cli.data.reading import limits
from asmcvar_cli.data.reading.dates import Stamp, read_stamps
from asmcvar_cli.data.reading.sheet import Sheet, tidy_name
from asmcvar_cli.data.spec import DataSpec
from asmcvar_cli.data.table import Provenance, ReturnTable
from asmcvar_cli.errors import DataError

_NAME = "DataFrame"


def table_from_frame(frame: pd.DataFrame, spec: DataSpec) -> ReturnTable:
    limits.check_shape(_NAME, *frame.shape)
    if frame.empty:
        raise DataError(f"The {_NAME} is empty. Give it a row per period and a column per asset.")
    assets, stamps = [tidy_name(str(name)) for name in frame.columns], _stamps(frame, spec)
    for name, kind in zip(assets, frame.dtypes, strict=True):
        if not pd.api.types.is_numeric_dtype(kind):
            raise DataError(
                f"{_NAME}, column {text.quoted(name)} does not hold numbers. "
                "Put dates in the index, and drop or convert other columns."
            )
    for noun, labels in [("column", pd.Index(assets)), ("period", pd.Index(stamps.astype(str)))]:
        if labels.has_duplicates:
            raise DataError(
                f"The {_NAME} repeats the {noun} {labels[labels.duplicated()][0]}. Keep one."
            )
    order = np.argsort(stamps)
    matrix = frame.to_numpy(dtype=np.float64, na_value=np.nan)[order]
    source = Provenance(_NAME, "from Python", None, hashlib.sha256(matrix.tobytes()).hexdigest())
    panel = matrix_panel(_NAME, matrix, stamps[order], assets, spec)
    return prepare(panel, stated_kind(_NAME, spec, None), spec, source)


def _stamps(frame: pd.DataFrame, spec: DataSpec) -> Dates | Ints:
    index = frame.index
    if isinstance(index, pd.RangeIndex):
        return np.arange(1, len(index) + 1)
    if isinstance(index, pd.PeriodIndex):
        index = index.to_timestamp(how="end")
    cells = index.strftime("%Y-%m-%d") if isinstance(index, pd.DatetimeIndex) else index
    stamps = [Stamp(row, str(cell)) for row, cell in enumerate(cells, start=1)]
    return read_stamps(Sheet(_NAME, lambda: iter(()), None, spec), stamps)
