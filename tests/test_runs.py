"""Executors and journals, with real processes that really die."""

import signal
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import pytest
import workers
from numpy.testing import assert_array_equal
from support import C2

import bpc_nb as bpc

X, Y = C2.data(0)


def run(simulator=workers.plain, x=X, bounds=((0, 3),), **options):
    return bpc.calibrate(simulator, x, Y, bounds, **{"seed": 0} | options)


@pytest.mark.parametrize("kind", [ThreadPoolExecutor, ProcessPoolExecutor])
def test_an_executor_gives_the_same_draws_and_failures_cost_nothing_else(kind):
    with kind(2) as pool:
        fit = run(workers.partly_failing, executor=pool)
        emulator = bpc.emulate(workers.plain, [(0, 3)], [(0, 1)], runs=12, seed=0, executor=pool)
    assert_array_equal(fit.samples, run(workers.partly_failing).samples)
    assert "7 diverged" in repr(fit) and fit.predict([0.5], "simulator").mean.shape == (1,)
    assert_array_equal(emulator.mean(X, 1), bpc.emulate(workers.plain, [(0, 3)], [(0, 1)], runs=12, seed=0).mean(X, 1))


def test_a_lambda_in_a_process_pool_is_explained():
    with ProcessPoolExecutor(1) as pool, pytest.raises(bpc.InputError, match="top level.*workers="):
        run(lambda x, t: x, executor=pool)


def test_a_killed_pool_worker_is_reported_and_the_journal_resumes(tmp_path):
    dying = partial(workers.logged, log=tmp_path / "log", fatal=50)
    with ProcessPoolExecutor(2) as pool, pytest.raises(bpc.SimulatorError, match="journal="):
        run(dying, executor=pool, journal=tmp_path / "j")
    kept = len((tmp_path / "j").read_text().splitlines()) - 1
    (tmp_path / "log").unlink()
    with ProcessPoolExecutor(2) as pool:
        fit = run(dying, executor=pool, journal=tmp_path / "j")
    assert_array_equal(fit.samples, run().samples)
    assert kept >= 45 and len((tmp_path / "log").read_text().splitlines()) <= fit.runs - kept + 1


@pytest.mark.slow
def test_dask_cluster_with_a_worker_killed_mid_run(tmp_path, monkeypatch):
    from distributed import Client, LocalCluster

    monkeypatch.syspath_prepend(Path(__file__).parent)
    options = {
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "local_directory": str(tmp_path),
        "silence_logs": 50,
    }
    with LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster, Client(cluster) as client:
        fit = run(partial(workers.logged, log=tmp_path / "log", fatal=20), executor=client.get_executor())
        assert_array_equal(run(executor=client).samples, fit.samples)
    assert (tmp_path / "log.died").exists()
    assert_array_equal(fit.samples, run().samples)


CALLS = {
    "calibrate": "bpc.calibrate(f, x, y, [(0, 3)], journal='j')",
    "emulate": "bpc.emulate(f, [(0, 3)], [(0, 1)], 30, x=x, y=y, journal='j')",
}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("call", "how"), [("calibrate", signal.SIGKILL), ("calibrate", signal.SIGINT), ("emulate", signal.SIGKILL)]
)
def test_no_run_is_repeated_after_a_kill(tmp_path, call, how):
    script = f"""
import signal, sys; sys.path.insert(0, {str(Path(__file__).parent)!r})
signal.signal(signal.SIGINT, signal.default_int_handler)
import functools, workers, bpc_nb as bpc
f = functools.partial(workers.logged, log='log', fatal=20, how={int(how)})
x, y = bpc.examples.configuration(2).data(0)
{CALLS[call]}
"""
    codes, counts = [], []
    for _ in range(3):
        codes.append(subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True).returncode)
        counts.append(len(made := (tmp_path / "log").read_text().splitlines()))
    assert codes == [-how, 0, 0]
    # Each resumed call repeats one run, as its check
    assert counts[0] == 20 < counts[1] == counts[2] - 1 == len(set(made)) + 1


def test_a_half_written_record_costs_one_run(tmp_path):
    simulator, journal = partial(workers.logged, log=tmp_path / "log"), tmp_path / "j"
    first = run(simulator, journal=journal)
    journal.write_bytes(journal.read_bytes()[:-30])
    (tmp_path / "log").unlink()
    for _ in range(2):
        assert_array_equal(run(simulator, journal=journal, check_journal=False).samples, first.samples)
    assert len((tmp_path / "log").read_text().splitlines()) == 1


def test_failed_runs_are_remembered_and_theta_may_be_named_theta(tmp_path):
    fits = [run(workers.partly_failing, bounds={"theta": (0, 3)}, journal=tmp_path / "j") for _ in range(2)]
    assert_array_equal(*(fit.samples for fit in fits))
    assert all("7 diverged" in repr(fit) for fit in fits)


def test_a_journal_with_nan_runs_is_strict_json(tmp_path):
    def patchy(x, theta):
        return workers.plain(x, theta) * (np.nan if theta[0] > 2.6 else 1)

    first, second = (run(patchy, journal=tmp_path / "j") for _ in range(2))
    assert_array_equal(first.samples, second.samples)
    assert "NaN" not in (tmp_path / "j").read_text()


def test_a_journal_for_something_else_is_refused_and_untouched(tmp_path):
    journal, notes = tmp_path / "j", tmp_path / "notes.txt"
    run(journal=journal)
    notes.write_text("my notes")
    before = journal.read_bytes()
    for change, words in [
        ({"bounds": [(0, 2.5)]}, "other bounds"),
        ({"x": np.sqrt(X)}, "other inputs"),
        ({"journal": notes}, "not a run journal"),
    ]:
        with pytest.raises(bpc.InputError, match=words):
            run(**{"journal": journal} | change)
    assert journal.read_bytes() == before and notes.read_text() == "my notes"
    with pytest.warns(bpc.CalibrationWarning, match="code differs"):
        run(workers.partly_failing, journal=journal)
