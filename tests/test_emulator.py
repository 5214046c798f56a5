"""The emulator, its uncertainty in theta, and the design of its runs."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import approx_fprime
from support import C2, DECAY, assert_same_posterior, codes, fit_example

import bpc_nb as bpc
from bpc_nb.emulation.kriging import Objective
from bpc_nb.emulation.run_models import Layout, Scattered

RNG = np.random.default_rng(0)
X, THETA = RNG.random(40), RNG.random(40)


def smooth(x, theta):
    return np.sin(3 * x) * np.exp(theta)


def test_spot_welding_matches_robustgasp(real):
    runs = pd.read_csv(real("spotweld_model.csv")).query("thickness == 2")
    reference = pd.read_csv(real("spotweld_emulator_reference.csv"))
    emulator = bpc.Emulator.fit(runs[["load", "current"]], runs["tuning"], runs["diameter"])
    mean, sd = emulator.predict(reference[["load", "current"]], reference["tuning"])
    assert_allclose(mean, reference["mean"], atol=0.01)
    assert_allclose(sd, reference["sd"], rtol=0.03)
    assert_allclose(emulator.ranges, [2.876, 8.515, 2.597], rtol=0.005)
    assert_allclose(emulator.validate().rmse, 0.272, atol=0.002)


@pytest.mark.parametrize(("columns", "noisy"), [(1, False), (3, False), (60, True)])
def test_the_gradient_matches_finite_differences(columns, noisy):
    values = smooth(X[:, None] * np.linspace(1, 2, columns), THETA[:, None])
    objective, logs = Objective(np.column_stack([X, THETA]), values, noisy), np.array([1.3, 1.9, -3.0][: 2 + noisy])
    assert_allclose(objective(logs)[1], approx_fprime(logs, lambda at: objective(at)[0], 1e-6), rtol=1e-3)


def test_leave_one_out_matches_refitting():
    emulator = bpc.Emulator.fit(X[:12], THETA[:12], smooth(X, THETA)[:12])
    (model,), layout = emulator._models, emulator._models[0].layout
    rest = Scattered(Layout(layout.first[1:], layout.second, layout.outputs[1:], layout.order), 1, model.beta, 0)
    assert_allclose(emulator.validate().mean[0], rest.mean(model.xs[:1], model.thetas[:1]), rtol=1e-6)


def test_duplicates_constant_columns_failed_runs_and_units():
    y, new = smooth(X, THETA), np.linspace(0.2, 0.8, 5)
    expected = bpc.Emulator.fit(X, THETA, y).predict(new, 0.5)
    x, theta = np.column_stack([np.r_[X, X[:5], 0.3, 0.6], np.full(47, 2.0)]), np.r_[THETA, THETA[:5], 0.1, 0.2]
    messy = bpc.Emulator.fit(x * 1e6, theta * 1e-12, 1e-9 * np.r_[y, y[:5], np.nan, np.inf])
    assert messy.failed == 2
    assert_allclose(
        np.array(messy.predict(np.column_stack([new, np.full(5, 2)]) * 1e6, 0.5e-12)) * 1e9, expected, rtol=0.02
    )


def test_constant_and_noisy_outputs():
    assert_allclose(bpc.Emulator.fit(X, THETA, np.full(40, 3.0)).predict([0.4, 0.5], 0.5), [[3, 3], [0, 0]], atol=1e-9)
    x, theta = np.tile(X, 2), np.tile(THETA, 2)
    noisy = bpc.Emulator.fit(x, theta, smooth(x, theta) + np.random.default_rng(1).normal(0, 0.05, 80))
    assert_allclose(noisy.mean([0.3, 0.6], 0.5), smooth(np.array([0.3, 0.6]), 0.5), atol=0.06)


def test_extrapolation_saving_and_mistakes(tmp_path):
    emulator = bpc.Emulator.fit(X, pd.Series(THETA, name="rate"), smooth(X, THETA))
    with pytest.warns(bpc.CalibrationWarning, match="extrapolating"):
        emulator.predict(0.5, 1.5)
    emulator.save(tmp_path / "e.npz")
    again = bpc.Emulator.load(tmp_path / "e.npz")
    assert_array_equal(again.predict(X, THETA[::-1]), emulator.predict(X, THETA[::-1]))
    assert again.names == ["rate"]
    for mistake, words in [
        (lambda: bpc.load(tmp_path / "e.npz"), "not a fit"),
        (lambda: bpc.Emulator.fit(X, THETA[1:], X), "one row a run"),
        (lambda: bpc.Emulator.fit(X, THETA, X * np.nan), "Too few runs"),
        (lambda: bpc.Emulator.fit(*RNG.random((3, 6000))), "at most 5,000"),
        (lambda: bpc.calibrate(emulator, X, X, [(0, 1)] * 2), "1 parameter"),
    ]:
        with pytest.raises(bpc.InputError, match=words):
            mistake()


def scattered_emulator(rng, count):
    x, theta = rng.random(count), rng.uniform(0, 3, count)
    return bpc.Emulator.fit(x, theta, np.exp(-theta * x) + np.sin(2 * theta + 3 * x))


def known(x, theta):
    return np.exp(-theta[0] * x) + np.sin(2 * theta[0] + 3 * x)


@pytest.mark.slow
def test_the_plug_in_under_covers_and_the_joint_draws_cover():
    rng, x, covered = np.random.default_rng(0), np.linspace(0, 1, 30), []
    for _ in range(100):
        emulator, truth = scattered_emulator(rng, 16), rng.uniform(0.7, 2.3)
        fit = bpc.calibrate(emulator, x, known(x, [truth]) + rng.normal(0, 0.02, 30), [(0, 3)], draws=200, seed=rng)
        covered.append(
            [np.prod(np.quantile(d, [0.025, 0.975]) - truth) < 0 for d in (fit.details["plug_in"], fit.samples)]
        )
    plug_in, joint = np.mean(covered, axis=0)
    assert plug_in < 0.7 and joint >= 0.88


def test_both_meet_the_simulator_as_runs_grow():
    emulator, exact = bpc.emulate(C2.simulator, C2.bounds, C2.domain, runs=250, seed=0), fit_example(C2, draws=3000)
    for stand_in in (emulator, emulator.mean):
        fit = bpc.calibrate(stand_in, *C2.data(0), C2.bounds, seed=0, draws=3000)
        assert_same_posterior(fit.samples, exact.samples, 0.15, 0.1)
        assert not codes(fit) - {"discrepancy"}
    assert "emulator's mean" in repr(fit) and "emulator's mean" in repr(
        bpc.calibrate(emulator, *C2.data(0), C2.bounds, method="ko")
    )


def test_poor_and_overstretched_emulators_are_reported():
    poor = bpc.emulate(C2.simulator, C2.bounds, C2.domain, runs=4, seed=0)
    assert "poor_emulator" in codes(bpc.calibrate(poor, *C2.data(0), C2.bounds, seed=0, draws=100))
    narrow = bpc.emulate(C2.simulator, C2.bounds, [(0, 0.7)], runs=20, seed=0)
    assert "extrapolation" in codes(bpc.calibrate(narrow, *C2.data(0), C2.bounds, seed=0, draws=100))


def test_field_data_draw_the_later_runs_to_the_posterior():
    seen, (x, y) = [], DECAY.data(0)

    def watched(x, theta):
        seen.append(theta)
        return DECAY.simulator(x, theta)

    emulator, exact = bpc.emulate(watched, DECAY.bounds, DECAY.domain, runs=40, x=x, y=y, seed=0), fit_example(DECAY)
    distance = np.linalg.norm(np.array(seen) - exact.mean, axis=1)
    assert len(seen) == 40 and np.median(distance[20:]) < np.median(distance[:20]) / 3
    assert_same_posterior(
        bpc.calibrate(emulator, x, y, DECAY.bounds, domain=DECAY.domain, seed=0).samples, exact.samples, 0.25, 0.2
    )


def test_a_domain_of_one_point():
    assert_allclose(
        bpc.emulate(C2.simulator, C2.bounds, [(0.5, 0.5)], seed=0).mean(0.5, 1.5), C2.simulator(0.5, [1.5]), atol=0.01
    )


def test_emulate_survives_failed_runs():
    with pytest.warns(bpc.CalibrationWarning, match="4 of 24 simulator runs failed"):
        emulator = bpc.emulate(
            lambda x, t: C2.simulator(x, t) if t[0] < 2.5 else 1 / 0, C2.bounds, C2.domain, runs=24, seed=0
        )
    assert_allclose(emulator.mean(X, 1.5), C2.simulator(X, [1.5]), atol=0.01)


def test_spot_weld_keeps_its_second_mode_beside_the_advice_on_the_domain(real):
    runs, field = (pd.read_csv(real(f"spotweld_{name}.csv")).query("thickness == 2") for name in ("model", "field"))
    emulator = bpc.Emulator.fit(runs[["load", "current"]], runs[["tuning"]], runs["diameter"])
    fit = bpc.calibrate(emulator, field[["current", "load"]], field["diameter"], {"tuning": (0.8, 8)}, seed=0)
    assert {"several_modes", "domain"} <= {finding.code for finding in fit.diagnostics}
