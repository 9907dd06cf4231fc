"""Closed markets, gaps and members, and that none of them is decided from later rows."""

import numpy as np
import pandas as pd
import pytest

from asmcvar_cli.alerts import alerts_in
from asmcvar_cli.errors import DataError
from tests.support import csv_text, random_returns, read, write

DAYS = pd.bdate_range("2020-12-31", "2021-12-31")


def market(seed, assets=6):
    """Daily prices under two holiday calendars, with a listing, a delisting and suspensions."""
    rng = np.random.default_rng(seed)
    prices = 50 * np.cumprod(1 + random_returns(seed, len(DAYS), assets) / 4, axis=0)
    for exchange in (slice(0, None, 2), slice(1, None, 2)):
        prices[rng.integers(1, len(DAYS), 25), exchange] = np.nan
    prices[: rng.integers(80), 2] = prices[rng.integers(100, 250) :, 3] = np.nan
    for start in rng.integers(1, 240, 3):
        prices[start : start + rng.integers(3, 25), rng.integers(4, assets)] = np.nan
    return pd.DataFrame(prices, DAYS, [f"A{number}" for number in range(assets)])


def as_kind(prices, kind):
    return prices if kind == "prices" else (prices / prices.ffill().shift() - 1)[1:]


def test_a_holiday_at_a_months_end_is_no_gap():
    prices = market(0).ffill()[["A0", "A1"]]
    prices.loc["2021-03-31", "A0"] = np.nan
    table = read(prices.to_csv(), values="prices", frequency="monthly")
    np.testing.assert_allclose(table.returns, prices.resample("ME").last().pct_change()[1:])
    assert table.eligible(3).all()
    assert table.notes == (
        "data.csv: took 1 missing value for a closed market (data.max_gap), in A0.",
    )
    strict = read(prices.to_csv(), values="prices", frequency="monthly", max_gap=0)
    np.testing.assert_array_equal(strict.returns, table.returns)
    assert np.argwhere(~strict.observed).tolist() == [[2, 0]]


@pytest.mark.parametrize("max_gap", [0, 3, 10, 30])
@pytest.mark.parametrize("kind", ["prices", "returns"])
def test_grace_matches_a_plain_count_of_days(max_gap, kind):
    values = as_kind(market(1), kind).dropna(how="all")
    table = read(values.to_csv(), values=kind, max_gap=max_gap)
    for column, (_, series) in enumerate(values.items()):
        expected, last = [], None
        for day, value in series.items():
            if np.isnan(value):
                expected.append(last is not None and (day - last).days <= max_gap)
            else:
                expected.append(kind == "returns" or last is not None)
                last = day
        assert table.observed[:, column].tolist() == expected[kind == "prices" :]
    assert not table.returns[values.isna().to_numpy()[kind == "prices" :]].any()


def test_missing_error_gives_no_grace_unless_asked():
    prices = market(0).ffill()[["A0", "A1"]]
    prices.iloc[7, 0] = np.nan
    with pytest.raises(DataError, match="no return for 2021-01-11"):
        read(prices.to_csv(), values="prices", missing="error")
    assert read(prices.to_csv(), values="prices", missing="error", max_gap=5).observed.all()


@pytest.mark.parametrize("rule", ["W", "M"])
def test_markets_that_close_a_period_on_different_days_share_its_row(rule):
    prices = market(2)[["A0", "A1"]]
    prices.loc["2021-03-31", "A0"] = prices.loc["2021-04-30", "A1"] = np.nan
    ends = [
        each.dropna().groupby(lambda day: day.to_period(rule)).tail(1) for _, each in prices.items()
    ]
    joined = pd.concat(ends, axis=1, sort=True)
    expected = prices.groupby(prices.index.to_period(rule)).last()
    assert len(joined) > len(expected)
    table = read(joined.to_csv(), values="prices")
    np.testing.assert_allclose(table.returns, expected.pct_change()[1:], atol=1e-14)


