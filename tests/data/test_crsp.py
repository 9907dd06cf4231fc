"""CRSP's codes and delisting returns, and codes of a user's own."""

import numpy as np
import pytest

from asmcvar_cli.errors import ConfigError, DataError
from tests.support import read

CRSP = """PERMNO,date,TICKER,DLRET,PRC,RET
1,20200131,AA,,10,0.01
1,20200229,AA,,-11,0.1
1,20200229,AA,,-11,0.1
1,20200331,AA,-0.5,13.2,0.2
2,20200131,BB,,20,C
2,20200229,BB,,22,0.1
2,20200331,,-1,0,B
3,20200131,CC,,30,-0.02
3,20200229,CC,,,-99.0
3,20200331,CC,,,
3,20200430,CC,-0.3,,
4,20200131,DD,,40,0.03
4,20200229,DD,,44,0.1
4,20200331,DD,,44,0
4,20200430,DD,S,22,-0.5
"""
NAN = np.nan


def returns_of(table):
    return np.where(table.observed, table.returns, np.nan).T


def test_codes_are_missing_and_a_repeated_row_counts_once():
    table = read(CRSP)
    assert table.assets == ("1", "2", "3", "4")
    expected = [[0.01, 0.1, 0.2, NAN], [NAN, 0.1, NAN, NAN], [-0.02, NAN, NAN, NAN]]
    np.testing.assert_array_equal(returns_of(table)[:3], expected)
    assert "data.delisting_column: DLRET" in table.notes[0]
    with pytest.raises(DataError, match="line 3 and line 4 both hold '1' on 2020-02-29"):
        read(CRSP.replace("-11,0.1", "-11,0.2", 1))


def test_a_delisting_return_is_compounded_into_the_last_period():
    expected = [
        [0.01, 0.1, 1.2 * 0.5 - 1, NAN],
        [NAN, 0.1, -1, NAN],
        [-0.02, -0.3, NAN, NAN],  # it could not be sold in between
        [0.03, 0.1, 0, -0.5],
    ]
    np.testing.assert_allclose(returns_of(read(CRSP, delisting_column="DLRET")), expected)
    prices = read(CRSP, values="prices", delisting_column="DLRET")
    np.testing.assert_allclose(returns_of(prices), np.array(expected)[:, 1:], atol=1e-11)


def test_in_percent_the_number_codes_are_returns():
    content = "id,date,ret,end\nA,2020-01,2,\nA,2020-02,-66,\nA,2020-03,10,-50\n"
    table = read(content, values="percent", delisting_column="end")
    np.testing.assert_allclose(table.returns[:, 0], [0.02, -0.66, -0.45])
    with pytest.raises(DataError, match="line 4, column 'end': -150 is a loss of more"):
        read(content.replace("-50", "-150"), values="percent", delisting_column="end")


def test_a_wide_table_has_no_delisting_column():
    with pytest.raises(ConfigError, match=r"data\.delisting_column is for a table with a row per"):
        read("date,A,B\n2020-01,0.1,0.1\n2020-02,0.1,0.1\n", delisting_column="B")


def test_codes_of_a_users_own():
    content = "date;A;B\n2020-01;0,01;nd\n2020-02;-66,0;ND\n2020-03;0,02;0,03\n2020-04;0;0\n"
    with pytest.raises(DataError, match=r"'nd' is not a number.*data\.missing_codes"):
        read(content)
    table = read(content, missing_codes=["ND", -66], missing="zero")
    assert table.returns.tolist() == [[0.01, 0], [0.02, 0.03], [0, 0]]


def test_identifiers_that_pandas_wrote_as_floats():
    content = "permno,date,ret\n10001.0,2020-01,0.1\n10001.0,2020-02,0.2\n10002.0,2020-02,0.1\n"
    assert read(content, missing="zero").assets == ("10001", "10002")
    assert read(content, include=10001).returns.tolist() == [[0.1], [0.2]]
