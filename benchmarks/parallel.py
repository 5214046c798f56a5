"""A simulator that sleeps 50 ms, alone and on eight worker processes."""

import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial

from common import CONFIGURATIONS, markdown, timed

import bpc_nb as bpc

DECAY, SECOND = bpc.examples.decay(), CONFIGURATIONS["configuration 2"]


def sleepy(simulator, x, theta):
    time.sleep(0.05)
    return simulator(x, theta)


def calibration(example):
    return partial(bpc.calibrate, partial(sleepy, example.simulator), *example.data(0), example.bounds)


CALLS = {
    "emulate, 160 runs": partial(bpc.emulate, partial(sleepy, DECAY.simulator), DECAY.bounds, DECAY.domain, 160),
    "calibrate, three parameters": calibration(DECAY),
    "calibrate, one parameter": calibration(SECOND),
}


def measure():
    rows = []
    with ProcessPoolExecutor(8) as pool:
        list(pool.map(time.sleep, [0.2] * 8))  # start the workers
        for name, call in CALLS.items():
            alone, shared = (timed(partial(call, seed=0, progress=False, executor=e))[0] for e in (None, pool))
            rows.append(
                {
                    "call": name,
                    "alone (s)": f"{alone:.1f}",
                    "8 workers (s)": f"{shared:.1f}",
                    "times faster": f"{alone / shared:.1f}",
                }
            )
    return markdown(rows)
