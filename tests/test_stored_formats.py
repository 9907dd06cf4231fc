"""What earlier releases stored still opens. The samples are never regenerated."""

import json
import shutil
from pathlib import Path

import pytest

from tests.support import ROOT


def test_a_stored_config_cache_and_output_folder_open_whole(cli):
    shutil.copytree(ROOT / "tests/stored/v1", ".", dirs_exist_ok=True)
    old = json.loads(Path("output/summary.json").read_text())
    assert (
        cli("backtest", "-c", "config.yaml", "--offline", "-v").err
        == "Solved 0 windows, reused 3.\n"
    )
    outcome = cli("weights", "-c", "output/config.yaml", "--offline", "--output", "output", "-v")
    assert (outcome.code, outcome.err) == (0, "Solved 0 windows, reused 1.\n")
    new = json.loads(Path("output/summary.json").read_text())
    assert old.keys() <= new.keys()
    assert old["data"].items() <= new["data"].items()
    assert old["strategies"][0].items() <= new["strategies"][0].items()


def test_a_stored_account_goes_on(cli, summary):
    shutil.copytree(ROOT / "tests/stored/v1-account", ".", dirs_exist_ok=True)
    assert cli("backtest", "-c", "config.yaml", "-v").err == "Solved 0 windows, reused 2.\n"
    (old,) = json.loads(Path("output/summary.json").read_text())["strategies"]
    saved = ("-c", "output/config.yaml", "--set", "data.file=prices.csv", "--output", "output")
    (new,) = summary("weights", *saved, "--holdings", "output/holdings.csv")["strategies"]
    assert (new["shares"], new["cash"]) == (old["shares"], pytest.approx(old["cash"]))
    assert not any(new["trade_shares"].values())
