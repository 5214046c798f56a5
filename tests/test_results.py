"""Predictions, diagnostics, plots and files."""

import json
import shutil
import warnings
from dataclasses import replace
from pathlib import Path

import matplotlib
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from support import C1, C2, C3, DECAY, fit_example

import bpc_nb as bpc

KINDS = ["system", "simulator", "discrepancy", "observation"]
METHODS = ["projected", bpc.AdaGrad(steps=30, batch=32), "approximate", "l2", "ko", "ogp", "sgasp"]
GRID, FIXTURES = np.array([0.8, 0.1, 0.45, 0.1]), Path(__file__).parent / "fixtures"


@pytest.mark.parametrize("method", METHODS)
def test_every_method_predicts_saves_and_loads(method, tmp_path):
    fit = fit_example(C2, method=method, draws=200)
    fit.save(tmp_path / "fit.npz")
    again, bare = bpc.load(tmp_path / "fit.npz", C2.simulator), bpc.load(tmp_path / "fit.npz")
    bands = {kind: fit.predict(GRID, kind) for kind in KINDS}
    assert_allclose(bands["system"].mean, C2.truth(GRID), atol=0.3)
    assert_allclose(bands["system"].mean, bands["simulator"].mean + bands["discrepancy"].mean)
    assert (bands["observation"].upper > bands["system"].upper).all()
    for kind, band in bands.items():
        assert_array_equal(again.predict(GRID, kind).lower, band.lower)
    assert repr(bare) == repr(fit) and repr(bare.diagnostics) == repr(fit.diagnostics)
    assert len(bare.plot().axes) == 3 and bare.plot_loss().lines and bare.details.keys() == fit.details.keys()
    assert_array_equal(np.load(tmp_path / "fit.npz", allow_pickle=False)["samples"], fit.samples)


@pytest.mark.slow
@pytest.mark.parametrize(("method", "repeats"), [("projected", 120), ("approximate", 40), ("l2", 40), ("ogp", 12)])
def test_bands_cover(method, repeats):
    rng, grid, hits = np.random.default_rng(0), np.linspace(0.03, 0.97, 12), []
    system, simulator = C2.truth(grid), C2.simulator(grid, [1.877202])
    for seed in range(repeats):
        fit = fit_example(C2, seed, method=method, draws=300)
        truths = [system, simulator, system - simulator, system + rng.normal(0, 0.2, 12)]
        hits.append(
            [((b := fit.predict(grid, kind)).lower < truth) & (truth < b.upper) for kind, truth in zip(KINDS, truths)]
        )
    # The simulator's band succeeds or fails as a whole, so it has only `repeats` trials.
    assert_allclose(np.mean(hits, axis=(0, 2)), 0.95, atol=0.02 + 3 * np.sqrt(0.95 * 0.05 / repeats))


def changed(change, example=C2, n=60, **options):
    x, y = example.data(0, n)
    return bpc.calibrate(example.simulator, *change(x, y), example.bounds, domain=example.domain, seed=0, **options)


TROUBLE = {
    "not_identified": lambda: fit_example(
        replace(C3, simulator=lambda x, a, b: a * b * x, bounds={"a": (1, 4), "b": (1, 4)})
    ),
    "several_modes": lambda: fit_example(replace(C3, simulator=lambda x, t: t[0] ** 2 * x, bounds=[(-3, 3)])),
    "on_bound": lambda: fit_example(replace(C2, bounds=[(1, 1.885)])),
    "no_data": lambda: fit_example(C3),
    "outliers": lambda: changed(lambda x, y: (x, y + 2 * (np.arange(60) == 17))),
    "uneven_noise": lambda: changed(
        lambda x, y: (x, C2.truth(x) + (y - C2.truth(x)) * (0.1 + 2 * x)), noise="constant"
    ),
    "quadrature": lambda: fit_example(C2, domain=bpc.Domain([(0, 1)], lambda x: np.sin(3e4 * x) > 0.9), n=3000),
    "sigma_too_small": lambda: bpc.calibrate(
        C2.simulator, *np.hstack([C2.data(0), C2.data(1)]), C2.bounds, sigma=0.05, seed=0
    ),
}


