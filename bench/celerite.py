"""qsep beside celerite2 and tinygp, from Python, on one thread; and the cost of a call on a small matrix.

Each likelihood and prediction starts from the same times, coefficients and data. tinygp is timed after
compilation, and left out if it is not installed. The rows and the CSV columns are those of qsep_bench.
"""

import argparse
import csv
import ctypes
import importlib.util
import math
import os
import sys
import time
from typing import NamedTuple

# The libraries read these when they load. XLA has no reliable setting, so the process keeps to one core.
os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1", JAX_ENABLE_X64="1", JAX_PLATFORMS="cpu")
if hasattr(os, "sched_setaffinity"):
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})

import celerite2
import numpy as np

import qsep

COLUMNS = "group,name,n,kernels,blas_core,time,spread,peer,peer_time,peer_spread,target,error,peer_error,note"
CALL_LIMIT = 20e-6


class Timing(NamedTuple):
    median: float
    spread: float  # the interquartile range, as a fraction of the median

    def __str__(self):
        scale, unit = (1e6, "us") if self.median < 1e-3 else (1e3, "ms")
        return f"{self.median * scale:8.2f} {unit} {100 * self.spread:3.0f}%"


class Row(NamedTuple):
    name: str
    n: int
    timing: Timing
    error: float
    error_limit: float
    peer: str = ""
    peer_timing: Timing = Timing(0, 0)
    target: float = 0
    note: str = ""


def measure(run, calls=1, budget=0.3):
    """Seconds per call, after one call that is not timed; and that call's result."""
    result, samples, start = run(), [], time.perf_counter()
    while len(samples) < 3 or time.perf_counter() - start < budget:
        before = time.perf_counter()
        for _ in range(calls):
            run()
        samples.append((time.perf_counter() - before) / calls)
    low, median, high = np.percentile(samples, [25, 50, 75])
    return Timing(median, (high - low) / median), result


# A kernel is a list of (a, b, c, d) for exp(-c tau) (a cos(d tau) + b sin(d tau)), of order 1 where d = 0.
def qsep_terms(kernel):
    return [qsep.DampedCosine(a, 1 / c, d, b) if d else qsep.Exponential(a, 1 / c) for a, b, c, d in kernel]


def by_qsep(kernel, t, noise, y, gradient=False):
    return qsep.log_likelihood(t, qsep_terms(kernel), y, noise=noise, gradient=gradient)


def celerite2_process(kernel, t, noise):
    real, oscillating = celerite2.terms.RealTerm, celerite2.terms.ComplexTerm
    terms = [oscillating(a=a, b=b, c=c, d=d) if d else real(a=a, c=c) for a, b, c, d in kernel]
    return celerite2.GaussianProcess(sum(terms[1:], terms[0]), t=t, diag=noise)


def by_celerite2(kernel, t, noise, y):
    return celerite2_process(kernel, t, noise).log_likelihood(y)


def compiled_tinygp(kernel, *data):
    """The likelihood as a call without arguments, with the data already in JAX's arrays."""
    import jax
    import tinygp
    from tinygp.kernels import quasisep

    @jax.jit
    def likelihood(coefficients, t, noise, y):
        terms = [
            quasisep.Celerite(a, b, c, d) if given[3] else quasisep.Exp(1 / c, a**0.5)
            for (a, b, c, d), given in zip(coefficients, kernel, strict=True)
        ]
        process = tinygp.GaussianProcess(sum(terms[1:], terms[0]), t, diag=noise, assume_sorted=True)
        return process.log_probability(y)

    arguments = [jax.numpy.asarray(x) for x in (kernel, *data)]
    return lambda: float(likelihood(*arguments))


