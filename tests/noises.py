"""Problems with a wrong simulator, a smooth truth, and noise of many kinds."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.signal import lfilter

import bpc_nb as bpc


class System(NamedTuple):
    simulator: Callable
    truth: Callable
    bounds: dict
    domain: list

    def even(self, count, replicates=1):
        return np.repeat(np.linspace(*self.domain[0], count), replicates)

    def target(self):
        return bpc.project(*self)


DECAY = System(
    lambda x, a, b: a * np.exp(-b * x),
    lambda x: 8 * np.exp(-0.9 * x) + 2 * np.exp(-0.2 * x),
    {"a": (0.1, 30), "b": (0, 5)},
    [(0, 8)],
)
COUNTS = DECAY._replace(truth=lambda x: 20 * DECAY.truth(x), bounds={"a": (1, 600), "b": (0, 5)})
GROWTH = System(
    lambda x, a, b, c: a / (1 + np.exp(-b * (x - c))),
    lambda x: 10 * np.exp(-np.exp(-0.6 * (x - 4))),
    {"a": (1, 30), "b": (0.05, 5), "c": (0, 12)},
    [(0, 12)],
)
PEAK = System(
    lambda x, a, m, s, c: c + a * np.exp(-((x - m) ** 2) / (2 * s**2)),
    lambda x: 1 + 5 / (1 + ((x - 0.2) / 0.5) ** 2),
    {"a": (0, 20), "m": (-2, 2), "s": (0.1, 3), "c": (-2, 5)},
    [(-4, 4)],
)
LINE = System(lambda x, a, b: a + b * x, lambda x: 1 + 2 * x + 0.3 * x**2, {"a": (-9, 9), "b": (-9, 9)}, [(0, 2)])
SURFACE = System(
    lambda x, a, b: a * np.exp(-b * x[:, 0]) * (1 + x[:, 1]),
    bpc.examples.several_inputs(2).truth,
    {"a": (0, 9), "b": (0, 6)},
    [(0, 1), (0, 1)],
)


def scattered(count):
    """Points of the unit square, in the order of the first input."""
    points = np.random.default_rng(count).random((count, 2))
    return points[points[:, 0].argsort()]


def autoregression(rng, memory, count):
    """A stationary series of variance one."""
    steps = rng.standard_normal(count)
    steps[1:] *= np.sqrt(1 - memory**2)
    return lfilter([1], [1, -memory], steps)


def normal(sd=0.0, relative=0.0, memory=0.0):
    return lambda x, f, rng: (sd + relative * f) * autoregression(rng, memory, len(f))


def shared(replicates, sd, own):
    return lambda x, f, rng: np.repeat(rng.normal(0, sd, len(f) // replicates), replicates) + rng.normal(0, own, len(f))


def slips(x, f, rng):
    return rng.normal(0, 0.1, len(f)) + (rng.random(len(f)) < 0.05) * rng.choice([-3, 3], len(f))


def filtered(x, f, rng):
    return np.convolve(rng.normal(0, 0.2, len(f) + 4), np.ones(5) / np.sqrt(5), "valid")


def slow_drift(x, f, rng):
    return 0.15 * autoregression(rng, 0.9, len(f)) + rng.normal(0, 0.15, len(f))


class Case(NamedTuple):
    system: System
    x: np.ndarray
    errors: Callable

    def data(self, seed):
        signal = self.system.truth(self.x)
        return self.x, signal + self.errors(self.x, signal, np.random.default_rng(seed))

    def fit(self, seed, **options):
        options = {"domain": self.system.domain, "seed": seed, "progress": False} | options
        return bpc.calibrate(self.system.simulator, *self.data(seed), self.system.bounds, **options)


PLAIN = {
    "decay, 30: sd 0.15": Case(DECAY, DECAY.even(30), normal(0.15)),
    "growth, 30: sd 0.3": Case(GROWTH, GROWTH.even(30), normal(0.3)),
    "decay, 12: sd 0.15": Case(DECAY, DECAY.even(12), normal(0.15)),
    "growth, 12 by 5: sd 0.3": Case(GROWTH, GROWTH.even(12, 5), normal(0.3)),
    "two inputs, 50: sd 0.1": Case(SURFACE, scattered(50), normal(0.1)),
    "peak, 60: sd 0.15": Case(PEAK, PEAK.even(60), normal(0.15)),
}
UNEVEN = {
    "decay, 40: 8% of the signal": Case(DECAY, DECAY.even(40), normal(relative=0.08)),
    "growth, 40: 10% plus 0.02": Case(GROWTH, GROWTH.even(40), normal(0.02, 0.1)),
    "growth, 8 by 5: sd 0.03 + 0.006 x²": Case(
        GROWTH, GROWTH.even(8, 5), lambda x, f, rng: rng.normal(0, 0.03 + 0.006 * x**2)
    ),
    "20 times decay, 40: Poisson": Case(COUNTS, COUNTS.even(40), lambda x, f, rng: rng.poisson(f) - f),
    "decay, 40: 0.1 times t(3)": Case(DECAY, DECAY.even(40), lambda x, f, rng: 0.1 * rng.standard_t(3, len(f))),
    "decay, 40: sd 0.1, 5% slips of 3": Case(DECAY, DECAY.even(40), slips),
    "line, 50: loud at both ends": Case(LINE, LINE.even(50), lambda x, f, rng: rng.normal(0, 0.05 + (x - 1) ** 2 / 2)),
    "two inputs, 60: 10% of the signal": Case(SURFACE, scattered(60), normal(relative=0.1)),
    "growth, 12: 10% plus 0.02": Case(GROWTH, GROWTH.even(12), normal(0.02, 0.1)),
    "decay, 12: 8% of the signal": Case(DECAY, DECAY.even(12), normal(relative=0.08)),
}
CORRELATED = {
    "decay, 100: AR(1) 0.7, sd 0.15": Case(DECAY, DECAY.even(100), normal(0.15, memory=0.7)),
    "growth, 200: AR(1) 0.9, sd 0.2": Case(GROWTH, GROWTH.even(200), normal(0.2, memory=0.9)),
    "growth, 12 by 5: sd 0.3 shared, plus 0.08": Case(GROWTH, GROWTH.even(12, 5), shared(5, 0.3, 0.08)),
    "decay, 100: AR(1) 0.7, 6% of the signal": Case(DECAY, DECAY.even(100), normal(relative=0.06, memory=0.7)),
    "decay, 100: a running mean of 5, sd 0.2": Case(DECAY, DECAY.even(100), filtered),
    "two inputs, 60: AR(1) 0.7 along one, sd 0.1": Case(SURFACE, scattered(60), normal(0.1, memory=0.7)),
    "line, 40: AR(1) 0.7, sd 0.2": Case(LINE, LINE.even(40), normal(0.2, memory=0.7)),
    "decay, 150: AR(1) 0.9 under as much plain noise": Case(DECAY, DECAY.even(150), slow_drift),
}
CASES = PLAIN | UNEVEN | CORRELATED
