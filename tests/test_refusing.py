"""What can be refused is refused before it is paid for, and what has been paid for is kept."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from support import C2

import bpc_nb as bpc

X, Y = C2.data(0)
MANY = np.linspace(0, 1, 400)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda f: bpc.emulate(f, [(0, 3)], [(0, 1)], points=np.linspace(0, 1, 5001)), "5,000"),
        (lambda f: bpc.emulate(f, [(0, 3)], [(0, 1)], x=X, y=Y, workers=0), "workers"),
        (lambda f: bpc.compare(f, MANY, MANY, [(0, 3)]), "at most 300"),
        (lambda f: bpc.compare(f, X, Y, [(0, 3)], penalty=lambda t: t[0]), "penalty"),
        (lambda f: bpc.compare(f, X, Y, [(0, 3)], gp=bpc.GP(trend="constant")), "orthogonality"),
        (lambda f: bpc.compare(f, X, Y, [(0, 3)], ["l2", "adagrad"], draws=5000), "draws"),
        (lambda f: bpc.compare(f, X, Y, [(0, 3)], ["ko", bpc.L2(ridge=1)], gp=bpc.GP(tau=1)), "ridge"),
        (lambda f: bpc.compare(f, X, Y, [(0, 3)], ["l2", bpc.ScaledGP(prior={"b": 1})]), "prior"),
        (lambda f: bpc.calibrate(f, X, Y, [(0, 3)], journal=True), "not a path"),
        (lambda f: bpc.calibrate(f, X, Y, [(0, 3)], check_journal="no"), "check_journal"),
    ],
)
def test_no_run_is_made_before_a_refusal(call, words):
    runs = []
    with pytest.raises(bpc.InputError, match=words):
        call(lambda x, theta: runs.append(theta))
    assert not runs


def test_a_comparison_keeps_its_fits_when_a_later_method_fails():
    with pytest.warns(bpc.CalibrationWarning, match="ko is left out.*max_runs"):
        result = bpc.compare(C2.simulator, X, Y, C2.bounds, ["projected", "ko", "l2"], max_runs=500, seed=0)
    assert list(result.fits) == ["projected", "l2"] and "ko has no result" in repr(result) and result.plot()
    assert_array_equal(result.fits["projected"].samples, bpc.calibrate(C2.simulator, X, Y, C2.bounds, seed=0).samples)
