"""Plain, slow references that share no code with the package."""

import numpy as np
from scipy.optimize import least_squares
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import Matern

import bpc_nb as bpc

C1, C2, C3 = (bpc.examples.configuration(i) for i in (1, 2, 3))
DECAY = bpc.examples.decay()


def paper_prior(psi=0.25, tau=1.0):
    return bpc.GP(psi=psi, tau=tau, trend="zero")


def fit_example(example, data_seed=0, n=None, **options):
    options = {"domain": example.domain, "seed": 0} | options
    return bpc.calibrate(example.simulator, *example.data(data_seed, n), example.bounds, **options)


def codes(fit):
    return {finding.code for finding in fit.diagnostics}


def nodes_on(low, high, count=80):
    nodes, weights = np.polynomial.legendre.leggauss(count)
    return low + (high - low) * (nodes + 1) / 2, weights / 2


def matern(a, b, psi):
    return Matern(psi, nu=2.5)(np.reshape(a, (len(a), -1)), np.reshape(b, (len(b), -1)))


def sklearn_paths(x, y, nodes, psi, tau, sigma, count, seed=1):
    """Posterior paths in pairs mirrored about the mean, which halves the cost of a precise reference."""
    model = GaussianProcessRegressor(tau**2 * Matern(psi, nu=2.5), alpha=sigma**2, optimizer=None).fit(x[:, None], y)
    mean, cov = model.predict(nodes[:, None], return_cov=True)
    half = np.random.default_rng(seed).multivariate_normal(
        0 * mean, cov, count // 2, method="eigh", check_valid="ignore"
    )
    return mean + np.vstack([half, -half])


def scipy_fits(simulator, paths, nodes, weights, box, start):
    def one(path):
        def residuals(theta):
            return np.sqrt(weights) * (simulator(nodes, theta) - path) / np.ptp(paths[0])

        return least_squares(residuals, start, bounds=np.transpose(box), xtol=1e-10, ftol=1e-12, gtol=1e-12).x

    return np.array([one(path) for path in paths])


def assert_same_posterior(samples, reference, mean=0.1, sd=0.07):
    scale = reference.std(axis=0)
    np.testing.assert_array_less(np.abs(samples.mean(axis=0) - reference.mean(axis=0)) / scale, mean)
    np.testing.assert_allclose(samples.std(axis=0), scale, rtol=sd)


def kolmogorov(samples, grid, log_density):
    weight = np.exp(log_density - log_density.max())
    cdf = (np.cumsum(weight) - weight / 2) / weight.sum()
    return np.abs(np.interp(np.sort(samples), grid, cdf) - (np.arange(len(samples)) + 0.5) / len(samples)).max()
