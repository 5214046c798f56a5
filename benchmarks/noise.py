"""Coverage when the noise is uneven or correlated, beside that of assuming it constant and of scipy's `curve_fit`."""

import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
from common import markdown, span
from scipy.optimize import curve_fit

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from noises import CASES, CORRELATED, PLAIN, UNEVEN

SEEDS = range(50_000, 50_300)  # the priors on the noise were chosen on other data sets


def once(name, target, seed):
    """For the default, constant noise and curve_fit: rows of estimates, lower ends and upper ends."""
    case = CASES[name]
    fits = [case.fit(seed, noise=noise, draws=500) for noise in ("auto", "constant")]
    bounds = np.transpose(list(case.system.bounds.values()))
    best, cov = curve_fit(case.system.simulator, *case.data(seed), target, bounds=bounds)
    normal = best + np.outer([0, -1.96, 1.96], np.sqrt(cov.diagonal()))
    return [*(np.vstack([fit.mean, fit.interval().T]) for fit in fits), normal]


def row(name, pool):
    target = CASES[name].system.target()
    estimate, lower, upper = np.transpose(list(pool.map(partial(once, name, target), SEEDS)), (2, 1, 0, 3))
    ours, constant, scipy = (span(c, ".0%") for c in ((lower <= target) & (target <= upper)).mean(axis=1))
    width = (upper - lower).mean(axis=1)
    return {
        "problem, points: noise": name,
        "default": ours,
        "width over scatter": span(width[0] / (3.92 * estimate[0].std(axis=0)), ".2f"),
        '`noise="constant"`': constant,
        "width over its width": span(width[0] / width[1], ".2f"),
        "curve_fit": scipy,
    }


def measure():
    groups = {"Plain noise": PLAIN, "Uneven or heavy-tailed": UNEVEN, "Correlated": CORRELATED}
    with ProcessPoolExecutor(2) as pool:
        return "\n\n".join(
            f"**{title}**\n\n{markdown([row(name, pool) for name in cases])}" for title, cases in groups.items()
        )
