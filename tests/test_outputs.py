"""Several outputs: the answer, its invariances, and all that is done with a fit."""

import warnings
from concurrent.futures import ProcessPoolExecutor

import hard
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from several import CHAIN, DRUG, WAVES, drug, two_compartments
from support import C2, assert_same_posterior, codes, nodes_on

import bpc_nb as bpc

NAMES, NEW = ["blood", "urine"], np.array([5.0, 0.5, 2.0])
Y = pd.DataFrame(DRUG.data(0), columns=NAMES)


def by_name(t, theta):
    blood, urine = drug(t, theta).T
    return {"urine": urine, "solver": "ok", "blood": blood}


def fit(simulator=by_name, y=Y, x=DRUG.x, **options):
    return bpc.calibrate(simulator, x, y, DRUG.bounds, **{"nan_policy": "omit", "seed": 0, "draws": 300} | options)


@pytest.mark.parametrize("case", [DRUG, CHAIN, WAVES], ids=["drug", "chain", "waves"])
def test_each_draw_is_a_tight_scipy_fit_to_its_path(case):
    assert case.gaps_from_scipy(15).max() < 0.05


@pytest.mark.slow
@pytest.mark.parametrize("case", [DRUG, WAVES], ids=["drug", "waves"])
def test_the_intervals_cover_the_target(case):
    lower, upper = np.array([case.fit(seed, draws=200).interval().T for seed in range(60)]).transpose(1, 0, 2)
    covered = (lower < case.target()) & (case.target() < upper)
    assert covered.mean() > 0.89 and covered.mean(axis=0).min() > 0.84


@given(st.sampled_from([1e-9, 1e-3, 7.0, 1e6]), st.sampled_from([0, 50.0]), st.booleans())
def test_an_outputs_units_and_the_order_of_the_rows_change_nothing(factor, offset, backward):
    def rescaled(t, theta):
        return drug(t, theta) * [1, factor] + [offset, 0]

    rows = slice(None, None, -1 if backward else 1)
    other = fit(rescaled, (Y.to_numpy() * [1, factor] + [offset, 0])[rows], DRUG.x[rows])
    assert_allclose((other.samples - fit().samples) / other.sd, 0, atol=0.05)


def test_few_points_are_unchanged_by_units_too():
    factors = np.array([1, 1e6, 1e-6, 3, 1])
    y, options = CHAIN.data(0), {"bounds": CHAIN.bounds, "seed": 0, "draws": 200}
    plain = bpc.calibrate(CHAIN.simulator, CHAIN.x, y, **options)
    other = bpc.calibrate(lambda t, theta: CHAIN.simulator(t, theta) * factors, CHAIN.x, y * factors, **options)
    assert_allclose((other.samples - plain.samples) / plain.sd, 0, atol=0.05)


def test_one_column_is_one_output():
    x, y = C2.data(0)
    flat, column = (bpc.calibrate(C2.simulator, x, each, C2.bounds, seed=0) for each in (y, y[:, None]))
    assert_array_equal(column.samples, flat.samples)
    assert column.predict(x).mean.shape == (30,) and column.noise.sd.shape == (30, 1)


@pytest.mark.parametrize(
    "simulator",
    [
        drug,
        lambda t, p: tuple(drug(t, p).T),
        lambda t, p: pd.DataFrame(by_name(t, p)),
        lambda t, p: drug(t, p).tolist(),
    ],
)
def test_every_way_of_returning_the_outputs(simulator):
    assert_allclose(fit(simulator).samples, fit().samples, rtol=1e-9)


def test_each_output_has_its_own_noise_and_the_summary_states_the_scales():
    found = fit(noise={"urine": "constant"}, sigma={"blood": 0.1, "urine": None})
    assert_allclose(found.scales, Y.std())
    assert_array_equal(np.isnan(found.noise.sd), Y.isna())
    assert_allclose(np.nanmean(found.noise.sd, axis=0), DRUG.sds, rtol=0.35)
    assert "blood: as given" in repr(found.noise) and "urine: assumed constant" in repr(found.noise)
    for text in (repr(found), found._repr_html_()):
        assert all(f"{scale:.4g}" in text for scale in Y.std()) and "15 missing value(s)" in text
    assert found.outputs.observations.tolist() == [30, 15]
    for sigma in ([0.1, 100], np.tile([0.1, 100], (30, 1)), pd.Series({"urine": 100, "blood": 0.1})):
        assert_array_equal(fit(sigma=sigma).samples, fit(sigma={"blood": 0.1, "urine": 100}).samples)


def test_one_run_serves_all_outputs():
    calls = []
    found = fit(lambda t, theta: calls.append(1) or drug(t, theta))
    assert len(calls) == found.runs < 800
    found.predict(NEW, "simulator")
    assert len(calls) == found.runs + 300


