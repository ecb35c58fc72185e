"""Matrices from other forms than generators. Each constructor copies its input, unless told not to."""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from . import _arrays as arrays
from ._arrays import Blocks, DType
from ._binding import CData, Progress, holding, make, watched
from ._errors import invalid
from ._native import ffi, lib
from ._operator import Operator


def compress_options(tolerance: float, block_size: int | Sequence[int], progress: Progress | None) -> CData:
    if np.ndim(block_size) == 0:
        return watched("qsep_compress_options", progress, tolerance=tolerance, block_size=block_size)
    sizes = arrays.pointer(arrays.integers("block_size", block_size))
    fields = {"tolerance": tolerance, "blocks": len(sizes), "block_sizes": sizes}
    return holding(watched("qsep_compress_options", progress, **fields), sizes)


def _packed(dtype: DType, array: arrays.Array | None) -> CData:
    return arrays.pointer(None if array is None else arrays.column_major(array, dtype))


def triplet_arguments(
    n: int, rows: ArrayLike, columns: ArrayLike, values: ArrayLike
) -> tuple[DType, tuple[object, ...]]:
    entries = arrays.shaped("values", values, ("k",))
    dtype = arrays.common_type(entries)
    places = [
        arrays.pointer(arrays.integers(name, arrays.shaped(name, indices, entries.shape)))
        for name, indices in (("rows", rows), ("columns", columns))
    ]
    return dtype, (n, len(entries), *places, _packed(dtype, entries))


def sparse_entries(S: Any) -> tuple[int, ArrayLike, ArrayLike, ArrayLike]:
    if not hasattr(S, "tocoo"):
        raise TypeError(f"S must be a SciPy sparse array or matrix, not {type(S).__name__}")
    if len(S.shape) != 2 or S.shape[0] != S.shape[1]:
        raise arrays.wrong_shape("S", S, ("n", "n"))
    entries = S.tocoo()
    return S.shape[0], entries.row, entries.col, entries.data


