"""Users' own functions, from a file and from Python."""

import functools
import os
import textwrap

import numpy as np
import pandas as pd
import pytest

import asmcvar_cli
from asmcvar_cli.strategies.registry import STRATEGIES
from tests.support import ROOT, names, random_returns, write, write_config

RETURNS = random_returns(0)
FRAME = pd.DataFrame(RETURNS, pd.date_range("2000-01-31", periods=30, freq="ME"), names(6))
EXAMPLE = ROOT / "examples/inverse_volatility.py"


def plugin(body, arguments="returns", above=""):
    source = (
        f'import asmcvar_cli, numpy as np, pandas as pd\n{above}\n@asmcvar_cli.strategy("mine")\n'
    )
    return write("mine.py", f"{source}def mine({arguments}):\n{textwrap.indent(body, '    ')}\n")


def backtest(strategies, frame=FRAME, **keys):
    return asmcvar_cli.run_backtest(frame, strategies, values="returns", window=10, **keys)


def inverse_volatility_weights(floor):
    weights = 1 / FRAME.rolling(10, 5).std().clip(lower=floor).shift()
    return weights.div(weights.sum(axis=1), axis=0).fillna(1 / 6)


def test_a_plugin_that_the_config_does_not_name_is_pointed_out(cli):
    def told(strategies):
        return cli("backtest", "-c", write_config(strategies), "--plugin", EXAMPLE).err

    assert "Add inverse-volatility to strategies" in told("[equal-weight]")
    assert "--plugin" not in told("[inverse-volatility]")


def test_the_example_runs_in_every_command(cli, summary):
    config = write_config("[{name: inverse-volatility, floor: [1e-6, 0.05]}]")
    command = ("-c", config, "--plugin", EXAMPLE)
    result = summary("backtest", *command, "--output", "out")
    for each, floor in zip(result["strategies"], [1e-6, 0.05], strict=True):
        wealth = (1 + (inverse_volatility_weights(floor) * FRAME).sum(axis=1)).prod()
        assert each["final_wealth"] == pytest.approx(wealth)
        assert each["label"] == f"inverse-volatility (floor={floor:g})"
    assert summary("backtest", "-c", "out/config.yaml", "--plugin", EXAMPLE) == result
    last = 1 / FRAME[-10:].std()
    assert summary("weights", *command)["strategies"][0]["weights"] == pytest.approx(
        (last / last.sum()).to_dict()
    )
    assert len(summary("sweep", *command)["datasets"][0]["trials"]) == 2
    (listed,) = summary("list", "inverse-volatility", "--plugin", EXAMPLE)["strategies"]
    assert listed["parameters"][0] == {"parameter": "floor", "default": 1e-6, "meaning": None}
    assert cli("backtest", "-c", config).fails_with(2, "no strategy", "--plugin")


def test_the_skfolio_example_equalises_contributions_to_cvar(summary):
    pytest.importorskip("skfolio", reason="needs skfolio")
    returns = random_returns(0, 200)
    config = write_config("[{name: cvar-parity, confidence: 0.5}]", returns)
    example = ROOT / "examples/skfolio_risk_parity.py"
    result = summary("weights", "-c", config, "--set", "window=200", "--plugin", example)
    w = np.array([result["strategies"][0]["weights"][name] for name in names(6)])
    shares = w * returns[np.argsort(returns @ w)[:100]].mean(axis=0)
    np.testing.assert_allclose(shares / shares.sum(), 1 / 6, rtol=0.05)


def test_parameters_are_typed_whatever_they_are_called(cli, summary):
    arguments = (
        "returns, lookback: int, max_assets: Annotated[int, Field(le=6)] = 2, *, "
        "side: Literal['top', 'bottom'] = 'top', title=False, frame: pd.DataFrame = None"
    )
    body = (
        "scores = returns[-lookback:].mean() * (1 if side == 'top' else -1)\n"
        "return dict.fromkeys(scores.nlargest(max_assets).index, 1 / max_assets)"
    )
    above = "from typing import Annotated, Literal; from pydantic import Field"
    file = plugin(body, arguments, above)
    write(file, "from __future__ import annotations\n" + file.read_text())

    def command(keys):
        return "weights", "--plugin", file, "-c", write_config(f"[{{name: mine, {keys}}}]")

    found = summary(*command("lookback: 3, max_assets: [1, 2], side: bottom, title: yes"))
    first, second = found["strategies"]
    assert first["params"] == {"lookback": 3, "max_assets": 1, "side": "bottom", "title": True}
    assert first["weights"] == {FRAME[-3:].mean().idxmin(): 1}
    assert second["label"] == "mine (max_assets=2)"
    assert cli(*command("side: top")).fails_with(2, "lookback: mine needs this parameter")
    assert cli(*command("lookback: 1.5")).fails_with(2, "line 3", "lookback: must be a whole")
    assert cli(*command("lookback: 1, max_assets: 7")).fails_with(2, "less than or equal to 6")
    assert cli(*command("lookbak: 1")).fails_with(2, "Did you mean 'lookback'?")
    assert "required" in cli("list", "mine", "--plugin", file).out


