import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

from tests.data.vendors import random_bars
from tests.support import write

RNG = np.random.default_rng(0)
FRAME = pd.DataFrame(RNG.normal(size=(80, 6)) * [1, 1e3, 1e-3, 1, 1, 1], columns=list("abcdef"))
FRAME["y"] = 2 + 0.003 * FRAME.b - 2000 * FRAME.c + RNG.normal(0, 0.3, 80)
COMMAND = ("regress", "data.csv", "--target", "y", "--max-features", "2")


@pytest.mark.parametrize("method", [[], ["--exact"]])
@pytest.mark.parametrize("intercept", [False, True])
def test_it_finds_least_squares_on_the_right_features(summary, method, intercept):
    FRAME.to_csv("data.csv", sep=";", decimal=",", encoding="utf-16")
    found = summary(*COMMAND, *method, *["--intercept"] * intercept)
    design = sm.add_constant(FRAME[["b", "c"]]) if intercept else FRAME[["b", "c"]]
    fit = sm.OLS(FRAME.y, design).fit()
    assert found["coefficients"] == pytest.approx(dict(fit.params[["b", "c"]]), rel=1e-5)
    assert found["intercept"] == pytest.approx(fit.params.get("const", 0), rel=1e-5)
    assert found["r_squared"] == pytest.approx(fit.rsquared)
    assert found["warnings"] == []


def test_columns_named_like_bars_or_dates_are_features(summary):
    bars = random_bars(0)["ALFA"]
    frame = bars.assign(unix=bars.index.as_unit("s").astype(int), y=2 * bars.High - bars.Open)
    frame.to_csv("data.csv")
    found = summary(*COMMAND, "--exact")
    assert found["coefficients"] == pytest.approx({"Open": -1, "High": 2})
    assert found["data"]["features"] == 7


def test_stopping_short_is_reported(summary):
    FRAME.to_csv("data.csv", index=False)
    assert "had not converged" in summary(*COMMAND, "--steps", "1000")["warnings"][0]


def test_bad_input(cli, summary):
    FRAME.assign(a=FRAME.a.mask(FRAME.index == 3)).to_csv("data.csv", index=False)
    assert cli(*COMMAND).fails_with(3, "line 5, column 'a'", "--drop-missing")
    assert summary(*COMMAND, "--drop-missing")["data"]["samples"] == 79
    assert cli(*COMMAND, "--exclude", "aa").fails_with(2, "--exclude", "Did you mean 'a'?")
    assert cli(*COMMAND, "--target", "Y").fails_with(2, "Did you mean 'y'?")
    assert cli(*COMMAND, "--drop-missing", "--max-features", "7").fails_with(2, "Write 6 or less")
    write("data.csv", pd.DataFrame(np.eye(60)).add_prefix("x").assign(y=1.5).to_csv(index=False))
    assert cli(*COMMAND, "--exact", "--max-features", "20").fails_with(2, "drop --exact")


def test_the_papers_experiment_reports_what_it_finds(summary):
    result = summary("reproduce", "regression")
    draws = result["draws"]
    same = [draw for draw in draws if draw["palm_support"] == draw["exact_support"]]
    assert (len(draws), result["relaxed_agrees"], result["palm_agrees"]) == (10, 10, len(same))
    assert all(draw["palm_objective"] >= draw["exact_objective"] for draw in draws)
    assert max(draw["palm_distance"] for draw in same) < 0.01
