"""Connecting to an existing Dask cluster. Its workers need asmcvar, but no data and no cache."""

import contextlib
import logging
import warnings
from collections.abc import Iterator
from concurrent.futures import Executor
from importlib.metadata import version
from typing import Any

from asmcvar_cli.backtest.remote import RemoteExecutor
from asmcvar_cli.errors import AsmcvarError, ConfigError, NetworkError
from asmcvar_cli.notices import notify
from asmcvar_cli.version import __version__

_TIMEOUT = 15  # seconds, for each step of connecting
_MUST_MATCH = ("python", "dask", "distributed")
_NOISY = ("distributed", "distributed.client", "tornado", "tornado.application", "asyncio")


@contextlib.contextmanager
def connect(address: str) -> Iterator[tuple[Executor, int]]:
    """The cluster's executor and its number of threads."""
    client = _client(address)
    try:
        with RemoteExecutor(client, address) as executor:
            yield executor, _prepare(client, address, executor)
    finally:
        with contextlib.suppress(Exception):  # the results are in, or the failure is known
            client.close(timeout=2)


def _client(address: str) -> Any:
    try:
        import distributed
    except ImportError:
        raise ConfigError(
            "--scheduler needs Dask. Install asmcvar with the extra [dask]."
        ) from None
    # Failures and versions are reported once, by us.
    for logger in _NOISY:
        logging.getLogger(logger).setLevel(logging.CRITICAL)
    warnings.simplefilter("ignore", distributed.versions.VersionMismatchWarning)
    try:
        return distributed.Client(address, timeout=_TIMEOUT, set_as_default=False)
    except ValueError as error:
        raise ConfigError(f"--scheduler: {error}. Write it like tcp://host:8786.") from None
    except OSError:
        raise NetworkError(
            f"No Dask scheduler answers at {address}. Start one, or check the address."
        ) from None
    except Exception as error:
        raise NetworkError(
            f"Cannot talk to {address} ({type(error).__name__}). Check that it is a scheduler, "
            f"and has distributed {version('distributed')}."
        ) from None


def _prepare(client: Any, address: str, executor: RemoteExecutor) -> int:
    """Check the cluster before it gets any window, and count its threads."""

    def ask(question: Any, *arguments: Any, **options: Any) -> Any:
        async def answer() -> Any:
            return await question(*arguments, **options)

        return client.sync(answer, callback_timeout=_TIMEOUT)

    try:
        if not ask(client.nthreads):
            notify(f"Waiting up to {_TIMEOUT} s for a worker to join {address}.")
            try:
                client.wait_for_workers(1, timeout=_TIMEOUT)
            except TimeoutError:
                raise NetworkError(
                    f"The scheduler at {address} has no workers. Start some."
                ) from None
        executor.mismatch = _mismatch(ask(client.get_versions))
        for worker, theirs in ask(client.run, version, "asmcvar", on_error="return").items():
            if theirs != __version__:
                raise AsmcvarError(
                    f"Worker {worker} does not have asmcvar {__version__}. Install it there."
                )
        if executor.mismatch:  # Dask often copes with it, but may also drop tasks in silence
            notify(f"Trying the cluster, though {executor.mismatch}.")
            executor.submit(int).result(_TIMEOUT)
        threads: int = sum(ask(client.nthreads).values())
    except AsmcvarError:
        raise
    except Exception as error:
        raise executor.explain(error) from None
    executor.watch()
    return max(threads, 1)


def _mismatch(versions: dict[str, Any]) -> str:
    """The first node that differs from this machine in what Dask needs to be equal."""

    def releases(node: dict[str, Any]) -> dict[str, str]:
        found = {name: str(node["packages"].get(name)) for name in _MUST_MATCH}
        return found | {"python": ".".join(found["python"].split(".")[:2])}

    ours = releases(versions["client"])
    workers = {f"worker {address}": node for address, node in versions["workers"].items()}
    for place, node in ({"the scheduler": versions["scheduler"]} | workers).items():
        for name, theirs in releases(node).items():
            if theirs != ours[name]:
                return f"{place} has {name} {theirs} and this machine {ours[name]}"
    return ""
