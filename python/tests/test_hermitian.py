"""Hermitian eigenproblems: the methods, the factored vectors, and SciPy's banded functions."""

import numpy as np
import pytest
import scipy.linalg
import scipy.sparse

import qsep
from cases import assert_close, hermitian, normal


@pytest.mark.parametrize("method", ["bisection", "dense", "divide"])
def test_each_method(rng, dtype, method):
    A, dense = hermitian(rng, 120, dtype)
    values, report = qsep.eigvalsh(A, method=method, report=True)
    assert report.method == method
    assert_close(values, np.linalg.eigvalsh(dense))
    assert_close(qsep.eigvals(A, method), values)
    values, vectors = qsep.eigh(A, method=method)
    assert_close(vectors * values @ vectors.conj().T, dense, 1e-12)


def test_factored_vectors_in_the_numbering_of_a_sparse_matrix(rng, dtype):
    n, order = 300, rng.permutation(300)
    side = normal(rng, n - 1, dtype)
    S = scipy.sparse.diags_array([side, normal(rng, n), side.conj()], offsets=[-1, 0, 1]).tocsr()[order][
        :, order
    ]
    values, Q = qsep.eigh(S, factored=True)
    x = normal(rng, (n, 2), complex)
    assert_close(
        Q @ (np.exp(1j * values)[:, None] * (Q.H @ x)), scipy.linalg.expm(1j * S.toarray()) @ x, 1e-12
    )
    columns = Q.column([0, -1])
    assert_close(S @ columns, columns * values[[0, -1]], 1e-12)
    assert_close(Q.column(0), columns[:, 0])
    for operator in Q, Q.H:
        assert_close(x.T @ operator, x.T @ (operator @ np.eye(n)))
    with pytest.raises(TypeError, match="selection"):
        qsep.eigh(S, factored=True, indices=(0, 1))


def test_columns_are_chosen_as_in_an_array(rng):
    values, Q = qsep.eigh(hermitian(rng, 9, float)[0], factored=True)
    array = Q @ np.eye(9)
    for index in -2, [], (4, 1), range(3), slice(1, None, 3), values > values[5]:
        np.testing.assert_allclose(Q.column(index), array[:, index], atol=1e-15, strict=True)
    for index in 9, 1.5, [[0, 1]]:
        with pytest.raises(IndexError):
            Q.column(index)


def test_an_empty_matrix():
    A = qsep.Matrix(d=np.zeros(0), hermitian=True)
    values, Q = qsep.eigh(A, factored=True)
    assert values.shape == (Q @ values).shape == (0,)
    assert qsep.eigh(A)[1].shape == qsep.eig_banded(np.zeros((0, 0)))[1].shape == (0, 0)


SELECTIONS = [{}, {"select": "i", "select_range": (2, 5)}, {"select": "V", "select_range": (-0.5, 1)}]


@pytest.mark.parametrize("selection", SELECTIONS)
@pytest.mark.parametrize("lower", [False, True])
@pytest.mark.parametrize("kind", [np.float32, np.float64, np.complex64, np.complex128, np.int64])
def test_bands_as_in_scipy(rng, kind, lower, selection):
    ab = (3 * normal(rng, (3, 12), complex if np.dtype(kind).kind == "c" else float)).astype(kind)
    ours, theirs = (module.eig_banded(ab, lower, **selection) for module in (qsep, scipy.linalg))
    tolerance = 1000 * np.finfo(theirs[0].dtype).eps
    assert [x.dtype for x in ours] == [x.dtype for x in theirs]
    np.testing.assert_allclose(ours[0], theirs[0], atol=tolerance)
    np.testing.assert_allclose(abs(ours[1].conj().T @ theirs[1]), np.eye(len(ours[0])), atol=tolerance)
    np.testing.assert_allclose(qsep.eigvals_banded(ab, lower, **selection), theirs[0], atol=tolerance)


def test_batches_broadcast(rng):
    d, e = normal(rng, (2, 1, 9)), normal(rng, (3, 8))
    values, vectors = qsep.eigh_tridiagonal(d, e)
    expected = scipy.linalg.eigh_tridiagonal(d, e)
    assert_close(values, expected[0])
    assert_close(abs(vectors), abs(expected[1]), 1e-11)
    assert_close(qsep.eigvalsh_tridiagonal(d, e, "i", (0, 1)), expected[0][..., :2])


@pytest.mark.parametrize("n", [3, 200])
def test_a_range_of_values_holds_its_upper_end(n):
    d, e = np.arange(1, n + 1), np.zeros(n - 1)
    assert_close(qsep.eigvalsh_tridiagonal(d, e, "v", (1, 3)), [2, 3])
    values, vectors = qsep.eigh_tridiagonal(d, e, False, "v", (1, 3))
    assert_close(values, [2, 3])
    assert_close(vectors, np.eye(n)[:, 1:3])


@pytest.mark.parametrize(
    ("arguments", "error"),
    [
        ({"e": [1, 1, 1]}, ValueError),
        ({"d": [1j, 1, 1]}, TypeError),
        ({"e": [np.nan, 1]}, ValueError),
        ({"select": "x"}, ValueError),
        ({"select": "v"}, ValueError),
        ({"select": "v", "select_range": (2, 1)}, ValueError),
        ({"select": "i", "select_range": (0.0, 1.0)}, ValueError),
        ({"select": "i", "select_range": (0, 3)}, ValueError),
        ({"lapack_driver": None}, TypeError),
        ({"lapack_driver": "sterf"}, ValueError),
        ({"lapack_driver": "stev", "select": "i", "select_range": (0, 1)}, ValueError),
    ],
)
def test_refusals_as_in_scipy(arguments, error):
    for module in qsep, scipy.linalg:
        with pytest.raises(error):
            module.eigh_tridiagonal(**{"d": [1.0, 2, 3], "e": [1.0, 1]} | arguments)
