"""The default method against one scipy fit a path, and against the time that it takes to draw the paths alone."""

from functools import partial

import numpy as np
from common import CONFIGURATIONS, markdown, timed
from peers import scipy_fits, scipy_paths

import bpc_nb as bpc


def compare(name, example):
    (x, y), prior, rng = example.data(0), bpc.GP(psi=0.25, tau=1, trend="zero"), np.random.default_rng(0)
    box, start, rounds = np.array(list(example.bounds.values())), example.target(), []
    run = partial(bpc.calibrate, example.simulator, x, y, example.bounds, domain=example.domain, seed=rng)
    # A shared machine's speed drifts, so the contestants take turns and we compare within each round.
    for _ in range(15):
        floor, paths = timed(partial(scipy_paths, x, y, example.domain, prior, example.sigma, rng))
        baseline = floor + timed(partial(scipy_fits, example.simulator, *paths, box, start))[0]
        ours = [
            np.median([timed(partial(run, **o))[0] for _ in range(9)])
            for o in ({"gp": prior, "sigma": example.sigma}, {})
        ]
        rounds.append([floor, baseline, *ours])
    floor, baseline, *ours = np.transpose(rounds)
    for label, seconds in zip(("fixed", "default"), ours):
        row = {"problem": name, "prior": label, "ours (ms)": f"{1e3 * np.median(seconds):.1f}"}
        row |= {
            "scipy (ms)": f"{1e3 * np.median(baseline):.0f}",
            "times faster": f"{np.median(baseline / seconds):.0f}",
        }
        yield row | {
            "paths alone (ms)": f"{1e3 * np.median(floor):.1f}",
            "times the floor": f"{np.median(seconds / floor):.0f}",
        }


def measure():
    return markdown([row for name in list(CONFIGURATIONS)[:2] for row in compare(name, CONFIGURATIONS[name])])