class Constructors(Operator):
    """The class methods of `Matrix`."""

    @classmethod
    def _from(cls, source: str, dtype: DType, *arguments: object) -> Self:
        return cls._wrap(make("matrix", arrays.typed(f"qsep_matrix_from_{source}", dtype), *arguments))

    @classmethod
    def from_dense(
        cls,
        M: ArrayLike,
        *,
        tolerance: float = 0,
        block_size: int | Sequence[int] = 0,
        progress: Progress | None = None,
    ) -> Self:
        """A square array, in O(n^2): exact if its zeros give about the lowest orders, else compressed.

        Singular values below `tolerance` * |M| are dropped; 0 means working precision in each row and column.
        `compression_error` tells what was lost. `block_size` is the rows per block or a list of them; 0 means
        1, or more if the orders are large.

        >>> t = np.arange(50.0)
        >>> qsep.Matrix.from_dense(np.exp(-abs(t[:, None] - t) / 10)).orders
        (1, 1)
        """
        dense = arrays.shaped("M", M, ("n", "n"))
        n, dtype = len(dense), arrays.common_type(dense)
        options = compress_options(tolerance, block_size, progress)
        return cls._from("dense", dtype, n, _packed(dtype, dense), n, options)

    @classmethod
    def from_triplets(cls, n: int, rows: ArrayLike, columns: ArrayLike, values: ArrayLike) -> Self:
        """The n x n matrix with A[rows[i], columns[i]] = values[i], exactly. Repeats are summed.

        >>> qsep.Matrix.from_triplets(2, [0, 1, 1], [1, 0, 0], [5, 1, 2]).to_dense()
        array([[0., 5.],
               [3., 0.]])
        """
        dtype, arguments = triplet_arguments(n, rows, columns, values)
        return cls._from("triplets", dtype, *arguments)

    @classmethod
    def from_sparse(cls, S: Any) -> Self:
        """From a SciPy sparse array or matrix, exactly and in its numbering.

        To have it reordered, give S itself to `solve`, `eigvals` and the like.
        """
        return cls.from_triplets(*sparse_entries(S))

    @classmethod
    def from_banded(cls, l_and_u: tuple[int, int], ab: ArrayLike, *, periodic: bool = False) -> Self:
        """From the storage of `scipy.linalg.solve_banded`: A[i, j] = ab[u + i - j, j].

        With `periodic` the band wraps around, and the corners of `ab` hold the corners of the matrix.

        >>> qsep.Matrix.from_banded((1, 0), [[1, 2, 3], [4, 5, 6]], periodic=True).to_dense()
        array([[1., 0., 6.],
               [4., 2., 0.],
               [0., 5., 3.]])
        """
        lower, upper = l_and_u
        if lower < 0 or upper < 0:
            raise invalid("l_and_u", f"l_and_u is {l_and_u}; expected two bandwidths of at least 0")
        band = arrays.shaped("ab", ab, (int(lower + upper + 1), "n"))
        (rows, n), dtype = band.shape, arrays.common_type(band)
        source = "periodic_band" if periodic else "band"
        return cls._from(source, dtype, n, lower, upper, _packed(dtype, band), rows)

    @classmethod
    def from_hermitian_banded(cls, ab: ArrayLike, *, lower: bool = False) -> Self:
        """From one triangle of a Hermitian band, as `solveh_banded` takes it.

        >>> qsep.Matrix.from_hermitian_banded([[1, 2, 3], [4, 5, 0]], lower=True).to_dense()
        array([[1., 4., 0.],
               [4., 2., 5.],
               [0., 5., 3.]])
        """
        band = arrays.shaped("ab", ab, ("diagonals", "n"))
        (rows, n), dtype = band.shape, arrays.common_type(band)
        if rows == 0:
            raise invalid("ab", f"ab has shape {band.shape}; expected at least one diagonal")
        return cls._from("hermitian_band", dtype, n, rows - 1, bool(lower), _packed(dtype, band), rows)

    @classmethod
    def from_block_tridiagonal(
        cls, lower: Blocks | None, diagonal: Blocks, upper: Blocks | None = None, *, copy: bool = True
    ) -> Self:
        """From the blocks A[k+1, k], A[k, k] and A[k, k+1]: arrays of shape (count, m, m), or lists.

        Without `lower` or without `upper`, the matrix is Hermitian. With `copy=False` it borrows the arrays
        that it can use as they lie, which must not change while it or a factorization of it is in use.

        >>> qsep.Matrix.from_block_tridiagonal([[[4, 5]]], [np.eye(2), [[9]]], [[[2], [3]]]).to_dense()
        array([[1., 0., 2.],
               [0., 1., 3.],
               [4., 5., 9.]])
        """
        sides = {name: x for name, x in (("lower", lower), ("upper", upper)) if x is not None}
        if not sides:
            raise TypeError("lower and upper are both None; a Hermitian matrix needs one of them")
        flags = lib.QSEP_BLOCKS_HERMITIAN if len(sides) == 1 else 0
        sizes: CData = ffi.NULL
        if all(isinstance(blocks, np.ndarray) for blocks in (diagonal, *sides.values())):
            middle = arrays.shaped("diagonal", diagonal, ("n", "m", "m"))
            m = middle.shape[1]
            n, shape = len(middle) if m else 0, (max(len(middle) - 1, 0), m, m)
            parts = {name: arrays.shaped(name, x, shape) for name, x in sides.items()} | {"diagonal": middle}
            beside = next(iter(parts.values()))
            if beside.strides[2] <= beside.strides[1]:
                flags |= lib.QSEP_BLOCKS_ROW_MAJOR
            else:
                parts = {name: x.swapaxes(1, 2) for name, x in parts.items()}
        else:
            rows = [len(arrays.shaped(f"diagonal[{k}]", x, ("m", "m"))) for k, x in enumerate(diagonal)]
            shapes = {
                "lower": (rows[1:], rows[:-1]),
                "diagonal": (rows, rows),
                "upper": (rows[:-1], rows[1:]),
            }
            given = sides | {"diagonal": diagonal}
            parts = {name: _concatenate(name, x, *shapes[name]) for name, x in given.items()}
            n, m, sizes = len(rows), 0, arrays.pointer(np.array(rows, arrays.INDEX))
            copy = False  # these are copies already
        dtype = arrays.common_type(*parts.values())
        parts = {name: arrays.packed(x, dtype) for name, x in parts.items()}
        lists = [arrays.pointer(parts.get(name)) for name in ("lower", "diagonal", "upper")]
        flags |= 0 if copy else lib.QSEP_BLOCKS_BORROW
        handle = make("matrix", arrays.typed("qsep_matrix_from_blocks", dtype), n, m, sizes, *lists, flags)
        return cls._wrap(handle if copy else holding(handle, lists))

    @classmethod
    def from_low_rank(cls, diagonal: ArrayLike | None, U: ArrayLike, V: ArrayLike | None = None) -> Self:
        """diag(diagonal) + U V^H, for U and V of shape (n,) or (n, rank). Without V, V = U.

        >>> qsep.Matrix.from_low_rank([10, 20], [1, 2]).to_dense()
        array([[11.,  2.],
               [ 2., 24.]])
        """
        u = arrays.shaped("U", U, ("n",), ("n", "rank"))
        n, rank = len(u), u.shape[1] if u.ndim == 2 else 1
        v = None if V is None else arrays.shaped("V", V, u.shape)
        d = None if diagonal is None else arrays.shaped("diagonal", diagonal, (n,))
        dtype = arrays.common_type(d, u, v)
        factors = _packed(dtype, u), n, _packed(dtype, v), n
        return cls._from("low_rank", dtype, n, rank, _packed(dtype, d), *factors)

    @classmethod
    def from_arrowhead(cls, diagonal: ArrayLike, row: ArrayLike, column: ArrayLike | None = None) -> Self:
        """From the diagonal and the other n - 1 entries of the last row and column (default: the conjugate).

        >>> qsep.Matrix.from_arrowhead([1, 2, 3], [7, 8]).to_dense()
        array([[1., 0., 7.],
               [0., 2., 8.],
               [7., 8., 3.]])
        """
        d = arrays.shaped("diagonal", diagonal, ("n",))
        last_row = arrays.shaped("row", row, (max(len(d) - 1, 0),))
        parts = d, last_row, None if column is None else arrays.shaped("column", column, last_row.shape)
        dtype = arrays.common_type(*parts)
        return cls._from("arrowhead", dtype, len(d), *(_packed(dtype, part) for part in parts))


def _concatenate(name: str, blocks: Blocks, rows: list[int], columns: list[int]) -> arrays.Array:
    if len(blocks) != len(rows):
        raise invalid(name, f"{name} has {len(blocks)} blocks; expected {len(rows)}")
    shapes = enumerate(zip(rows, columns, strict=True))
    parts = [arrays.shaped(f"{name}[{k}]", blocks[k], shape).ravel("F") for k, shape in shapes]
    return np.concatenate([np.empty(0), *parts])