def test_an_output_that_was_never_measured_is_left_out():
    found = fit(lambda t, p: np.column_stack([t, drug(t, p)]), np.column_stack([np.nan * DRUG.x, Y]))
    assert_allclose(found.samples, fit().samples, rtol=1e-9)
    assert_array_equal(np.isnan(found.predict(NEW).mean), [[True, False, False]] * 3)


def test_predictions_have_a_column_an_output():
    found = fit()
    bands = {kind: found.predict(NEW, kind) for kind in ("system", "simulator", "discrepancy", "observation")}
    assert all(band.lower.shape == (3, 2) for band in bands.values())
    assert_allclose(bands["system"].mean, two_compartments(NEW), rtol=0.1, atol=0.1)
    assert_allclose(bands["simulator"].mean, np.mean([drug(NEW, theta) for theta in found.samples], axis=0))
    wide = found.predict(NEW, "observation", sigma={"urine": 5000, "blood": 9})
    assert_allclose((wide.upper - wide.lower) / 3.92, [[9, 5000]] * 3, rtol=0.05)


def test_the_shares_of_the_loss_and_the_pull_match_plain_sums():
    x, rng = np.linspace(0, 1, 40), np.random.default_rng(0)
    y = np.outer(x, [2, 3]) + rng.normal(0, 0.01, (40, 2))
    found = bpc.calibrate(lambda x, a: (a * x, a * x), x, y, {"a": (0, 9)}, scales=[1, 2], seed=0)
    assert_allclose(found.mean, 2.2, atol=0.01)
    assert_allclose(found.outputs["share of loss"], np.array([0.2**2, 0.4**2]) / 0.2, atol=0.01)
    assert "y2 pulls it up and y1 pulls it down" in repr(found)
    agreeing = (np.outer(x, [2, 2]) + rng.normal(0, 0.1, (40, 2)) for _ in range(30))
    fits = (bpc.calibrate(lambda x, a: (a * x, a * x), x, y, {"a": (0, 9)}, seed=0, draws=200) for y in agreeing)
    assert sum("pull" in repr(each) for each in fits) <= 1


def test_findings_name_their_output():
    y = pd.DataFrame(DRUG._replace(missing=0).data(0), columns=NAMES)
    y.loc[7, "blood"], y.loc[18:, "urine"] = 9, np.nan
    said = {finding.code: finding.message for finding in fit(y=y).diagnostics}
    assert said["outliers"].startswith("For blood") and "row 7" in said["outliers"]
    assert said["no_data"].startswith("For urine")


def test_plots_have_a_panel_an_output():
    found = fit(y=Y.rename(columns={"urine": "$urine$"}), simulator=drug)
    assert [ax.get_ylabel() for ax in found.plot().axes[:2]] == ["blood", r"\$urine\$"]
    for plot in (found.plot_fit, found.plot_discrepancy, found.plot_residuals):
        assert len(plot().figure.axes) == 2 and len(plot(output="blood").figure.axes) == 1
    assert_array_equal(found.plot_fit(output=1).lines[0].get_ydata(), Y.urine)
    assert np.isfinite(found.plot_loss("rate").lines[0].get_ydata()).all()


@pytest.mark.parametrize("case", [DRUG, CHAIN], ids=["drug", "chain"])
def test_a_saved_fit_comes_back_whole(case, tmp_path):
    found = case.fit(draws=100, sigma=[case.sds[0], *[None] * (len(case.sds) - 1)])
    found.save(tmp_path / "fit.npz")
    bare, whole = bpc.load(tmp_path / "fit.npz"), bpc.load(tmp_path / "fit.npz", case.simulator)
    assert repr(bare) == repr(found) and repr(bare.diagnostics) == repr(found.diagnostics)
    assert len(bare.plot().axes) == 2 * len(case.sds) + len(case.bounds)
    assert_array_equal(bare.noise.sd, found.noise.sd)
    assert_array_equal(whole.predict(NEW, "observation").upper, found.predict(NEW, "observation").upper)
    assert list(bare.to_arviz().posterior.data_vars) == found.names
    with pytest.raises(bpc.InputError, match="differs"):  # in its smallest output alone
        bpc.load(tmp_path / "fit.npz", lambda t, p: case.simulator(t, p) * np.r_[1.05, np.ones(len(case.sds) - 1)])


def test_a_journal_resumes_and_is_not_misled_by_other_columns(tmp_path):
    calls, path = [], tmp_path / "runs.journal"

    def counted(t, theta):
        calls.append(1)
        return by_name(t, theta)

    first = fit(counted, journal=path)
    assert_array_equal(fit(counted, journal=path).samples, first.samples)
    assert len(calls) <= first.runs
    for columns in (NAMES[::-1], NAMES[:1]):
        assert_array_equal(fit(counted, Y[columns], journal=path).samples, fit(y=Y[columns]).samples)


