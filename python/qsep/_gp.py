"""Gaussian processes: the likelihood, its gradient, predictions and posterior samples."""

import dataclasses
from typing import Any, Literal, overload

import numpy as np
from numpy.typing import ArrayLike

from . import _arrays as arrays
from ._arrays import Array
from ._binding import call
from ._errors import invalid
from ._native import ffi, lib
from ._terms import Process, StateSpace, Term, Terms


@dataclasses.dataclass(frozen=True)
class Gradient:
    """The derivatives of a log-likelihood, each shaped as the argument is."""

    terms: list[Any]
    """For each term a dict by the names of its parameters, or for a product or a sum a list of such."""
    noise: Any
    y: Array


def _zeros(term: Term) -> dict[str, Any]:
    if not isinstance(term, StateSpace):
        return dict.fromkeys(vars(term), 0.0)
    return {name: np.zeros_like(array) for name, array in vars(term).items() if array is not None}


def _differentiate(process: Process, vectors: Array) -> tuple[Any, Gradient]:
    totals = [_zeros(term) for term in process.leaves]
    room = [_zeros(process.leaves[leaf]) for leaf in process.factors]
    by_terms = ffi.new("qsep_gp_term_gradient[]", len(room))
    for struct, parts in zip(by_terms, room, strict=True):
        struct.struct_size = ffi.sizeof(struct)
        for name in parts.keys() if "drift" in parts else ():
            setattr(struct, name, arrays.pointer(parts[name].T))
    values, by_y = np.empty(vectors.shape[:-1]), np.empty(vectors.shape)
    by_noise, value = None, ffi.new("double *")
    for column in np.ndindex(values.shape):
        part = np.empty(process.noise_shape)
        outputs = value, by_terms, arrays.pointer(part), arrays.pointer(by_y[column])
        call(lib.qsep_gp_gradient, process.struct, arrays.pointer(vectors[column]), *outputs)
        values[column], by_noise = value[0], part if by_noise is None else by_noise + part
        for leaf, struct, parts in zip(process.factors, by_terms, room, strict=True):
            for name in parts:
                totals[leaf][name] += parts[name] if "drift" in parts else getattr(struct, name)
    by_noise = np.zeros(process.noise_shape) if by_noise is None else by_noise
    return values[()], Gradient(process.nested(totals), by_noise[()], by_y.T)


def _observations(process: Process, y: ArrayLike) -> Array:
    """The columns of y as rows. The calls that take one at a time could not name the column of a NaN."""
    vectors = arrays.real("y", y, (process.n,), (process.n, "k"))
    if vectors.ndim > 1 and not np.isfinite(vectors).all():
        _log_density(process, vectors)
    return vectors


def _log_density(process: Process, vectors: Array) -> Any:
    values = np.empty(vectors.shape[:-1])
    arguments = process.struct, values.size, arrays.pointer(vectors), process.n, arrays.pointer(values)
    call(lib.qsep_gp_log_likelihood, *arguments)
    return values[()]


@overload
def log_likelihood(
    times: ArrayLike, terms: Terms, y: ArrayLike, *, noise: ArrayLike = ..., gradient: Literal[False] = ...
) -> Any: ...
@overload
def log_likelihood(
    times: ArrayLike, terms: Terms, y: ArrayLike, *, noise: ArrayLike = ..., gradient: Literal[True]
) -> tuple[Any, Gradient]: ...
def log_likelihood(
    times: ArrayLike, terms: Terms, y: ArrayLike, *, noise: ArrayLike = 0, gradient: bool = False
) -> Any:
    """The log-density of y, or of each of its columns, under zero mean and the sum of the terms.

    The times may come in any order. `noise` is the variance of the errors: one number, or n.
    `gradient=True` returns (value, `Gradient`); with several columns that is the gradient of their sum.

    >>> terms = [qsep.Matern32(1.0, 2.0), qsep.DampedCosine(0.5, 10.0, frequency=3.0)]
    >>> t, y = [0.0, 0.4, 1.5], [0.3, -0.1, 0.8]
    >>> value, g = qsep.log_likelihood(t, terms, y, noise=0.01, gradient=True)
    >>> round(float(value), 6), round(g.terms[0]["length"], 6)
    (-3.166384, 0.107339)
    >>> K = qsep.covariance(t, terms, noise=0.01).to_dense()
    >>> round(float(y @ np.linalg.solve(K, y) + np.linalg.slogdet(2 * np.pi * K)[1]) / -2, 6)
    -3.166384
    """
    with Process(times, terms, noise) as process:
        if gradient:
            return _differentiate(process, _observations(process, y))
        return _log_density(process, arrays.real("y", y, (process.n,), (process.n, "k")))


