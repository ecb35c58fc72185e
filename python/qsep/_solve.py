"""Linear systems, determinants and inverses in one call."""

from typing import Any, Literal, TypeAlias, TypedDict, Unpack, overload

import numpy as np
from numpy.typing import ArrayLike

from . import _arrays as arrays
from ._arrays import Array
from ._binding import ERROR, CData, Report, call, enum_value, exception, read_report, struct
from ._errors import IllConditionedError, InaccurateError, invalid
from ._matrix import Matrix, handle_of
from ._native import ffi, lib
from ._operator import Trans, op_value
from ._sparse import Reordered, Sparse

Method: TypeAlias = Literal["auto", "lu", "cholesky", "stable"]
_REPORT, _REPORT_DEFAULTS = ffi.typeof("qsep_solve_report *"), (ffi.sizeof("qsep_solve_report"),)


class Accuracy(TypedDict, total=False):
    tolerance: float
    max_refinements: int
    estimate_condition: bool
    estimate_forward_error: bool


def solve_options(method: str, accuracy: Accuracy) -> CData:
    if method == "auto" and not accuracy:
        return ffi.NULL
    fields: dict[str, Any] = dict(accuracy)
    if unknown := fields.keys() - Accuracy.__annotations__.keys():
        raise TypeError(f"unexpected keyword argument {unknown.pop()!r}")
    if (steps := accuracy.get("max_refinements")) is not None:
        if steps < 0:
            raise invalid("max_refinements", f"max_refinements is {steps}; expected at least 0")
        fields["max_refinements"] = steps or -1
    return struct("qsep_solve_options", method=enum_value("qsep_solve_method", "method", method), **fields)


def checked_solution(function: CData, arguments: tuple[object, ...], x: Array, wanted: bool) -> Any:
    """Calls a function that fills the transposed columns x, and whose last output is a qsep_solve_report."""
    # This is `struct` and `call` written out, which saves a fifth of the time of a small solve.
    report, detail = ffi.new(_REPORT, _REPORT_DEFAULTS), ffi.new(ERROR)
    if status := function(*arguments, report, detail):
        error = exception(status, detail)
        if isinstance(error, IllConditionedError | InaccurateError):
            error.result, error.report = x.T, read_report(report)
        raise error
    return (x.T, read_report(report)) if wanted else x.T


@overload
def solve(
    A: Matrix | Sparse,
    y: ArrayLike,
    *,
    method: Method = ...,
    trans: Trans = ...,
    report: Literal[False] = ...,
    **accuracy: Unpack[Accuracy],
) -> Array: ...
@overload
def solve(
    A: Matrix | Sparse,
    y: ArrayLike,
    *,
    method: Method = ...,
    trans: Trans = ...,
    report: Literal[True],
    **accuracy: Unpack[Accuracy],
) -> tuple[Array, Report]: ...
def solve(
    A: Matrix | Sparse,
    y: ArrayLike,
    *,
    method: Method = "auto",
    trans: Trans = "N",
    report: bool = False,
    **accuracy: Unpack[Accuracy],
) -> Any:
    """Solves A x = y in O(n), for y of shape (n,) or (n, k), and checks the residual.

    `trans` "T" or "H" solves with the transpose or the adjoint. `tolerance` is the largest backward error
    that succeeds (default (32 + 4 sqrt(n)) 2^-53), `max_refinements` bounds iterative refinement (default
    5), `estimate_condition` asks for `rcond` even when nothing suggests that it is small, and
    `estimate_forward_error` for a bound on the relative error of x. Rows and columns may be in any units.
    A SciPy sparse matrix is reordered if that helps; y and x keep their numbering.

    `report=True` returns (x, report), with `method`, `refinements`, `backward_error`, `row_error` (the same
    row by row), `rcond`, `scaled_rcond` and `forward_error`; an estimate that was not made is -1.
    `IllConditionedError` and `InaccurateError` carry the best x as `result`.

    >>> A = qsep.Matrix.from_dense([[0, 2], [4, 0]])
    >>> x, report = qsep.solve(A, [2, 8], report=True)
    >>> x, report.backward_error < 1e-15
    (array([2., 1.]), True)
    """
    if not isinstance(A, Matrix):
        with Reordered(A) as B:
            found = solve(B.matrix, B.forward("y", y), method=method, trans=trans, report=True, **accuracy)
        return B.back(found if report else found[0])
    handle, n = A._handle, A._size
    b, count = arrays.columns("y", y, n, A._dtype)
    x, options = np.empty(b.shape, b.dtype), solve_options(method, accuracy)
    arguments = handle, op_value(trans), count, arrays.pointer(b), n, options, arrays.pointer(x), n
    return checked_solution(arrays.typed("qsep_solve", b.dtype), arguments, x, report)


def inv(A: Matrix) -> Matrix:
    """The inverse, with the same block sizes and orders, in O(n). Its residual is checked.

    >>> qsep.inv(qsep.Matrix.from_dense([[2, 1], [1, 1]])).to_dense().round(12)
    array([[ 1., -1.],
           [-1.,  2.]])
    """
    handle_of(A)
    return A._derive(lib.qsep_matrix_inverse)


def inv_diagonal(A: Matrix | Sparse) -> Array:
    """The diagonal of the inverse, in O(n).

    >>> qsep.inv_diagonal(qsep.Matrix.from_dense([[2, 1], [1, 1]]))
    array([1., 2.])
    """
    if not isinstance(A, Matrix):
        with Reordered(A) as B:
            diagonal: Array = B.back(inv_diagonal(B.matrix))
        return diagonal
    return A._fill("qsep_matrix_inverse_diagonal", A._size)


def inv_blocks(A: Matrix) -> Array | list[Array]:
    """The diagonal blocks of the inverse: of shape (blocks, m, m), or a list if their sizes differ."""
    handle_of(A)
    sizes = A.block_sizes
    flat = A._fill("qsep_matrix_inverse_blocks", int(sizes @ sizes))
    m = sizes.max(initial=0)
    if (sizes == m).all():
        return flat.reshape(len(sizes), m, m).swapaxes(1, 2)
    ends = np.cumsum(sizes * sizes)
    return [flat[end - m * m : end].reshape(m, m).T for m, end in zip(sizes, ends, strict=True)]


def logdet_quadratic(A: Matrix | Sparse, x: ArrayLike) -> tuple[float, Any]:
    """log det A, and x^H A^-1 x for each column x, in one sweep that stores no factor.

    The matrix must be positive definite and stored as Hermitian.

    >>> logdet, form = qsep.logdet_quadratic(qsep.Matrix(d=[1, 4], hermitian=True), [1, 2])
    >>> round(logdet, 6), float(form)
    (1.386294, 2.0)
    """
    if not isinstance(A, Matrix):
        with Reordered(A) as B:
            return logdet_quadratic(B.matrix, B.forward("x", x))
    handle, n = A._handle, A._size
    vectors, count = arrays.columns("x", x, n, A._dtype)
    logdet, forms = ffi.new("double *"), np.empty(vectors.shape[:-1])
    function = arrays.typed("qsep_logdet_quadratic", vectors.dtype)
    call(function, handle, count, arrays.pointer(vectors), n, logdet, arrays.pointer(forms))
    return logdet[0], forms[()]
