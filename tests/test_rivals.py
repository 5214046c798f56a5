"""Kennedy-O'Hagan, the orthogonal GP and the scaled GP against their densities on grids, and their sampler."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from support import C1, C2, C3, codes, fit_example, kolmogorov, matern, nodes_on, paper_prior

import bpc_nb as bpc
from bpc_nb.base.progress import Progress
from bpc_nb.methods.mcmc import effective_size, poor_chain, r_hat, sample

FIXED = {"gp": paper_prior(0.3, 2), "sigma": 0.2}
NODES, WEIGHTS = nodes_on(0, 1, 60)


def log_normal(residual, cov):
    return -(np.linalg.slogdet(cov)[1] + residual @ np.linalg.solve(cov, residual)) / 2


def dense_density(example, method, thetas):
    x, y = example.data(0)
    plain, cross, among, n = matern(x, x, 0.3), matern(x, NODES, 0.3), matern(NODES, NODES, 0.3), len(x)
    scaled = plain @ np.linalg.inv(np.eye(n) + np.sqrt(n / 0.3 * np.ptp(x) / 0.01) * plain / n)

    def kernel(theta):
        if method != "ogp":
            return plain if method == "ko" else scaled
        g = (
            WEIGHTS[:, None]
            * np.array([example.simulator(NODES, theta + 1e-20j * e).imag for e in np.eye(len(theta))]).T
        )
        return plain - cross @ g @ np.linalg.solve(g.T @ among @ g, g.T @ cross.T)

    return np.array([log_normal(y - example.simulator(x, t), 4 * kernel(t) + 0.04 * np.eye(n)) for t in thetas])


@pytest.mark.parametrize("method", ["ko", "ogp", "sgasp"])
def test_one_parameter_against_a_grid(method):
    grid, fit = np.linspace(0.0005, 2.9995, 4000), fit_example(C2, method=method, draws=4000, **FIXED)
    density = dense_density(C2, method, grid[:, None])
    assert kolmogorov(fit.samples[:, 0], grid, density) < 0.05
    weight = np.exp(density - density.max())
    assert_allclose((fit.samples < 1).mean(), weight[grid < 1].sum() / weight.sum(), atol=0.01)
    assert fit.summary().ess.item() > 2000 and fit.summary().rhat.item() < 1.02


@pytest.mark.parametrize("method", ["ko", "ogp", "sgasp"])
def test_two_parameters_against_a_grid(method):
    fit = fit_example(C1, method=method, draws=4000, **FIXED)
    box = [(0.19, 0.21), (0.29, 0.31)] if method == "ogp" else [(0.05, 0.25), (0.15, 0.5)]
    axes = [low + (high - low) * (np.arange(90) + 0.5) / 90 for low, high in box]
    density = dense_density(C1, method, np.stack(np.meshgrid(*axes, indexing="ij"), -1).reshape(-1, 2)).reshape(90, 90)
    for j in (0, 1):
        assert kolmogorov(fit.samples[:, j], axes[j], np.logaddexp.reduce(density, axis=1 - j)) < 0.05


def test_sampled_range_under_the_inverse_gamma_prior():
    (x, y), grid, ranges = C3.data(0), np.linspace(2.005, 3.995, 200), np.geomspace(0.05, 30, 80)
    method = bpc.KennedyOHagan(range_prior="inverse-gamma")
    fit = fit_example(C3, method=method, gp=bpc.GP(tau=1), sigma=0.02, draws=4000)
    density = np.array([[log_normal(y - t * x, matern(x, x, psi) + 4e-4 * np.eye(17)) for t in grid] for psi in ranges])
    density += (stats.invgamma(2, scale=2).logpdf(ranges) + np.log(ranges))[:, None]
    assert kolmogorov(fit.samples[:, 0], grid, np.logaddexp.reduce(density, axis=0)) < 0.05
    assert kolmogorov(np.log(fit.details["psi"][:, 0]), np.log(ranges), np.logaddexp.reduce(density, axis=1)) < 0.08


@pytest.mark.parametrize(
    "prior", [{"theta1": stats.norm(1.5, 0.1)}, lambda t: -50 * (t[0] - 1.5) ** 2, {"theta1": stats.uniform(1.7, 0.2)}]
)
def test_a_users_prior(prior):
    grid, fit = (
        np.linspace(0.001, 2.999, 1500),
        fit_example(C2, method=bpc.KennedyOHagan(prior=prior), draws=4000, **FIXED),
    )
    log_prior = prior([grid]) if callable(prior) else prior["theta1"].logpdf(grid)
    assert kolmogorov(fit.samples[:, 0], grid, dense_density(C2, "ko", grid[:, None]) + log_prior) < 0.05


@pytest.mark.parametrize(
    "method", [bpc.KennedyOHagan(), bpc.KennedyOHagan(hyperparameters="mode"), bpc.OrthogonalGP(), bpc.ScaledGP()]
)
def test_learned_hyperparameters_find_the_right_mode_and_the_noise(method):
    fit = fit_example(C2, method=method)
    assert abs(fit.median[0] - 1.877) < 0.1 and 0.12 < np.median(fit.details["sigma"]) < 0.3
    assert (np.ptp(fit.details["psi"]) == 0) == (method.hyperparameters == "mode")
    assert "poor_chain" not in codes(fit)


def test_orthogonal_paths_are_orthogonal_to_the_gradient():
    def overlap(method):
        record = fit_example(C2, method=method, draws=200, **FIXED)._record
        delta, gradient = record.extensions[0](NODES[:, None]), NODES * np.cos(5 * record.draws.paired * NODES)
        return np.abs((delta * gradient) @ WEIGHTS) / np.sqrt((delta**2 @ WEIGHTS) * (gradient**2 @ WEIGHTS))

    assert overlap("ogp").max() < 1e-3 < 0.05 < np.median(overlap("ko"))


def test_sampler_weighs_a_narrow_mode_against_a_wide_one():
    centres, sds, shares = np.array([[0.2, 0.7], [0.8, 0.3]]), np.array([0.05, 1e-4]), np.array([0.7, 0.3])

    def log_density(unit):
        parts = np.log(shares / sds**2) - ((unit[:, None] - centres) ** 2).sum(axis=2) / (2 * sds**2)
        return np.logaddexp.reduce(parts, axis=1)

    drawn = sample(log_density, centres + 2e-4, 4000, np.random.default_rng(0), Progress(False))
    assert_allclose((drawn.unit[:, 0] > 0.6).mean(), 0.3, atol=0.03)


def test_chain_diagnostics_match_theory_and_arviz():
    import arviz

    noise, chains = np.random.default_rng(0).standard_normal((4, 5000)), np.zeros((4, 5000))
    for t in range(1, 5000):
        chains[:, t] = 0.8 * chains[:, t - 1] + noise[:, t]
    assert_allclose(effective_size(chains), 20_000 / 9, rtol=0.2)
    assert_allclose(effective_size(chains), float(arviz.ess(chains)), rtol=0.01)
    apart = chains + np.arange(4)[:, None]
    assert_allclose(r_hat(apart), float(arviz.rhat(apart)), rtol=1e-3)
    assert poor_chain(np.array([effective_size(apart)]), np.array([r_hat(apart)]), 20_000)
    assert not poor_chain(np.array([effective_size(chains)]), np.array([r_hat(chains)]), 20_000)


@pytest.mark.parametrize(
    "options",
    [
        {"method": "ko", "penalty": lambda t: 0.0},
        {"method": "ogp", "gp": bpc.GP(trend="simulator")},
        {"method": "ogp", "gp": bpc.GP(trend="constant")},
        {"method": "sgasp", "gp": bpc.GP(rank=10)},
        {"method": "ko", "domain": bpc.Domain([(0, 1)], lambda x: x)},
        {"method": bpc.KennedyOHagan(range_prior="inverse-gamma"), "gp": bpc.GP(psi=1)},
        {"method": bpc.ScaledGP(hyperparameters="mode"), **FIXED},
    ],
)
def test_an_option_that_cannot_be_honoured_is_an_error(options):
    with pytest.raises(bpc.InputError, match="cannot honour"):
        fit_example(C2, **options)


@pytest.mark.slow
def test_ion_channel_orthogonal_gp_agrees_with_the_projection(ion):
    fits = bpc.compare(bpc.examples.ion_channel, *ion, [(0, 10)] * 3, ["projected", "ogp"], seed=0).fits
    assert_allclose((fits["ogp"].median - fits["projected"].median) / fits["projected"].sd, 0, atol=0.5)


def test_compare_gives_a_table_and_a_figure():
    result = bpc.compare(
        C1.simulator, *C1.data(0), C1.bounds, ["projected", bpc.ScaledGP(1.0), bpc.ScaledGP(50.0)], seed=0, **FIXED
    )
    assert list(result.fits) == ["projected", "sgasp 1", "sgasp 2"]
    assert list(result.table) == ["estimate", "sd", "lower", "upper", "seconds", "runs", "ess"]
    assert (result.table.sd["sgasp 1"] > result.table.sd["sgasp 2"]).all()
    assert len(result.plot().axes) == 2 and "sgasp 2" in repr(result)


def test_a_rival_needs_spare_points_even_when_projection_does_not():
    def never(x, theta):
        pytest.fail("the simulator was run")

    x, y, options = [0.2, 0.9], [1.0, 4.0], {"gp": bpc.GP(psi=1, tau=1, trend="zero"), "sigma": 0.1}
    assert bpc.calibrate(lambda x, t: t[0] * x, x, y, [(0, 9)], seed=0, **options).sd > 0
    with pytest.raises(bpc.InputError, match="need at least 3"):
        bpc.calibrate(never, x, y, [(0, 9)], method="ko", **options)
    with pytest.raises(bpc.InputError, match="need at least 3"):
        bpc.emulate(never, [(0, 9)], [(0, 1)], x=x, y=y)
