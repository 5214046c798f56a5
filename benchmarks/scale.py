"""Time and memory on large problems, each in a fresh process."""

import resource
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
from common import CONFIGURATIONS, markdown, timed
from intervals import TEN

import bpc_nb as bpc

ONE, TWO = CONFIGURATIONS["configuration 2"], bpc.examples.several_inputs(2)


def calibration(example, n, **options):
    return bpc.calibrate(example.simulator, *example.data(0, n), example.bounds, seed=0, progress=False, **options)


def emulator():
    runs = np.random.default_rng(0).random((2000, 8))
    return bpc.Emulator.fit(
        runs[:, :4], runs[:, 4:], np.sin(runs @ np.arange(8) / 3) + runs[:, 0] * runs[:, 7], progress=False
    )


CASES = {
    **{f"one input, {n:,} observations": partial(calibration, ONE, n) for n in (10_000, 100_000, 1_000_000)},
    **{f"two inputs, {n:,} observations": partial(calibration, TWO, n) for n in (10_000, 100_000)},
    "approximate, one input, 100,000": partial(calibration, ONE, 100_000, method="approximate"),
    "approximate, two inputs, 100,000": partial(calibration, TWO, 100_000, method="approximate"),
    "ten parameters, 200 observations": partial(calibration, TEN, 200),
    "six inputs, 200 observations": partial(calibration, bpc.examples.several_inputs(6), 200),
    "emulator of 2,000 runs in 8 inputs": emulator,
}


def row(name):
    seconds = timed(CASES[name])[0]
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return {"problem": name, "seconds": f"{seconds:.1f}", "peak MiB of the process": f"{peak:.0f}"}


def low_rank_row(name, example):
    low, exact = (calibration(example, 2000, gp=bpc.GP(rank=rank), draws=10_000) for rank in (None, 2000))
    shift = np.abs((low.mean - exact.mean) / exact.sd).max()
    return {
        "2,000 observations": name,
        "shift of the mean, in sds": f"{shift:.2f}",
        "change in the sd": f"{np.abs(low.sd / exact.sd - 1).max():.1%}",
    }


def measure():
    with ProcessPoolExecutor(1, max_tasks_per_child=1) as pool:
        sizes = markdown(list(pool.map(row, CASES)))
    return sizes + "\n\n" + markdown([low_rank_row("one input", ONE), low_rank_row("two inputs", TWO)])
