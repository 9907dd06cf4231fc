"""Machine code on disk, verified before it is loaded: damaged code would crash, or compute amiss.

A file is a SHA-256 of its key and its code, and then the code. It is written whole or not at all.
"""

import contextlib
import hashlib
import os
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

from asmcvar_cli.files import cache_folder, write_atomically
from asmcvar_cli.notices import notify

_NAME = "compiled-v1"
_SEAL_SIZE = hashlib.sha256().digest_size


class Key(NamedTuple):
    entry_point: str
    source: str  # a digest
    variant: str  # all else that shapes the code: argument types, processor, compiler

    @property
    def file_name(self) -> str:
        return f"{self.entry_point}-{self.source}-{_digest(self.variant)}.nbc"


Watcher = Callable[[str], None]
_watchers: list[Watcher] = []


@contextlib.contextmanager
def watched(watcher: Watcher) -> Iterator[None]:
    """Tell `watcher` the name of each file that is about to be compiled. It may wait for it."""
    _watchers.append(watcher)
    try:
        yield
    finally:
        _watchers.remove(watcher)


def folders() -> list[Path]:
    """Code is looked for in each, and kept in the first that can be written."""
    solvers = Path(__file__).parents[1]
    apart = Path(_NAME, _digest(str(solvers)))  # installations must not remove each other's code
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    first = Path(chosen, "asmcvar", apart) if chosen else solvers / "__pycache__" / _NAME
    return [first, cache_folder() / apart]


def read(name: str) -> bytes | None:
    for folder in folders():
        if (code := _verified(folder / name)) is not None:
            return code
    return None


def load(key: Key) -> bytes | None:
    """The code, or None if it has to be compiled."""
    if (code := read(key.file_name)) is not None:
        return code
    for watcher in _watchers.copy():
        watcher(key.file_name)
    return read(key.file_name)


def save(key: Key, code: bytes) -> None:
    """A failure may only cost time."""
    for folder in folders():
        with contextlib.suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            write_atomically(folder / key.file_name, _seal(key.file_name, code) + code)
            _remove_outdated(folder, key)
            return
    notify(
        f"compiled code cannot be kept in {folders()[0]}, so every run has to compile. "
        "Set NUMBA_CACHE_DIR to a folder that you can write to."
    )


def writable() -> bool:
    for folder in folders():
        with contextlib.suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return True
    return False


def clear(sound_too: bool) -> int:
    """Remove the damaged files, or all; return their number. A read-only folder is left alone."""
    ours = [folder for folder in folders() if os.access(folder, os.W_OK) and folder.is_dir()]
    files = [path for folder in ours for path in folder.iterdir() if path.is_file()]
    doomed = [path for path in files if sound_too or _verified(path) is None]
    for path in doomed:
        path.unlink(missing_ok=True)
    return len(doomed)


def _verified(path: Path) -> bytes | None:
    try:
        content = path.read_bytes()
    except OSError:
        return None
    seal, code = content[:_SEAL_SIZE], content[_SEAL_SIZE:]
    return code if seal == _seal(path.name, code) else None


def _remove_outdated(folder: Path, key: Key) -> None:
    for path in folder.glob(f"{key.entry_point}-*"):
        if not path.name.startswith(f"{key.entry_point}-{key.source}-"):
            with contextlib.suppress(OSError):
                path.unlink()


def _seal(name: str, code: bytes) -> bytes:
    return hashlib.sha256(os.fsencode(name) + code).digest()


def _digest(text: str) -> str:
    return hashlib.sha256(os.fsencode(text)).hexdigest()[:16]
