import datetime

import numpy as np
import pytest

from tests.support import csv_text, months, random_returns, write, write_config

COMMAND = ("weights", "-c", "my.yaml")


@pytest.fixture
def order(summary):
    """The first strategy's order, for a holdings file with this content."""

    def run(content, *more, strategies="[equal-weight]"):
        write_config(strategies, random_returns(0, assets=4))
        return summary(*COMMAND, "--holdings", write("held.csv", content), *more)["strategies"][0]

    return run


@pytest.mark.parametrize(
    "content",
    [
        "asset,weight\nA0,0.6\nA1,0.4\n",
        "A0,0.6\nA1,0.4\n",
        "My holdings\n\n Ticker ; Weight \n A0 ;60 %\nA1;40,0 %\n".encode("utf-16"),
        "weight\tasset\n0,6\tA0\n0,4\tA1\n0\tA2\n",
        "asset,percent\nA0,60\nA1,40\n",
        'asset,shares,value\nA0,3,"$6,000.00"\nA1,9,"$4,000.00"\n',
        "asset,weight\nA0,0.6012\nA1,0.4008\n",
    ],
)
def test_trades_turnover_and_cost(order, content):
    found = order(content)
    assert found["trades"] == pytest.approx({"A0": -0.35, "A1": -0.15, "A2": 0.25, "A3": 0.25})
    assert found["turnover"] == pytest.approx(0.5)
    assert found["costs"][-1] == pytest.approx({"rate": 0.005, "cost": 0.0025})


def test_cash_is_invested_and_an_excluded_asset_is_sold(order):
    found = order("asset,value\nA3,50\nCash,50\n", "--set", "data.exclude=[A2, A3]")
    assert found["trades"] == pytest.approx({"A0": 0.5, "A1": 0.5, "A3": -0.5})


def test_its_own_csv_is_a_holdings_file(cli, summary):
    write_config("[mean-cvar]", assets=["=a", "b", "-c", "d", "e", "f"])
    held = write("held.csv", cli(*COMMAND, "--format", "csv").out)
    assert summary(*COMMAND, "--holdings", held)["strategies"][0]["turnover"] < 1e-15


def test_a_turnover_limit_counts_from_the_given_holdings(order):
    found = order("asset,weight\nA2,1\n", strategies="[{name: mean-cvar, max_turnover: 0.1}]")
    assert found["turnover"] == pytest.approx(0.1)


@pytest.mark.parametrize(
    ("content", "fragments"),
    [
        ("asset,weight\na0,1\n", ["line 2", "Did you mean 'A0'?"]),
        ("asset,weight\nA0,0.5\nA0,0.5\n", ["line 3 repeats 'A0' of line 2"]),
        ("asset,weight\nA0,60\nA1,40\n", ["add up to 100", "'percent'"]),
        ("asset,weight\nA0,0.5\nA1,NA\n", ["line 3", "has no number"]),
        ("asset,weight\nA0,0.5\nA1,\nA2,0.1\n", ["line 3", "has no number"]),
        ("asset,weight\nA1,\nA0,0.5\n", ["line 2", "has no number"]),
        ("asset,weight\nA1,about 0.5\nA0,0.5\n", ["line 2", "not a number"]),
        ("fund,share\nA1,n/a\nA0,0.5\n", ["line 2", "has no number"]),
        ("asset,shares\nA0,1\n", ["'value'"]),
        ("asset;value\nA0;1.500\nA1;700\n", ["--decimal"]),
    ],
)
def test_bad_holdings(cli, content, fragments):
    write_config("[equal-weight]")
    assert cli(*COMMAND, "--holdings", write("held.csv", content)).fails_with(3, *fragments)


def test_it_says_which_period_it_is_for_and_when_that_is_not_the_latest(cli, summary):
    write_config("[equal-weight]")
    assert cli(*COMMAND).out.startswith("Portfolio for 2002-07: the period after 2002-06")
    stopped = cli(*COMMAND, "--set", "data.end=2001-12", "--quiet").out
    assert stopped.startswith("Portfolio for 2002-01")
    assert "NOT THE LATEST: the data go on to 2002-06" in stopped
    assert summary(*COMMAND, "--set", "rebalance_every=4")["trade_due"] is False


def test_max_age(cli):
    write_config("[equal-weight]")
    assert cli(*COMMAND, "--max-age", "45").fails_with(3, "stale", "2002-06")
    this_month = np.datetime64(datetime.date.today(), "M")
    write("data.csv", csv_text(random_returns(0), months(30, this_month - 30)))
    assert cli(*COMMAND, "--max-age", "32d").code == 0
    stop = f"data.end={this_month - 4}"
    assert cli(*COMMAND, "--max-age", "32", "--set", stop).fails_with(3, "data.end=null")
    write("data.csv", csv_text(random_returns(0), range(1, 31)))
    assert cli(*COMMAND, "--max-age", "32").fails_with(2, "needs dates")
