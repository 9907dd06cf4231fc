"""What earlier releases stored still opens. The samples are never regenerated."""

import json
import shutil
from pathlib import Path

import pytest

from tests.support import ROOT


@pytest.mark.parametrize("sample", sorted((ROOT / "tests/stored").iterdir()), ids=lambda p: p.name)
def test_a_stored_config_cache_and_output_folder_open_whole(cli, sample):
    shutil.copytree(sample, ".", dirs_exist_ok=True)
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
