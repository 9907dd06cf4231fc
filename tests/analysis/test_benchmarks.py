"""A benchmark and factors: aligned as pandas aligns them, and regressed as statsmodels does."""

import shutil
import zipfile

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats

import asmcvar_cli
from asmcvar_cli.analysis.alpha import newey_west_lags
from asmcvar_cli.analysis.significance import Bootstrap, sharpe_difference
from tests.support import names, random_returns, write, write_config

DAYS = pd.bdate_range("1999-11-01", "2003-02-10", name="date")
INDEX = pd.Series(100 * np.cumprod(1 + random_returns(1, len(DAYS), 1) / 9), DAYS, name="SPX")
PRICES = {"file": "index.csv", "values": "prices"}


def stocks(index, scale=1):
    return pd.DataFrame(random_returns(0, len(index)) * scale, index, names(6))


def backtest(frame, **keys):
    keys = {"values": "returns", "window": 3, "min_history": 2, "cache": False} | keys
    result = asmcvar_cli.run_backtest(frame, ["s1"], **keys)
    wealth = result.wealth["S1"]
    return result, (wealth / wealth.shift(fill_value=1) - 1).to_numpy()


def assert_measured_against(result, returns, expected):
    (figures,), year = result.details["strategies"], result.details["data"]["periods_per_year"]
    active, line = returns - expected, stats.linregress(expected, returns)
    assert result.details["benchmark"]["final_wealth"] == pytest.approx(np.prod(1 + expected))
    assert [figures["alpha"], figures["beta"]] == pytest.approx([line.intercept, line.slope])
    assert figures["tracking_error"] == pytest.approx(active.std(ddof=1) * year**0.5)
    assert figures["information_ratio"] == pytest.approx(
        active.mean() * year / figures["tracking_error"]
    )
    test = sharpe_difference(returns, expected, Bootstrap(), 0)
    assert figures["sharpe_vs_benchmark"]["difference"] == pytest.approx(test.difference)


def assert_regressed_on(model, excess, factors):
    lags = {"maxlags": newey_west_lags(len(excess))}
    fit = sm.OLS(excess, sm.add_constant(factors)).fit(cov_type="HAC", cov_kwds=lags)
    t = fit.tvalues["const"]
    assert model.pop("loadings") == pytest.approx(fit.params.drop("const").to_dict())
    expected = [fit.params["const"], t, stats.t.sf(t, fit.df_resid), fit.rsquared]
    assert model == pytest.approx(
        dict(zip(["alpha", "t", "p", "r_squared"], expected, strict=True))
    )


@pytest.mark.parametrize("code", ["B", "D", "W-FRI", "W-WED", "ME", "BME", "QE"])
@pytest.mark.parametrize("seed", range(2))
def test_a_daily_file_with_its_own_holidays_is_compounded_to_the_data(code, seed):
    rng = np.random.default_rng(seed)
    index = INDEX[rng.random(len(INDEX)) > 0.04]
    index.sample(frac=1, random_state=seed).to_csv("index.csv")
    dates = pd.date_range("1999-12-25", "2002-12-31", freq=code)
    dates = dates.delete([50, 51, 90]) if code == "B" else dates
    result, returns = backtest(stocks(dates[1:], 0.2), benchmark=PRICES)
    expected = index.asof(dates).pct_change().to_numpy()[1:]
    assert_measured_against(result, returns, expected)


def test_months_match_whichever_day_names_them():
    monthly = INDEX.resample("MS").last().pct_change().dropna()
    (100 * monthly).to_csv("index.csv")
    frame = stocks(pd.date_range("2000-01", "2002-12-31", freq="ME"))
    result, returns = backtest(frame, benchmark=PRICES | {"values": "percent"})
    assert_measured_against(result, returns, monthly["2000":"2002"].to_numpy())


@pytest.mark.parametrize("data", [{}, {"include": names(4)}, {"exclude": ["A5"]}])
def test_a_column_is_the_benchmark_and_cannot_be_bought(data):
    frame = stocks(pd.date_range("2000-01", periods=40, freq="ME"))
    frame.iloc[:6, :5] = np.nan  # the index is older than the stocks
    result, returns = backtest(frame, benchmark="A5", data=data)
    assert "A5" not in result.weights["S1"]
    assert result.details["benchmark"]["name"] == "A5"
    assert_measured_against(result, returns, frame["A5"].to_numpy()[6:])


def test_without_one_the_output_says_what_the_market_is(cli):
    printed = " ".join(cli("backtest", "-c", write_config("[market]")).out.split())
    assert "Market, which is buy-and-hold of these data's own 6 assets" in printed


