"""Fast, checked solvers and eigenvalues for block quasiseparable matrices.

>>> import numpy as np, qsep
>>> t = np.linspace(0, 100, 10_000)
>>> K = qsep.covariance(t, qsep.Matern32(variance=1, length=5), noise=0.1)
>>> x = qsep.solve(K, np.sin(t))
>>> np.allclose(K @ x, np.sin(t))
True
"""

from . import _binding, _native
from ._banded import solve_banded, solveh_banded
from ._banded_eig import eig_banded, eigh_tridiagonal, eigvals_banded, eigvalsh_tridiagonal
from ._binding import Report
from ._covariance import covariance, state_space_covariance
from ._eig import count_eigvalsh, eig, eigenvectors, eigh, eigvals, eigvalsh
from ._eigenbasis import Eigenbasis
from ._errors import (
    BreakdownError,
    Error,
    IllConditionedError,
    InaccurateError,
    InputError,
    NotConvergedError,
    NotFiniteError,
    NotPositiveDefiniteError,
    NumericalError,
    OutOfRangeError,
    SingularError,
)
from ._factor import LU, Cholesky, Factorization, cholesky, factorize, lu, slogdet
from ._gp import Gradient, log_likelihood, predict, sample_posterior
from ._gradient import logdet_gradient, quadratic_gradient
from ._hessenberg import Hessenberg, HessenbergLU, positive_eigvals
from ._io import load, load_array, save
from ._matrix import Matrix
from ._operator import SlogdetResult
from ._pencil import polyeig
from ._roots import Recurrence, Szego, chebroots, polynomial_matrix, polyroots, roots
from ._solve import inv, inv_blocks, inv_diagonal, logdet_quadratic, solve
from ._terms import (
    DampedCosine,
    DampedOscillator,
    Exponential,
    Matern32,
    Matern52,
    StateSpace,
    Term,
    TermProduct,
    TermSum,
)

__all__ = [
    "LU",
    "BreakdownError",
    "Cholesky",
    "DampedCosine",
    "DampedOscillator",
    "Eigenbasis",
    "Error",
    "Exponential",
    "Factorization",
    "Gradient",
    "Hessenberg",
    "HessenbergLU",
    "IllConditionedError",
    "InaccurateError",
    "InputError",
    "Matern32",
    "Matern52",
    "Matrix",
    "NotConvergedError",
    "NotFiniteError",
    "NotPositiveDefiniteError",
    "NumericalError",
    "OutOfRangeError",
    "Recurrence",
    "Report",
    "SingularError",
    "SlogdetResult",
    "StateSpace",
    "Szego",
    "Term",
    "TermProduct",
    "TermSum",
    "chebroots",
    "cholesky",
    "count_eigvalsh",
    "covariance",
    "eig",
    "eig_banded",
    "eigenvectors",
    "eigh",
    "eigh_tridiagonal",
    "eigvals",
    "eigvals_banded",
    "eigvalsh",
    "eigvalsh_tridiagonal",
    "factorize",
    "inv",
    "inv_blocks",
    "inv_diagonal",
    "kernel_set",
    "load",
    "load_array",
    "log_likelihood",
    "logdet_gradient",
    "logdet_quadratic",
    "lu",
    "polyeig",
    "polynomial_matrix",
    "polyroots",
    "positive_eigvals",
    "predict",
    "quadratic_gradient",
    "roots",
    "sample_posterior",
    "save",
    "slogdet",
    "solve",
    "solve_banded",
    "solveh_banded",
    "state_space_covariance",
]
__version__ = _binding.text(_native.lib.qsep_version())


def kernel_set() -> str:
    """The kernels in use: "baseline", "avx2" or "avx512". QSEP_KERNELS in the environment can choose."""
    return _binding.text(_native.lib.qsep_kernel_set())
