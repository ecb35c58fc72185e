"""Dense LAPACK for the eigenvectors of a general sparse matrix whose band stays wide in any numbering."""

import numpy as np

from . import _arrays as arrays
from ._arrays import Array
from ._matrix import Matrix

# Up to this order the library's kernels keep their state in registers, and are never far behind.
_NARROW_ORDER = 8
# The dense matrix, its vectors and LAPACK's workspace then take 8 GB.
_MOST_ROWS = 2**14
# The limit of qsep_eigenvectors, relative to the norm.
_LARGEST_RESIDUAL = 1e-12


def is_faster(A: Matrix) -> bool:
    """Whether LAPACK takes less time than O(n order^2) for each value."""
    n, order = A._size, max(*A.orders, int(A.block_sizes.max(initial=0)))
    # Nanoseconds for each entry, after the model in src/block/eigen/cost.c.
    return order > _NARROW_ORDER and n <= _MOST_ROWS and 1500 + n < 13 * order**2


def _with_positive_peaks(vectors: Array) -> Array:
    peaks = vectors[abs(vectors).argmax(axis=0), np.arange(vectors.shape[1])]
    scaled: Array = vectors * peaks.conj() / abs(peaks)
    return scaled


def eig(A: Matrix) -> tuple[Array, Array] | None:
    """None if a residual is too large, as balancing can leave it."""
    dense = A.to_dense()
    values, vectors = np.linalg.eig(dense)
    order = np.argsort(values, kind="stable")
    values, vectors = values[order], _with_positive_peaks(vectors[:, order])
    scaled = (dense @ vectors - vectors * values) / abs(dense).max()
    if not np.linalg.norm(scaled, axis=0).max() <= _LARGEST_RESIDUAL:
        return None
    return arrays.real_if_exact(values, A._dtype), vectors
