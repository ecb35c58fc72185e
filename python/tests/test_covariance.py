"""Covariances against their closed forms, and likelihoods against celerite2."""

import celerite2
import numpy as np
import pytest
import scipy.linalg
import scipy.stats

import qsep
from cases import assert_close, normal


@pytest.mark.parametrize(
    ("term", "kernel"),
    [
        (qsep.Exponential(2, 3), lambda s: 2 * np.exp(-s)),
        (qsep.DampedCosine(2, 3, 5, 0.1), lambda s: np.exp(-s) * (2 * np.cos(15 * s) + np.sin(15 * s) / 10)),
        (qsep.Matern32(2, 3), lambda s: 2 * (1 + 3**0.5 * s) * np.exp(-(3**0.5) * s)),
        (qsep.Matern52(2, 3), lambda s: 2 * (1 + 5**0.5 * s + 5 * s**2 / 3) * np.exp(-(5**0.5) * s)),
    ],
)
def test_terms(rng, term, kernel):
    t, noise, y = np.sort(rng.uniform(0, 10, 20)), rng.uniform(0.5, 1, 20), normal(rng, (20, 2))
    dense = kernel(abs(t[:, None] - t) / 3)
    assert_close(qsep.covariance(t, [term, term]).to_dense(), 2 * dense)
    assert_close(qsep.covariance(t, term, noise=noise).to_dense(), dense + np.diag(noise))
    expected = scipy.stats.multivariate_normal(cov=dense + np.eye(20) / 2).logpdf(y.T)
    assert_close(qsep.log_likelihood(t, term, y, noise=0.5), expected)


@pytest.mark.parametrize("order", [1, 2, 3, 4, 8])
def test_log_likelihood_agrees_with_celerite2(rng, order):
    n = 5000
    t, noise, y = np.sort(rng.uniform(0, 500, n)), rng.uniform(0.1, 0.2, n), normal(rng, n)
    ours = [qsep.Exponential(0.7, 4)] * (order % 2)
    theirs = [celerite2.terms.RealTerm(a=0.7, c=1 / 4)] * (order % 2)
    for a, c, d in rng.uniform(0.5, 2, (order // 2, 3)):
        ours.append(qsep.DampedCosine(a, 1 / c, d, sine=0.01))
        theirs.append(celerite2.terms.ComplexTerm(a=a, b=0.01, c=c, d=d))
    process = celerite2.GaussianProcess(celerite2.terms.TermSum(*theirs), t=t, diag=noise)
    K = qsep.covariance(t, ours, noise=noise)
    F = qsep.cholesky(K)
    assert K.orders == (order, order)
    assert_close(qsep.log_likelihood(t, ours, y, noise=noise), process.log_likelihood(y), 1e-12)
    assert_close(
        -(F.quadratic(y) + F.slogdet()[1] + n * np.log(2 * np.pi)) / 2, process.log_likelihood(y), 1e-12
    )
    assert_close(qsep.solve(K, y), process.apply_inverse(y), 1e-11)


def test_state_space_model(rng, dtype):
    t, F = np.array([0, 0.3, 1, 1.1]), normal(rng, (3, 3), dtype) - 3 * np.eye(3)
    H, noise = normal(rng, (4, 2, 3), dtype), np.array([[2, 1], [1, 3]])
    P = scipy.linalg.solve_continuous_lyapunov(F, -np.eye(3))
    zero = np.zeros((2, 2))
    lower = np.block(
        [
            [
                H[i] @ scipy.linalg.expm(F * (t[i] - t[j])) @ P @ H[j].conj().T if i > j else zero
                for j in range(4)
            ]
            for i in range(4)
        ]
    )
    dense = lower + lower.conj().T + scipy.linalg.block_diag(*(h @ P @ h.conj().T + noise for h in H))
    for diffusion in (None, np.eye(3)):
        K = qsep.state_space_covariance(
            t, drift=F, covariance=P, observation=H, noise=noise, diffusion=diffusion
        )
        assert_close(K.to_dense(), dense)


def test_bad_input():
    term = qsep.Exponential(1, 1)
    with pytest.raises(qsep.InputError, match="times"):
        qsep.covariance([0, 2, 1], term)
    with pytest.raises(qsep.InputError, match=r"noise has shape \(2,\); expected \(\) or \(3,\)"):
        qsep.covariance([0, 1, 2], term, noise=[1, 1])
    with pytest.raises(TypeError, match="y must be real"):
        qsep.log_likelihood([0], term, [1j])
    with pytest.raises(TypeError, match="a term is"):
        qsep.covariance([0], [(1, 1)])
    with pytest.raises(qsep.NotPositiveDefiniteError):
        qsep.log_likelihood([0, 1, 1], term, [1, 2, 3])
    with pytest.raises(qsep.InputError, match="at least one output"):
        qsep.state_space_covariance([0], drift=[[0]], covariance=[[1]], observation=np.empty((0, 1)))


def test_a_bare_term_holds_its_numbers_but_is_no_covariance():
    term = qsep.Term(2, length=3)
    assert (term.variance, term.length) == (2, 3)
    with pytest.raises(TypeError, match="a term is"):
        qsep.covariance([0, 1], term)
