"""Gaussian processes beside celerite2 and tinygp, from Python.

Each job starts from the same times, coefficients and data, and its row has the fastest peer. The peers that
run on JAX are timed after compilation. They come with tinygp; without it they and the gradients are left out.
The error is the largest difference from a peer's answer, over the largest entry.
"""

import importlib.metadata
import importlib.util
import sys
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from harness import Row, measure, parser, record

# isort: split
import celerite2
import numpy as np

import qsep

ORDERS = (1, 2, 4, 8)
Call = Callable[[], Any]


class Series(NamedTuple):
    """A row (a, b, c, d) of the kernel is exp(-c tau) (a cos(d tau) + b sin(d tau)), of order 1 if d = 0."""

    kernel: list[tuple[float, ...]]
    t: Any
    noise: Any
    y: Any
    new: Any


def draw(order: int, n: int) -> Series:
    """About ten observations fall within a decay length, so no number comes near the subnormal range."""
    rng = np.random.default_rng(order)
    t, new = np.sort(rng.uniform(0, n / 10, (2, n)))
    draws = rng.uniform(0.5, 2, (max(order // 2, 1), 3)).tolist()
    kernel = [(a, 0.05, c, d) if order > 1 else (a, 0, c, 0) for a, c, d in draws]
    return Series(kernel, t, rng.uniform(0.1, 0.2, n), rng.standard_normal(n), new)


def terms(s: Series) -> list[qsep.Term]:
    return [qsep.DampedCosine(a, 1 / c, d, b) if d else qsep.Exponential(a, 1 / c) for a, b, c, d in s.kernel]


def likelihood(s: Series) -> Any:
    return qsep.log_likelihood(s.t, terms(s), s.y, noise=s.noise)


def gradient(s: Series) -> Any:
    """Computes every derivative, and returns those by the variances."""
    _, found = qsep.log_likelihood(s.t, terms(s), s.y, noise=s.noise, gradient=True)
    return [term["variance"] for term in found.terms]


def predict(s: Series, *, variance: bool) -> Any:
    return qsep.predict(s.t, terms(s), s.y, s.new, noise=s.noise, variance=variance)


def celerite2_process(s: Series, package: Any = celerite2, numbers: Any = None) -> Any:
    parts = [
        package.terms.ComplexTerm(a=a, b=b, c=c, d=d) if given[3] else package.terms.RealTerm(a=a, c=c)
        for (a, b, c, d), given in zip(s.kernel if numbers is None else numbers, s.kernel, strict=True)
    ]
    return package.GaussianProcess(sum(parts[1:], parts[0]), t=s.t, diag=s.noise)


def by_celerite2_on_jax(s: Series, numbers: Any) -> Any:
    import celerite2.jax

    return celerite2_process(s, celerite2.jax, numbers).log_likelihood(s.y)


def by_tinygp(s: Series, numbers: Any) -> Any:
    import tinygp
    from tinygp.kernels import quasisep

    parts = [
        quasisep.Celerite(a, b, c, d) if given[3] else quasisep.Exp(1 / c, a**0.5)
        for (a, b, c, d), given in zip(numbers, s.kernel, strict=True)
    ]
    process = tinygp.GaussianProcess(sum(parts[1:], parts[0]), s.t, diag=s.noise, assume_sorted=True)
    return process.log_probability(s.y)


def compiled(s: Series, peer: Callable[[Series, Any], Any], *, differentiate: bool = False) -> Call:
    """A peer's likelihood or its gradient, with the data already in JAX's arrays."""
    import jax

    def value(numbers: Any, t: Any, noise: Any, y: Any) -> Any:
        return peer(s._replace(t=t, noise=noise, y=y), numbers)

    function = jax.jit((lambda *data: jax.grad(value)(*data)[:, 0]) if differentiate else value)
    arguments = [jax.numpy.asarray(x) for x in (s.kernel, s.t, s.noise, s.y)]
    return lambda: np.asarray(function(*arguments))


def difference(found: Any, expected: Any) -> float:
    return float(np.abs(np.subtract(found, expected)).max() / np.abs(expected).max())


def race(group: str, name: str, n: int, ours: Call, peers: dict[str, Call], calls: int = 1) -> Row:
    timing, found = measure(ours, calls)
    results = {peer: measure(run, calls) for peer, run in peers.items()}
    error = float(np.max([difference(found, expected) for _, expected in results.values()]))
    peer = min(results, key=lambda peer: results[peer][0].median)
    return Row(group, name, n, timing, peer, results[peer][0], error, 1e-8)


def job_rows(order: int, n: int, with_tinygp: bool) -> Iterator[Row]:
    s = draw(order, n)
    peers = {"celerite2": lambda: celerite2_process(s).log_likelihood(s.y)}
    if with_tinygp:
        peers |= {"celerite2.jax": compiled(s, by_celerite2_on_jax), "tinygp": compiled(s, by_tinygp)}
    yield race("gp", f"log-likelihood, order {order}", n, lambda: likelihood(s), peers)
    # At order 8 the gradient of celerite2.jax 0.3.3 disagrees with differences, and tinygp's is far slower.
    if with_tinygp and order in (2, 4):
        peers = {"celerite2.jax": compiled(s, by_celerite2_on_jax, differentiate=True)}
        yield race("gp", f"its gradient, order {order}", n, lambda: gradient(s), peers)
    if order in (2, 8):
        peers = {"celerite2": lambda: celerite2_process(s).predict(s.y, s.new)}
        yield race("gp", f"mean at N new times, order {order}", n, lambda: predict(s, variance=False), peers)


def cost_rows(order: int, n: int) -> Iterator[Row]:
    """The gradient and the variance beside qsep's own likelihood. celerite2 checks both."""
    s = draw(order, n)
    process, (alone, _) = celerite2_process(s), measure(lambda: likelihood(s))
    timing, (_, found) = measure(
        lambda: qsep.log_likelihood(s.t, terms(s), s.y, noise=s.noise, gradient=True)
    )
    error = difference(-found.y, process.apply_inverse(s.y))
    yield Row("costs", f"value and gradient, order {order}", n, timing, "qsep's value", alone, error, 1e-8)
    timing, (_, variance) = measure(lambda: predict(s, variance=True))
    some = slice(None, None, max(n // 3, 1))  # celerite2 takes O(n) for each variance
    error = difference(variance[some], process.predict(s.y, s.new[some], return_var=True)[1])
    yield Row(
        "costs", f"variance at N new times, order {order}", n, timing, "qsep's value", alone, error, 1e-8
    )


def small_rows() -> Iterator[Row]:
    """What the binding adds to a call."""
    rng = np.random.default_rng(0)
    p, a, q, x = *rng.uniform(0, 0.5, (3, 10, 2)), rng.standard_normal(10)
    A = qsep.Matrix(d=np.full(10, 2.0), p=p, a=a, q=q, hermitian=True)
    dense, F = A.to_dense(), qsep.cholesky(A)
    for name, run, peer in (
        ("A @ x", lambda: A @ x, lambda: dense @ x),
        ("solve(A, y)", lambda: qsep.solve(A, x), lambda: np.linalg.solve(dense, x)),
        ("F.solve(y)", lambda: F.solve(x), lambda: np.linalg.solve(dense, x)),
        ("slogdet(A)", lambda: qsep.slogdet(A), lambda: np.linalg.slogdet(dense)),
    ):
        yield race("costs", f"small call, {name}", 10, run, {"NumPy, dense": peer}, calls=50)


def main() -> int:
    arguments = parser(__doc__, 10**6)
    arguments.add_argument("--full", action="store_true", help="also a short series")
    arguments.add_argument("--no-tinygp", action="store_true", help="leave out the peers that run on JAX")
    arguments.add_argument(
        "--costs",
        action="store_true",
        help="instead, small calls, and gradients and variances beside the likelihood",
    )
    options = arguments.parse_args()
    with_tinygp = not (options.no_tinygp or options.costs) and importlib.util.find_spec("tinygp") is not None
    if options.costs:
        groups = [small_rows(), *(cost_rows(order, options.size) for order in ORDERS)]
    else:
        groups = [job_rows(2, 1000, with_tinygp)] if options.full else []
        groups += [job_rows(order, options.size, with_tinygp) for order in ORDERS]
    names = ["celerite2", *(["tinygp", "jax"] if with_tinygp else [])]
    peers = ", ".join(f"{name} {importlib.metadata.version(name)}" for name in names)
    return record((row for group in groups for row in group), peers, options.csv)


if __name__ == "__main__":
    sys.exit(main())
