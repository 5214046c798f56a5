"""The command line from a file as it came to a report and predictions."""

import csv
import json
import re
import shlex
from pathlib import Path

import findings_table
import numpy as np
import pytest
from numpy.testing import assert_allclose

import bpc_nb as bpc
from bpc_nb.cli import main
from bpc_nb.command.wording import in_flags

T = np.arange(0.0, 24, 2)
Y, Y2 = (5 + 0.5 * T + np.random.default_rng(0).normal(0, 0.05, (2, 12))).round(2)
BOUNDS, PARAMS = {"a": (-200, 200), "b": (-50, 50)}, "--param a=-200:200 b=-50:50 --seed 0"
LINE = f"--y y --model a+b*t {PARAMS}"
BASE = bpc.calibrate(lambda t, a, b: a + b * t, T, Y, BOUNDS, seed=0)


def write(name, header, form):
    rows = (form.format(t=t, y=y, y2=y2, i=i, g="AB"[i % 2]) for i, (t, y, y2) in enumerate(zip(T, Y, Y2)))
    Path(name).write_text("\n".join([header, *rows, ""]))


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)  # so that what the command adds is undone
    write("d.csv", "id,t,y,y2,g\n,s,mm,mm,", "s{i},{t},{y},{y2},{g}")
    Path("model.py").write_text("def line(x, a, b):\n    return a + b * x\n")


@pytest.fixture
def run(capfd):
    def run(command, status=0):
        assert main(shlex.split(command)) == status
        return capfd.readouterr()

    return run


@pytest.fixture
def fitted(run):
    def fitted(flags):
        found = json.loads(run(f"calibrate {flags} --json").out)
        return found | {"mean": [each["mean"] for each in found["parameters"].values()]}

    return fitted


@pytest.mark.parametrize(
    "flags",
    [
        f"d.csv {LINE}",
        "--y y --model '-b*-t + a*1^2' --seed 0 --param a=-200:200 b=-50:50 d.csv",
        f"{PARAMS} --model 'y = a + b*x' --x 2 --y 3 d.csv",
        f"--x t --y y d.csv --model model.py:line {PARAMS} --workers 2",
        f"d.csv --x t --y y --model lab.models:line {PARAMS}",
        f"d.csv --x t --y y --timeout 60 --journal j {PARAMS} --program 'awk -v a={{a}} -v b={{b}} -f line.awk {{x}}'",
        "d.csv --y y --model 'lambda+µ*t' --p lambda=-200:200 --par µ=-50:50 --seed 0",
    ],
)
def test_every_kind_of_model_gives_the_librarys_answer(fitted, flags):
    Path("lab").mkdir(), Path("lab/models.py").write_text(Path("model.py").read_text())
    Path("line.awk").write_text('{ printf "%.17g\\n", a + b * $1 }')
    found = fitted(flags)
    assert_allclose(found["mean"], BASE.mean, rtol=1e-6)
    assert found["observations"] == 12 and found["read"]["header_line"] == 1
    assert found["read"]["left_out"] == [{"why": "under the header", "count": 1, "lines": [[2, 2]]}]


def test_several_outputs_replicates_levels_and_chosen_rows(fitted):
    both = bpc.calibrate(lambda t, a, b: np.c_[a + b * t, a + b * t], T, np.c_[Y, Y2], BOUNDS, seed=0)
    for flags in ("--y y --y y2 --model a+b*t --model a+b*t", "--y y y2 --model 'y2 = a+b*t; y = a+b*t'"):
        assert_allclose(fitted(f"d.csv {flags} {PARAMS}")["mean"], both.mean, rtol=1e-6)
    assert fitted(f"d.csv --replicates y y2 --model a+b*t {PARAMS}")["observations"] == 24
    assert fitted(f"d.csv {LINE} --where g=A")["observations"] == 6
    assert fitted(f"d.csv {LINE} --where g=A --where g=B")["observations"] == 12
    found = fitted(f"""d.csv --y y --model "a+b*t+c*(g=='B')" {PARAMS} --param c=-1:1""")
    assert "A, B" in found["domain"] or "'A'" in found["domain"]
    assert_allclose(found["mean"], [5, 0.5, 0], atol=0.1)


def test_gaps_are_counted_and_an_outlier_is_named_by_its_line(fitted, run):
    lines = Path("d.csv").read_text().splitlines()
    lines[3], lines[4], lines[8] = "s,2,,1,A", "s,,NA,1,A", "s,12,-99.99,1,A"
    Path("d.csv").write_text("\n".join(lines))
    assert re.search(
        r"2 at lines 4-5 \(missing value.*line 9 \(y = -99.99.*--missing=-99.99",
        run(f"calibrate d.csv {LINE}").out,
        re.S,
    )
    assert fitted(f"d.csv {LINE} --missing -99.99 -1e30")["observations"] == 9


