"""How many runs of the ion channel each design needs."""

from concurrent.futures import ProcessPoolExecutor

import numpy as np
from common import ION_BOUNDS, ion_data, markdown

import bpc_nb as bpc

BUDGETS = {"with field data": (20, 30, 40, 50, 60, 80), "space-filling": (60, 240, 1000, 2000)}


def error(design, runs, seed):
    """The largest gap between the emulated and the true posterior mean, in true posterior sds."""
    (x, y), simulator = ion_data(), bpc.examples.ion_channel
    field = {"x": x, "y": y} if design == "with field data" else {}
    emulator = bpc.emulate(simulator, ION_BOUNDS, [(x[0], x[-1])], runs, seed=seed, progress=False, **field)
    exact, fit = (bpc.calibrate(f, x, y, ION_BOUNDS, seed=0, progress=False) for f in (simulator, emulator))
    return np.abs((fit.mean - exact.mean) / exact.sd).max()


def measure():
    rows = []
    with ProcessPoolExecutor(2) as pool:
        for design, runs in ((design, runs) for design, budgets in BUDGETS.items() for runs in budgets):
            errors = np.array(list(pool.map(error, [design] * 4, [runs] * 4, range(4))))
            rows.append(
                {
                    "design": design,
                    "runs": runs,
                    "median error, in sds": f"{np.median(errors):.2f}",
                    "seeds within 0.25": f"{(errors < 0.25).sum()} of 4",
                }
            )
    return markdown(rows)
