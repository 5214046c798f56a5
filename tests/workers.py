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
