"""How many runs a finished journal needs again under another BLAS kernel."""

import json
import os
import subprocess
import sys
import warnings
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from common import CONFIGURATIONS, markdown

import bpc_nb as bpc

DECAY, SECOND, SETS = bpc.examples.decay(), CONFIGURATIONS["configuration 2"], 10


def emulated(simulator, x, y, bounds, **options):
    return bpc.emulate(simulator, bounds, DECAY.domain, 30, x=x, y=y, **options)


def six_digits(x, theta):
    return np.array([float(f"{value:.6g}") for value in DECAY.simulator(x, theta)])


CASES = {
    "one parameter": (bpc.calibrate, SECOND, SECOND.simulator, SECOND.bounds),
    "three parameters": (bpc.calibrate, DECAY, DECAY.simulator, DECAY.bounds),
    "the same, printed to six digits": (bpc.calibrate, DECAY, six_digits, DECAY.bounds),
    "the same, with bounds up to a million": (bpc.calibrate, DECAY, DECAY.simulator, [(0, 1e6), (0, 1e6), (-1e6, 1e6)]),
    "ko, one parameter": (partial(bpc.calibrate, method="ko"), SECOND, SECOND.simulator, SECOND.bounds),
    "emulate, with field data": (emulated, DECAY, DECAY.simulator, DECAY.bounds),
}


def new_runs(name, seed, folder):
    """The runs that a call adds to its journal."""
    (call, example, simulator, bounds), path = CASES[name], Path(folder, f"{name} {seed}")

    def keys():
        return {json.loads(line[9:])["key"] for line in path.read_text().splitlines()[1:]} if path.exists() else set()

    before = keys()
    call(simulator, *example.data(seed), bounds, seed=seed, journal=path, progress=False)
    return len(keys() - before)


def under(kernel, folder):
    command, env = [sys.executable, __file__, folder], os.environ | {"OPENBLAS_CORETYPE": kernel}
    return np.array(json.loads(subprocess.run(command, env=env, stdout=subprocess.PIPE, check=True).stdout))


def measure():
    with TemporaryDirectory() as folder:
        first, second = under("Haswell", folder), under("Nehalem", folder)
    rows = [
        {
            "problem": name,
            "runs": f"{made.mean():,.0f}",
            "made again, on average": f"{again.mean():,.1f}",
            "at worst": f"{again.max():,}",
        }
        for name, made, again in zip(CASES, first, second)
    ]
    return markdown(rows)


if __name__ == "__main__":
    warnings.simplefilter("ignore", bpc.CalibrationWarning)
    print(json.dumps([[new_runs(name, seed, sys.argv[1]) for seed in range(SETS)] for name in CASES]))
