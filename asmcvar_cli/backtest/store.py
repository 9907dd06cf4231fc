"""Results in SQLite. Whatever goes wrong here costs time, never a result."""

import contextlib
import datetime
import sqlite3
import time
import zlib
from collections.abc import Iterator, Sequence
from pathlib import Path

from asmcvar_cli.files import cache_folder

FORMAT_VERSION = 1
_SAVE_EVERY = 0.5  # seconds: the most solved work that a killed run loses
_WAIT_FOR_LOCK = 30  # seconds
_SCHEMA = """CREATE TABLE IF NOT EXISTS results (
    key BLOB PRIMARY KEY, method TEXT NOT NULL, record BLOB NOT NULL,
    checksum INTEGER NOT NULL, used_on INTEGER NOT NULL)"""


def store_path() -> Path:
    return cache_folder() / f"results-v{FORMAT_VERSION}.sqlite"


def today() -> int:
    return datetime.date.today().toordinal()


def connect(path: Path) -> sqlite3.Connection:
    connection = sqlite3.connect(path, timeout=_WAIT_FOR_LOCK)
    try:
        connection.text_factory = bytes  # damaged text must reach the checksum, not raise
        if connection.execute("PRAGMA user_version").fetchone()[0] == 0:
            connection.execute(_SCHEMA)
            connection.execute(f"PRAGMA user_version = {FORMAT_VERSION}")
    except sqlite3.Error:
        connection.close()
        raise
    return connection


def is_damage(error: Exception) -> bool:
    """Damage, as against a full, read-only or busy disk."""
    name = getattr(error, "sqlite_errorname", "")
    return isinstance(error, UnicodeError) or name.startswith(
        ("SQLITE_CORRUPT", "SQLITE_NOTADB", "SQLITE_ERROR")
    )


def remove(path: Path) -> None:
    for file in (path.with_name(f"{path.name}-journal"), path):
        file.unlink(missing_ok=True)


class Store:
    """With no path, it keeps nothing."""

    def __init__(self, path: Path | None) -> None:
        self.warnings: list[str] = []
        self._path, self.writable, self._renewed = path, path is not None, False
        self._connection: sqlite3.Connection | None = None
        self._unsaved: list[tuple[bytes, str, bytes, int, int]] = []
        self._reused: list[tuple[int, bytes]] = []
        self._saved_at = time.monotonic()
        self._open()

    def get(self, keys: Sequence[bytes]) -> dict[bytes, bytes]:
        """The records that are there and intact."""
        found: dict[bytes, bytes] = {}
        if self._connection is None or not keys:
            return found
        marks, day = ",".join("?" * len(keys)), today()
        query = f"SELECT key, record, checksum, used_on FROM results WHERE key IN ({marks})"
        with self._surviving():
            for key, record, checksum, used_on in self._connection.execute(query, keys).fetchall():
                whole = isinstance(key, bytes) and isinstance(record, bytes)
                if not whole or checksum != zlib.crc32(key + record):
                    self._warn("has damaged entries, which were solved again")
                    continue
                found[key] = record
                if used_on != day:
                    self._reused.append((day, key))
        return found

    def put(self, key: bytes, method: str, record: bytes) -> None:
        if self.writable:
            self._unsaved.append((key, method, record, zlib.crc32(key + record), today()))
            if time.monotonic() > self._saved_at + _SAVE_EVERY:
                self.save()

    def save(self) -> None:
        if self._connection is not None and self.writable and (self._unsaved or self._reused):
            with self._surviving(), self._connection as connection:
                connection.executemany("REPLACE INTO results VALUES (?,?,?,?,?)", self._unsaved)
                connection.executemany("UPDATE results SET used_on = ? WHERE key = ?", self._reused)
        self._unsaved, self._reused, self._saved_at = [], [], time.monotonic()

    def close(self) -> None:
        self.save()
        if self._connection is not None:
            self._connection.close()
            self._connection = None

    def _open(self) -> None:
        if self._path is not None:
            with self._surviving():
                self._path.parent.mkdir(parents=True, exist_ok=True)
                self._connection = connect(self._path)

    @contextlib.contextmanager
    def _surviving(self) -> Iterator[None]:
        try:
            yield
        except (sqlite3.Error, OSError, UnicodeError) as error:
            if is_damage(error) and not self._renewed and self._renew():
                self._warn("was damaged, and has been started afresh")
            else:
                self.writable = False
                self._warn(
                    f"cannot be updated ({error}), so new windows were not kept. "
                    "Free some space, or point ASMCVAR_CACHE_DIR at a folder you can write to"
                )

    def _renew(self) -> bool:
        assert self._path is not None
        self._renewed = True
        if self._connection is not None:
            self._connection.close()
            self._connection = None
        try:
            remove(self._path)
        except OSError:
            return False
        self._open()
        return True

    def _warn(self, what: str) -> None:
        warning = f"The result store {self._path} {what}."
        if warning not in self.warnings:
            self.warnings.append(warning)
