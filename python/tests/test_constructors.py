"""Matrices from other forms, and files."""

import gzip
import pickle
import re
import weakref
from pathlib import Path

import numpy as np
import pytest
import scipy.io
import scipy.linalg
import scipy.sparse

import qsep
from cases import assert_close, general, normal
from qsep import Matrix


def test_from_dense(rng, dtype):
    _, dense = general(rng, 20, dtype)
    for given in (dense, np.asfortranarray(dense), dense.tolist()):
        A = Matrix.from_dense(given)
        assert A.orders == (2, 2)
        assert_close(A.to_dense(), dense)
    assert Matrix.from_dense(dense, block_size=8).block_sizes.tolist() == [8, 8, 4]
    assert Matrix.from_dense(dense, block_size=[3, 17]).block_sizes.tolist() == [3, 17]
    assert Matrix.from_dense(dense + 1e-9 * normal(rng, (20, 20)), tolerance=1e-8).orders == (2, 2)


@pytest.mark.parametrize("kind", ["coo_array", "csr_array", "csc_matrix", "dia_array", "lil_matrix"])
def test_from_sparse_is_exact(rng, dtype, kind):
    dense = normal(rng, (15, 15), dtype) * (rng.random((15, 15)) < 0.2)
    assert np.array_equal(Matrix.from_sparse(getattr(scipy.sparse, kind)(dense)).to_dense(), dense)


def test_from_banded_has_the_storage_of_scipy(rng, dtype):
    ab, y = normal(rng, (4, 9), dtype) + np.array([[0], [9], [0], [0]]), normal(rng, 9)
    assert_close(Matrix.from_banded((2, 1), ab) @ scipy.linalg.solve_banded((2, 1), ab, y), y)
    wrapped = sum(np.roll(np.diag(row), i - 1, axis=0) for i, row in enumerate(ab))
    assert_close(Matrix.from_banded((2, 1), ab, periodic=True).to_dense(), wrapped)


@pytest.mark.parametrize(("sizes", "container"), [([2, 2, 2], np.array), ([1, 3, 2], list)])
def test_from_block_tridiagonal(rng, dtype, sizes, container):
    block = np.repeat(range(3), sizes)
    dense = normal(rng, (6, 6), dtype) * (abs(block[:, None] - block) <= 1)
    parts = [
        container([dense[np.ix_(block == k + down, block == k + right)] for k in range(3 - down - right)])
        for down, right in ((1, 0), (0, 0), (0, 1))
    ]
    assert np.array_equal(Matrix.from_block_tridiagonal(*parts).to_dense(), dense)


def by_columns(blocks):
    return blocks.swapaxes(1, 2).copy().swapaxes(1, 2)


@pytest.mark.parametrize("container", [np.array, by_columns, list])
@pytest.mark.parametrize("copy", [False, True])
@pytest.mark.parametrize(("count", "m"), [(1, 3), (4, 1), (4, 5)])
def test_hermitian_blocks_are_noticed_or_declared(rng, dtype, container, copy, count, m):
    lower, diagonal = normal(rng, (count - 1, m, m), dtype), normal(rng, (count, m, m), dtype)
    upper, diagonal = (
        lower.conj().swapaxes(1, 2).copy(),
        diagonal + diagonal.conj().swapaxes(1, 2) + 40 * np.eye(m),
    )
    dense = scipy.linalg.block_diag(*diagonal)
    for k, block in enumerate(lower):
        rows, columns = slice((k + 1) * m, (k + 2) * m), slice(k * m, (k + 1) * m)
        dense[rows, columns], dense[columns, rows] = block, upper[k]
    for sides in (lower, upper), (lower, None), (None, upper):
        below, above = (None if x is None else container(x) for x in sides)
        A = Matrix.from_block_tridiagonal(below, container(diagonal), above, copy=copy)
        del below, above
        assert A.hermitian
        for same in A, pickle.loads(pickle.dumps(A)), Matrix(**A.generators()):
            assert np.array_equal(same.to_dense(), dense)
        assert_close(qsep.cholesky(A).solve(dense[:, 0]), np.eye(count * m)[0])
        assert_close(qsep.eigvalsh(A), np.linalg.eigvalsh(dense))


@pytest.mark.parametrize("copy", [False, True])
@pytest.mark.parametrize("container", [np.array, by_columns])
def test_blocks_are_borrowed_on_request(container, copy):
    parts = [container(np.full((count, 2, 2), 1.0)) for count in (2, 3, 2)]
    A = Matrix.from_block_tridiagonal(*parts, copy=copy)
    for part in parts:
        part *= 2
    assert A.to_dense()[[0, 2], 0].tolist() == ([1, 1] if copy else [2, 2])
    watched = [weakref.ref(part if part.base is None else part.base) for part in parts]
    del parts, part
    assert all((reference() is None) == copy for reference in watched)


@pytest.mark.parametrize("lower", [False, True])
def test_from_hermitian_banded_has_the_storage_of_scipy(rng, dtype, lower):
    ab, y = normal(rng, (3, 9), dtype), normal(rng, 9)
    ab[0 if lower else 2] += 20
    A = Matrix.from_hermitian_banded(ab, lower=lower)
    assert A.hermitian
    assert_close(A @ scipy.linalg.solveh_banded(ab, y, lower=lower), y)


