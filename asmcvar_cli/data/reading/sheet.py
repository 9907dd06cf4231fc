"""Any file of rows, whatever its format, as numbered rows of text cells."""

import functools
import itertools
import unicodedata
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from asmcvar_cli import text
from asmcvar_cli.data.reading import limits
from asmcvar_cli.data.reading.formats import packing, workbook
from asmcvar_cli.data.reading.formats.delimited import Text, open_text
from asmcvar_cli.data.spec import Spelling
from asmcvar_cli.errors import DataError
from asmcvar_cli.files import reason

if TYPE_CHECKING:
    from asmcvar_cli.data.reading.formats.frames import Frame

PADDING = " \t\r\n\xa0\u2009\u202f\u3000\u200b\ufeff\x1a"
_TOP = 100


class Row(NamedTuple):
    line: int
    cells: list[str]


@dataclass
class Sheet:
    """`rows` starts afresh on each call, and skips blank rows."""

    name: str
    rows: Callable[[], Iterator[Row]]
    delimiter: str | None  # None unless the file is text
    spelling: Spelling
    notes: list[str] = field(default_factory=list)
    source: "Text | Frame | None" = None  # the same rows, for reading in bulk
    day_zero: np.datetime64 = workbook.DAY_ZERO  # of Excel's day numbers
    transposed: bool = False

    @functools.cached_property
    def top(self) -> list[Row]:
        """The first rows, from which the layout is told."""
        rows = []
        for row in itertools.islice(self.rows(), _TOP):
            limits.check_shape(self.name, 0, len(row.cells) - row.cells.count("") - 1)
            rows.append(row)
        return rows

    @property
    def unit(self) -> str:
        """What one of `rows` is in the file."""
        return "column" if self.transposed else "line" if self.delimiter else "row"

    def place(self, line: int, column: str | None = None) -> str:
        where, across = f"{self.name}, {self.unit} {line}", "row" if self.transposed else "column"
        return where if column is None else f"{where}, {across} {text.quoted(column)}"


def read_bytes(path: Path) -> bytes:
    try:
        limits.check_bytes(str(path), path.stat().st_size)
        with path.open("rb") as file:
            # A pipe has no size to check beforehand.
            content = file.read() if path.is_file() else file.read(limits.MAX_FILE_BYTES + 1)
    except OSError as error:
        raise DataError(f"Cannot read {path}: {reason(error)}. Check the path.") from None
    limits.check_bytes(str(path), len(content))
    return content


def open_sheet(name: str, content: bytes, spelling: Spelling) -> Sheet:
    """The content decides the format. Each library is imported only for a file that needs it."""
    inner = packing.unpack(name, content)
    if isinstance(inner, dict):
        raise DataError(f"{name} holds {len(inner)} files, not one. Unzip the one you mean.")
    if inner.startswith(b"PAR1\x15") or (inner.startswith(b"PAR1") and inner.endswith(b"PAR1")):
        from asmcvar_cli.data.reading.formats.frames import read_parquet

        return frame_sheet(name, read_parquet(name, inner), spelling)
    if packing.is_zip(inner):
        from asmcvar_cli.data.reading.formats.xlsx import open_book
    elif inner.startswith(b"\xd0\xcf\x11\xe0"):
        from asmcvar_cli.data.reading.formats.xls import open_book
    else:
        source, notes = open_text(name, inner, spelling)
        return Sheet(name, lambda: _tidy(source.cells()), source.delimiter, spelling, notes, source)
    found = workbook.read_workbook(name, inner, spelling, open_book)
    rows = list(_tidy(enumerate(found.rows, start=1)))
    return Sheet(name, lambda: iter(rows), None, spelling, found.notes, day_zero=found.day_zero)


def frame_sheet(name: str, frame: "Frame", spelling: Spelling) -> Sheet:
    return Sheet(name, lambda: _tidy(frame.cells()), None, spelling, source=frame)


def _tidy(rows: Iterable[tuple[int, list[str]]]) -> Iterator[Row]:
    for line, cells in rows:
        stripped = [cell.strip(PADDING) for cell in cells]
        if any(stripped) and not stripped[0].lower().startswith("sep="):
            yield Row(line, stripped)


def tidy_name(name: str) -> str:
    """One spelling for a name, whether it comes from a header, a config or a holdings file."""
    return " ".join(unicodedata.normalize("NFC", name).split())
