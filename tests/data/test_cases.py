"""Small invented files in vendors' shapes, each with its right result in cases/expected.csv."""

import csv
from pathlib import Path

import numpy as np
import pytest

from asmcvar_cli.config.loading import load_config
from asmcvar_cli.data.library.cache import Access
from asmcvar_cli.data.load import load

CASES = Path(__file__).parent / "cases"
EXPECTED = list(csv.DictReader((CASES / "expected.csv").read_text().splitlines()))


def table_of(case, *overrides):
    return load(load_config(str(CASES / case / "c.yaml"), overrides)[0].data, Access())


@pytest.mark.parametrize("case", [c for c in EXPECTED if c["assets"]], ids=lambda c: c["case"])
def test_result(summary, case):
    result = summary("backtest", "-c", CASES / case["case"] / "c.yaml", "--no-cache")
    assert result["data"]["assets"] == int(case["assets"])
    assert result["data"]["periods"] == int(case["periods"])
    if wealth := case["final_wealth"]:
        digits = max(len(wealth.partition(".")[2]), 2)
        assert round(result["strategies"][0]["final_wealth"], digits) == float(wealth)
    if case["case"] == "price-glitch-100x":
        assert any("ALFA" in alert and "2021-03-03" in alert for alert in result["alerts"])
    else:
        assert result["alerts"] == []


@pytest.mark.parametrize(
    ("case", "assets"),
    [
        ("asset-named-like-a-date", ("low", "dec10")),
        ("bloomberg-three-header-rows", ("ALFA XX Equity", "BRAV XX Equity")),
        ("folder-per-ticker", ("ALFA", "BRAV")),
        ("ohlcv-one-ticker", ("ALFA",)),
        ("ohlcv-yfinance-one-ticker", ("ALFA",)),
        ("ticker-in-two-cases", ("ALFA", "BRAV")),
        ("unix-beside-date", ("ALFA", "BRAV")),
    ],
)
def test_names(case, assets):
    assert table_of(case).assets == assets


def test_each_asset_is_dated_by_its_own_column():
    table = table_of("date-column-per-asset")
    earned = dict(zip(table.calendar.labels, table.returns[:, 1], strict=True))
    assert earned["2021-03-03"] == 0
    assert earned["2021-03-04"] == pytest.approx(19.8 / 20 - 1)
    assert earned["2021-03-10"] == pytest.approx(20.6 / 20.1 - 1)


def test_formulas_that_were_never_calculated(cli):
    outcome = cli("backtest", "-c", CASES / "formulas-never-calculated/c.yaml")
    assert outcome.fails_with(3, "row 2, column 'Mix'", "never calculated")
    assert table_of("formulas-never-calculated", "data.exclude=Mix").assets == ("ALFA", "BRAV")


def test_the_close_needs_no_naming():
    np.testing.assert_array_equal(
        table_of("yfinance-by-column", "data.value_column=null").returns,
        table_of("yfinance-by-column").returns,
    )


def test_frequencies(summary):
    assert table_of("unix-as-only-date").calendar.frequency == "daily"
    result = summary("backtest", "-c", CASES / "empty-rows-set-frequency/c.yaml", "--no-cache")
    assert result["data"]["frequency"] == "monthly"
    (strategy,) = result["strategies"]
    assert strategy["annual_return"] == pytest.approx(strategy["final_wealth"] ** (12 / 5) - 1)


def test_a_holiday_on_a_months_end_keeps_the_asset():
    assert table_of("holiday-on-month-end").observed.all()
