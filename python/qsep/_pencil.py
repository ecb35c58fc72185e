"""Eigenvalues of pencils and matrix polynomials, and those nearest a point."""

import operator
from collections.abc import Iterable
from typing import Any, Literal, TypeAlias, TypedDict, Unpack, overload

import numpy as np
from numpy.typing import ArrayLike

from . import _arrays as arrays
from ._arrays import Array
from ._binding import CData, Progress, Report, call, checked, enum_value, read_report, struct, watched
from ._errors import Error, NotConvergedError, invalid
from ._matrix import Matrix
from ._native import ffi, lib
from ._sparse import Sparse

Coefficient: TypeAlias = Matrix | Sparse | ArrayLike
PolynomialMethod: TypeAlias = Literal["auto", "aberth", "dense", "krylov", "definite"]

# As many as scipy.sparse.linalg.eigs gives.
_DEFAULT_COUNT = 6
# An array of up to this many rows is kept as one dense block: its structure is not worth a search.
_DENSE_ROWS = 64
# So is one with no more than this many times as many rows as its order.
_HIGH_ORDER_RATIO = 6


class Nearest(TypedDict, total=False):
    near: complex | None
    count: int | None
    threads: int
    progress: Progress | None


def _is_unstructured(M: Array) -> bool:
    """Whether the array is small, or a corner beside the middle of its diagonal shows a high order."""
    middle, width = len(M) // 2, len(M) // _HIGH_ORDER_RATIO
    corner = M[middle : middle + width, middle - width : middle].astype(arrays.common_type(M))
    return len(M) <= _DENSE_ROWS or bool(np.isfinite(corner).all() and np.linalg.matrix_rank(corner) == width)


def _common_numbering(n: int, entries: list[Any]) -> tuple[Array | None, bool]:
    """The new number of each row, if that helps the sum of the patterns; and whether dense is faster."""
    width = max(int(abs(S.row - S.col).max(initial=0)) for S in entries)
    if n * width <= 2 * max(S.nnz for S in entries):
        return None, False
    rows, columns = (
        np.concatenate([getattr(S, x) for S in entries]).astype(arrays.INDEX) for x in ("row", "col")
    )
    matrix, ordering = ffi.new("qsep_matrix **"), ffi.new("qsep_ordering **")
    try:
        triplets = map(arrays.pointer, (rows, columns, np.ones(len(rows))))
        call(lib.qsep_matrix_from_triplets_reordered_d, n, len(rows), *triplets, matrix, ordering)
    finally:
        handle, found = ffi.gc(matrix[0], lib.qsep_matrix_free), ffi.gc(ordering[0], lib.qsep_ordering_free)
    places = np.argsort(arrays.view(found.rows, n, arrays.INDEX, found)) if found else None
    return places, len(Matrix._wrap(handle).block_sizes) == 1


class Coefficients:
    """Named matrices of one size as handles. If all are sparse, they are reordered together."""

    def __init__(self, named: dict[str, Any]) -> None:
        given = {
            name: x
            if isinstance(x, Matrix)
            else x.tocoo()
            if hasattr(x, "tocoo")
            else arrays.numeric(name, x)
            for name, x in named.items()
        }
        first = next(iter(given))
        for name, x in given.items():
            if len(x.shape) != 2 or x.shape[0] != x.shape[1]:
                raise invalid(name, f"{name} has shape {x.shape}; expected (n, n)")
            if x.shape != given[first].shape:
                raise invalid(name, f"{name} has shape {x.shape}, but {first} has {given[first].shape}")
        self.size: int = given[first].shape[0]
        self._places, self._dense = None, False
        if all(hasattr(x, "tocoo") for x in given.values()):
            self._places, self._dense = _common_numbering(self.size, list(given.values()))
        self.matrices = [self._convert(name, x) for name, x in given.items()]
        self.handles: list[CData] = [x._handle for x in self.matrices]
        self.dtype = np.result_type(*(x._dtype for x in self.matrices))

    def _convert(self, name: str, x: Any) -> Matrix:
        if isinstance(x, Matrix):
            return x
        try:
            if self._dense or isinstance(x, np.ndarray):
                is_block = self._dense or _is_unstructured(x)
                return Matrix.from_dense(x.toarray() if self._dense else x, block_size=self.size * is_block)
            if self._places is None or not np.isfinite(x.data).all():
                return Matrix.from_sparse(x)
            return Matrix.from_triplets(self.size, self._places[x.row], self._places[x.col], x.data)
        except Error as error:
            error.argument, error.args = name, (f"{name}: {error}",)
            raise

    def back(self, vectors: Array) -> Array:
        """Rows of vectors, as columns in the caller's numbering."""
        return (vectors if self._places is None else vectors.take(self._places, axis=1)).T


