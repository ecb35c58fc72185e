"""Files as NumPy and SciPy write and read them, through the package and through the command."""

import io
import pickle
import re
import resource
import shutil
import struct
import subprocess
import zipfile
import zlib
from pathlib import Path
from sysconfig import get_path

import numpy as np
import pytest
import scipy.io
import scipy.sparse as sp

import qsep
from cases import assert_close

COMMAND = shutil.which("qsep", path=get_path("scripts")) or "qsep"
RECIPES = (Path(__file__).parents[2] / "docs/formats.md").read_text(encoding="utf-8")
BAND = np.diag([7, 8, 9, 10, 11, 12]) + np.diag([1, 2, 1, 3, 2], 1) + np.diag([4, 5], -4)


def run(*words, **options):
    done = subprocess.run([COMMAND, *words], capture_output=True, check=False, timeout=60, **options)
    if b"if it was built" in done.stderr:
        pytest.skip("the command was built without libzip or matio")
    return done


def assert_holds(name, expected, variable=None):
    done = run("convert", f"{name}:{variable}" if variable else name, "-", "--format", "npy")
    assert done.returncode == 0, done.stderr
    assert np.array_equal(np.load(io.BytesIO(done.stdout)), expected)
    assert np.array_equal(qsep.load_array(name, variable=variable), expected)
    assert_close(qsep.load(name, variable=variable).to_dense(), expected.astype(complex))


def assert_refused(name, cause, error=qsep.InputError):
    done = run("info", name)
    assert done.returncode == 2
    assert re.search(cause, done.stderr.decode())
    with pytest.raises(error, match=cause):
        qsep.load(name)


def band(code):
    kind = np.dtype(code).kind
    return (BAND * {"c": 0.25 - 1j, "f": -0.25, "i": -1}.get(kind, 1)).astype(code)


@pytest.mark.parametrize("code", "?bBhHiIqQefdgFDG")
def test_npy_of_every_type_and_order(code):
    for byte_order, order in ("<C", ">C", "<F", ">F"):
        array = band(code).astype(np.dtype(code).newbyteorder(byte_order), order=order)
        np.save("a.npy", array)
        assert_holds("a.npy", array)


@pytest.mark.parametrize("version", [(1, 0), (2, 0), (3, 0)])
def test_npy_of_every_version(version, rng):
    array = rng.standard_normal((130, 3))
    with open("a.npy", "wb") as file:
        np.lib.format.write_array(file, array, version)
    assert np.array_equal(qsep.load_array("a.npy"), array)


@pytest.mark.parametrize("shape", [(5,), (5, 3), (0,)])
def test_numpy_reads_what_is_saved(shape, rng, dtype):
    array = rng.standard_normal(shape).astype(dtype)
    qsep.save("a.npy", array)
    assert np.array_equal(np.load("a.npy"), array)


@pytest.mark.parametrize("form", ["csr", "csc", "coo", "dia", "bsr"])
@pytest.mark.parametrize("code", "?hfD")
def test_npz_of_every_sparse_format(form, code):
    sp.save_npz("a.npz", sp.coo_array(band(code)).asformat(form), compressed=code != "f")
    assert_holds("a.npz", band(code))


def test_npz_of_blocks_padded_diagonals_and_repeats(rng):
    diagonals = np.asfortranarray(rng.random((3, 8)))
    for matrix in (
        sp.bsr_array(band("D"), blocksize=(2, 3)),
        sp.bsr_array(band("d"), blocksize=(2, 3)).T,
        sp.dia_array((diagonals, [-2, 0, 3]), shape=(6, 6)),
        sp.coo_array(([1.0, 2, 3], ([0, 0, 2], [1, 1, 0])), shape=(3, 3)),
    ):
        sp.save_npz("a.npz", matrix)
        assert_holds("a.npz", matrix.toarray())


@pytest.mark.parametrize("options", [{"format": "4"}, {}, {"do_compression": True}])
@pytest.mark.parametrize("kind", [np.array, sp.csr_array])
def test_mat_of_every_version(options, kind):
    arrays = {f"v{i}": band(code) for i, code in enumerate("?hfdD")}
    scipy.io.savemat("a.mat", {name: kind(array) for name, array in arrays.items()}, **options)
    for name, array in arrays.items():
        assert_holds("a.mat", array, name)
    assert_refused("a.mat", "several variables fit")


def test_the_only_variable_that_fits_is_taken():
    np.savez("a.npz", n=6, A=BAND, b=BAND[0], title="band")
    scipy.io.savemat("a.mat", {"n": 6, "Problem": {"name": "band", "A": sp.csc_array(BAND), "b": BAND[0]}})
    for name in ("a.npz", "a.mat"):
        assert np.array_equal(qsep.load(name).to_dense(), BAND)
    assert_holds("a.mat", BAND, "Problem.A")
    with pytest.raises(qsep.InputError, match="named 'B'; the file holds n, A, b, title"):
        qsep.load("a.npz", variable="B")


def test_a_sparse_file_is_reordered_and_a_sparse_vector_is_a_right_hand_side(rng):
    n = 20_000
    order = rng.permutation(n)
    matrix = sp.diags_array([-1.0, 4, -2], offsets=[-1, 0, 1], shape=(n, n)).tocsr()[order][:, order]
    b = np.zeros(n)
    b[7] = 1
    sp.save_npz("a.npz", matrix)
    sp.save_npz("b.npz", sp.coo_array(b))
    scipy.io.savemat("a.mat", {"A": matrix, "b": sp.csc_array(b[:, None])}, do_compression=True)
    for operands in (("a.npz", "b.npz"), ("a.mat", "a.mat:b")):
        assert b"reordered" in run("solve", *operands, "-o", "x.npy").stderr
        assert_close(matrix @ np.load("x.npy"), b)


