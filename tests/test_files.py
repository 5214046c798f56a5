"""Saved files: refused before any work, private if they were, and never read wrongly."""

import errno
import os
import stat
import zipfile
from pathlib import Path

import numpy as np
import pytest
from processes import finished
from support import C2

import bpc_nb as bpc
from bpc_nb.base.archive import read_archive

FIXTURES = Path(__file__).parent / "fixtures"


@pytest.fixture
def counted():
    runs = []

    def simulator(x, theta):
        runs.append(theta)
        return C2.simulator(x, theta)

    fit = bpc.calibrate(simulator, *C2.data(0), C2.bounds, seed=0, draws=20)
    runs.clear()
    return fit, runs


@pytest.mark.parametrize("name", ["absent/fit.npz", ".", "pipe", "link", "loop", "n" * 300, "pipe/fit.npz"])
def test_a_bad_path_is_refused_before_any_run_and_left_as_it_is(counted, tmp_path, name):
    fit, runs = counted
    os.mkfifo(tmp_path / "pipe")
    (tmp_path / "link").symlink_to("pipe")
    (tmp_path / "loop").symlink_to("loop")
    with pytest.raises(bpc.InputError, match="Cannot write"):
        fit.save(tmp_path / name)
    with pytest.raises(bpc.InputError, match="Cannot write"):
        bpc.calibrate(lambda x, t: runs.append(t), *C2.data(0), C2.bounds, journal=tmp_path / name)
    assert not runs and (tmp_path / "link").is_fifo() and len(list(tmp_path.iterdir())) == 3


@pytest.mark.parametrize("mode", [0o600, 0o664])
def test_an_overwritten_file_keeps_its_permissions_and_its_links(counted, tmp_path, mode):
    for name in ("fit", "journal"):
        (tmp_path / name).touch()
        (tmp_path / name).chmod(mode)
        (tmp_path / f"{name} link").symlink_to(name)
    counted[0].save(tmp_path / "fit link", curves=False)
    bpc.calibrate(C2.simulator, *C2.data(0), C2.bounds, journal=tmp_path / "journal link")
    for found in (os.lstat(tmp_path / name) for name in ("fit", "journal")):
        assert stat.S_IMODE(found.st_mode) == mode and found.st_size


def test_a_full_disk_names_the_path_and_keeps_the_old_file(tmp_path):
    (tmp_path / "mine.npz").write_text("old")
    script = """
import resource
fit = bpc.calibrate(workers.plain, x, y, [(0, 3)])
resource.setrlimit(resource.RLIMIT_FSIZE, (5000, 5000))
try:
    fit.save("mine.npz")
except bpc.InputError as error:
    print(error, error.errno)
"""
    said = finished(script, tmp_path).stdout
    assert "Cannot write mine.npz: File too large" in said and said.split()[-1] == str(errno.EFBIG)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def contents(path, kind):
    with read_archive(path, kind, 99) as (header, arrays):
        return header, {name: (array.shape, array.dtype, array.tobytes()) for name, array in arrays.items()}


@pytest.mark.parametrize("kind", ["fit", "emulator"])
def test_damage_to_headers_and_to_the_list_of_members_is_refused_or_harmless(tmp_path, kind):
    source, path, rng = FIXTURES / f"{kind}_v1.npz", tmp_path / "damaged.npz", np.random.default_rng(0)
    good, wanted, refused = source.read_bytes(), contents(source, kind), 0
    with zipfile.ZipFile(source) as archive:
        heads = [member.header_offset + np.arange(160) for member in archive.filelist]
        places = np.concatenate([*heads, np.arange(archive.start_dir, len(good))])
        # The length of the last but one entry's comment, which then swallows the last entry
        swallows = good.rindex(b"PK\x01\x02", 0, good.rindex(b"PK\x01\x02")) + 32
    for place, bit in [(swallows, 7), *zip(rng.choice(places, 1000), rng.integers(8, size=1000))]:
        path.write_bytes(good[:place] + bytes([good[place] ^ 1 << bit]) + good[place + 1 :])
        try:
            assert contents(path, kind) == wanted
        except bpc.InputError:
            refused += 1
    assert refused > 500
