"""The default method: its draws against one scipy fit a path, its modes, its coverage and its cost in runs."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support import (
    C1,
    C2,
    C3,
    DECAY,
    assert_same_posterior,
    fit_example,
    nodes_on,
    paper_prior,
    scipy_fits,
    sklearn_paths,
)

import bpc_nb as bpc
from bpc_nb.methods.projected import prepare
from bpc_nb.posterior.problem import pose
from bpc_nb.posterior.system import System

ION_BOX = [(0, 10)] * 3


@pytest.mark.slow
@pytest.mark.parametrize("example", [C1, C2, C3, DECAY])
def test_fixed_prior_matches_one_scipy_fit_a_path(example):
    (x, y), (nodes, weights) = example.data(0), nodes_on(0, 1)
    paths = sklearn_paths(x, y, nodes, 0.25, 1, example.sigma, 3000)
    reference = scipy_fits(example.simulator, paths, nodes, weights, list(example.bounds.values()), example.target())
    assert_same_posterior(fit_example(example, gp=paper_prior(), sigma=example.sigma, draws=20_000).samples, reference)


@pytest.mark.slow
@pytest.mark.parametrize("draws", [1000, 20_000])
def test_ion_channel_takes_at_most_600_runs(ion, draws):
    calls = []

    def counted(x, theta):
        calls.append(theta)
        return bpc.examples.ion_channel(x, theta)

    fit = bpc.calibrate(counted, *ion, ION_BOX, gp=paper_prior(1, 0.02), sigma=0.001, draws=draws, seed=0)
    assert fit.runs == len(calls) <= 600
    assert_allclose(fit.mean, [5.20, 4.19, 3.69], atol=0.025)
    if draws > 1000:
        nodes, weights = nodes_on(ion[0].min(), ion[0].max())
        paths = sklearn_paths(*ion, nodes, 1, 0.02, 0.001, 3000)
        assert_same_posterior(
            fit.samples, scipy_fits(bpc.examples.ion_channel, paths, nodes, weights, ION_BOX, [5, 4, 4])
        )


def test_ion_channel_with_the_default_prior(ion):
    fit = bpc.calibrate(bpc.examples.ion_channel, *ion, ION_BOX, seed=0, draws=4000)
    assert_allclose(fit.mean, [5.20, 4.18, 3.69], atol=0.02)
    assert_allclose(fit.sd, [0.10, 0.16, 0.026], rtol=0.15)


@pytest.mark.parametrize(
    "example",
    [
        replace(DECAY, n=8, sigma=0.3),
        replace(bpc.examples.eight_points(), sigma=0.2),
        replace(C1, bounds={"a": (0, 0.2), "b": (0.3, 0.5)}),
        replace(bpc.examples.several_inputs(3), n=20),
    ],
    ids=["wide", "curved", "corner", "three inputs"],
)
def test_no_path_can_be_improved_by_scipy(example):
    rng, box = np.random.default_rng(0), list(example.bounds.values())
    problem = pose(example.simulator, *example.data(1), example.bounds, domain=example.domain)
    ready = prepare(System(problem), 1000, rng)
    theta = problem.simulator.bounds.theta(ready.project(rng).unit)
    nodes, weights = problem.simulator.shaped(ready.model.rule.nodes), ready.model.rule.weights
    for row in [*range(60), *theta.argmin(axis=0), *theta.argmax(axis=0)]:
        better = scipy_fits(example.simulator, ready.values[[row]], nodes, weights, box, theta[row])[0]
        assert_allclose((better - theta[row]) / theta.std(axis=0), 0, atol=0.1)


@pytest.mark.slow
@pytest.mark.parametrize(("first", "second", "share"), [(4, 11, 0.5), (3, 13, 0.48), (6, 14, 0.52)])
def test_each_modes_share_matches_a_grid_search(first, second, share):
    x, grid, (nodes, weights) = np.linspace(0, 1, 25), np.linspace(1, 16, 1501), nodes_on(0, 1)
    y = share * np.sin(first * x) + (1 - share) * np.sin(second * x) + np.random.default_rng(0).normal(0, 0.3, 25)
    curves = np.sin(np.outer(grid, nodes))
    losses = curves**2 @ weights - 2 * (sklearn_paths(x, y, nodes, 0.2, 1, 0.3, 8000) * weights) @ curves.T
    reference = grid[losses.argmin(axis=1)]
    fit = bpc.calibrate(
        lambda x, t: np.sin(t[0] * x), x, y, [(1, 16)], gp=paper_prior(0.2), sigma=0.3, draws=8000, seed=0
    )
    cuts = np.arange(1.5, 16)
    assert 0.02 < (reference < (first + second) / 2).mean() < 0.98
    assert_allclose((fit.samples < cuts).mean(axis=0), (reference[:, None] < cuts).mean(axis=0), atol=0.04)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("simulator", "box"),
    [
        (lambda x, t: t[0] * x + np.sin(t[1] * x), [(-20, 20), (1, 40)]),
        (lambda x, t: t[0] * np.sin(t[1] * x), [(0.2, 5), (1, 60)]),
        (lambda x, t: t[0] * np.exp(-t[1] * x) * np.cos(t[2] * x) + t[3], [(0.5, 5), (0, 5), (1, 50), (-10, 10)]),
    ],
)
def test_the_right_basin_is_found_when_another_parameter_hides_it(simulator, box):
    rng, x, (low, high) = np.random.default_rng(0), np.linspace(0, 1, 60), np.transpose(box)
    for truth in low + (high - low) * rng.uniform(0.05, 0.95, (40, len(box))):
        fit = bpc.calibrate(simulator, x, simulator(x, truth) + rng.normal(0, 0.1, 60), box, seed=0, draws=200)
        assert min(np.std(simulator(x, theta) - simulator(x, truth)) for theta in fit.samples[:9]) < 0.12


def test_mass_on_a_bound_is_the_clipped_posterior():
    free = fit_example(C3, gp=paper_prior(0.5), sigma=0.02, draws=4000)
    cut = float(np.quantile(free.samples, 0.7))
    bounded = fit_example(replace(C3, bounds=[(2, cut)]), gp=paper_prior(0.5), sigma=0.02, draws=4000)
    assert_allclose((bounded.samples == cut).mean(), 0.3, atol=0.002)
    assert_allclose(bounded.samples, np.minimum(free.samples, cut), atol=1e-3)


def test_mirror_images_share_the_draws():
    x, y = C3.data(0)
    fit = bpc.calibrate(lambda x, t: t[0] ** 2 * x, x, y, [(-3, 3)], seed=0)
    assert_allclose((fit.samples > 0).mean(), 0.5, atol=0.06)


def test_a_narrow_peak_is_found_and_integrated():
    def peak(x, theta):
        return theta[0] * np.exp(-(((x - theta[1]) / 0.01) ** 2))

    x = np.linspace(0, 1, 300)
    fit = bpc.calibrate(
        peak, x, peak(x, [2, 0.637]) + np.random.default_rng(0).normal(0, 0.05, 300), [(0, 5), (0, 1)], seed=0
    )
    assert_allclose((fit.mean - [2, 0.637]) / fit.sd, 0, atol=4)
    assert_allclose(fit.sd[0], 0.05 / np.linalg.norm(peak(x, [1, 0.637])), rtol=0.2)


@pytest.mark.slow
@pytest.mark.parametrize(
    "example",
    [C1, C2, C3, DECAY, bpc.examples.eight_points(), bpc.examples.several_inputs(2)],
    ids=["1", "2", "3", "decay", "eight points", "two inputs"],
)
def test_default_intervals_cover_and_are_not_wide(example):
    def design(rng):
        return example.design(example.n, rng)

    table = bpc.coverage_study(
        example.simulator,
        example.truth,
        design,
        example.bounds,
        example.sigma,
        domain=example.domain,
        repeats=300,
        seed=0,
        draws=500,
    )
    assert (table.coverage >= 0.9).all() and not table.failed.any()
    # Configuration 3 extrapolates, and eight points cannot tell noise from discrepancy: both are rightly wider.
    assert example is C3 or example.n == 8 or (table.width <= 1.5 * 3.92 * table.scatter).all()


def test_ten_parameters():
    def waves(x, theta):
        return np.sin(np.pi * np.outer(x, np.arange(1, 10))) @ theta[:9] + np.exp(-theta[9] * x)

    rng, truth = np.random.default_rng(0), np.r_[np.linspace(-1, 1, 9), 2]
    x = np.linspace(0, 1, 200)
    fit = bpc.calibrate(waves, x, waves(x, truth) + rng.normal(0, 0.02, 200), [(-3, 3)] * 9 + [(0, 6)], seed=0)
    slopes = np.column_stack([np.sin(np.pi * np.outer(x, np.arange(1, 10))), -x * np.exp(-2 * x)])
    assert_allclose((fit.mean - truth) / fit.sd, 0, atol=4)
    assert_allclose(fit.sd, 0.02 * np.sqrt(np.linalg.inv(slopes.T @ slopes).diagonal()), rtol=0.35)
