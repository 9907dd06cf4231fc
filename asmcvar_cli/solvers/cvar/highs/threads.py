"""HiGHS fixes a thread count for each thread that calls it, and then refuses any other.

So it is called only on threads of its own, which leaves the caller free to use it differently.
"""

import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import TypeVar

T = TypeVar("T")


def on_own_thread(function: Callable[[], T]) -> T:
    outcome: Future[T] = Future()

    def run() -> None:
        try:
            outcome.set_result(function())
        except BaseException as error:
            outcome.set_exception(error)

    # A daemon, so that an interrupted program need not wait for it.
    thread = threading.Thread(target=run, daemon=True)
    thread.start()
    thread.join()
    return outcome.result()
