"""The opening sentences, in the cases where a careless one would be false."""

import numpy as np
import pytest

from tests.report.reading import Report
from tests.support import csv_text, random_returns, write, write_config

BENCHMARK = "benchmark: {file: index.csv, values: returns}"


def findings(strategies, returns=None, extra="", index=None):
    if index is not None:
        write("index.csv", csv_text(index[:, None], assets=["Index"]))
    return Report.of(write_config(strategies, returns, extra)).findings


def grown(returns):
    wealth = np.prod(1 + returns)
    return f"{wealth:.2f} ({wealth ** (12 / len(returns)) - 1:.1%} a year)"


def test_a_lone_strategy_wins_nothing_and_is_not_tested_against_itself():
    said = findings("[equal-weight]")
    assert said["Result"].startswith(f"1/N turned 1 into {grown(random_returns(0).mean(axis=1))}.")
    assert "Market (buy-and-hold of the same 6 assets)" in said["Result"]
    assert "Sharpe" not in said["Result"]
    assert said["Significance"].startswith("Nothing is tested")
    assert said["Costs"].startswith("No trading costs are deducted.")
    assert said.keys() == {"Result", "Costs", "Significance", "Risk"}


def test_ties_name_no_single_winner():
    twins = "{name: s1, margin: 9, label: Twin}, equal-weight"
    said = findings(f"[{twins}]")
    assert said["Result"].startswith("Both strategies turned 1 into")
    assert said["Significance"].startswith("No Sharpe ratio can be tested")
    seesaw = np.tile([[0.2, -0.1], [-0.1, 0.2]], (15, 1))
    assert "Twin and 1/N tied for the most" in findings(f"[{twins}, market]", seesaw)["Result"]


def test_a_passive_winner_is_explained_and_the_active_strategy_still_reported():
    returns = random_returns(0) / 10 + 0.05 * np.eye(6)[0]
    said = findings("[market, {name: mean-cvar, max_weight: 0.2}]", returns)["Result"]
    assert said.startswith("Of the 2 strategies, Market ended with the most")
    assert "Market is no index" in said
    assert "Mean-CVaR reached" in said
    assert "That is" not in said


@pytest.mark.parametrize(
    ("edge", "side", "verdict"),
    [
        (0.02, "behind", "significantly lower than"),
        (-0.02, "ahead of", "significantly higher than"),
    ],
)
def test_the_benchmark_is_beaten_or_not_and_significantly_or_not(edge, side, verdict):
    returns, noise = random_returns(1, 120), np.random.default_rng(1).normal(0, 0.004, 120)
    index = returns.mean(axis=1) + edge + noise - noise.mean()
    said = findings("[equal-weight]", returns, BENCHMARK, index)
    assert f"That is {side} the benchmark, Index, which reached {grown(index)}." in said["Result"]
    assert f"The Sharpe ratio of 1/N is {verdict} Index's" in said["Significance"]


def test_the_same_returns_in_another_order_end_level_and_a_hair_is_called_one():
    returns = random_returns(1, 120)
    index = returns.mean(axis=1)[::-1]
    said = findings("[equal-weight]", returns, BENCHMARK, index)
    assert said["Result"].endswith("That is level with the benchmark, Index.")
    assert "is not significantly different from Index's" in said["Significance"]
    assert "just behind" in findings("[equal-weight]", returns, BENCHMARK, index + 1e-7)["Result"]


def test_several_tests_are_corrected_and_agree_with_the_json(summary):
    returns = random_returns(2, 120) + 0.03 * np.eye(6)[0]
    said = findings("[equal-weight, s1, mean-cvar, market]", returns)["Significance"]
    above, _, below = said.partition("significantly above")
    for strategy in summary("backtest", "-c", "my.yaml")["strategies"][1:]:
        test = strategy["sharpe_vs_equal_weight"]
        clear = test["holm_p"] <= 0.05
        assert (strategy["label"] in above) == (clear and test["difference"] > 0)
        assert (strategy["label"] in below.partition(").")[2]) == (clear and test["difference"] < 0)
    assert said.startswith("Of 3 strategies tested, ")
    assert "none has" not in said
    assert "none has" in findings("[market, mean-cvar]")["Significance"]


