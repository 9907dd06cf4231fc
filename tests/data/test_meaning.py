"""Kinds of values, frequencies, spans and missing data."""

import numpy as np
import pandas as pd
import pytest

from asmcvar_cli.errors import ConfigError, DataError
from asmcvar_cli.strategies.registry import STRATEGIES
from tests.support import csv_text, months, random_returns, read, write

RETURNS = random_returns(0, 120, 4)
PRICES = 50 * np.cumprod(1 + RETURNS, axis=0)
AS = {"returns": RETURNS, "percent": 100 * RETURNS, "relatives": 1 + RETURNS, "prices": PRICES}


@pytest.mark.parametrize("kind", AS)
def test_every_kind_gives_the_same_returns_without_a_warning(kind):
    table = read(csv_text(AS[kind]), values=kind, start="2000-02")
    np.testing.assert_allclose(table.returns, RETURNS[1:], atol=1e-14)
    assert table.notes == ()


def test_the_kind_is_never_guessed():
    with pytest.raises(ConfigError, match=r"data\.values"):
        read(csv_text(RETURNS), values=None)
    np.testing.assert_allclose(
        read(csv_text(PRICES / 1e4), values="prices").returns, RETURNS[1:], atol=1e-14
    )
    doubling = RETURNS.copy()
    doubling[5, 0] = 1.5
    table = read(csv_text(doubling))
    assert (table.returns[5, 0], table.notes) == (1.5, ())


@pytest.mark.parametrize(
    ("real", "stated"),
    [
        ("percent", "returns"),
        ("percent", "prices"),
        ("returns", "prices"),
        ("returns", "relatives"),
    ],
)
def test_an_impossible_kind_is_refused_naming_the_likely_one(real, stated):
    with pytest.raises(DataError, match=rf"line \d+, column 'A\d'.*look like {real}"):
        read(csv_text(AS[real]), values=stated)


@pytest.mark.parametrize(
    ("real", "stated"),
    [
        ("relatives", "returns"),
        ("relatives", "prices"),
        ("returns", "percent"),
        ("prices", "percent"),
    ],
)
def test_an_implausible_kind_is_warned_of(real, stated):
    assert f"look like {real}" in read(csv_text(AS[real]), values=stated).notes[0]


def test_prices_that_would_overflow_as_returns_are_refused():
    with pytest.raises(DataError, match="look like prices"):
        read(csv_text(PRICES * 100))


@pytest.mark.parametrize("price", [0, -3])
def test_a_price_that_is_not_positive_names_its_cell(price):
    prices = PRICES.copy()
    prices[7, 2] = price
    with pytest.raises(DataError, match=f"line 9, column 'A2': {price} is not a possible price"):
        read(csv_text(prices), values="prices")


@pytest.mark.parametrize(
    ("rule", "per_year"), [("B", 252), ("D", 365), ("W-FRI", 52), ("BME", 12), ("QE", 4), ("YE", 1)]
)
def test_periods_per_year_come_from_the_dates(summary, rule, per_year):
    write("data.csv", csv_text(RETURNS, pd.date_range("1900-01-01", periods=120, freq=rule).date))
    write(
        "my.yaml",
        "data: {file: data.csv, values: returns}\nstrategies: [{name: exact-cvar, max_assets: 4}]",
    )
    result = summary("backtest", "-c", "my.yaml")
    figures = result["strategies"][0]
    assert (result["data"]["periods_per_year"], result["data"]["periods"]) == (per_year, 120)
    assert figures["annual_sharpe"] == pytest.approx(figures["sharpe"] * per_year**0.5)
    assert (1 + figures["params"]["target_return"]) ** per_year == pytest.approx(1.02**12)


