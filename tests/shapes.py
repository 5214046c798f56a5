"""Model shapes that people fit, each with a true theta and a design, and bounds of any width round them."""

import numpy as np
from scipy.special import erf

TEN, AFTER_ZERO, WAVELENGTHS = np.linspace(0, 10, 30), np.linspace(0.3, 10, 30), np.linspace(400, 700, 60)

PAIRS = {
    "decay": (lambda x, a, k: a * np.exp(-k * x), (2, 0.4), TEN),
    "time constant": (lambda x, a, tau: a * np.exp(-x / tau), (2, 2.5), AFTER_ZERO),
    "rise": (lambda x, a, k: a * (1 - np.exp(-k * x)), (3, 0.5), TEN),
    "growth": (lambda x, a, k: a * np.exp(k * x), (0.5, 0.25), TEN),
    "saturation": (lambda x, v, k: v * x / (k + x), (2, 1.2), AFTER_ZERO),
    "power": (lambda x, a, b: a * x**b, (1.5, 0.6), AFTER_ZERO),
    "root": (lambda x, a, n: a * x ** (1 / n), (1.5, 2.4), AFTER_ZERO),
    "logarithm": (lambda x, a, b: a * np.log1p(np.abs(b) * x), (1.5, 2), TEN),
    "line": (lambda x, a, b: a + b * x, (2, 0.7), TEN),
    "reciprocal": (lambda x, a, b: 1 / (a + b * x), (0.5, 0.3), TEN),
    "sigmoid": (lambda x, k, c: 1 / (1 + np.exp(-k * (x - c))), (1.2, 4), TEN),
    "logistic": (lambda x, a, k: a / (1 + 9 * np.exp(-k * x)), (3, 0.8), TEN),
    "hill": (lambda x, c, h: 1 / (1 + (c / x) ** h), (3, 2), AFTER_ZERO),
    "weibull": (lambda x, s, b: np.exp(-((x / s) ** b)), (4, 1.7), AFTER_ZERO),
    "diffusion": (lambda x, a, d: a * erf(x / np.sqrt(4 * d)), (2, 3), AFTER_ZERO),
    "arrhenius": (lambda x, a, e: a * np.exp(-e / x), (400, 1500), np.linspace(280, 450, 30)),
    "pulse": (lambda x, a, k: a * x * np.exp(-k * x), (2, 0.6), TEN),
    "peak": (lambda x, a, c: a * np.exp(-(((x - c) / 15) ** 2)), (2, 560), WAVELENGTHS),
    "peak width": (lambda x, c, w: np.exp(-((x - c) ** 2) / w), (4, 3), TEN),
    "lorentzian": (lambda x, a, w: a / (1 + (x - 5) ** 2 / w), (2, 1.5), TEN),
    "wave": (lambda x, a, w: a * np.sin(w * x), (1.5, 2.2), np.linspace(0, 10, 50)),
    "ringing": (lambda x, k, w: np.exp(-k * x) * np.cos(w * x), (0.25, 1.7), np.linspace(0, 10, 50)),
    "divisor": (lambda x, r, tau: (1 - np.exp(-x / tau)) / r, (0.4, 2), AFTER_ZERO),
}

LARGER = {
    "decay to a level": (lambda x, a, k, c: a * np.exp(-k * x) + c, (2, 0.5, 0.7), TEN),
    "full logistic": (lambda x, a, k, c: a / (1 + np.exp(-k * (x - c))), (3, 1.1, 4.5), TEN),
    "full peak": (lambda x, a, c, w, b: a * np.exp(-((x - c) ** 2) / w) + b, (2, 540, 900, 0.5), WAVELENGTHS),
    "full hill": (lambda x, a, c, h, b: b + a / (1 + (c / x) ** h), (4, 3, 2.5, 1), AFTER_ZERO),
    "gompertz": (lambda x, a, b, k: a * np.exp(-b * np.exp(-k * x)), (5, 4, 0.6), TEN),
    "full ringing": (lambda x, a, k, w: a * np.exp(-k * x) * np.cos(w * x), (2, 0.25, 1.7), np.linspace(0, 10, 50)),
    "inhibition": (lambda x, v, k, i: v * x / (k + x + x**2 / i), (3, 1, 4), np.linspace(0.1, 10, 60)),
}

SHAPES = PAIRS | LARGER

EVEN = {"logarithm", "wave", "ringing", "full ringing", "full hill"}  # with both signs allowed, these have two answers

STYLES = {
    "from zero": lambda value, wider: (0, value * wider),
    "positive": lambda value, wider: (value / wider, value * wider),
    "either sign": lambda value, wider: (-value * wider, value * wider),
}


def measured(shape, seed, replicated=False):
    """The simulator, x, and y with noise of 2% of its range. `replicated` measures every third point three times."""
    simulator, truth, x = SHAPES[shape]
    x = np.repeat(x[::3], 3) if replicated else x
    clean = simulator(x, *truth)
    return simulator, x, clean + np.random.default_rng(seed).normal(0, 0.02 * np.ptp(clean), len(x))


def widened(shape, style, decades):
    """Bounds that are so many `decades` wider than each parameter."""
    style = "from zero" if shape in EVEN and style == "either sign" else style
    return [STYLES[style](value, 10.0**wider) for value, wider in zip(SHAPES[shape][1], decades)]


def tight(shape):
    return [(value / 3, value * 3) for value in SHAPES[shape][1]]