@pytest.mark.parametrize("code", TROUBLE)
def test_each_serious_finding_is_raised_and_shown(code):
    with pytest.warns(bpc.CalibrationWarning):
        fit = TROUBLE[code]()
    finding = next(finding for finding in fit.diagnostics if finding.code == code)
    assert finding.advice and str(finding) in repr(fit) and str(finding) in fit.summary().attrs["warnings"]


def test_findings_name_their_subject():
    assert "determines a * b" in repr(TROUBLE["not_identified"]())
    assert "row 17" in repr(TROUBLE["outliers"]())
    assert "x above 0.8" in repr(TROUBLE["no_data"]())
    assert "far from any data" in repr(changed(lambda x, y: (x[np.abs(x - 0.5) > 0.2], y[np.abs(x - 0.5) > 0.2])))
    assert "theta2 has no effect" in repr(fit_example(replace(C2, bounds=[(0, 3), (0, 1)])))
    assert "theta1 + theta2" in repr(fit_example(replace(C3, simulator=lambda x, t: t.sum() * x, bounds=[(0, 3)] * 2)))
    assert "against its upper bound" in repr(fit_example(replace(C2, bounds=[(1.5, 1.85)]), method="ogp"))
    late = replace(C3, simulator=lambda x, t: t[0] * x + t[1] * np.maximum(x - 0.85, 0), bounds=[(2, 5), (-9, 9)])
    assert "not identified by the data's points" in repr(fit_example(late))


def test_chwirut_noise_is_learned_or_else_reported(real):
    y, x = np.loadtxt(real("nist/Chwirut2.dat"), skiprows=60).T
    problem = lambda x, b: np.exp(-b[0] * x) / (b[1] + b[2] * x), x, y, [(0, 1), (1e-4, 0.1), (1e-4, 0.1)]
    assert "noise shrinks as x grows" in repr(bpc.calibrate(*problem, noise="constant", seed=0))
    learned = repr(bpc.calibrate(*problem, seed=0))
    assert "noise: grows with the signal" in learned and "does not allow for" not in learned


@pytest.mark.slow
@pytest.mark.parametrize(
    "example", [C1, replace(DECAY, n=50), bpc.examples.several_inputs(2), C2], ids=["1", "decay", "two inputs", "2"]
)
def test_clean_problems_stay_quiet(example):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        for seed in range(40):
            fit_example(example, seed)
    assert len(caught) <= 2


def test_how_much_is_explained_and_where_it_is_wrong():
    good, poor, x = fit_example(C1).diagnostics, fit_example(C2, n=300).diagnostics, np.linspace(0, 1, 2001)
    assert good.explained > 0.99 and not list(good) and "No problems" in str(good)
    assert_allclose(poor.explained, 1 - 2.866 / C2.truth(x).var(), atol=0.01)
    assert [finding.code for finding in poor] == ["discrepancy"] and "clearly wrong" not in repr(fit_example(C2))


def test_plots_use_real_names_as_text_and_leave_the_settings_alone():
    example, before = bpc.examples.several_inputs(2), dict(matplotlib.rcParams)
    x, y = example.data(0)
    fit = bpc.calibrate(
        example.simulator,
        pd.DataFrame(x, columns=[r"$\bad{$", "_t"]),
        pd.Series(y, name="$_$"),
        {"<b>": (0, 5), "$^$": (0, 5)},
        seed=0,
    )
    figures = [fit.plot(), fit.plot_pairs(), fit.plot_loss("<b>").figure, fit.plot_discrepancy("_t").figure]
    for figure in figures:
        figure.canvas.draw()
    assert [ax.get_xlabel() for ax in figures[0].axes] == [r"\$\bad{\$", "_t"] * 2 + ["<b>", r"\$^\$"]
    assert fit.plot_marginal(1, ax=figures[2].axes[0]) is figures[2].axes[0]
    assert "<b>" not in fit._repr_html_() and {**matplotlib.rcParams, "backend": 0} == {**before, "backend": 0}


def test_the_loss_profile_minimises_over_the_other_parameter():
    x = np.linspace(0, 1, 20)
    grid, loss = (
        bpc.calibrate(lambda x, t: t[0] + t[1] * x, x, 1 + 2 * x, [(0, 2), (-9, 9)], seed=0)
        .plot_loss()
        .lines[0]
        .get_data()
    )
    assert_allclose(loss, (grid - 1) ** 2 / 4, atol=1e-4)