@pytest.mark.parametrize(
    ("frequency", "rule"), [("weekly", "W"), ("monthly", "ME"), ("quarterly", "QE")]
)
@pytest.mark.parametrize("kind", ["prices", "returns"])
def test_compounding_matches_pandas_and_keeps_only_whole_periods(frequency, rule, kind):
    dates = pd.bdate_range("2021-01-13", "2022-02-09")
    prices = pd.DataFrame(np.cumprod(1 + random_returns(1, len(dates), 3) / 5, axis=0), dates)
    values = prices if kind == "prices" else prices.pct_change()
    table = read(csv_text(values.to_numpy(), dates.date), values=kind, frequency=frequency)
    np.testing.assert_allclose(
        table.returns, prices.resample(rule).last().pct_change()[1:-1], atol=1e-13
    )
    assert any("unfinished (the data end on 2022-02-09)" in note for note in table.notes)


def test_a_month_that_ends_on_its_last_weekday_is_whole():
    dates = pd.bdate_range("2021-01-04", "2021-07-30")
    table = read(csv_text(random_returns(2, len(dates)) / 5, dates.date), frequency="monthly")
    assert (table.calendar.labels, table.notes) == ([str(m) for m in months(7, "2021-01")], ())


def test_a_last_monthly_row_from_mid_month_is_left_out():
    dates = [*pd.date_range("2020-01-31", periods=9, freq="BME").date, "2020-10-14"]
    table = read(csv_text(PRICES[:10], dates), values="prices")
    assert table.calendar.labels[-1] == "2020-09"
    assert "unfinished" in table.notes[0]


def test_a_stock_that_stops_in_mid_month_keeps_its_last_loss():
    dates = pd.bdate_range("2020-12-31", "2021-04-30")
    prices = pd.DataFrame(100.0, dates, ["A", "B"])
    prices.loc["2021-01-12", "B"] = prices.loc["2021-03-11":, "A"] = np.nan
    prices.loc["2021-03-10", "A"] = 20
    table = read(prices.to_csv(), values="prices", frequency="monthly")
    assert table.returns[:, 0] == pytest.approx([0, 0, -0.8, 0])
    assert table.observed.T.tolist() == [[True, True, False, False], [True] * 4]


def test_data_cannot_be_made_finer():
    with pytest.raises(ConfigError, match="is monthly, and cannot be made weekly"):
        read(csv_text(RETURNS), frequency="weekly")


def test_missing_policies():
    returns = RETURNS.copy()
    returns[3, 1] = np.nan
    assert not read(csv_text(returns)).observed[3, 1]
    assert read(csv_text(returns), missing="zero").observed.all()
    with pytest.raises(DataError, match="line 5, column 'A1': no return for 2000-04"):
        read(csv_text(returns), missing="error")
    assert len(read(csv_text(returns), missing="error", start="2000-05").returns) == 116


def test_spans_are_inclusive_and_a_shortfall_is_noted():
    content = csv_text(RETURNS)
    assert read(content, start=2001, end="2001-3").calendar.labels == [
        "2001-01",
        "2001-02",
        "2001-03",
    ]
    assert len(read(content, start="1990-01", end="2020-01").notes) == 2
    with pytest.raises(ConfigError, match="runs from 2000-01 to 2009-12"):
        read(content, start="2015-01")


def test_absent_months_are_noted():
    assert (
        "from 2000-05-31 to 2000-07-31"
        in read(csv_text(RETURNS[:9], np.delete(months(10), 5))).notes[0]
    )


@pytest.mark.parametrize(
    ("name", "keys", "periods"),
    [
        ("french_table_cut_out.csv", "values: percent, start: 2013-01, end: 2018-12", 72),
        (
            "daily_prices_late_listings.csv",
            "values: prices, frequency: monthly, start: 2010-01",
            99,
        ),
        ("daily_prices_late_listings.csv", "values: prices, start: 2014-08, end: 2014-12", 106),
    ],
)
def test_real_files_run_for_every_strategy(reference, summary, name, keys, periods):
    data = f"data: {{file: '{reference / 'data/user' / name}', {keys}}}"
    names = [name for name, kind in STRATEGIES.items() if kind.checked]  # all but given weights
    result = summary("backtest", "-c", write("my.yaml", f"{data}\nstrategies: {names}"))
    assert result["data"]["periods"] == periods
    assert [each["name"] for each in result["strategies"] if each["final_wealth"] > 0] == names