@pytest.mark.parametrize("code", ["B", "W-FRI", "ME"])
@pytest.mark.parametrize(
    "kept",
    [
        DAYS >= "2000-04-03",
        DAYS <= "2002-10-31",
        DAYS <= "2002-12-26",
        (DAYS < "2001-03-01") | (DAYS > "2001-05-10"),
    ],
)
def test_a_file_that_does_not_cover_the_span_is_refused_with_the_dates(code, kept):
    INDEX[kept].to_csv("index.csv")
    frame = stocks(pd.date_range("2000-01-05", "2002-12-31", freq=code), 0.2)
    with pytest.raises(
        asmcvar_cli.DataError, match=r"benchmark: index.csv .* from 2000-01.* 2002-12"
    ):
        backtest(frame, benchmark=PRICES)
    result, _ = backtest(frame, benchmark=PRICES, evaluate={"start": "2001-07", "end": "2002-09"})
    ends = result.wealth.index[[0, -1]]
    before = frame.index[frame.index < ends[0]][-1]
    assert result.details["benchmark"]["final_wealth"] == pytest.approx(
        INDEX.asof(ends[1]) / INDEX.asof(before)
    )


@pytest.mark.parametrize("frequency", [None, "weekly", "monthly"])
def test_a_file_with_exactly_the_datas_dates_covers_them(frequency):
    """From a Friday before a holiday to another, which only the calendar knows to end its month."""
    holidays = ["2000-09-04", "2001-12-31", "2002-12-31"]
    for first, last in [("2000-09-01", "2001-12-28"), ("1999-12-31", "2002-12-30")]:
        index = INDEX.drop(holidays)[first:last]
        frame = (1 + stocks(index.index, 0.2)).cumprod()
        data = {"frequency": frequency, "calendar": "XETR"}
        result, _ = backtest(frame, values="prices", data=data, benchmark=index)
        dates = result.wealth.index
        opening = index[: dates[0]].index[-2]
        if frequency:
            period = dates[0].to_period(frequency[0].upper())
            opening = index[: period.start_time - pd.Timedelta(days=1)].index[-1]
        expected = index[dates[-1]] / index[opening]
        assert result.details["benchmark"]["final_wealth"] == pytest.approx(expected)


@pytest.mark.parametrize("code", ["SMS", "W-FRI"])
def test_a_daily_file_follows_periods_that_are_not_calendar_months(code):
    dates = pd.date_range("2000-01-15", "2002-12-31", freq=code)
    dates = dates[::2] if code == "SMS" else dates
    frame = (1 + stocks(dates, 0.2)).cumprod()
    result, returns = backtest(
        frame, values="prices", data={"frequency": "monthly"}, benchmark=INDEX
    )
    closes = INDEX.asof(result.wealth.index.insert(0, dates[dates < "2000-02"][-1]))
    assert_measured_against(result, returns, closes.pct_change().to_numpy()[1:])


@pytest.mark.parametrize("lost", [slice("2001-03-05", "2001-03-26"), slice(None, "2000-01-04")])
def test_daily_returns_that_are_absent_inside_a_month_are_not_taken_for_zero(lost):
    returns = INDEX.pct_change().dropna()
    frame = stocks(pd.date_range("2000-01", "2002-12-31", freq="ME"))
    with pytest.raises(asmcvar_cli.DataError, match=r"no return for 200(1-03|0-01)\."):
        backtest(frame, benchmark=returns.drop(returns[lost].index))


@pytest.mark.parametrize(
    ("data", "file", "alerts"),
    [
        ("W-FRI", "W-WED", 1),
        ("W-FRI", "W-SUN", 0),
        ("W-SUN", "W-FRI", 0),
        ("ME", "SME", 1),
        ("BME", "ME", 0),
        ("QE", "ME", 0),
    ],
)
def test_periods_that_end_on_other_days_are_an_alert(data, file, alerts):
    dates = pd.date_range("1999-11-05", "2003-02-01", freq=file)
    index = INDEX.asof(dates[::2] if file == "SME" else dates)
    frame = stocks(pd.date_range("2000-01", "2002-12-31", freq=data), 0.2)
    result, _ = backtest(frame, benchmark={"file": index, "values": "prices"})
    assert len([alert for alert in result.alerts if "weekdays from" in alert]) == alerts


def test_a_file_dated_a_period_off_is_an_alert():
    frame = stocks(pd.date_range("2000-01", periods=120, freq="ME"))
    for shift, alerts in [(0, 0), (1, 1), (-1, 1)]:
        frame.mean(axis=1).shift(shift, fill_value=0.01).to_csv("index.csv", header=["SPX"])
        result, _ = backtest(frame, benchmark=PRICES | {"values": "returns"})
        assert len(result.details["alerts"]) == alerts


@pytest.mark.parametrize("risk_free", [0, 0.03])
def test_factor_alphas_match_statsmodels(risk_free):
    factors = pd.DataFrame(random_returns(2, len(DAYS), 3) / 9, DAYS, ["MKT", "SMB", "HML"])
    factors.assign(rf=1e-4).to_csv("f.csv")
    frame = stocks(pd.date_range("2000-01", "2002-12-31", freq="ME"))
    keys = {"risk_free": risk_free, "trading_cost": 0.002, "evaluate": {"start": "2000-06"}}
    result, returns = backtest(frame, factors={"file": "f.csv", "values": "returns"}, **keys)
    monthly = ((1 + factors.assign(RF=1e-4)).resample("ME").prod() - 1)["2000-06":"2002-12"]
    bills = monthly.pop("RF")
    excess = returns - (1.03 ** (1 / 12) - 1 if risk_free else bills.to_numpy())
    assert_regressed_on(result.details["strategies"][0]["factor_model"], excess, monthly)
    assert any("rounded to 0.01% a day" in alert for alert in result.alerts) == (not risk_free)


