"""Every method and the peers, side by side: cost on one data set, and error and coverage over many."""

import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial

import numpy as np
from common import CONFIGURATIONS, ION_BOUNDS, ion_data, markdown, peak_megabytes, span, timed
from peers import scipy_fits, scipy_paths, with_emcee, with_surmise
from scipy.interpolate import CubicSpline

import bpc_nb as bpc

METHODS = [
    "projected",
    "projected, fixed",
    "approximate",
    "l2",
    "adagrad",
    "ko",
    "ogp",
    "sgasp",
    "scipy",
    "emcee",
    "surmise",
]
REPEATS = 40


@cache
def problem(name):
    """An example, a fixed prior for it, and its target. The ion channel's truth is a spline through the real data."""
    if name in CONFIGURATIONS:
        return CONFIGURATIONS[name], bpc.GP(psi=0.25, tau=1, trend="zero"), CONFIGURATIONS[name].target()
    x, y = ion_data()
    example = bpc.examples.Example(
        bpc.examples.ion_channel, CubicSpline(x, y), ION_BOUNDS, [(x[0], x[-1])], lambda n, rng: x, 19, 0.001
    )
    return example, bpc.GP(psi=1, tau=0.02, trend="zero"), example.target()


def attempt(name, method, count, seed):
    """Draws, their effective number, and the simulator runs that they took."""
    warnings.simplefilter("ignore")  # again, because a peer resets the filters
    (example, prior, target), rng, runs = problem(name), np.random.default_rng(seed), [0]
    (x, y), box = example.data(rng), np.array(list(example.bounds.values()))

    def simulator(x, theta):
        runs[0] += 1
        return example.simulator(x, theta)

    if method == "scipy":
        paths = scipy_paths(x, y, example.domain, prior, example.sigma, rng, count)
        return scipy_fits(simulator, *paths, box, target), count, runs[0]
    if method == "emcee":
        return *with_emcee(simulator, x, y, box, target, rng), runs[0]
    if method == "surmise":
        return *with_surmise(simulator, x, y, box, target, example.sigma, rng), runs[0]
    options = {"method": method, "noise": "constant"}  # as the rivals and the peers assume
    if method == "projected, fixed":
        options = {"gp": prior, "sigma": example.sigma}
    fit = bpc.calibrate(
        simulator, x, y, example.bounds, domain=example.domain, draws=count, seed=rng, progress=False, **options
    )
    return fit.samples, np.min(fit.details.get("ess", count)), runs[0]


def summarised(name, method, seed):
    draws = attempt(name, method, 100 if method == "adagrad" else 300, seed)[0]
    return np.quantile(draws - problem(name)[2], [0.025, 0.5, 0.975], axis=0)


def row(name, method, pool):
    lower, middle, upper = np.array(list(pool.map(partial(summarised, name, method), range(1, REPEATS + 1)))).swapaxes(
        0, 1
    )
    work = partial(attempt, name, method, 1000, 0)
    problem(name)  # loading the data is no part of a method's cost
    memory, (seconds, (_, effective, runs)) = peak_megabytes(work), timed(work)
    seconds = np.median([timed(work)[0] for _ in range(15)]) if seconds < 0.2 else seconds
    cells = {
        "method": method,
        "seconds": f"{seconds:.3g}",
        "effective draws/s": f"{effective / seconds:,.0f}",
        "runs": f"{runs:,}",
    }
    cells |= {
        "peak MiB": f"{memory:.1f}",
        "error": f"{np.sqrt((middle**2).mean()):.2g}",
        "width": f"{(upper - lower).mean():.2g}",
    }
    return cells | {"coverage": span(((lower <= 0) & (upper >= 0)).mean(axis=0), ".0%")}


def measure():
    with ProcessPoolExecutor(2) as pool:
        names = [*CONFIGURATIONS, "ion channel"]
        return "\n\n".join(
            f"**{name.capitalize()}**\n\n{markdown([row(name, m, pool) for m in METHODS])}" for name in names
        )
