"""Pencils, matrix polynomials and the values nearest a point, against SciPy."""

import numpy as np
import pytest
import scipy.linalg
import scipy.optimize
import scipy.sparse

import qsep


def band(rng, n, width, dtype=float):
    offsets = range(-width, width + 1)
    parts = (1, 1j) if dtype is complex else (1, 0)
    diagonals = [rng.standard_normal((n - abs(k), 2)) @ parts for k in offsets]
    return scipy.sparse.diags_array(diagonals, offsets=offsets).tocsr()


def shuffled(rng, *matrices):
    order = rng.permutation(matrices[0].shape[0])
    return [S.tocsr()[order][:, order] for S in matrices]


def assert_same_values(found, expected):
    distances = abs(found[:, None] - expected) / (1 + abs(expected))
    assert len(found) == len(expected)
    assert distances[scipy.optimize.linear_sum_assignment(distances)].max() < 1e-10


@pytest.mark.parametrize("form", [lambda S: S, qsep.Matrix.from_sparse, lambda S: S.toarray()])
def test_a_general_pencil_in_any_form(rng, dtype, form):
    A, B = shuffled(rng, band(rng, 70, 2, dtype), band(rng, 70, 1))
    values, X = qsep.eig(A, b=form(B))
    assert_same_values(values, scipy.linalg.eigvals(A.toarray(), B.toarray()))
    assert (abs(A @ X - B @ X * values) < 1e-11 * (1 + abs(values))).all()


def test_a_definite_pencil_keeps_the_callers_numbering(rng, dtype):
    A, B = band(rng, 150, 2, dtype), band(rng, 150, 1)
    A, B = shuffled(rng, A + A.conj().T, B + B.T + 20 * scipy.sparse.eye_array(150))
    expected = scipy.linalg.eigvalsh(A.toarray(), B.toarray())
    values, report = qsep.eigvalsh(A, b=B, report=True)
    assert (abs(values - expected) <= report.bounds + 1e-15).all()
    assert qsep.count_eigvalsh(A, 0, b=B) == (expected >= 0).sum()
    values, X = qsep.eigh(A, b=B, interval=(-0.1, 0.1))
    assert np.allclose(values, expected[abs(expected) < 0.1], rtol=0, atol=1e-14)
    assert abs(A @ X - B @ X * values).max() < 1e-13
    assert abs(X.conj().T @ (B @ X) - np.eye(len(values))).max() < 1e-12
    assert_same_values(qsep.eigvals(A, b=B, near=9, count=3), expected[-3:])


def test_a_singular_b_gives_infinite_values():
    values, report = qsep.eigvals(np.diag([1, 2, 3]), b=np.diag([2, 0, -1]), report=True)
    assert np.allclose(values, [-3, 0.5, np.inf])
    assert report.infinite == 1
    with pytest.raises(qsep.SingularError):
        qsep.eigvals(np.diag([1, 0]), b=np.diag([2, 0]))


def test_a_polynomial_of_high_degree(rng):
    C = rng.standard_normal((31, 3, 3))
    companion = np.eye(90, k=3)
    companion[-3:] = -np.linalg.solve(C[-1], np.hstack(C[:-1]))
    (values, X), report = qsep.polyeig(C, vectors=True, report=True)
    assert_same_values(values, np.linalg.eigvals(companion))
    powers = values ** np.arange(31)[:, None]
    assert (abs(np.einsum("kij,jm,km->im", C, X, powers)) < 1e-13 * abs(powers).sum(axis=0)).all()
    assert report.backward_error < 1e-13


@pytest.mark.parametrize("point", [0.3, 0.2 + 0.5j])
def test_the_nearest_values_of_a_sparse_matrix(rng, point):
    (A,) = shuffled(rng, band(rng, 400, 2))
    expected = np.linalg.eigvals(A.toarray())
    values, X = qsep.eig(A, near=point, count=9)
    assert np.allclose(abs(values - point), np.sort(abs(expected - point))[:9], rtol=0, atol=1e-11)
    assert abs(A @ X - X * values).max() < 1e-12
    values, report = qsep.eigvals(A, near=point, report=True)
    assert (len(values), report.method) == (6, "krylov")


@pytest.mark.parametrize(
    ("argument", "kind", "call"),
    [
        ("b", qsep.InputError, lambda A: qsep.eigvals(A, b=np.eye(3))),
        ("b", qsep.NotFiniteError, lambda A: qsep.eigvalsh(A, b=np.diag([1, np.nan]))),
        ("b", qsep.NotPositiveDefiniteError, lambda A: qsep.eigh(A, b=np.diag([1, -1]))),
        ("near", qsep.InputError, lambda A: qsep.eigvals(A, near=np.nan)),
        ("count", qsep.InputError, lambda A: qsep.eig(A, count=0)),
        ("count", qsep.InputError, lambda A: qsep.polyeig([A, A], count=3)),
        ("method", qsep.InputError, lambda A: qsep.eigvals(A, "qd", b=A)),
        ("coefficients", qsep.InputError, lambda A: qsep.polyeig([A])),
        ("coefficients[1]", qsep.InputError, lambda A: qsep.polyeig([A, np.ones((2, 3))])),
        ("coefficients[2]", qsep.NotFiniteError, lambda A: qsep.polyeig([A, A, np.full((2, 2), np.inf)])),
    ],
)
def test_an_error_names_its_argument(argument, kind, call):
    with pytest.raises(kind) as raised:
        call(qsep.Matrix(d=[1, 2]))
    assert raised.value.argument == argument


def test_empty_matrices_have_no_values():
    empty = np.empty((0, 0))
    assert qsep.polyeig([empty, empty]).shape == qsep.eigvalsh(empty, b=empty).shape == (0,)