def test_a_repeated_flag_is_announced(run):
    assert (
        "--draws takes one value, so 60 is used, and not 50" in run(f"calibrate d.csv {LINE} --draws 50 --draws 60").err
    )


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("""--model "__import__('os').system('touch made')" """, "formula may have only"),
        ("--model 'a+b*t.real'", "formula may have only"),
        ("--model 'a+b*open(t)'", "no function 'open'"),
        ("--model 'a+2b*t'", "cannot be parsed"),
        ("--model " + "(" * 400 + "a" + ")" * 400, "cannot be parsed"),
        ("--model a+b*tt", "If tt is a parameter, give it a --param"),
        ("--model a+t", "no 'b'"),
        ("--model a+b*g", "g == 'value'"),
        ("--model 'a+b*ln(t)'", "no value at line 3"),
        ("--model a+b*t --y y2", "--model for each --y"),
        ("--model a+b*t --where g=C", "That column has 'A', 'B'"),
        ("--model a+b*t --timeout 5", "--program"),
        ("--model a+b*t --max-runs 5", "than --max-runs 5 allows"),
        ("--model a+b*t --sigma 0.1 --noise correlated", "Leave out --sigma"),
        ("--model model.py:line", "Name the inputs with --x"),
        ("--model bad.py:f --x t", "ZeroDivisionError: division by zero (in bad.py, line 2)"),
        ("--model bad.py:f --x t --workers 1", "(in bad.py, line 2)"),
        ("--model worse.py:f --x t", "(in worse.py, line 1)"),
        ("--program 'sim {a} {b} > out' --x t", "no shell"),
    ],
)
def test_errors_name_flags_and_places(run, flags, words):
    Path("bad.py").write_text("def inner():\n    return 1 / 0\ndef f(x, a, b):\n    return inner()")
    Path("worse.py").write_text("def f(:")
    said = run(f"calibrate d.csv --y y {PARAMS} {flags}", 1)
    assert words in said.err.splitlines()[-1] and not said.out and not Path("made").exists()


def test_no_finding_speaks_of_python():
    for wording in findings_table.wordings():
        text = in_flags(f"{wording.message} {wording.advice}".replace("{domain}", "{'t': 'log'}"))
        assert not re.search(r"\w=['{]|\bNone\b|==|Domain\.|\bgp\b", text), text


def rows_of(text):
    return list(csv.DictReader(text.splitlines()))


def test_a_formulas_fit_predicts_alone_and_any_other_needs_its_model(run):
    Path("at.csv").write_text("note,T\nfirst,1\nsecond,30\n")
    (
        run(f"calibrate d.csv {LINE} --out formula"),
        run(f"calibrate d.csv --x t --y y --model model.py:line {PARAMS} --out code"),
    )
    for flags, kind in [
        ("formula/fit.npz", "system"),
        ("code/fit.npz --model model.py:line --kind observation", "observation"),
    ]:
        rows, band = rows_of(run(f"predict {flags} --at at.csv").out), BASE.predict([1, 30], kind)
        assert list(rows[0]) == ["t", "mean", "lower", "upper"]
        assert_allclose(
            [[float(v) for v in row.values()] for row in rows],
            np.c_[[1, 30], band.mean, band.lower, band.upper],
            rtol=1e-5,
        )
    Path("model.py").write_text("open('made', 'w')")
    assert "--model" in run("predict code/fit.npz --at at.csv", 1).err and not Path("made").exists()
    with np.load("formula/fit.npz") as stored:
        np.savez("forged.npz", **{**stored, "meta": stored["meta"].item().replace("a+b*t", "open('made', 'w')")})
    assert "formula" in run("predict forged.npz --at at.csv", 1).err and not Path("made").exists()


@pytest.mark.parametrize(
    ("form", "flags", "at"),
    [
        ("2025-01-31 10:00:{t:02.0f}", "", "2025-01-31 10:00:10"),
        ("00:{t:02.0f}", "--time-format %M:%S", "00:10"),
        ("{t}", "", "10"),
    ],
)
def test_predictions_count_time_as_the_fit_did(run, form, flags, at):
    write("times.csv", "t,y", form + ",{y}"), Path("at.csv").write_text(f"t\n{at}\n")
    run(f"calibrate times.csv {LINE} {flags} --out o")
    (row,) = rows_of(run("predict o/fit.npz --at at.csv").out)
    assert row["t"].startswith(at) and float(row["mean"]) == pytest.approx(BASE.predict([10]).mean[0], rel=1e-5)


def test_the_report_says_how_it_was_made_and_keeps_text_as_text(run, fitted):
    write("<i>.csv", "t,<b>$y$,=g\n(s),(<u>),", "{t},{y},={g}")
    flags = "'<i>.csv' --y '<b>$y$' --x t =g --model 'a+b*t' --param a=0:9 b=0:2 c=1"
    seed, page = fitted(f"{flags} --out o")["seed"], Path("o/report.html").read_text()
    assert not re.search("<[biu]>", page) and page.count("<img") == 2
    for words in (
        "a+b*t",
        "a from 0 to 9",
        "c fixed at 1",
        "bpc calibrate",
        f">{seed}<",
        bpc.__version__,
        "header at line 1",
        "best-fitting",
        "Correlations",
    ):
        assert words in page
    assert fitted(f"{flags} --seed {seed}")["mean"] == bpc.load("o/fit.npz").mean.tolist()
    rows, fit = rows_of(Path("o/curves.csv").read_text()), bpc.load("o/fit.npz")
    assert {row["'=g"] for row in rows} == {"'=A", "'=B"} and fit.plot_fit().get_xlabel() == "t (s)"
    t, curve = np.array([[row["t"], row["simulator"]] for row in rows], dtype=float).T
    assert_allclose(curve, fit.mean[0] + fit.mean[1] * t, atol=0.02)


def test_the_reports_legends_stand_outside_their_panels():
    from bpc_nb.results.report import as_png

    as_png(figure := BASE.plot())
    (ax,) = [ax for ax in figure.axes if ax.get_legend()]
    assert not any(ax.get_legend().get_window_extent().overlaps(other.get_window_extent()) for other in figure.axes)


@pytest.mark.parametrize("command", ["", "calibrate", "predict", "demo"])
def test_help_ends_with_examples_that_parse(capfd, command):
    from bpc_nb.command.flags import parsed

    with pytest.raises(SystemExit):
        main([*command.split(), "--help"])
    examples = capfd.readouterr().out.partition("examples:\n")[2].splitlines()
    assert examples and all(parsed(shlex.split(line.partition(" > ")[0])[1:]).command for line in examples)
