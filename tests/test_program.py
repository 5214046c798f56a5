"""Executables as simulators. awk stands in for most, since it starts in a millisecond."""

import json
import os
import sys
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import workers
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from processes import PATIENCE, is_gone, lines, started, wait_until
from support import C2

import bpc_nb as bpc

X, Y = C2.data(0)
BASE = bpc.calibrate(workers.plain, X, Y, [(0, 3)], seed=0)
WAVE = '{ printf "%.17g\\n", sin(5 * a * $1) + 5 * $1 }'
fit_of = partial(bpc.calibrate, x=X, y=Y, bounds={"a": (0, 3)}, seed=0)


def awk(code, *names, **options):
    settings = [word for name in names or "a" for word in ("-v", f"{name}={{{name}}}")]
    return bpc.Program(["awk", *settings, code, "{x}"], **options)


def python(code, *arguments, **options):
    return bpc.Program([sys.executable, "-S", "-c", f"import json, os, subprocess, sys\n{code}", *arguments], **options)


def test_the_draws_are_a_functions_with_workers_a_journal_and_after_loading(tmp_path):
    fit = fit_of(awk(WAVE), workers=2, journal=tmp_path / "j")
    assert_allclose(fit.samples, BASE.samples, atol=1e-6)
    assert_array_equal(fit_of(awk(WAVE), journal=tmp_path / "j", max_runs=1).samples, fit.samples)
    fit.save(tmp_path / "fit.npz", curves=False)
    assert_allclose(bpc.load(tmp_path / "fit.npz", awk(WAVE)).predict(X).mean, BASE.predict(X).mean, atol=1e-5)


def test_on_dask(tmp_path):
    from distributed import Client

    with Client(
        processes=False, protocol="tcp", host="127.0.0.1", dashboard_address=None, local_directory=str(tmp_path)
    ) as client:
        assert_allclose(fit_of(awk(WAVE), executor=client).samples, BASE.samples, atol=1e-6)


def test_a_script_by_its_relative_path_and_an_edit_of_it(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("wave.awk").write_text(WAVE)
    Path("my sim").write_text('#!/bin/sh\nexec awk "$@"\n')
    Path("my sim").chmod(0o755)
    program = bpc.Program(["./my sim", "-v", "a={theta1}", "-f", "wave.awk", "{x}"])
    assert_allclose(fit_of(program, bounds=[(0, 3)], journal="j").samples, BASE.samples, atol=1e-6)
    Path("wave.awk").write_text(WAVE.replace("+ 5", "+ 5.01"))
    with pytest.raises(bpc.InputError, match="has changed"):
        fit_of(program, bounds=[(0, 3)], journal="j")


@pytest.mark.parametrize("takes_x", [True, False])
def test_on_a_grid(takes_x):
    grid = np.linspace(0, 1, 101)
    program = awk('{ printf "%.17g\\n", total += a * $1 }')
    if not takes_x:
        code = 'BEGIN { for (i = 0; i <= 100; i++) printf "%.17g\\n", total += a * i / 100 }'
        program = bpc.Program(["awk", "-v", "a={a}", code])
    found, wanted = (fit_of(bpc.on_grid(f, grid), y=20 * Y) for f in (program, lambda x, a: np.cumsum(a * x)))
    assert_allclose(found.samples, wanted.samples, atol=1e-3 * wanted.sd[0])


def test_several_outputs_of_several_inputs_with_levels():
    rng = np.random.default_rng(0)
    x = pd.DataFrame({"t": np.tile(np.linspace(0, 1, 10), 2), "kind": np.repeat(["dry", "wet"], 10)})

    def function(x, a, b):
        return np.column_stack([a * x["t"] + (x["kind"] == "wet"), b * x["t"] ** 2])

    y = pd.DataFrame(function(x, 1, 2) + rng.normal(0, 0.05, (20, 2)), columns=["u", "v"])
    program = awk('{ printf "%.17g, %.17g\\n", a * $1 + ($2 == "wet"), b * $1 * $1 }', "a", "b")
    found, wanted = (bpc.calibrate(f, x, y, {"b": (0, 3), "a": (0, 3)}, seed=0) for f in (program, function))
    assert_allclose(found.samples, wanted.samples, atol=1e-5)


def test_features_and_their_emulator():
    program, bounds = bpc.Program(["echo", "{a}", "{k-2}"]), {"a": (0, 3), "k-2": (0, 3)}
    assert_allclose(bpc.calibrate(program, None, [1, 2], bounds, sigma=0.01, seed=0).mean, [1, 2], atol=0.002)
    assert_allclose(bpc.emulate(program, bounds, None, seed=0).mean(None, [1, 2]), [1, 2], atol=0.01)


@given(st.floats(allow_nan=False, allow_infinity=False), st.floats(allow_nan=False, allow_infinity=False))
def test_numbers_go_in_and_come_out_exactly(a, x):
    assert bpc.Program(["sh", "-c", 'echo "$(cat "$0")" "$1"', "{x}", "{a}"])([x], a=a).tolist() == [[x, a]]


def test_arguments_stay_arguments_and_each_run_has_a_new_folder(tmp_path):
    odd = ["a b", "", "$(touch no); `id` | *", "'\"\\", "{", "}{}", '{"k": {"j": 1}}', "{print $1}", "%s\né", "x" * 999]
    code = "print(json.dumps([os.getcwd(), os.listdir(), sys.argv[2:]]), file=open(sys.argv[1], 'a')); open('f', 'w')"
    program = python(f"{code}; print(1)", tmp_path / "log", *odd, "{{a}}", '{"a": {a}}', 7)
    program([0.0], a=-1.5), program([0.0], a=-1.5)
    (first, files, arguments), (second, later, _) = map(json.loads, lines(tmp_path / "log"))
    assert arguments == [*odd, "{a}", '{"a": -1.5}', "7"]
    assert first != second and files == later == [] and not os.path.exists(first)


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        ("exit 3", "exited with status 3"),
        ("kill -SEGV $$", "ended by signal 11"),
        ("echo done; exit", "printed 'done' on line 1"),
        ("printf '\\377\\376\\000'; exit", "on line 1"),
        ("exit", "printed 0 line(s)"),
        ("echo 1", "line(s) of numbers for"),
        ("sleep 600", "timed out after 2 s"),
    ],
)
def test_a_fault_is_a_failed_run_that_keeps_the_end_of_standard_error(fault, words):
    script = f"""
case "$1" in 2.6[0-4]*) seq 100000 >&2; echo 'mesh <b>tangled' >&2; {fault};; esac
awk -v a="$1" '{WAVE}' "$0"
"""
    fit = fit_of(bpc.Program(["sh", "-c", script, "{x}", "{a}"], timeout=2))
    assert words in repr(fit) and "100000 mesh <b>tangled" in repr(fit) and len(repr(fit)) < 2000
    assert "<b>tangled" not in fit._repr_html_()
    assert_allclose(fit.mean, BASE.mean, atol=1e-4)