def solve(
    C: Coefficients,
    *,
    pencil: bool,
    method: str,
    vectors: bool,
    report: bool,
    near: complex | None = None,
    count: int | None = None,
    threads: int = 0,
    progress: Progress | None = None,
) -> Any:
    """Calls qsep_polyeig. A pencil of one matrix has the identity as its second."""
    handles = [*C.handles, ffi.NULL] if len(C.handles) == 1 else C.handles
    degree, is_nearest = len(handles) - 1, near is not None or count is not None
    total = degree * C.size
    wanted = (
        operator.index(count) if count is not None else min(_DEFAULT_COUNT, total) if is_nearest else total
    )
    if count is not None and not 1 <= wanted <= total:
        raise invalid("count", f"count is {count}; expected 1 <= count <= {total}")
    point = complex(0 if near is None else near)
    if not np.isfinite(point):
        raise invalid("near", f"near is {near}; expected a finite number")
    code = enum_value("qsep_polyeig_method", "method", method)
    fields = {
        "method": code,
        "pencil": pencil,
        "count": wanted * is_nearest,
        "point": point,
        "threads": threads,
    }
    options, details = watched("qsep_polyeig_options", progress, **fields), struct("qsep_polyeig_report")
    values, unconverged = np.empty(wanted, arrays.COMPLEX), np.zeros(wanted, arrays.FLAG)
    errors = np.empty(wanted) if report else None
    columns = np.empty((wanted, C.size), arrays.COMPLEX) if vectors else None

    def result() -> Any:
        found = arrays.real_if_exact(values, C.dtype)
        return found if columns is None else (found, C.back(arrays.real_if_exact(columns, found.dtype)))

    outputs = map(arrays.pointer, (values, errors, unconverged, columns))
    return checked(
        lib.qsep_polyeig,
        (degree, handles, options, *outputs, max(C.size, 1), details),
        result,
        lambda: read_report(details, errors=errors, converged=~unconverged),
        report,
        (NotConvergedError,),
    )


def pencil_of(A: Coefficient, b: Coefficient | None) -> Coefficients:
    return Coefficients({"A": A} if b is None else {"A": A, "b": b})


@overload
def polyeig(
    coefficients: Iterable[Coefficient],
    method: PolynomialMethod = ...,
    *,
    vectors: Literal[False] = ...,
    report: Literal[False] = ...,
    **options: Unpack[Nearest],
) -> Array: ...
@overload
def polyeig(
    coefficients: Iterable[Coefficient],
    method: PolynomialMethod = ...,
    *,
    vectors: Literal[True],
    report: Literal[False] = ...,
    **options: Unpack[Nearest],
) -> tuple[Array, Array]: ...
@overload
def polyeig(
    coefficients: Iterable[Coefficient],
    method: PolynomialMethod = ...,
    *,
    vectors: bool = ...,
    report: Literal[True],
    **options: Unpack[Nearest],
) -> tuple[Any, Report]: ...
def polyeig(
    coefficients: Iterable[Coefficient],
    method: PolynomialMethod = "auto",
    *,
    vectors: bool = False,
    report: bool = False,
    near: complex | None = None,
    count: int | None = None,
    threads: int = 0,
    progress: Progress | None = None,
) -> Any:
    """The z for which C0 + z C1 + z^2 C2 + ... is singular; each is a Matrix, a sparse matrix or an array.

    All degree * n values are sorted as by `eigvals`, and those of a singular last coefficient are `inf`.
    With `near` or `count`, only the `count` (6) nearest to `near` (0) are found, the nearest first, in O(n).

    `vectors=True` returns (values, vectors). `report=True` returns (that result, report), where `errors`
    estimates the error of each value and `backward_error` bounds the largest on the polynomial.

    >>> qsep.polyeig([np.diag([2, 12]), np.diag([-3, -7]), np.eye(2)])
    array([1., 2., 3., 4.])
    """
    named = {f"coefficients[{k}]": x for k, x in enumerate(coefficients)}
    if len(named) < 2:
        raise invalid("coefficients", f"coefficients has {len(named)} matrices; expected at least 2")
    return solve(
        Coefficients(named),
        pencil=False,
        method=method,
        vectors=vectors,
        report=report,
        near=near,
        count=count,
        threads=threads,
        progress=progress,
    )
