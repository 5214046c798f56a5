"""Shared set-up: one BLAS thread a worker, no network, and the real data if they are at hand."""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ["MPLBACKEND"] = "Agg"

import socket
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=15, database=None)
settings.load_profile("quick")

DATA = Path(os.environ.get("BPC_DATA_DIR") or Path(__file__).parents[2] / "shared" / "data").resolve()
os.environ["BPC_DATA_DIR"] = str(DATA)


@pytest.fixture(scope="session")
def real():
    """The path of a file of real data. Without it a test skips, except in CI, where it fails."""

    def find(name):
        if not (DATA / name).exists():
            stop = pytest.fail if os.environ.get("CI") else pytest.skip
            stop(f"the real data file {name} is absent; set BPC_DATA_DIR to a folder that holds it")
        return DATA / name

    return find


@pytest.fixture(scope="session")
def ion(real):
    import numpy as np

    return np.loadtxt(real("ion_channel.csv"), delimiter=",", skiprows=1).T


@pytest.fixture(autouse=True)
def loopback_only(monkeypatch):
    connect = socket.socket.connect

    def guarded(self, address):
        if isinstance(address, tuple) and self.type == socket.SOCK_STREAM:
            assert address[0] in ("127.0.0.1", "localhost", "::1"), f"a test tried to reach {address}"
        return connect(self, address)

    monkeypatch.setattr(socket.socket, "connect", guarded)


@pytest.fixture(autouse=True)
def close_figures():
    yield
    from matplotlib import pyplot

    pyplot.close("all")