FAMILY = """
children = [subprocess.Popen(["sleep", "600"], start_new_session=alone) for alone in (False, True)]
orphan = subprocess.check_output("sleep 600 > /dev/null & echo $!", shell=True, text=True)
pids = [os.getpid(), *[child.pid for child in children], orphan.strip()]
print(*pids, sep="\\n", file=open(sys.argv[1], "w"), flush=True)
children[0].wait()
"""


def test_a_timeout_ends_children_that_left_the_group_and_those_that_lost_their_parent(tmp_path):
    with pytest.raises(bpc.SimulatorError, match="timed out"):
        python(FAMILY, tmp_path / "pids", timeout=3)([0.0])
    assert len(pids := lines(tmp_path / "pids")) == 4
    wait_until(lambda: all(map(is_gone, pids)))


@pytest.mark.parametrize("pool", ["", "workers=1"])
def test_a_stopped_job_takes_its_program_with_it(tmp_path, pool):
    program = python(FAMILY, tmp_path / "pids", "{a}")
    script = f"signal.signal(15, lambda *_: sys.exit(143))\nbpc.calibrate(bpc.{program}, x, y, dict(a=(0, 3)), {pool})"
    with started(script, tmp_path) as job:
        wait_until(lambda: len(lines(tmp_path / "pids")) == 4)
        job.terminate()
        assert job.wait(PATIENCE) == 143
    wait_until(lambda: all(map(is_gone, lines(tmp_path / "pids"))))


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("sim {x} {a}", "give a list"),
        ([], "give a list"),
        (["echo", None], "entry None"),
        (["echo", "{x}"], "no {a}"),
        (["echo", "--a={A}"], "Did you mean {a}"),
        (["echo", "{a}", "{other}"], "has {other}"),
        (["./no such program", "{a}"], "Cannot start"),
        ([__file__, "{a}"], "needs its interpreter"),
        (["awk", '{ print $1, "{a}" }', "{x}"], "y has 1 column"),
    ],
)
def test_a_bad_command_is_refused(command, words):
    with pytest.raises(bpc.InputError) as error:
        fit_of(bpc.Program(command))
    assert words in str(error.value)


def test_a_mended_script_gets_new_tries_and_finds_its_neighbours(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("helper.py").write_text("from math import sin")
    code = "import sys, helper\na = float(sys.argv[2])\nif a > {}: print('no licence'); sys.exit(3)\n"
    code += "for x in map(float, open(sys.argv[1])): print(helper.sin(a * x))"
    emulate = partial(bpc.emulate, bounds={"a": (0, 3)}, domain=[(0, 1)], runs=10, journal="j")
    Path("solver.py").write_text(code.format(2.4))
    program = bpc.Program([sys.executable, "-S", "solver.py", "{x}", "{a}"])
    for _ in range(4):
        with pytest.warns(bpc.CalibrationWarning, match=r"status 3 \(standard output: no licence"):
            assert emulate(program).failed == 2
    Path("solver.py").write_text(code.format(99.0))
    assert emulate(program).failed == 0
