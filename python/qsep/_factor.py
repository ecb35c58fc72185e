"""Factorizations to use again, and the qd steps on them."""

import threading
import warnings
from typing import Any, Literal, Unpack, overload

import numpy as np
from numpy.typing import ArrayLike

from . import _arrays as arrays
from ._arrays import Array, DType
from ._binding import CData, Report, call, enum_name, enum_value, holding, make
from ._errors import IllConditionedError, invalid
from ._matrix import Matrix, handle_of, norm_value
from ._native import ffi, lib
from ._operator import SlogdetResult, Trans, dtype_of, op_value, sweep
from ._solve import Accuracy, Method, checked_solution, solve_options
from ._sparse import Reordered, Sparse, as_matrix

_CONFLICT = "a factorization cannot change while another thread uses it"


class _Shared:
    """Gives a handle to any number of readers or to one writer, since the calls run without the GIL."""

    def __init__(self, handle: CData) -> None:
        self._handle = handle
        self._readers: list[None] = []
        self._writer = threading.Lock()

    def __enter__(self) -> CData:
        self._readers.append(None)
        if self._writer.locked():
            self._readers.pop()
            raise RuntimeError(_CONFLICT)
        return self._handle

    def __exit__(self, *_: object) -> None:
        self._readers.pop()

    def change(self, function: CData, *arguments: object) -> None:
        with self._writer:
            if self._readers:
                raise RuntimeError(_CONFLICT)
            call(function, self._handle, *arguments)


class Factorization:
    """A factored matrix, from `factorize`, `lu` or `cholesky`. Threads may share it while none changes it."""

    def __init__(self, A: Matrix, method: Method = "auto") -> None:
        code = enum_value("qsep_solve_method", "method", method)
        self._shared = _Shared(make("factor", lib.qsep_factorize, handle_of(A), code))
        self._size, self._dtype = A._size, A._dtype
        self._method = method
        # The handle may read the arrays that these matrices borrow. The first is the one it has factored.
        self._sources = [A]
        self._stepped = False

    @property
    def shape(self) -> tuple[int, int]:
        """The shape of the matrix."""
        return self._size, self._size

    @property
    def dtype(self) -> DType:
        """float64 or complex128."""
        return self._dtype

    @property
    def method(self) -> str:
        """The method in use: "lu", "cholesky" or "stable"."""
        with self._shared as handle:
            return enum_name("qsep_solve_method", lib.qsep_factor_method(handle))

    def _change(self, function: CData, argument: object) -> None:
        self._shared.change(function, argument)
        with self._shared as handle:
            self._dtype = dtype_of(lib.qsep_factor_type(handle))

    def _sweep(self, function: str, name: str, value: ArrayLike, trans: Trans) -> Array:
        with self._shared as handle:
            return sweep(
                function, handle, op_value(trans), *arrays.columns(name, value, self._size, self._dtype)
            )

    def _matrix(self, function: CData) -> Matrix:
        with self._shared as handle:
            return Matrix._wrap(holding(make("matrix", function, handle), *self._sources))

    @overload
    def solve(
        self, y: ArrayLike, *, trans: Trans = ..., report: Literal[False] = ..., **accuracy: Unpack[Accuracy]
    ) -> Array: ...
    @overload
    def solve(
        self, y: ArrayLike, *, trans: Trans = ..., report: Literal[True], **accuracy: Unpack[Accuracy]
    ) -> tuple[Array, Report]: ...
    def solve(
        self, y: ArrayLike, *, trans: Trans = "N", report: bool = False, **accuracy: Unpack[Accuracy]
    ) -> Any:
        """Solves A x = y, checks the residual and refines x if need be, with the options of `qsep.solve`."""
        n, options = self._size, solve_options("auto", accuracy)
        with self._shared as handle:
            b, count = arrays.columns("y", y, n, self._dtype)
            x = np.empty(b.shape, b.dtype)
            inputs, output = (handle, op_value(trans), count, arrays.pointer(b), n), arrays.pointer(x)
            call(arrays.typed("qsep_factor_solve", b.dtype), *inputs, output, n)
            refine = arrays.typed("qsep_factor_refine", b.dtype)
            return checked_solution(refine, (*inputs, options, output, n), x, report)

    def substitute(self, y: ArrayLike, *, trans: Trans = "N") -> Array:
        """`solve` with no look at the residual: x is finite, and as accurate as the factors allow."""
        return self._sweep("qsep_factor_solve", "y", y, trans)

    def slogdet(self) -> SlogdetResult:
        """The sign and the logarithm of the determinant, from these factors; `qsep.slogdet` checks them."""
        with self._shared as handle:
            sign, log = np.empty(1, self._dtype), ffi.new("double *")
            call(arrays.typed("qsep_factor_logdet", sign.dtype), handle, arrays.pointer(sign), log)
        return SlogdetResult(sign.item(), log[0])

    def rcond(self, ord: float = 1) -> float:
        """An estimate of 1 / (|A| |A^-1|) in the 1-norm or the infinity norm; 0 for a singular matrix."""
        estimate = ffi.new("double *")
        with self._shared as handle:
            call(lib.qsep_factor_rcond, handle, norm_value(ord), estimate)
        return float(estimate[0])

    def refactor(self, A: Matrix) -> None:
        """Factors another matrix of the same size, in the same storage if it has the same structure.

        After a numerical failure the factorization can only be refactored.
        """
        handle = handle_of(A)
        if A.shape != self.shape:
            raise invalid("A", f"A has shape {A.shape}; expected {self.shape}")
        try:
            self._change(lib.qsep_refactorize, handle)
        except BaseException:
            self._sources.append(A)  # a failure may leave the handle on either matrix
            raise
        self._sources, self._stepped = [A], False

    def __reduce__(self) -> tuple[Any, ...]:
        matrix = self._matrix(lib.qsep_factor_product_lu) if self._stepped else self._sources[0]
        return type(self), (matrix, self._method) if type(self) is Factorization else (matrix,)

    def __repr__(self) -> str:
        return f"<qsep.{type(self).__name__} {self._size} x {self._size}, {self.dtype}, method {self.method}>"


