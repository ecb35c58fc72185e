"""Gaussian processes against dense algebra in higher precision, and against celerite2."""

import dataclasses
import math
import pickle

import celerite2
import mpmath
import numpy as np
import pytest
import scipy.linalg

import qsep
from cases import assert_close, normal
from qsep import DampedCosine, DampedOscillator, Exponential, Matern32, Matern52, StateSpace

DIGITS, STEP = 90, mpmath.mpf(10) ** -30


def model_covariance(times, drift, covariance, observation, diffusion):
    """By Van Loan's block exponential, from the earliest time on."""
    F, P, H, r = drift, covariance, observation, drift.rows
    K, columns, previous = np.empty((len(times),) * 2, object), {}, min(times)
    for i in np.argsort(times):
        block = mpmath.zeros(2 * r)
        block[:r, :r], block[r:, r:] = -F, F.T
        block[:r, r:] = -F * P - P * F.T if diffusion is None else diffusion
        both, previous = mpmath.expm(block * (times[i] - previous)), times[i]
        step = both[r:, r:].T
        P = step * (P * step.T + both[:r, r:])
        columns = {j: step * column for j, column in columns.items()} | {i: P * H.T}
        for j, column in columns.items():
            K[i, j] = K[j, i] = (H * column)[0]
    return K


def value_at(term, x, tau):
    if isinstance(term, DampedOscillator):
        z, angle = 1 / (2 * x["quality"]), tau * x["frequency"]
        turned = mpmath.sqrt(1 - z * z) * angle
        return (
            x["variance"]
            * mpmath.exp(-z * angle)
            * (mpmath.cos(turned) + z * angle * mpmath.sinc(turned)).real
        )
    u = tau / x["length"] * mpmath.sqrt({Matern32: 3, Matern52: 5}.get(type(term), 1))
    if isinstance(term, DampedCosine):
        angle = tau * x["frequency"]
        return mpmath.exp(-u) * (x["variance"] * mpmath.cos(angle) + x["sine"] * mpmath.sin(angle))
    return x["variance"] * mpmath.exp(-u) * {Matern32: 1 + u, Matern52: 1 + u + u * u / 3}.get(type(term), 1)


def exact_covariance(term, times, changed=None, name=None, change=0):
    """With STEP * change added to one parameter of the term `changed`."""
    if isinstance(term, qsep.TermSum | qsep.TermProduct):
        parts = [exact_covariance(part, times, changed, name, change) for part in term.terms]
        return sum(parts) if isinstance(term, qsep.TermSum) else math.prod(parts)
    exact = (
        (lambda x: mpmath.matrix(np.atleast_2d(x).tolist())) if isinstance(term, StateSpace) else mpmath.mpf
    )
    x = {key: None if value is None else exact(value) for key, value in vars(term).items()}
    if term is changed:
        x[name] += exact(change) * STEP
    if isinstance(term, StateSpace):
        return model_covariance(times, **x)
    return np.array([[value_at(term, x, abs(s - t)) for s in times] for t in times])


def parameters(term, gradient):
    if isinstance(term, qsep.TermSum | qsep.TermProduct):
        for part, by_part in zip(term.terms, gradient, strict=True):
            yield from parameters(part, by_part)
    else:
        assert list(gradient) == [name for name, value in vars(term).items() if value is not None]
        yield from ((term, name, slope) for name, slope in gradient.items())


def trend(start):
    return StateSpace(
        drift=[[0, 1], [0, 0]],
        covariance=start * np.eye(2),
        diffusion=[[0, 0], [0, 0.01]],
        observation=[[1, 0]],
    )


def season(start):
    return StateSpace(
        drift=[[0, 2], [-2, 0]],
        covariance=start * np.eye(2),
        diffusion=np.eye(2) / 1000,
        observation=[1, 0.5],
    )


CASES = {
    "product of sums": (
        (Exponential(1, 2) + DampedOscillator(1, 2, 3)) * Matern52(1, 4) + DampedCosine(1, 2, 1, 0.1),
        0.1,
    ),
    "stationary model": (
        StateSpace(drift=[[0, 1], [-4, -1]], covariance=[[1, 0], [0, 4]], observation=[1, 0.2]),
        0.1,
    ),
    "diffuse trend": (trend(1e14), 0.01),
    "diffuse trend and season": (trend(1e12) + season(1e12), 0.01),
    "model in a product": (trend(100) * Matern32(1, 5), 0.01),
    "huge offset": (Exponential(1e12, 1e13) + Matern32(1, 2), 0.01),
    "huge and smooth": (Matern52(1e20, 3e4), 0.01),
    "huge and resonant": (DampedOscillator(1e12, 2, 1e13) * DampedCosine(1, 1e12, 0.3, 1e-13), 0.01),
    "smooth without noise": (Matern52(1, 1e4), 0),
}


