"""An existing Dask cluster as an executor. Its workers need asmcvar, but no data and no cache."""

import contextlib
import logging
import warnings
from collections.abc import Iterator
from concurrent.futures import CancelledError, Executor
from importlib.metadata import version

from asmcvar_cli.errors import AsmcvarError, ConfigError, NetworkError
from asmcvar_cli.version import __version__

_TIMEOUT = 15  # seconds, to connect and again for a first worker


@contextlib.contextmanager
def connect(address: str) -> Iterator[tuple[Executor, int]]:
    """The cluster's executor and its number of threads."""
    try:
        import distributed
    except ImportError:
        raise ConfigError(
            "--scheduler needs Dask. Install asmcvar with the extra [dask]."
        ) from None
    for logger in ("distributed", "distributed.client", "tornado", "asyncio"):
        logging.getLogger(logger).setLevel(logging.CRITICAL)  # failures are reported once, below
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # versions are compared below, for what matters
            client = distributed.Client(address, timeout=_TIMEOUT, set_as_default=False)
    except ValueError as error:
        raise ConfigError(f"--scheduler: {error}. Write it like tcp://host:8786.") from None
    except OSError:
        raise NetworkError(
            f"No Dask scheduler answers at {address}. Start one, or check the address."
        ) from None
    with client:
        try:
            client.wait_for_workers(1, timeout=_TIMEOUT)
        except TimeoutError:
            raise NetworkError(f"The scheduler at {address} has no workers. Start some.") from None
        for worker, theirs in client.run(version, "asmcvar", on_error="return").items():
            if theirs != __version__:
                raise AsmcvarError(
                    f"Worker {worker} does not have asmcvar {__version__}. Install it there."
                )
        try:
            yield client.get_executor(pure=False), sum(client.nthreads().values())
        except (
            CancelledError,
            distributed.KilledWorker,
            distributed.comm.CommClosedError,
            distributed.client.ClosedClientError,
        ) as error:
            raise NetworkError(
                f"The cluster at {address} failed ({type(error).__name__}). "
                "Run the sweep again: it resumes."
            ) from None
