"""Eigenvalues and eigenvectors."""

import math
from typing import Any, Literal, TypeAlias, TypedDict, Unpack, overload

import numpy as np
from numpy.typing import ArrayLike

from . import _arrays as arrays
from . import _dense_eig as dense
from . import _pencil as pencils
from ._arrays import Array, DType
from ._binding import CData, Progress, Report, call, checked, enum_value, make, read_report, struct, watched
from ._eigenbasis import Eigenbasis
from ._errors import InaccurateError, NotConvergedError, invalid
from ._matrix import Matrix
from ._native import ffi, lib
from ._pencil import Coefficient, Coefficients, Nearest, pencil_of
from ._sparse import Reordered, Sparse, as_matrix

Method: TypeAlias = Literal["auto", "qd", "aberth", "bisection", "dense", "divide", "krylov", "definite"]
HermitianMethod: TypeAlias = Literal["auto", "bisection", "dense", "divide"]


class Running(TypedDict, total=False):
    threads: int
    progress: Progress | None


class EigOptions(Running, total=False):
    refine: bool


class PencilOptions(EigOptions, Nearest, total=False):
    b: Coefficient | None


class Selection(Running, total=False):
    b: Coefficient | None
    indices: tuple[int, int] | None
    interval: tuple[float, float] | None
    method: HermitianMethod


def all_eigenvalues(
    function: CData, handle: CData, n: int, dtype: DType, options: CData, wanted: bool
) -> Any:
    """Calls qsep_eigenvalues or a function with the same outputs."""
    values, errors, unconverged = np.empty(n, arrays.COMPLEX), np.empty(n), np.zeros(n, arrays.FLAG)
    report = struct("qsep_eig_report")
    return checked(
        function,
        (handle, options, *map(arrays.pointer, (values, errors, unconverged)), report),
        lambda: arrays.real_if_exact(values, dtype),
        lambda: read_report(report, errors=errors, converged=~unconverged),
        wanted,
        (NotConvergedError,),
    )


@overload
def eigvals(
    A: Matrix | Sparse,
    method: Method = ...,
    *,
    report: Literal[False] = ...,
    **options: Unpack[PencilOptions],
) -> Array: ...
@overload
def eigvals(
    A: Matrix | Sparse, method: Method = ..., *, report: Literal[True], **options: Unpack[PencilOptions]
) -> tuple[Array, Report]: ...
def eigvals(
    A: Matrix | Sparse,
    method: Method = "auto",
    *,
    b: Coefficient | None = None,
    near: complex | None = None,
    count: int | None = None,
    report: bool = False,
    refine: bool = True,
    threads: int = 0,
    progress: Progress | None = None,
) -> Any:
    """All eigenvalues in O(n^2), sorted by real and then imaginary part; real if the matrix and they are.

    With `b` they are those of A x = value b x, and a singular b gives `inf`. With `near` or `count`, only
    the `count` (6) nearest to `near` (0) are found, the nearest first, in O(n). Both have the methods of
    `polyeig`.

    `refine=False` leaves the values of method "qd" as the LR iteration gives them. `threads` 0 means
    OpenMP's default. `progress` is called with the fraction done, and cancels the call by raising.

    `report=True` returns (values, report), where `errors` estimates the error of each value.
    `NotConvergedError` carries the values as `result`, and `report.converged` marks the good ones.

    >>> qsep.eigvals(qsep.Matrix.from_dense([[1, -2], [2, 1]]))
    array([1.-2.j, 1.+2.j])
    """
    if b is not None or near is not None or count is not None:
        chosen: Nearest = {"near": near, "count": count, "threads": threads, "progress": progress}
        return pencils.solve(
            pencil_of(A, b), pencil=True, method=method, vectors=False, report=report, **chosen
        )
    code = enum_value("qsep_eig_method", "method", method)
    options = watched("qsep_eig_options", progress, method=code, no_refine=not refine, threads=threads)
    A = as_matrix(A)
    return all_eigenvalues(lib.qsep_eigenvalues, A._handle, A._size, A._dtype, options, report)


def count_eigvalsh(
    A: Matrix | Sparse, lower: float = -math.inf, upper: float = math.inf, *, b: Coefficient | None = None
) -> int:
    """How many eigenvalues of a Hermitian matrix or definite pencil lie in [lower, upper), in O(n).

    >>> qsep.count_eigvalsh(qsep.Matrix(d=[-1, 2, 3]), lower=0)
    2
    """
    matrices = [as_matrix(A)] if b is None else pencil_of(A, b).matrices
    return len(_positions(matrices, None, (lower, upper)))