def test_costs_are_stated_per_amount_traded_as_is_the_break_even(summary):
    returns = random_returns(2, 60) + 0.03 * np.eye(6)[0]
    before = findings("[mean-cvar]", returns)
    cost = float(before["Costs"].split("at a cost of ")[1].split("%")[0]) / 100
    said = findings("[mean-cvar, equal-weight]", returns, f"trading_cost: {cost}")
    assert f"net of a cost of {100 * cost:g}% on all that is bought or sold" in said["Costs"]
    own, naive = summary("backtest", "-c", "my.yaml")["strategies"]
    assert own["final_wealth"] == pytest.approx(naive["final_wealth"], rel=0.02)
    assert f"would have reached {own['cost_curve'][0]['final_wealth']:.2f}" in said["Costs"]


@pytest.mark.parametrize(
    ("extra", "expected"),
    [
        ("", "for 5 of the 30 months (16.7%). 5 trades had less than a full window of 10 months"),
        ("rebalance_every: 4", "for 8 of the 30 months (26.7%). 1 trade had"),
        ("evaluate: {start: 2000-04, end: 2000-05}", "for 2 of the 2 months (100.0%)."),
        ("evaluate: {start: 2000-08}", "3 trades had"),
        ("evaluate: {start: full-window}", None),
    ],
)
def test_start_up_is_counted_inside_the_scored_span(extra, expected):
    said = findings("[equal-weight, mean-cvar]", extra=extra)
    assert expected in said["Start-up"] if expected else "Start-up" not in said


def test_look_ahead_leads_and_names_only_those_who_looked():
    strategies = "[s1, {name: asmcvar, max_assets: 2, max_outer: 50}]"
    topic, said = next(iter(findings(strategies, extra="protocol: paper").items()))
    assert topic == "Look-ahead"
    assert "not out of sample" in said
    assert "ASMCVaR (m=2) saw" in said
    assert "S1" not in said
    later = findings(strategies, extra="protocol: paper\nevaluate: {start: full-window}")
    assert "no trade that is scored here did" in later["Look-ahead"]


def test_given_weights_are_called_unchecked_and_promise_on_their_own_dates():
    earned, weights = random_returns(0), np.eye(6)[[0, 3]]
    write("w.csv", csv_text(weights, ["2000-08", "2001-09"]))
    report = Report.of(write_config("[equal-weight, {name: given, file: w.csv}]"))
    assert next(iter(report.findings.values())).startswith("The weights of Given were worked out")
    assert report.findings["Start-up"].endswith("for 7 of the 30 months (23.3%).")
    first, second = -earned[:7, 0].min(), -earned[10:20, 3].min()
    breaches = (-earned[7:20, 0] > first).sum() + (-earned[20:, 3] > second).sum()
    rows = {row[0]: row for row in report.tables("Promised risk and what followed")[0]}
    assert rows["Given"][2] == f"{(13 * first + 10 * second) / 23:.2%}"
    assert rows["Given"][4] == f"{breaches} of 23"


def test_a_relative_strategy_promises_not_to_fall_behind_the_benchmark():
    returns, index = random_returns(4, 60, 1), random_returns(5, 60, 1)[:, 0]
    strategy, behind = "[{name: mean-cvar, relative: true}]", index - returns[:, 0]
    count = sum(behind[t] > behind[max(0, t - 10) : t].max() for t in range(5, 60))
    said = findings(strategy, returns, BENCHMARK, index)["Risk"]
    assert f"fell behind the benchmark by more than its 95% value at risk in {count} of 55" in said


def test_less_than_a_year_is_not_annualised_and_a_rising_portfolio_has_no_fall():
    said = findings("[equal-weight]", abs(random_returns(0, 11)))
    assert "a year" not in said["Result"]
    assert said["Risk"].startswith("1/N never ended a month below an earlier peak.")
