"""The entry to this layer: a `data` section in, a table of returns out."""

import hashlib
from dataclasses import replace
from pathlib import Path

import numpy as np

from asmcvar_cli.arrays import Floats, Ints
from asmcvar_cli.data.calendar import Dates
from asmcvar_cli.data.library import catalogue
from asmcvar_cli.data.library.cache import Access, obtain
from asmcvar_cli.data.prepare import prepare
from asmcvar_cli.data.reading import french
from asmcvar_cli.data.reading.formats import matlab
from asmcvar_cli.data.reading.header import find_grid
from asmcvar_cli.data.reading.panel import Panel, read_panel, select_assets
from asmcvar_cli.data.reading.sheet import open_sheet, read_bytes
from asmcvar_cli.data.spec import DataSpec, Kind
from asmcvar_cli.data.table import Provenance, ReturnTable
from asmcvar_cli.errors import ConfigError
from asmcvar_cli.files import shipped_folder


def load(spec: DataSpec, access: Access) -> ReturnTable:
    if spec.file is not None:
        return _from_file(spec.file, spec)
    if spec.dataset is None:
        raise ConfigError("data: name a 'dataset', such as ff25, or a 'file' of your own.")
    if spec.dataset == catalogue.SAMPLE:
        content = read_bytes(shipped_folder("data") / "sample.csv")
        source = _provenance(catalogue.SAMPLE, "bundled French portfolios", "2017", content)
        grid = find_grid(open_sheet("sample.csv", content, spec))
        return prepare(read_panel(grid, spec, in_percent=True), "percent", spec, source)
    remote = catalogue.locate(spec.dataset, spec.source)
    if spec.source == "paper" and spec.weighting != "value":
        raise ConfigError(
            "data.weighting: the authors' copies are value-weighted. Use source: french."
        )
    content, notes = obtain(remote, access)
    if spec.source == "paper":
        matrix = matlab.read_matrix(remote.file_name, content)
        months = np.datetime64(catalogue.DATA_SETS[remote.name].first) + np.arange(len(matrix))
        panel = matrix_panel(remote.name, matrix, months.astype("datetime64[D]"), None, spec)
        source = _provenance(remote.name, f"the authors' {remote.file_name}", "2023", content)
        return prepare(panel, "relatives", spec, source).noting(*notes)
    origin = f"French library, {remote.file_name}"
    return _from_table(remote.name, origin, content, spec, from_library=True).noting(*notes)


def read_file(spec: DataSpec) -> Panel:
    """The numbers of `spec.file` as it states them, not yet turned into returns."""
    assert spec.file is not None
    sheet = open_sheet(spec.file.name, read_bytes(spec.file), spec)
    return read_panel(find_grid(sheet), spec, spec.values == "percent")


def read_weights(spec: DataSpec, strategy: str | None = None) -> Panel:
    """Weights from a wide or long table, or one strategy's from the layout of weights.csv."""
    assert spec.file is not None
    sheet = open_sheet(spec.file.name, read_bytes(spec.file), spec)
    grid = find_grid(sheet)
    if (column := grid.named("strategy")) is not None:
        rows = list(grid.rows())
        labels = list(dict.fromkeys(row.cells[column] for row in rows))
        if strategy not in labels and (strategy is not None or len(labels) > 1):
            raise ConfigError(f"{sheet.name} holds the strategies {', '.join(labels)}. Name one.")
        rows = [row for row in rows if row.cells[column] == (strategy or labels[0])]
        grid = replace(grid, sheet=replace(sheet, rows=lambda: iter(rows)), sample=rows[:100])
        spec = spec.model_copy(update={"asset_column": "asset", "value_column": "weight"})
    return read_panel(grid, spec, in_percent=False)


def matrix_panel(
    name: str, matrix: Floats, stamps: Dates | Ints, assets: list[str] | None, spec: DataSpec
) -> Panel:
    """A panel of numbers that did not come from text. Assets without names are numbered."""
    assets = assets or [f"asset{number + 1}" for number in range(matrix.shape[1])]
    columns = select_assets(name, assets, spec)
    chosen = [assets[column] for column in columns]
    return Panel(
        name,
        stamps,
        chosen,
        np.ascontiguousarray(matrix[:, columns]),
        lambda row, column: f"{name}, period {stamps[row]}, asset '{chosen[column]}'",
        sorted(set(assets) - set(chosen)),
    )


def _from_file(path: Path, spec: DataSpec) -> ReturnTable:
    content = read_bytes(path)
    if not matlab.is_matlab(content):
        return _from_table(path.name, "your file", content, spec)
    source = _provenance(path.name, "your file", None, content)
    authors = source.sha256 in {known.sha256 for known in catalogue.DATA_SETS.values()}
    kind = stated_kind(path.name, spec, "relatives" if authors else None)
    matrix = matlab.read_matrix(path.name, content)
    panel = matrix_panel(path.name, matrix, np.arange(1, len(matrix) + 1), None, spec)
    return prepare(panel, kind, spec, source)


def _from_table(
    name: str, origin: str, content: bytes, spec: DataSpec, from_library: bool = False
) -> ReturnTable:
    sheet = open_sheet(name, content, spec)
    if from_library or french.is_library_file(sheet):
        kind, grid = stated_kind(name, spec, "percent"), french.returns_grid(sheet, spec.weighting)
        origin += ", equal-weighted" * (spec.weighting == "equal")
    else:
        kind, grid = stated_kind(name, spec, None), find_grid(sheet)
    source = _provenance(name, origin, french.vintage(sheet), content)
    return prepare(read_panel(grid, spec, kind == "percent"), kind, spec, source)


def stated_kind(name: str, spec: DataSpec, by_format: Kind | None) -> Kind:
    if by_format is not None and spec.values not in (None, by_format):
        raise ConfigError(f"data.values: {name} holds {by_format}. Write that, or remove the key.")
    kind = spec.values or by_format
    if kind is None:
        raise ConfigError(
            f"data.values: say what {name} holds: returns (0.01), percent (1.0), prices or "
            "relatives (1.01). It is never guessed."
        )
    return kind


def _provenance(name: str, origin: str, vintage: str | None, content: bytes) -> Provenance:
    return Provenance(name, origin, vintage, hashlib.sha256(content).hexdigest())
