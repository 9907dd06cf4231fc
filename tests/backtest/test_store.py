import contextlib
import logging
import re
import sqlite3

import numpy as np
import pytest

from asmcvar_cli.backtest import store
from tests.support import random_returns, write_config

RETURNS = random_returns(0, 40)
QUICK = "[{name: asmcvar, max_assets: 3, max_outer: 200}]"


@pytest.fixture
def backtest(cli):
    """The number of windows solved, and the results."""

    def run(returns=RETURNS, *options, strategies=QUICK):
        config = write_config(strategies, returns)
        outcome = cli("backtest", "-c", config, "-v", "--format", "json", *options)
        assert outcome.code == 0
        return int(re.search(r"Solved (\d+)", outcome.err)[1]), outcome.out

    return run


def execute(statement):
    with contextlib.closing(sqlite3.connect(store.store_path())) as connection, connection:
        connection.execute(statement)


def test_a_repeat_solves_nothing_from_whole_runs_or_from_windows(backtest):
    strategies = "[sspo, spolc, s2, mt-cvar, {name: ssmp, max_turnover: 0.5}]"
    solved, first = backtest(strategies=strategies)
    assert solved > 100
    assert backtest(strategies=strategies) == (0, first)
    execute("DELETE FROM results WHERE method = 'whole run'")
    assert backtest(strategies=strategies) == (0, first)


def test_a_new_month_solves_one_window(backtest):
    assert backtest(RETURNS[:-1])[0] == 34
    assert backtest() == (1, backtest(RETURNS, "--no-cache")[1])


def test_a_revised_cell_solves_the_windows_that_contain_it(backtest):
    backtest()
    revised = RETURNS.copy()
    revised[20, 2] += 0.0001
    assert backtest(revised) == (10, backtest(revised, "--no-cache")[1])


@pytest.mark.parametrize(
    ("change", "solved"),
    [
        ("strategies.0.gamma=2e-5", 35),
        ("strategies.0.max_assets=4", 35),
        ("strategies.0.target_return=0.01", 35),
        ("window=11", 29),
        ("protocol=paper", 5),
        ("strategies.0.dust=0.02", 0),
        ("rebalance_every=2", 0),
        ("min_history=6", 0),
    ],
)
def test_a_changed_setting_solves_just_what_it_changes(backtest, change, solved):
    backtest()
    fresh = backtest(RETURNS, "--set", change, "--no-cache")[1]
    assert backtest(RETURNS, "--set", change) == (solved, fresh)


def test_no_cache_leaves_no_store(backtest):
    backtest(RETURNS, "--no-cache")
    assert not store.store_path().exists()


@pytest.mark.parametrize("seed", range(25))
def test_damage_never_changes_a_number(backtest, seed):
    _, expected = backtest(strategies="[mean-cvar]")
    if seed % 2:
        execute("DELETE FROM results WHERE method = 'whole run'")
    content, rng = bytearray(store.store_path().read_bytes()), np.random.default_rng(seed)
    if seed % 5 == 0:
        del content[rng.integers(len(content)) :]
    else:
        for position in rng.integers(len(content), size=[0, 3, 30, 300, 3000][seed % 5]):
            content[position] ^= 0xFF
    store.store_path().write_bytes(content)
    assert backtest(strategies="[mean-cvar]")[1] == expected


def test_a_damaged_store_is_reported_and_renewed(cli, backtest):
    backtest()
    store.store_path().write_bytes(b"not a database" * 100)
    assert cli("cache").fails_with(1, "damaged", "cache clear")
    assert "was damaged" in cli("backtest", "-c", "my.yaml").err
    assert backtest()[0] == 0
    store.store_path().write_bytes(b"not a database" * 100)
    assert cli("cache", "clear").code == 0
    assert cli("cache").code == 0


@pytest.fixture
def locker(monkeypatch, caplog):
    """Another program's connection to a store that holds one record."""
    monkeypatch.setattr(store, "_QUIET_WAIT", 0.0625)
    monkeypatch.setattr(store, "_LONGEST_WAIT", 0.25)
    caplog.set_level(logging.INFO, "asmcvar")
    with contextlib.closing(store.Store(store.store_path())) as first:
        first.put(b"old", "test", b"1")
    with contextlib.closing(sqlite3.connect(store.store_path())) as connection:
        yield connection


@pytest.mark.parametrize("from_the_start", [False, True])
def test_a_locked_store_is_waited_for_once_and_used_again_when_free(locker, caplog, from_the_start):
    if from_the_start:
        locker.execute("BEGIN EXCLUSIVE")
    ours = store.Store(store.store_path())
    if not from_the_start:
        locker.execute("BEGIN EXCLUSIVE")
    ours.put(b"new", "test", b"2")
    assert ours.get([b"old"]) == ours.get([b"old"]) == {}
    ours.save()
    assert len(caplog.messages) == len(ours.warnings) == 1
    assert "locked" in caplog.text
    assert "locked" in ours.warnings[0]
    locker.rollback()
    assert ours.get([b"old"]) == {b"old": b"1"}
    assert ours._connection.execute("PRAGMA busy_timeout").fetchone() == (0,)
    ours.close()
    assert locker.execute("SELECT record FROM results WHERE key = ?", [b"new"]).fetchall()


def test_a_lock_that_ends_in_time_costs_nothing(locker, monkeypatch):
    monkeypatch.setattr(store, "notify", lambda _: locker.rollback())
    with contextlib.closing(store.Store(store.store_path())) as ours:
        locker.execute("BEGIN EXCLUSIVE")
        assert (ours.get([b"old"]), ours.warnings) == ({b"old": b"1"}, [])


def test_commands_beside_a_locked_store(cli, backtest, locker):
    expected = backtest(RETURNS, "--no-cache", strategies="[mean-cvar]")
    locker.execute("BEGIN EXCLUSIVE")
    assert backtest(strategies="[mean-cvar]") == expected
    for action in ("show", "prune", "clear"):
        assert cli("cache", action, "-q").fails_with(1, "Another program has locked")
    locker.rollback()
    assert locker.execute("SELECT count(*) FROM results").fetchone() == (1,)


def test_cache_shows_prunes_and_clears(cli, summary, backtest):
    assert summary("cache")["windows"] == 0
    backtest()
    execute("UPDATE results SET used_on = used_on - 100")
    backtest(RETURNS[:25])
    assert summary("cache")["windows"] == 35
    assert cli("cache", "prune").out == "Removed 15 windows.\n"
    assert backtest()[0] == 15
    assert cli("cache", "clear").code == 0
    assert summary("cache")["windows"] == 0
