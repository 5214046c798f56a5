"""Emulators of whole curves, of several outputs and of features."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import qmc
from several import DRUG, drug, ringing
from support import C2, assert_same_posterior, codes

import bpc_nb as bpc
from bpc_nb.emulation.kriging import product_matern

FIXTURES, CUBE = Path(__file__).parent / "fixtures", [(0, 1)] * 3
THETAS, AT, NEW = qmc.Sobol(3, rng=0).random(128)[:120], np.array([0.4, 0.55, 0.5]), np.array([0.7, 0.013, 0.4])


def curves(x, thetas=THETAS):
    return np.array([ringing(x, theta) for theta in thetas])


def test_a_matrix_and_a_long_table_are_the_same_runs():
    x = np.linspace(0, 1, 572)
    matrix = bpc.Emulator.fit(x[::-1], THETAS[:36], curves(x[::-1], THETAS[:36]))
    long = bpc.Emulator.fit(np.tile(x, 36), np.repeat(THETAS[:36], 572, axis=0), curves(x, THETAS[:36]).ravel())
    assert_array_equal(matrix.predict(NEW, AT), long.predict(NEW, AT))
    assert_allclose(matrix.mean(NEW, AT), ringing(NEW, AT), atol=0.01)
    assert "36 runs" in repr(matrix)


@pytest.mark.parametrize("is_long", [False, True])
def test_one_failed_value_costs_little(is_long):
    x = np.linspace(0, 1, 48)
    y = curves(x)
    y[17, 30] = np.nan
    runs = (np.tile(x, 120), np.repeat(THETAS, 48, axis=0), y.ravel()) if is_long else (x, THETAS, y)
    emulator = bpc.Emulator.fit(*runs)
    assert emulator.failed == 1
    assert_allclose(emulator.mean(NEW, AT), ringing(NEW, AT), atol=1e-3)


@pytest.mark.parametrize("kind", ["rounded", "noisy", "gaps"])
def test_untidy_curves_are_predicted_within_their_error_bars(kind):
    rng, x = np.random.default_rng(0), np.linspace(0, 1, 200)
    y = curves(x)
    untidy = {
        "rounded": y.round(4),
        "noisy": rng.normal(y, 0.02),
        "gaps": np.where(rng.random(y.shape) < 0.01, np.nan, y),
    }
    points, thetas = rng.uniform(0.05, 0.95, 500), rng.uniform(0.1, 0.9, (500, 3))
    mean, sd = bpc.Emulator.fit(x, THETAS, untidy[kind], noisy=kind == "noisy").predict(points, thetas)
    errors = mean - ringing(points, thetas.T)
    assert errors.std() < 0.02 and (np.abs(errors) < 2 * sd).mean() > 0.88 and np.median(sd) < 4 * errors.std()


def test_outputs_are_matched_by_name_and_saved(tmp_path):
    x, box = np.linspace(0, 8, 40), {"dose": (3, 7), "rate": (0.3, 1), "share": (0.5, 1)}
    thetas = pd.DataFrame(qmc.scale(THETAS[:60], *np.transpose(list(box.values()))), columns=list(box))
    y = np.array([drug(x, theta) for theta in thetas.to_numpy()])
    bpc.Emulator.fit(x, thetas, {"urine": y[:, :, 1], "time": 0 * y[:, :, 0] + x, "blood": y[:, :, 0]}).save(
        tmp_path / "e"
    )
    named, plain = bpc.Emulator.load(tmp_path / "e"), bpc.Emulator.fit(x, thetas, y)
    assert plain.predict(NEW, [5, 0.6, 0.7])[1].shape == (3, 2) and plain.ranges.shape == (2, 4)
    assert_allclose(named.validate("blood").rmse, plain.validate(0).rmse, rtol=0.1)
    field, options = pd.DataFrame(DRUG.data(0), columns=["blood", "urine"]), {"nan_policy": "omit", "seed": 0}
    exact = bpc.calibrate(drug, DRUG.x, field, box, **options)
    for emulator in (named, plain, named.mean):
        found = bpc.calibrate(emulator, DRUG.x, field, dict(reversed(box.items())), **options)
        assert_same_posterior(found.samples[:, ::-1], exact.samples, 0.2, 0.2)
    found.save(tmp_path / "fit")
    assert_array_equal(bpc.load(tmp_path / "fit", named).predict(NEW).mean, found.predict(NEW).mean)

    def truth(t):
        return dict(zip(field, drug(t, [5, 0.6, 0.7]).T))

    assert_allclose(bpc.project(named.mean, truth, box, [(0, 8)]), [5, 0.6, 0.7], rtol=1e-3)


def test_scattered_runs_with_several_outputs():
    x, y = (
        THETAS[:, 0],
        pd.DataFrame({"a": THETAS[:, 0] * THETAS[:, 1], "b": 1e3 * np.exp(-THETAS[:, 0] * THETAS[:, 1])}),
    )
    emulator = bpc.Emulator.fit(x, THETAS[:, 1], y)
    field = np.column_stack([0.6 * x[:20], 1e3 * np.exp(-0.6 * x[:20])]) + np.random.default_rng(0).normal(
        0, [0.01, 10], (20, 2)
    )
    assert_allclose(bpc.calibrate(emulator, x[:20], field, [(0, 1)], seed=0, draws=100).mean, 0.6, atol=0.02)


@pytest.mark.slow
def test_features_that_err_together_still_cover():
    """Twelve samples of one curve: independent errors would seem to average out."""
    x, rng, covered = np.linspace(0, 0.6, 12), np.random.default_rng(0), []
    for truth in rng.uniform(0.2, 0.8, (14, 3)):
        thetas = qmc.LatinHypercube(3, rng=rng).random(
            14
        )  # a new design each time, since its luck is part of the error
        emulator = bpc.Emulator.fit(None, thetas, curves(x, thetas))
        found = bpc.calibrate(
            emulator, None, rng.normal(ringing(x, truth), 0.002), CUBE, sigma=0.002, draws=100, seed=0
        )
        both = np.quantile([found.details["plug_in"], found.samples], [0.025, 0.975], axis=1)
        covered.append((both[0] < truth) & (truth < both[1]))
    plug_in, joint = np.mean(covered, axis=(0, 2))
    assert plug_in < 0.6 and joint > 0.85
    assert emulator.mean(None, AT).shape == (12,) and emulator.predict(None, THETAS[:5])[1].shape == (5, 12)


def test_the_emulators_error_reaches_twenty_parameters():
    rng, x = np.random.default_rng(0), np.linspace(0, 1, 80)

    def cosines(theta):
        return np.cos(np.pi * np.outer(x, np.arange(20))) @ (theta + 0.3 * np.sin(2 * theta + np.roll(theta, 1)))

    thetas, truth = rng.random((100, 20)), rng.uniform(0.3, 0.7, 20)
    emulator = bpc.Emulator.fit(x, thetas, np.array([cosines(theta) for theta in thetas]))
    found = bpc.calibrate(emulator, x, rng.normal(cosines(truth), 0.003), [(0, 1)] * 20, seed=0, draws=200)
    assert (found.sd > 3 * found.details["plug_in"].std(axis=0)).all()
    assert 0.3 < np.sqrt(np.mean(((found.mean - truth) / found.sd) ** 2)) < 1.5


def test_emulate_learns_the_outputs_from_its_runs(tmp_path):
    def two(x, theta):
        if theta[0] > 2.7:
            return np.nan
        return {"wave": C2.simulator(x, theta), "line": 1e3 * theta[0] * x}

    for simulator in (two, lambda x, theta: 1 / 0):  # the second finds every run in the journal
        with pytest.warns(bpc.CalibrationWarning):
            emulator = bpc.emulate(
                simulator, C2.bounds, C2.domain, 30, seed=0, journal=tmp_path / "j", check_journal=False
            )
        assert emulator.failed == 3 and "line" in repr(emulator)
        assert_allclose(emulator.mean(NEW, 1.5), pd.DataFrame(two(NEW, [1.5])), rtol=0.01)


def test_emulate_with_field_data_and_with_features():
    y, options = DRUG.data(0), {"nan_policy": "omit", "seed": 0, "scales": DRUG.scales}
    emulator = bpc.emulate(drug, DRUG.bounds, None, 40, x=DRUG.x, y=y, **options)
    assert_same_posterior(
        bpc.calibrate(emulator, DRUG.x, y, DRUG.bounds, **options).samples, DRUG.fit().samples, 0.3, 0.2
    )

    def both(a, b):
        return [a + b, a * np.exp(b), np.sin(a)]

    box, field = {"a": (0, 1), "b": (0, 1)}, {"y": both(0.3, 0.6), "sigma": 0.01}
    for extra in ({}, field):
        found = bpc.calibrate(bpc.emulate(both, box, None, 24, seed=0, **extra), None, bounds=box, seed=0, **field)
        assert_allclose(found.mean, [0.3, 0.6], atol=0.01)
        assert not codes(found)


@pytest.mark.parametrize(
    ("mistake", "words"),
    [
        (lambda: bpc.Emulator.fit(NEW, THETAS, curves(NEW).T), r"y_runs \(120, 3\) for curves"),
        (lambda: bpc.Emulator.fit(None, THETAS, np.ones((120, 101))), "at most 100"),
        (lambda: bpc.Emulator.fit(np.arange(6000), THETAS[:5], np.ones((5, 6000))), "5,000 points in a curve"),
        (
            lambda: bpc.Emulator.fit(np.arange(7200), np.repeat(THETAS, 60, 0), np.ones(7200)),
            "120 runs that do not share",
        ),
        (lambda: bpc.Emulator.fit(None, np.arange(3000), np.ones((3000, 40))), "40 outputs takes at most 1,581 runs"),
        (lambda: bpc.emulate(lambda x, t: 1 / 0, CUBE, [(0, 1)], points=np.arange(5001)), "5,000 points"),
        (lambda: bpc.emulate(lambda theta: np.ones(500), CUBE, None), "at most 100"),
        (lambda: bpc.calibrate(bpc.Emulator.fit(None, THETAS[:9], curves(NEW)[:9]), NEW, NEW, CUBE), "give x=None"),
        (lambda: bpc.calibrate(bpc.Emulator.fit(NEW, THETAS[:9], curves(NEW)[:9]), NEW, np.eye(3), CUBE), "1 output"),
    ],
)
def test_mistakes(mistake, words):
    with pytest.raises(bpc.InputError, match=words):
        mistake()


@pytest.mark.parametrize(
    ("version", "theta", "then"),
    [
        (1, 2.6, [[0.5199926253560473, 2.0020025293984958], [0.004549379505999126, 0.00455847294522929]]),
        (2, 1.3, [[1.9956923494555245, 2.879685294795419], [0.15059589526961775, 0.07748011783015618]]),
    ],
)
def test_an_earlier_emulator_predicts_as_it_did(version, theta, then, tmp_path):
    emulator, x = bpc.Emulator.load(FIXTURES / f"emulator_v{version}.npz"), np.linspace(0, 1, 20)
    emulator.save(tmp_path / "again.npz")
    for each in (emulator, bpc.Emulator.load(tmp_path / "again.npz")):
        assert_allclose(each.predict([0.2, 0.77], theta), then, rtol=1e-4)
    y = np.random.default_rng(0).normal(emulator.mean(x, theta), 0.01)
    assert_allclose(bpc.calibrate(emulator, x, y, [(theta - 0.3, theta + 0.3)], seed=0).median, theta, atol=0.1)


def test_short_ranges_in_twenty_parameters_give_no_correlation():
    thetas = np.random.default_rng(0).random((30, 20))
    assert_array_equal(product_matern(thetas, thetas, np.full(20, 400.0)), np.eye(30))


@pytest.mark.parametrize("decades", [1, 3])
def test_curves_on_points_over_decades(decades, tmp_path):
    def response(dose, theta):
        return (1 + 2 * theta[0]) * dose / (0.3 + 2 * theta[1] + dose)

    grid, x, box = np.r_[0, np.logspace(-decades, decades, 25)], np.logspace(-decades, decades, 19), CUBE[:2]
    bpc.Emulator.fit(grid, THETAS[:40, :2], [response(grid, theta) for theta in THETAS[:40]]).save(tmp_path / "e")
    y = np.random.default_rng(1).normal(response(x, AT), 0.03)
    found, exact = (
        bpc.calibrate(f, x, y, box, domain=["log"], seed=0) for f in (bpc.Emulator.load(tmp_path / "e"), response)
    )
    assert_same_posterior(found.samples, exact.samples, 0.2, 0.15)


def test_runs_that_stop_early_keep_what_they_have():
    for count, x in ((30, np.linspace(0, 1, 20)), (120, np.linspace(0, 1, 200))):
        y = curves(x, THETAS[:count])
        y[x > np.linspace(0.5, 1.1, count)[:, None]] = np.nan
        if count == 30:
            assert_allclose(bpc.Emulator.fit(x, THETAS[:count], y).mean(0.8, AT), ringing(0.8, AT), atol=0.03)
        else:
            with pytest.warns(bpc.CalibrationWarning, match="leave a whole table of only"):
                bpc.Emulator.fit(x, THETAS, y)


def test_tables_whose_rows_are_in_different_orders_are_refused():
    with pytest.raises(bpc.InputError, match=r"y_runs.loc\[theta_runs.index\]"):
        bpc.Emulator.fit(NEW, pd.DataFrame(THETAS), pd.DataFrame(curves(NEW))[::-1])