@pytest.mark.parametrize(("terms", "noise"), CASES.values(), ids=CASES)
@mpmath.workdps(DIGITS)
def test_against_higher_precision(rng, terms, noise):
    n, terms = 7, terms if isinstance(terms, qsep.TermSum) else qsep.TermSum((terms,))
    t = rng.uniform(0, 10, n)
    y, new = np.sin(t) + normal(rng, n) / 10, np.array([12, t.min() + 1e-3, t.mean()])
    times = [mpmath.mpf(x) for x in (*t, *new)]
    K = exact_covariance(terms, times)
    dense = mpmath.matrix(K[:n, :n].tolist()) + noise * mpmath.eye(n)
    inverse = np.array((dense**-1).tolist())
    x = inverse @ y
    by_entries = (np.outer(x, x) - inverse) / 2

    value, g = qsep.log_likelihood(t, terms, y, noise=noise, gradient=True)
    assert_close(value, float(mpmath.log(mpmath.det(2 * mpmath.pi * dense)) + x @ y) / -2, 1e-12)
    assert_close(g.noise, float(by_entries.trace()), 1e-10)
    assert_close(g.y, -x.astype(float), 1e-10)
    for term, name, slope in parameters(terms, g.terms):
        change = getattr(term, name)
        if name in ("covariance", "diffusion"):
            deviations = np.sqrt(np.diag(change))
            change = np.outer(deviations, deviations) * scipy.linalg.hilbert(len(change))
        elif isinstance(term, StateSpace):
            change = normal(rng, change.shape)
        difference = exact_covariance(terms, times[:n], term, name, change) - K[:n, :n]
        expected = float((difference * by_entries).sum() / STEP)
        assert np.sum(slope * change) == pytest.approx(expected, rel=1e-7, abs=1e-7), name

    mean, variance = qsep.predict(t, terms, y, new, noise=noise)
    assert_close(mean, (K[n:, :n] @ x).astype(float), 1e-9)
    expected = np.diag(K[n:, n:] - K[n:, :n] @ inverse @ K[:n, n:]).astype(float)
    assert variance == pytest.approx(expected, rel=1e-9, abs=0)


@pytest.mark.parametrize("quality", [0.1, 0.7, 20])
def test_against_celerite2(rng, quality):
    n, terms = 1000, celerite2.terms
    t, noise, y = np.sort(rng.uniform(0, 100, n)), rng.uniform(0.1, 0.2, n), normal(rng, n)
    new, order = np.sort(rng.uniform(-5, 105, 300)), rng.permutation(n)
    slow = terms.RealTerm(a=2, c=0.1) * terms.ComplexTerm(a=1, b=0.01, c=0.5, d=3)
    process = celerite2.GaussianProcess(terms.SHOTerm(S0=0.3, w0=2, Q=quality) + slow, t=t, diag=noise)
    ours = DampedOscillator(0.3 * 2 * quality, 2, quality) + 2 * Exponential(1, 10) * DampedCosine(
        1, 2, 3, 0.01
    )
    value = qsep.log_likelihood(t[order], ours, y[order], noise=noise[order])
    assert_close(value, process.log_likelihood(y), 1e-12)
    found = qsep.predict(t[order], ours, y[order], new[::-1], noise=noise[order])
    for result, expected in zip(found, process.predict(y, new, return_var=True), strict=True):
        assert_close(result[::-1], expected, 1e-10)


def test_samples_have_the_posterior_moments(rng):
    t, y, new, term = np.array([3, 0, 1.0]), np.array([1, -1, 0.5]), np.array([2, -1, 0.9, 2]), Matern32(2, 3)
    s = 3**0.5 * abs(np.subtract.outer(*[np.r_[t, new]] * 2)) / 3
    K = 2 * (1 + s) * np.exp(-s)
    weights = np.linalg.solve(K[:3, :3] + 0.1 * np.eye(3), K[:3, 3:])
    samples = qsep.sample_posterior(t, term, y, new, noise=0.1, size=40000, rng=rng)
    assert_close(samples.mean(axis=0), y @ weights, 0.02)
    assert_close(np.cov(samples.T), K[3:, 3:] - K[3:, :3] @ weights, 0.03)
    assert_close(samples[:, 0], samples[:, 3])
    first, second = (qsep.sample_posterior(t, term, y, new, rng=7) for _ in range(2))
    assert first.shape == (4,)
    assert np.array_equal(first, second)


def test_samples_of_a_model_whose_stationary_covariance_is_inexact(rng):
    F, W = np.eye(4, k=1), np.diag([0, 0, 0, 1])
    F[3] = [-1, -4, -6, -4]
    P = scipy.linalg.solve_continuous_lyapunov(F, -W) + 1e-15 * normal(rng, (4, 4))
    t, new = np.sort(rng.uniform(0, 10, 200)), np.linspace(4, 5, 50)
    inexact = StateSpace(drift=F, covariance=P, observation=[1, 0, 0, 0])
    samples = qsep.sample_posterior(t, inexact, np.sin(t), new, noise=0.01, size=2000, rng=rng)
    _, variance = qsep.predict(t, dataclasses.replace(inexact, diffusion=W), np.sin(t), new, noise=0.01)
    assert_close(samples.var(axis=0), variance, 0.1)


