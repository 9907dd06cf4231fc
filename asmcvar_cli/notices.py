"""Word of a wait while it lasts. The command line prints it; from Python it is logged as INFO."""

import contextlib
import logging
from collections.abc import Iterator
from contextvars import ContextVar

LOGGER = logging.getLogger("asmcvar")
_subject = ContextVar("subject", default="")


def notify(message: str) -> None:
    LOGGER.info("%s", ": ".join(filter(None, [_subject.get(), message])))


@contextlib.contextmanager
def concerning(subject: str) -> Iterator[None]:
    """Put the subject, such as a strategy and a date, in front of this thread's notices."""
    token = _subject.set(subject)
    try:
        yield
    finally:
        _subject.reset(token)
