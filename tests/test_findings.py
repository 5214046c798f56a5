"""What a finding says must be true, and a sound fit should have none."""

import re

import numpy as np
import pytest
from numpy.testing import assert_allclose
from shapes import PAIRS, measured, tight
from support import codes

import bpc_nb as bpc

X = np.linspace(0, 10, 50)


def fit(simulator, truth, bounds, sd=0.1, seed=0, **options):
    y = simulator(X, *truth) + np.random.default_rng(seed).normal(0, sd, len(X))
    return bpc.calibrate(simulator, X, y, bounds, **{"seed": 0, "draws": 200} | options)


STEPS = {
    "step": (lambda x, h, c: h * (x > c), (2, 4.2)),
    "step on a slope": (lambda x, h, c: h * x / 10 + (x > c), (2, 7.1)),
    "rounded lag": (lambda x, h, c: h * np.exp(-((x - np.round(c)) ** 2)), (2, 3.2)),
}


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("name", STEPS)
def test_a_step_is_located(name, seed):
    found = fit(*STEPS[name], {"h": (0, 5), "c": (0, 10)}, seed=seed, draws=1000)  # 200 cannot place a 99% bound
    (low, high), truth = found.interval(0.99).T, STEPS[name][1]
    assert codes(found) == {"not_smooth"} and ((low < truth) & (truth < high)).all() and (high - low < 1.1).all()


def test_a_step_with_other_methods():
    bounds = {"h": (0, 5), "c": (0, 10)}
    assert "no effect" not in str(fit(*STEPS["step"], bounds, method="ko"))
    with pytest.raises(bpc.InputError, match="not smooth in c"):
        fit(*STEPS["step"], bounds, method="l2")


def test_no_effect_is_said_only_where_it_holds():
    assert "c has no effect." in str(fit(lambda x, h, c: h * x, (2, 1), {"h": (0, 5), "c": (0, 10)}))
    capped = fit(lambda x, h, c: h * np.minimum(x, c), (2, 15), {"h": (0, 5), "c": (0, 30)}, sd=0, sigma=1e-3)
    assert_allclose(float(re.search(r"c has no effect above about ([\d.]*\d)", str(capped))[1]), 10, atol=0.5)


@pytest.mark.parametrize("seed", range(8))
def test_a_pile_on_a_bound_is_no_mode(seed):
    bounds = {"a": (0, 5), "k": (0, 3), "c": (0, 1)}
    found = fit(lambda x, a, k, c: a * np.exp(-k * x) + c, (2, 0.05, 0.05), bounds, 0.02, seed, draws=1000)
    assert codes(found) == ({"on_bound"} if np.isin(found.samples[:, 2], [0, 1]).mean() >= 0.01 else set())


def test_no_more_paths_are_counted_than_were_drawn():
    found = fit(lambda x, a, k: (a * np.exp(-k * x)).round(2), (2, 0.4), [(0, 5), (0, 3)], 0.003, draws=50)
    assert 0 < int(re.search(r"for (\d+) path", str(found))[1]) <= 50


def peaks(x, c1, c2):
    return np.exp(-((x - c1) ** 2)) + np.exp(-((x - c2) ** 2))


@pytest.mark.parametrize(
    ("simulator", "truth", "bounds", "words"),
    [
        (peaks, (3, 7), {"c1": (0, 10), "c2": (0, 10)}, "label-swapped twins: swapping c1 with c2 gives"),
        (lambda x, a, w: a * np.sin(w * x), (1, 2), {"a": (-3, 3), "w": (-3, 3)}, "the sign of a and w gives"),
    ],
)
def test_twins_are_named(simulator, truth, bounds, words):
    (finding,) = fit(simulator, truth, bounds).diagnostics
    assert finding.code == "several_modes" and words in finding.message


def test_modes_with_different_outputs_are_no_twins():
    y = peaks(X, 3, 7)
    found = bpc.calibrate(lambda x, c: np.exp(-((x - c) ** 2)), X, y, {"c": (0, 10)}, sigma=0.1, seed=0)
    assert "several modes" in str(found) and "twins" not in str(found)


@pytest.mark.slow
def test_false_alarms_are_rare():
    """Under 5% of sound fits, with replicated designs among them, may warn."""
    alarms = []
    for seed, shape in enumerate(list(PAIRS) * 6):
        simulator, x, y = measured(shape, seed, replicated=seed >= 3 * len(PAIRS))
        alarms.append("Warning" in str(bpc.calibrate(simulator, x, y, tight(shape), seed=seed)))
    assert np.mean(alarms) < 0.05
