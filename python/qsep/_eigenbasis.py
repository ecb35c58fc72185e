"""The eigenvectors of a Hermitian matrix in factored form."""

from typing import Any, Self, cast

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Array
from ._binding import CData
from ._native import lib
from ._operator import Operator
from ._sparse import Reordered


class Eigenbasis(Operator):
    """The unitary Q of A = Q diag(values) Q^H, from `eigh(A, factored=True)`.

    `Q @ x`, `Q.H @ x` and `Q.column(j)` take O(n log n) for each vector.
    """

    _MULTIPLY = "qsep_eigenbasis_multiply"

    def __init__(self, handle: CData, numbering: Reordered, adjoint: bool = False) -> None:
        self._handle, self._numbering, self._adjoint = handle, numbering, adjoint
        self._size, self._dtype = numbering.matrix._size, numbering.matrix._dtype

    def _multiply(self, op: int, x: object) -> Array:
        if op == lib.QSEP_TRANSPOSE:
            return self._multiply(lib.QSEP_ADJOINT, np.conj(np.asarray(x))).conj()
        if (op == lib.QSEP_ADJOINT) != self._adjoint:
            return super()._multiply(lib.QSEP_ADJOINT, self._numbering.forward("x", x))
        product: Array = self._numbering.back(super()._multiply(lib.QSEP_NO_TRANSPOSE, x))
        return product

    def __matmul__(self, x: ArrayLike, /) -> Array:
        return self.matvec(x)

    @property
    def H(self) -> Self:
        """The adjoint, which is the inverse."""
        return type(self)(self._handle, self._numbering, not self._adjoint)

    def column(self, index: ArrayLike | slice) -> Array:
        """What `[:, index]` gives of an array, for an integer, a list, a slice or a mask.

        The columns of Q are the eigenvectors.
        """
        places = np.asarray(np.arange(self._size)[cast("Any", index),])
        if places.ndim > 1:
            raise IndexError(f"index has shape {places.shape}; expected at most one axis")
        units = np.zeros((self._size, places.size))
        units[places.ravel(), np.arange(places.size)] = 1
        return self.matvec(units if places.ndim else units[:, 0])

    def __repr__(self) -> str:
        return f"<qsep.Eigenbasis {self._size} x {self._size}, {self._dtype}>"
