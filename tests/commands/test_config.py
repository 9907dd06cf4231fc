from pathlib import Path

import pytest

from asmcvar_cli.config.loading import load_config, shipped_configs
from asmcvar_cli.data.library.catalogue import DATA_SETS
from asmcvar_cli.strategies.registry import STRATEGIES
from tests.support import write, write_config

DATA = "data: {dataset: sample}\n"
ONE = "strategies: [equal-weight]\n"
PAPER_METHODS = {
    "asmcvar",
    "equal-weight",
    "market",
    "mean-cvar",
    "mean-cvar-l1",
    "mt-cvar",
    "s1",
    "s2",
    "s3",
    "spolc",
    "ssmp",
    "sspo",
}
BOMB = "a: &a [x, x, x, x, x, x, x, x]\n" + "".join(
    f"{new}: &{new} [{', '.join(['*' + old] * 8)}]\n"
    for old, new in zip("abcdefgh", "bcdefghi", strict=True)
)


@pytest.mark.parametrize(
    ("content", "fragments"),
    [
        (DATA + ONE + "windw: 30", ["line 3", "Did you mean 'window'?"]),
        ("dta: {dataset: sample}\n" + ONE, ["Did you mean 'data'?"]),
        ("data: {dataset: sample, strat: 2000}\n" + ONE, ["data.strat", "Did you mean 'start'?"]),
        (DATA + "strategies: [asmcvr]", ["Did you mean 'asmcvar'?"]),
        (DATA + "strategies:\n- name: asmcvar\n  max_asset: 3", ["line 4", "'max_assets'?"]),
        (DATA + ONE + "window: 30\nwindow: 40", ["line 4", "repeated from line 3", "Keep one"]),
        (DATA + "strategies: [{name: asmcvar, max_assets: 31}]", ["Write max_assets: 30 or less"]),
        (DATA + "strategies: [{name: asmcvar, max_assets: true}]", ["whole number"]),
        (DATA + "strategies: [{name: asmcvar, max_assets: []}]", ["empty"]),
        (DATA + "strategies: [{name: asmcvar, confidence: 99}]", ["write 0.99"]),
        (DATA + "strategies: [{name: asmcvar, confidence: 99%}]", ["Write 0.99"]),
        (DATA + "strategies: [{name: asmcvar, target_return: 2}]", ["write 0.02"]),
        (DATA + "strategies: [{name: asmcvar, gamma: nan}]", ["finite"]),
        (DATA + "strategies: [s1, s1]", ["listed twice"]),
        (DATA + ONE + "window: 900", ["Write window: 819 or less"]),
        (DATA + ONE + "protocol: papr", ["Did you mean 'paper'?"]),
        (DATA + ONE + "max_weight: 0.2", ["under a strategy", "exact-cvar"]),
        (DATA + ONE + "start: 2000-01", ["under 'data'"]),
        (DATA + ONE + "cost_rates: [-0.1]", ["cost_rates"]),
        (DATA + ONE + "risk_free: 3", ["0.03"]),
        (DATA + ONE + "version: 2", ["Upgrade"]),
        ("data: {dataset: sample, start: 2000-13}\n" + ONE, ["1971-07"]),
        ("data: {dataset: sample, file: a.csv}\n" + ONE, ["not both"]),
        ("data: {}\n" + ONE, ["name a 'dataset'"]),
        ("data: sample\n" + ONE, ["must hold keys"]),
        (DATA, ["strategies", "at least one"]),
        (ONE, ["data", "required"]),
        ("", ["asmcvar init"]),
        ("data:\n\tdataset: sample", ["line 2", "not tabs"]),
        ("data: [", ["not valid YAML"]),
        ("data: &loop [*loop]", ["not a YAML config"]),
        (BOMB, ["aliases"]),
        (bytes(range(256)), ["not a YAML config"]),
    ],
    ids=lambda value: value[-1] if isinstance(value, list) else "",
)
def test_a_bad_config_says_what_to_write(cli, content, fragments):
    assert cli("backtest", "-c", write("my.yaml", content)).fails_with(2, *fragments)


