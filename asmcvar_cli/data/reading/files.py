"""A user's file, folder or archive to a panel."""

import hashlib
import importlib
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from asmcvar_cli import text
from asmcvar_cli.data.reading import folder, french, limits
from asmcvar_cli.data.reading.assembly.join import join
from asmcvar_cli.data.reading.body import WORTH_IMPORTING_PANDAS
from asmcvar_cli.data.reading.formats import matlab, packing
from asmcvar_cli.data.reading.panel import Panel, matrix_panel
from asmcvar_cli.data.reading.request import Request
from asmcvar_cli.data.reading.sheet import open_sheet, read_bytes
from asmcvar_cli.data.reading.tables import read_sheet
from asmcvar_cli.errors import DataError


class Contents(NamedTuple):
    panel: Panel
    sha256: str
    from_library: bool = False  # in the layout of the French library, and so in percent
    vintage: str | None = None


def read_path(path: Path, request: Request) -> Contents:
    if path.is_dir():
        return _read_several(path.resolve().name, folder.files_in(path), request)
    content = read_bytes(path)
    inner = packing.unpack(path.name, content)
    if isinstance(inner, dict):
        contents = _read_several(path.name, inner, request)
    else:
        contents = _read_one(path.name, inner, request)
    return contents._replace(sha256=hashlib.sha256(content).hexdigest())


def _read_one(name: str, content: bytes, request: Request) -> Contents:
    if matlab.is_matlab(content):
        matrix = matlab.read_matrix(name, content)
        stamps = np.arange(1, len(matrix) + 1)
        return Contents(matrix_panel(name, matrix, stamps, None, request.spec), "")
    sheet = open_sheet(name, content, request.spec)
    if french.is_library_file(sheet):
        panel = french.read_returns(sheet, request.spec, request.part)
        return Contents(panel, "", True, french.vintage(sheet))
    panel = read_sheet(sheet, request, folder.stem_of(name))
    return Contents(panel, "", False, french.vintage(sheet))


def _read_several(name: str, files: Mapping[str, bytes | Path], request: Request) -> Contents:
    paths, notes = folder.tables_among(name, list(files))
    stems = {path: folder.stem_of(path) for path in paths}
    # A file that is left out by its name is never opened, so it may hold anything.
    by_stem = request.include is not None and request.include <= set(stems.values())
    skipped = {
        s for s in stems.values() if s in request.exclude or (by_stem and not request.wants(s))
    }
    digest, parts, empty, size = hashlib.sha256(), [], [], 0
    for path in (path for path in paths if stems[path] not in skipped):
        file = files[path]
        packed = file if isinstance(file, bytes) else read_bytes(file)
        digest.update(path.encode(errors="replace") + hashlib.sha256(packed).digest())
        content = packing.unpack(path, packed)
        if isinstance(content, dict):
            raise DataError(f"{path} in {name} is an archive of several files. Unpack it.")
        size += len(content)
        limits.check_bytes(name, size, unpacked=True)
        if size > WORTH_IMPORTING_PANDAS:
            importlib.import_module("pandas")  # after which small files are read in bulk too
        if len(content) < 1000 and len(content.strip().splitlines()) < 2 and _is_blank(content):
            empty.append(path)
        else:
            parts.append(_read_one(path, content, replace(request, part=True)))
    if empty:
        notes.append(f"{name}: passed over {text.listed(empty)}, for holding no rows.")
    if len({part.from_library for part in parts}) > 1 and request.kind != "percent":
        raise DataError(f"{name} mixes the library's files, in percent, with others. Part them.")
    panel = _joined(name, [part.panel for part in parts], skipped, request)
    vintages = text.listed(sorted({part.vintage for part in parts if part.vintage}))
    from_library = bool(parts) and all(part.from_library for part in parts)
    panel = replace(panel, notes=notes + panel.notes)
    return Contents(panel, digest.hexdigest(), from_library, vintages or None)


def _is_blank(content: bytes) -> bool:
    """Whether a file of one line holds at most a header."""
    return content.isascii() and not any(map(str.isdigit, content.decode()))


def _joined(name: str, panels: Sequence[Panel], skipped: set[str], request: Request) -> Panel:
    found = [asset for panel in panels for asset in panel.assets + panel.left_out]
    every = list(dict.fromkeys([*found, *sorted(skipped)]))
    headings = {c.name for panel in panels for layout in panel.layouts for c in layout.columns}
    request.select(name, every, headings)
    joined = join(name, [panel for panel in panels if any(map(request.wants, panel.assets))])
    kept = [at for at, asset in enumerate(joined.assets) if request.wants(asset)]
    assets = [joined.assets[at] for at in kept]
    return Panel(
        name,
        joined.stamps,
        assets,
        joined.values if assets == joined.assets else joined.values.take(kept, axis=1),
        lambda row, column: joined.place(row, kept[column]),
        sorted(set(every) - set(assets)),
        _in_common(panels) + joined.notes,
        tuple(layout for panel in panels for layout in panel.layouts),
        joined.named,
        joined.stamp_unit,
    )


def _in_common(panels: Sequence[Panel]) -> list[str]:
    """The panels' notes. One that several files have is given once."""
    groups: dict[str, list[str]] = {}
    for panel in panels:
        for note in dict.fromkeys(panel.notes):
            groups.setdefault(note.removeprefix(panel.name), []).append(note)
    return [
        type(first)(f"{first} The same goes for {text.counted(len(rest), 'more file')}.")
        if rest
        else first
        for first, *rest in groups.values()
    ]
