"""The equation-error projection."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp
from scipy.interpolate import interp1d
from scipy.optimize import curve_fit
from support import codes

import bpc_nb as bpc
from bpc_nb.api.ode import kernel_derivative

X, TRUTH = np.linspace(0, 16, 160), np.array([-0.25, -1.2, -0.6])
TERMS = {"damping": lambda x, u, du: du, "stiffness": lambda x, u, du: u, "cubic": lambda x, u, du: u**3}


def forcing(x):
    return np.cos(1.1 * x)


def solved(highest, start, x):
    """The states at `x`, by scipy, from `start` at zero."""
    return solve_ivp(lambda x, s: [*s[1:], highest(x, *s)], (0, x[-1]), start, "LSODA", x, rtol=1e-10, atol=1e-12).y


def duffing(x, u, du, theta=TRUTH):
    return theta[0] * du + theta[1] * u + theta[2] * u**3 + forcing(x)


def noisy(u, sd, seed=0):
    return u + np.random.default_rng(seed).normal(0, sd, len(u))


U, CONSTANT = solved(duffing, [1.5, 0], X)[0], bpc.GP(bpc.Matern(7.5), trend="constant")


@pytest.mark.parametrize(
    "kernel", [bpc.Matern(2.5), bpc.Matern(3), bpc.Matern(3.7), bpc.Matern(7.5), bpc.SquaredExponential()]
)
@pytest.mark.parametrize("n", [1, 2, 3, 4])
def test_kernel_derivatives_match_finite_differences(kernel, n):
    lag, h = np.array([-1.3, -0.2, 0, 0.05, 0.7]), 1e-6
    assert_allclose(kernel_derivative(kernel, lag, 0), kernel(lag))
    difference = (kernel_derivative(kernel, lag + h, n - 1) - kernel_derivative(kernel, lag - h, n - 1)) / (2 * h)
    assert_allclose(kernel_derivative(kernel, lag, n), difference, rtol=1e-4, atol=1e-7)


@pytest.mark.parametrize("seed", range(3))
def test_duffing(seed):
    fit = bpc.calibrate_ode(X, U + np.random.default_rng(seed).normal(0, 0.002, 160), TERMS, forcing, seed=0)
    assert fit.names == list(TERMS) and (np.abs(fit.mean - TRUTH) < np.minimum(0.06, 4 * fit.sd)).all()
    assert not list(fit.diagnostics)


def test_first_order_in_odd_units_saves_and_plots(tmp_path):
    x = np.linspace(0, 8, 60)
    u = 5 / (1 + 9 * np.exp(-x)) + np.random.default_rng(0).normal(0, 0.01, 60)
    fit = bpc.calibrate_ode(
        1.7e9 + 100 * x, 1e-6 * u, {"growth": lambda x, u: u, "crowding": lambda x, u: u**2}, seed=0
    )
    assert_allclose((fit.mean - [0.01, -2000]) / fit.sd, 0, atol=4)
    assert (fit.sd < 0.02 * np.abs(fit.mean)).all()
    fit.save(tmp_path / "ode.npz")
    again = bpc.load(tmp_path / "ode.npz")
    assert_allclose(again.predict(1.7e9 + 100 * x).mean, 1e-6 * u, atol=4e-8)
    assert len(again.plot().axes) == 3


def test_a_term_of_x_alone_and_a_ufunc_as_forcing():
    x = np.linspace(0, 6, 60)
    fit = bpc.calibrate_ode(
        x, 3 * x + np.sin(x) + np.random.default_rng(0).normal(0, 0.005, 60), {"drift": lambda x: 1}, np.cos, seed=0
    )
    assert_allclose(fit.mean, 3, atol=0.01)


def test_much_noise_is_reported_with_a_constant_trend():
    with pytest.warns(bpc.CalibrationWarning, match="smoothing may bias"):
        fit = bpc.calibrate_ode(X, noisy(U, 0.2), TERMS, forcing, gp=CONSTANT, seed=0)
    assert "solution" not in str(fit)


@pytest.mark.parametrize("design", ["even", "uneven", "replicates", "given sigma", "low rank"])
def test_a_right_equation_gives_nonlinear_least_squares(design):
    points = np.sort(np.random.default_rng(1).uniform(0, 16, 60)) if design == "uneven" else X[::3]
    points = np.linspace(0, 16, 2000) if design == "low rank" else points
    copies = 3 if design == "replicates" else 1
    sigma = np.linspace(0.02, 0.1, len(points)) if design == "given sigma" else None

    def model(_, *p):
        return np.repeat(solved(lambda *s: duffing(*s, p), p[3:], points)[0], copies)

    x, y = np.repeat(points, copies), noisy(model(None, *TRUTH, 1.5, 0), 0.05 if sigma is None else sigma)
    best, covariance = curve_fit(model, x, y, [*TRUTH, 1.5, 0.1], sigma, sigma is not None, epsfcn=1e-10)
    fit, sd = bpc.calibrate_ode(x, y, TERMS, forcing, sigma=sigma, seed=0), np.sqrt(covariance.diagonal()[:3])
    assert_allclose((fit.mean - best[:3]) / sd, 0, atol=0.5)
    assert_allclose(fit.sd, sd, rtol=0.3)
    assert "smoothing_bias" not in codes(fit)


def test_units_and_offsets_change_nothing():
    y, terms = noisy(U, 0.05), {"a": TERMS["damping"], "b": lambda x, u: u - 1e6, "c": lambda x, u: (u - 1e6) ** 3}
    fit = bpc.calibrate_ode(X, y, TERMS, forcing, draws=100, seed=0)
    moved = bpc.calibrate_ode(
        1.7e9 + 100 * X, 1e6 + 1e3 * y, terms, lambda x: 0.1 * forcing((x - 1.7e9) / 100), draws=100, seed=0
    )
    assert_allclose(moved.samples * [1e2, 1e4, 1e10], fit.samples, atol=2e-3)


@pytest.mark.parametrize("domain", [(0, 16), (3, 11), (0, 19)])
def test_a_wrong_equation_is_projected_on_the_domain(domain):
    x = np.linspace(*domain, 4001)[1::2]
    u, du = solved(duffing, [1.5, 0], x)
    target = np.linalg.lstsq(np.column_stack([du, u]), duffing(x, u, du) - forcing(x))[0]
    terms = {name: TERMS[name] for name in ("damping", "stiffness")}
    fit = bpc.calibrate_ode(X, noisy(U, 0.01), terms, forcing, domain=domain, seed=0)
    assert (np.abs(fit.mean - target) < 4 * fit.sd).all() and (fit.sd < 0.01).all()
    assert "the equation alone does not fit" in str(fit)


def test_a_missing_forcing_is_reported():
    assert "smoothing_bias" in codes(bpc.calibrate_ode(X, noisy(U, 0.05), TERMS, draws=200, seed=0))


def test_exact_data_raise_no_alarm():
    fit = bpc.calibrate_ode(X, U, TERMS, forcing, draws=100, seed=0)
    assert_allclose(fit.mean, TRUTH, rtol=1e-5)
    assert not codes(fit) and "does not fit" not in str(fit)


def test_a_jump_in_a_term():
    x = np.linspace(0, 8, 80)
    u = 2 * np.exp(-0.7 * x) + (1 - np.exp(-0.7 * np.maximum(x - 3.3, 0))) * 2 / 0.7
    fit = bpc.calibrate_ode(x, noisy(u, 0.02), {"loss": lambda x, u: u, "tap": lambda x: 1.0 * (x > 3.3)}, seed=0)
    assert (np.abs(fit.mean - [-0.7, 2]) < 4 * fit.sd).all() and (fit.sd < 0.02).all()


def test_a_forcing_that_is_known_only_where_it_was_measured():
    fit = bpc.calibrate_ode(X, noisy(U, 0.05), TERMS, interp1d(X, forcing(X), "cubic"), draws=200, seed=0)
    band = fit.predict([18.0])
    assert "fitted solution" in str(fit) and band.upper - band.lower > np.ptp(U)


def test_long_chaos_falls_back_and_warns():
    x, push = np.linspace(0, 150, 380), lambda x: 0.5 * np.cos(1.2 * x)
    u = solved(lambda x, u, du: -0.3 * du + u - u**3 + push(x), [1, 0], x)[0]
    fit = bpc.calibrate_ode(x, noisy(u, 0.05), TERMS, push, draws=100, seed=0)
    assert "the trend is a constant" in str(fit) and "smoothing_bias" in codes(fit)


def test_a_term_that_cannot_be_solved_for_gives_the_constant_trend():
    x, terms = np.linspace(0, 2, 40), {"rate": lambda x, u, du: u + 0.1 * du}
    auto, constant = (
        bpc.calibrate_ode(x, noisy(np.exp(x), 0.01), terms, order=1, gp=gp, seed=0) for gp in (None, CONSTANT)
    )
    assert_allclose(auto.samples, constant.samples)


@pytest.mark.parametrize("gp", [None, CONSTANT])
def test_a_saved_fit_predicts_without_the_terms(gp, tmp_path):
    fit, x = bpc.calibrate_ode(X, noisy(U, 0.02), TERMS, forcing, gp=gp, seed=0), np.linspace(0, 40, 81)
    fit.save(tmp_path / "ode.npz")
    band, truth = bpc.load(tmp_path / "ode.npz").predict(x), solved(duffing, [1.5, 0], x)[0]
    assert_allclose(band.upper, fit.predict(x).upper)
    assert (np.abs(band.mean - truth) < band.upper - band.lower).all()
    assert gp or (band.upper - band.lower)[x < 24].max() < 0.1


@pytest.mark.parametrize(
    ("mistake", "words"),
    [
        ({"gp": bpc.GP(bpc.Matern(1.5))}, "too rough"),
        ({"gp": bpc.GP(lambda d: np.exp(-d))}, "Matern or SquaredExponential"),
        ({"order": 3}, "1 or 2"),
        ({"terms": {"a": lambda x, u, du: u, "b": lambda x, u, du: 2 * u}}, "a, b are zero or linearly dependent"),
        ({"terms": {"a": lambda x, u, du: float(u)}}, "elementwise"),
    ],
)
def test_mistakes(mistake, words):
    with pytest.raises(bpc.InputError, match=words):
        bpc.calibrate_ode(X[:40], U[:40], **{"terms": TERMS, "draws": 20} | mistake)
