"""Tables as people save them."""

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import bpc_nb as bpc

CLEAN = "height,time\n0.5,0.32\n1.25,0.5\n-2,1e-3\n"
VALUES = [[0.5, 0.32], [1.25, 0.5], [-2, 0.001]]
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")


def read(folder, content, *columns, **options):
    (folder / "t.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    return bpc.read_table(folder / "t.csv", columns, **options)


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")),
        *(CLEAN.replace(",", mark) for mark in ("\t", ";", "   ", " , ", ", ", "|")),
        *(CLEAN.replace("\n", end) for end in ("\r\n", "\r", "\n\n", "\n,\n", ",\n", ",,\n")),
        *(
            title + CLEAN
            for title in ("Ball drop\n", "Ball drop,\n", "Drops, March\n\n", "# by hand\n# 2024\n", "Run 7\n", "\n\n")
        ),
        SEMICOLONS,
        "sep=;\n" + SEMICOLONS,
        "Drops, March\n" + SEMICOLONS,
        SEMICOLONS.replace(";", "\t"),
        SEMICOLONS.replace(";", " "),
        "# " + CLEAN.replace(",", " "),
        "Drops of a ball\n" + CLEAN.replace(",", "  "),
        '"height","time"\n"0,5","0,32"\n"1,25","0,5"\n"-2","0,001"',
        CLEAN.replace("-2", "−2").replace("0.5,0.32", "+.5,3.2D-1"),
    ],
)
@pytest.mark.parametrize("columns", [(), ("height", "time")])
def test_variants_give_the_clean_table(tmp_path, content, columns):
    table = read(tmp_path, content, *columns)
    assert list(table) == ["height", "time"] and table.values.tolist() == VALUES


@pytest.mark.parametrize(
    ("name", "page"), [("Höhe", "cp1252"), ("высота", "cp1251"), ("wysokość", "cp1250"), ("高さ", "cp932")]
)
def test_code_pages(tmp_path, name, page):
    assert read(tmp_path, CLEAN.replace("height", name).encode(page), name)[name].tolist() == [0.5, 1.25, -2]


def test_a_guessed_code_page_is_announced(tmp_path):
    with pytest.warns(bpc.CalibrationWarning, match="cp1252"):
        assert list(read(tmp_path, CLEAN.replace("height", "Höhe °C").encode("cp1252"))) == ["Höhe °C", "time"]


def test_names_are_matched_loosely_and_unused_columns_may_hold_anything(tmp_path):
    table = read(tmp_path, "note, TIME ,Height\nok,1,2\n,3,4\nwet floor,5,6\n", "height", "time")
    assert table.to_dict("list") == {"height": [2, 4, 6], "time": [1, 3, 5]}
    assert np.isnan(read(tmp_path, "a,b\n1,\n2,NaN\n3,4\n", missing=["b"]).b).tolist() == [True, True, False]
    assert read(tmp_path, "a;b\n1.234,5;1.500\n").values.tolist() == [[1234.5, 1500]]
    assert read(tmp_path, "a;b\n1,500;2\n", decimal=",").values.tolist() == [[1.5, 2]]


def test_workbooks(tmp_path):
    book = openpyxl.Workbook()
    for row in (["Drops"], [], [None, "height", " time"], *([None, *row] for row in VALUES)):
        book.active.append(row)
    book.save(tmp_path / "t.xlsx")
    assert bpc.read_table(tmp_path / "t.xlsx").values.tolist() == VALUES
    book.create_sheet("other").append(["a"])
    book.active["C5"] = True
    book.save(tmp_path / "t.xlsx")
    for options, words in [({"sheet": "third"}, "no sheet 'third'"), ({"sheet": "sheet"}, "Row 5, column 'time'")]:
        with pytest.raises(bpc.InputError, match=words):
            bpc.read_table(tmp_path / "t.xlsx", **options)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("a,b\n1,2\n\n3,\n4,5\n", "Row 4, column 'b' is empty"),
        ("a,b\n1,2\n3\n4,5\n", "Row 3, column 'b' is empty"),
        ("a,b\n1,oops\n3,4\n5,6\n", "Row 2, column 'b': 'oops'"),
        ("a,b\nn/a,n/a\n3,4\n5,6\n", "Row 2, column 'a'"),
        ("a,b\nlow,high\n3,4\n5,6\n", "Rows 1 and 2 could each be the header"),
        ("a,b\n1,2\nnan,4\n", "Row 3, column 'a'"),
        ("a,b\n1,2\nblank,6\n3,4\n", "Row 3, column 'a'"),
        ("a,b\ncontrol,6\n1,2\n3,4\n", "Row 2, column 'a'"),
        ("a,b\n1,2\n3,4,5\n6,7\n", "Row 3, column 3 has a value, but no name"),
        ("a,b\n1,5,2,5\n3,5,4,5\n", "Row|row"),
        ("a;b\n1,500;2\n", "Row 2, column 'a': 1,500 could be"),
        ("a;b\n1,5;2,5\n3.5;4,5\n", "Row 3, column 'a'.*one mark"),
        ("a,a\n1,2\n", "more than one column"),
        ("a,b\n", "no rows"),
        ("", "no rows"),
        (b"\xd0\xcf\x11\xe0" + bytes(3) + b"\xff" * 50, "not a text file"),
        (b"PK\x03\x04broken", "not a readable xlsx"),
    ],
)
def test_unclear_tables_are_refused_with_their_place(tmp_path, content, words):
    with pytest.raises(bpc.InputError, match=words):
        read(tmp_path, content)


def test_the_size_limit(tmp_path):
    with (tmp_path / "big.csv").open("wb") as file:
        file.truncate(50_000_001)
    with pytest.raises(bpc.InputError, match="50 MB"):
        bpc.read_table(tmp_path / "big.csv")


@given(
    st.lists(st.tuples(*[st.floats(allow_nan=False, allow_infinity=False)] * 2), min_size=1, max_size=8),
    st.sampled_from([",", "\t", " "]),
)
def test_any_numbers_come_back_exactly(tmp_path_factory, rows, mark):
    text = f"a{mark}b\n" + "".join(f"{a!r}{mark}{b!r}\n" for a, b in rows)
    assert read(tmp_path_factory.mktemp("t"), text).values.tolist() == [list(row) for row in rows]
