"""Simulators that must have a grid of their own, declared and bare."""

import pickle
import warnings

import astropy.units as u
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.integrate import odeint
from support import assert_same_posterior, codes

import bpc_nb as bpc

RAIN, DAYS, WINDOW = np.random.default_rng(0).gamma(1, 2, 40), np.arange(40), np.hanning(21) / np.hanning(21).sum()


def solved(t, a, k):
    return odeint(lambda y, _: -k * y, a, t, rtol=1e-10, atol=1e-10)[:, 0]


def daily(days, a, k):
    return (a * np.convolve(RAIN, np.exp(-k * DAYS)))[days]


def own_days(_, a, k):
    return daily(DAYS, a, k)


def blurred(x, a, k):
    return np.convolve(np.pad(a * np.exp(-((x / k) ** 2)), 10, "edge"), WINDOW, "valid")


def summed(t, a, k):
    return np.cumsum(a * np.exp(-k * t)) * (t[1] - t[0])


GRIDS = {solved: np.linspace(0, 5, 41), daily: DAYS, own_days: DAYS, blurred: np.linspace(-5, 5, 101)}
GRIDS[summed] = GRIDS[solved]
BOUNDS = {"a": (0, 5), "k": (0.05, 3)}


def measured(simulator):
    clean = simulator(GRIDS[simulator], 2, 0.6)
    return clean, clean + np.random.default_rng(1).normal(0, 0.01 * np.ptp(clean), len(clean))


