"""Interrupts, schedulers' signals and errors stop a job at once, and keep what can be kept."""

import os
import signal
import sys
import threading
import time
import warnings
from concurrent.futures import Executor, ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial

import pytest
import workers
from processes import PATIENCE, is_gone, lines, started, wait_until
from support import C2

import bpc_nb as bpc

X, Y = C2.data(0)
CALL = "bpc.emulate(workers.gated, [(0, 3)], [(0, 1)], 200, journal='j', {})"
POOLS = ["executor=ThreadPoolExecutor(2)", "executor=ProcessPoolExecutor(2)", "workers=2"]
DASK = """
from distributed import Client
client = Client(
    processes=False, n_workers=1, threads_per_worker=2, protocol="tcp", host="127.0.0.1", dashboard_address=None
)
"""


class Unsized(Executor):
    """A pool that does not tell its size, and so is given a whole batch."""

    def __init__(self, pool):
        self.submit, self.shutdown = pool.submit, pool.shutdown


@pytest.mark.slow
@pytest.mark.parametrize("pool", [*POOLS, "executor=client"])
def test_ctrl_c_keeps_the_runs_in_flight_and_starts_no_more(tmp_path, pool):
    with started(DASK * ("client" in pool) + CALL.format(pool), tmp_path) as job:
        wait_until(lambda: len(lines(tmp_path / "held")) == 2)
        os.killpg(job.pid, signal.SIGINT)  # as a terminal does
        wait_until(lambda: "Waiting for 2 run(s)" in (tmp_path / "said").read_text())
        (tmp_path / "gate").touch()
        assert job.wait(PATIENCE) == -signal.SIGINT
    assert len(lines(tmp_path / "held")) == 2 and len(lines(tmp_path / "j")) - 1 == len(lines(tmp_path / "ended"))


@pytest.mark.slow
@pytest.mark.parametrize("signals", [[signal.SIGINT] * 2, [signal.SIGKILL]])
def test_no_worker_outlives_a_second_ctrl_c_or_a_kill(tmp_path, signals):
    with started(CALL.format("workers=2"), tmp_path) as job:
        wait_until(lambda: len(lines(tmp_path / "held")) == 2)
        for number in signals:
            job.send_signal(number)
            wait_until(lambda: is_gone(job.pid) or "Waiting" in (tmp_path / "said").read_text())
        job.wait(PATIENCE)
    wait_until(lambda: all(is_gone(line.split()[0]) for line in lines(tmp_path / "held")))


@pytest.mark.slow
@pytest.mark.parametrize("pool", ["", "workers=2"])
def test_sigterm_stops_the_job_and_is_no_failed_run(tmp_path, pool):
    with started("signal.signal(signal.SIGTERM, lambda *_: sys.exit(143))\n" + CALL.format(pool), tmp_path) as job:
        wait_until(lambda: lines(tmp_path / "held"))
        job.terminate()
        assert job.wait(PATIENCE) == 143
    assert len(lines(tmp_path / "j")) >= 10 and "error" not in (tmp_path / "j").read_text()


class Preempted(Exception):
    pass


def resets(number, frame):
    signal.signal(number, signal.SIG_DFL)
    sys.exit(1)


def forgets(number, frame):
    del number, frame
    sys.exit(1)


class Job:
    def stop(self, code, number, frame):
        raise Preempted(code)


@pytest.mark.parametrize("role", ["simulator", "jacobian"])
@pytest.mark.parametrize(
    ("number", "handler"),
    [(signal.SIGTERM, resets), (signal.SIGTERM, forgets), (signal.SIGUSR1, partial(Job().stop, 1))],
)
def test_any_handler_that_raises_stops_the_call(number, handler, role):
    def signalled(x, theta):
        signal.raise_signal(number)

    before, functions = signal.signal(number, handler), {"simulator": workers.plain} | {role: signalled}
    try:
        with pytest.raises((SystemExit, Preempted)):
            bpc.calibrate(x=X, y=Y, bounds=[(0, 3)], **functions)
    finally:
        signal.signal(number, before)


@pytest.mark.parametrize("fail", [lambda: sys.exit(2), lambda: signal.raise_signal(signal.SIGALRM)])
def test_a_simulators_own_exit_or_alarm_is_a_failed_run(fail):
    before = signal.signal(signal.SIGALRM, partial(Job().stop, 1))
    try:
        fit = bpc.calibrate(lambda x, t: fail() if t[0] > 2.6 else workers.plain(x, t), X, Y, [(0, 3)], seed=0)
    finally:
        signal.signal(signal.SIGALRM, before)
    assert "simulator runs failed" in repr(fit)


@pytest.mark.parametrize("kind", [lambda pool: pool, Unsized])
def test_a_wrong_shape_cancels_the_queue_and_keeps_the_runs_in_flight(tmp_path, kind):
    begun = []

    def simulator(x, theta):
        begun.append(theta)
        if len(begun) == 5:
            return [[x]]
        time.sleep(0.05)
        return x

    with ThreadPoolExecutor(2) as pool, pytest.raises(bpc.InputError, match="shape"):
        bpc.emulate(simulator, [(0, 3)], [(0, 1)], 200, executor=kind(pool), journal=tmp_path / "j")
    assert len(lines(tmp_path / "j")) == len(begun) < 50


@pytest.mark.parametrize("kind", [ThreadPoolExecutor, ProcessPoolExecutor, lambda n: Unsized(ThreadPoolExecutor(n))])
def test_a_shutdown_from_another_thread_ends_the_call(tmp_path, monkeypatch, kind):
    monkeypatch.chdir(tmp_path)
    pool = kind(2)

    def shut():
        wait_until(lambda: len(lines(tmp_path / "held")) == 2)
        pool.shutdown(wait=False, cancel_futures=True)
        (tmp_path / "gate").touch()

    threading.Thread(target=shut).start()
    with pytest.raises(bpc.SimulatorError, match="shut down"):
        bpc.emulate(workers.gated, [(0, 3)], [(0, 1)], 200, executor=pool, journal="j")
    assert len(lines(tmp_path / "j")) - 1 == len(lines(tmp_path / "ended")) < 20


@pytest.mark.parametrize("kind", [lambda pool: pool, Unsized])
def test_a_hanging_run_is_named_while_it_hangs(monkeypatch, kind):
    monkeypatch.setattr("bpc_nb.runs.watch.LEAST_WAITED", 0.5)

    def simulator(x, theta):
        if theta[0] > 2.75:
            wait_until(lambda: any("theta1=2.875 is still going" in str(notice.message) for notice in notices))
        return workers.plain(x, theta)

    with ThreadPoolExecutor(2) as pool, warnings.catch_warnings(record=True) as notices:
        warnings.simplefilter("always")
        assert not bpc.emulate(simulator, [(0, 3)], [(0, 1)], 12, executor=kind(pool)).failed
    assert sum("theta1=2.875" in str(notice.message) for notice in notices) == 1
