"""SciPy's banded solvers, on the arrays where they lie."""

import cmath
import functools
import math
import warnings
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _arrays as arrays
from ._arrays import COMPLEX, REAL, Array, DType
from ._binding import ERROR, CData, exception, struct, text
from ._errors import InaccurateError, NotFiniteError, invalid
from ._native import ffi, lib

_SYSTEMS, _SYSTEMS_SIZE = ffi.typeof("qsep_band_systems *"), ffi.sizeof("qsep_band_systems")
_CHOLESKY = struct("qsep_solve_options", method=lib.QSEP_SOLVE_CHOLESKY)


def solve_banded(
    l_and_u: tuple[ArrayLike, ArrayLike],
    ab: ArrayLike,
    b: ArrayLike,
    overwrite_ab: bool = False,
    overwrite_b: bool = False,
    check_finite: bool = True,
) -> Array:
    """Solves A x = b for the band A[i, j] = ab[u + i - j, j], in place of `scipy.linalg.solve_banded`.

    `ab` has shape (..., l + u + 1, n) and `b` (n,) or (..., n, k). Leading axes count systems, and are
    broadcast with each other and with l and u. The residual of every system is checked. A singular matrix
    raises `SingularError`, and one that is singular to working precision gives a `RuntimeWarning`.

    NaN or infinity raises `NotFiniteError`. Without `check_finite`, it is ignored in the unused corners of
    `ab`, and elsewhere makes NaN of the solutions that it touches. Nothing is ever overwritten.

    >>> qsep.solve_banded((1, 1), [[0, 1, 1], [0, 0, 1], [2, 2, 0]], [2, 5, 7])
    array([1., 2., 3.])
    """
    band, given = _operands(ab, b)
    lower: Any
    upper: Any
    lower, upper = l_and_u
    rows = band.shape[-2]
    if not (type(lower) is type(upper) is int and 0 <= lower < rows and lower + upper + 1 == rows):
        lower, upper, band = _common_band(lower, upper, band)
    return _solve(lower, upper, band, given, False, check_finite)


def solveh_banded(
    ab: ArrayLike,
    b: ArrayLike,
    overwrite_ab: bool = False,
    overwrite_b: bool = False,
    lower: bool = False,
    check_finite: bool = True,
) -> Array:
    """`solve_banded` for a Hermitian positive definite band, in place of `scipy.linalg.solveh_banded`.

    `ab` has shape (..., u + 1, n) and holds one triangle: A[i, j] = ab[u + i - j, j] for i <= j, or with
    `lower` A[i, j] = ab[i - j, j] for i >= j. The imaginary parts of the diagonal are not read. Any other
    matrix raises `NotPositiveDefiniteError`.

    >>> qsep.solveh_banded([[2, 2, 2], [-1, -1, 0]], [0, 0, 4], lower=True)
    array([1., 2., 3.])
    """
    band, given = _operands(ab, b)
    width = band.shape[-2] - 1
    return _solve(width if lower else 0, 0 if lower else width, band, given, True, check_finite)


def _operands(ab: ArrayLike, b: ArrayLike) -> tuple[Array, Array]:
    band, given = arrays.numeric("ab", ab), arrays.numeric("b", b)
    if band.ndim < 2 or band.shape[-2] == 0:
        raise arrays.wrong_shape("ab", band, ("...", "diagonals", "n"))
    n = band.shape[-1]
    if given.ndim == 0 or given.shape[-2 if given.ndim > 1 else 0] != n:
        raise arrays.wrong_shape("b", given, (n,), ("...", n, "k"))
    return band, given


def batch_shape(name: str, *shapes: tuple[int, ...]) -> tuple[int, ...]:
    try:
        batch = np.broadcast_shapes(*shapes)
    except ValueError:
        raise invalid(name, f"the batch axes {', '.join(map(str, shapes))} do not broadcast") from None
    if 0 in batch:
        raise invalid(name, f"the batch has shape {batch}; expected at least one system")
    return batch


def _common_band(lower: ArrayLike, upper: ArrayLike, band: Array) -> tuple[int, int, Array]:
    """Checks bandwidths that may differ from system to system, and pads all bands to the widest."""
    below, above = np.asarray(lower), np.asarray(upper)
    rows, n = band.shape[-2:]
    batch = batch_shape("ab", below.shape, above.shape, band.shape[:-2])
    if below.dtype.kind not in "iub" or above.dtype.kind not in "iub":
        raise TypeError("l_and_u must hold integers")
    below, above = below.astype(arrays.INDEX), above.astype(arrays.INDEX)
    if ((below < 0) | (above < 0) | (below + above + 1 != rows)).any():
        message = f"l_and_u is {lower, upper}; ab needs two bandwidths of at least 0 that sum to {rows - 1}"
        raise invalid("l_and_u", message)
    kl, ku = int(below.max()), int(above.max())
    if kl + ku + 1 == rows:
        return kl, ku, np.broadcast_to(band, (*batch, rows, n))
    padded = np.zeros((*batch, kl + ku + 1, n), band.dtype)
    places = np.broadcast_to(ku - above, batch)[..., None, None] + np.arange(rows)[:, None]
    np.put_along_axis(padded, places, band, -2)
    return kl, ku, padded


