"""The ways in which people write a simulator and its bounds."""

import functools
import math
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize
from scipy.integrate import solve_ivp

import bpc_nb as bpc

T = np.linspace(0, 4, 25)
Y = 2 * np.exp(-0.8 * T) + np.random.default_rng(0).normal(0, 0.03, 25)
BOUNDS = {"amp": (0, 5), "rate": (0, 3)}


def decay(x, amp=2.0, rate=1.0):
    return amp * np.exp(-rate * x)


def fit(simulator, bounds=BOUNDS, **options):
    return bpc.calibrate(simulator, T, Y, bounds, seed=0, draws=100, **options)


STYLES = {
    "mapping": lambda x, p: p["amp"] * np.exp(-p["rate"] * x),
    "attributes": lambda x, p: p.amp * np.exp(-p.rate * x),
    "starred": lambda x, *p: p[0] * np.exp(-p[1] * x),
    "keywords": lambda x, **p: decay(x, **p),
    "vectorize": np.vectorize(lambda x, rate, amp: amp * math.exp(-rate * x)),
    "opaque wrapper": lambda *args, **kwargs: (lambda x, rate, amp: decay(x, amp, rate))(*args, **kwargs),
    "opaque wrapper of a vector": lambda *args, **kwargs: (lambda x, theta: decay(x, *theta))(*args, **kwargs),
    "partial": functools.partial(lambda x, amp, rate, scale: scale * decay(x, amp, rate), scale=1),
    "an option with a key's name": lambda x, theta, rate=1: decay(x, *theta),
    "a vector of any name": lambda x, z, option=1: decay(x, *z),
}


@pytest.mark.parametrize("style", STYLES)
def test_every_style_gives_the_same_draws(style):
    assert_allclose(fit(STYLES[style]).samples, fit(decay).samples, rtol=1e-5)


def test_a_style_is_found_through_an_executor_and_a_journal(tmp_path):
    with ThreadPoolExecutor(2) as pool:
        for _ in range(2):
            found = fit(STYLES["mapping"], executor=pool, journal=tmp_path / "runs")
            assert_allclose(found.samples, fit(decay).samples)


def test_vectorize_does_not_round_to_the_type_of_the_first_value():
    rise = np.vectorize(lambda x, a: 0 if x == 0 else a * x)
    assert_allclose(bpc.calibrate(rise, T, 0.3 * T + Y - decay(T, 2, 0.8), [(0, 1)], seed=0).median, 0.3, atol=0.01)


@pytest.mark.parametrize(
    ("simulator", "keys"),
    [
        (decay, ["Rate"]),
        (decay, ["amp", "rtae"]),
        (lambda x, amp, rate=1: x, ["Rate"]),
        (lambda x, amp, rate=1: x, ["Amp", "rate_"]),
        (lambda x, p=2.0, rate=1.0: x, ["rates"]),
        (lambda x, amp, rate=1, **options: x, ["amp", "Rate"]),
        (np.vectorize(decay), ["RATE"]),
    ],
)
def test_a_key_that_misses_its_argument(simulator, keys):
    with pytest.raises(bpc.InputError, match=f"Did you mean 'rate' for '{keys[-1]}'"):
        fit(simulator, dict.fromkeys(keys, (0, 3)))


def test_a_key_never_fits_another_argument():
    for simulator, key in ((decay, "k"), (lambda x, amp, rate=1: x, "rate")):
        with pytest.raises(bpc.InputError, match=r"takes \(x, amp, rate\)"):
            fit(simulator, {key: (0, 3)})


@pytest.mark.parametrize("keys", [["option"], ["Theta"], ["theta", "b"], ["theta1", "Option"]])
def test_a_vector_takes_any_keys(keys):
    found = fit(lambda x, theta, option=1: decay(x, *[2, *theta][-2:]), dict.fromkeys(keys, (0, 3)))
    assert_allclose(found.median[-1], 0.8, atol=0.05)


@pytest.mark.parametrize("bounds", [([0, 0], [5, 3]), (0, [5, 3]), ([0, 0], [np.inf] * 2), ([0, 0, 0], [5, 3, 1])])
def test_scipy_bounds_are_recognised(bounds):
    with pytest.raises(bpc.InputError, match=r"scipy's \(\[lows\], \[highs\]\).*\[\(0, "):
        fit(decay, bounds)


def test_bounds_that_can_be_read_both_ways():
    with pytest.warns(bpc.CalibrationWarning, match=r"scipy's.*\[\(0, 3\), \(0.1, 5\)\]"):
        fit(decay, ([0, 0.1], [3, 5]))
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert_allclose(fit(decay, optimize.Bounds(0, [5, 3])).samples, fit(decay, [[0, 5], [0, 3]]).samples)
        fit(lambda x, rate, amp: decay(x, amp, rate), [(0.8, 0.8), (1, 5)])


@pytest.mark.parametrize(
    ("simulator", "cause"),
    [
        (lambda x, p: p["amp"] * np.exp(-p["Rate"] * x), "KeyError: 'Rate'"),
        (lambda x, p: p["amp"] * np.expo(-p["rate"] * x), "AttributeError.*expo"),
        (lambda x, p: p[0] * np.expo(-p[1] * x), "AttributeError.*expo"),
        (lambda x, amp, rate: amp * np.log(-1 - x), "NaN"),
    ],
)
def test_when_every_run_fails_the_message_is_about_the_call(simulator, cause):
    with pytest.raises(bpc.SimulatorError, match=rf"{cause}.*called as f\(x, .*shape \(25,\)") as caught:
        fit(simulator)
    assert "bounds" not in str(caught.value)


def test_a_solver_that_stops_early_is_a_failed_run():
    def blow_up(t, a, n):
        return solve_ivp(lambda _, y: a * y**n, (0, 4), [1.0], t_eval=t, rtol=1e-6).y[0]

    y = blow_up(T, 0.25, 1.3) + np.random.default_rng(0).normal(0, 0.01, 25)
    found = bpc.calibrate(blow_up, T, y, {"a": (0, 1), "n": (0.5, 2)}, seed=0, draws=100)
    assert (np.abs(found.median - [0.25, 1.3]) < 3 * found.sd).all() and "stopped early" in str(found)
