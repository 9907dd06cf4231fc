import json
import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import socket
from pathlib import Path

import pytest

from asmcvar_cli.cli.main import invoke
from asmcvar_cli.data.library import catalogue, download

pytest.register_assert_rewrite("tests.support")
from tests.support import Outcome  # noqa: E402

REFERENCE = (
    os.environ.get("ASMCVAR_REFERENCE_DIR") and Path(os.environ["ASMCVAR_REFERENCE_DIR"]).absolute()
)


@pytest.fixture(scope="session")
def dead_address():
    """A loopback port that is ours, and on which nothing listens."""
    with socket.socket() as holder:
        holder.bind(("127.0.0.1", 0))
        yield f"127.0.0.1:{holder.getsockname()[1]}"


@pytest.fixture(autouse=True)
def _isolation(tmp_path, monkeypatch, dead_address):
    """An own folder and cache, and no way to a real host."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("ASMCVAR_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setenv("COLUMNS", "100")
    for name in [name for name in os.environ if name.lower().endswith("_proxy")]:
        monkeypatch.delenv(name)
    for source in catalogue.ADDRESSES:
        monkeypatch.setitem(catalogue.ADDRESSES, source, f"http://{dead_address}")
    monkeypatch.setattr(download, "FIRST_PAUSE", 0.01)


@pytest.fixture(scope="session")
def reference():
    if not REFERENCE:
        pytest.skip("needs the reference data: set ASMCVAR_REFERENCE_DIR (docs/architecture.md)")
    return REFERENCE


@pytest.fixture
def cli(capsys):
    def run(*arguments):
        code = invoke([str(argument) for argument in arguments])
        return Outcome(code, *capsys.readouterr())

    return run


@pytest.fixture
def summary(cli):
    """The JSON of a command that must succeed."""

    def refuse(constant):
        raise AssertionError(f"{constant} in JSON")

    def run(*arguments):
        outcome = cli(*arguments, "--format", "json")
        assert outcome.code == 0, outcome.err
        return json.loads(outcome.out, parse_constant=refuse)

    return run
