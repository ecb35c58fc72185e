"""SciPy's eigensolvers for Hermitian bands."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from . import _arrays as arrays
from ._arrays import Array
from ._banded import batch_shape
from ._eig import count_eigvalsh, eigh, eigvalsh
from ._errors import NotFiniteError, invalid
from ._matrix import Matrix

Select: TypeAlias = str | int
_SELECTIONS: dict[Select, str] = {
    spelling: name[0]
    for number, name in enumerate(("all", "value", "index"))
    for spelling in (number, name, name[0])
}
_DRIVERS = ("auto", "stemr", "sterf", "stebz", "stev", "stevd")

# Up to so many rows for each diagonal, all the values cost less than counts at the two ends of a range.
_ROWS_PER_DIAGONAL = 32


def eig_banded(
    a_band: ArrayLike,
    lower: bool = False,
    eigvals_only: bool = False,
    overwrite_a_band: bool = False,
    select: Select = "a",
    select_range: ArrayLike | None = None,
    max_ev: int = 0,
    check_finite: bool = True,
) -> Any:
    """Ascending eigenvalues of a Hermitian band and their vectors, in place of `scipy.linalg.eig_banded`.

    `a_band` has shape (..., u + 1, n) and holds one triangle, as for `solveh_banded`. Leading axes count
    matrices. `select` is "a" for all values, "v" for those in `select_range` without its lower end, or "i"
    for the indices in `select_range` with both ends.

    Nothing is ever overwritten, and `max_ev` is not needed. NaN or infinity raises `NotFiniteError`; without
    `check_finite` it is ignored in the unused corner of `a_band`.

    >>> values, vectors = qsep.eig_banded([[2, 2, 2], [1, 1, 0]], lower=True, select="i", select_range=(1, 1))
    >>> values
    array([2.])
    """
    band = arrays.numeric("a_band", a_band)
    if band.ndim < 2:
        raise arrays.wrong_shape("a_band", band, ("...", "diagonals", "n"))
    if check_finite and not np.isfinite(band).all():
        raise NotFiniteError("a_band has NaN or infinity")
    single = np.can_cast(band.dtype, np.complex64)

    def solve(index: tuple[int, ...]) -> tuple[Array, ...]:
        one = band[index]
        one, selection = (one, _selection(select)) if one.size else (one.reshape(1, 0), "a")
        results = _solve(one, lower, eigvals_only, selection, select_range)
        return tuple(map(_in_single_precision, results)) if single else results

    return _over_batch(batch_shape("a_band", band.shape[:-2]), solve)


def eigvals_banded(
    a_band: ArrayLike,
    lower: bool = False,
    overwrite_a_band: bool = False,
    select: Select = "a",
    select_range: ArrayLike | None = None,
    check_finite: bool = True,
) -> Any:
    """The values alone of `eig_banded`, in place of `scipy.linalg.eigvals_banded`.

    >>> qsep.eigvals_banded([[0, 1], [2, 2]])
    array([1., 3.])
    """
    return eig_banded(a_band, lower, True, overwrite_a_band, select, select_range, 0, check_finite)


def eigh_tridiagonal(
    d: ArrayLike,
    e: ArrayLike,
    eigvals_only: bool = False,
    select: Select = "a",
    select_range: ArrayLike | None = None,
    check_finite: bool = True,
    tol: float = 0.0,
    lapack_driver: str = "auto",
) -> Any:
    """`eig_banded` for a real diagonal `d` and off-diagonal `e`, in place of `scipy.linalg.eigh_tridiagonal`.

    `d` has shape (..., n) and `e` (..., n - 1). `lapack_driver` is checked as SciPy checks it, but the method
    is always the fastest, and every value gets full accuracy whatever `tol` allows.

    >>> values, vectors = qsep.eigh_tridiagonal([9, 16], [12], select="v", select_range=(1, 25))
    >>> values, vectors.T
    (array([25.]), array([[0.6, 0.8]]))
    """
    diagonal, side = _real_line("d", d), _real_line("e", e)
    n = diagonal.shape[-1]
    if side.shape[-1] != n - 1:
        raise invalid("e", f"d ({n}) must have one more element than e ({side.shape[-1]})")
    _check_driver(lapack_driver, _selection(select), eigvals_only, n)
    band = np.zeros((*batch_shape("e", diagonal.shape[:-1], side.shape[:-1]), 2, n))
    band[..., 0, :], band[..., 1, :-1] = diagonal, side
    single = np.can_cast(np.result_type(diagonal, side), np.float32)
    return eig_banded(
        band.astype(np.float32) if single else band, True, eigvals_only, False, select, select_range, 0, False
    )


def eigvalsh_tridiagonal(
    d: ArrayLike,
    e: ArrayLike,
    select: Select = "a",
    select_range: ArrayLike | None = None,
    check_finite: bool = True,
    tol: float = 0.0,
    lapack_driver: str = "auto",
) -> Any:
    """The values alone of `eigh_tridiagonal`, in place of `scipy.linalg.eigvalsh_tridiagonal`.

    >>> qsep.eigvalsh_tridiagonal([2, 2], [1])
    array([1., 3.])
    """
    return eigh_tridiagonal(d, e, True, select, select_range, check_finite, tol, lapack_driver)


def _real_line(name: str, value: ArrayLike) -> Array:
    line = arrays.numeric(name, value)
    if line.ndim == 0:
        raise arrays.wrong_shape(name, line, ("...", "n"))
    if line.dtype.kind == "c":
        raise TypeError(f"{name} is complex; eig_banded takes a complex matrix")
    if not np.isfinite(line).all():
        raise NotFiniteError(f"{name} has NaN or infinity")
    return line


def _check_driver(driver: object, selection: str, values_only: bool, n: int) -> None:
    if not isinstance(driver, str):
        raise TypeError("lapack_driver must be str")
    if driver not in _DRIVERS:
        raise invalid("lapack_driver", f"lapack_driver is {driver!r}; expected one of {', '.join(_DRIVERS)}")
    if n > 1 and driver in ("sterf", "stev", "stevd") and selection != "a":
        raise invalid("lapack_driver", f'{driver} can only be used when select == "a"')
    if n > 1 and driver == "sterf" and not values_only:
        raise invalid("lapack_driver", "sterf can only be used when eigvals_only is True")


def _selection(select: Select) -> str:
    name = _SELECTIONS.get(select.lower() if isinstance(select, str) else select)
    if name is None:
        raise invalid("select", f"select is {select!r}; expected 'a', 'v' or 'i'")
    return name


def _ends(select_range: ArrayLike | None) -> Array:
    ends = np.asarray(select_range)
    if ends.shape != (2,) or not ends[0] <= ends[1]:
        raise invalid("select_range", f"select_range is {select_range!r}; expected two numbers in order")
    return ends


def _indices(n: int, select_range: ArrayLike | None) -> tuple[int, int]:
    ends = _ends(select_range)
    if ends.dtype.kind not in "iu":
        raise invalid(
            "select_range", f'with select="i", select_range must contain integers, not {ends.dtype}'
        )
    if ends[0] < 0 or ends[1] >= n:
        raise invalid("select_range", f"select_range {select_range!r} is out of bounds for {n} eigenvalues")
    return int(ends[0]), int(ends[1]) + 1


def _solve(
    band: Array, lower: bool, values_only: bool, selection: str, select_range: ArrayLike | None
) -> tuple[Array, ...]:
    A = Matrix.from_hermitian_banded(band, lower=lower)
    diagonals, n = band.shape
    if selection == "a":
        start, stop = 0, n
    elif selection == "i":
        start, stop = _indices(n, select_range)
    elif n <= _ROWS_PER_DIAGONAL * diagonals:
        values = eigvalsh(A)
        start, stop = values.searchsorted(_ends(select_range), "right").tolist()
        if values_only:
            return (values[start:stop],)
    else:
        # A count leaves out its upper end, so that of -A leaves out the lower.
        negated = -A
        start, stop = (n - count_eigvalsh(negated, upper=-float(end)) for end in _ends(select_range))
    return (eigvalsh(A, indices=(start, stop)),) if values_only else eigh(A, indices=(start, stop))


def _in_single_precision(x: Array) -> Array:
    return x.astype(np.complex64 if x.dtype.kind == "c" else np.float32)


def _over_batch(batch: tuple[int, ...], solve: Callable[[tuple[int, ...]], tuple[Array, ...]]) -> Any:
    if batch:
        parts = zip(*map(solve, np.ndindex(batch)), strict=True)
        results = tuple(np.stack(part).reshape(batch + part[0].shape) for part in parts)
    else:
        results = solve(())
    return results[0] if len(results) == 1 else results