def _positions(
    matrices: list[Matrix], indices: tuple[int, int] | None, interval: tuple[float, float] | None
) -> range:
    """Where the selected eigenvalues stand in the spectrum of a matrix or a pencil."""
    A = matrices[0]
    if indices is not None and interval is not None:
        raise TypeError("give indices or interval, not both")
    if interval is not None:
        (lower, upper), found = interval, ffi.new("int64_t[2]")
        function = lib.qsep_hermitian_count if len(matrices) == 1 else lib.qsep_definite_count
        call(function, *(x._handle for x in matrices), lower, upper, found, found + 1)
        return range(found[0], found[0] + found[1])
    start, stop = (0, A._size) if indices is None else indices
    if not 0 <= start <= stop <= A._size:
        raise invalid("indices", f"indices is {indices}; expected 0 <= start <= stop <= {A._size}")
    return range(start, stop)


def _spectrum_options(method: str, threads: int, progress: Progress | None) -> CData:
    code = enum_value("qsep_eig_method", "method", method)
    return watched("qsep_spectrum_options", progress, threads=threads, method=code)


def _definite_pairs(
    C: Coefficients, wanted: range, options: CData, *, vectors: bool
) -> tuple[Array, Array, Report]:
    """Values, vectors (none unless asked for) and report of a definite pencil."""
    values, bounds, details = np.empty(len(wanted)), np.empty(len(wanted)), struct("qsep_spectrum_report")
    rows = np.empty((len(wanted) * vectors, C.size), C.dtype)
    outputs = map(arrays.pointer, (values, bounds, rows if vectors else None))
    function = arrays.typed("qsep_definite_eigenpairs", C.dtype)
    call(function, *C.handles, wanted.start, len(wanted), options, *outputs, max(C.size, 1), details)
    return values, C.back(rows), read_report(details, bounds=bounds)


@overload
def eigvalsh(A: Matrix | Sparse, *, report: Literal[False] = ..., **options: Unpack[Selection]) -> Array: ...
@overload
def eigvalsh(
    A: Matrix | Sparse, *, report: Literal[True], **options: Unpack[Selection]
) -> tuple[Array, Report]: ...
def eigvalsh(
    A: Matrix | Sparse,
    *,
    b: Coefficient | None = None,
    indices: tuple[int, int] | None = None,
    interval: tuple[float, float] | None = None,
    method: HermitianMethod = "auto",
    report: bool = False,
    threads: int = 0,
    progress: Progress | None = None,
) -> Any:
    """Eigenvalues of a Hermitian matrix, ascending: a few in O(n) each, and all in O(n log n).

    `indices=(start, stop)` selects by position and `interval=(lower, upper)` by value; both leave out their
    upper end. `report=True` returns (values, report), where `bounds` bounds the error of each value.
    Method "bisection" proves every bound of a matrix. With a positive definite `b` the values are those of
    A x = value b x.

    >>> A = qsep.Matrix.from_dense([[2, 1, 0], [1, 2, 1], [0, 1, 2]])
    >>> qsep.eigvalsh(A, indices=(0, 2))
    array([0.58578644, 2.        ])
    """
    if b is not None:
        C, options = pencil_of(A, b), _spectrum_options(method, threads, progress)
        found = _definite_pairs(C, _positions(C.matrices, indices, interval), options, vectors=False)
        return (found[0], found[2]) if report else found[0]
    A = as_matrix(A)
    wanted = _positions([A], indices, interval)
    values, bounds, details = np.empty(len(wanted)), np.empty(len(wanted)), struct("qsep_spectrum_report")
    inputs = A._handle, wanted.start, len(wanted), _spectrum_options(method, threads, progress)
    call(lib.qsep_hermitian_eigenvalues, *inputs, arrays.pointer(values), arrays.pointer(bounds), details)
    return (values, read_report(details, bounds=bounds)) if report else values


@overload
def eigenvectors(
    A: Matrix | Sparse, values: ArrayLike, *, report: Literal[False] = ..., **options: Unpack[Running]
) -> Array: ...
@overload
def eigenvectors(
    A: Matrix | Sparse, values: ArrayLike, *, report: Literal[True], **options: Unpack[Running]
) -> tuple[Array, Report]: ...
def eigenvectors(
    A: Matrix | Sparse,
    values: ArrayLike,
    *,
    report: bool = False,
    threads: int = 0,
    progress: Progress | None = None,
) -> Any:
    """Right eigenvectors of 2-norm 1 for given eigenvalues, as columns, in O(n) each.

    Those of a matrix stored as Hermitian are orthogonal. `report=True` returns (vectors, report), with
    `residuals`. A residual above 1e-12 |A| raises `InaccurateError`, which carries both.

    >>> qsep.eigenvectors(qsep.Matrix.from_dense([[1, 3], [0, 5]]), 5)
    array([0.6, 0.8])
    """
    if not isinstance(A, Matrix):
        with Reordered(A) as B:
            found = eigenvectors(B.matrix, values, report=True, threads=threads, progress=progress)
        return B.back(found if report else found[0])
    handle, n = A._handle, A._size
    given = arrays.shaped("values", values, (), ("k",))
    dtype = arrays.COMPLEX if given.dtype.kind == "c" else A._dtype
    vectors, residuals = np.empty((*given.shape, n), dtype), np.empty(given.shape)
    options, details = (
        watched("qsep_spectrum_options", progress, threads=threads),
        struct("qsep_spectrum_report"),
    )
    inputs = handle, given.size, arrays.pointer(arrays.packed(given, dtype)), options
    return checked(
        arrays.typed("qsep_eigenvectors", dtype),
        (*inputs, arrays.pointer(vectors), n, arrays.pointer(residuals), details),
        vectors.transpose,
        lambda: read_report(details, residuals=residuals),
        report,
        (InaccurateError,),
    )