def _new_times(new_times: ArrayLike) -> tuple[Array, tuple[int, ...]]:
    given = arrays.numeric("new_times", new_times)
    return arrays.real("new_times", given.ravel(), ("m",)), given.shape


@overload
def predict(
    times: ArrayLike,
    terms: Terms,
    y: ArrayLike,
    new_times: ArrayLike,
    *,
    noise: ArrayLike = ...,
    variance: Literal[True] = ...,
) -> tuple[Array, Array]: ...
@overload
def predict(
    times: ArrayLike,
    terms: Terms,
    y: ArrayLike,
    new_times: ArrayLike,
    *,
    noise: ArrayLike = ...,
    variance: Literal[False],
) -> Array: ...
def predict(
    times: ArrayLike,
    terms: Terms,
    y: ArrayLike,
    new_times: ArrayLike,
    *,
    noise: ArrayLike = 0,
    variance: bool = True,
) -> Any:
    """The mean and the variance of the process at the new times, given y, in O(n + m).

    Both lists of times may come in any order. The noise is not added to the variance. `variance=False`
    returns the mean alone, which is faster. Several columns of y give the mean a last axis.

    >>> mean, variance = qsep.predict([0], qsep.Exponential(3, 1 / np.log(2)), [4], [1, 0], noise=1)
    >>> mean, variance
    (array([1.5, 3. ]), array([2.4375, 0.75  ]))
    """
    with Process(times, terms, noise) as process:
        vectors, (new, shape) = _observations(process, y), _new_times(new_times)
        if vectors.ndim > 1 and len(vectors) == 0:
            raise arrays.wrong_shape("y", vectors.T, "at least one column")
        mean, spread = np.empty((*vectors.shape[:-1], len(new))), np.empty(len(new) if variance else 0)
        for i, column in enumerate(np.ndindex(vectors.shape[:-1])):
            inputs = process.struct, arrays.pointer(vectors[column]), len(new), arrays.pointer(new)
            wanted = spread if variance and i == 0 else None
            call(lib.qsep_gp_predict, *inputs, arrays.pointer(mean[column]), arrays.pointer(wanted))
    means = mean.T.reshape(shape + vectors.shape[:-1])[()]
    return (means, spread.reshape(shape)[()]) if variance else means


def sample_posterior(
    times: ArrayLike,
    terms: Terms,
    y: ArrayLike,
    new_times: ArrayLike,
    *,
    noise: ArrayLike = 0,
    size: int | None = None,
    rng: np.random.Generator | int | None = None,
) -> Array:
    """A joint sample of the process at the new times, given y; or `size` of them, along a first axis.

    The noise is not added. `rng` is a NumPy generator or a seed. With no times the sample is from the prior.

    >>> paths = qsep.sample_posterior([0, 2], qsep.Matern32(1, 1), [5, 7], [2, 1, 0], size=100, rng=0)
    >>> paths.shape, paths[0, ::2].round(9)
    ((100, 3), array([7., 5.]))
    """
    if size is not None and size < 0:
        raise invalid("size", f"size is {size}; it must not be negative")
    with Process(times, terms, noise) as process:
        vector, (new, shape) = arrays.real("y", y, (process.n,)), _new_times(new_times)
        order, count, m = ffi.new("int64_t *"), 1 if size is None else size, len(new)
        call(lib.qsep_gp_order, process.struct, order)
        white, samples = (
            np.random.default_rng(rng).standard_normal((count, m * order[0])),
            np.empty((count, m)),
        )
        inputs = process.struct, arrays.pointer(vector), m, arrays.pointer(new), count, arrays.pointer(white)
        call(lib.qsep_gp_sample, *inputs, arrays.pointer(samples), m)
    return samples.reshape(shape if size is None else (size, *shape))
