"""Odd units, odd containers, failing simulators and mistakes."""

import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from support import C2, DECAY, assert_same_posterior, codes, fit_example, paper_prior

import bpc_nb as bpc

X, Y = C2.data(0)
BASE = bpc.calibrate(C2.simulator, X, Y, [(0, 3)], seed=0)


def run(simulator=C2.simulator, x=X, y=Y, bounds=((0, 3),), **options):
    return bpc.calibrate(simulator, x, y, bounds, **{"seed": 0} | options)


def in_units(example, scale=1.0, offset=0.0, start=0.0, span=1.0, unit=1.0, **options):
    def simulator(x, theta):
        return scale * example.simulator((x - start) / span, theta / unit) + offset

    x, y = example.data(0)
    return (
        run(
            simulator, start + span * x, scale * y + offset, np.array(list(example.bounds.values())) * unit, **options
        ).samples
        / unit
    )


UNITS = [{"scale": 1e-9}, {"scale": 1e12}, {"offset": 1e9}, {"start": 1.7e9, "span": 3600}, {"unit": 1e-12}]


@pytest.mark.parametrize("example", [C2, DECAY])
@pytest.mark.parametrize("units", UNITS)
def test_same_draws_in_any_units(example, units):
    plain = in_units(example)
    # Round-off can tip a rare draw into the neighbouring cell of the hyperparameters' grid.
    assert np.quantile(np.abs(in_units(example, **units) - plain) / plain.std(axis=0), 0.99) < 0.1


@pytest.mark.slow
@pytest.mark.parametrize("method", ["l2", "approximate", "ko", "ogp", "sgasp", "adagrad"])
def test_every_method_ignores_units(method):
    options = {"method": method, "draws": 100 if method == "adagrad" else 600}
    plain, odd = in_units(C2, **options), in_units(C2, 1e-9, 1e-3, 1.7e9, 3600, 1e-12, **options)
    quartiles = np.quantile(plain, [0.25, 0.5, 0.75])
    assert_allclose(np.quantile(odd, [0.25, 0.5, 0.75]), quartiles, atol=0.25 * np.ptp(quartiles))


@given(st.floats(-12, 12), st.floats(-12, 12), st.floats(-12, 12))
def test_scaling_property(a, b, c):
    assert_allclose(in_units(C2, scale=10**a, span=10**b, unit=10**c), BASE.samples, atol=0.05 * BASE.sd[0])


@given(st.permutations(range(30)))
def test_row_order_does_not_matter(order):
    assert_allclose(run(x=X[order], y=Y[order]).samples, BASE.samples, atol=1e-7)


@pytest.mark.parametrize(
    ("simulator", "x", "y"),
    [
        (C2.simulator, list(X), list(Y)),
        (C2.simulator, X[:, None], Y[:, None]),
        (C2.simulator, pd.Series(X), pd.Series(Y)),
        (C2.simulator, pd.DataFrame({"t": X}), pd.DataFrame({"v": Y})),
        (C2.simulator, X.astype("float32"), Y.astype("float32")),
        (lambda x, t: C2.simulator(x.astype("float32"), t.astype("float32")), X, Y),
        (lambda x, t: np.round(C2.simulator(x, t), 5), X, Y),
        (lambda x, t: list(C2.simulator(x, t)), X, Y),
        (lambda x, t: C2.simulator(x[:, 1], t), np.column_stack([np.full(30, 7.0), X]), Y),
    ],
    ids=[
        "lists",
        "columns",
        "series",
        "frames",
        "float32",
        "float32 simulator",
        "rounded",
        "list output",
        "constant column",
    ],
)
def test_containers_and_precision(simulator, x, y):
    assert_same_posterior(run(simulator, x, y, draws=8000).samples, run(draws=8000).samples)


def test_a_noisy_simulator_is_reported():
    rng = np.random.default_rng(0)
    assert "unconverged" in codes(run(lambda x, t: C2.simulator(x, t) + rng.normal(0, 0.003, len(x))))


def test_near_duplicates_act_as_replicates():
    y = np.r_[Y, C2.data(1)[1]]
    near, same = (run(x=np.r_[X, X + gap], y=y, draws=8000) for gap in (1e-13, 0))
    assert_same_posterior(near.samples, same.samples)


