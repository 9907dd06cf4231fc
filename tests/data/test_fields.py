"""One security's fields are never traded as assets in silence, whatever they are called."""

import itertools

import numpy as np
import pandas as pd
import pytest

from asmcvar_cli.alerts import alerts_in
from asmcvar_cli.errors import DataError
from tests.data.vendors import random_bars
from tests.support import read

UNKNOWN = ["Nyitó", "Legmagasabb", "Legalacsonyabb", "Záró", "Korrigált", "Forgalom"]
HIGH_AND_LOW = "'Legmagasabb' and 'Legalacsonyabb'"


def complaint(frame):
    """The refusal or the alerts."""
    try:
        return " ".join(alerts_in(read(frame.to_csv(), values="prices").notes))
    except DataError as error:
        return str(error)


@pytest.mark.parametrize("periods", [5, 6, 30])
@pytest.mark.parametrize("further", [[], UNKNOWN[4:5], UNKNOWN[5:], UNKNOWN[4:]])
def test_bars_in_any_order(periods, further):
    for seed, order in enumerate(itertools.permutations(UNKNOWN[:4])):
        bars = random_bars(seed, 60)["ALFA"].set_axis(UNKNOWN, axis=1)[-periods:]
        columns = [*order[: seed % 5], *further, *order[seed % 5 :]]
        said = complaint(bars[columns][:: 1 if seed % 2 else -1])
        assert "data.value_column" in said
        assert HIGH_AND_LOW in said
        assert "holds bars, not" in said or periods < 30


def test_a_few_even_bars_name_the_real_low():
    close = np.array([10, 10.2, 10.1, 10.4, 10.3, 10.6])
    fields = [close - 0.1, close + 0.2, close - 0.2, close, [1000, 4000, 900, 5000, 800, 3000]]
    bars = pd.DataFrame(fields, [*UNKNOWN[:4], UNKNOWN[5]], pd.bdate_range("2021", periods=6)).T
    assert f"{HIGH_AND_LOW} are a high and a low" in complaint(bars.round(2))


def test_what_may_be_bars_is_an_alert_that_include_ends():
    frame = random_bars(0)["ALFA"].set_axis(UNKNOWN, axis=1)[UNKNOWN[1:4]]
    assert f"{HIGH_AND_LOW} could be a high and a low" in complaint(frame)
    assert not alerts_in(read(frame.to_csv(), values="prices", include=UNKNOWN[1:4]).notes)


def fields():
    bars = random_bars(1)["ALFA"]
    shares = 10**6 + 10**4 * np.random.default_rng(0).integers(-2, 4, len(bars)).cumsum()
    return pd.DataFrame(
        {
            "price": bars.Close,
            "bid": bars.Close - 0.02,
            "ask": bars.Close + 0.02,
            "shares": shares,
            "worth": bars.Close * shares,
            "cap": bars.Close * 10**7,
            "volume": bars.Volume,
            "paid": 0.25,
        }
    )


@pytest.mark.parametrize(
    "headings",
    [
        {"price": "NAV", "shares": "Shares Outstanding", "worth": "Total Net Assets"},
        {"price": "Net Asset Value", "worth": "AUM ($m)"},
        {"price": "price", "cap": "market_cap", "volume": "total_volume"},
        {"price": "NAV", "paid": "Dividend"},
        {"price": "Close", "volume": "Volume"},
        {"bid": "Bid", "ask": "Ask", "price": "Last"},
    ],
)
def test_the_price_is_read_from_among_known_fields(headings):
    frame = fields()[list(headings)].rename(columns=headings)
    table = read(frame.to_csv(), values="prices")
    np.testing.assert_allclose(table.returns, fields()[["price"]].pct_change()[1:])


@pytest.mark.parametrize(
    "headings",
    [
        {"bid": "Bid", "ask": "Ask"},
        {"bid": "BID", "ask": "ASK"},
        {"bid": "Vétel", "ask": "Eladás"},
        {"price": "Árfolyam", "shares": "Darab", "worth": "Vagyon"},
        {"price": "Árfolyam", "cap": "Kapitalizáció"},
        {"price": "Záró", "volume": "Forgalom"},
        {"price": "Fund", "shares": "Total shares outstanding"},
    ],
)
def test_other_fields_ask_for_value_column(headings):
    frame = fields()[list(headings)].rename(columns=headings)
    assert "data.value_column" in complaint(frame)
    table = read(frame.to_csv(), values="prices", value_column=frame.columns[0])
    np.testing.assert_allclose(table.returns, frame.iloc[:, :1].pct_change()[1:])


def test_exchange_rates_that_multiply_are_assets():
    euro, yen = (own.Close / own.Close.iloc[0] for own in random_bars(2, 40, "ab").values())
    rates = pd.DataFrame({"EURUSD": 1.1 * euro, "USDJPY": 150 * yen, "EURJPY": 165 * euro * yen})
    assert complaint(rates) == ""
