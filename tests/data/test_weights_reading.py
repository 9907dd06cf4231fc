"""What a panel of weights says of its file, beside the numbers."""

import numpy as np
import pandas as pd
import pytest
import scipy.io

from asmcvar_cli.data.load import read_weights
from asmcvar_cli.data.spec import DataSpec

WEIGHTS = np.array([[0.5, 0.3, 0.2], [0.1, 0.1, 0.8], [1, 0, 0]])
ASSETS = ["AAA", "LOW", "OPEN"]
WRITERS = {
    "wide": lambda frame: frame.to_csv(),
    "transposed": lambda frame: frame.T.to_csv(),
    "transposed under Ticker": lambda frame: frame.T.rename_axis("Ticker").to_csv(),
    "long": lambda frame: frame.stack().rename("w").rename_axis(["date", "ticker"]).to_csv(),
}


@pytest.mark.parametrize("layout", WRITERS)
@pytest.mark.parametrize(
    ("dates", "unit", "last"),
    [
        (["2017", "2018", "2019"], "annual", "2019-12-31"),
        (["2017Q1", "2017Q2", "2017Q3"], "quarterly", "2017-09-30"),
        (["2017-04", "2017-05", "2017-06"], "monthly", "2017-06-30"),
        (["201704", "201705", "201706"], "monthly", "2017-06-30"),
        (["Apr 2017", "May 2017", "Jun 2017"], "monthly", "2017-06-30"),
        (["2017-12-31", "2018-12-31", "2019-12-31"], None, "2019-12-31"),
        (["30/04/2017", "31/05/2017", "30/06/2017"], None, "2017-06-30"),
    ],
)
def test_dates_keep_the_unit_they_were_written_in(tmp_path, layout, dates, unit, last):
    (tmp_path / "w.csv").write_text(WRITERS[layout](pd.DataFrame(WEIGHTS, dates, ASSETS)))
    panel = read_weights(DataSpec(file=tmp_path / "w.csv"))
    assert (panel.stamp_unit, str(panel.stamps[-1]), panel.named) == (unit, last, True)
    assert panel.assets == ASSETS
    np.testing.assert_array_equal(panel.values, WEIGHTS)


@pytest.mark.parametrize(("code", "unit"), [("M", "monthly"), ("Y", "annual"), ("W", None)])
def test_parquet_keeps_its_periods(tmp_path, code, unit):
    pytest.importorskip("pyarrow")
    periods = pd.period_range("2017-01-01", periods=3, freq=code)
    pd.DataFrame(WEIGHTS, periods, ASSETS).to_parquet(tmp_path / "w.parquet")
    assert read_weights(DataSpec(file=tmp_path / "w.parquet")).stamp_unit == unit


def test_assets_without_names_are_marked(tmp_path):
    scipy.io.savemat(tmp_path / "w.mat", {"W": WEIGHTS})
    np.savetxt(tmp_path / "w.csv", WEIGHTS, delimiter=",")
    for name in ("w.mat", "w.csv"):
        panel = read_weights(DataSpec(file=tmp_path / name))
        assert (panel.named, panel.stamp_unit) == (False, None)
        np.testing.assert_array_equal(panel.values, WEIGHTS)