@pytest.mark.parametrize("sigma", [None, 0, 1e-9])
def test_noise_free_data(sigma):
    assert_allclose(run(y=C2.truth(X), sigma=sigma).samples, 1.877202, atol=2e-3)
    perfect = run(y=C2.simulator(X, [1.3]), sigma=sigma)
    assert_allclose(perfect.samples, 1.3, atol=1e-6)
    assert not codes(perfect)


@pytest.mark.slow
@pytest.mark.parametrize("level", [0.0, 2.5])
def test_constant_y(level):
    fit = run(lambda x, t: t[0] + t[1] * x, y=np.full(30, level), bounds=[(-5, 5)] * 2)
    assert_allclose(fit.samples - [level, 0], 0, atol=1e-7)
    assert_allclose(run(lambda x, t: t[0] * x, y=np.full(30, level), bounds=[(-5, 5)]).samples, 1.5 * level, atol=1e-5)


@pytest.mark.parametrize(
    ("simulator", "bounds"),
    [
        (lambda x, rate: C2.simulator(x, [rate]), {"rate": (0, 3)}),
        (lambda x, theta: C2.simulator(x, theta), {"theta": (0, 3)}),
        (lambda x, theta: np.sin(5 * theta * x) + 5 * x, {"theta": (0, 3)}),
        (lambda x, slope, rate, k=5: np.sin(k * rate * x) + slope * x, {"rate": (0, 3), "slope": (5, 5)}),
        (lambda x, rate, slope: np.sin(5 * rate * x) + slope * x, [(0, 3), (5, 5)]),
        (lambda x, **named: C2.simulator(x, [named["rate"]]), {"rate": (0, 3)}),
    ],
)
def test_calling_conventions(simulator, bounds):
    fit = run(simulator, bounds=bounds)
    assert_allclose(fit.samples[:, :1], BASE.samples, atol=1e-7)
    assert (fit.samples[:, 1:] == 5).all() and not fit.sd[1:].any() and "failed_runs" not in codes(fit)


def test_the_simulator_cannot_damage_arrays_or_leave_the_bounds():
    buffers = {}

    def vandal(x, theta):
        assert 0 <= theta[0] <= 3
        out = buffers.setdefault(len(x), np.empty(len(x)))
        out[:] = C2.simulator(x, theta)
        x[:], theta[:] = -1, -1
        return out

    assert_array_equal(run(vandal).samples, BASE.samples)


def test_seeds():
    before = np.random.get_state()[1].copy()  # noqa: NPY002
    assert_array_equal(run(seed=np.random.default_rng(0)).samples, BASE.samples)
    assert (run(seed=1).samples != BASE.samples).all()
    assert_array_equal(np.random.get_state()[1], before)  # noqa: NPY002


def failing(low, high, how="raise"):
    def simulator(x, theta):
        if low < theta[0] < high:
            return 1 / 0 if how == "raise" else np.where(x > 0.5, how, x)
        return C2.simulator(x, theta)

    return simulator


@pytest.mark.parametrize("how", ["raise", np.nan, np.inf])
@pytest.mark.parametrize(("low", "high"), [(2.4, 4), (-1, 1.2), (0.2, 0.35), (1.95, 4)])
def test_failures_elsewhere_are_reported(low, high, how):
    with pytest.warns(bpc.CalibrationWarning, match=r"\d+ of \d+ simulator runs failed, with theta1 in \["):
        fit = run(failing(low, high, how))
    assert np.quantile(np.abs(fit.samples - BASE.samples), 0.99) < 0.05 * BASE.sd[0]
    assert "runs failed" in repr(fit)


@pytest.mark.parametrize(("low", "high"), [(-1, 4), (1.86, 1.91), (1.885, 4), (1.7, 2.1), (1.5, 2.3)])
def test_failure_everywhere_or_near_the_optimum_names_theta_and_keeps_the_cause(low, high):
    with pytest.raises(bpc.SimulatorError, match=r"at theta1=[\d.]+ it raised ZeroDivisionError") as caught:
        run(failing(low, high))
    assert isinstance(caught.value.__cause__, ZeroDivisionError) and low < caught.value.theta[0] < high


