"""Our own pool, users' pools that break, Dask's killers, and the calls that spread whole fits."""

import copy
import ctypes
import json
import os
import threading
import warnings
from collections import Counter
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import pytest
import workers
from numpy.testing import assert_array_equal
from processes import finished, is_gone, lines
from support import C2

import bpc_nb as bpc

X, Y = C2.data(0)
fit_of = partial(bpc.calibrate, x=X, y=Y, bounds=[(0, 3)], seed=0)
study = partial(bpc.coverage_study, truth=C2.truth, design=X, bounds=[(0, 3)], noise=0.2, repeats=4, seed=0)


def failing(x, theta):
    return workers.plain(x, theta) * (np.nan if 2.6 < theta[0] < 2.7 else 1)


@pytest.mark.slow
def test_workers_run_a_closure_outlive_its_crashes_and_shelter_later_runs(tmp_path):
    home, log = os.getpid(), tmp_path / "log"

    def simulator(x, theta):
        assert os.getpid() != home
        workers.note(log, theta)
        return ctypes.string_at(0) if 2.6 < theta[0] < 2.7 else workers.plain(x, theta)

    fit, expected = fit_of(simulator, workers=2), fit_of(failing)
    assert_array_equal(fit.samples, expected.samples)
    assert "crashed its worker, with SIGSEGV" in repr(fit) and "theta1 in [2.6" in repr(fit)
    assert len(lines(log)) == fit.runs == expected.runs and all(is_gone(line.split()[0]) for line in lines(log))
    assert_array_equal(copy.deepcopy(fit).predict([0.5]).mean, expected.predict([0.5]).mean)


@pytest.mark.slow
def test_workers_serve_a_script_with_no_main_guard_in_every_call(tmp_path):
    script = """
print("begun")
f, truth = lambda x, t: workers.plain(x, t), bpc.examples.configuration(2).truth
same = lambda call, value: print((value(call(workers=2)) == value(call())).all())
same(partial(bpc.emulate, f, [(0, 3)], [(0, 1)], 8, seed=0), lambda emulator: emulator.mean(x, 1))
same(partial(bpc.compare, f, x, y, [(0, 3)], ["l2"], seed=0), lambda result: result.fits["l2"].samples)
same(partial(bpc.coverage_study, f, truth, x, [(0, 3)], 0.2, repeats=4, seed=0), lambda table: table.to_numpy())
"""
    assert finished(script, tmp_path).stdout.split() == ["begun", "True", "True", "True"]


@pytest.mark.parametrize(
    "options", [{"workers": 0}, {"workers": 2.5}, {"workers": True}, {"workers": 2, "executor": 1}, {"executor": 4}]
)
def test_bad_workers_are_refused(options):
    with pytest.raises(bpc.InputError, match="workers"):
        fit_of(workers.plain, **options)


def test_a_function_that_workers_cannot_take_is_explained():
    lock = threading.Lock()
    with pytest.raises(bpc.InputError, match="open file, a lock.*ThreadPoolExecutor"):
        fit_of(lambda x, t: lock and x, workers=1)


def test_a_broken_pool_names_the_thetas_in_flight(tmp_path):
    with ProcessPoolExecutor(2) as pool, pytest.raises(bpc.SimulatorError, match="workers=") as error:
        fit_of(partial(workers.crashing, log=tmp_path / "log"), executor=pool)
    killer = max(float(line.split()[1]) for line in lines(tmp_path / "log"))
    assert f"theta1={killer:.6g}" in str(error.value) and str(error.value).count("theta1=") <= 2


def test_a_notebooks_function_in_a_spawned_pool_is_explained(tmp_path):
    script = """
import multiprocessing
def mine(x, theta): return x
with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
    bpc.calibrate(mine, x, y, [(0, 3)], executor=pool)
"""
    last = finished(script, tmp_path).stderr.splitlines()[-1]
    assert all(words in last for words in ("SimulatorError", "theta1=", "notebook", "workers="))


@pytest.mark.slow
@pytest.mark.parametrize("is_sized", [True, False])
def test_dask_blames_only_the_killer_and_makes_no_finished_run_again(tmp_path, monkeypatch, is_sized):
    import dask
    from distributed import Client, LocalCluster

    monkeypatch.syspath_prepend(Path(__file__).parent)
    if not is_sized:
        monkeypatch.setattr("bpc_nb.runs.executors.capacity_of", lambda pool: None)
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "local_directory": str(tmp_path)}
    with dask.config.set({"distributed.scheduler.allowed-failures": 0}):
        with LocalCluster(1, 3, processes=True, silence_logs=50, **options) as cluster, Client(cluster) as client:
            simulator = partial(workers.crashing, log=tmp_path / "log")
            emulator = bpc.emulate(simulator, [(0, 3)], [(0, 1)], 30, seed=0, executor=client, journal=tmp_path / "j")
    (blamed,) = [line for line in lines(tmp_path / "j") if '"error"' in line]
    made = Counter(line.split()[1] for line in lines(tmp_path / "log"))
    assert json.loads(blamed[9:])["theta"][0] > 2.9 and emulator.failed == 1 and len(made) == 30 and made.total() <= 38


@pytest.mark.parametrize("kind", [ThreadPoolExecutor, ProcessPoolExecutor])
def test_a_study_on_a_closed_pool_is_explained(kind):
    (pool := kind(1)).shutdown()
    with pytest.raises(bpc.InputError, match="must still be open"):
        study(workers.plain, executor=pool)


def test_a_study_with_a_journal_spreads_its_runs_instead(tmp_path):
    with ThreadPoolExecutor(2) as pool:
        assert study(workers.plain, executor=pool, journal=tmp_path / "j").equals(study(workers.plain))


@pytest.mark.parametrize("call", [partial(bpc.compare, x=X, y=Y, bounds=[(0, 3)], methods=["projected", "l2"]), study])
def test_the_warning_filters_are_never_touched_and_findings_stay_in_the_result(call):
    seen = set()

    def simulator(x, theta):
        seen.add(tuple(warnings.filters))
        return workers.plain(x, theta)

    call(workers.plain)  # whatever is imported on first use may add filters of its own
    with warnings.catch_warnings():
        warnings.simplefilter("error", bpc.CalibrationWarning)
        before = tuple(warnings.filters)
        call(simulator, bounds=[(0, 1.88)])  # on which many draws lie
    assert seen == {before}


@pytest.mark.slow
def test_a_study_outlives_a_crashing_theta():
    def simulator(x, theta):
        return os._exit(3) if 2.5 < theta[0] < 2.52 else workers.plain(x, theta)

    table = study(simulator, repeats=2, workers=2)
    assert table.failed.item() == 0 and abs(table.bias.item()) < 0.02
