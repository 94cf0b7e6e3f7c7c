import csv
import io

import numpy as np
import pandas as pd
import pytest

from irsgeo.report.csv_table import csv_bytes


def rows_of(content):
    assert content.startswith(b"\xef\xbb\xbf")
    return list(csv.reader(io.StringIO(content.decode("utf-8-sig"), newline="")))


@pytest.mark.parametrize("text", ["=1+1", "+1", "-1", "@SUM(A1)", "\t=1", "\r=1"])
def test_formulas_become_text_in_cells_lists_and_headings(text):
    table = pd.DataFrame({text: [text], "list": [[text, "b"]]})
    assert rows_of(csv_bytes(table)) == [[f"'{text}", "list"], [f"'{text}", f"'{text}; b"]]


def test_numbers_stay_numbers_and_missing_values_are_empty():
    table = pd.DataFrame(
        {
            "float": [-1.5, np.nan, -np.inf, -0.0, 0.1 + 0.2],
            "whole": pd.array([-3, None, 0, 10**17 + 1, 1], dtype="Int64"),
            "mixed": [-2, np.float64(-179.12345678), None, np.True_, "a"],
        },
        index=list("vwxyz"),
    )
    assert rows_of(csv_bytes(table))[1:] == [
        ["-1.5", "-3", "-2"],
        ["", "", "-179.12345678"],
        ["", "0", ""],
        ["0", "100000000000000001", "true"],
        ["0.3", "1", "a"],
    ]


def test_other_text_comes_back_as_it_was():
    names = ["잠실", 'a "b", c', "two\nlines", "{{7*7}}", "1-2"]
    assert rows_of(csv_bytes(pd.DataFrame({"name": names})))[1:] == [[name] for name in names]


def test_a_table_with_no_rows_keeps_its_headings():
    assert rows_of(csv_bytes(pd.DataFrame(columns=["id", "cost"]))) == [["id", "cost"]]
