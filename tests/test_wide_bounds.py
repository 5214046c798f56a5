"""Bounds that are far wider than the parameters must not change the answer."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats
from shapes import LARGER, PAIRS, STYLES, measured, tight, widened
from support import assert_same_posterior, codes, paper_prior

import bpc_nb as bpc


def both(shape, style, decades, seed=0, **options):
    boxes = widened(shape, style, decades), tight(shape)
    return (bpc.calibrate(*measured(shape, seed), box, seed=0, progress=False, **options) for box in boxes)


def widths(count):
    return st.lists(st.floats(2, 12), min_size=count, max_size=count)


@pytest.mark.slow
@pytest.mark.parametrize("shape", PAIRS)
@settings(max_examples=4)
@given(
    st.sampled_from(["projected", "l2", "approximate"]), st.sampled_from(list(STYLES)), widths(2), st.integers(0, 99)
)
def test_same_draws_and_findings_in_few_runs(shape, method, style, decades, seed):
    wide, narrow = both(shape, style, decades, seed, method=method)
    assert_same_posterior(wide.samples, narrow.samples, sd=0.1)
    assert codes(wide) == codes(narrow) and wide.runs <= 3000


@pytest.mark.parametrize("shape", LARGER)
@settings(max_examples=2)
@given(st.sampled_from(list(STYLES)), widths(4))
def test_more_parameters(shape, style, decades):
    wide, narrow = both(shape, style, decades)
    assert_same_posterior(wide.samples, narrow.samples, sd=0.1)
    assert codes(wide) == codes(narrow)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["ko", "ogp", "sgasp", "adagrad"])
@settings(max_examples=2)
@given(st.sampled_from(["decay", "saturation", "sigmoid", "peak"]), st.sampled_from(list(STYLES)), widths(2))
def test_the_other_methods(method, shape, style, decades):
    """These carry a Monte Carlo error of their own, so their quartiles are compared."""
    fixed = (
        {} if method == "adagrad" else {"gp": bpc.GP(psi=np.ptp(measured(shape, 0)[1]) / 3, tau=0.05), "sigma": 0.04}
    )
    fits = both(shape, style, decades, method=method, draws=20 if method == "adagrad" else 1000, **fixed)
    wide, narrow = (np.quantile(fit.samples, [0.25, 0.5, 0.75], axis=0) for fit in fits)
    assert_allclose((wide - narrow) / np.ptp(narrow, axis=0), 0, atol=0.2)


@pytest.mark.parametrize("shape", ["decay", "hill", "growth"])
def test_a_search_that_starts_on_the_domain(shape):
    simulator, truth, x = PAIRS[shape]
    box, eta = widened(shape, "from zero", (12, 12)), lambda x: simulator(x, *truth)
    assert_allclose(bpc.project(simulator, eta, box, [(x[0], x[-1])]), truth, rtol=1e-6)
    limits = [bpc.asymptotics(simulator, eta, bounds, [(x[0], x[-1])], 0.1) for bounds in (box, tight(shape))]
    assert_allclose(limits[0].cov, limits[1].cov, rtol=1e-3)
    wide, narrow = both(shape, "from zero", (9, 6), gp=paper_prior(5, 3), sigma=0.05)
    assert_same_posterior(wide.samples, narrow.samples, sd=0.1)


def test_a_factor_does_not_hide_the_basin():
    def logistic(x, a, log_s):
        return a / (1 + 9 * np.exp(-2 * x / 10**log_s))

    x = np.linspace(0.05, 5, 25) * 1e-4
    for seed in range(6):
        y = logistic(x, 3, -4) + np.random.default_rng(seed).normal(0, 0.03, 25)
        assert_allclose(bpc.calibrate(logistic, x, y, [(0, 100), (-9, 3)], seed=0).median, [3, -4], atol=0.1)


def test_a_jacobian_a_prior_and_a_rounded_output():
    (decay, x, y), box = measured("decay", 0), widened("decay", "from zero", (8, 10))
    reference = bpc.calibrate(decay, x, y, tight("decay"), seed=0).samples

    def jacobian(x, a, k):
        return np.column_stack([decay(x, 1, k), -x * decay(x, a, k)])

    assert_same_posterior(bpc.calibrate(decay, x, y, box, jacobian=jacobian, seed=0).samples, reference)
    assert_same_posterior(bpc.calibrate(lambda x, t: decay(x, *t).round(6), x, y, box, seed=0).samples, reference)
    # A parameter without effect keeps its prior, also where that reaches far into the fringe.
    law = stats.lognorm(2, scale=10)
    method, gp = bpc.KennedyOHagan(prior={"k": law}), bpc.GP(psi=3, tau=0.1)
    fit = bpc.calibrate(
        lambda x, k: np.exp(-k * (x + 99)), x, 0 * y, {"k": (0, 1e9)}, method=method, gp=gp, sigma=0.1, seed=0
    )
    assert_allclose(law.cdf(np.quantile(fit.samples, [0.25, 0.5, 0.75])), [0.25, 0.5, 0.75], atol=0.07)


def test_the_loss_is_plotted_at_the_parameters_own_scale(tmp_path):
    decay, x, y = measured("decay", 0)
    fit = bpc.calibrate(decay, x, y, widened("decay", "from zero", (12, 12)), seed=0)
    fit.save(tmp_path / "fit.npz", curves=False)
    for shown in (fit, bpc.load(tmp_path / "fit.npz", decay)):
        rates, losses = shown.plot_loss(1).lines[0].get_data()
        assert rates.max() < 10 and abs(rates[np.nanargmin(losses)] - 0.4) < 0.03


@pytest.mark.parametrize("top", [30, 100, 1e3, 1e6, 1e9, 1e12])
def test_an_alias_never_wins(top):
    rng, x, wider = np.random.default_rng(0), np.linspace(0, 10, 41), np.linspace(-5, 5, 50)
    for simulator, at, truth in (
        (lambda x, a, k, w: a * np.exp(-k * x) * np.cos(w * x), x, (2, 0.2, 3)),
        (lambda x, a, w: a * np.sinc(x / w) ** 2, wider, (2, 1.3)),
    ):
        y = simulator(at, *truth) + rng.normal(0, 0.04, len(at))
        assert_allclose(bpc.calibrate(simulator, at, y, [(0, top)] * len(truth), seed=0).median, truth, rtol=0.1)


@pytest.mark.parametrize("tops", [[100, 1e4, 10, 1e3], [1e6] * 4, [1e7, 1e9, 1e6, 1e7]])
def test_a_narrow_line_far_from_zero(tops):
    def line(x, a, centre, width, level):
        return a * np.exp(-0.5 * ((x - centre) / width) ** 2) + level

    x = np.linspace(6540, 6590, 60)
    y = line(x, 30, 6563, 2, 100) + np.random.default_rng(0).normal(0, 0.6, 60)
    boxes = [(0, top) for top in tops], [(10, 90), (6550, 6580), (1, 6), (90, 110)]
    wide, narrow = (bpc.calibrate(line, x, y, box, seed=0) for box in boxes)
    assert_same_posterior(wide.samples, narrow.samples, sd=0.1)
    assert not codes(wide)