def test_a_sweep_judges_its_choice_as_a_backtest_of_the_later_span_does(summary):
    extra = "benchmark: A5\nfactors: {file: data.csv, values: returns, include: [A0, A1]}"
    config = write_config("[mean-cvar]", random_returns(0, 80), extra)
    (swept,) = summary("sweep", "-c", config, "--set", "sweep.split=2003-01")["datasets"]
    later = summary("backtest", "-c", config, "--set", "evaluate.start=2003-01")
    (expected,) = later["strategies"]
    assert swept["benchmark"]["later_wealth"] == pytest.approx(later["benchmark"]["final_wealth"])
    assert swept["chosen"]["later_sharpe_vs_benchmark"]["p"] == expected["sharpe_vs_benchmark"]["p"]
    for key in ("alpha", "information_ratio", "factor_model"):
        assert swept["chosen"][key] == expected[key]


@pytest.mark.parametrize(
    ("extra", "code", "fragments"),
    [
        ("benchmark: A55", 2, ["benchmark: data.csv has no column 'A55'", "'A5'"]),
        ("benchmark: {file: data.csv}", 2, ["benchmark.values: say what"]),
        ("benchmark: {file: data.csv, values: returns}", 2, ["6 columns", "benchmark.include"]),
        ("benchmark: {values: returns}", 2, ["line 4: benchmark: name its file"]),
        ("benchmark: {file: x.csv, value: returns}", 2, ["benchmark.value:", "'values'"]),
        ("benchmark: {file: years.csv, values: returns}", 3, ["annual, which is coarser"]),
        ("benchmark: {file: weeks.csv, values: prices}", 3, ["do not add up"]),
        ("factors: ff4", 2, ["factors: 'ff4' is not a choice"]),
        ("factors: {file: twins.csv, values: returns}", 3, ["cannot be told apart"]),
    ],
)
def test_bad_references_are_explained(cli, extra, code, fragments):
    write("years.csv", "year,SPX\n1999,0.1\n2000,0.1\n2001,-0.1\n2002,0.05\n")
    INDEX.resample("W-FRI").last().to_csv("weeks.csv")
    pd.DataFrame({"a": INDEX, "b": INDEX}).pct_change().to_csv("twins.csv")
    assert cli("backtest", "-c", write_config("[market]", extra=extra)).fails_with(code, *fragments)


@pytest.fixture
def library(reference, tmp_path):
    """The real factor files, cached as downloads are."""
    folder = tmp_path / "cache/downloads-v1/french"
    folder.mkdir(parents=True)
    for path in [
        "french/202604/F-F_Research_Data_Factors_CSV.zip",
        "french/202412/F-F_Momentum_Factor_CSV.zip",
        "user/library/F-F_Research_Data_Factors_daily.csv",
        "user/library/F-F_Research_Data_5_Factors_2x3.csv",
    ]:
        shutil.copy(
            reference / "data" / path, folder / path.split("/")[-1].replace(".csv", "_CSV.zip")
        )
    return folder


def read_library(path, first, last):
    content = path.read_bytes()
    if zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as archive:
            content = archive.read(archive.namelist()[0])
    lines = [line for line in content.splitlines() if line[:1] == b"," or line[:6].isdigit()]
    monthly = write("cut.csv", b"\n".join(lines[:-1]))  # the last is the annual table's header
    return pd.read_csv(monthly, index_col=0).loc[first:last] / 100


def library_market(library, first, last):
    content = read_library(library / "F-F_Research_Data_Factors_CSV.zip", first, last)
    return content["Mkt-RF"] + content["RF"]


def test_the_librarys_market_and_factors(library):
    five = read_library(library / "F-F_Research_Data_5_Factors_2x3_CSV.zip", 200001, 200412)
    market = library_market(library, 200001, 200412)
    frame = stocks(pd.date_range("2000-01", periods=60, freq="ME"))
    result, returns = backtest(frame, benchmark="library", factors="ff5")
    assert_measured_against(result, returns, market.to_numpy())
    model = result.details["strategies"][0]["factor_model"]
    assert_regressed_on(model, returns - five.pop("RF").to_numpy(), five)
    result, _ = backtest(
        frame, benchmark="library", factors="carhart", data={"frequency": "quarterly"}, window=4
    )
    assert list(result.details["strategies"][0]["factor_model"]["loadings"]) == [
        "Mkt-RF",
        "SMB",
        "HML",
        "Mom",
    ]
    assert result.details["benchmark"]["final_wealth"] == pytest.approx((1 + market).prod())


def test_the_daily_market_has_the_bills_that_the_daily_file_rounds_away(library):
    result, _ = backtest(stocks(pd.bdate_range("2003", "2003-12-31"), 0.2), benchmark="library")
    expected = (1 + library_market(library, 200301, 200312)).prod()  # the bills add 1.02%
    assert result.details["benchmark"]["final_wealth"] == pytest.approx(expected, rel=0.002)
