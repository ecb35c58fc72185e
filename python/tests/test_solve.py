"""Solves, factorizations and the qd steps, against dense LAPACK."""

import copy
import pickle

import numpy as np
import pytest

import qsep
from cases import assert_close, block_generators, by_formula, general, hermitian, normal


def transposed(dense, trans):
    return {"N": dense, "T": dense.T, "H": dense.conj().T}[trans]


def tridiagonal(diagonal):
    ones = np.ones(len(diagonal))
    return qsep.Matrix.from_banded((1, 1), [ones, diagonal, ones])


@pytest.mark.parametrize("method", ["auto", "lu", "cholesky", "stable"])
@pytest.mark.parametrize("trans", "NTH")
def test_every_method(rng, dtype, method, trans):
    A, dense = (hermitian if method == "cholesky" else general)(rng, 12, dtype)
    F = qsep.factorize(A, method)
    for y in (normal(rng, 12), normal(rng, (12, 3), complex), np.empty((12, 0))):
        expected = np.linalg.solve(transposed(dense, trans), y)
        assert_close(qsep.solve(A, y, method=method, trans=trans), expected)
        assert_close(F.solve(y, trans=trans), expected)
        assert_close(F.substitute(y, trans=trans), expected)
    assert_close(F.slogdet(), np.linalg.slogdet(dense))
    assert 0.999 <= F.rcond() * np.linalg.cond(dense, 1) < 10
    assert method in ("auto", F.method)
    assert (F.shape, F.dtype) == (A.shape, A.dtype)


def test_reports(rng):
    (A, dense), y = hermitian(rng), normal(rng, 12)
    for x, report in (
        qsep.solve(A, y, method="stable", estimate_condition=True, report=True),
        qsep.factorize(A, "stable").solve(y, estimate_condition=True, max_refinements=0, report=True),
    ):
        assert_close(dense @ x, y)
        assert (report.method, report.refinements) == ("stable", 0)
        assert 0 <= report.backward_error < 1e-15
        assert 0.999 <= report.rcond * np.linalg.cond(dense, 1) < 10


def test_a_zero_pivot_fails_lu_and_not_the_default():
    A, y = tridiagonal(np.zeros(4)), np.arange(4.0)
    assert_close(A @ qsep.solve(A, y), y)
    assert_close(qsep.slogdet(A), (1, 0))
    with pytest.raises(qsep.BreakdownError) as caught:
        qsep.lu(A)
    assert caught.value.block == 0
    assert isinstance(caught.value, np.linalg.LinAlgError)


def test_a_factorization_checks_its_answer(rng):
    A, y = tridiagonal([1e-9, 1, 3, 1, 5, 1e-9]), normal(rng, 6)
    F = qsep.lu(A)
    assert np.abs(A @ F.substitute(y) - y).max() > 1e-10
    assert_close(A @ F.solve(y), y)
    with pytest.raises(qsep.InaccurateError) as caught:
        F.solve(y, max_refinements=0)
    assert np.array_equal(caught.value.result, F.substitute(y))
    assert caught.value.report.backward_error > 1e-12
    assert np.array_equal(F.solve(y, max_refinements=0, tolerance=1e-3), F.substitute(y))


def test_numerical_failures():
    singular = qsep.Matrix(d=[1, 0, 1])
    assert qsep.slogdet(singular) == (0, -np.inf)
    with pytest.raises(qsep.SingularError):
        qsep.solve(singular, [1, 1, 1])
    with pytest.raises(qsep.SingularError):
        qsep.inv(singular)
    with pytest.raises(qsep.NotPositiveDefiniteError) as indefinite:
        qsep.cholesky(qsep.Matrix(d=[1, 1, -1], hermitian=True))
    assert indefinite.value.block == 2
    with pytest.raises(qsep.IllConditionedError) as caught:
        qsep.solve(tridiagonal([1, 1 + 2**-52]), [1, 2])
    assert_close(caught.value.result, [1 - 2**52, 2**52])
    assert caught.value.report.rcond < 1e-16
    with pytest.raises(qsep.OutOfRangeError):
        qsep.Matrix(d=[1e300]) * 1e300


def test_mixed_units():
    A = qsep.Matrix(d=[1, 1e-20])
    x, report = qsep.solve(A, [1, 1], report=True, estimate_condition=True, estimate_forward_error=True)
    assert x == pytest.approx([1, 1e20], 1e-15)
    assert report.rcond == pytest.approx(1e-20, 1e-6, 0)
    assert report.scaled_rcond > 0.1
    assert max(report.row_error, report.forward_error) < 1e-14


def test_a_determinant_says_when_it_has_no_digit(rng):
    deficient = qsep.Matrix.from_low_rank(None, rng.standard_normal((30, 3)), rng.standard_normal((30, 3)))
    with pytest.warns(RuntimeWarning, match="no correct digit"):
        qsep.slogdet(deficient)
    assert qsep.slogdet(deficient, report=True)[1].relative_error >= 1
    result, report = qsep.slogdet(tridiagonal(np.full(99, 2.0)), report=True)
    assert abs(result.logabsdet - np.log(100)) <= report.relative_error < 1e-9


