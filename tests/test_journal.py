"""A journal through outages, edits, rival processes, a full disk and another machine's round-off."""

import os
import platform
import shutil
import signal
from functools import partial
from pathlib import Path

import numpy as np
import pytest
import workers
from numpy.testing import assert_allclose, assert_array_equal
from processes import finished, lines, started, wait_until
from support import C2

import bpc_nb as bpc

X, Y = C2.data(0)
BASE = bpc.calibrate(workers.plain, X, Y, [(0, 3)], seed=0)


class Model:
    """A simulator that can be changed without changing its code."""

    def __init__(self, journal):
        self.journal, self.runs, self.works, self.extra, self.failure = (
            journal,
            [],
            lambda a: True,
            lambda a: 0,
            OSError,
        )

    def __call__(self, x, theta):
        self.runs.append(theta[0])
        if self.works(theta[0]):
            return workers.plain(x, theta) + self.extra(theta[0])
        if self.failure is None:
            return np.nan * x
        raise self.failure("no licence")

    def fit(self, **options):
        self.runs.clear()
        return bpc.calibrate(self, X, Y, [(0, 3)], seed=0, journal=self.journal, **options)


@pytest.fixture
def model(tmp_path):
    return Model(tmp_path / "j")


@pytest.mark.parametrize("failure", [OSError, SystemExit, None])
@pytest.mark.parametrize("lasted", [0, 20, 60, 120])
def test_an_outage_that_outlasts_many_calls_leaves_no_trace(model, lasted, failure):
    model.works, model.failure = lambda a: len(model.runs) <= lasted, failure
    for _ in range(5):
        with pytest.raises(bpc.SimulatorError):
            model.fit()
        model.works = lambda a: False
    model.works = lambda a: True
    fit = model.fit()
    assert_array_equal(fit.samples, BASE.samples)
    assert "failed runs tried again" in repr(fit) and "Warning" not in repr(fit)


def test_a_lasting_failure_is_tried_three_times_and_the_fit_says_so(model):
    model.works, failing, said = lambda a: a < 2.6, [], []
    for _ in range(5):
        said.append(repr(model.fit()))
        failing.append(sum(a >= 2.6 for a in model.runs))
    assert failing == [failing[0]] * 3 + [0, 0] and failing[0] > 0 and len(model.runs) == 1
    assert f"{failing[0]} failed runs tried again, of which 0 worked" in said[1]
    assert f"{failing[0]} not tried again after 3 failures" in said[4] and "no licence" in said[4]
    model.journal.write_text("".join(f"{line}\n" for line in lines(model.journal) if '"error"' not in line))
    model.works = lambda a: True
    assert_array_equal(model.fit().samples, BASE.samples)


def test_mended_code_gets_new_tries(tmp_path):
    for simulator in [workers.partly_failing] * 3 + [workers.plain]:
        fit = bpc.calibrate(simulator, X, Y, [(0, 3)], seed=0, journal=tmp_path / "j")
    assert_array_equal(fit.samples, BASE.samples)


@pytest.mark.parametrize("extra", [lambda a: 0.5, lambda a: 1e-4, lambda a: 0.1 * (1.8 < a < 2)])
def test_an_edit_is_refused_even_if_slight_or_only_near_the_best_fit(model, extra):
    model.fit()
    before, model.extra = model.journal.read_bytes(), extra
    with pytest.raises(bpc.InputError, match="has changed.*check_journal=False"):
        model.fit()
    assert len(model.runs) <= 2 and model.journal.read_bytes() == before
    assert_array_equal(model.fit(check_journal=False).samples, BASE.samples)
    assert not model.runs


def test_an_edit_is_refused_before_its_runs_are_mixed_in(model):
    def emulate(runs):
        return bpc.emulate(model, [(0, 3)], [(0, 1)], runs, seed=0, journal=model.journal)

    emulate(8)
    assert "8 runs reused" in repr(emulate(8))
    before, model.extra = model.journal.read_bytes(), lambda a: 1
    with pytest.raises(bpc.InputError, match="has changed"):
        emulate(10)  # which asks for none of the recorded runs
    assert model.journal.read_bytes() == before


def test_an_edit_of_a_small_output_beside_a_large_one_is_seen(tmp_path):
    def both(x, theta, gain):
        return {"large": 1e9 * workers.plain(x, theta), "small": gain * theta[0] * x}

    fit = partial(bpc.calibrate, x=X, y={"large": 1e9 * Y, "small": Y / 3}, bounds=[(0, 3)], journal=tmp_path / "j")
    fit(partial(both, gain=1))
    with pytest.raises(bpc.InputError, match="has changed"):
        fit(partial(both, gain=1.001))


def test_a_simulator_with_a_little_scatter_is_not_taken_for_edited(model):
    rng = np.random.default_rng(0)

    def scattered(x, theta):
        return workers.plain(x, theta) + 1e-4 * rng.standard_normal(len(x))

    fits = [bpc.calibrate(scattered, X, Y, [(0, 3)], draws=50, journal=model.journal) for _ in range(2)]
    assert_array_equal(fits[0].samples, fits[1].samples)


def test_overflows_replay_as_overflows(tmp_path):
    t = np.linspace(0, 10, 20)
    y, path = np.exp(0.3 * t) + np.random.default_rng(0).normal(0, 0.1, 20), tmp_path / "j"
    fits = [bpc.calibrate(lambda t, k: np.exp(k * t), t, y, {"k": (0, 1e5)}, journal=path) for _ in range(4)]
    assert '"overflow": true' in path.read_text() and "not tried again" in repr(fits[3])
    assert_array_equal(fits[0].samples, fits[3].samples)
    assert fits[0].diagnostics.findings == fits[3].diagnostics.findings


