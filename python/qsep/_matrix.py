"""The block quasiseparable matrix and its arithmetic."""

import numbers
import operator
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike

from . import _arrays as arrays
from . import _generators as generators
from ._arrays import Array, Blocks
from ._binding import CData, call, make
from ._constructors import Constructors
from ._errors import invalid
from ._generators import Layout
from ._native import ffi, lib
from ._operator import combine_lazily, dtype_of, is_linear_operator


def norm_value(order: float) -> int:
    if order not in (1, np.inf):
        raise invalid("ord", f"ord is {order!r}; expected 1 or inf")
    norm: int = lib.QSEP_NORM_ONE if order == 1 else lib.QSEP_NORM_INFINITY
    return norm


class Matrix(Constructors):
    """A block quasiseparable matrix. For block row i and block column j:

        A[i, j] = p[i] a[i-1] ... a[j+1] q[j]   (i > j)
        A[i, i] = d[i]
        A[i, j] = g[i] b[i+1] ... b[j-1] h[j]   (i < j)

    With scalar entries d has shape (n,); p, q, g, h (n, r); a, b (n, r, r), or (n, r) when diagonal. With
    m x m blocks d has shape (n, m, m); p, g (n, m, r); q, h (n, r, m). Lists of arrays give unequal sizes.
    Entries that the formula never reads are ignored. A generator made by `np.broadcast_to` is stored once.

    Without g, b, h, `hermitian` says whether the upper triangle mirrors the lower one or is zero.
    With `a_width=w`, each a[k] is banded, with entry (i, j) at a[k][w + i - j, j]; `b_width` likewise.

    Arrays that already have the library's layout are borrowed, and must not change while the matrix or a
    factorization of it is in use. `copy=True` lifts that rule.

    >>> one = np.ones((3, 1))
    >>> A = qsep.Matrix(d=[4, 4, 4], p=one, a=one / 2, q=one, hermitian=True)
    >>> A.to_dense()
    array([[4. , 1. , 0.5],
           [1. , 4. , 1. ],
           [0.5, 1. , 4. ]])
    >>> A @ [1, 0, 2]
    array([5. , 3. , 8.5])
    >>> (2 * A + A @ A.T).orders
    (3, 3)
    """

    _MULTIPLY = "qsep_matrix_multiply"

    def __init__(
        self,
        *,
        d: Blocks,
        p: Blocks | None = None,
        a: Blocks | None = None,
        q: Blocks | None = None,
        g: Blocks | None = None,
        b: Blocks | None = None,
        h: Blocks | None = None,
        hermitian: bool | None = None,
        a_width: int | None = None,
        b_width: int | None = None,
        copy: bool = False,
    ) -> None:
        others = zip("paqgbh", (p, a, q, g, b, h), strict=True)
        given = {"d": d} | {letter: value for letter, value in others if value is not None}
        layout, flat = generators.pack(given, hermitian, {"a": a_width, "b": b_width})
        self._adopt(generators.from_flat(layout, flat, copy))

    def _adopt(self, handle: CData) -> None:
        self._handle = handle
        self._size = lib.qsep_matrix_size(handle)
        self._dtype = dtype_of(lib.qsep_matrix_type(handle))

    def _derive(self, function: CData, *arguments: object) -> "Matrix":
        return Matrix._wrap(make("matrix", function, self._handle, *arguments))

    def _fill(self, name: str, shape: int | tuple[int, ...]) -> Array:
        result = np.empty(shape, self._dtype)
        call(arrays.typed(name, self._dtype), self._handle, arrays.pointer(result))
        return result

    @property
    def hermitian(self) -> bool:
        """Whether the matrix is stored as Hermitian."""
        return bool(generators.read_layout(self._handle)["hermitian"])

    @property
    def orders(self) -> tuple[int, int]:
        """The largest lower and upper order."""
        layout = generators.read_layout(self._handle)
        return layout["lower_order"], layout["upper_order"]

    @property
    def compression_error(self) -> tuple[float, float]:
        """How far `from_dense` or `load` moved the entries: relative to the infinity norm, and to each row.

        Both are 0 if the entries were kept, and for a matrix that was made in any other way.
        """
        errors = ffi.new("double[2]")
        call(lib.qsep_matrix_compression_error, self._handle, errors, errors + 1)
        return errors[0], errors[1]

    @property
    def block_sizes(self) -> Array:
        """The rows of each block."""
        layout = generators.read_layout(self._handle)
        return np.broadcast_to(
            layout["block_sizes" if "block_sizes" in layout else "block_size"], layout["blocks"]
        )

    def generators(self) -> dict[str, Any]:
        """Read-only views of the generators, such that `Matrix(**A.generators())` is A again."""
        return generators.unpack(*generators.to_flat(self._handle, self._dtype))

    def to_dense(self) -> Array:
        """All n x n entries."""
        dense = np.empty(self.shape, self._dtype)
        call(
            arrays.typed("qsep_matrix_to_dense", self._dtype), self._handle, arrays.pointer(dense), self._size
        )
        return dense.T

    def diagonal(self) -> Array:
        """The n diagonal entries."""
        return self._fill("qsep_matrix_diagonal", self._size)

    def trace(self) -> Any:
        """The sum of the diagonal entries."""
        return self._fill("qsep_matrix_trace", 1)[0]

    def norm_estimate(self, ord: float = 1) -> float:
        """The 1-norm or the infinity norm, from below, and rarely less than a third of it."""
        estimate = ffi.new("double *")
        call(lib.qsep_matrix_norm, self._handle, norm_value(ord), estimate)
        return float(estimate[0])

    def __getitem__(self, key: Any) -> Any:
        """Entries, indexed as in NumPy. Each costs time in proportion to its distance from the diagonal."""
        if isinstance(key, tuple) and len(key) == 2 and type(key[0]) is type(key[1]) is int:
            if not all(-self._size <= index < self._size for index in key):
                raise IndexError(f"index {key} is out of bounds for shape {self.shape}")
            rows, columns = (np.asarray(index % self._size) for index in key)
        else:
            indices = np.arange(self._size)
            rows, columns = (np.broadcast_to(x, self.shape)[key] for x in (indices[:, None], indices))
        values = np.empty(rows.shape, self._dtype)
        places = (arrays.pointer(arrays.packed(x, arrays.INDEX)) for x in (rows, columns))
        entries = arrays.typed("qsep_matrix_entries", self._dtype)
        call(entries, self._handle, values.size, *places, arrays.pointer(values))
        return values[()]

    @property
    def T(self) -> "Matrix":
        """The transpose."""
        return self._derive(lib.qsep_matrix_transpose)

    @property
    def H(self) -> "Matrix":
        """The conjugate transpose."""
        return self._derive(lib.qsep_matrix_adjoint)

    def add_diagonal(self, diagonal: ArrayLike) -> "Matrix":
        """A + diag(diagonal), for n numbers, or for one that serves every row.

        >>> qsep.Matrix(d=[1, 2]).add_diagonal(10).diagonal()
        array([11., 12.])
        """
        values = arrays.shaped("diagonal", diagonal, (), (self._size,))
        if values.ndim == 0:
            return self._derive(lib.qsep_matrix_shift, complex(values))
        dtype = arrays.common_type(values)
        add = arrays.typed("qsep_matrix_add_diagonal", dtype)
        return self._derive(add, arrays.pointer(arrays.packed(values, dtype)))

    def recompress(self, tolerance: float = 0) -> "Matrix":
        """The same matrix with minimal orders; `tolerance` is as in `from_dense`.

        >>> A = qsep.Matrix.from_low_rank(np.ones(9), np.arange(9))
        >>> (A + A).orders, (A + A).recompress().orders
        ((2, 2), (1, 1))
        """
        return self._derive(lib.qsep_matrix_recompress, tolerance)

    @overload
    def __add__(self, other: "Matrix") -> "Matrix": ...
    @overload
    def __add__(self, other: Any) -> Any: ...
    def __add__(self, other: Any) -> Any:
        if not isinstance(other, Matrix):
            return super().__add__(other)
        return self._derive(lib.qsep_matrix_sum, other._handle)

    @overload
    def __sub__(self, other: "Matrix") -> "Matrix": ...
    @overload
    def __sub__(self, other: Any) -> Any: ...
    def __sub__(self, other: Any) -> Any:
        return self + -other if isinstance(other, Matrix) else super().__sub__(other)

    def __mul__(self, factor: complex) -> "Matrix":
        if not _is_number(factor):
            return NotImplemented
        return self._derive(lib.qsep_matrix_scale, complex(factor))

    __rmul__ = __mul__

    def __truediv__(self, divisor: complex) -> "Matrix":
        return self * (1 / complex(divisor)) if _is_number(divisor) else NotImplemented

    def __neg__(self) -> "Matrix":
        return self * -1

    def __pos__(self) -> "Matrix":
        return self

    @overload
    def __matmul__(self, other: "Matrix", /) -> "Matrix": ...
    @overload
    def __matmul__(self, other: ArrayLike, /) -> Array: ...
    @overload
    def __matmul__(self, other: Any, /) -> Any: ...
    def __matmul__(self, other: Any, /) -> Any:
        if isinstance(other, Matrix):
            return self._derive(lib.qsep_matrix_product, other._handle)
        if not isinstance(other, np.ndarray) and is_linear_operator(other):
            return combine_lazily(operator.matmul, self, other)
        return self._multiply(lib.QSEP_NO_TRANSPOSE, other)

    def __getstate__(self) -> tuple[Layout, dict[str, Array]]:
        return generators.to_flat(self._handle, self._dtype)

    def __setstate__(self, state: tuple[Layout, dict[str, Array]]) -> None:
        self._adopt(generators.from_saved(*state))

    def __repr__(self) -> str:
        n, kind = self._size, f"{'Hermitian ' if self.hermitian else ''}{self._dtype}"
        return f"<qsep.Matrix {n} x {n}, {kind}, {len(self.block_sizes)} blocks, orders {self.orders}>"


def _is_number(value: object) -> bool:
    return isinstance(value, numbers.Number) or (isinstance(value, np.ndarray) and value.ndim == 0)


def handle_of(A: object) -> CData:
    if not isinstance(A, Matrix):
        hint = "its to_matrix()" if hasattr(A, "to_matrix") else "Matrix.from_dense or Matrix.from_sparse"
        raise TypeError(f"A must be a qsep.Matrix, not {type(A).__name__}; use {hint}")
    return A._handle