def test_it_is_handed_a_copy_of_the_past_the_holdings_a_generator_and_the_date():
    seen = []

    def spy(returns, holdings, rng, date):
        seen.append((returns.copy(), holdings.copy(), date))
        returns.iloc[:], holdings.iloc[:] = 9.0, 0.0
        return rng.dirichlet(np.ones(6))

    result = backtest([spy], rebalance_every=2, jobs=4)
    weights = result.weights["spy"]
    assert [date for _, _, date in seen] == list(FRAME.index[6::2])
    for returns, holdings, date in seen:
        past = FRAME[FRAME.index < date][-10:]
        assert (list(returns.index), returns.to_numpy().tolist()) == (
            list(past.index),
            past.to_numpy().tolist(),
        )
        grown = weights.loc[past.index[-1]] * (1 + past.iloc[-1])
        np.testing.assert_allclose(holdings, grown / grown.sum())
    np.testing.assert_allclose(
        result.wealth["spy"], (1 + (weights * RETURNS).sum(axis=1)).cumprod()
    )
    assert weights.equals(backtest([spy], rebalance_every=2, jobs=1).weights["spy"])
    assert not weights.equals(backtest([spy], rebalance_every=2, seed=1).weights["spy"])


def test_python_takes_a_function_decorated_or_not(monkeypatch):
    def plain(returns, floor: float = 1e-6):
        weights = 1 / returns.std().clip(lower=floor)
        return (weights / weights.sum())[::-1]

    monkeypatch.setitem(STRATEGIES, "named", STRATEGIES["market"])
    del STRATEGIES["named"]  # the patch still removes the name when the test ends
    named = asmcvar_cli.strategy("named")(functools.partial(plain))
    entries = [plain, named, {"name": "named", "label": "by name"}]
    entries += [{"name": plain, "floor": 1e-6, "label": "dict"}, lambda window: plain(window)]
    result = backtest(entries)
    assert list(result.weights) == ["plain", "named", "by name", "dict", "lambda"]
    for weights in result.weights.values():
        np.testing.assert_allclose(weights, inverse_volatility_weights(1e-6))


@pytest.mark.parametrize(
    ("body", "fragments"),
    [
        ("return returns.mean() * np.nan", ["'A0' is nan"]),
        ("return np.full(6, 0.165)", ["sum to 0.99, not to 1"]),
        ("return {'A0': 0.5, 'ZZZ': 0.5}", ["'ZZZ'", "unknown"]),
        ("return pd.Series(0.5, ['A0', 'A0'])", ["'A0' twice"]),
        ("return [0.5, 0.5]", ["shape (2,) for 6 assets"]),
        ("returns.mean()", ["returned None"]),
        ("return 'A0'", ["a str that is not numbers"]),
        ("x = 1\nreturn returns['ZZZ']", ["mine.py, line 6 (return returns['ZZZ'])", "KeyError"]),
        ("raise SystemExit(0)", ["line 5", "SystemExit"]),
    ],
)
def test_a_bad_answer_stops_the_run_with_the_date_and_the_cause(cli, body, fragments):
    outcome = cli("backtest", "-c", write_config("[mine]"), "--plugin", plugin(body))
    assert outcome.fails_with(1, "mine, 2000-06: ", *fragments)


@pytest.mark.parametrize(
    ("source", "fragments"),
    [
        ("def f(:\n", ["mine.py, line 2 (def f(:)", "SyntaxError"]),
        ("import no_such_module\n", ["line 2", "ModuleNotFoundError"]),
        ("def f(returns): pass\n", ["adds no strategy"]),
        ("asmcvar_cli.strategy('asmcvar')(len)\n", ["'asmcvar' already"]),
        ("asmcvar_cli.strategy('a')(len)\nasmcvar_cli.strategy('A')(len)\n", ["'A' already"]),
        ("asmcvar_cli.strategy('a')(lambda: 1)\n", ["window of returns first"]),
        ("asmcvar_cli.strategy('a')(lambda r, held: 1)\n", ["'held'", "holdings, rng, date"]),
    ],
)
def test_a_bad_plugin_is_explained(cli, source, fragments):
    file = write("mine.py", f"import asmcvar_cli\n{source}")
    assert cli("list", "--plugin", file).fails_with(2, "--plugin", *fragments)
    assert cli("list", "--plugin", "absent.py").fails_with(2, "cannot read")


def test_no_edit_to_what_it_imports_or_reads_leaves_a_stale_result(summary):
    body = "print('thinking')\nreturn {f'A{own_helper.PICK + int(open(\"n.txt\").read())}': 1}"
    command = (
        "backtest",
        "-c",
        write_config("[mine]"),
        "--plugin",
        plugin(body, above="import own_helper"),
    )
    for pick, offset in [(0, 0), (1, 0), (1, 2)]:
        os.utime(write("own_helper.py", f"PICK = {pick}"), (1e9, 1e9))
        write("n.txt", str(offset))
        expected = (1 + RETURNS[:5].mean(axis=1)).prod() * (1 + RETURNS[5:, pick + offset]).prod()
        assert summary(*command)["strategies"][0]["final_wealth"] == pytest.approx(expected)


def test_from_python_the_users_exception_is_the_cause():
    with pytest.raises(asmcvar_cli.StrategyError, match="lambda, 2000-06: test_plugins") as caught:
        backtest(lambda returns: 1 // 0)
    assert isinstance(caught.value.__cause__, ZeroDivisionError)


def test_a_function_named_like_a_built_in_strategy_is_not_taken_for_it():
    def market(returns):
        return {"A0": 1}

    built_in = backtest("market").wealth["Market"].iloc[-1]
    result = backtest(market)
    assert (result.weights["market"]["A0"][5:] == 1).all()
    assert result.details["benchmark"]["final_wealth"] == built_in


def test_a_list_parameter_survives_the_saved_config(summary):
    file = plugin("return dict.fromkeys(picks, 1 / len(picks))", "returns, picks: list[str]")
    config = write_config("[{name: mine, picks: [[A0, A1]]}]")
    first = summary("weights", "-c", config, "--plugin", file, "--output", "out")
    assert first["strategies"][0]["weights"] == {"A0": 0.5, "A1": 0.5}
    assert summary("weights", "-c", "out/config.yaml", "--plugin", file) == first
