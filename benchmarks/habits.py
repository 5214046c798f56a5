"""What wide bounds cost, and how often a sound fit is warned."""

import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from pathlib import Path

import numpy as np
from common import markdown

import bpc_nb as bpc

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from shapes import LARGER, PAIRS, SHAPES, STYLES, measured, tight, widened

DESIGNS = {
    "evenly spaced": lambda x, rng: x,
    "at random": lambda x, rng: rng.uniform(x[0], x[-1], len(x)),
    "a third as many, each three times": lambda x, rng: np.repeat(x[::3], 3),
    "half as many": lambda x, rng: x[::2],
    "ten times as many": lambda x, rng: np.linspace(x[0], x[-1], 10 * len(x)),
}


def warnings_of(fit):
    return {finding.code for finding in fit.diagnostics if finding.serious}


def against_tight(case):
    seed, (shape, style, _) = case
    boxes = widened(shape, style, np.random.default_rng(seed).uniform(2, 12, 4)), tight(shape)
    wide, narrow = (bpc.calibrate(*measured(shape, seed), box, seed=0, progress=False) for box in boxes)
    close = (np.abs([wide.mean - narrow.mean, wide.sd - narrow.sd]) < 0.1 * narrow.sd).all()
    return close and warnings_of(wide) == warnings_of(narrow), wide.runs, narrow.runs


def alarms(case):
    seed, (shape, design, _) = case
    (simulator, truth, grid), rng = SHAPES[shape], np.random.default_rng(seed)
    x = DESIGNS[design](grid, rng)
    y = simulator(x, *truth) + rng.normal(0, 0.02 * np.ptp(simulator(grid, *truth)), len(x))
    return warnings_of(bpc.calibrate(simulator, x, y, tight(shape), seed=rng, progress=False))


def measure():
    wide, sound = [], []
    with ProcessPoolExecutor(2) as pool:
        for name, shapes in (("2", PAIRS), ("3 or 4", LARGER)):
            agree, runs, fewer = np.array([*pool.map(against_tight, enumerate(product(shapes, STYLES, range(6))))]).T
            counts = {"median runs": np.median(runs), "most runs": runs.max(), "median when tight": np.median(fewer)}
            row = {"parameters": name, "fits": len(agree), "agree": agree.sum()}
            wide.append(row | {key: f"{value:,.0f}" for key, value in counts.items()})
        for design in DESIGNS:
            found = list(pool.map(alarms, enumerate(product(SHAPES, [design], range(10)))))
            kinds = ", ".join(f"`{code}` {count}" for code, count in Counter(c for f in found for c in f).most_common())
            share = f"{np.mean([bool(codes) for codes in found]):.1%}"
            sound.append({"points": design, "fits": len(found), "warned": share, "of what": kinds})
    return f"{markdown(wide)}\n\n{markdown(sound)}"
