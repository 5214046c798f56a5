"""Runs and accuracy where the parameters are strongly correlated, and the ranges' peak with several inputs."""

import hard
import nist
import numpy as np
import pytest
from numpy.testing import assert_allclose
from support import assert_same_posterior

import bpc_nb as bpc
from bpc_nb.gp import ranges
from bpc_nb.gp.regression import Regression

pytestmark = pytest.mark.filterwarnings("ignore::bpc_nb.CalibrationWarning")
FILES = ["nist/Thurber.dat", "nist/Hahn1.dat", "nist/MGH10.dat", "nist/Bennett5.dat", "lynx_hare.csv"]


@pytest.mark.slow
@pytest.mark.parametrize("name", FILES)
def test_few_runs_give_the_draws_of_scipy(real, name):
    fit = hard.fit_of(real(name))
    assert fit.runs <= 6000
    assert_same_posterior(fit.samples[:150], hard.scipy_draws(real(name), fit, 150)[0])


@pytest.mark.slow
@pytest.mark.parametrize("name", FILES[::2])
def test_twenty_times_the_draws_keep_within_the_same_runs(real, name):
    assert hard.fit_of(real(name), draws=20_000).runs <= 6000


@pytest.mark.parametrize("name", ["Hahn1", "MGH10", "Bennett5"])
def test_the_certified_minimum_is_found_without_a_start(real, name):
    x, y, bounds, certified, sd = nist.read(real(f"nist/{name}.dat"))
    found = bpc.project(nist.MODELS[name], y, bounds, bpc.Domain.from_points(x))
    assert_allclose((found - certified) / sd, 0, atol=0.05)


def plane(x, theta):
    return theta[0] + theta[1] * x[:, 0] + theta[2] * x[:, -1]


@pytest.mark.slow
@pytest.mark.parametrize(
    "discrepancy",
    [lambda x: 0, lambda x: x[:, 0] ** 2 * x[:, 1], lambda x: 2 * x[:, 0] ** 2 + 0.2 * np.sin(20 * x[:, 1])],
    ids=["none", "smooth", "quick along one input"],
)
def test_the_peak_of_the_ranges_stands_for_their_importance_sample(discrepancy, monkeypatch):
    rng = np.random.default_rng(0)
    x = rng.random((100, 3))
    y = plane(x, [1, 2, 3]) + discrepancy(x) + rng.normal(0, 0.1, 100)

    def draws():
        return bpc.calibrate(plane, x, y, [(-9, 9)] * 3, noise="constant", draws=3000, seed=0).samples

    quick = draws()
    monkeypatch.setattr(ranges, "FEW_POINTS", 100)
    assert_same_posterior(quick, draws(), mean=0.2, sd=0.1)


def test_six_inputs_take_few_eigendecompositions(monkeypatch):
    made, spectrum, example = [], Regression.spectrum, bpc.examples.several_inputs(6)
    monkeypatch.setattr(Regression, "spectrum", lambda *args: made.append(1) or spectrum(*args))
    bpc.calibrate(example.simulator, *example.data(0, 200), example.bounds, seed=0)
    assert len(made) < 40
