"""Inputs that are not a box: levels, logarithms and clusters."""

import ast

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from support import assert_same_posterior, codes, nodes_on, scipy_fits

import bpc_nb as bpc

RNG = np.random.default_rng(0)
SETS = pd.DataFrame({"t": np.r_[np.linspace(0, 10, 15), np.linspace(0, 3, 25)], "set": ["old"] * 15 + ["new"] * 25})
FLAGS, DOSES = np.c_[SETS.t, SETS.set == "new"], np.repeat(np.logspace(-9, -4, 11), 3)
BALLS = np.array(
    [(h, r, m) for r, m in [(0.02, 0.046), (0.02, 0.003), (0.12, 0.6), (0.3, 0.1)] for h in range(2, 30, 3)]
)


def shared(x, a1, a2, k):
    return np.where(x["set"] == "old", a1, a2) * np.exp(-k * x["t"])


def flagged(x, a1, a2, k):
    return np.where(x[:, 1] == 0, a1, a2) * np.exp(-k * x[:, 0])


def hill(c, lo, hi, ec, h):
    return lo + (hi - lo) / (1 + (c / ec) ** h)


def fall(x, g, drag):
    k = drag * 1.9 * x[:, 1] ** 2 / x[:, 2]
    return np.arccosh(np.exp(np.minimum(k * x[:, 0], 300))) / np.sqrt(g * k)


SHARED = {"a1": (0, 10), "a2": (0, 10), "k": (0, 3)}
HILL = {"lo": (-20, 50), "hi": (50, 150), "ec": (1e-10, 1e-3), "h": (0.3, 4)}
PROBLEMS = {
    "flag": (flagged, FLAGS, (2, 5, 0.6), 0.05, SHARED, [None, "levels"]),
    "doses": (hill, DOSES, (5, 100, 1e-7, 1), 3, HILL, ["log"]),
    "doses and a control": (hill, np.r_[0, 0, DOSES], (5, 100, 1e-7, 1), 3, HILL, ["log"]),
    "balls": (fall, BALLS, (9.8, 0.5), 0.03, {"g": (5, 15), "drag": (0.1, 2)}, [None, "levels", "levels"]),
}


def noisy(simulator, x, truth, sd):
    return np.asarray(simulator(x, *truth)) + np.random.default_rng(1).normal(0, sd, len(x))


def fit_sets(x=SETS, **options):
    return bpc.calibrate(shared, x, noisy(shared, SETS, (2, 5, 0.6), 0.05), SHARED, **{"seed": 0} | options)


@pytest.mark.parametrize("name", PROBLEMS)
def test_the_finding_names_a_domain_that_cures_it(name):
    simulator, x, truth, sd, bounds, expected = PROBLEMS[name]
    y = noisy(simulator, x, truth, sd)
    found = bpc.calibrate(simulator, x, y, bounds, seed=0, draws=100)
    (finding,) = (finding for finding in found.diagnostics if finding.serious and finding.code != "no_data")
    domain = ast.literal_eval(finding.advice.partition("pass domain=")[2].removesuffix("."))
    cured = bpc.calibrate(simulator, x, y, bounds, seed=0, domain=domain)
    assert domain == expected and not codes(cured) and (np.abs(cured.median - truth) < 3 * cured.sd).all()
    box = np.column_stack([x.min(axis=0), x.max(axis=0)])
    assert "domain" not in codes(bpc.calibrate(simulator, x, y, bounds, seed=0, draws=20, domain=box))


def test_clusters_are_named_where_they_change_the_answer():
    x = np.r_[np.linspace(0, 1, 28), 9.5, 10]
    for bend, expected in ((0, {"no_data"}), (0.3, {"no_data", "domain"})):
        y = 1 + x + bend * x**2 + np.random.default_rng(0).normal(0, 0.05, 30)
        found = bpc.calibrate(lambda x, b: 1 + b * x, x, y, [(0, 9)], seed=0)
        assert codes(found) - {"discrepancy"} == expected and "pass domain='data'" in str(found)


def test_levels_and_logarithms_define_the_target():
    """The simulator is wrong and the data are all but exact, so the answer is the projection, which scipy finds."""
    x = pd.DataFrame({"dose": np.tile(np.logspace(-2, 2, 30), 2), "batch": ["b"] * 30 + ["a"] * 30})

    def truth(x):
        return np.tanh(np.log(x["dose"]) / 2) + 1 + 0.3 * (x["batch"] == "b")

    def simulator(x, theta):
        return theta[0] * x["dose"] / (theta[1] + x["dose"])

    logs, weights = nodes_on(-2, 2)
    nodes, box = pd.DataFrame({"dose": np.tile(10**logs, 2), "batch": np.repeat(["a", "b"], 80)}), [(0, 9), (0.01, 9)]
    target = scipy_fits(simulator, [truth(nodes).to_numpy()], nodes, np.tile(weights, 2), box, [2, 1])[0]
    for method in ("projected", "l2", "approximate"):
        found = bpc.calibrate(simulator, x, truth(x), box, domain={"dose": "log"}, sigma=1e-4, method=method, seed=0)
        assert_allclose(found.median, target, rtol=2e-3)
    assert_allclose(bpc.project(simulator, truth, box, found.domain), target, rtol=1e-6)
    study = bpc.coverage_study(simulator, truth, x, box, 0.05, domain={"dose": "log"}, repeats=4, seed=0)
    assert_allclose(study.target, target, rtol=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["projected", "l2", "approximate", "adagrad", "ko", "ogp", "sgasp"])
