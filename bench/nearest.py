"""The ten eigenvalues of a non-symmetric band that are nearest a point, beside ARPACK with a shift.

Both sides start from one SciPy matrix and return values and vectors. The error is the largest difference
between their distances from the point.
"""

import sys

from harness import Row, measure, parser, record

# isort: split
import numpy as np
import scipy
import scipy.sparse
import scipy.sparse.linalg

import qsep

COUNT = 10


def race(name: str, diagonals: list[np.ndarray], point: complex) -> Row:
    width, n = len(diagonals) // 2, len(diagonals[0])
    S = scipy.sparse.dia_array((np.array(diagonals), np.arange(-width, width + 1)), shape=(n, n)).tocsc()
    typed = S.astype(type(point))  # a real matrix with a complex shift would get other values
    timing, (values, _) = measure(lambda: qsep.eig(S, near=point, count=COUNT))
    peer, (expected, _) = measure(lambda: scipy.sparse.linalg.eigs(typed, COUNT, sigma=point))
    error = abs(abs(values - point) - np.sort(abs(expected - point))).max()
    return Row("nearest", name, n, timing, "eigs with sigma", peer, float(error), 1e-10)


def main() -> int:
    options = parser(__doc__, 200_000).parse_args()
    n = options.size
    random = list(np.random.default_rng(0).standard_normal((5, n)))
    drift = [np.full(n, entry) for entry in (-1 - 2 / n, 2, -1 + 2 / n)]
    cases = (
        ("convection and diffusion, lowest values", drift, 0.0),
        ("convection and diffusion, inner values", drift, 0.7),
        ("random band of 5 diagonals, real point", random, 0.3),
        ("random band of 5 diagonals, complex point", random, 0.3 + 0.4j),
    )
    return record((race(*case) for case in cases), f"SciPy {scipy.__version__}", options.csv)


if __name__ == "__main__":
    sys.exit(main())