def test_columns_and_shapes(rng):
    t, y, terms = rng.uniform(0, 5, 6), normal(rng, (6, 2)), [Matern32(1, 2), trend(1)]
    values, g = qsep.log_likelihood(t, terms, y, noise=np.ones(6), gradient=True)
    parts = [qsep.log_likelihood(t, terms, column, noise=1, gradient=True) for column in y.T]
    assert_close(values, [value for value, _ in parts])
    assert_close(values, qsep.log_likelihood(t, terms, y, noise=1))
    assert_close(g.y, np.transpose([part.y for _, part in parts]))
    assert_close(g.noise.sum(), sum(part.noise for _, part in parts))
    assert_close(g.terms[1]["drift"], sum(part.terms[1]["drift"] for _, part in parts))
    new = np.linspace(5, 6, 12).reshape(3, 4)
    mean, variance = qsep.predict(t, terms, y, new, noise=1)
    assert (mean.shape, variance.shape) == ((3, 4, 2), (3, 4))
    assert_close(mean[1, 2, 1], qsep.predict(t, terms, y[:, 1], new[1, 2], noise=1, variance=False))


def test_terms_are_values():
    a, b, model = Exponential(1, 2), DampedCosine(2, 3, 4, 0.1), trend(3)
    assert sum([a, b, a]) == qsep.TermSum((a, b, a))
    assert np.float64(2) * (a * b + b) == Exponential(2, 2) * b + DampedCosine(4, 3, 4, 0.2)
    t, terms = [0, 0.5, 2], pickle.loads(pickle.dumps(a * model + b))
    matrices = [qsep.covariance(t, term).to_dense() for term in (a, b, dataclasses.replace(model))]
    assert_close(matrices[2], qsep.state_space_covariance(t, **vars(model)).to_dense())
    assert_close(qsep.covariance(t, terms * 3).to_dense(), 3 * (matrices[0] * matrices[2] + matrices[1]))
    with pytest.raises(TypeError):
        a + 1


def test_messages_use_the_callers_names():
    t, good = [2, 0, 1], Exponential(1, 1)
    with pytest.raises(qsep.NotFiniteError, match="y has NaN at row 0, column 1"):
        qsep.predict(t, good, [[1, np.nan], [2, 2], [3, 3]], [1])
    with pytest.raises(qsep.NotFiniteError, match=r"new_times\[1\]"):
        qsep.predict(t, good, [1, 2, 3], [1, np.nan])
    with pytest.raises(
        qsep.InputError, match=r"terms\[1\]\[0\]\[1\], the Matern32, has the length -1"
    ) as caught:
        qsep.log_likelihood(t, [good, (good + Matern32(1, -1)) * good], [1, 2, 3])
    assert caught.value.row == 1
    with pytest.raises(qsep.InputError, match=r"observation has shape \(2, 1\)"):
        StateSpace(drift=[[0]], covariance=[[1]], observation=[[1], [1]])
    with pytest.raises(qsep.InputError, match="a product of sums"):
        qsep.log_likelihood(t, math.prod([good + good] * 40), [1, 2, 3])


def test_gradients_by_generators(rng, dtype):
    n = 6
    given = {"d": normal(rng, n), "p": normal(rng, (n, 2), dtype), "q": normal(rng, (n, 2), dtype)}
    given["a"] = np.broadcast_to(normal(rng, (2, 2), dtype) / 2, (n, 2, 2))
    y, A = normal(rng, n, complex), qsep.Matrix(**given, hermitian=True)
    (logdet, by_logdet), (form, by_form) = qsep.logdet_gradient(A), qsep.quadratic_gradient(A, y)
    inverse = np.linalg.inv(A.to_dense())
    assert_close([logdet, form], [-np.linalg.slogdet(inverse)[1], y.conj() @ inverse @ y], 1e-11)
    assert_close(by_form.pop("y"), 2 * inverse @ y, 1e-11)
    for letter, x in given.items():
        change = normal(rng, x.shape, float if letter == "d" else dtype)
        up, down = (qsep.Matrix(**given | {letter: x + h * change}, hermitian=True) for h in (1e-6, -1e-6))
        moved = inverse @ (up.to_dense() - down.to_dense()) / 2e-6
        assert by_form[letter].dtype == by_logdet[letter].dtype == A.dtype
        assert_close(np.vdot(by_logdet[letter], change).real, moved.trace().real, 1e-7)
        assert_close(np.vdot(by_form[letter], change).real, -(y.conj() @ moved @ inverse @ y).real, 1e-7)
