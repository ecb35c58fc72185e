"""SciPy's sparse matrices as arguments: reordered if that helps, with results in the caller's numbering."""

import re
from typing import Any, Protocol, Self, cast

import numpy as np

from . import _arrays as arrays
from ._binding import call
from ._constructors import sparse_entries, triplet_arguments
from ._errors import Error, NumericalError
from ._matrix import Matrix, handle_of
from ._native import ffi, lib


class Sparse(Protocol):
    """A SciPy sparse array or matrix."""

    def tocoo(self) -> Any: ...


class Reordered:
    """A sparse matrix S as `matrix` = S[rows][:, rows].

    `rows` is None if the numbering is kept, as that of a Matrix always is.
    As a context, it takes the place and the result in an exception back to the caller's numbering.
    """

    def __init__(self, S: Matrix | Sparse) -> None:
        self.rows: arrays.Array | None = None
        if isinstance(S, Matrix) or not hasattr(S, "tocoo"):
            handle_of(S)
            self.matrix = cast("Matrix", S)
            return
        dtype, arguments = triplet_arguments(*sparse_entries(S))
        matrix, ordering = ffi.new("qsep_matrix **"), ffi.new("qsep_ordering **")
        try:
            call(arrays.typed("qsep_matrix_from_triplets_reordered", dtype), *arguments, matrix, ordering)
        finally:
            handle, found = (
                ffi.gc(matrix[0], lib.qsep_matrix_free),
                ffi.gc(ordering[0], lib.qsep_ordering_free),
            )
        self.matrix = Matrix._wrap(handle)
        if found:
            self.rows = arrays.view(found.rows, found.size, arrays.INDEX, found)

    def forward(self, name: str, vectors: Any) -> Any:
        """A vector or columns, in the numbering of `matrix`."""
        if self.rows is None:
            return vectors
        n = len(self.rows)
        return arrays.shaped(name, vectors, (n,), (n, "k"))[self.rows]

    def back(self, found: Any) -> Any:
        """A vector or columns, alone or with a report, in the caller's numbering."""
        if isinstance(found, tuple):
            return self.back(found[0]), found[1]
        if self.rows is None:
            return found
        places = np.empty_like(self.rows)
        places[self.rows] = np.arange(len(places))
        return found.T.take(places, axis=-1).T

    def __enter__(self) -> Self:
        return self

    def __exit__(self, _kind: object, error: BaseException | None, _traceback: object) -> None:
        if self.rows is None or not isinstance(error, Error):
            return
        if isinstance(error, NumericalError) and error.result is not None:
            error.result = self.back(error.result)
        for place in ("block", "row"):
            if (index := getattr(error, place)) is not None:
                setattr(error, place, int(self.rows[index]))
                error.args = (re.sub(rf"\b{place} {index}\b", f"{place} {self.rows[index]}", str(error)),)


def as_matrix(A: Matrix | Sparse) -> Matrix:
    """For results that do not depend on the numbering."""
    return A if isinstance(A, Matrix) else Reordered(A).matrix