def test_a_process_pool_and_a_jacobian_change_nothing():
    def jacobian(t, theta):
        return np.stack([(drug(t, theta + 1e-6 * e) - drug(t, theta - 1e-6 * e)) / 2e-6 for e in np.eye(3)], axis=2)

    with ProcessPoolExecutor(2) as pool:
        assert_array_equal(fit(executor=pool).samples, fit().samples)
    assert_allclose((fit(jacobian=jacobian).samples - fit().samples) / fit().sd, 0, atol=0.05)
    with pytest.raises(bpc.InputError, match="jacobian fails or disagrees"):
        fit(jacobian=lambda t, theta: jacobian(t, theta) * [[1.2], [1]])


def test_a_simulator_with_its_own_grid():
    def from_the_first_time(t, theta):
        return by_name(t - t[0], theta)

    gridded = bpc.on_grid(from_the_first_time, np.linspace(0, 8, 400))
    assert_same_posterior(fit(gridded).samples, fit().samples)
    with pytest.warns(bpc.CalibrationWarning, match="own x"):
        assert_same_posterior(fit(from_the_first_time).samples, fit().samples, 0.2)
    assert_allclose(bpc.on_grid(drug, np.linspace(0, 8, 400))(NEW, [1, 1, 1]), drug(NEW, [1, 1, 1]), rtol=1e-4)


def test_each_output_is_converted_to_its_own_unit():
    units = pytest.importorskip("pint").UnitRegistry()

    def in_grams(t, theta):
        blood, urine = drug(t, theta).T
        return {"blood": blood / 1e3 * units("g/L"), "urine": urine / 1e6 * units.g}

    y = {"blood": Y.blood.to_numpy() * units("mg/L"), "urine": Y.urine.to_numpy() * units.ug}
    found = fit(in_grams, y, scales={"blood": 1, "urine": 1 * units.mg})
    assert_allclose((found.samples - fit(scales=[1, 1000]).samples) / found.sd, 0, atol=0.02)


@pytest.mark.filterwarnings("ignore::bpc_nb.CalibrationWarning")
@pytest.mark.parametrize("case", [DRUG._replace(x=np.linspace(0, 8, 120)), WAVES], ids=["many", "borrowing"])
def test_the_normal_methods_agree_with_the_exact_one(case):
    exact = case.fit(sigma=case.sds, draws=8000)
    assert_allclose(
        case.fit(sigma=case.sds, method="approximate").details["cov"].diagonal() ** 0.5, exact.sd, rtol=0.06
    )
    for method in ("approximate", "l2", bpc.L2("bootstrap")):
        assert_same_posterior(case.fit(sigma=case.sds, method=method).samples, exact.samples, 0.6, 0.3)


def test_project_and_asymptotics_match_scipy_and_the_sandwich():
    problem, (nodes, weights) = (DRUG.bounds, [(0, 8)]), nodes_on(0, 8)
    assert_allclose(bpc.project(drug, two_compartments, *problem, scales=DRUG.scales), DRUG.target(), rtol=1e-6)
    values = two_compartments(nodes)
    spreads = np.sqrt(weights @ (values - weights @ values) ** 2)
    assert_allclose(bpc.project(drug, two_compartments, *problem), DRUG._replace(scales=spreads).target(), rtol=1e-6)

    theta = np.array([5, 0.6, 0.8])
    limit = bpc.asymptotics(drug, lambda t: drug(t, theta), *problem, DRUG.sds * [1, 3], scales=DRUG.scales)
    slopes = np.stack([drug(nodes, theta + 1e-7 * e) - drug(nodes, theta) for e in np.eye(3)]) / 1e-7 / DRUG.scales
    each = np.einsum("inj,n,knj->jik", slopes, weights, slopes)
    inverse, noisy = np.linalg.inv(each.sum(axis=0)), np.tensordot((DRUG.sds * [1, 3] / DRUG.scales) ** 2, each, 1)
    assert_allclose([limit.W, limit.V / 2, limit.cov], [each.sum(0), each.sum(0), inverse @ noisy @ inverse], rtol=1e-4)


