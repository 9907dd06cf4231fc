"""Taking turns with other runs at a folder."""

import contextlib
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from filelock import BaseFileLock, FileLock, SoftFileLock, Timeout

from asmcvar_cli.errors import AsmcvarError
from asmcvar_cli.notices import notify

_QUIET_WAIT = 2  # seconds
_LONGEST_WAIT = 120  # a turn takes about a second, so by then the holder is stuck


@contextlib.contextmanager
def locked(path: Path) -> Iterator[None]:
    """Where the disk has no locks, as some network disks, a file's existence is the lock."""
    native = _has_locks(path.parent)
    lock = FileLock(path) if native else SoftFileLock(path.with_suffix(".soft.lock"))
    if not _acquire(lock, _QUIET_WAIT):
        notify(f"Waiting for another run to finish writing to {path.parent}.")
        if not _acquire(lock, _LONGEST_WAIT):
            raise AsmcvarError(
                f"Another run has held {lock.lock_file} for {_LONGEST_WAIT} s. "
                "End that run, or remove the file if there is none."
            )
    try:
        yield
    finally:
        lock.release()


def _has_locks(folder: Path) -> bool:
    """filelock falls back for ENOSYS alone, and some releases then remove another run's lock."""
    if sys.platform == "win32":
        return True
    import fcntl

    with tempfile.TemporaryFile(prefix=".", dir=folder) as trial:
        try:
            fcntl.flock(trial, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError:
            return False
    return True


def _acquire(lock: BaseFileLock, seconds: float) -> bool:
    try:
        lock.acquire(timeout=seconds)
    except Timeout:
        return False
    return True
