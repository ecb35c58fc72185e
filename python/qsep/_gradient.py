"""Gradients by the generators of a matrix: the rules that a wrapper for automatic differentiation needs."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _arrays as arrays
from . import _generators as generators
from ._arrays import Array, DType
from ._binding import call
from ._factor import slogdet
from ._matrix import Matrix, handle_of


def _room(A: Matrix, dtype: DType) -> tuple[generators.Layout, dict[str, Array]]:
    layout = generators.read_layout(handle_of(A)) | {"constant": 0}
    lengths = generators._lengths(generators._layout_struct(layout))
    return layout, {letter: np.empty(n, dtype) for letter, n in zip(generators.LETTERS, lengths, strict=True)}


def _by_letter(layout: generators.Layout, flat: dict[str, Array]) -> dict[str, Any]:
    return {name: x for name, x in generators.unpack(layout, flat).items() if name in flat}


def logdet_gradient(A: Matrix) -> tuple[float, dict[str, Any]]:
    """log |det A| of any nonsingular matrix, and its gradient by the generators, in O(n).

    The gradient has the letters and the shapes of `A.generators()`. A change dX of a generator changes the
    value by `np.vdot(gradient[X], dX).real`. In a Hermitian matrix p, a and q stand for both triangles.

    >>> A = qsep.Matrix(d=[2, 5], p=[0, 1], a=[0, 0], q=[3, 0], hermitian=True)
    >>> value, g = qsep.logdet_gradient(A)
    >>> g["d"].round(9), g["q"][0].round(9)
    (array([5., 2.]), array([-6.]))
    """
    handle = handle_of(A)
    layout, flat = _room(A, A.dtype)
    call(arrays.typed("qsep_logdet_gradient", A.dtype), handle, arrays.pointers("qsep_gradient", flat))
    return slogdet(A).logabsdet, _by_letter(layout, flat)


def quadratic_gradient(A: Matrix, y: ArrayLike) -> tuple[Any, dict[str, Any]]:
    """y^H A^-1 y for a vector and any nonsingular matrix, and the gradient of its real part, in O(n).

    The gradient is as that of `logdet_gradient`, and has the entry "y" too.

    >>> value, g = qsep.quadratic_gradient(qsep.Matrix(d=[1, 4]), [1, 2])
    >>> value, g["d"], g["y"]
    (2.0, array([-1.  , -0.25]), array([2., 1.]))
    """
    handle, n = handle_of(A), A.shape[0]
    vector, _ = arrays.columns("y", arrays.shaped("y", y, (n,)), n, A.dtype)
    layout, flat = _room(A, vector.dtype)
    form, by_y = np.empty(1, vector.dtype), np.empty(n, vector.dtype)
    outputs = arrays.pointer(form), arrays.pointers("qsep_gradient", flat), arrays.pointer(by_y)
    call(arrays.typed("qsep_quadratic_gradient", vector.dtype), handle, arrays.pointer(vector), *outputs)
    if A.dtype != vector.dtype:
        flat = {letter: x.real.copy() for letter, x in flat.items()}
    return form.item(), _by_letter(layout, flat) | {"y": by_y}
