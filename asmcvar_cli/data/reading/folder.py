"""Which files of a folder or an archive are tables, and what their securities are called."""

import re
from collections.abc import Sequence
from pathlib import Path, PurePosixPath

from asmcvar_cli import text
from asmcvar_cli.data.reading import limits
from asmcvar_cli.data.reading.formats.packing import is_hidden
from asmcvar_cli.data.reading.sheet import tidy_name
from asmcvar_cli.errors import DataError
from asmcvar_cli.files import reason

_ENDINGS = re.compile(
    r"(?:\.(?:csv|tsv|tab|txt|dat|prn|xls|xlsx|xlsm|parquet|pq|gz|bz2|xz|zip|tar|tgz))+$", re.I
)
_NO_DATA = re.compile(r"readme|licen[cs]e|requirements", re.IGNORECASE)
_BINANCE_PART = re.compile(r"-1(?:d|w|mo)-\d{4}-\d\d(?:-\d\d)?$")
_OUTPUT_MARK = ".asmcvar.json"


def stem_of(path: str) -> str:
    """BRK.B of prices/BRK.B.csv.gz, or of a partition such as ticker=BRK.B/part-0.parquet."""
    file = PurePosixPath(path)
    if partition := re.fullmatch(r"(?:ticker|symbol|asset)=(.+)", file.parent.name, re.IGNORECASE):
        return tidy_name(partition[1])
    return tidy_name(_BINANCE_PART.sub("", _ENDINGS.sub("", file.name))) or file.name


def files_in(folder: Path) -> dict[str, Path]:
    """With its subfolders, but for those that hold our own results."""
    try:
        next(folder.iterdir(), None)  # rglob would pass over a folder that may not be read
        outputs = {mark.parent for mark in folder.rglob(_OUTPUT_MARK)}
        paths = {
            name: path
            for path in folder.rglob("*")
            if not (is_hidden(name := path.relative_to(folder).as_posix()) or path.is_dir())
            and outputs.isdisjoint(path.parents)
        }
        size = sum(path.stat().st_size for name, path in paths.items() if _is_table(name))
    except OSError as error:
        raise DataError(f"Cannot read {error.filename}: {reason(error)}. Check the path.") from None
    limits.check_bytes(str(folder), size)
    return paths


def tables_among(name: str, paths: Sequence[str]) -> tuple[list[str], list[str]]:
    """The paths of the tables in the order of their names, and any notes."""
    tables = sorted(filter(_is_table, paths), key=lambda path: (stem_of(path), path))
    others = sorted(set(paths).difference(tables))
    if not tables:
        only = f", only {text.listed(others)}" if others else ""
        raise DataError(
            f"{name} holds no table{only}. Put files in it that end in .csv, .txt, .xlsx, .xls "
            "or .parquet."
        )
    note = f"{name}: passed over {text.listed(others)}, as not named like tables."
    return tables, [note] if others else []


def _is_table(path: str) -> bool:
    return bool(_ENDINGS.search(path)) and not _NO_DATA.fullmatch(stem_of(path))
