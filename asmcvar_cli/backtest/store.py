"""Results in SQLite. Whatever goes wrong here costs time, never a result."""

import contextlib
import datetime
import sqlite3
import time
import zlib
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import TypeVar

from asmcvar_cli.files import cache_folder
from asmcvar_cli.notices import notify

T = TypeVar("T")

FORMAT_VERSION = 1
_SAVE_EVERY = 0.5  # seconds: the most solved work that a killed run loses
_QUIET_WAIT = 2.0  # seconds for a lock: enough for another run to save
_LONGEST_WAIT = 15  # seconds in all, for locks that are held longer than that
_SCHEMA = """CREATE TABLE IF NOT EXISTS results (
    key BLOB PRIMARY KEY, method TEXT NOT NULL, record BLOB NOT NULL,
    checksum INTEGER NOT NULL, used_on INTEGER NOT NULL)"""


def store_path() -> Path:
    return cache_folder() / f"results-v{FORMAT_VERSION}.sqlite"


def today() -> int:
    return datetime.date.today().toordinal()


def connect(path: Path, wait: float) -> sqlite3.Connection:
    connection = sqlite3.connect(path, timeout=wait)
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


def is_locked(error: Exception) -> bool:
    return getattr(error, "sqlite_errorname", "").startswith("SQLITE_BUSY")


class Patience:
    """One allowance for all of a run's long waits for the store. Once it is spent, none waits."""

    def __init__(self, path: Path | None) -> None:
        self._path, self._spent = path, 0.0

    @property
    def wait(self) -> float:
        """The seconds for which SQLite itself may wait."""
        return _QUIET_WAIT if self._spent < _LONGEST_WAIT else 0

    def persist(self, action: Callable[[], T]) -> T:
        while True:
            try:
                return action()
            except sqlite3.Error as error:
                if not is_locked(error) or not self.wait:
                    raise
                if not self._spent:
                    notify(
                        f"Another program has locked the result store {self._path}. "
                        f"Waiting up to {_LONGEST_WAIT} s."
                    )
                self._spent += _QUIET_WAIT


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
        self._patience = Patience(path)
        self._open()

    @property
    def in_use(self) -> bool:
        return self._path is not None

    def get(self, keys: Sequence[bytes]) -> dict[bytes, bytes]:
        """The records that are there and intact."""
        found: dict[bytes, bytes] = {}
        if self._path is None or not keys:
            return found
        marks, day = ",".join("?" * len(keys)), today()
        query = f"SELECT key, record, checksum, used_on FROM results WHERE key IN ({marks})"
        with self._surviving():
            rows = self._use(lambda connection: connection.execute(query, keys).fetchall())
            for key, record, checksum, used_on in rows:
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
        """What a lock keeps out now is tried again the next time."""
        if self.writable and (self._unsaved or self._reused):
            with self._surviving():
                self._use(self._write)
        self._saved_at = time.monotonic()

    def close(self) -> None:
        self.save()
        if self._connection is not None:
            self._connection.close()
            self._connection = None

    def _write(self, connection: sqlite3.Connection) -> None:
        with connection:
            connection.execute("BEGIN EXCLUSIVE")  # meets any lock before the work, not after
            connection.executemany("REPLACE INTO results VALUES (?,?,?,?,?)", self._unsaved)
            connection.executemany("UPDATE results SET used_on = ? WHERE key = ?", self._reused)
        self._unsaved, self._reused = [], []

    def _open(self) -> None:
        if self._path is not None:
            with self._surviving():
                self._use(lambda _: None)

    def _use(self, action: Callable[[sqlite3.Connection], T]) -> T:
        def attempt() -> T:
            assert self._path is not None
            if self._connection is None:
                self._path.parent.mkdir(parents=True, exist_ok=True)
                self._connection = connect(self._path, self._patience.wait)
            elif not self._patience.wait:
                self._connection.execute("PRAGMA busy_timeout = 0")
            return action(self._connection)

        return self._patience.persist(attempt)

    @contextlib.contextmanager
    def _surviving(self) -> Iterator[None]:
        try:
            yield
        except (sqlite3.Error, OSError, UnicodeError) as error:
            if is_locked(error):
                self._warn(
                    "was locked by another program, so windows may have been solved again, or "
                    "not kept. Close that program"
                )
            elif is_damage(error) and not self._renewed and self._renew():
                self._warn("was damaged, and has been started afresh")
            elif self.writable:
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