def test_a_zipped_table_is_read_by_the_command():
    with zipfile.ZipFile("a.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.csv", "4,1\r\n2,4.5\r\n")
    assert run("convert", "a.zip", "-", "--format", "csv").stdout == b"4.0,1.0\n2.0,4.5\n"


class Trap:
    def __reduce__(self):
        return open, ("unpickled", "w")


def test_no_pickle_is_loaded():
    np.save("a.npy", np.array([[Trap()]]))
    np.savez("a.npz", A=np.array([[Trap()]]))
    np.savez("s.npz", format="csr", shape=(1, 1), data=np.array([Trap()]), indices=[0], indptr=[0, 1])
    Path("a.pkl").write_bytes(pickle.dumps(Trap()))
    for name in ("a.npy", "a.npz", "s.npz", "a.pkl"):
        assert_refused(name, "pickle|no array of numbers")
    assert not Path("unpickled").exists()


def test_bad_indices_and_entries_are_refused():
    good = {"format": "csr", "shape": (2, 2), "data": [1.0, 2], "indices": [0, 1], "indptr": [0, 1, 2]}
    for change in ({"indices": [0, 2]}, {"indices": [-1, 0]}, {"indptr": [0, 3, 2]}, {"indptr": [0, 2]}):
        np.savez("a.npz", **good | change)
        assert_refused("a.npz", "outside|damaged")
    np.savez("a.npz", **good | {"data": [1, np.nan]})
    assert_refused("a.npz", "not a finite number", qsep.NotFiniteError)
    scipy.io.savemat("a.mat", {"A": [[np.inf]]})
    assert_refused("a.mat", "not a finite number", qsep.NotFiniteError)


def claim(archive, name, shape):
    with archive.open(name, "w") as member:
        np.lib.format.write_array_header_1_0(member, {"descr": "|u1", "fortran_order": False, "shape": shape})


def test_compressed_content_is_held_to_the_limit_before_it_is_inflated():
    with zipfile.ZipFile("dense.npz", "w", zipfile.ZIP_DEFLATED) as archive:
        claim(archive, "A.npy", (10**7, 10**7))
    np.savez("sparse.npz", format="csr", shape=(2, 2), indices=[0], indptr=[0, 1, 1])
    with zipfile.ZipFile("sparse.npz", "a", zipfile.ZIP_DEFLATED) as archive:
        claim(archive, "data.npy", (10**14,))
    element = zlib.compress(struct.pack("<II", 14, 4 * 10**9) + bytes(100))
    header = b"MATLAB 5.0 MAT-file".ljust(124) + b"\0\1IM"
    Path("bytes.mat").write_bytes(header + struct.pack("<II", 15, len(element)) + element)
    scipy.io.savemat("doubles.mat", {"A": np.zeros((12_000, 12_000), np.uint8)}, do_compression=True)
    for name in ("dense.npz", "sparse.npz", "bytes.mat", "doubles.mat"):
        done = run("info", name, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (2**30, 2**30)))
        assert done.returncode == 2
        assert b"MB of memory; the limit here is" in done.stderr
    for name in ("dense.npz", "sparse.npz"):
        with pytest.raises(MemoryError):
            qsep.load(name)


def test_an_ambiguous_table_warns():
    Path("p.csv").write_text("0\n2.0\n-3.0\n")
    with pytest.warns(UserWarning, match="p.csv: the leading 0"):
        assert qsep.load_array("p.csv").size == 3
    assert qsep.load_array("p.csv", header=True).size == 2


# How each program runs a script. Octave takes one that starts with a function for that function alone.
LANGUAGES = {
    "matlab": (["octave", "--quiet", "--norc", "run.m"], "1;\n{}"),
    "julia": (["julia", "--startup-file=no", "run.jl"], "{}"),
}


@pytest.mark.parametrize("language", LANGUAGES)
def test_the_recipes_of_the_manual(language, rng):
    """The generators are written into a script, which calls the recipe as it stands in docs/formats.md."""
    command, frame = LANGUAGES[language]
    if not shutil.which(command[0]):
        pytest.skip(f"{command[0]} is not installed")
    (recipe,) = re.findall(rf"```{language}\n(.*?)```", RECIPES, re.DOTALL)
    n, cases, calls = 5, [], []
    for lower, upper, unit in ((2, 3, 0), (1, 1, 0), (0, 2, 0), (2, 1, 1j)):
        shapes = [(n,), (n, lower), (n, lower, lower), (n, lower), (n, upper), (n, upper, upper), (n, upper)]
        arrays = [rng.standard_normal(shape) for shape in shapes]
        arrays[2] = arrays[2] + unit * rng.standard_normal(shapes[2])
        cases.append(qsep.Matrix(**dict(zip("dpaqgbh", arrays, strict=True))))
        words = []
        for array in arrays:
            x = np.moveaxis(array, 0, -1)
            entries = ", ".join(f"complex({v.real}, {v.imag})" if v.imag else str(v) for v in x.ravel("F"))
            words.append(f"reshape([{entries}], {', '.join(map(str, (*x.shape, 1)))})")
        calls.append(f'write_qsep("{len(calls)}.qsep", {", ".join(words)});\n')
    Path(command[-1]).write_text(frame.format(recipe) + "".join(calls))
    subprocess.run(command, check=True, timeout=120)
    for k, expected in enumerate(cases):
        assert np.array_equal(qsep.load(f"{k}.qsep").to_dense(), expected.to_dense())
