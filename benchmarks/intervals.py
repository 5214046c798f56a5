"""Coverage and width of the default method's intervals."""

from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial

import numpy as np
from common import CONFIGURATIONS, markdown, span

import bpc_nb as bpc
from bpc_nb.examples import Example, decay, eight_points, even, several_inputs


def waves(x, theta):
    return np.sin(np.pi * np.outer(x, np.arange(1, 10))) @ theta[:9] + np.exp(-theta[9] * x)


def bumpy_waves(x):
    return waves(x, np.r_[np.linspace(-1, 1, 9), 2]) + 0.02 * np.sin(40 * x)


TEN = Example(waves, bumpy_waves, {f"c{j}": (-3, 3) for j in range(9)} | {"rate": (0, 6)}, [(0, 1)], even, 200, 0.02)
PROBLEMS = {name: (example, 1000) for name, example in CONFIGURATIONS.items()} | {
    "decay": (decay(), 1000),
    "eight points": (eight_points(), 1000),
    "decay on eight even points": (replace(decay(), design=even, n=8), 1000),
    "two inputs": (several_inputs(2), 600),
    "three inputs": (several_inputs(3), 300),
    "six inputs, 200 points": (replace(several_inputs(6), n=200), 60),
    "ten parameters, 200 points": (TEN, 200),
}


def row(name, example, repeats, pool):
    design, options = (
        partial(example.design, example.n),
        {"repeats": repeats, "seed": 0, "executor": pool, "progress": False},
    )
    table = bpc.coverage_study(
        example.simulator, example.truth, design, example.bounds, example.sigma, domain=example.domain, **options
    )
    cells = {"problem": name, "data sets": repeats, "coverage": span(table.coverage, ".1%")}
    return cells | {
        "width over scatter": span(table.width / (3.92 * table.scatter), ".2f"),
        "failed": table.failed.max(),
    }


def measure():
    with ProcessPoolExecutor(2) as pool:
        return markdown([row(name, *case, pool) for name, case in PROBLEMS.items()])