@pytest.mark.parametrize(
    "start", ["1971-07", "'1971-07'", "197107", "1971-7", "1971-07-01", "1971/07"]
)
def test_values_mean_what_they_say_however_yaml_types_them(start):
    data = f"data: {{dataset: sample, start: {start}, exclude: [NO, 007, 1.10]}}\n"
    config, _ = load_config(
        str(write("my.yaml", data + "strategies: [{name: asmcvar, gamma: 1e-5}]"))
    )
    assert config.data.start[:7] == "1971-07"
    assert config.data.exclude == ("NO", "007", "1.10")
    assert config.strategies[0].gamma == 1e-5


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_encodings(encoding):
    content = (DATA + "strategies: [{name: s1, label: Café}]\n").replace("\n", "\r\n")
    config, notes = load_config(str(write("my.yaml", content.encode(encoding))))
    assert config.strategies[0].label == "Café"
    assert bool(notes) == (encoding == "cp1252")


def test_lists_make_runs_with_distinct_labels():
    listed = "strategies: [{name: asmcvar, max_assets: [5, 9], confidence: [0.9, 0.95]}, "
    listed += "{name: mt-cvar, label: Mine}]"
    config, _ = load_config(str(write("my.yaml", DATA + listed)))
    assert [strategy.label for strategy in config.strategies] == [
        *(f"ASMCVaR (m={m}, confidence={c})" for m in (5, 9) for c in (0.9, 0.95)),
        "Mine (reconstruction)",
    ]


def test_overrides():
    changes = [
        "data.end=null",
        "strategies.asmcvar.max_assets=[4]",
        "strategies.6.runs=3",
        "window=9",
    ]
    config, _ = load_config("ff25.yaml", changes)
    assert (config.data.end, config.window, config.strategies[6].runs) == (None, 9, 3)
    assert [each.label for each in config.strategies[-2:]] == [
        "MT-CVaR (reconstruction)",
        "ASMCVaR (m=4)",
    ]


def test_a_bad_override_names_itself(cli):
    assert cli("backtest", "-c", "sample", "--set", "window").fails_with(2, "KEY=VALUE")
    assert cli("backtest", "-c", "sample", "--set", "window=x").fails_with(2, "--set window=x")
    assert cli("backtest", "-c", "sample", "--set", "dat.end=null").fails_with(2, "'data'?")
    assert cli("backtest", "-c", "sampel.yaml").fails_with(2, "Did you mean 'sample.yaml'?")


def test_paths_are_relative_to_the_config_but_overrides_to_the_shell(summary, monkeypatch):
    write_config("[equal-weight]")
    Path("elsewhere").mkdir()
    monkeypatch.chdir("elsewhere")
    expected = summary("backtest", "-c", "../my.yaml")
    assert summary("backtest", "-c", "../my.yaml", "--set", "data.file=../data.csv") == expected


def test_shipped_configs_load_and_hold_the_papers_methods():
    configs = {name: load_config(name)[0] for name in shipped_configs()}
    for name in DATA_SETS:
        used = {strategy.name for strategy in configs[f"{name}.yaml"].strategies}
        assert used == PAPER_METHODS


def test_init_writes_a_config_that_runs_and_overwrites_nothing(cli, summary):
    assert cli("init").code == 0
    assert (
        summary("backtest", "-c", "asmcvar.yaml", "--set", "rebalance_every=60")["strategies"][-1][
            "name"
        ]
        == "sparse-cvar"
    )
    assert cli("init").fails_with(2, "--force")


def test_list(cli, summary):
    listed = summary("list")
    assert [each["name"] for each in listed["strategies"]] == list(STRATEGIES)
    assert all(p["meaning"] for each in listed["strategies"] for p in each["parameters"])
    assert "1e-05" in cli("list", "asmcvar").out
    assert max(map(len, cli("list").out.splitlines())) <= 100
    assert cli("list", "datsets").fails_with(2, "'datasets'?")
