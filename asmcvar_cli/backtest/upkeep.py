"""Looking into the result store, and shrinking it."""

import contextlib
import datetime
import sqlite3
from collections.abc import Callable
from typing import NamedTuple, TypeVar

from asmcvar_cli.backtest import store
from asmcvar_cli.backtest.records import WHOLE_RUN
from asmcvar_cli.errors import AsmcvarError

T = TypeVar("T")


class Shelf(NamedTuple):
    method: str
    windows: int
    last_used: str


def contents() -> list[Shelf]:
    if not store.store_path().exists():
        return []
    query = "SELECT method, count(*), max(used_on) FROM results WHERE method != ? GROUP BY 1"
    return _on_store(
        lambda connection: [
            Shelf(method.decode(), count, datetime.date.fromordinal(day).isoformat())
            for method, count, day in connection.execute(query, [WHOLE_RUN])
        ]
    )


def prune(days: int) -> int:
    """Remove the windows that have not been used for `days`; return their number."""
    if not store.store_path().exists():
        return 0

    def delete(connection: sqlite3.Connection) -> int:
        query, last = "DELETE FROM results WHERE used_on <= ?", store.today() - days
        with connection:
            windows = connection.execute(f"{query} AND method != ?", [last, WHOLE_RUN]).rowcount
            connection.execute(query, [last])
        return windows

    removed = _on_store(delete)
    _on_store(lambda connection: connection.execute("VACUUM"))
    return removed


def clear() -> None:
    """Empty the store in place, which is safe beside a backtest, or remove a damaged one."""
    try:
        prune(days=-(10**6))
    except _Damaged:
        store.remove(store.store_path())


class _Damaged(AsmcvarError):
    pass


def _on_store(action: Callable[[sqlite3.Connection], T]) -> T:
    path = store.store_path()
    patience = store.Patience(path)

    def attempt() -> T:
        with contextlib.closing(store.connect(path, patience.wait)) as connection:
            return action(connection)

    try:
        return patience.persist(attempt)
    except (sqlite3.Error, ValueError, TypeError, AttributeError, OverflowError) as error:
        if store.is_locked(error):
            raise AsmcvarError(
                f"Another program has locked {path}. Close it, and try again."
            ) from None
        if isinstance(error, sqlite3.Error) and not store.is_damage(error):
            raise AsmcvarError(
                f"Cannot use {path}: {error}. Check its disk and permissions."
            ) from None
        raise _Damaged(f"{path} is damaged. Run asmcvar cache clear.") from None
