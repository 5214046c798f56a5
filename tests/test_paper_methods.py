"""Algorithm 1, L2 calibration, Algorithm 2 and penalties."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import minimize_scalar
from sklearn.kernel_ridge import KernelRidge
from support import C1, C2, C3, assert_same_posterior, codes, fit_example, matern, nodes_on, paper_prior

import bpc_nb as bpc
from bpc_nb.methods.adagrad import Walkers, halved_into_cube

FIXED = {"gp": paper_prior(), "sigma": 0.2}


def test_adagrad_steps_follow_the_printed_algorithm():
    rng, low, high = np.random.default_rng(0), np.array([0, -1.0]), np.array([3, 0.5])
    theta, past = np.array([1.0, 0.2]), np.zeros(2)
    walkers = Walkers(((theta - low) / (high - low))[None], 1.0, 1.0, 0.25, high - low, high - low)
    for gradient in 5 * rng.standard_normal((40, 2)):
        sizes = (1 + past) ** -0.75
        while not ((low < theta - sizes * gradient) & (theta - sizes * gradient < high)).all():
            sizes /= 2
        theta, past = theta - sizes * gradient, past + gradient**2
        walkers.advance(gradient[None] * (high - low))
        assert_allclose(low + walkers.unit[0] * (high - low), theta, atol=1e-10)
    assert_allclose(halved_into_cube(np.array([[0.5]]), np.array([[0.5]])), 0.75)


@pytest.mark.slow
@pytest.mark.parametrize(("example", "options"), [(C1, FIXED), (C2, FIXED), (C2, {})])
def test_tuned_adagrad_matches_the_exact_posterior(example, options):
    fit = fit_example(example, method="adagrad", **options)
    assert_same_posterior(fit.samples, fit_example(example, draws=10_000, **options).samples, 0.25, 0.15)
    assert "optimiser_noise" not in codes(fit)


def test_printed_adagrad_says_that_it_is_noisy():
    fit = fit_example(C2, method=bpc.AdaGrad(steps=500), draws=40, **FIXED)
    assert "optimiser_noise" in codes(fit) and fit.details["trajectory"].shape == (500, 1)
    assert 0.1 < (np.abs(fit.samples - 1.877) < 0.2).mean() < 0.8


@pytest.mark.parametrize(
    "domain", [bpc.Domain([(0, 0.8)], lambda x: 50 * x**4), bpc.Domain.from_points([0.1, 0.5, 0.7], [5, 1, 2])]
)
def test_adagrad_honours_a_weight(domain):
    fit = fit_example(C3, method="adagrad", domain=domain, draws=60)
    assert_allclose(fit.samples, fit.details["exact"], atol=0.01)


@pytest.mark.parametrize("method", ["adagrad", bpc.AdaGrad(steps=20), bpc.Approximate(nodes=3000)])
def test_random_points_are_sorted_and_avoid_a_weight_of_zero(method):
    def fussy(x, theta):
        assert (np.diff(x) > 0).all() and x.max() <= 0.8
        return theta[0] * x

    options = {"domain": bpc.Domain([(0, 1)], lambda x: x < 0.5), "penalty": lambda t: 0.05 * t[0] ** 2, "draws": 40}
    fit, exact = (fit_example(replace(C3, simulator=fussy), method=m, **options) for m in (method, "projected"))
    assert "failed_runs" not in codes(fit)
    assert method == bpc.AdaGrad(steps=20) or abs(fit.mean - exact.mean) < 0.02


def test_a_study_takes_a_column_as_its_design():
    table = bpc.coverage_study(
        lambda x, t: t[0] * x[:, 0], lambda x: 2 * x[:, 0], np.arange(9.0)[:, None], [(0, 5)], 0.1, repeats=2
    )
    assert_allclose(table.target, 2)


def test_l2_estimate_is_the_projection_of_sklearns_ridge_regression():
    (x, y), (nodes, weights) = C2.data(0), nodes_on(0, 1)
    ridge = KernelRidge(alpha=30 * 1e-3, kernel="precomputed").fit(matern(x, x, 0.3), y).predict(matern(nodes, x, 0.3))
    best = minimize_scalar(lambda t: weights @ (C2.simulator(nodes, [t]) - ridge) ** 2, (1.8, 1.9), tol=1e-10).x
    fit = fit_example(C2, method=bpc.L2(ridge=1e-3), gp=bpc.GP(psi=0.3, trend="zero"))
    assert_allclose(fit.details["estimate"], best, atol=1e-5)
    assert "frequentist" in repr(fit)


@pytest.mark.parametrize("uncertainty", ["asymptotic", "bootstrap"])
def test_l2_uncertainty_reaches_the_limit(uncertainty):
    fit = fit_example(C2, n=300, method=bpc.L2(uncertainty), sigma=0.2, draws=4000)
    assert_allclose(fit.sd, 0.00475745 / np.sqrt(10), rtol=0.05)


@pytest.mark.parametrize("example", [C1, C2])
@pytest.mark.parametrize("options", [FIXED, {}])
def test_approximate_matches_the_exact_posterior(example, options):
    fit, exact = (fit_example(example, method=m, draws=10_000, **options) for m in ("approximate", "projected"))
    assert_same_posterior(fit.samples, exact.samples, 0.15, 0.1)
    assert not codes(fit) - {"discrepancy"}


def test_approximate_moments_are_exact_for_a_linear_simulator():
    (x, y), (nodes, weights) = C3.data(0), nodes_on(0, 1)
    gain = np.linalg.solve(matern(x, x, 0.5) + 0.02**2 * np.eye(17), matern(x, nodes, 0.5)).T
    influence = 3 * weights * nodes
    variance = influence @ (matern(nodes, nodes, 0.5) - gain @ matern(x, nodes, 0.5)) @ influence
    fit = fit_example(C3, method="approximate", gp=paper_prior(0.5), sigma=0.02)
    assert_allclose(
        [fit.details["mean"].item(), fit.details["cov"].item()], [influence @ gain @ y, variance], rtol=1e-4
    )
    assert abs(fit.details["estimate"] - fit.details["mean"]) > 1e-3
    assert "sparse_data" in codes(fit)


def test_monte_carlo_nodes_agree_with_quadrature():
    fits = [fit_example(C2, method=bpc.Approximate(nodes), draws=4000, **FIXED).samples for nodes in (4000, None)]
    assert_same_posterior(*fits, 0.15, 0.1)


@pytest.mark.parametrize("method", ["approximate", "l2"])
def test_a_gaussian_that_spills_or_misses_a_mode_is_reported(method):
    fit = fit_example(replace(C2, bounds=[(1, 1.888)]), method=method)
    assert "spills_over_bound" in codes(fit) and fit.samples.max() <= 1.888
    assert "several_modes" in codes(
        fit_example(replace(C3, simulator=lambda x, t: t[0] ** 2 * x, bounds=[(-3, 3)]), method=method)
    )


def test_penalty_in_closed_form():
    arguments = (lambda x, t: t[0] * x, lambda x: 3 * x, [(0, 5)], [(0, 1)])
    limit = bpc.asymptotics(*arguments, 0.1, penalty=lambda t: t[0] ** 2 / 3)
    assert_allclose([limit.theta.item(), limit.V.item()], [1.5, 4 / 3], rtol=1e-6)
    unsquared = bpc.Penalty(lambda t: t[0] ** 2 / 3, squared=False)
    assert_allclose(bpc.project(*arguments, penalty=unsquared), np.sqrt(3) / 2, rtol=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["projected", "adagrad", "approximate", "l2", bpc.L2("bootstrap")])
@pytest.mark.parametrize("squared", [True, False])
def test_every_projection_method_takes_a_penalty(method, squared):
    example = replace(C2, simulator=lambda x, t: t[0] * x, truth=lambda x: 3 * x + np.sin(7 * x), bounds=[(0, 5)])
    penalty = bpc.Penalty(lambda t: t[0] ** 2 / 9, squared)
    limit = bpc.asymptotics(example.simulator, example.truth, example.bounds, example.domain, 0.2, penalty=penalty)
    fit = fit_example(
        example, n=200, method=method, penalty=penalty, sigma=0.2, draws=150 if method == "adagrad" else 2000
    )
    assert_allclose((fit.mean - limit.theta) / fit.sd, 0, atol=3.5)
    assert_allclose(fit.sd, np.sqrt(limit.cov[0] / 200), rtol=0.18)


def test_a_penalty_settles_a_product():
    product = replace(C3, simulator=lambda x, a, b: a * b * x, bounds={"a": (0.5, 5), "b": (0.5, 5)})
    assert "not_identified" in codes(fit_example(product))
    fit = fit_example(product, penalty=lambda a, b: (a - b) ** 2)
    assert "not_identified" not in codes(fit)
    assert_allclose(fit.samples[:, 0], fit.samples[:, 1], atol=0.002)
    with pytest.raises(bpc.InputError, match="not identified"):
        fit_example(product, method="approximate")


@pytest.mark.slow
def test_the_study_matches_a_known_coverage_and_an_executor():
    from concurrent.futures import ProcessPoolExecutor

    arguments = (C2.simulator, C2.truth, np.linspace(0, 1, 30), C2.bounds, 0.2)
    options = {"seed": 0, "repeats": 200, "draws": 300, "level": 0.5, **FIXED}
    table = bpc.coverage_study(*arguments, **options)
    assert_allclose(table.coverage, 0.5, atol=3 * table.coverage_se.item())
    with ProcessPoolExecutor(2) as pool:
        assert bpc.coverage_study(*arguments, executor=pool, **options).equals(table)
