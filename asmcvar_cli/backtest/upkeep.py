"""Looking into the result store, and shrinking it."""

import contextlib
import datetime
import sqlite3
from collections.abc import Iterator
from typing import NamedTuple

from asmcvar_cli.backtest import store
from asmcvar_cli.backtest.records import WHOLE_RUN
from asmcvar_cli.errors import AsmcvarError


class Shelf(NamedTuple):
    method: str
    windows: int
    last_used: str


def contents() -> list[Shelf]:
    if not store.store_path().exists():
        return []
    query = "SELECT method, count(*), max(used_on) FROM results WHERE method != ? GROUP BY 1"
    with _connection() as connection:
        return [
            Shelf(method.decode(), count, datetime.date.fromordinal(day).isoformat())
            for method, count, day in connection.execute(query, [WHOLE_RUN])
        ]


def prune(days: int) -> int:
    """Remove the windows that have not been used for `days`; return their number."""
    if not store.store_path().exists():
        return 0
    with _connection() as connection:
        query, last = "DELETE FROM results WHERE used_on <= ?", store.today() - days
        with connection:
            windows = connection.execute(f"{query} AND method != ?", [last, WHOLE_RUN]).rowcount
            connection.execute(query, [last])
        connection.execute("VACUUM")
        return windows


def clear() -> None:
    """Empty the store in place, which is safe beside a backtest, or remove a damaged one."""
    try:
        prune(days=-(10**6))
    except _Damaged:
        store.remove(store.store_path())


class _Damaged(AsmcvarError):
    pass


@contextlib.contextmanager
def _connection() -> Iterator[sqlite3.Connection]:
    path = store.store_path()
    try:
        with contextlib.closing(store.connect(path)) as connection:
            yield connection
    except (sqlite3.Error, ValueError, TypeError, AttributeError, OverflowError) as error:
        if isinstance(error, sqlite3.Error) and not store.is_damage(error):
            raise AsmcvarError(
                f"Cannot use {path}: {error}. Check its disk and permissions."
            ) from None
        raise _Damaged(f"{path} is damaged. Run asmcvar cache clear.") from None
