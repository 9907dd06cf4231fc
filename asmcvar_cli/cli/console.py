"""Standard output for results, standard error for the rest. Either may be closed or full."""

import contextlib
import logging
import sys
from collections.abc import Iterator

import click

from asmcvar_cli.errors import AsmcvarError
from asmcvar_cli.notices import LOGGER, notify
from asmcvar_cli.text import printable


def tell(message: str) -> None:
    with contextlib.suppress(OSError, ValueError):
        click.echo(printable(message), err=True)


class _Teller(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        from tqdm import tqdm

        with tqdm.external_write_mode(sys.stderr):  # above the progress bar, not through it
            tell(record.getMessage())


@contextlib.contextmanager
def telling_notices() -> Iterator[None]:
    from asmcvar_cli.solvers.compiled import code_cache

    teller, level = _Teller(), LOGGER.level
    LOGGER.addHandler(teller)
    LOGGER.setLevel(logging.INFO)
    try:
        with code_cache.watched(_explain_compilation):
            yield
    finally:
        LOGGER.removeHandler(teller)
        LOGGER.setLevel(level)


def _explain_compilation(_: str) -> None:
    """Only to someone who is watching: under cron, any word on standard error sends a mail."""
    if sys.stderr is not None and sys.stderr.isatty():
        notify("compiling a solver for this machine. It takes a few seconds, once.")


def show(result: str, encoding: str | None = None) -> None:
    """In the terminal's encoding, unless the format has one of its own."""
    if sys.stdout is None:
        raise AsmcvarError("Standard output is closed. Redirect it to a file or to /dev/null.")
    try:
        sys.stdout.buffer.write(result.encode(encoding or sys.stdout.encoding, "backslashreplace"))
        sys.stdout.buffer.flush()
    except BrokenPipeError:
        raise click.exceptions.Exit(AsmcvarError.exit_code) from None  # the reader has left
    except OSError as error:
        raise AsmcvarError(
            f"Cannot write the results: {error.strerror}. Free some space."
        ) from None
