"""Any file of rows, whatever it is packed in, as numbered rows of text cells."""

import csv
import gzip
import io
import itertools
import re
import unicodedata
import zipfile
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from asmcvar_cli import text
from asmcvar_cli.data.reading import limits
from asmcvar_cli.data.spec import Spelling
from asmcvar_cli.errors import DataError
from asmcvar_cli.files import reason

_LONGEST_LINE = 2**22
_PADDING = " \t\r\n\xa0\u2009\u202f\u3000\u200b\ufeff\x1a"


class Row(NamedTuple):
    line: int
    cells: list[str]


@dataclass
class Sheet:
    """`rows` starts afresh on each call, and skips blank rows."""

    name: str
    rows: Callable[[], Iterator[Row]]
    delimiter: str | None  # None for a workbook
    spelling: Spelling
    notes: list[str] = field(default_factory=list)

    def place(self, line: int, column: str | None = None) -> str:
        where = f"{self.name}, {'line' if self.delimiter else 'row'} {line}"
        return where if column is None else f"{where}, column {text.quoted(column)}"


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
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise DataError(f"{name} is an old or encrypted Excel file. Save it as plain .xlsx or CSV.")
    try:
        if content.startswith(b"\x1f\x8b"):
            content = _gunzip(name, content)
        if content.startswith(b"PK\x03\x04"):
            archive = zipfile.ZipFile(io.BytesIO(content))
            limits.check_bytes(name, sum(item.file_size for item in archive.infolist()), True)
            if "[Content_Types].xml" in archive.namelist():
                from asmcvar_cli.data.reading.workbook import read_workbook

                cells, notes = read_workbook(name, content, spelling)
                rows = list(_tidy(cells))
                return Sheet(name, lambda: iter(rows), None, spelling, notes)
            content = _only_member(name, archive)
    except (OSError, EOFError, zipfile.BadZipFile, zlib.error, RuntimeError) as error:
        raise DataError(f"{name} is damaged or cut off ({error}). Get a fresh copy.") from None
    return _text_sheet(name, content, spelling)


def _gunzip(name: str, content: bytes) -> bytes:
    # Measured first and kept second, so that a bomb takes no memory.
    with gzip.GzipFile(fileobj=io.BytesIO(content)) as stream:
        while stream.read(2**22):
            limits.check_bytes(name, stream.tell(), unpacked=True)
    return gzip.decompress(content)


def _only_member(name: str, archive: zipfile.ZipFile) -> bytes:
    members = [m for m in archive.namelist() if not m.endswith("/") and "__MACOSX" not in m]
    if len(members) != 1:
        raise DataError(f"{name} holds {len(members)} files, not one. Unzip the one you mean.")
    with archive.open(members[0]) as member:
        return member.read(limits.MAX_UNPACKED_BYTES)


def _text_sheet(name: str, content: bytes, spelling: Spelling) -> Sheet:
    encoding, notes = spelling.encoding or text.detect_encoding(content), []
    if encoding is None:
        notes.append(
            f"{name} is not Unicode, and was read as Windows-1252. "
            f"If names look wrong, set {spelling.key('encoding')}."
        )

    def lines() -> Iterator[str]:
        errors = "strict" if encoding else "replace"
        stream = io.TextIOWrapper(io.BytesIO(content), encoding or text.WINDOWS_WESTERN, errors)
        try:
            while line := stream.readline(_LONGEST_LINE):
                if "\0" in line or len(line) == _LONGEST_LINE:
                    raise DataError(f"{name} is not a table of text. Save it as CSV or xlsx.")
                yield line.lstrip("\ufeff")
        except UnicodeError:
            raise DataError(
                f"{name} is not valid {encoding}. Set {spelling.key('encoding')} to its own."
            ) from None

    delimiter = _delimiter(list(itertools.islice(lines(), 200)))

    def cells() -> Iterator[tuple[int, list[str]]]:
        source = (line.strip() + "\n" for line in lines()) if delimiter == " " else lines()
        reader = csv.reader(source, delimiter=delimiter, skipinitialspace=delimiter != "\t")
        try:
            for row in reader:
                yield reader.line_num, row
        except csv.Error as error:
            raise DataError(
                f"{name}, line {reader.line_num}: {error}. Look above it for an unclosed quote."
            ) from None

    return Sheet(name, lambda: _tidy(cells()), delimiter, spelling, notes)


def _delimiter(lines: list[str]) -> str:
    if lines and (declared := re.fullmatch(r'"?sep=([^"\r\n])"?\s*', lines[0], re.IGNORECASE)):
        return declared[1]
    bare = [re.sub(r'"[^"]*"', "_", line).strip() for line in lines]
    counts = {mark: sum(mark in line for line in bare) for mark in "\t;|,"}
    # Commas come last: they also occur inside the numbers of a file with another delimiter.
    for mark, count in counts.items():
        if count and count >= max(counts.values()) / 2:
            return mark
    return " " if sum(" " in line for line in bare) > len(bare) / 2 else ","


def _tidy(rows: Iterator[tuple[int, list[str]]]) -> Iterator[Row]:
    for line, cells in rows:
        stripped = [cell.strip(_PADDING) for cell in cells]
        if any(stripped) and not stripped[0].lower().startswith("sep="):
            yield Row(line, stripped)


def tidy_name(name: str) -> str:
    """One spelling for a name, whether it comes from a header, a config or a holdings file."""
    return " ".join(unicodedata.normalize("NFC", name).split())
