import math

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import optimize, stats
from statsmodels.stats.multitest import multipletests

from asmcvar_cli.analysis import significance
from asmcvar_cli.analysis.alpha import fit_alpha, newey_west_lags
from asmcvar_cli.analysis.significance import Bootstrap, sharpe_difference
from tests import oracles
from tests.support import random_returns, write_config


@pytest.mark.parametrize("seed", range(10))
def test_alpha_matches_statsmodels(seed):
    returns, market = random_returns(seed, 20 + 60 * seed, 2).T
    model, found = sm.OLS(returns, sm.add_constant(market)), fit_alpha(returns, market)
    plain = model.fit()
    robust = model.fit(cov_type="HAC", cov_kwds={"maxlags": newey_west_lags(len(market))})
    t_and_p = [
        (fit.tvalues[0], stats.t.sf(fit.tvalues[0], len(market) - 2)) for fit in (plain, robust)
    ]
    np.testing.assert_allclose(found, [*plain.params, *t_and_p[0], *t_and_p[1]], rtol=1e-9)


def test_holm_matches_statsmodels_and_skips_what_was_not_tested():
    p = np.random.default_rng(0).uniform(0, 0.2, 12)
    adjusted = significance.holm([math.nan, *p])
    assert math.isnan(adjusted[0])
    np.testing.assert_allclose(adjusted[1:], multipletests(p, method="holm")[1])


def dependent_pair(rng, n):
    """Equal Sharpe ratios, with fat tails, correlation and memory."""
    shocks = rng.standard_t(6, (n + 1, 1)) + 0.6 * rng.standard_t(6, (n + 1, 2))
    return (0.008 + 0.03 * (shocks[1:] + 0.25 * shocks[:-1])).T * [[1], [2]]


def test_bootstrap_has_its_size_and_some_power():
    rng, settings = np.random.default_rng(1), Bootstrap(draws=199)
    tests = [sharpe_difference(*dependent_pair(rng, 400), settings, seed) for seed in range(800)]
    assert 0.03 < np.mean([test.p <= 0.05 for test in tests]) < 0.075
    assert 0.925 < np.mean([test.low <= 0 <= test.high for test in tests]) < 0.97
    returns, benchmark = dependent_pair(rng, 400)
    better = sharpe_difference(returns + 0.01, benchmark, settings, 0)
    assert better.p < 0.05
    assert better.low > 0
    assert better == sharpe_difference(returns + 0.01, benchmark, settings, 0)


def test_bootstrap_gives_no_p_value_where_there_is_no_test():
    returns, other = random_returns(0, 100, 2).T
    assert math.isnan(sharpe_difference(returns, returns, Bootstrap(), 0).p)
    assert math.isnan(sharpe_difference(returns[:6], other[:6], Bootstrap(), 0).p)
    assert math.isnan(sharpe_difference(np.zeros(100), other, Bootstrap(), 0).difference)


def test_deflated_sharpe_by_simulation():
    """Without skill the best of 50 trials looks significant, and after deflation it does not."""
    rng, best, expected, deflated, naive = np.random.default_rng(2), [], [], [], []
    for _ in range(300):
        trials = rng.normal(0, 0.04, (50, 200))
        sharpes = trials.mean(axis=1) / trials.std(axis=1, ddof=1)
        best.append(sharpes.max())
        expected.append(significance.expected_best_sharpe(sharpes))
        deflated.append(significance.deflated_sharpe(trials[sharpes.argmax()], sharpes))
        naive.append(significance.deflated_sharpe(trials[sharpes.argmax()], [sharpes.max()]))
    assert np.mean(expected) == pytest.approx(np.mean(best), rel=0.04)
    assert np.mean(deflated) == pytest.approx(0.5, abs=0.04)
    assert np.mean(np.array(deflated) > 0.95) < 0.05 < 0.8 < np.mean(np.array(naive) > 0.95)


def test_deflated_sharpe_allows_for_skew_and_tails():
    returns = 0.03 - np.random.default_rng(3).exponential(0.025, 80)
    ratio, skew, kurtosis = (
        returns.mean() / returns.std(ddof=1),
        stats.skew(returns),
        stats.kurtosis(returns),
    )
    error = np.sqrt((1 - skew * ratio + (kurtosis + 2) / 4 * ratio**2) / 79)
    assert significance.deflated_sharpe(returns, [ratio]) == pytest.approx(
        stats.norm.cdf(ratio / error)
    )


def test_reported_metrics_follow_from_the_written_weights(summary):
    returns = random_returns(3, 80)
    config = write_config("[equal-weight, mean-cvar, s1, ssmp]", returns, "risk_free: 0.03")
    result = summary("backtest", "-c", config, "--output", "out")
    long, paths = pd.read_csv("out/weights.csv"), {}
    for each in result["strategies"]:
        own = long[long.strategy == each["label"]].pivot(
            index="date", columns="asset", values="weight"
        )
        w = own.reindex(columns=[f"A{i}" for i in range(6)]).fillna(0).to_numpy()
        r = pd.Series((w * returns).sum(axis=1))
        drifted = np.vstack([np.zeros(6), (w * (1 + returns) / (1 + r.to_numpy()[:, None]))[:-1]])
        traded = np.abs(w - drifted).sum(axis=1) / 2
        paths[each["name"]] = lambda rate, r=r, traded=traded: (
            (1 + r) * (1 - rate * traded)
        ).prod()
        excess, wealth = r - (1.03 ** (1 / 12) - 1), pd.concat([pd.Series([1]), (1 + r).cumprod()])
        expected = {
            "final_wealth": wealth.iloc[-1],
            "sharpe": excess.mean() / excess.std(),
            "annual_sharpe": excess.mean() / excess.std() * 12**0.5,
            "annual_return": stats.gmean(1 + r) ** 12 - 1,
            "annual_volatility": r.std() * 12**0.5,
            "annual_sortino": excess.mean() / (excess.clip(upper=0) ** 2).mean() ** 0.5 * 12**0.5,
            "max_drawdown": -(wealth / wealth.cummax() - 1).min(),
            "realised_cvar": oracles.cvar(-r.to_numpy(), 0.95),
            "turnover": traded[1:].mean(),
            "mean_holdings": np.count_nonzero(w[5:]) / 75,
        }
        assert {key: each[key] for key in expected} == pytest.approx(expected, rel=1e-10)
        assert each["cost_curve"][-1]["final_wealth"] == pytest.approx(paths[each["name"]](0.005))

    def lead(rate, name):
        return paths[name](rate) - paths["equal-weight"](rate)

    ahead = [each for each in result["strategies"] if lead(0, each["name"]) > 0]
    assert ahead
    for each in result["strategies"]:
        even = optimize.brentq(lead, 0, 1, (each["name"],)) if each in ahead else 0
        assert each["break_even_cost"] == pytest.approx(even, abs=1e-9)