def test_several_data_sets_need_only_a_text_column(method):
    found = fit_sets(method=method, draws=20 if method == "adagrad" else 400)
    assert (np.abs(found.median - [2, 5, 0.6]) < 3.5 * found.sd).all() and (found.sd < 0.2).all()
    assert codes(found) <= {"poor_chain"}


def test_the_names_of_levels_do_not_matter():
    t, group = np.tile(np.linspace(0, 4, 12), 3), np.repeat([0, 1, 2], 12)
    y = 2 * np.exp(-0.8 * t) + np.array([0, 0.3, 0.05])[group] * np.sin(t) + RNG.normal(0, 0.03, 36)
    one, other = (
        bpc.calibrate(lambda x, a, k: a * np.exp(-k * x["t"]), x, y, [(0, 5), (0, 3)], seed=0, draws=4000)
        for x in ({"t": t, "set": np.array(list(names))[group]} for names in ("abc", "cab"))
    )
    assert_same_posterior(one.samples, other.samples)


def test_an_emulator_of_several_data_sets():
    y = noisy(shared, SETS, (2, 5, 0.6), 0.05)
    emulator = bpc.emulate(shared, SHARED | {"k": (0.2, 1.2)}, None, x=SETS, y=y, seed=0)
    found = bpc.calibrate(emulator, SETS[15:], y[15:], SHARED | {"a1": (2, 2), "k": (0.2, 1.2)}, seed=0, draws=200)
    assert_allclose(found.median, [2, 5, 0.6], atol=0.1)


@pytest.mark.parametrize("domain", [None, [None, "levels"], "data"])
def test_plots_show_real_levels_only(domain, tmp_path):
    seen = set()

    def watched(x, a1, a2, k):
        seen.update(x[:, 1])
        return flagged(x, a1, a2, k)

    found = bpc.calibrate(watched, FLAGS, noisy(flagged, FLAGS, (2, 5, 0.6), 0.05), SHARED, domain=domain, draws=50)
    seen.clear()
    found.plot()
    assert seen == {0, 1}
    found.save(tmp_path / "fit.npz")
    assert {value for line in bpc.load(tmp_path / "fit.npz").plot_fit(1).lines for value in line.get_xdata()} == {0, 1}


def test_a_saved_fit_keeps_its_levels(tmp_path):
    (found := fit_sets(SETS.assign(set=SETS.set.replace("new", "$new_$")), domain={"t": "log"})).save(tmp_path / "fit")
    again, new = bpc.load(tmp_path / "fit", shared), {"set": ["old", "$new_$"], "t": 1.0}
    assert_allclose(again.predict(new).mean, found.predict(new).mean)
    assert_allclose(again.predict(new).mean, np.array([2, 5]) * np.exp(-0.6), atol=0.06)
    assert repr(again.domain) == repr(found.domain) and again.plot_fit().get_xscale() == "symlog"
    again.plot().canvas.draw()
    assert [tick.get_text() for tick in again.plot_fit("set").get_xticklabels()] == [r"\$new_\$", "old"]


@pytest.mark.parametrize(
    ("domain", "message"),
    [
        ({"T": (0, 1)}, "Did you mean 't'"),
        ({"t": "logs"}, "'log' or 'levels'"),
        ({"set": "log"}, "Give 'levels'"),
        ([(0, 1), (0, 1)], "no level of set"),
        (["log"], "1 input.*x has 2"),
    ],
)
def test_domains_that_make_no_sense(domain, message):
    with pytest.raises(bpc.InputError, match=message):
        fit_sets(domain=domain)


def test_a_level_that_is_left_out_is_not_blamed_on_another_input():
    x = pd.DataFrame({"t": np.tile(np.linspace(0, 4, 5), 4), "set": np.repeat(["old", "new"], 10)})
    found = bpc.calibrate(
        shared, x, noisy(shared, x, (2, 5, 0.6), 0.05), SHARED, domain={"set": ["old"]}, draws=50, seed=0
    )
    assert codes(found) == {"not_identified"} and "a2 has no effect" in str(found)


def test_categories_keep_their_own_order():
    x = SETS.assign(set=pd.Categorical(SETS.set, ["unused", "old", "new"]))
    y = noisy(shared, SETS, (2, 5, 0.6), 0.05)
    found = bpc.calibrate(lambda x, t: t[x["set"].cat.codes - 1] * np.exp(-t[2] * x["t"]), x, y, SHARED, seed=0)
    assert_allclose(found.samples, fit_sets().samples)
