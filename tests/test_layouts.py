"""Tables as instruments write them: the right numbers or an error, never other numbers."""

import datetime
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from layouts import written
from numpy.testing import assert_array_equal

import bpc_nb as bpc

ROWS = "0,5.1/2,6.2/4,6.9/6,8.1"
VALUES = [[0, 5.1], [2, 6.2], [4, 6.9], [6, 8.1]]


@pytest.fixture
def read(tmp_path):
    def read(text, columns=("t", "y"), **options):
        (tmp_path / "t").write_text(text.replace("/", "\n").replace("÷", "/") + "\n")
        return bpc.read_table(tmp_path / "t", columns, **options)

    return read


def each(form):
    return "/".join(form.format(t=t, y=y, i=i) for i, (t, y) in enumerate(VALUES))


@pytest.mark.parametrize(
    "text",
    [
        "t,y/0,5.1/2,6.2/t,y/4,6.9/6,8.1",
        "Logger 1/t,y/s,mm/0,5.1/2,6.2/Logger 1/t,y/s,mm/4,6.9/6,8.1",
        "t,y/0,5.1/2,6.2/Power cut/t,y/4,6.9/6,8.1",
        "t,y/0,5.1/2,6.2/Paused/4,6.9/6,8.1",
        "#,t,y,notes/" + each("{i},{t},{y}"),
        "# t y code/" + each("{i} {t} {y} A"),
        "# t y/0 0 5.1/1 2 6.2/# lamp changed/2 4 6.9/3 6 8.1",
        "#t,y/" + ROWS,
        "% Model: demo/% t   y/" + each("{t}   {y}"),
        "# t, y/" + each("{t} {y}"),
        "# t y/0 5.1/2 6.2 # bubble/4 6.9/6 8.1",
        "Run no   t     y    note/" + each("{i}   {t}   {y}   20.5"),
        "t (s)    y (mm)/" + each("{t}  {y}"),
        "Model: y = a + b*t//Data:  y   t/" + each("  {y}E0  {t}E0"),
        '"t" "y"/' + each('"{i}" {t} {y}'),
        "  t   y/" + each("{i} {t} {y}"),
        "site t y/Boston 0 5.1/New York 2 6.2/New York 4 6.9/San Jose 6 8.1",
        "stamp t y/" + each("2025-01-01 00:00:0{t} {t} {y}"),
        "t\t\ty\tz/" + each("{t}\t{y}\t20"),
        "t\ty/0\t5.1/2 6.2/4\t6.9/6\t8.1",
        '"TOA5","Shed","1"/"TIMESTAMP","t","y"/"TS","s","mm"/"","Smp","Avg"/' + each('"2025-01-01 00:00:0{t}",{t},{y}'),
        "# made up/t\ty\tcode/8N\t8N\t1S/" + each("{t}\t{y}\tA"),
        "| t | y |/|---|---|/" + each("| {t} | {y} |"),
        "gain,offset/1.5,0.2//t,y/" + ROWS,
        "Rate,100/Gain,2/t,y,1,2/" + each("{t},{y},7,8"),
        "t,y/" + ROWS + "//End of run/Checksum,4711",
        "t,y/" + ROWS + "//Results/,1,2,3/A,0.1,0.2,0.3",
        "t,y/0,5.1,redo/2,6.2,,mean,6.5/4,6.9/6,8.1",
        "t,y,a,b/0,5.1,-,-/2,6.2,1,2/4,6.9,1,2/6,8.1,***,***",
        "id,t,y/1,0,5.1/2,2,6.2/3,4,6.9/QC,6,8.1",
        "id,t,y/#1,0,5.1/#2,2,6.2/#3,4,6.9/#4,6,8.1",
        'id,t,y/a,0,5.1/",2,6.2/",4,6.9/",6,8.1',
        "name,t,y/Ann,0,5.1/Bo,2,6.2/Min,4,6.9/Max,6,8.1",
        "T,t,y/" + each("20,{t},{y}"),
    ],
)
def test_a_layout_gives_the_table(read, text):
    assert read(text).values.tolist() == VALUES


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("id,t,y/" + each("s{i},{t},{y}") + "/Total,12,26.3", "line 6 (summary"),
        ("id,t,y/" + each("s{i},{t},{y}") + "//Mean,3,6.6/SD,2.6,1.3", "lines 7-8 (summary"),
        ("id,t,y/" + each("s{i},{t},{y}") + "/Insgesamt,12,26.3", "line 6 (summary"),
        ("id,t,y/a,0,5.1/a,2,6.2/a total,2,11.3/b,4,6.9/b,6,8.1/b total,10,15", "lines 4, 7 (summary"),
        ("t,y/" + ROWS + "/,26.3", "line 6 (summary"),
        ("t,y/" + ROWS + "//3,6.575", "line 7 (summary"),
        ("t,y/" + ROWS + "/Total,26.3", "line 6 (summary"),
        ("id,t,y/a,0,5.1/#b,1,99/c,2,6.2/d,4,6.9/e,6,8.1", "line 3 (commented out"),
    ],
)
def test_rows_that_are_no_data_are_left_out_and_named(read, text, named):
    with pytest.warns(bpc.CalibrationWarning) as caught:
        table = read(text)
    assert table.values.tolist() == VALUES and named in str(caught[0].message) and named in str(table.attrs["read"])