def _halves(progress: Progress | None) -> tuple[Progress | None, Progress | None]:
    if progress is None:
        return None, None
    return lambda done: progress(done / 2), lambda done: progress((1 + done) / 2)


def eig(
    A: Matrix | Sparse,
    method: Method = "auto",
    *,
    b: Coefficient | None = None,
    near: complex | None = None,
    count: int | None = None,
    threads: int = 0,
    progress: Progress | None = None,
) -> tuple[Array, Array]:
    """`eigvals` and their `eigenvectors`."""
    if b is not None or near is not None or count is not None:
        chosen: Nearest = {"near": near, "count": count, "threads": threads, "progress": progress}
        pairs: tuple[Array, Array] = pencils.solve(
            pencil_of(A, b), pencil=True, method=method, vectors=True, report=False, **chosen
        )
        return pairs
    B = Reordered(A)
    if B.matrix.hermitian and method in ("auto", "dense", "divide"):
        values, vectors = eigh(B.matrix, method=method, threads=threads, progress=progress)
        return values.astype(B.matrix._dtype), B.back(vectors)
    is_dense = B.matrix is not A and dense.is_faster(B.matrix)
    if is_dense and method in ("auto", "dense") and (found := dense.eig(B.matrix)):
        return found[0], B.back(found[1])
    first, second = _halves(progress)
    values = eigvals(B.matrix, method, threads=threads, progress=first)
    with B:
        return values, B.back(eigenvectors(B.matrix, values, threads=threads, progress=second))


def _decompose(*arguments: CData) -> int:
    """qsep_hermitian_eigenbasis without its report."""
    status: int = lib.qsep_hermitian_eigenbasis(*arguments[:-1], ffi.NULL, arguments[-1])
    return status


@overload
def eigh(
    A: Matrix | Sparse, *, factored: Literal[False] = ..., **options: Unpack[Selection]
) -> tuple[Array, Array]: ...
@overload
def eigh(
    A: Matrix | Sparse, *, factored: Literal[True], **options: Unpack[Running]
) -> tuple[Array, Eigenbasis]: ...
def eigh(
    A: Matrix | Sparse,
    *,
    b: Coefficient | None = None,
    indices: tuple[int, int] | None = None,
    interval: tuple[float, float] | None = None,
    method: HermitianMethod = "auto",
    factored: bool = False,
    threads: int = 0,
    progress: Progress | None = None,
) -> Any:
    """`eigvalsh`, and their orthonormal eigenvectors as columns; with `b`, X^H b X = I.

    With `factored=True` all the vectors come as an `Eigenbasis`, in O(n log n) time and memory.

    >>> values, Q = qsep.eigh(qsep.Matrix.from_dense([[5, 4], [4, 5]]), factored=True)
    >>> Q @ (np.sqrt(values) * (Q.H @ [1, 0]))
    array([2., 1.])
    """
    if factored and (indices is not None or interval is not None):
        raise TypeError("factored=True gives all eigenvectors, and takes no selection")
    options = _spectrum_options(method, threads, progress)
    if b is not None:
        if factored:
            raise TypeError("factored=True takes one matrix, and no b")
        C = pencil_of(A, b)
        return _definite_pairs(C, _positions(C.matrices, indices, interval), options, vectors=True)[:2]
    B = Reordered(A)
    handle, n, dtype = B.matrix._handle, B.matrix._size, B.matrix._dtype
    wanted = _positions([B.matrix], indices, interval)
    values = np.empty(len(wanted))
    outputs = arrays.pointer(values), ffi.NULL
    if factored:
        return values, Eigenbasis(make("eigenbasis", _decompose, handle, options, *outputs), B)
    vectors = np.empty((len(wanted), n), dtype)
    function = arrays.typed("qsep_hermitian_eigenpairs", dtype)
    call(function, handle, wanted.start, len(wanted), options, *outputs, arrays.pointer(vectors), n, ffi.NULL)
    return values, B.back(vectors.T)
