"""Faults of a cluster, on one that runs in this process. test_sweep.py has real processes."""

import contextlib
import logging
import sys
import threading
import time
import types

import pytest

from asmcvar_cli.backtest import cluster, remote
from asmcvar_cli.errors import AsmcvarError, ConfigError, NetworkError
from asmcvar_cli.strategies.base import Task

distributed = pytest.importorskip("distributed", reason="needs the extra dask")
PLUGIN = """
from asmcvar_cli.errors import ConfigError

class Odd(Exception):
    def __init__(self, one, two):
        super().__init__(one + two)

def double(x):
    return 2 * x

def refuse():
    raise ConfigError("mine.py, line 3: wrong.") from Odd("a", "b")

def need_a_library():
    import absent_library
"""


@pytest.fixture
def local(monkeypatch, caplog):
    monkeypatch.setattr(remote, "_LOOK_EVERY", 0.02)
    caplog.set_level(logging.INFO, "asmcvar")
    loopback = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(
        n_workers=1, threads_per_worker=1, processes=False, scheduler_port=0, **loopback
    ) as running:
        yield running


@pytest.fixture
def executor(local):
    with cluster.connect(local.scheduler_address) as (connected, _):
        yield connected


def test_a_users_function_travels_by_value_and_its_errors_come_back(executor, monkeypatch):
    import cloudpickle

    def run(function, *arguments):
        monkeypatch.setitem(sys.modules, "mine", mine)
        cloudpickle.register_pickle_by_value(mine)
        future = executor.submit(Task.run, Task(None, function, arguments))
        cloudpickle.unregister_pickle_by_value(mine)
        return future.result(30)

    mine = types.ModuleType("mine")
    exec(PLUGIN, vars(mine))
    assert run(mine.double, 21) == 42
    assert run(lambda sent: sent is not sys.modules["mine"].double, mine.double)
    with pytest.raises(ConfigError, match=r"^mine.py, line 3: wrong.$"):
        run(mine.refuse)
    with pytest.raises(NetworkError, match=r"absent_library.*Install that on every worker"):
        run(mine.need_a_library)
    with pytest.raises(AsmcvarError, match=r"cannot be sent.*lock"):
        run(mine.double, threading.Lock())


def test_a_worker_of_another_release_solves_nothing(executor, monkeypatch):
    send = executor._client.submit
    monkeypatch.setattr(executor._client, "submit", lambda f, _, task, pure: send(f, "0.1", task))
    with pytest.raises(AsmcvarError, match=r"Install 0\.1 there"):
        executor.submit(int).result(30)


def test_a_result_that_cannot_be_fetched_is_an_error(local, executor, monkeypatch):
    def fail(**_):
        raise OSError("the line is down")

    monkeypatch.setitem(local.scheduler.handlers, "gather", fail)
    with pytest.raises(NetworkError, match="the line is down"):
        executor.submit(int).result(30)


def lose_the_workers(local, caplog):
    local.scale(0)
    deadline = time.monotonic() + 30
    while "has no workers. Waiting" not in caplog.text:
        assert time.monotonic() < deadline
        time.sleep(0.02)


def test_the_loss_of_the_last_worker_is_announced_and_a_new_one_carries_on(local, executor, caplog):
    lose_the_workers(local, caplog)
    future = executor.submit(abs, -3)
    local.scale(1)
    assert future.result(30) == 3


def test_the_wait_for_a_new_worker_ends(local, executor, caplog, monkeypatch):
    lose_the_workers(local, caplog)
    future = executor.submit(abs, -3)
    monkeypatch.setattr(remote, "_PATIENCE", 0)
    for late in (lambda: future.result(30), lambda: executor.submit(abs, -3)):
        with pytest.raises(NetworkError, match=r"no workers.*resumes"):
            late()


@pytest.mark.parametrize("copes", [True, False])
def test_different_versions_are_named(local, monkeypatch, caplog, copes):
    real = local.scheduler.handlers["versions"]

    def older(packages=None):
        versions = real(packages=packages)
        return versions | {"packages": versions["packages"] | {"distributed": "2020.1"}}

    monkeypatch.setitem(local.scheduler.handlers, "versions", older)
    if not copes:
        monkeypatch.setitem(local.scheduler.stream_handlers, "update-graph", lambda **_: None)
        monkeypatch.setattr(cluster, "_TIMEOUT", 2)
    named = "the scheduler has distributed 2020.1"
    outcome = contextlib.nullcontext() if copes else pytest.raises(NetworkError, match=named)
    with outcome, cluster.connect(local.scheduler_address) as (connected, _):
        assert connected.submit(abs, -3).result(30) == 3
        assert named in caplog.text
