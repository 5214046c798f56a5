"""The command line."""

import json

import numpy as np
import pytest
from numpy.testing import assert_allclose

import bpc_nb as bpc
from bpc_nb.cli import main

HEIGHT = np.linspace(0.2, 4, 30)
TIME = np.sqrt(2 * HEIGHT / 9) + np.random.default_rng(0).normal(0, 0.02, 30)
BASIC = "calibrate drop.csv --model model.py:fall --y time_s --param g=2:20 --seed 0"
MODEL = """
import os
import numpy as np

def fall(height, g):
    print("chatter"), os.write(1, b"more chatter")
    return np.sqrt(2 * height / g)

def any_name(height, theta):
    return np.sqrt(2 * height / theta[0])

def broken(height, g):
    raise ValueError("first line\\nsecond line")
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.savetxt("drop.csv", np.column_stack([HEIGHT, TIME]), delimiter=",", header="height_m,time_s", comments="")
    (tmp_path / "model.py").write_text(MODEL)
    return tmp_path


def result(command, capfd):
    assert main([*command.split(), "--json"]) == 0
    return json.loads(capfd.readouterr().out)


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        ("", {}),
        ("--x HEIGHT_M --sigma 0.02 --draws 300 --method l2", {"sigma": 0.02, "draws": 300, "method": "l2"}),
        ("--domain 1:3", {"domain": [(1, 3)]}),
        ("--domain height_m=1:3", {"domain": [(1, 3)]}),
        ("--domain Height_m=log", {"domain": ["log"]}),
        ("--domain levels", {"domain": ["levels"]}),
        ("--domain data", {"domain": "data"}),
    ],
)
def test_json_matches_the_library(capfd, flags, options):
    fit = bpc.calibrate(lambda h, g: np.sqrt(2 * h / g), HEIGHT, TIME, {"g": (2, 20)}, seed=0, **options)
    g = result(f"{BASIC} {flags}", capfd)["parameters"]["g"]
    assert_allclose([g["mean"], g["sd"], g["lower"], g["upper"]], [*fit.mean, *fit.sd, *fit.interval()[0]])


def test_a_column_of_text_gives_levels(capfd, folder):
    rows = [f"{h};{t * (1 + i % 2)};{['Earth', 'far, away'][i % 2]}" for i, (h, t) in enumerate(zip(HEIGHT, TIME))]
    (folder / "drop.csv").write_text("\n".join(["height_m;time_s;place", *rows]))
    code = "def fall(x, g):\n    return (2 * x['height_m'] / g) ** 0.5 * (1 + (x['place'] != 'Earth'))"
    (folder / "model.py").write_text(code)
    assert_allclose(result(f"{BASIC} --domain Place=levels", capfd)["parameters"]["g"]["mean"], 9, rtol=0.03)


def test_a_table_of_runs_needs_no_code(capfd, folder):
    rows = [f"{g};{h};{np.sqrt(2 * h / g)}" for g in np.linspace(5, 14, 10) for h in np.linspace(0.2, 4, 12)]
    (folder / "runs.csv").write_text("\n".join(["G;Height_m;time_s", *rows, "7.5;1;"]).replace(".", ","))
    direct = result(BASIC, capfd)["parameters"]["g"]
    found = result("calibrate drop.csv --runs runs.csv --y time_s --seed 0", capfd)
    assert_allclose(found["parameters"]["G"]["mean"], direct["mean"], atol=0.5 * direct["sd"])
    assert [finding["code"] for finding in found["findings"]] == ["failed_runs"]


def test_out_writes_everything_keeps_names_as_text_and_does_not_overwrite(capfd, folder):
    command = [
        "calibrate",
        "drop.csv",
        "--model",
        "model.py:any_name",
        "--y",
        "time_s",
        "--param",
        "=<b>$x$=2:20",
        "--out",
        "a/b",
    ]
    assert main(command) == 0
    page, fit = (folder / "a/b/report.html").read_text(), bpc.load("a/b/fit.npz")
    assert "=&lt;b&gt;$x$" in page and "<b>" not in page and "http" not in page.split("base64")[0]
    assert (folder / "a/b/draws.csv").read_text().startswith("'=<b>$x$\n") and (
        folder / "a/b/figure.png"
    ).stat().st_size
    assert_allclose(np.loadtxt("a/b/draws.csv", skiprows=1), fit.samples[:, 0])
    assert main(command) == 1 and "--overwrite" in capfd.readouterr().err
    assert (bpc.load("a/b/fit.npz").samples == fit.samples).all()
    assert main([*command, "--overwrite"]) == 0 and (bpc.load("a/b/fit.npz").samples != fit.samples).any()


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("drop.csv", "none.csv", "no such file"),
        ("time_s", "time", "'height_m', 'time_s'"),
        (":fall", ":fell", "no function called"),
        (":fall", "", "model.py:fall"),
        ("model.py", "drop.csv", "failed to load"),
        (":fall", ":broken", "first line second line"),
        ("g=2:20", "g=2-20", "NAME=LOW:HIGH"),
        ("g=2:20", "g=20:2", "Swap"),
        ("--param g=2:20", "", "needs a --param"),
        ("--seed 0", "--domain -1:3", "fails"),
        ("--seed 0", "--domain width=1:3", "of height_m"),
        ("--seed 0", "--sigma -1", "positive"),
        ("--seed 0", "--seed -1", "seed"),
        ("--seed 0", "--out drop.csv", "Name a folder"),
    ],
)
def test_errors_are_one_line(capfd, old, new, words):
    assert main(BASIC.replace(old, new).replace("model.py:fall ", "model.py:any_name ").split()) == 1
    out, err = capfd.readouterr()
    assert not out and words in err and len(err.splitlines()) == 1


def test_version_and_usage(capfd):
    for arguments, status in ((["--version"], 0), (["calibrate"], 2)):
        with pytest.raises(SystemExit) as stop:
            main(arguments)
        assert stop.value.code == status
    out, err = capfd.readouterr()
    assert out == f"bpc {bpc.__version__}\n" and len(err.splitlines()) == 2


def test_demos_and_the_real_ball_drop(capfd, real):
    assert_allclose(result("demo", capfd)["parameters"]["theta1"]["mean"], 1.877, atol=0.02)
    g = result(BASIC.replace("drop.csv", str(real("ball_drop.csv"))), capfd)["parameters"]["g"]
    assert_allclose([g["mean"], g["sd"]], [8.2, 0.2], atol=0.1)
    assert_allclose(result("demo ion-channel", capfd)["parameters"]["theta3"]["mean"], 3.69, atol=0.01)