@pytest.mark.parametrize(
    "text",
    [
        ROWS,
        "4 2/" + each("{t} {y}"),
        '"","y"/' + each('"{t}","{y}"'),
        "t,2,1/" + each("{t},{y},0"),
        "a,a/" + ROWS,
        "gain,offset/1.5,0.2//t,y/" + ROWS + "/8,9/10,9/12,9/14,9",
    ],
)
def test_columns_by_number(read, text):
    assert read(text, [1, 2]).values.tolist()[:4] == VALUES


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (f"Specimen 1/t,y/{ROWS}//Specimen 2/t,y/8,1/9,2/10,3", "1 is 'Specimen 1'.*2 is 'Specimen 2'.*table="),
        (f"t,y/Control/{ROWS}/Treated/{ROWS}", "2 tables"),
        (f"# t,y/{ROWS}//# second run/{ROWS}", "2 tables"),
        ("t,y/s,mm/0,5/2,6/t,y/min,m/4,7/6,8", "2 tables"),
        ("t,y/0,<0.05/2,6.2", "bias.*missing="),
        ("t,y/0,5.1/2,6.2/4,6.9/6,OVER", "Row 5.*missing="),
        ("t,y/0,5.1/2,6.2/4;6.9", "Row 4"),
        ("t y z/6 7.87 81.4/10 10.04 69.0/8 75.2/12 1.5 7", "Row 4.*which is missing"),
        ("Wet mass t y/1 0 5.1/2 2 6.2/3 4 6.9", "numbers"),
        ("t,y/01÷02÷2025,5/02÷02÷2025,6", "time_format="),
        ("t,y/24÷03÷10,5/24÷03÷12,6", "time_format="),
        ("t,y/30:00,5/45:00,6", "time_format="),
        ("t,y/2025-01-01,5/2025-02-31,6/2025-03-01,6", "Row 3"),
    ],
)
def test_what_is_unclear_is_an_error_with_a_way_on(read, text, words):
    with pytest.raises(bpc.InputError, match=words):
        read(text)


def test_the_options(read):
    two = f"Specimen 1/t,y/8,1/9,2/10,3//Specimen 2/t,y/{ROWS}"
    for options in ({"table": 2}, {"table": "specimen 2"}, {"header": 8}):
        assert read(two, **options).values.tolist() == VALUES
    assert len(read(two, table="all")) == 7
    assert read(f"t,y/{ROWS}/8,-99.990/9,n.d./,3", missing=[-99.99, "n.d.", ""]).values.tolist() == VALUES
    assert read("t,y,ok/1,,y/2,3,n", (), missing=["y"]).ok.tolist() == ["y", "n"]
    assert read("g,t,y/b,1,oops/" + each("A,{t},{y}"), where={"g": "a"}).values.tolist() == VALUES
    assert read("t,y/" + ROWS, where={"t": [0, "2.0"]}).values.tolist() == VALUES[:2]
    assert read("t,y,y/0,1,2/1,,4", ["t"], replicates=[2, 3]).values.tolist() == [[0, 1], [0, 2], [1, 4]]
    assert read("t\ty/" + each("{t}\t{y}"), delimiter="tab").values.tolist() == VALUES
    assert read("t,y/(s),mm/" + ROWS).attrs["units"] == {"t": "s", "y": "mm"}
    assert_array_equal(read("t    y    z/1   5.0  7.0/2        8.0", missing=["y"]).y, [5, np.nan])