class _Triangular(Factorization):
    @property
    def L(self) -> Matrix:
        """The lower factor. That of LU has identity diagonal blocks."""
        return self._matrix(lib.qsep_factor_lower)

    @property
    def U(self) -> Matrix:
        """The upper factor. That of Cholesky is the adjoint of L."""
        return self._matrix(lib.qsep_factor_upper)


class LU(_Triangular):
    """A = L U, pivoting only inside diagonal blocks, and the qd steps, which change the factors in place.

    A step that raises `BreakdownError` leaves them as they were, so that another shift can be tried.

    >>> F = qsep.lu(qsep.Matrix.from_dense([[3, 1], [2, 2]]))
    >>> for _ in range(30):
    ...     F.qds()
    >>> F.product().diagonal().round(12)
    array([4., 1.])
    """

    def __init__(self, A: Matrix) -> None:
        super().__init__(A, "lu")

    def stqd(self, shift: complex) -> None:
        """The stationary step: replaces L and U by the factors of L U - shift I."""
        self._change(lib.qsep_factor_stqd, complex(shift))
        self._stepped = True

    def qds(self, shift: complex = 0) -> None:
        """The progressive step, one LR iteration: replaces L and U by the factors of U L - shift I."""
        self._change(lib.qsep_factor_qds, complex(shift))
        self._stepped = True

    def product(self, *, reverse: bool = False) -> Matrix:
        """L U, or with `reverse` U L, with the block sizes and orders of the factors."""
        return self._matrix(lib.qsep_factor_product_ul if reverse else lib.qsep_factor_product_lu)