def problem(order, n):
    rng = np.random.default_rng(order)
    data = np.sort(rng.uniform(0, n / 10, n)), rng.uniform(0.1, 0.2, n), rng.standard_normal(n)
    draws = rng.uniform(0.5, 2, (max(order // 2, 1), 3)).tolist()
    kernel = [(a, 0.05, c, d) if order > 1 else (a, 0, c, 0) for a, c, d in draws]
    return kernel, data


def likelihood_rows(order, n, with_tinygp):
    kernel, data = problem(order, n)
    timing, value = measure(lambda: by_qsep(kernel, *data))
    peers = [("celerite2", lambda: by_celerite2(kernel, *data), 2 if n == 10**6 else 0)]
    if with_tinygp:
        peers.append(("tinygp", compiled_tinygp(kernel, *data), 0))
    for peer, run, target in peers:
        peer_timing, peer_value = measure(run)
        name, error = f"log-likelihood, order {order}, {peer}", abs(value / peer_value - 1)
        yield Row(name, n, timing, error, 1e-10, peer, peer_timing, target)


def fitting_rows(order, n):
    """The gradient and the variance beside qsep's own likelihood, and the mean beside celerite2."""
    kernel, (t, noise, y) = problem(order, n)
    new, terms = np.sort(np.random.default_rng(0).uniform(t[0], t[-1], n)), qsep_terms(kernel)
    alone, _ = measure(lambda: by_qsep(kernel, t, noise, y))
    timing, (_, g) = measure(lambda: by_qsep(kernel, t, noise, y, gradient=True))
    process = celerite2_process(kernel, t, noise)
    error = relative_error(-g.y, process.apply_inverse(y))
    yield Row(f"value and gradient, order {order}", n, timing, error, 1e-8, "qsep value", alone, 1 / 5)

    timing, mean = measure(lambda: qsep.predict(t, terms, y, new, noise=noise, variance=False))
    peer_timing, expected = measure(lambda: celerite2_process(kernel, t, noise).predict(y, new))
    name, error = f"mean at n new times, order {order}", relative_error(mean, expected)
    fitted, _ = measure(lambda: process.predict(y, new))
    note = f"{fitted.median / timing.median:.2f} x with celerite2's factorization given"
    yield Row(name, n, timing, error, 1e-8, "celerite2", peer_timing, 2, note)

    timing, (_, variance) = measure(lambda: qsep.predict(t, terms, y, new, noise=noise))
    some = slice(None, None, max(n // 3, 1))  # celerite2 takes O(n) for each variance
    error = relative_error(variance[some], process.predict(y, new[some], return_var=True)[1])
    yield Row(f"variance at n new times, order {order}", n, timing, error, 1e-8, "qsep value", alone, 1 / 10)


def relative_error(found, expected):
    return np.abs(np.subtract(found, expected)).max() / np.abs(expected).max()


def small_rows():
    rng = np.random.default_rng(0)
    p, a, q, x = *rng.uniform(0, 0.5, (3, 10, 2)), rng.standard_normal(10)
    A = qsep.Matrix(d=np.full(10, 2.0), p=p, a=a, q=q, hermitian=True)
    B = qsep.Matrix(d=np.full(10, 2.0), p=p, a=a, q=q, g=p, b=a, h=q)
    dense, F, other = A.to_dense(), qsep.cholesky(A), B.to_dense()
    for name, run, peer in (
        ("A @ x", lambda: A @ x, lambda: dense @ x),
        ("solve(A, y)", lambda: qsep.solve(A, x), lambda: np.linalg.solve(dense, x)),
        ("solve(A, y), not Hermitian", lambda: qsep.solve(B, x), lambda: np.linalg.solve(other, x)),
        ("F.solve(y)", lambda: F.solve(x), lambda: np.linalg.solve(dense, x)),
        ("slogdet(A)", lambda: qsep.slogdet(A), lambda: np.linalg.slogdet(dense)),
    ):
        (timing, value), (peer_timing, expected) = measure(run, 50, 0.1), measure(peer, 50, 0.1)
        error = relative_error(value, expected)
        note = f"under {CALL_LIMIT * 1e6:.0f} us: {'met' if timing.median < CALL_LIMIT else 'MISSED'}"
        yield Row(f"small call, {name}", 10, timing, error, 1e-14, "NumPy, dense", peer_timing, 0, note)


def show(row):
    ratio, verdict = (
        row.peer_timing.median / row.timing.median,
        "" if row.error <= row.error_limit else " WRONG",
    )
    line = f"{row.name:46} {row.n:8}{row.timing}  error {row.error:7.1e}{verdict}"
    line += f"{row.peer_timing} {ratio:8.2f} x {row.peer}"
    if row.target:
        line += f" [target {row.target}: {'met' if ratio >= row.target else 'MISSED'}]"
    print(line + (f"; {row.note}" if row.note else ""), flush=True)


def blas_core():
    """The kernels of the OpenBLAS that qsep is linked to."""
    name = getattr(ctypes.CDLL(qsep._native.__file__), "openblas_get_corename", None)
    if name is None:
        return ""
    name.restype = ctypes.c_char_p
    return name().decode()


def write_csv(path, rows):
    with open(path, "w", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(COLUMNS.split(","))
        for row in rows:
            ours = [f"{x:.4g}" for x in row.timing]
            theirs = [f"{x:.4g}" for x in (*row.peer_timing, row.target, row.error, math.nan)]
            case = "python", row.name, row.n, qsep.kernel_set(), blas_core()
            writer.writerow([*case, *ours, row.peer, *theirs, row.note])


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--csv", metavar="FILE", help="write the rows there too")
    parser.add_argument("--full", action="store_true", help="also 10^2 to 10^5 times, beside celerite2")
    parser.add_argument("--size", type=int, default=10**6, help="the number of times (default: 10^6)")
    parser.add_argument("--no-tinygp", action="store_true", help="leave out tinygp, which takes the longest")
    options = parser.parse_args()
    with_tinygp = not options.no_tinygp and importlib.util.find_spec("tinygp") is not None
    sizes = [10**k for k in range(2, 6) if options.full and 10**k < options.size] + [options.size]
    print(
        f"qsep {qsep.__version__}, {qsep.kernel_set()} kernels; celerite2 {celerite2.__version__}; one thread"
    )
    print("columns: case, n, qsep's median time and spread, the difference, the peer's time, speed-up")
    groups = [likelihood_rows(r, n, with_tinygp and n == options.size) for r in (1, 2, 4, 8) for n in sizes]
    groups += [fitting_rows(r, options.size) for r in (1, 2, 4, 8)]
    rows = []
    for group in [small_rows(), *groups]:
        for row in group:
            show(row)
            rows.append(row)
    if options.csv:
        write_csv(options.csv, rows)
    return not all(row.error <= row.error_limit for row in rows)


if __name__ == "__main__":
    sys.exit(main())
