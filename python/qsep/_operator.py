"""What every kind of matrix shares: a handle, and products with dense arrays."""

import operator
import sys
from collections.abc import Callable
from typing import Any, ClassVar, Literal, NamedTuple, Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from . import _arrays as arrays
from ._arrays import Array, DType
from ._binding import CData, call
from ._errors import invalid
from ._native import lib

Trans: TypeAlias = Literal["N", "T", "H"]
_OPS: dict[str, int] = {"N": lib.QSEP_NO_TRANSPOSE, "T": lib.QSEP_TRANSPOSE, "H": lib.QSEP_ADJOINT}


def op_value(trans: str) -> int:
    if trans not in _OPS:
        raise invalid("trans", f"trans is {trans!r}; expected 'N', 'T' or 'H'")
    return _OPS[trans]


def dtype_of(kind: int) -> DType:
    return arrays.COMPLEX if kind == lib.QSEP_COMPLEX else arrays.REAL


def sweep(name: str, handle: CData, op: int, x: Array, count: int) -> Array:
    """Calls a function that maps the columns x, as `arrays.columns` gives them, to as many new ones."""
    n, y = x.shape[-1], np.empty(x.shape, x.dtype)
    call(arrays.typed(name, x.dtype), handle, op, count, arrays.pointer(x), n, arrays.pointer(y), n)
    return y.T


def is_linear_operator(value: object) -> bool:
    """Whether it is one of SciPy's, which cannot exist before SciPy is imported."""
    linalg = sys.modules.get("scipy.sparse.linalg")
    return linalg is not None and isinstance(value, linalg.LinearOperator)


def combine_lazily(operation: Callable[[Any, Any], Any], left: object, right: object) -> Any:
    """The result as a `LinearOperator` if either operand is one, and otherwise NotImplemented."""
    if not (is_linear_operator(left) or is_linear_operator(right)):
        return NotImplemented
    wrap = sys.modules["scipy.sparse.linalg"].aslinearoperator
    return operation(wrap(left), wrap(right))


class SlogdetResult(NamedTuple):
    """The determinant is `sign * exp(logabsdet)`."""

    sign: complex
    logabsdet: float


class Operator:
    """A square matrix that never changes. SciPy's `aslinearoperator` takes it, and so do its solvers."""

    _MULTIPLY: ClassVar[str]
    _handle: CData
    _size: int
    _dtype: DType

    # NumPy's operators give way to ours, so `x @ A` and `np.float64(2) * A` work.
    __array_ufunc__: ClassVar[None] = None
    ndim: ClassVar[int] = 2

    @classmethod
    def _wrap(cls, handle: CData) -> Self:
        made = cls.__new__(cls)
        made._adopt(handle)
        return made

    def _adopt(self, handle: CData) -> None:
        raise NotImplementedError

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of rows and of columns."""
        return self._size, self._size

    @property
    def dtype(self) -> DType:
        """float64 or complex128."""
        return self._dtype

    def _multiply(self, op: int, x: object) -> Array:
        return sweep(self._MULTIPLY, self._handle, op, *arrays.columns("x", x, self._size, self._dtype))

    def matvec(self, x: ArrayLike) -> Array:
        """A x, for x of shape (n,) or (n, k)."""
        return self._multiply(lib.QSEP_NO_TRANSPOSE, x)

    def rmatvec(self, x: ArrayLike) -> Array:
        """A^H x, for x of shape (n,) or (n, k)."""
        return self._multiply(lib.QSEP_ADJOINT, x)

    matmat, rmatmat = matvec, rmatvec

    def __rmatmul__(self, x: ArrayLike) -> Array:
        rows = arrays.shaped("x", x, (self._size,), ("k", self._size))
        return self._multiply(lib.QSEP_TRANSPOSE, rows.T).T

    def __add__(self, other: Any) -> Any:
        return combine_lazily(operator.add, self, other)

    def __radd__(self, other: Any) -> Any:
        return combine_lazily(operator.add, other, self)

    def __sub__(self, other: Any) -> Any:
        return combine_lazily(operator.sub, self, other)

    def __rsub__(self, other: Any) -> Any:
        return combine_lazily(operator.sub, other, self)

    def __copy__(self) -> Self:
        return self
