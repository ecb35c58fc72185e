"""Covariance matrices of processes observed at irregular times."""

from numpy.typing import ArrayLike

from . import _arrays as arrays
from ._binding import make, struct
from ._matrix import Matrix
from ._native import lib
from ._terms import DampedCosine, Exponential, Matern32, Matern52, Process, Terms

# Pickles of earlier releases look for the terms here.
__all__ = ["DampedCosine", "Exponential", "Matern32", "Matern52", "covariance", "state_space_covariance"]


def covariance(times: ArrayLike, terms: Terms, *, noise: ArrayLike = 0) -> Matrix:
    """The covariance matrix of the sum of the terms, for times that do not decrease.

    `noise` is the variance (not the standard deviation) added to the diagonal: one number, or n.

    >>> qsep.covariance([0, 1, 3], qsep.Exponential(variance=8, length=1 / np.log(2)), noise=1).to_dense()
    array([[9., 4., 1.],
           [4., 9., 2.],
           [1., 2., 9.]])
    """
    with Process(times, terms, noise) as process:
        return Matrix._wrap(make("matrix", lib.qsep_gp_covariance, process.struct))


def state_space_covariance(
    times: ArrayLike,
    *,
    drift: ArrayLike,
    covariance: ArrayLike,
    observation: ArrayLike,
    diffusion: ArrayLike | None = None,
    noise: ArrayLike | None = None,
) -> Matrix:
    """The covariance of y_k = H_k x(t_k) + noise for dx = F x dt + dw, with one block for each time.

    With r states and m outputs, `drift` (F), `covariance` (that of x at the first time) and `diffusion` (that
    of dw per unit of time; None for a stationary x) have shape (r, r). `observation` (H) has shape (m, r) or
    (n, m, r), and `noise` (m, m) or (n, m, m). Of a covariance only the lower triangle is read.

    >>> model = dict(drift=[[0]], covariance=[[1]], diffusion=[[1]], observation=[[1]])
    >>> qsep.state_space_covariance([1, 2, 4], **model).to_dense()  # Brownian motion
    array([[1., 1., 1.],
           [1., 2., 2.],
           [1., 2., 4.]])
    """
    t = arrays.real("times", times, ("n",))
    n, given = len(t), {"drift": arrays.shaped("drift", drift, ("r", "r"))}
    r = len(given["drift"])
    given["covariance"] = arrays.shaped("covariance", covariance, (r, r))
    given["observation"] = arrays.shaped("observation", observation, ("m", r), (n, "m", r))
    m = given["observation"].shape[-2]
    if m == 0:
        raise arrays.wrong_shape("observation", given["observation"], "at least one output")
    if diffusion is not None:
        given["diffusion"] = arrays.shaped("diffusion", diffusion, (r, r))
    if noise is not None:
        given["noise"] = arrays.shaped("noise", noise, (m, m), (n, m, m))
    dtype = arrays.common_type(*given.values())
    data = {name: arrays.pointer(arrays.column_major(array, dtype)) for name, array in given.items()}
    counts = {
        f"{name}_count": n if given[name].ndim == 3 else 1 for name in given.keys() & {"observation", "noise"}
    }
    model = struct(f"qsep_state_space{arrays.suffix(dtype)}", states=r, outputs=m, **data, **counts)
    function = arrays.typed("qsep_covariance_from_state_space", dtype)
    return Matrix._wrap(make("matrix", function, n, arrays.pointer(t), model))