class Cholesky(_Triangular):
    """A = L L^H for a Hermitian positive definite matrix.

    >>> F = qsep.cholesky(qsep.Matrix.from_dense([[4, 2], [2, 10]]))
    >>> F.multiply([1, 1]), F.divide([2, 4]), round(float(F.quadratic([2, 4])), 12)
    (array([2., 4.]), array([1., 1.]), 2.0)
    """

    def __init__(self, A: Matrix) -> None:
        super().__init__(A, "cholesky")

    def multiply(self, x: ArrayLike, *, trans: Trans = "N") -> Array:
        """L x. If x is white noise, L x has covariance A."""
        return self._sweep("qsep_cholesky_multiply", "x", x, trans)

    def divide(self, x: ArrayLike, *, trans: Trans = "N") -> Array:
        """L^-1 x. If x has covariance A, L^-1 x is white noise."""
        return self._sweep("qsep_cholesky_divide", "x", x, trans)

    def quadratic(self, x: ArrayLike) -> Any:
        """x^H A^-1 x, for a vector or for each column."""
        with self._shared as handle:
            vectors, count = arrays.columns("x", x, self._size, self._dtype)
            forms = np.empty(vectors.shape[:-1])
            function = arrays.typed("qsep_cholesky_quadratic", vectors.dtype)
            call(function, handle, count, arrays.pointer(vectors), self._size, arrays.pointer(forms))
        return forms[()]


class _ReorderedFactorization(Factorization):
    """Of a SciPy sparse matrix. Its triangular factors would be in another numbering, and are not offered."""

    def __init__(self, A: Matrix | Sparse, method: Method = "auto") -> None:
        with Reordered(A) as self._reordered:
            super().__init__(self._reordered.matrix, method)

    def solve(self, y: ArrayLike, **options: Any) -> Any:
        with self._reordered as B:
            return B.back(super().solve(B.forward("y", y), **options))

    def substitute(self, y: ArrayLike, *, trans: Trans = "N") -> Array:
        with self._reordered as B:
            x: Array = B.back(super().substitute(B.forward("y", y), trans=trans))
        return x

    def refactor(self, A: Matrix | Sparse) -> None:
        with Reordered(A) as B:
            super().refactor(B.matrix)
        self._reordered = B

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._reordered.matrix, self._method), {"_reordered": self._reordered}


def factorize(A: Matrix | Sparse, method: Method = "auto") -> Factorization:
    """Factors any matrix in O(n). "auto" takes Cholesky or LU where that proves accurate, else "stable".

    >>> F = qsep.factorize(qsep.Matrix.from_banded((1, 1), [[0, 1, 1, 1], [0, 0, 0, 0], [1, 1, 1, 0]]))
    >>> F.method, F.solve([1, 2, 3, 4])
    ('stable', array([-2.,  1.,  4.,  2.]))
    """
    if not isinstance(A, Matrix):
        return _ReorderedFactorization(A, method)
    return LU(A) if method == "lu" else Cholesky(A) if method == "cholesky" else Factorization(A, method)


def lu(A: Matrix) -> LU:
    """The block LU factorization. `BreakdownError` names the block of a singular pivot."""
    return LU(A)


def cholesky(A: Matrix) -> Cholesky:
    """The Cholesky factorization. `NotPositiveDefiniteError` names the block at which it fails."""
    return Cholesky(A)


@overload
def slogdet(A: Matrix | Sparse, *, report: Literal[False] = ...) -> SlogdetResult: ...
@overload
def slogdet(A: Matrix | Sparse, *, report: Literal[True]) -> tuple[SlogdetResult, Report]: ...
def slogdet(A: Matrix | Sparse, *, report: bool = False) -> Any:
    """The sign and the logarithm of the determinant, checked, in O(n); (0, -inf) for a singular matrix.

    `report=True` returns (result, report), whose `relative_error` estimates the error of the logarithm.
    Without it, a result that has no correct digit comes with a `RuntimeWarning`.

    >>> sign, logabsdet = qsep.slogdet(qsep.Matrix.from_dense([[0, 2], [3, 0]]))
    >>> sign, round(logabsdet, 6)
    (-1.0, 1.791759)
    """
    A = as_matrix(A)
    handle = A._handle
    sign, numbers = np.empty(1, A._dtype), ffi.new("double[2]")
    try:
        call(
            arrays.typed("qsep_matrix_logdet", sign.dtype), handle, arrays.pointer(sign), numbers, numbers + 1
        )
    except IllConditionedError as error:
        if not report:
            warnings.warn(str(error), RuntimeWarning, stacklevel=2)
    result = SlogdetResult(sign.item(), numbers[0])
    return (result, Report(relative_error=numbers[1])) if report else result
