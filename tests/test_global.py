"""Losses with many minima: the search must do as well as the true parameters, with no start value."""

import numpy as np
import pytest

import bpc_nb as bpc

SIZE, PHASE = (0.5, 3), (-3.2, 3.2)
RUGGED = {
    "a wave": (lambda x, t: np.cos(t[0] * x), [(2, 30)]),
    "a wave, bounds from zero": (lambda x, t: np.cos(t[0] * x), [(0, 30)]),
    "with an amplitude": (lambda x, t: t[1] * np.cos(t[0] * x), [(0, 30), SIZE]),
    "on a slope": (lambda x, t: t[1] * x + np.cos(t[0] * x), [(2, 30), SIZE]),
    "on a decay": (
        lambda x, t: 8 * t[1] * np.exp(-t[2] * x / 5) + np.cos(t[0] * x + t[3]),
        [(2, 20), SIZE, SIZE, PHASE],
    ),
    "a loud wave and a quiet one": (lambda x, t: 3 * np.cos(t[0] * x) + 0.7 * np.sin(t[1] * x), [(1, 15)] * 2),
    "two waves": (lambda x, t: t[2] * np.cos(t[0] * x) + t[3] * np.sin(t[1] * x), [(1, 10), (1, 10), SIZE, SIZE]),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", RUGGED)
def test_the_deepest_minimum_is_found(name):
    simulator, bounds = RUGGED[name]
    for seed in range(10):
        rng, (low, high) = np.random.default_rng(seed), np.transpose(bounds)
        x, truth = np.linspace(0, 10, 120), low + (high - low) * rng.uniform(0.05, 0.95, len(low))
        y = simulator(x, truth) + rng.normal(0, 0.1, len(x))
        fit = bpc.calibrate(simulator, x, y, bounds, draws=50, noise="constant", seed=0, progress=False)
        ours, theirs = (((simulator(x, theta) - y) ** 2).sum() for theta in (fit.median, truth))
        assert ours < 1.2 * theirs, (seed, truth, fit.median)
