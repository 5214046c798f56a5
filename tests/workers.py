"""Simulators that worker processes can import. Each notes its runs in the file that it is given."""

import os
import signal
import time
from pathlib import Path

import numpy as np


class Unsendable(Exception):
    def __init__(self, code, text):
        super().__init__(f"{code} {text}")


def plain(x, theta):
    return np.sin(5 * theta[0] * x) + 5 * x


def partly_failing(x, theta):
    if theta[0] > 2.6:
        raise Unsendable(7, "diverged")
    return plain(x, theta)


def logged(x, theta, log, fatal=None, how=signal.SIGKILL):
    """Once `fatal` runs have been noted, the next one sends its own process the signal `how`."""
    log = Path(log)
    if fatal is not None and log.exists() and len(log.read_text().splitlines()) >= fatal:
        try:
            log.with_suffix(".died").touch(exist_ok=False)
        except FileExistsError:
            pass
        else:
            os.kill(os.getpid(), how)
            time.sleep(5)
    with log.open("a") as file:
        file.write(f"{len(x)} {theta[0]!r}\n")
    return plain(x, theta)


def note(log, theta):
    with open(log, "a") as file:
        file.write(f"{os.getpid()} {float(theta[0])!r}\n")


def gated(x, theta, free=10):
    """The first `free` runs are quick. Later ones wait until the file `gate` exists."""
    is_held = Path("ended").exists() and len(Path("ended").read_text().splitlines()) >= free
    if is_held:
        note("held", theta)
    while is_held and not Path("gate").exists():
        time.sleep(0.02)
    note("ended", theta)
    return plain(x, theta)


def crashing(x, theta, log=os.devnull, above=2.9):
    """Takes its process down for a large theta, as a fault in C would."""
    note(log, theta)
    if theta[0] > above:
        os.kill(os.getpid(), signal.SIGKILL)
    time.sleep(0.01)
    return plain(x, theta)
