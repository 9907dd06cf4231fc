"""Workbooks mean what they show, and formats that need an extra say so."""

import datetime
import re
import sys
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xlwt
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from asmcvar_cli.alerts import alerts_in
from asmcvar_cli.errors import DataError
from tests.data.vendors import xlsx
from tests.support import read

ROWS = [["date", "A", "B"], *([f"2021-0{n}", n / 100, -n / 100] for n in range(1, 8))]


def rewritten(path, *changes):
    """The workbook's bytes, with patterns in its XML replaced."""
    with zipfile.ZipFile(path) as old, zipfile.ZipFile("new.xlsx", "w") as new:
        for name in old.namelist():
            content = old.read(name).decode()
            for pattern, replacement in changes:
                content = re.sub(pattern, replacement, content)
            new.writestr(name, content)
    return path.with_name("new.xlsx").read_bytes()


@pytest.mark.parametrize(
    ("number_format", "scale"),
    [("0.0%", 100), ('0.0"%"', 1), ('0" % p.a."', 1), (r"0\%", 1), ("0_%", 1), ('0%" net"', 100)],
)
def test_only_a_bare_percent_sign_scales(tmp_path, number_format, scale):
    book, old = openpyxl.Workbook(), xlwt.Workbook()
    sheet, style = old.add_sheet("Data"), xlwt.easyxf(num_format_str=number_format)
    for row, values in enumerate(ROWS):
        for column, value in enumerate(values):
            book.active.cell(row + 1, column + 1, value).number_format = number_format
            sheet.write(row, column, value, style)
    for each in (book, old):
        each.save("saved")
        table = read((tmp_path / "saved").read_bytes(), values="percent")
        assert table.returns[0, 0] == pytest.approx(0.01 * scale / 100)


def test_formulas_count_only_once_calculated():
    path = xlsx([[*ROWS[0], "C"], *([*row, "=B2*0"] for row in ROWS[1:])])
    zeros, calculated = (r"<v ?/>|<v></v>", "<v>0</v>"), ('fullCalcOnLoad="1"', "")
    for content in (path.read_bytes(), rewritten(path, zeros)):
        with pytest.raises(DataError, match="row 2, column 'C' holds a formula that was never"):
            read(content)
    assert read(rewritten(path, zeros, calculated)).returns[:, 2].tolist() == [0] * 7
    blanks = read(rewritten(path, (r'<c r="(D[2-8])"', r'<c t="str" r="\1"'), calculated))
    assert not blanks.observed[:, 2:].any()


def test_a_wrong_dimension_does_not_choose_the_sheet():
    book = openpyxl.load_workbook(xlsx(ROWS))
    book.create_sheet("Other").append(["date", "X", 1, 2])
    book.save(path := xlsx([]))
    assert read(rewritten(path, ('ref="A1:C8"', 'ref="A1"'))).assets == ("A", "B")


def test_day_numbers_follow_the_workbooks_epoch():
    days = pd.bdate_range("2021-03-01", periods=7)
    numbers = (days - datetime.datetime(1904, 1, 1)).days
    book = openpyxl.load_workbook(xlsx([["date", "A"], *([n, 0.01] for n in numbers)]))
    book.epoch = CALENDAR_MAC_1904
    book.save(path := xlsx([]))
    np.testing.assert_array_equal(read(path.read_bytes()).calendar.dates, days)


def test_parquet_without_its_extra_or_damaged(monkeypatch):
    content = pd.DataFrame(ROWS[1:], columns=ROWS[0]).to_parquet()
    assert read(content).assets == ("A", "B")
    with pytest.raises(DataError, match="damaged or cut off"):
        read(content[:-50])
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    with pytest.raises(DataError, match=r"with the extra \[parquet\]"):
        read(content)


def test_a_damaged_xls_file():
    with pytest.raises(DataError, match="not a readable workbook"):
        read(b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(600))


@pytest.mark.parametrize(
    ("other", "alerts"), [(ROWS, 1), ([row[:2] for row in ROWS], 1), ([["A", 1], ["B", 2]], 0)]
)
def test_like_tables_on_other_sheets_are_an_alert(other, alerts):
    book = openpyxl.load_workbook(path := xlsx(ROWS))
    sheet = book.create_sheet("BRAV")
    for row in other:
        sheet.append(row)
    book.save(path)
    table = read(path.read_bytes())
    assert table.assets == ("A", "B")
    assert ["like tables in BRAV" in alert for alert in alerts_in(table.notes)] == [True] * alerts
    assert not alerts_in(read(path.read_bytes(), sheet="Sheet").notes)