def test_from_low_rank_and_arrowhead(rng, dtype):
    d, U, V = normal(rng, 6), normal(rng, (6, 2), dtype), normal(rng, (6, 2), dtype)
    assert_close(Matrix.from_low_rank(d, U, V).to_dense(), np.diag(d) + U @ V.conj().T)
    assert_close(Matrix.from_low_rank(None, U).to_dense(), U @ U.conj().T)
    arrow = np.diag(d).astype(dtype)
    arrow[-1, :-1], arrow[:-1, -1] = U[1:, 0], V[1:, 0]
    assert_close(Matrix.from_arrowhead(d, U[1:, 0], V[1:, 0]).to_dense(), arrow)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Matrix.from_dense(np.ones((2, 3))), "M has shape (2, 3); expected (n, n)"),
        (lambda: Matrix.from_dense([[1, 2], [3]]), "M has rows of unequal length"),
        (lambda: Matrix.from_dense(np.eye(3), block_size=[1, 1]), "block_size"),
        (lambda: Matrix.from_sparse(scipy.sparse.eye(2, 3)), "S has shape (2, 3); expected (n, n)"),
        (lambda: Matrix.from_banded((1, 1), np.ones((2, 5))), "ab has shape (2, 5); expected (3, n)"),
        (lambda: Matrix.from_banded((-1, 1), np.ones((1, 5))), "l_and_u is (-1, 1)"),
        (lambda: Matrix.from_triplets(3, [0], [0, 1], [1, 1]), "rows has shape (1,); expected (2,)"),
        (lambda: Matrix.from_triplets(3, [0], [3], [1]), "column"),
        (lambda: Matrix.from_low_rank([1], [1, 2]), "diagonal has shape (1,); expected (2,)"),
        (lambda: Matrix.from_arrowhead([1, 2], [1, 2]), "row has shape (2,); expected (1,)"),
        (lambda: Matrix.from_block_tridiagonal([], [[[1]]] * 2, []), "lower has 0 blocks; expected 1"),
    ],
)
def test_bad_input_is_named(make, message):
    with pytest.raises(qsep.InputError, match=re.escape(message)):
        make()


def test_wrong_types_and_impossible_sizes():
    with pytest.raises(TypeError, match="rows must hold integers"):
        Matrix.from_triplets(3, [0.5], [0], [1])
    with pytest.raises(TypeError, match="SciPy sparse"):
        Matrix.from_sparse(np.eye(2))
    with pytest.raises(MemoryError):
        Matrix.from_triplets(10**13, [0], [0], [1])


def test_matrix_market_goes_both_ways_with_scipy(rng, dtype):
    A, dense = general(rng, 8, dtype)
    qsep.save(Path("ours.mtx"), A)
    assert_close(scipy.io.mmread("ours.mtx"), dense)
    scipy.io.mmwrite("theirs.mtx", dense)
    assert_close(qsep.load("theirs.mtx").to_dense(), dense)
    assert qsep.load(b"theirs.mtx", block_size=4).block_sizes.tolist() == [4, 4]


@pytest.mark.parametrize("name", ["x.mtx", "x.csv", "x.txt.gz", "données.tsv", "-"])
def test_arrays_come_back_exactly(rng, dtype, name):
    x = normal(rng, (5, 3), dtype)
    qsep.save(name, x)
    assert Path(name).exists()
    assert np.array_equal(qsep.load_array(name), x)


def test_format_and_table_options():
    qsep.save("x.gz", [[1.5, 2.5]], format="csv")
    assert gzip.decompress(Path("x.gz").read_bytes()) == b"1.5,2.5\n"
    Path("table").write_text("1,5\n2,5\n")
    assert qsep.load_array("table", decimal_comma=True).tolist() == [[1.5], [2.5]]
    assert qsep.load_array("table", decimal_comma=False, header=True).tolist() == [[2, 5]]


def test_file_errors():
    with pytest.raises(FileNotFoundError):
        qsep.load("missing.qsep")
    with pytest.raises(OSError, match="missing"):
        qsep.save("missing/A.qsep", Matrix(d=[1]))
    with pytest.raises(qsep.InputError, match="null character"):
        qsep.save("A\0.qsep", Matrix(d=[1]))
    Path("A.txt").write_text("1 2\n3 x\n")
    with pytest.raises(qsep.InputError, match=r"A\.txt") as caught:
        qsep.load("A.txt")
    assert caught.value.line == 2


def test_from_dense_reports_what_it_changes(rng):
    penalized = np.array([[1e15, 0, 0], [0, 2, -1], [0, -1, 2]])
    assert Matrix.from_dense(penalized).compression_error == (0, 0)
    assert np.array_equal(Matrix.from_dense(penalized).to_dense(), penalized)
    noisy = 1 + 1e-9 * normal(rng, (20, 20))
    A = Matrix.from_dense(noisy, tolerance=1e-7)
    errors, sums = abs(A.to_dense() - noisy).sum(axis=1), abs(noisy).sum(axis=1)
    assert A.compression_error == pytest.approx((errors.max() / sums.max(), (errors / sums).max()))
