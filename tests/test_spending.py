"""The limit on runs, the runs that a finished fit makes, and the progress bar."""

import copy
import io
import pickle
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import redirect_stderr

import numpy as np
import pytest
import workers
from numpy.testing import assert_array_equal
from support import C2, DECAY

import bpc_nb as bpc
from bpc_nb.results.curves import slices_of
from bpc_nb.results.prediction import bands_of


class Counted:
    def __init__(self, example=C2):
        self.example, self.threads = example, []

    def __call__(self, x, theta):
        self.threads.append(threading.current_thread())
        return self.example.simulator(x, theta)

    def fit(self, **options):
        return bpc.calibrate(self, *self.example.data(0), self.example.bounds, **{"seed": 0} | options)


BASE = Counted().fit()


@pytest.mark.parametrize("method", ["projected", "approximate", "l2", "adagrad", "ko"])
@pytest.mark.parametrize("most", [1, 40, 110])
def test_no_method_passes_the_limit(method, most):
    with pytest.raises(bpc.SimulatorError, match=f"max_runs={most} .* Raise max_runs"):
        (simulator := Counted()).fit(max_runs=most, method=method)
    assert len(simulator.threads) <= most


def test_a_limit_either_stops_the_call_or_changes_nothing():
    assert_array_equal(Counted().fit(max_runs=BASE.runs).samples, BASE.samples)
    for most in range(1, BASE.runs, 7):
        with pytest.raises(bpc.SimulatorError, match="max_runs"):
            Counted().fit(max_runs=most)


@pytest.mark.parametrize("most", [0, -1, 2.5, "9", True])
def test_a_limit_is_a_positive_whole_number(most):
    with pytest.raises(bpc.InputError, match="max_runs"):
        Counted().fit(max_runs=most)


def test_calls_with_a_journal_each_spend_the_limit_and_repeat_no_run(tmp_path):
    simulator = Counted()
    with ThreadPoolExecutor(2) as pool:
        for calls in range(1, BASE.runs):
            try:
                fit = simulator.fit(max_runs=25, journal=tmp_path / "j", executor=pool)
                break
            except bpc.SimulatorError as error:
                assert "goes on from there" in str(error) and len(simulator.threads) == 25 * calls
    assert_array_equal(fit.samples, BASE.samples)
    assert len(simulator.threads) <= BASE.runs


def test_the_limit_holds_for_later_runs_and_the_draws_are_still_saved(tmp_path):
    fit = (simulator := Counted()).fit(max_runs=BASE.runs + 2)
    with pytest.raises(bpc.SimulatorError, match="To lift the limit"):
        fit.plot()
    with pytest.warns(bpc.CalibrationWarning, match="without its curves"):
        fit.save(tmp_path / "fit.npz")
    assert len(simulator.threads) <= BASE.runs + 2
    assert bpc.load(tmp_path / "fit.npz", simulator).plot()


def test_later_runs_use_the_executor_and_the_journal(tmp_path):
    with ThreadPoolExecutor(2) as pool:
        fit = (simulator := Counted()).fit(executor=pool, journal=tmp_path / "j")
        fit.plot(), fit.save(tmp_path / "fit.npz"), fit.predict([0.5], "simulator")
    assert len(simulator.threads) > fit.runs and threading.current_thread() not in simulator.threads
    again = (simulator := Counted()).fit(journal=tmp_path / "j")
    again.plot(), again.save(tmp_path / "fit.npz"), again.predict([0.5], "simulator")
    assert len(simulator.threads) == 1  # the journal's check


@pytest.mark.parametrize("replacement", [None, b"something else\n"])
def test_later_runs_do_without_a_closed_pool_and_a_lost_journal(tmp_path, replacement):
    with ThreadPoolExecutor(2) as pool:
        fit = Counted().fit(executor=pool, journal=(path := tmp_path / "j"))
    path.unlink() if replacement is None else path.write_bytes(replacement)
    assert_array_equal(fit.predict([0.5], "simulator").upper, BASE.predict([0.5], "simulator").upper)
    assert (path.read_bytes() if path.exists() else None) == replacement


def test_a_fit_with_an_executor_can_be_copied_and_pickled(tmp_path):
    with ThreadPoolExecutor(2) as pool:
        fit = bpc.calibrate(workers.plain, *C2.data(0), [(0, 3)], executor=pool, journal=tmp_path / "j")
        for other in (copy.deepcopy(fit), pickle.loads(pickle.dumps(fit))):
            assert_array_equal(other.predict([0.5]).mean, fit.predict([0.5]).mean)


@pytest.mark.parametrize("example", [C2, DECAY])
def test_a_plot_takes_few_runs_and_shows_the_band_of_them_all(example):
    fit = (simulator := Counted(example)).fit()
    view = slices_of(fit._record)
    assert len(simulator.threads) - fit.runs <= 90
    exact = bands_of(fit._record, view["grid"].T, ("simulator",), 0.95, 400)["simulator"][:, 0]
    assert np.abs(view["simulator"][0, :, 0] - exact).max() < 0.01 * (exact[2] - exact[1]).max()


class Terminal(io.StringIO):
    def isatty(self):
        return True


def test_only_a_terminal_gets_redraws():
    for stream in (log := io.StringIO(), terminal := Terminal()):
        with redirect_stderr(stream):
            Counted().fit(progress=True)
    assert "\r" not in log.getvalue() and f"calibrating: {BASE.runs} runs" in log.getvalue()
    assert "\n" not in terminal.getvalue() and "\rcalibrating" in terminal.getvalue()
    assert "?" not in log.getvalue() + terminal.getvalue()
