"""SciPy's sparse matrices as arguments, in numberings that hide their structure."""

import pickle

import numpy as np
import pytest
import scipy.sparse as sp

import qsep
from qsep._sparse import Reordered

N = 120


def path(n):
    return sp.eye_array(n, k=1) + sp.eye_array(n, k=-1)


def bordered():
    pattern = path(N).tolil()
    pattern[0] = pattern[:, [1]] = 1
    return pattern


PATTERNS = {
    "band": lambda: sum(sp.eye_array(N, k=k) for k in (-3, -1, 1, 2)),
    "periodic": lambda: path(N) + sp.eye_array(N, k=N - 1),
    "grid": lambda: sp.kronsum(path(10), path(12)),
    "components": lambda: sp.block_diag([path(50), sp.eye_array(30), path(40)]),
    "bordered": bordered,
    "scattered": lambda: sp.coo_array(np.random.default_rng(0).random((N, N)) < 0.08),
}


def shuffled(rng, pattern):
    order = rng.permutation(pattern.shape[0])
    return sp.csr_array(pattern)[order][:, order]


@pytest.fixture(params=PATTERNS)
def S(request, rng, dtype):
    S = shuffled(rng, PATTERNS[request.param]()).astype(dtype)
    S.data = rng.standard_normal(S.nnz).astype(dtype)
    if dtype is complex:
        S.data += 1j * rng.standard_normal(S.nnz)
    S = S + sp.diags_array(rng.uniform(3, 9, N))
    assert (Reordered(S).rows is None) == (request.param == "scattered")
    return S


def close(found, expected):
    return np.shape(found) == np.shape(expected) and np.allclose(found, expected, rtol=1e-9, atol=1e-10)


def test_linear_systems(S, rng):
    dense, y = S.toarray(), rng.standard_normal((N, 3))
    assert close(qsep.solve(S, y), np.linalg.solve(dense, y))
    x, report = qsep.solve(S.tocoo(), y[:, 0], trans="H", report=True)
    assert close(x, np.linalg.solve(dense.conj().T, y[:, 0]))
    assert report.backward_error < 1e-14
    assert close(qsep.slogdet(S), np.linalg.slogdet(dense))
    assert close(qsep.inv_diagonal(S), np.linalg.inv(dense).diagonal())
    definite = S + S.conj().T + 50 * sp.eye_array(N)
    logdet, forms = qsep.logdet_quadratic(definite, y)
    assert close(logdet, np.linalg.slogdet(definite.toarray())[1])
    assert close(forms, (y * np.linalg.solve(definite.toarray(), y)).sum(axis=0))


def test_factorizations(S, rng):
    F, y = qsep.factorize(S), rng.standard_normal(N)
    for x in (F.solve(y), F.substitute(y), pickle.loads(pickle.dumps(F)).solve(y, report=True)[0]):
        assert close(S @ x, y)
    other = shuffled(rng, S)
    F.refactor(other)
    assert close(other @ F.solve(y), y)


def test_general_eigenproblems(S):
    values, vectors = qsep.eig(S)
    assert close(S @ vectors, vectors * values)
    assert close(np.linalg.norm(vectors, axis=0), np.ones(N))
    exact = np.linalg.eigvals(S.toarray())
    for found in (values, qsep.eigvals(S)):
        assert abs(exact[:, None] - found).min(axis=1).max() < 1e-9
    vector = qsep.eigenvectors(S, values[5])
    assert close(S @ vector, values[5] * vector)


@pytest.mark.parametrize("rounding", [0, 1e-16])
def test_hermitian_eigenproblems(S, rounding):
    H = S + S.conj().T + rounding * sp.triu(S, 1)
    exact = np.linalg.eigvalsh(H.toarray())
    middle = (exact[9] + exact[10]) / 2
    assert qsep.count_eigvalsh(H, upper=middle) == 10
    for part, selection in (
        (exact, {}),
        (exact[3:5], {"indices": (3, 5)}),
        (exact[:0], {"indices": (7, 7)}),
        (exact[10:], {"interval": (middle, np.inf)}),
    ):
        values, report = qsep.eigvalsh(H, report=True, **selection)
        assert close(values, part)
        assert report.bounds.shape == part.shape
        values, vectors = qsep.eigh(H, **selection)
        assert close(values, part)
        assert close(H @ vectors, vectors * values)
        assert close(vectors.conj().T @ vectors, np.eye(len(part)))
    for function in (qsep.eigvalsh, qsep.eigh):
        with pytest.raises(qsep.InputError, match="Hermitian"):
            function(S)


def test_a_band_too_large_for_its_given_orders(rng):
    n = 100_000
    S, x = shuffled(rng, path(n) + 3 * sp.eye_array(n)), rng.standard_normal(n)
    assert close(qsep.solve(S, S @ x), x)


def test_failures_are_told_in_the_given_numbering(rng):
    S, y = shuffled(rng, path(N) + 3 * sp.eye_array(N)).tolil(), rng.standard_normal(N)
    with pytest.raises(qsep.InaccurateError) as caught:
        qsep.solve(S, y, tolerance=1e-30)
    assert close(S @ caught.value.result, y)
    with pytest.raises(qsep.NotFiniteError, match=r"row 17\b") as caught:
        qsep.solve(S, np.where(np.arange(N) == 17, np.nan, y))
    assert caught.value.row == 17
    with pytest.raises(qsep.InputError, match="y has shape"):
        qsep.solve(S, np.ones(N + 1))
    S[41, 41] = -1
    with pytest.raises(qsep.NotPositiveDefiniteError, match=r"block 41\b") as caught:
        qsep.factorize(S, "cholesky")
    assert caught.value.block == 41
