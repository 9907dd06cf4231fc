"""Reading in bulk gives what reading cell by cell gives: the same numbers, notes and messages."""

import numpy as np
import pandas as pd
import pytest

from asmcvar_cli.data.load import read_file
from asmcvar_cli.data.reading import body, bulk
from asmcvar_cli.data.spec import DataSpec
from asmcvar_cli.errors import AsmcvarError
from tests.support import write

ROWS = 130  # more than are looked at for the layout
ODD_CELLS = ["", "NA", "n/a", "nan", "inf", "1e999", "True", "1_0", "0x10", "1.5%", " 0.5 ", "x"]
ODD_CELLS += ['"0.5"', '"0,5"', '"0.5', '0"5', "-66", "C", "1e-3", "+.5", "5.", "−1", "\0", "1 000"]
ODD_CELLS += ["2021-02-30", "2021-01-05", "# note", "\xa0A", "a", "9" * 25, "\ufeff1", "1\r", "-"]
ODD_LINES = ["", " ", ",,,", ",,", "Source: us", "Source: us,,,", "# 1,2,3,4", "// 1,A,3", "sep=,"]


def lines_of(rng, long):
    dates = pd.bdate_range("2021-01-04", periods=ROWS // (1 + 2 * long), name="date")
    frame = pd.DataFrame(rng.normal(0, 0.02, (len(dates), 3)), dates, ["A", "NA", "007"])
    frame = frame.mask(rng.random(frame.shape) < 0.05)
    if long:
        frame = frame.melt(var_name="asset", value_name="RET", ignore_index=False)
    quoting = 2 if rng.random() < 0.2 else 0
    return frame.to_csv(quoting=quoting, lineterminator="\n").splitlines()


def damage(rng, lines):
    at = rng.choice([rng.integers(len(lines)), rng.integers(105, len(lines)), len(lines) - 1])
    cells = lines[at].split(",")
    match rng.integers(7):
        case 0:
            lines.insert(at, str(rng.choice(ODD_LINES)))
        case 1:
            lines.insert(at, lines[rng.choice([0, at - 1])])
        case 2:
            lines[at], lines[at - 1] = ",".join(cells[:-1]), lines[at - 1] + ",1"
        case _:
            cells[rng.integers(len(cells))] = ODD_CELLS[rng.integers(len(ODD_CELLS))]
            lines[at] = ",".join(cells)


def outcome(spec):
    try:
        panel = read_file(spec)
    except AsmcvarError as error:
        return repr(error)
    places = [panel.place(row, -1) for row in range(len(panel.stamps))]
    values = np.nan_to_num(panel.values + 0.0, nan=-7).tobytes()
    return panel.stamps.tolist(), panel.assets, values, places, panel.notes, panel.left_out


@pytest.fixture
def both_ways(monkeypatch):
    """Asserts that they agree, and tells whether the bulk way was taken."""
    bodies, read = [], bulk.read
    monkeypatch.setattr(bulk, "read", lambda *args: bodies.append(read(*args)) or bodies[-1])

    def compare(path, **settings):
        spec = DataSpec(file=path, values="returns", **settings)
        bodies.clear()
        monkeypatch.setattr(body, "_WORTH_CALLING_PANDAS", 0)
        fast = outcome(spec)
        with monkeypatch.context() as patch:
            patch.setattr(body, "_in_bulk", lambda *_: None)
            assert fast == outcome(spec)
        return bool(bodies) and bodies[-1] is not None

    return compare


@pytest.mark.parametrize("long", [False, True])
def test_damaged_files(both_ways, long):
    in_bulk = 0
    for seed in range(100):
        rng = np.random.default_rng(seed)
        lines = lines_of(rng, long)
        damage(rng, lines)
        ending = rng.choice(["\n", "\r\n"])
        settings = [{}, {"exclude": "A"}, {"missing_codes": ["x", "-66"]}][seed % 3]
        in_bulk += both_ways(
            write("data.csv", ending.join(lines) + ending * (seed % 4)), **settings
        )
    assert 10 < in_bulk < 90


@pytest.mark.parametrize("long", [False, True])
@pytest.mark.parametrize(
    "spell",
    [
        lambda text: text,
        lambda text: "\ufeffA title\r\n\r\n" + text.replace("\n", "\r\n"),
        lambda text: text.replace(",", ";").replace(".", ","),
        lambda text: text.replace(",", "\t"),
        lambda text: "\n".join('"' + line.replace(",", '","') + '"' for line in text.split()),
    ],
)
def test_clean_files_are_read_in_bulk(both_ways, long, spell):
    text = "\n".join(lines_of(np.random.default_rng(1), long)).replace('"', "")
    assert both_ways(write("data.csv", spell(text)))


@pytest.mark.parametrize("long", [False, True])
def test_parquet_is_read_in_bulk(both_ways, long):
    path = write("data.csv", "\n".join(lines_of(np.random.default_rng(1), long)))
    frame = pd.read_csv(path, parse_dates=["date"], keep_default_na=False, na_values=[""])
    frame.to_parquet("data.parquet")
    assert both_ways("data.parquet")
