"""Run a script in a process of its own, as a user's job."""

import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

PRELUDE = f"""
import os, signal, sys, time
sys.path.insert(0, {str(Path(__file__).parent)!r})
sys.dont_write_bytecode = True
signal.signal(signal.SIGINT, signal.default_int_handler)
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial
import workers, bpc_nb as bpc
x, y = bpc.examples.configuration(2).data(0)
"""
PATIENCE = 120  # seconds; only a hang takes so long


def finished(script, folder):
    command = [sys.executable, "-c", PRELUDE + script]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=PATIENCE)


@contextmanager
def started(script, folder):
    """The job, which leads a process group. What it says goes to the file `said`."""
    with (folder / "said").open("w") as said:
        command = [sys.executable, "-c", PRELUDE + script]
        job = psutil.Popen(command, cwd=folder, stdout=said, stderr=said, start_new_session=True)
    try:
        yield job
    finally:
        with suppress(psutil.NoSuchProcess):
            for process in [*job.children(recursive=True), job]:
                process.kill()
        job.wait()


def wait_until(condition):
    end = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < end, "it never happened"
        time.sleep(0.02)


def is_gone(pid):
    try:
        return psutil.Process(int(pid)).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def lines(path):
    return path.read_text().splitlines() if path.exists() else []