@pytest.mark.parametrize(
    ("header", "first", "second", "seconds"),
    [
        ("t", "23:59:30", "0:00:30", 60),
        ("t", "00:00.0", "00:10.0", 10),
        ("t (mm:ss)", "01:00", "01:10", 10),
        ("t", "9:00", "1:30 PM", 16200),
        ("t", "2024-02-28", "2024-03-01", 172800),
        ("t", "2024-12-31 23:00", "2024-12-31 24:00", 3600),
        ("t", "31.12.2024 23:59:59.5", "01.01.2025 00:00:00", 0.5),
        ("t", "12÷31÷2024", "1÷1÷2025", 86400),
        ("t", "28-Feb-2025", "01-Mar-2025", 86400),
        ("date,time", "2024-03-01,10:00:00", "2024-03-02,10:02:00", 86520),
    ],
)
def test_times_are_seconds_since_the_first_row(read, header, first, second, seconds):
    table = read(f"{header},y/{first},5/{second},6", [header.split(",")[-1], "y"])
    assert table.values.tolist() == [[0, 5], [seconds, 6]] and "seconds since the first row" in str(table.attrs)


def test_a_last_line_that_was_broken_off_is_left_out(tmp_path):
    (tmp_path / "t").write_text("t,y,z\n" + each("{t},{y},20").replace("/", "\n") + "\n8,1")
    with pytest.warns(bpc.CalibrationWarning, match="cut short"):
        assert bpc.read_table(tmp_path / "t", ["t", "y"]).values.tolist() == VALUES


def test_nist_files_as_published(real):
    for name in ("Misra1a", "Thurber", "MGH10", "Rat42", "Hahn1"):
        path = real(f"nist/{name}.dat")
        assert_array_equal(bpc.read_table(path), wanted := np.loadtxt(path, skiprows=60))
        assert_array_equal(bpc.read_table(path, ["y"]).y, wanted[:, 0])


def test_workbooks_with_notes_times_merged_cells_and_formulas(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "t.xlsx"
    book.active.append(["Measured on Monday"])
    sheet = book.create_sheet("Data")
    for row in (
        ["#", "g", "t", "y", "z"],
        *([i, "A", datetime.time(0, 0, t), y, "=D2"] for i, (t, y) in enumerate(VALUES)),
    ):
        sheet.append(row)
    sheet.merge_cells("B2:B5")
    book.save(path)
    assert bpc.read_table(path, ["t", "y"], where={"g": "A"}).values.tolist() == VALUES
    with pytest.raises(bpc.InputError, match="Row 2, column 'z' is a formula.*save it"):
        bpc.read_table(path, ["t", "z"], missing=["z"])
    book.copy_worksheet(sheet)
    book.save(path)
    with pytest.raises(bpc.InputError, match="sheet='Data'"):
        bpc.read_table(path, ["t", "y"])


def test_formatted_cells_in_the_last_column_are_not_kept(tmp_path):
    book = openpyxl.Workbook()
    for line in range(1, 301):
        book.active.cell(line, 1, line), book.active.cell(line, 16384, "note")
    book.save(tmp_path / "t.xlsx")
    assert bpc.read_table(tmp_path / "t.xlsx").shape == (300, 1)


def check_layout(folder, seed, count=None):
    layout, path = written(seed, count), Path(folder, "t.txt")
    path.write_bytes(layout.text.encode())
    try:
        found = bpc.read_table(path, ["t", "y"], missing=["y"])
    except bpc.InputError:
        return not layout.is_plain
    assert_array_equal(found, layout.values)
    return True


@settings(max_examples=300)
@given(st.integers(0, 2**32))
def test_a_random_layout_gives_the_right_numbers_or_an_error(tmp_path_factory, seed):
    check_layout(tmp_path_factory.getbasetemp(), seed)


def test_nearly_every_plain_layout_is_read(tmp_path):
    assert sum(check_layout(tmp_path, seed) for seed in range(300)) >= 297


@pytest.mark.parametrize("seed", range(12))
def test_a_large_file_is_read_as_a_small_one_is(tmp_path, monkeypatch, seed):
    monkeypatch.setattr("bpc_nb.tables.bulk.STRETCH", 50_000)
    assert check_layout(tmp_path, seed, 12_000)


def test_the_bulk_of_a_large_file_hides_nothing(tmp_path):
    y = np.random.default_rng(0).normal(size=40_000) * 1e-20
    rows = [f"s{i},{i},{value!r}" for i, value in enumerate(y.tolist())]
    rows[20_000], rows[25_000], rows[30_000] = "#" + rows[20_000], "Subtotal,5,5", "s,30000,-999"
    (path := tmp_path / "t").write_text("\n".join(["id,t,y", *rows]))
    table = bpc.read_table(path, ["t", "y"], missing=[-999])
    assert_array_equal(table.y, np.delete(y, [20_000, 25_000, 30_000]))
    assert all(f"line {line} (" in str(table.attrs) for line in (20_002, 25_002, 30_002))
    path.write_text("\n".join(["id,t,y", *rows[:35_000], "s,1,inf", *rows[35_000:]]))
    with pytest.raises(bpc.InputError, match="Row 35002"):
        bpc.read_table(path, ["t", "y"])