@functools.cache
def _types(band: DType, given: DType, hermitian: bool, n: int) -> tuple[DType, DType]:
    """The type to compute in, and that of SciPy's result for no entry, one row or more (n = 0, 1, 2)."""
    working = COMPLEX if "c" in (band.kind, given.kind) else REAL
    # SciPy's general solver converts integers to double first, and divides b in place by a 1 x 1 matrix.
    if not hermitian or (n == 0 and band.kind in "iub" and given.kind in "iub"):
        band, given = (x if x.kind in "fc" else REAL for x in (band, given))
        if n == 1 and given.kind == working.kind:
            return working, given.newbyteorder("=")
    single = np.dtype(np.complex64 if working is COMPLEX else np.float32)
    return working, single if np.can_cast(band, single) and np.can_cast(given, single) else working


def _is_finite(array: Array) -> bool:
    return bool(np.count_nonzero(np.isfinite(array)) == array.size)


def _has_finite_corners(kl: int, ku: int, band: Array) -> bool:
    if band.ndim == 2 and kl <= 1 and ku <= 1:  # NumPy would take longer than a small solve
        return cmath.isfinite(band.item(0)) and cmath.isfinite(band.item(-1))
    return (ku == 0 or _is_finite(band[..., :ku, :ku])) and (kl == 0 or _is_finite(band[..., -kl:, -kl:]))


def _require_finite(band: Array, given: Array) -> None:
    for name, array in ("ab", band), ("b", given):
        if not _is_finite(array):
            place = np.argwhere(~np.isfinite(array))[0].tolist()
            error = NotFiniteError(f"{name}{place} is {array[tuple(place)]}; expected a finite number")
            error.argument = name
            raise error


def _solve(kl: int, ku: int, band: Array, given: Array, hermitian: bool, check_finite: bool) -> Array:
    n = band.shape[-1]
    working, result = _types(band.dtype, given.dtype, hermitian, min(n, 2) if given.size else 0)
    x, status, detail = _call(kl, ku, band, given, hermitian, working)
    if check_finite:
        # A solve that succeeds has seen everything but the corners.
        if status or x.size == 0 or not _has_finite_corners(kl, ku, band):
            _require_finite(band, given)
    elif status and not (_is_finite(band) and _is_finite(given)):
        x, status, detail = _call_where_finite(kl, ku, band, given, hermitian, working)
    if result is not working:
        x = x.astype(result, copy=False)
    if status == lib.QSEP_ILL_CONDITIONED:
        warnings.warn(text(detail.message), RuntimeWarning, stacklevel=3)
    elif status:
        error = exception(status, detail)
        if isinstance(error, InaccurateError) and band.ndim == 2:
            error.result = x
        raise error
    return x


def _call_where_finite(
    kl: int, ku: int, band: Array, given: Array, hermitian: bool, dtype: DType
) -> tuple[Array, int, CData]:
    """`_call` with the identity and zero in place of matrices and columns that are not finite."""
    n = band.shape[-1]
    offsets = np.arange(-ku, kl + 1)[:, None]
    rows = offsets + np.arange(n)
    bad_matrices = (~np.isfinite(band) & (rows >= 0) & (rows < n)).any((-2, -1), keepdims=True)
    bad_columns = ~np.isfinite(given).all(-2 if given.ndim > 1 else 0, keepdims=True)
    band, given = np.where(bad_matrices, offsets == 0, band), np.where(bad_columns, 0, given)
    x, status, detail = _call(kl, ku, band, given, hermitian, dtype)
    np.copyto(x, np.nan, where=bad_columns | (bad_matrices if given.ndim > 1 else bad_matrices[..., 0]))
    return x, status, detail


def _call(
    kl: int, ku: int, band: Array, given: Array, hermitian: bool, dtype: DType
) -> tuple[Array, int, CData]:
    """The solutions of all systems, from one call of the library, with its status and its error."""
    n, size, is_vector = band.shape[-1], dtype.itemsize, given.ndim == 1
    if band.dtype != dtype or not _has_steps(band):
        band = arrays.packed(band, dtype)
    b = arrays.column_major(given, dtype)
    shape, count, columns, ab_step, b_step = b.shape, 1, 1 if is_vector else b.shape[-2], 0, 0
    if band.ndim > 2 or b.ndim > 2:
        batch = batch_shape("ab", band.shape[:-2], b.shape[:-2])
        shape, count = batch + b.shape[-2:], math.prod(batch)
        if math.prod(b.shape[:-2]) > 1:
            b, b_step = arrays.packed(np.broadcast_to(b, shape), dtype), n * columns
        if math.prod(band.shape[:-2]) > 1:
            band = np.broadcast_to(band, batch + band.shape[-2:]).reshape(count, *band.shape[-2:])
            ab_step = band.strides[0] // size
        else:  # one matrix is factored once
            count, columns = 1, count * columns
    steps = band.strides[-2] // size, band.strides[-1] // size, ab_step, b_step
    systems = ffi.new(_SYSTEMS, (_SYSTEMS_SIZE, count, n, kl, ku, columns, *steps, hermitian))
    x, detail = np.empty(shape, dtype), ffi.new(ERROR)
    function, options = arrays.typed("qsep_solve_bands", dtype), _CHOLESKY if hermitian else ffi.NULL
    status = function(
        systems, _address(band), arrays.pointer(b), options, arrays.pointer(x), ffi.NULL, ffi.NULL, detail
    )
    return x if is_vector else x.swapaxes(-1, -2), status, detail


def _has_steps(band: Array) -> bool:
    """Whether the library can read the array in place."""
    flags = band.flags
    return flags.aligned and (
        flags.forc or (band.strides[-2] != 0 and not any(step % band.itemsize for step in band.strides))
    )


def _address(array: Array) -> CData:
    """Of the first entry, whatever the strides. The caller keeps the array alive."""
    flags = array.flags
    if flags.forc:
        return arrays.pointer(array if flags.c_contiguous else array.T)
    return ffi.cast("void *", array.ctypes.data)
