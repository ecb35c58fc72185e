"""The installed manylinux wheel needs nothing of this machine. `python/check install` runs these tests."""

import os
import re
import signal
import subprocess
import sys
import sysconfig
from importlib import metadata
from pathlib import Path

import numpy as np
import pytest
import scipy.io
import scipy.sparse

import qsep

SITE = Path(qsep.__file__).resolve().parents[1]
COMMAND = Path(sysconfig.get_path("scripts"), "qsep")
# What manylinux lets a wheel take from the system, as far as this one does.
SYSTEM = re.compile(r"(ld-linux.*|lib(c|m|mvec|dl|rt|pthread|z|gcc_s))\.so")


@pytest.mark.parametrize("binary", ["qsep/_native.abi3.so", "qsep.scripts/qsep"])
def test_every_library_comes_from_the_wheel_or_is_on_every_system(binary):
    listing = subprocess.check_output(["ldd", SITE / binary], text=True)
    libraries = [
        Path(path).resolve() for path in re.findall(r"=> (.+?)(?: \(0x\w+\))?$", listing, re.MULTILINE)
    ]
    assert any("openblas" in path.name for path in libraries)
    assert not [
        path for path in libraries if path.parent != SITE / "qsep.libs" and not SYSTEM.match(path.name)
    ]


def test_every_library_has_its_licence():
    shared = {re.split(r"[-.]", path.name)[0] for path in (SITE / "qsep.libs").iterdir()}
    wheel = metadata.distribution("qsep")
    assert "manylinux" in wheel.read_text("WHEEL")
    for name in shared | {"libmatio", "libhdf5_serial"}:
        assert f"bundled/{name}.txt" in wheel.metadata.get_all("License-File")
        assert "copyright" in wheel.read_text(f"licenses/bundled/{name}.txt").lower()


@pytest.mark.parametrize("imports", ["qsep, scipy.linalg", "scipy.linalg, qsep"])
def test_three_copies_of_openblas_share_a_process(imports):
    code = f"""
import {imports}, numpy as np
M = np.random.default_rng(0).standard_normal((300, 300))
A = qsep.Matrix.from_dense(M, block_size=150)
for solve, matrix in 2 * [(qsep.solve, A), (np.linalg.solve, M), (scipy.linalg.solve, M)]:
    assert np.allclose(M @ solve(matrix, M[0]), M[0])
"""
    subprocess.run([sys.executable, "-c", code], check=True, env={"OPENBLAS_NUM_THREADS": "2"})


@pytest.mark.parametrize("name", ["a.npz", "a.mat"])
def test_the_command_reads_archives(tmp_path, name):
    A = scipy.sparse.csc_array([[4.0, 1, 0], [2, 4, 1], [0, 2, 4]])
    scipy.sparse.save_npz(tmp_path / "a.npz", A)
    scipy.io.savemat(tmp_path / "a.mat", {"A": A}, do_compression=True)
    x = subprocess.check_output(
        [COMMAND, "solve", tmp_path / name, "-"], input="6\n13\n16\n", text=True, env={}
    )
    assert np.allclose(np.array(x.split(), float), [1, 2, 3])


def test_a_closed_pipe_ends_the_command_in_silence():
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([COMMAND, "generate", "rhs", "9"], stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr) == (-signal.SIGPIPE, b"")
