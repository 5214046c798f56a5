"""Kernels, conditioning, the evidence and compression, against scikit-learn and plain formulas."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.gaussian_process import GaussianProcessRegressor, kernels
from support import C2, assert_same_posterior, fit_example, matern, paper_prior

import bpc_nb as bpc
from bpc_nb.gp.hyperparameters import normalised
from bpc_nb.gp.ranges import importance_sample
from bpc_nb.posterior.fitted_gp import held_out_residuals
from bpc_nb.posterior.problem import pose
from bpc_nb.posterior.system import System, on_nodes, sample_paths


def plane(x, theta):
    return theta[0] * x.reshape(len(x), -1).sum(axis=1)


@pytest.mark.parametrize("alpha", [0.3, 0.5, 1, 1.5, 2, 2.5, 3.5, 4.2, 7.5, 12.3])
def test_matern_matches_sklearn(alpha):
    distance = np.r_[0, np.geomspace(1e-4, 8, 40)]
    expected = kernels.Matern(1, nu=alpha)(np.zeros((1, 1)), distance[:, None])[0]
    assert_allclose(bpc.Matern(alpha)(distance), expected, atol=1e-7)


def test_smooth_matern_nears_the_squared_exponential():
    distance = np.linspace(0, 30, 200)
    assert_allclose(bpc.SquaredExponential()(distance), np.exp(-(distance**2) / 2), atol=1e-15)
    assert_allclose(bpc.Matern(800)(distance), np.exp(-(distance**2) / 2), atol=1e-3)


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        (bpc.Matern(1.5), kernels.Matern([0.4, 0.7], nu=1.5)),
        (bpc.SquaredExponential(), kernels.RBF([0.4, 0.7])),
        (lambda distance: np.exp(-distance), kernels.Matern([0.4, 0.7], nu=0.5)),
        (kernels.Matern(1, nu=2.5), kernels.Matern([0.4, 0.7], nu=2.5)),
    ],
)
def test_joint_paths_match_sklearn_with_replicates_and_unequal_noise(ours, theirs):
    rng = np.random.default_rng(0)
    x, new, sigma = np.repeat(rng.random((10, 2)), 3, axis=0), rng.random((6, 2)), rng.uniform(0.1, 0.4, 30)
    y = np.sin(4 * x[:, 0]) + sigma * rng.standard_normal(30)
    reference = GaussianProcessRegressor(4 * theirs, alpha=sigma**2, optimizer=None).fit(x, y)
    mean, cov = reference.predict(new, return_cov=True)
    system = System(pose(plane, x, y, [(0, 1)], gp=bpc.GP(ours, (0.4, 0.7), 2, "zero"), sigma=sigma))
    assert len(system.parts[0].model.contrasts) == 10
    assert_allclose(system.mean(new), mean, atol=1e-7)
    values, sd = on_nodes(system, sample_paths(system, new, 40_000, rng), new), np.sqrt(cov.diagonal())
    assert_allclose((values.mean(axis=0) - mean) / sd, 0, atol=0.025)
    assert_allclose(np.cov(values.T) / np.outer(sd, sd), cov / np.outer(sd, sd), atol=0.03)


def test_a_constant_trend_is_the_limit_of_a_wide_constant_kernel():
    x, y = C2.data(0)
    kernel, new = kernels.ConstantKernel(1e6) + kernels.Matern(0.2, nu=2.5), np.array([0.31, 1.5])
    reference = GaussianProcessRegressor(kernel, alpha=0.04, optimizer=None).fit(x[:, None], y)
    mean, sd = reference.predict(new[:, None], return_std=True)
    band = fit_example(C2, gp=bpc.GP(psi=0.2, tau=1, trend="constant"), sigma=0.2).predict(new)
    assert_allclose((band.mean - mean) / sd, 0, atol=0.12)
    assert_allclose(band.upper - band.lower, 3.92 * sd, rtol=0.1)


def test_held_out_residuals_match_refitting_without_each_point():
    rng = np.random.default_rng(0)
    x, sigma = np.r_[rng.random(8), 0.5, 0.5, 0.5], rng.uniform(0.1, 0.3, 11)
    y, expected = np.sin(5 * x) + sigma * rng.standard_normal(11), []
    cov = matern(x, x, 0.25) + np.diag(sigma**2)
    for i in range(11):
        rest = np.arange(11) != i
        weights = np.linalg.solve(cov[rest][:, rest], cov[rest, i])
        expected.append((y[i] - weights @ y[rest]) / np.sqrt(cov[i, i] - weights @ cov[rest, i]))
    assert_allclose(
        held_out_residuals(*System(pose(plane, x, y, [(0, 1)], gp=paper_prior(), sigma=sigma)).parts),
        expected,
        atol=1e-6,
    )


def test_importance_weights_recover_a_narrow_normal():
    tried, centre, sd = [], np.array([1.0, -2.0]), np.array([0.05, 0.4])

    def weigh(points):
        tried.extend(points)
        return -(((points - centre) / sd) ** 2).sum(axis=1) / 2

    weight = normalised(importance_sample(weigh, -4, 4, 2, 32))
    assert_allclose((weight @ tried - centre) / sd, 0, atol=0.25)
    assert_allclose(np.sqrt(weight @ (tried - centre) ** 2), sd, rtol=0.2)


@pytest.mark.parametrize(
    "fixed", [{"sigma": 0.2}, {"gp": bpc.GP(tau=2.0)}, {"gp": bpc.GP(psi=0.3)}, {"gp": bpc.GP(trend="zero")}]
)
def test_any_subset_of_hyperparameters_can_be_fixed(fixed):
    fit = fit_example(C2, n=400, **fixed)
    assert_allclose(fit.sd, 0.00475745 * np.sqrt(30 / 400), rtol=0.15)
    assert abs(fit.mean[0] - 1.877202) < 4 * fit.sd[0]


@pytest.mark.slow
@pytest.mark.parametrize("example", [C2, bpc.examples.several_inputs(2)])
def test_low_rank_matches_the_exact_gp_at_2000_points(example):
    options = {"n": 2000, "draws": 4000, "sigma": example.sigma}
    low, exact = (fit_example(example, gp=bpc.GP(psi=0.4, tau=1, rank=rank), **options) for rank in (None, 2000))
    assert "low-rank" in repr(low) and "low-rank" not in repr(exact)
    assert_same_posterior(low.samples, exact.samples, 0.1, 0.1)


def test_100000_observations_reach_the_normal_limit():
    fit = fit_example(C2, n=100_000)
    assert_allclose(fit.sd, 0.00475745 * np.sqrt(30 / 100_000), rtol=0.1)
    assert abs(fit.mean[0] - 1.877202) < 4 * fit.sd[0]


def test_an_invalid_kernel_is_refused():
    with pytest.raises(bpc.InputError, match="not positive definite"):
        fit_example(C2, gp=bpc.GP(kernel=lambda distance: 1.0 * (distance < 1)))