@pytest.mark.parametrize("bare", [False, True])
@pytest.mark.parametrize("simulator", GRIDS)
def test_fit_predict_plot_and_save(simulator, bare, tmp_path):
    grid, (clean, y), rows = GRIDS[simulator], measured(simulator), slice(None) if bare else slice(2, None, 2)

    def strict(x, a, k):
        assert x.dtype == grid.dtype and np.array_equal(x, grid)
        return simulator(x, a, k)

    given = simulator if bare else bpc.on_grid(strict, grid)
    found = bpc.calibrate(given, grid[rows], y[rows], BOUNDS, seed=0, draws=200)
    assert (np.abs(found.median - [2, 0.6]) < 3 * found.sd).all() and (found.sd < 0.1).all()
    assert codes(found) == ({"own_grid"} if bare else set())
    found.save(tmp_path / "fit.npz")
    for one in (found, bpc.load(tmp_path / "fit.npz", given)):
        assert_allclose(one.predict(grid[[len(grid) // 2]]).mean, clean[len(grid) // 2], atol=0.02 * np.ptp(clean))
        assert len(one.plot().axes) == 4
        with pytest.raises(bpc.InputError, match="grid runs from"):
            one.predict([grid[-1] + 1])


def test_a_grid_gives_the_posterior_of_the_closed_form():
    rng, gridded = np.random.default_rng(0), bpc.on_grid(solved, [*np.linspace(0, 5, 51)])
    t = np.repeat(rng.uniform(1, 5, 12), 2)
    y = 2 * np.exp(-0.6 * t) + rng.normal(0, 0.02, 24)
    exact = bpc.calibrate(lambda t, a, k: a * np.exp(-k * t), t, y, BOUNDS, seed=0)
    assert_same_posterior(
        bpc.calibrate(pickle.loads(pickle.dumps(gridded)), t, y, BOUNDS, seed=0).samples, exact.samples
    )
    assert_allclose(bpc.project(gridded, lambda t: 2 * np.exp(-0.6 * t), BOUNDS, [(1, 5)]), [2, 0.6], rtol=1e-4)
    in_ms = bpc.on_grid(lambda t, a, k: solved(t.to_value("s"), a, k), np.linspace(0, 5000, 51) * u.ms)
    assert_same_posterior(bpc.calibrate(in_ms, t * u.s, y, BOUNDS, seed=0).samples, exact.samples)


def test_bare_is_the_same_as_declared_and_resumes(tmp_path):
    grid, y, calls = GRIDS[blurred], measured(blurred)[1], []

    def counted(x, a, k):
        calls.append(k)
        return blurred(x, a, k)

    declared = bpc.calibrate(bpc.on_grid(blurred, grid), grid, y, BOUNDS, seed=0)
    for is_first in (True, False):
        calls.clear()
        assert_array_equal(
            bpc.calibrate(counted, grid, y, BOUNDS, seed=0, journal=tmp_path / "j").samples, declared.samples
        )
        assert len(calls) > 100 if is_first else len(calls) == 1  # the journal's check


def test_days_without_a_measurement_stay_in_the_grid():
    y = np.where(DAYS % 5 == 0, np.nan, measured(daily)[1])
    found = bpc.calibrate(own_days, DAYS, y, BOUNDS, seed=0, nan_policy="omit")
    assert_allclose(found.median, [2, 0.6], rtol=0.03)


def test_several_inputs():
    x = np.c_[np.tile(np.linspace(0, 5, 20), 2), np.repeat([1, 2], 20)]

    def looked_up(x, a, k):
        return np.array([{1: a, 2: 2 * a}[flag] for flag in x[:, 1]]) * np.exp(-k * x[:, 0])

    def stacked(x, a, k):
        return np.r_[solved(x[:20, 0], a, k), solved(x[20:, 0], 2 * a, k)]

    y = looked_up(x, 2, 0.6) + np.random.default_rng(0).normal(0, 0.02, 40)
    for simulator, code in ((looked_up, "own_levels"), (stacked, "own_grid")):
        found = bpc.calibrate(simulator, x, y, BOUNDS, seed=0, draws=200)
        assert_allclose(found.median, [2, 0.6], rtol=0.02)
        assert codes(found) == {code} and found.plot().axes
    with pytest.raises(bpc.InputError, match="only on the rows"):
        found.predict([0.1, 1])
    with pytest.raises(bpc.InputError, match="which data set"):
        bpc.calibrate(lambda t, a, k: stacked(x, a, k), x[:, 0], y, BOUNDS)


@pytest.mark.parametrize("journal", [False, True])
@pytest.mark.parametrize("declared", [False, True])
def test_a_random_simulator_is_refused(declared, journal, tmp_path):
    rng, grid = np.random.default_rng(0), GRIDS[solved]

    def random(t, a, k):
        return solved(t, a, k) * rng.normal(1, 0.1, len(t))

    given, options = bpc.on_grid(random, grid) if declared else random, {"journal": tmp_path / "j"} if journal else {}
    with pytest.raises(bpc.InputError, match="random numbers"):
        bpc.calibrate(given, grid, measured(solved)[1], BOUNDS, **options)


def test_what_a_grid_cannot_do():
    grid, y = GRIDS[solved], measured(solved)[1]
    with pytest.raises(bpc.InputError, match="runs from 0 to 2.375, but it is needed from 0 to 5"):
        bpc.calibrate(bpc.on_grid(solved, grid[:20]), grid, y, BOUNDS)
    with pytest.raises(bpc.InputError, match="on_grid"):
        bpc.calibrate(solved, grid, y, BOUNDS, domain=[(0, 9)])
    with pytest.raises(bpc.InputError, match="on_grid"):
        bpc.project(blurred, lambda x: np.exp(-(x**2)), BOUNDS, [(-5, 5)])
    with pytest.raises(bpc.InputError, match="then its grid"):
        bpc.on_grid(grid, solved)


def test_a_prediction_between_far_points_of_a_grid_warns():
    t = np.repeat([0, 0.5, 1, 2, 4, 24], 3)
    y = solved(t, 2, 0.3) + np.random.default_rng(0).normal(0, 0.01, 18)
    with pytest.warns(bpc.CalibrationWarning, match="too coarse near x = 12"):
        bpc.calibrate(solved, t, y, BOUNDS, seed=0).predict([1, 12], "simulator")
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        fine = bpc.on_grid(solved, np.linspace(0, 24, 100) * u.s)
        found = bpc.calibrate(fine, t * u.s, y, BOUNDS, domain="data", seed=0)
        assert_allclose(found.predict([12], "simulator").mean, 2 * np.exp(-3.6), rtol=0.1)