def test_a_version_1_journal_is_checked_reused_and_only_added_to(tmp_path):
    path, runs = Path(shutil.copy(Path(__file__).parent / "fixtures/journal_v1.txt", tmp_path)), []
    before = path.read_bytes()

    def emulate(gain, count):
        def line(x, theta):
            runs.append(theta)
            return gain * theta[0] * x

        return bpc.emulate(line, [(2, 4)], [(0, 1)], count, points=np.linspace(0, 1, 5), journal=path)

    assert_allclose(emulate(1, 4).mean([1.0], 3), 3, atol=0.01)
    assert len(runs) == 1
    with pytest.raises(bpc.InputError, match="has changed"):
        emulate(2, 4)
    emulate(1, 6)
    assert path.read_bytes().startswith(before) and len(lines(path)) > 5


@pytest.mark.parametrize("pool", ["None", "ProcessPoolExecutor(2)"])
def test_a_second_process_is_refused_until_the_first_is_killed(tmp_path, pool):
    (tmp_path / "alias").symlink_to("j")
    second = partial(bpc.calibrate, workers.plain, X, Y, [(0, 3)], seed=0, journal=tmp_path / "alias")
    with started(f"bpc.calibrate(workers.gated, x, y, [(0, 3)], journal='j', executor={pool})", tmp_path) as job:
        wait_until(lambda: lines(tmp_path / "held"))
        with pytest.raises(bpc.InputError, match="alias is locked"):
            second()
        orphans = job.children()
        job.send_signal(signal.SIGKILL)
        job.wait()
        try:
            assert_array_equal(second().samples, BASE.samples)
        finally:
            for orphan in orphans:
                orphan.kill()


def test_a_fit_plots_while_another_call_has_its_journal(model):
    from bpc_nb.base.locks import locked

    fit, before = model.fit(), model.journal.read_bytes()
    with locked(model.journal):
        assert_array_equal(fit.predict([0.5], "simulator").upper, BASE.predict([0.5], "simulator").upper)
    assert model.journal.read_bytes() == before


def test_a_journal_that_is_deleted_in_use_is_missed_at_once(model):
    model.extra = lambda a: len(model.runs) == 5 and model.journal.unlink() or 0
    with pytest.raises(bpc.InputError, match="deleted"):
        model.fit()
    assert len(model.runs) == 5


def test_a_full_disk_stops_the_runs_names_the_journal_and_loses_none_of_it(tmp_path):
    script = """
import resource
made = []
def simulator(x, theta):
    made.append(theta)
    return workers.plain(x, theta)
resource.setrlimit(resource.RLIMIT_FSIZE, (6000, 6000))
with ThreadPoolExecutor(2) as pool:
    try:
        bpc.emulate(simulator, [(0, 3)], [(0, 1)], 200, executor=pool, journal="mine.journal")
    except bpc.InputError as error:
        print(error)
print(len(made))
"""
    message, made = finished(script, tmp_path).stdout.splitlines()
    kept = len(lines(tmp_path / "mine.journal")) - 1
    assert message.startswith("Cannot write mine.journal: File too large") and 0 < kept < int(made) <= kept + 2
    assert f"{kept} runs reused" in repr(
        bpc.emulate(workers.plain, [(0, 3)], [(0, 1)], 200, journal=tmp_path / "mine.journal")
    )


@pytest.mark.skipif(platform.machine() != "x86_64", reason="these kernels are x86's")
def test_another_blas_kernel_reuses_nearly_every_run(tmp_path, monkeypatch):
    script = """
import zlib
example, made = bpc.examples.decay(), []
def simulator(x, theta):
    made.append(theta)
    return example.simulator(x, theta)
fits = [bpc.calibrate(simulator, *example.data(seed), example.bounds, journal=f"j{seed}", seed=0) for seed in range(5)]
print(len(made), zlib.crc32(fits[0].samples.tobytes()))
"""
    found = []
    for kernel in (os.environ.get("OPENBLAS_CORETYPE", ""), "Nehalem"):
        monkeypatch.setenv("OPENBLAS_CORETYPE", kernel) if kernel else None
        found.append([int(word) for word in finished(script, tmp_path).stdout.split()])
    if found[0][1] == found[1][1]:
        pytest.skip("this numpy has only one kernel")
    assert found[1][0] < 0.05 * found[0][0]


def test_runs_for_a_plot_after_an_edit_do_not_vouch_for_the_journal(model, tmp_path):
    fit, model.extra = model.fit(), lambda a: 0.5
    fit.save(tmp_path / "fit.npz")
    with pytest.raises(bpc.InputError, match="has changed"):
        model.fit()


def test_a_prediction_recovers_from_an_outage(model):
    fit, model.works = model.fit(), lambda a: False
    for _ in range(4):
        with pytest.raises(bpc.SimulatorError, match="no licence"):
            fit.predict([0.5])
    model.works = lambda a: True
    assert_array_equal(fit.predict([0.5]).mean, BASE.predict([0.5]).mean)


@pytest.mark.parametrize("lasted", [20, 120])
def test_without_the_check_a_long_outage_still_passes(model, lasted):
    model.works, model.failure = lambda a: len(model.runs) <= lasted, None
    for _ in range(5):
        with pytest.raises(bpc.SimulatorError):
            model.fit(check_journal=False)
        model.works = lambda a: False
    model.works = lambda a: True
    assert_array_equal(model.fit(check_journal=False).samples, BASE.samples)


def test_a_fit_is_not_saved_over_a_journal(model):
    fit, before = model.fit(), model.journal.read_bytes()
    with pytest.raises(bpc.InputError, match="is a journal"):
        fit.save(model.journal)
    assert model.journal.read_bytes() == before
