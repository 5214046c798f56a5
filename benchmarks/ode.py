"""Coverage of the equation-error projection on a Duffing oscillator, as the noise grows."""

from concurrent.futures import ProcessPoolExecutor

import numpy as np
from common import markdown
from scipy.integrate import solve_ivp

import bpc_nb as bpc

X, TRUTH = np.linspace(0, 16, 160), np.array([-0.25, -1.2, -0.6])
TERMS = {"damping": lambda x, u, du: du, "stiffness": lambda x, u, du: u, "cubic": lambda x, u, du: u**3}


def motion(x, state):
    return state[1], TRUTH @ [term(x, *state) for term in TERMS.values()] + np.cos(1.1 * x)


def once(noise, seed):
    rng, u = np.random.default_rng(seed), solve_ivp(motion, (0, 16), [1.5, 0], t_eval=X, rtol=1e-10, atol=1e-12).y[0]
    fit = bpc.calibrate_ode(
        X, u + rng.normal(0, noise, 160), TERMS, lambda x: np.cos(1.1 * x), seed=rng, progress=False
    )
    warned = any(finding.code == "smoothing_bias" for finding in fit.diagnostics)
    return *((fit.interval().T - TRUTH).prod(axis=0) < 0), warned, np.abs(fit.mean - TRUTH).max()


def measure():
    rows = []
    with ProcessPoolExecutor(2) as pool:
        for noise in (0.002, 0.01, 0.02, 0.05, 0.1, 0.2):
            results = np.array(list(pool.map(once, [noise] * 100, range(100))))
            shares = {name: f"{share:.0%}" for name, share in zip([*TERMS, "warned"], results.mean(axis=0))}
            rows.append({"noise sd": noise, **shares, "largest error": f"{results[:, -1].max():.3f}"})
    return markdown(rows)
