"""Coverage of the equation-error projection, for right and wrong equations."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from common import markdown, timed
from scipy.integrate import solve_ivp

import bpc_nb as bpc

TERMS = {
    "u": lambda x, u: u,
    "u^2": lambda x, u: u**2,
    "u^3": lambda x, u: u**3,
    "sin u": lambda x, u: np.sin(u),
    "u'": lambda x, u, du: du,
    "(1 - u^2) u'": lambda x, u, du: (1 - u**2) * du,
}


class System(NamedTuple):
    """The highest derivative is the sum of `coefficients` times their terms, plus the forcing."""

    coefficients: dict[str, float]
    start: list[float]
    end: float
    forcing: Callable = np.zeros_like

    def columns(self, names, x, states):
        return np.array([TERMS[name](x, *states[: 2 if "'" in name else 1]) for name in names]).T

    def highest(self, x, states):
        return self.columns(self.coefficients, x, states) @ list(self.coefficients.values()) + self.forcing(x)

    def states(self, x):
        def rates(x, states):
            return *states[1:], self.highest(x, states)

        return solve_ivp(rates, (0, self.end), self.start, "DOP853", x, rtol=1e-11, atol=1e-12).y


DUFFING = System({"u'": -0.25, "u": -1.2, "u^3": -0.6}, [1.5, 0], 16, lambda x: np.cos(1.1 * x))
CHAOS = System({"u'": -0.3, "u": 1, "u^3": -1}, [1, 0], 100, lambda x: 0.5 * np.cos(1.2 * x))
PENDULUM = System({"u'": -0.2, "sin u": -2}, [2.5, 0], 15)
VAN_DER_POL = System({"(1 - u^2) u'": 1.5, "u": -1}, [2, 0], 20)
LOGISTIC = System({"u": 1, "u^2": -0.2}, [0.5], 8)


def row(label, system, points, noise, repeats=100, names=None, forcing=None, gp=None):
    """One study. The equation that is fitted has the system's own terms and forcing, unless others are given."""
    names, forcing = names or list(system.coefficients), forcing or system.forcing
    fine, x = np.linspace(0, system.end, 40_001)[1::2], np.linspace(0, system.end, points)
    states, u = system.states(fine), system.states(x)[0]
    target = np.linalg.lstsq(system.columns(names, fine, states), system.highest(fine, states) - forcing(fine))[0]

    def once(rng):
        y, terms = u + rng.normal(0, noise, points), {name: TERMS[name] for name in names}
        seconds, fit = timed(lambda: bpc.calibrate_ode(x, y, terms, forcing, gp=gp, seed=rng, progress=False))
        return *fit.interval().T, fit.mean, "smoothing_bias" in [f.code for f in fit.diagnostics], seconds

    low, high, mean, warned, seconds = map(np.array, zip(*map(once, map(np.random.default_rng, range(repeats)))))
    return {
        "equation": label,
        "terms": ", ".join(f"`{name}`" for name in names),
        "points": points,
        "noise sd": noise,
        "data sets": repeats,
        "coverage": ", ".join(f"{share:.0%}" for share in ((low < target) & (target < high)).mean(axis=0)),
        "width / scatter": ", ".join(f"{r:.1f}" for r in (high - low).mean(axis=0) / (3.92 * mean.std(axis=0, ddof=1))),
        "warned": f"{warned.mean():.0%}",
        "seconds": f"{np.median(seconds):.2f}",
    }


def measure():
    rows = [row("Duffing", DUFFING, 160, noise, 200) for noise in (0.002, 0.01, 0.02, 0.05, 0.1, 0.2)]
    rows += [
        row("Duffing, constant trend", DUFFING, 160, 0.1, gp=bpc.GP(bpc.Matern(7.5), trend="constant")),
        row("Duffing", DUFFING, 40, 0.2),
        row("decay", System({"u": -0.7}, [2], 5), 40, 0.05),
        row("logistic", LOGISTIC, 60, 0.1),
        row("linear oscillator", System({"u'": -0.3, "u": -4}, [1, 0], 10), 60, 0.05),
        row("Van der Pol", VAN_DER_POL, 60, 0.1),
        row("pendulum", PENDULUM, 60, 0.1),
        row("chaotic Duffing", CHAOS, 300, 0.05),
        row("wrong: Duffing, no cubic", DUFFING, 160, 0.05, names=["u'", "u"]),
        row("wrong: pendulum as linear", PENDULUM, 60, 0.05, names=["u'", "u"]),
        row("wrong: logistic as growth", LOGISTIC, 60, 0.1, names=["u"]),
        row("wrong: Duffing, no forcing", DUFFING, 100, 0.05, forcing=np.zeros_like),
    ]
    return markdown(rows)
