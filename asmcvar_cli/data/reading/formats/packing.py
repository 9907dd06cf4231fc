"""Compressed files and archives."""

import bz2
import contextlib
import gzip
import io
import lzma
import re
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from pathlib import PurePosixPath

from asmcvar_cli.data.reading import limits
from asmcvar_cli.errors import DataError

_COMPRESSIONS: dict[bytes, Callable[[io.BytesIO], io.BufferedIOBase]] = {
    rb"\x1f\x8b": lambda packed: gzip.GzipFile(fileobj=packed),
    rb"BZh[1-9]1AY&SY": bz2.BZ2File,
    rb"\xfd7zXZ": lzma.LZMAFile,
}
_FAULTS = (OSError, EOFError, RuntimeError, zlib.error, lzma.LZMAError)
_DEEPEST = 3  # archives within archives


def is_zip(content: bytes) -> bool:
    return content.startswith(b"PK\x03\x04")


def is_hidden(path: str) -> bool:
    """Whether an operating system or Excel left the file behind."""
    parts = PurePosixPath(path).parts
    return any(part.startswith((".", "__MACOSX", "~$")) and part != ".." for part in parts)


def unpack(name: str, content: bytes) -> bytes | dict[str, bytes]:
    """The one file inside any wrappers or, from an archive of several, each by its path."""
    with _reporting_damage(name):
        for _ in range(_DEEPEST):
            content = _decompress(name, content)
            members = _members(name, content)
            if members is None:
                return content
            if len(members) != 1:
                return members
            (content,) = members.values()
    raise DataError(f"{name} is an archive within archives. Unpack it first.")


@contextlib.contextmanager
def _reporting_damage(name: str) -> Iterator[None]:
    try:
        yield
    except (*_FAULTS, zipfile.BadZipFile, tarfile.TarError) as error:
        raise DataError(f"{name} is damaged or cut off ({error}). Get a fresh copy.") from None


def _decompress(name: str, content: bytes) -> bytes:
    for mark, opened in _COMPRESSIONS.items():
        if re.match(mark, content):
            # Measured first and kept second, so that a bomb takes no memory.
            with opened(io.BytesIO(content)) as stream:
                while stream.read(2**22):
                    limits.check_bytes(name, stream.tell(), unpacked=True)
                stream.seek(0)
                return stream.read()
    return content


def _members(name: str, content: bytes) -> dict[str, bytes] | None:
    if is_zip(content):
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            items = [item for item in archive.infolist() if not item.is_dir()]
            limits.check_bytes(name, sum(item.file_size for item in items), unpacked=True)
            if "[Content_Types].xml" in archive.namelist():
                return None  # a workbook
            if "content.xml" in archive.namelist():
                raise DataError(f"{name} is an OpenDocument file. Save it as xlsx or CSV.")
            return {i.filename: archive.read(i) for i in items if not is_hidden(i.filename)}
    if content[257:262] == b"ustar":
        with tarfile.open(fileobj=io.BytesIO(content)) as tar:
            files = [item for item in tar if item.isfile() and not is_hidden(item.name)]
            limits.check_bytes(name, sum(item.size for item in files), unpacked=True)
            return {item.name: file.read() for item in files if (file := tar.extractfile(item))}
    return None