def test_failures_with_several_parameters():
    def fussy(limit):
        return lambda x, t: DECAY.simulator(x, t) * (np.nan if t[1] > limit else 1)

    x, y = DECAY.data(0)
    assert_same_posterior(run(fussy(6), x, y, DECAY.bounds).samples, run(DECAY.simulator, x, y, DECAY.bounds).samples)
    with pytest.raises(bpc.SimulatorError, match="returned NaN"):
        run(fussy(3), x, y, DECAY.bounds)


@pytest.mark.parametrize(
    ("mistake", "words"),
    [
        ({"y": np.where(X > 0.5, np.nan, Y)}, "y has 15 missing.*row 15.*Remove"),
        ({"x": np.r_[np.inf, X[1:]]}, "x has 1 missing"),
        ({"y": 1e-200 * Y}, "Change its units"),
        ({"y": Y[:-1]}, r"y has shape \(29,\), but length 30"),
        ({"x": [*X[:-1], "n/a"]}, "'n/a' in row 29"),
        ({"x": np.arange(30).astype("datetime64[D]")}, "dates"),
        ({"y": np.ma.masked_greater(Y, 3)}, "masked"),
        ({"x": pd.Series(X), "y": pd.Series(Y)[::-1]}, "Align"),
        ({"bounds": [(3, 0)]}, "Swap"),
        ({"bounds": {"rate": (0, np.inf)}}, "rate.*finite"),
        ({"bounds": [(1, 1)]}, "Every parameter is fixed"),
        ({"bounds": [(0, 1, 2)]}, "pairs"),
        ({"simulator": lambda x, t: np.zeros((len(x), 2))}, r"shape \(30, 2\).*expected \(30,\)"),
        ({"simulator": lambda x, t: C2.simulator(X[:20], t)}, "need not be the data's x.*on_grid"),
        ({"simulator": lambda x, t: t[0]}, "vectorised"),
        ({"simulator": lambda x, t: None}, "returned None"),
        ({"simulator": lambda x, t: math.sin(t[0] * x)}, "not vectorised"),
        ({"simulator": lambda x, t: t[0] if x > 0.5 else 0}, "not vectorised"),
        ({"simulator": lambda x, t: C2.simulator(x - x[0], t), "domain": [(0, 2)]}, "own row of x alone"),
        ({"simulator": lambda x, a, b: x, "bounds": {"a": (0, 1), "c": (0, 1)}}, "keys of bounds"),
        ({"simulator": Y}, "must be a function"),
        ({"x": X[:2], "y": Y[:2]}, "Too few points"),
        ({"x": 0 * X}, "Too few points"),
        ({"sigma": -1}, "positive"),
        ({"sigma": [1, 2]}, "one value per observation"),
        ({"domain": [(0, 1), (0, 1)]}, "2 input"),
        ({"domain": bpc.Domain([(0, 1)], lambda x: x - 0.5)}, "negative"),
        ({"gp": bpc.GP(psi=[1, 2])}, "psi has 2"),
        ({"gp": bpc.Matern()}, "Give a bpc.GP"),
        ({"jacobian": lambda x, t: x}, "jacobian fails or disagrees"),
        ({"method": "mcmc"}, "Choose from"),
        ({"draws": 1.5}, "whole number"),
        ({"seed": "one"}, "seed"),
        ({"executor": 4}, "Executor"),
    ],
)
def test_mistakes_get_our_own_error(mistake, words):
    with pytest.raises(bpc.InputError, match=words):
        run(**mistake)


@pytest.mark.parametrize(
    ("too_much", "words"),
    [
        ({"draws": 10**9}, "100,000 draws"),
        ({"bounds": [(0, 1)] * 21}, "20 free parameters"),
        ({"x": np.random.default_rng(0).random((30, 21))}, "20 inputs"),
        ({"x": np.arange(2000), "y": np.ones(2000), "method": "ko"}, "1,000 distinct points"),
        ({"domain": bpc.Domain.from_points(np.arange(90_000))}, "50 million"),
    ],
)
def test_limits_refuse_before_any_run(too_much, words):
    calls = []
    with pytest.raises(bpc.InputError, match=words):
        run(lambda x, t: calls.append(t), **too_much)
    assert not calls


def test_progress_appears_only_when_asked_or_slow(capsys):
    fit_example(C2, gp=paper_prior(), sigma=0.2, progress=False)
    assert not capsys.readouterr().err
    fit_example(C2, progress=True)
    assert "calibrating" in capsys.readouterr().err
