"""Folders and archives: which files are read, what they are called, and how they join."""

import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from asmcvar_cli.data.load import read_file
from asmcvar_cli.data.reading import limits
from asmcvar_cli.data.spec import DataSpec
from asmcvar_cli.errors import ConfigError, DataError
from tests.data import vendors
from tests.support import read, write

BARS = vendors.random_bars(0, periods=30)
CLOSES = vendors.adjusted(BARS)


@pytest.fixture(autouse=True)
def _folder(_isolation):
    Path("prices").mkdir()


def panel(**spec):
    return read_file(DataSpec(**{"file": "prices", "values": "prices"} | spec))


def test_names_come_from_stems_and_strays_are_passed_over():
    BARS["ALFA"].to_csv("prices/BRK.B.csv.gz")
    BARS["LOW"].to_parquet("prices/7203.T.parquet")
    for name in [".DS_Store", "~$open.xlsx", "README.txt", "get.py", "GONE.csv"]:
        write(f"prices/{name}", "Date,Close\n")
    found = panel()
    assert found.assets == ["7203.T", "BRK.B"]
    np.testing.assert_array_equal(found.values, CLOSES[["LOW", "ALFA"]])
    assert "README.txt, get.py" in found.notes[0]
    assert "GONE.csv, for holding no rows" in found.notes[1]


def test_files_may_split_the_dates_and_overlap_where_they_agree():
    CLOSES[:20].to_csv("prices/2021.csv")
    CLOSES[15:].to_csv("prices/2022.csv")
    np.testing.assert_array_equal(panel().values, CLOSES)
    (CLOSES[15:] / 2).to_csv("prices/2022.csv")
    with pytest.raises(DataError, match=r"2021\.csv, line 17.* and 2022\.csv, line 2.* disagree"):
        panel()


def test_monthly_parts_from_an_exchange_make_one_security():
    for month, own in BARS["ALFA"].groupby(BARS["ALFA"].index.strftime("%Y-%m")):
        with zipfile.ZipFile(f"prices/BTCUSDT-1d-{month}.zip", "w") as archive:
            archive.writestr("part.csv", vendors.binance(own, ""))
    assert panel().assets == ["BTCUSDT"]
    np.testing.assert_array_equal(panel().values[:, 0], CLOSES.ALFA)


def test_a_fault_names_its_file_which_can_be_left_out():
    vendors.folder(BARS)
    write("prices/LOW.csv", BARS["LOW"].to_csv().replace(str(CLOSES.LOW.iloc[3]), "oops"))
    with pytest.raises(DataError, match=r"LOW\.csv, line 5, column 'Adj Close'"):
        panel()
    assert panel(exclude="LOW").assets == panel(include=["OPEN", "ALFA"]).assets == ["ALFA", "OPEN"]
    with pytest.raises(ConfigError, match="Did you mean 'ALFA'"):
        panel(exclude=["LOW", "ALPA"])


def test_a_note_that_many_files_share_is_given_once():
    vendors.folder(BARS, vendors.nasdaq)
    (note,) = panel().notes
    assert "'Close/Last'" in note
    assert note.endswith("The same goes for 2 more files.")


def test_month_ends_of_two_markets_are_one_period():
    ends = pd.date_range("2021-01-31", periods=6, freq="ME", name="Date")
    pd.DataFrame({"Close": range(10, 16)}, ends).to_csv("prices/A.csv")
    pd.DataFrame({"Close": range(20, 26)}, ends - pd.offsets.BDay()).to_csv("prices/B.csv")
    assert panel().values.tolist() == [[10 + n, 20 + n] for n in range(6)]


def test_the_digest_follows_the_content(summary):
    config = write("c.yaml", "data: {file: prices, values: prices}\nwindow: 5\nstrategies: market")
    digests = []
    for bars in (BARS, BARS, vendors.random_bars(1, periods=30)):
        vendors.folder(bars)
        digests.append(summary("backtest", "-c", config)["data"]["sha256"])
    assert digests[0] == digests[1] != digests[2]


def test_refusals(monkeypatch):
    with pytest.raises(DataError, match="prices holds no table"):
        panel()
    vendors.folder(BARS)
    write("prices/X.csv", "Close\n1.5\n1.6\n")
    with pytest.raises(DataError, match=r"X\.csv has no dates to join it on"):
        panel()
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 3000)
    with pytest.raises(DataError, match="prices has more than the limit"):
        panel()
    with pytest.raises(DataError, match="is a web page"):
        read("<!DOCTYPE html><html>Too many requests</html>")