def test_bad_arguments(rng):
    (A, dense), y = general(rng), np.ones(12)
    with pytest.raises(TypeError, match="from_dense"):
        qsep.solve(dense, y)
    with pytest.raises(TypeError, match="tolerence"):
        qsep.solve(A, y, tolerence=1)
    with pytest.raises(qsep.InputError, match="expected one of auto, lu, cholesky, stable"):
        qsep.solve(A, y, method="qr")
    for name, value in (("trans", "C"), ("max_refinements", -1), ("tolerance", -1)):
        with pytest.raises(qsep.InputError, match=name):
            qsep.solve(A, y, **{name: value})
    with pytest.raises(qsep.InputError, match=r"y has shape \(3,\); expected \(12,\) or \(12, k\)"):
        qsep.lu(A).solve([1, 2, 3])


def test_no_rows():
    A = qsep.Matrix(d=[])
    assert qsep.solve(A, []).shape == qsep.eigvals(A).shape == qsep.eigvalsh(A).shape == (0,)
    assert qsep.inv(A).shape == (0, 0)
    assert qsep.slogdet(A) == (1, 0)


@pytest.mark.parametrize("sizes", [[2, 2, 2], [1, 3, 2]])
def test_inverse(rng, dtype, sizes):
    given = block_generators(rng, sizes, [2] * 4, [1] * 4, dtype)
    A, inverse = qsep.Matrix(**given), np.linalg.inv(by_formula(**given))
    assert_close(qsep.inv(A).to_dense(), inverse)
    assert_close(qsep.inv_diagonal(A), inverse.diagonal())
    for block, m, end in zip(qsep.inv_blocks(A), sizes, np.cumsum(sizes), strict=True):
        assert_close(block, inverse[end - m : end, end - m : end])


def test_cholesky(rng, dtype):
    (A, dense), x = hermitian(rng, 12, dtype), normal(rng, (12, 2), dtype)
    F, L = qsep.cholesky(A), np.linalg.cholesky(dense)
    forms = np.sum(x.conj() * np.linalg.solve(dense, x), axis=0).real
    assert_close(F.L.to_dense(), L)
    assert_close(F.U.to_dense(), L.conj().T)
    assert_close(F.multiply(x, trans="H"), L.conj().T @ x)
    assert_close(F.divide(x), np.linalg.solve(L, x))
    assert_close(F.quadratic(x), forms)
    assert_close(F.quadratic(x[:, 0]), forms[0])
    logdet, fused = qsep.logdet_quadratic(A, x)
    assert_close(logdet, np.linalg.slogdet(dense)[1])
    assert_close(fused, forms)


@pytest.mark.parametrize("shift", [0.5, np.float32(2), 1 + 2j])
def test_qd_steps(rng, dtype, shift):
    given = block_generators(rng, [2, 1, 3], [0, 1, 2, 0], [0, 2, 2, 0], dtype)
    F, dense, shifted = qsep.lu(qsep.Matrix(**given)), by_formula(**given), shift * np.eye(6)
    F.stqd(shift)
    L, U = F.L.to_dense(), F.U.to_dense()
    assert_close(L @ U, dense - shifted)
    assert_close(F.product(reverse=True).to_dense(), U @ L)
    F.qds(shift)
    assert_close(F.product().to_dense(), U @ L - shifted)
    assert_close((U @ L - shifted) @ F.solve(np.ones(6)), np.ones(6))
    assert_close(pickle.loads(pickle.dumps(F)).U.to_dense(), F.U.to_dense())


def test_a_failed_step_and_a_step_on_a_copy_change_nothing():
    F = qsep.lu(qsep.Matrix(d=[2, 4]))
    with pytest.raises(qsep.BreakdownError):
        F.stqd(2)
    copy.copy(F).qds(1)
    assert F.solve([2, 4]).tolist() == [1, 1]


@pytest.mark.parametrize("method", ["auto", "lu", "cholesky", "stable"])
def test_refactor_and_pickle(rng, method):
    F, y = qsep.factorize(hermitian(rng)[0], method), normal(rng, 12)
    B, dense = hermitian(rng, 12, complex)
    F.refactor(B)
    del B
    again = pickle.loads(pickle.dumps(F))
    assert repr(again) == repr(F)
    assert_close(dense @ F.solve(y), y)
    assert_close(dense @ again.solve(y), y)
    with pytest.raises(qsep.InputError, match=r"expected \(12, 12\)"):
        F.refactor(qsep.Matrix(d=[1]))


def test_refactor_after_a_failure():
    F = qsep.cholesky(qsep.Matrix(d=[1, 1], hermitian=True))
    with pytest.raises(qsep.NotPositiveDefiniteError):
        F.refactor(qsep.Matrix(d=[1, -1], hermitian=True))
    with pytest.raises(qsep.Error):
        F.solve([1, 1])
    F.refactor(qsep.Matrix(d=[4, 16], hermitian=True))
    assert F.solve([4, 16]).tolist() == [1, 1]