def test_a_study_holds_its_scales_and_takes_gaps():
    def gappy(t, rng):
        return np.where([False, True] & (np.arange(len(t)) % 2 == 1)[:, None], np.nan, rng.normal(0, DRUG.sds, (30, 2)))

    problem, options = (drug, two_compartments, DRUG.x, DRUG.bounds), {"repeats": 12, "seed": 0, "draws": 100}
    table = bpc.coverage_study(*problem, gappy, scales=DRUG.scales, nan_policy="omit", **options)
    assert_allclose(table.target, DRUG.target(), rtol=1e-6)
    assert table.coverage.mean() > 0.75
    table = bpc.coverage_study(*problem, DRUG.sds, **options)
    assert_allclose(table.target, bpc.project(drug, two_compartments, DRUG.bounds, [(0, 8)]))
    assert table.coverage.mean() > 0.75


@pytest.mark.parametrize(
    ("options", "words"),
    [
        *(
            ({"method": name}, f"method='{name}' does not take several outputs")
            for name in ("ko", "ogp", "sgasp", "adagrad")
        ),
        ({"nan_policy": "raise"}, "of urine"),
        ({"scales": [1, 0]}, "scale of urine"),
        ({"scales": {"blood": 1}}, "the outputs are"),
        ({"sigma": np.ones(30)}, "30 entries, but y has 2"),
        ({"y": Y.assign(urine=3.0)}, "urine has no spread"),
        ({"y": Y.T}, "one column an output"),
        ({"y": Y.assign(urine=np.r_[1, 2, np.full(28, np.nan)])}, "urine has 2 distinct"),
        ({"y": np.ones((30, 101))}, "at most 100"),
        ({"draws": 100_000, "y": np.random.default_rng(0).random((30, 90))}, "Ask for at most"),
    ],
)
def test_what_cannot_be_done_is_refused_before_any_run(options, words):
    with pytest.raises(bpc.InputError, match=words):
        fit(lambda t, theta: pytest.fail("a run was made"), **options)


@pytest.mark.parametrize(
    ("simulator", "words"),
    [
        (lambda t, p: drug(t, p).T, "Transpose"),
        (lambda t, p: drug(t, p)[:, 0], "y has 2 column"),
        (lambda t, p: {"blood": t, "Urine": t}, "Is it 'Urine'"),
    ],
)
def test_a_wrong_output_is_explained(simulator, words):
    with pytest.raises(bpc.InputError, match=words):
        fit(simulator)


def test_a_run_that_fails_in_one_output_or_stops_early_is_a_failed_run():
    def frail(t, theta):
        return drug(t[:-2], theta) if theta[1] > 2.5 else drug(t, theta) * [1, np.nan if theta[0] > 15 else 1]

    with warnings.catch_warnings(action="ignore"):
        found = fit(frail)
    assert "failed_runs" in codes(found)
    assert_same_posterior(found.samples, fit().samples)


def test_the_hare_and_the_lynx_match_least_squares(real):
    found = hard.fit_of(real("lynx_hare.csv"))
    best, errors = np.array([0.5365, 0.0269, 0.8019, 0.0239]), np.array([0.058, 0.004, 0.085, 0.003])
    assert_allclose((found.median[:4] - best) / errors, 0, atol=0.5)
    assert (0.6 < found.sd[:4] / errors).all() and (found.sd[:4] / errors < 2.5).all()


def test_a_transposed_simulator_is_refused_on_as_many_points_as_outputs():
    x = np.arange(6.0)
    with pytest.raises(bpc.InputError, match="Transpose"):
        bpc.calibrate(lambda x, a, b: [a * x + b * j for j in range(6)], x, np.add.outer(2 * x, x), [(0, 5), (0, 3)])


def test_an_output_that_hardly_varies_is_reported():
    def with_total(t, theta):
        return by_name(t, theta) | {"total": np.full(len(t), theta[0])}

    y = Y.assign(total=np.random.default_rng(0).normal(5.5, 0.01, 30))
    with pytest.warns(bpc.CalibrationWarning, match="total hardly varies"):
        fit(with_total, y)
    assert "scale_is_noise" not in codes(fit(with_total, y, scales=[1, 1000, 1])) | codes(fit())
    with pytest.raises(bpc.InputError, match="total has no spread"):
        fit(with_total, y.assign(total=1 + 1e-15 * y.total))


def test_every_output_with_a_gap_is_named():
    y = pd.DataFrame(DRUG._replace(missing=0).data(0), columns=NAMES)
    y.loc[15:, "blood"], y.loc[:14, "urine"] = np.nan, np.nan
    with warnings.catch_warnings(action="ignore"):
        assert [each.message[:9] for each in fit(y=y).diagnostics if each.code == "no_data"] == [
            "For blood",
            "For urine",
        ]


def test_compare_uses_the_methods_that_take_several_outputs():
    found = bpc.compare(drug, DRUG.x, Y, DRUG.bounds, nan_policy="omit", draws=100, seed=0)
    assert list(found.fits) == ["projected", "approximate", "l2"]
