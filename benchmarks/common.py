"""Measuring and tabulating."""

import time
import tracemalloc

import numpy as np

import bpc_nb as bpc

CONFIGURATIONS = {f"configuration {i}": bpc.examples.configuration(i) for i in (1, 2, 3)}
ION_BOUNDS = {f"theta{j}": (0.0, 10.0) for j in (1, 2, 3)}


def timed(work):
    start = time.perf_counter()
    result = work()
    return time.perf_counter() - start, result


def peak_megabytes(work):
    """The most that `work` holds at once in Python objects and numpy arrays."""
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 2**20


def ion_data():
    return bpc.datasets.ion_channel().to_numpy().T


def span(values, form):
    """The least and the greatest of the parameters' values."""
    low, high = format(np.min(values), form), format(np.max(values), form)
    return low if low == high else f"{low} to {high}"


def markdown(rows):
    lines = [list(rows[0]), ["---"] * len(rows[0]), *(row.values() for row in rows)]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)
