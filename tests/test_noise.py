"""Noise that is uneven or correlated: what is read, whether intervals cover, and what is said."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from noises import CASES, COUNTS, DECAY, GROWTH, LINE, SURFACE, Case, autoregression, normal, scattered, shared
from numpy.testing import assert_allclose, assert_array_equal
from support import codes, paper_prior

import bpc_nb as bpc

RELATIVE, DRIFT = CASES["decay, 40: 8% of the signal"], CASES["decay, 100: AR(1) 0.7, sd 0.15"]
SHARED, BOTH = CASES["growth, 12 by 5: sd 0.3 shared, plus 0.08"], CASES["decay, 100: AR(1) 0.7, 6% of the signal"]
PEAK = CASES["peak, 60: sd 0.15"]
KINDS = {"relative": RELATIVE, "drift": DRIFT, "shared": SHARED, "both": BOTH}


def sandwich_sd(case, covariance):
    """The sd of least squares under this covariance, which the L2 estimate has too if the design is even."""
    simulator, target = case.system.simulator, case.system.target()
    steps = 1e-6 * np.eye(len(target))
    gains = np.linalg.pinv(np.array([simulator(case.x, *(target + s)) - simulator(case.x, *target) for s in steps]).T)
    return 1e-6 * np.sqrt(np.diag(gains @ covariance @ gains.T))


def memory(rho, count):
    return rho ** np.abs(np.arange(count)[:, None] - np.arange(count))


@pytest.mark.slow
@pytest.mark.parametrize("case", KINDS.values(), ids=KINDS)
def test_intervals_cover_and_are_not_much_too_wide(case):
    fits, target = [case.fit(seed, draws=200) for seed in range(40)], case.system.target()
    lower, upper = np.transpose([fit.interval() for fit in fits], (2, 0, 1))
    assert ((lower < target) & (target < upper)).mean(axis=0).min() >= 0.77  # a true 90% passes 99 times in 100
    scatter = np.std([fit.mean for fit in fits], axis=0, ddof=1)
    # The aim is at most 1.7 times the scatter, which 40 fits measure only to 11%.
    assert ((upper - lower).mean(axis=0) < 1.9 * 3.92 * scatter).all()


@pytest.mark.parametrize(
    ("case", "words"),
    [
        (Case(DECAY, DECAY.even(100), normal(0.15)), "constant, independent"),
        (Case(GROWTH, GROWTH.even(100), normal(0.02, 0.1)), "with the signal"),
        (CASES["line, 50: loud at both ends"], "changes with"),
        (SHARED, "shared by replicates"),
        (DRIFT, "constant, correlated along x over about"),
        (BOTH, "with the signal, correlated along x"),
        (Case(SURFACE, scattered(80), lambda x, f, rng: rng.normal(0, 0.02 * 30 ** x[:, 1])), "changes with x2"),
    ],
)
def test_the_summary_says_what_was_read_and_warns_of_none_of_it(case, words):
    fits = [case.fit(seed, draws=100) for seed in range(3)]
    assert sum(words in fit.noise.words and not fit.summary().attrs["warnings"] for fit in fits) >= 2
    assert f"\nnoise: {fits[0].noise}\n" in repr(fits[0])


def test_series_and_levels_are_named():
    rng, x = np.random.default_rng(0), pd.DataFrame({"t": np.tile(DECAY.even(50), 3), "run": np.repeat([*"abc"], 50)})
    sd = np.repeat([0.05, 0.05, 0.5], 50)
    errors = sd * np.concatenate([autoregression(rng, 0.8, 50) for _ in range(3)])
    fit = bpc.calibrate(
        lambda x, a, b: DECAY.simulator(x["t"], a, b), x, 9 * np.exp(-0.6 * x["t"]) + errors, DECAY.bounds, seed=0
    )
    assert "levels of run, correlated along t" in fit.noise.words and "for each run" in fit.noise.words
    assert_allclose(np.log(fit.noise.sd / sd), 0, atol=np.log(2))
    assert [label.get_text() for label in fit.plot_residuals("run").get_xticklabels()] == [*"abc"]


@pytest.mark.parametrize("rank", [None, 48])
def test_many_data_give_the_sandwich(rank):
    case = Case(DECAY, DECAY.even(3000 if rank else 350), normal(relative=0.08, memory=0.6))
    sd = 0.08 * DECAY.truth(case.x)
    fit = case.fit(0, gp=bpc.GP(rank=rank))
    assert_allclose(np.log(fit.sd / sandwich_sd(case, np.outer(sd, sd) * memory(0.6, len(sd)))), 0, atol=np.log(1.6))
    assert_allclose(np.log(fit.noise.sd / sd), 0, atol=np.log(1.6))


def test_a_compressed_gp_sees_an_error_that_replicates_share():
    case = Case(LINE, LINE.even(500, 3), shared(3, 0.3, 0.05))
    fit, covariance = case.fit(0, gp=bpc.GP(rank=64)), 0.09 * (case.x[:, None] == case.x) + 0.0025 * np.eye(1500)
    assert "shared by replicates" in fit.noise.words
    assert_allclose(fit.sd, sandwich_sd(case, covariance), rtol=0.3)


def test_heavy_tails_at_quiet_points_do_not_inflate_the_loud_ones():
    def errors(x, f, rng):
        return rng.normal(0, 0.08 * f) + 0.8 * (np.arange(len(f)) % 20 == 19) * (x > 4)

    case = Case(DECAY, DECAY.even(200), errors)
    assert case.fit(0, draws=100).noise.sd[0] < 2 * 0.8


@pytest.mark.slow
@pytest.mark.parametrize("method", ["approximate", "l2", bpc.L2("bootstrap"), bpc.AdaGrad.tuned()], ids=str)
@pytest.mark.parametrize("case", [RELATIVE, DRIFT], ids=["relative", "drift"])
def test_the_other_projection_methods_use_the_same_noise(case, method):
    draws = 150 if isinstance(method, bpc.AdaGrad) else 2000
    exact, other = case.fit(0, draws=2000), case.fit(0, method=method, draws=draws)
    assert other.noise.words.split(";")[0] == exact.noise.words.split(";")[0]
    assert_allclose(other.sd, exact.sd, rtol=0.3)
    assert (other.sd > 1.3 * case.fit(0, noise="constant").sd).all()


def test_an_emulator_gets_the_same_noise():
    bounds = {"a": (6, 12), "b": (0.3, 0.9)}
    emulator = bpc.emulate(DECAY.simulator, bounds, domain=DECAY.domain, runs=30, seed=0)
    fits = [bpc.calibrate(emulator, *DRIFT.data(seed), bounds, draws=300, seed=0) for seed in range(7)]
    assert all("correlated" in fit.noise.words for fit in fits)
    # The emulator's error adds a column to the trend, which can move one data set's sd up to twofold.
    ratios = [fit.sd / DRIFT.fit(seed, draws=300).sd for seed, fit in enumerate(fits)]
    assert_allclose(np.median(ratios, axis=0), 1, atol=0.25)


@pytest.mark.parametrize("method", ["ko", "ogp", "sgasp"])
def test_a_rival_says_what_it_assumes(method):
    assert "noise: assumed constant and independent" in repr(RELATIVE.fit(0, method=method, draws=200))
    with pytest.raises(bpc.InputError, match="assumes independent noise"):
        RELATIVE.fit(0, method=method, noise="correlated")


def test_nothing_is_learned_if_the_user_has_taken_charge():
    for options, words in [({"sigma": 0.15}, "as given"), ({"gp": paper_prior(2, 5)}, "assumed constant")]:
        fit = BOTH.fit(0, **options)
        assert_array_equal(fit.samples, BOTH.fit(0, noise="constant", **options).samples)
        assert fit.noise.words.startswith(words)


def test_most_plain_data_get_the_draws_of_constant_noise():
    case = CASES["growth, 30: sd 0.3"]
    assert (
        sum((case.fit(s, draws=50).samples == case.fit(s, draws=50, noise="constant").samples).all() for s in range(10))
        >= 7
    )


def test_each_choice_rules_out_or_insists():
    assert BOTH.fit(0, noise="independent").noise.words.startswith("grows with the signal, assumed independent")
    assert "uneven_noise" in codes(BOTH.fit(0, noise="constant"))
    plain = CASES["decay, 30: sd 0.15"]
    assert ", correlated along x" in plain.fit(0, noise="correlated").noise.words
    assert "correlated_noise" not in codes(DRIFT.fit(0, noise="correlated"))


def test_the_note_says_how_much_narrower_independent_noise_would_be():
    seed, fit = next((seed, fit) for seed in range(9) if "correlated_noise" in codes(fit := PEAK.fit(seed)))
    (note,) = (finding for finding in fit.diagnostics if finding.code == "correlated_noise")
    most = float(note.message.split(" times")[0].split()[-1])
    assert_allclose(most, (fit.sd / PEAK.fit(seed, noise="independent").sd).max(), rtol=0.25)
    assert not note.serious


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"noise": "ar1"}, "Choose from 'auto'"),
        ({"noise": np.ones(40)}, "given as sigma"),
        ({"noise": "correlated", "sigma": 0.1}, "Leave sigma as None"),
        ({"noise": "constant", "sigma": np.linspace(1, 2, 40)}, "sigma differs"),
        ({"noise": "correlated", "domain": ["levels"]}, "takes replicates"),
    ],
)
def test_a_contradiction_is_refused(options, words):
    with pytest.raises(bpc.InputError, match=words):
        RELATIVE.fit(0, **options)


def test_a_sigma_made_from_the_counts_is_warned_of():
    case = CASES["20 times decay, 40: Poisson"]
    for seed in range(3):
        x, y = case.data(seed)
        assert "sigma_from_counts" in codes(case.fit(seed, sigma=np.sqrt(np.maximum(y, 1))))
        assert "sigma_from_counts" not in codes(case.fit(seed, sigma=np.sqrt(COUNTS.truth(x))))


@pytest.mark.slow
@pytest.mark.parametrize("case", [RELATIVE, SHARED], ids=["relative", "shared"])
def test_observation_bands_cover_in_each_third(case):
    hits = []
    for seed in range(40):
        band = case.fit(seed, draws=200).predict(case.x, "observation")
        hits += [(band.lower < y) & (y < band.upper) for _, y in map(case.data, range(100, 130))]
    thirds = [third.mean() for third in np.array_split(np.mean(hits, axis=0), 3)]
    assert 0.87 < min(thirds) and max(thirds) < 0.998  # 40 fits fix a share of 93% to about 2%


@settings(max_examples=6, deadline=None, derandomize=True)
@given(st.sampled_from(sorted(KINDS)), st.sampled_from([-1e-9, 1e6]), st.sampled_from([1e-4, 3600.0]))
def test_units_and_row_order_change_nothing(kind, of_y, of_x):
    case = KINDS[kind]
    (x, y), fit, order = case.data(1), case.fit(1), np.random.default_rng(0).permutation(len(case.x))

    def simulator(x, theta):
        return of_y * case.system.simulator(x / of_x, *theta)

    other = bpc.calibrate(simulator, of_x * x[order], of_y * y[order], list(case.system.bounds.values()), seed=1)
    assert_allclose(other.noise.sd, abs(of_y) * fit.noise.sd[order], rtol=0.02)
    assert_allclose(other.sd, fit.sd, rtol=0.1)


def test_the_sd_has_the_shape_of_y():
    x, y = RELATIVE.data(0)
    y[3] = np.nan
    noise = bpc.calibrate(DECAY.simulator, x, y[:, None], DECAY.bounds, nan_policy="omit", seed=0).noise
    assert noise.sd.shape == noise.residuals.shape == (40, 1)
    assert_array_equal(np.isnan(noise.sd), np.isnan(y[:, None]))


@pytest.mark.parametrize("case", [BOTH, SHARED], ids=["both", "shared"])
def test_a_saved_fit_carries_its_noise(case, tmp_path):
    fit = case.fit(0, draws=2500)
    fit.save(tmp_path / "fit.npz", curves=False)
    loaded = bpc.load(tmp_path / "fit.npz", case.system.simulator)
    assert repr(loaded) == repr(fit)
    assert_array_equal(loaded.noise.sd, fit.noise.sd)
    assert_array_equal(loaded.predict([0.5, 7], "observation").upper, fit.predict([0.5, 7], "observation").upper)
    dots = bpc.load(tmp_path / "fit.npz").plot_residuals().lines[-1].get_ydata()
    assert_array_equal(dots, fit.noise.residuals)
    # Residuals are from the likeliest noise's fit, which is one of the systems that the band holds.
    system, band = case.data(0)[1] - dots, fit.predict(case.x)
    assert ((band.lower < system) & (system < band.upper)).all()


@pytest.mark.parametrize("version", [1, 2])
def test_an_earlier_fit_opens_with_the_noise_that_it_assumed(version):
    fit = bpc.load(Path(__file__).parent / "fixtures" / f"fit_v{version}.npz")
    assert fit.noise.words.startswith("assumed constant and independent")
    assert_allclose(fit.noise.sd, 0.2, rtol=0.4)  # both are of configuration 2
    assert len(fit.plot_residuals().lines[-1].get_ydata()) == len(fit.noise.sd)


def test_a_study_takes_a_function_that_makes_the_noise():
    def study(noise, **options):
        problem = DECAY.simulator, DECAY.truth, DECAY.even(20), DECAY.bounds
        return bpc.coverage_study(*problem, noise, repeats=3, seed=0, draws=50, **options)

    assert study(lambda x, rng: 0.1 * rng.standard_normal(len(x))).equals(study(0.1))
    for noise, words in [
        (lambda x: x, r"noise\(x, rng\)"),
        (lambda x, rng: 0.1 * x, "same errors"),
        ("auto", "fit_noise"),
    ]:
        with pytest.raises(bpc.InputError, match=words):
            study(noise)
    with pytest.raises(bpc.InputError, match="Choose from"):
        study(0.1, fit_noise="red")


@pytest.mark.parametrize("jitter", [0, 1e-5])
def test_copies_of_a_row_add_no_precision(jitter):
    case, ratios = Case(LINE, LINE.even(20), normal(0.2)), []
    for seed in range(9):
        x, y = case.data(seed)
        copies = np.tile(y, 3) + np.random.default_rng(0).normal(0, jitter, 60)
        fit = bpc.calibrate(LINE.simulator, np.tile(x, 3), copies, LINE.bounds, seed=0)
        assert "shared by replicates" in fit.noise.words
        ratios.append(fit.sd / case.fit(seed, noise="constant").sd)
    assert_allclose(np.median(ratios, axis=0), 1, atol=0.2)  # three independent copies would give 0.58


def test_a_tail_of_zero_counts_does_not_hide_the_noise_at_the_peak():
    def peak(x, height, centre, width):
        return height * np.exp(-(((x - centre) / width) ** 2) / 2)

    x, bounds = np.linspace(0, 1, 60), {"height": (1, 500), "centre": (0.1, 0.9), "width": (0.01, 0.3)}
    counts = np.random.default_rng(0).poisson(peak(x, 100, 0.4, 0.05), (21, 60))
    fits = [bpc.calibrate(peak, x, y, bounds, draws=100, seed=0) for y in counts]
    assert_allclose(np.median([fit.noise.sd.max() for fit in fits]), 10, rtol=0.3)
    backward = bpc.calibrate(peak, x[::-1], counts[0, ::-1], bounds, draws=100, seed=0)
    assert_allclose(backward.samples, fits[0].samples)


def test_exact_data_have_no_noise_to_learn():
    x = LINE.even(60)
    assert bpc.calibrate(LINE.simulator, x, np.exp(x), LINE.bounds, seed=0).noise.words.startswith(
        "constant, independent"
    )


def test_residuals_of_quiet_points_are_as_small_as_their_noise():
    fast = DECAY._replace(truth=lambda x: 9 * np.exp(-0.9 * x))
    noise = Case(fast, fast.even(50), normal(relative=0.1)).fit(0).noise
    assert np.mean(np.abs(noise.residuals) > 1.96 * noise.sd) < 0.15 and noise.sd[0] > 100 * noise.sd[-1]


def test_insisting_on_correlation_with_too_few_data_is_refused():
    with pytest.raises(bpc.InputError, match="too few"):
        Case(LINE, LINE.even(6), normal(0.1)).fit(0, noise="correlated")


def test_a_relative_sigma_is_not_taken_for_the_root_of_counts():
    x, y = Case(LINE, LINE.even(40), normal(1.0)).data(0)
    fit = bpc.calibrate(lambda x, a, b: 100 + a + b * x, x, 100 + y, LINE.bounds, sigma=0.01 * (100 + y), seed=0)
    assert "sigma_from_counts" not in codes(fit)


def test_a_fit_of_version_3_keeps_its_uneven_noise():
    path = Path(__file__).parent / "fixtures" / "fit_v3.npz"
    fit = bpc.load(path, bpc.examples.configuration(2).simulator)
    assert fit.noise.words == "changes with x, independent; sd 0.014 to 0.62"
    assert_allclose(fit.predict([0.2, 0.9], "observation").upper, [1.175263602664306, 9.504063920900748], rtol=1e-6)
    assert len(bpc.load(path).plot().axes) == 3