@pytest.mark.parametrize("frequency", [None, "weekly", "monthly"])
@pytest.mark.parametrize("kind", ["prices", "returns"])
@pytest.mark.parametrize("seed", range(4))
def test_nothing_depends_on_later_rows(seed, kind, frequency):
    values, rng = as_kind(market(seed), kind), np.random.default_rng(seed)
    members = write(
        "members.csv",
        "asset,from,to\nA1,2021-04-12,2021-09-15\n" + "".join(f"A{i},,\n" for i in (0, 2, 3, 4, 5)),
    )
    keys = {"values": kind, "frequency": frequency, "members": members}
    full = read(values.to_csv(), **keys)
    # Cut inside suspensions too, where only later rows could tell a pause from an end.
    inside_gaps = np.flatnonzero(values.iloc[70:, 3:].isna().any(axis=1)) + 70
    for cut in [*rng.integers(70, len(values), 2), *rng.choice(inside_gaps, 2)]:
        altered = pd.concat([values[:cut], as_kind(market(seed + 50), kind)[cut:]])
        short, other = (read(each.to_csv(), **keys) for each in (values[:cut], altered))
        known = len(short.returns)
        for table in (short, other):
            np.testing.assert_array_equal(table.returns[:known], full.returns[:known])
            np.testing.assert_array_equal(
                table.eligible(3)[: known + 1], full.eligible(3)[: known + 1]
            )


def test_a_backtest_on_files_with_gaps_does_not_look_ahead(cli):
    def weights(prices, folder):
        write("data.csv", prices.to_csv())
        data = "data: {file: data.csv, values: prices, frequency: weekly}"
        write("my.yaml", f"{data}\nwindow: 8\nstrategies: [equal-weight, market, mean-cvar]")
        assert cli("backtest", "-c", "my.yaml", "-j", 1, "--format", "csv").code == 0
        return cli("weights", "-c", "my.yaml", "-j", 1, "--format", "csv", *folder).out

    prices = market(3)
    prices.loc["2021-08-25":"2021-09-30", "A0"] = np.nan
    never_back = prices.copy()
    never_back.loc["2021-08-25":, "A0"] = np.nan
    stop = ("--set", "data.end=2021-08-27")
    live = weights(prices[:"2021-08-27"], ())
    assert live == weights(prices, stop) == weights(never_back, stop)
    assert ",1/N,A0," in live


def with_members(content, **keys):
    return read(csv_text(random_returns(0, 12, 3)), members=write("members.csv", content), **keys)


@pytest.mark.parametrize(
    "spell",
    [
        "2000-04,2000-06",
        "2000-04-03,2000-06-30",
        "2000-03-02,2000-06-01",
        "Apr 2000,Jun 2000",
        "200004,200006",
        "2000Q2,2000Q2",
        "31/03/2000,02/07/2000",
    ],
)
def test_a_member_is_bought_while_it_is_one_and_its_past_fills_its_window(spell):
    table = with_members(
        f"Index\n\nTicker,From,To\nA0,,\nA1,{spell}\nA1,2000-12,9999-12-31\nThe end\n"
    )
    assert np.flatnonzero(table.eligible(3)[:, 1]).tolist() == [3, 4, 5, 11, 12]
    assert table.observed.all()
    assert not table.eligible(3)[:, 2].any()
    assert table.notes == ("Not in members.csv, and so never bought: A2.",)


def test_members_follow_a_table_that_is_cut_and_change_its_digest():
    table = with_members("asset,from,to\nA0,,\nA1,2000-04,\nA2,,2000-05\n")
    assert table.rows(slice(2, 5)).eligible(2).T[1:].tolist() == [
        [False, True, True, True],
        [True, True, True, False],
    ]
    assert table.digest != with_members("asset,from,to\nA0,,\nA1,2000-05,\nA2,,2000-05\n").digest


def test_members_that_the_data_lack_are_an_alert():
    table = with_members(
        "asset,from,to\nA0,,\nA1,,\nA2,,\nGONE,,2000-05\nOLD,,1990\n", exclude="A2"
    )
    assert len(table.notes) == 1
    assert "the data lack: GONE." in alerts_in(table.notes)[0]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("asset,since\nA0,2000-01\n", "needs the columns"),
        ("asset,from,to\nA0,2000-05,2000-02\n", "line 2: 'to' is before 'from'"),
        ("asset,from,to\nA0,2000-01,soon\n", "line 2: 'soon' is not a date"),
        ("asset,from,to\nA0,2000-03,\n", "no asset of data.csv is a member in 2000-01"),
        ("asset,from,to\nA0,1,5\n", "do not fit the data"),
        ("asset,from,to\n,2000-01,\n", "line 2 names no asset"),
    ],
)
def test_bad_members(content, message):
    with pytest.raises(DataError, match=message):
        with_members(content)