def test_to_arviz():
    import arviz

    for method, chains in (("projected", 1), ("ko", 8)):
        fit = fit_example(C1, method=method, draws=400, gp=bpc.GP(psi=0.3, tau=1), sigma=0.2)
        assert fit.to_arviz().posterior["theta2"].shape == (chains, 400 // chains)
    assert_allclose(arviz.summary(fit.to_arviz(), round_to="none")["mean"], fit.mean)


def test_a_weighted_domain_an_own_kernel_and_a_penalty_survive_saving(tmp_path):
    def kernel(distance):
        return np.exp(-distance)

    fit = fit_example(
        C2,
        domain=bpc.Domain([(0, 1)], lambda x: x),
        gp=bpc.GP(kernel),
        penalty=lambda t: t[0],
        sigma=np.linspace(0.1, 0.3, 30),
    )
    fit.save(path := tmp_path / "fit")
    assert (
        repr(bpc.load(path)) == repr(fit)
        and "weighted" in repr(fit)
        and bpc.load(path).plot_loss().get_ylabel() == "penalised loss"
    )
    assert_array_equal(bpc.load(path, C2.simulator, kernel=kernel).predict(GRID).upper, fit.predict(GRID).upper)
    for arguments, words in [((), r"bpc.load\(path, simulator"), ((C2.simulator,), "kernel=")]:
        with pytest.raises(bpc.InputError, match=words):
            bpc.load(path, *arguments).predict(GRID)
    with pytest.raises(bpc.InputError, match="differs"):
        bpc.load(path, C3.simulator)


def test_saving_is_atomic_and_need_not_run_the_simulator(tmp_path, monkeypatch):
    fit, path = fit_example(C2), tmp_path / "fit.npz"
    fit.save(path, curves=False)
    assert fit._record.simulator.runs == fit.runs
    before = path.read_bytes()
    monkeypatch.setattr(np, "savez", lambda file, **arrays: file.write(b"half") / 0)
    with pytest.raises(ZeroDivisionError):
        fit.save(path)
    assert path.read_bytes() == before and list(tmp_path.iterdir()) == [path]


def test_damaged_and_newer_files(tmp_path):
    whole, path = (FIXTURES / "fit_v1.npz").read_bytes(), tmp_path / "bad.npz"
    at = whole.index(b"samples.npy") + 200  # inside the draws
    flipped = whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1 :]
    for content in (b"", b"text", whole[: len(whole) // 2], flipped):
        path.write_bytes(content)
        with pytest.raises(bpc.InputError, match="damaged"):
            bpc.load(path)
    arrays = dict(np.load(FIXTURES / "fit_v1.npz"))
    np.savez(path, **arrays | {"meta": json.dumps(json.loads(arrays["meta"].item()) | {"version": 99})})
    with pytest.raises(bpc.InputError, match="newer.*Upgrade"):
        bpc.load(path)


def test_version_1_files_still_open(tmp_path):
    from bpc_nb.inputs.parameters import Bounds
    from bpc_nb.runs.journal import Journal

    fit = bpc.load(FIXTURES / "fit_v1.npz", C2.simulator)
    assert_allclose(fit.mean, 1.877202, atol=0.02)
    assert_allclose(fit.predict(GRID).mean, C2.truth(GRID), atol=0.3)
    assert len(bpc.load(FIXTURES / "fit_v1.npz").plot().axes) == 3
    assert_allclose(bpc.Emulator.load(FIXTURES / "emulator_v1.npz").mean(GRID, 3), 3 * GRID, atol=0.01)
    points, path = np.linspace(0, 1, 5), shutil.copy(FIXTURES / "journal_v1.txt", tmp_path)
    assert len(Journal(path, C3.simulator, Bounds([(2, 4)]), [points]).contents.done) == 4
    emulator = bpc.emulate(lambda x, t: 1 / 0, [(2, 4)], [(0, 1)], 4, points=points, journal=path, check_journal=False)
    assert_allclose(emulator.mean(GRID, 3), 3 * GRID, atol=0.01)
