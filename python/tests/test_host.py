"""The package as a guest: forks, small stacks, the BLAS's threads, a blocked read, and SciPy's operators."""

import operator
import os
import subprocess
import sys

import numpy as np
import pytest
import scipy.linalg
import scipy.linalg.interpolative
import scipy.optimize
from scipy.sparse.linalg import LinearOperator, aslinearoperator, expm_multiply

import qsep
from cases import assert_close, general, hermitian, normal
from qsep._native import lib


def run_with_threads(code):
    threads = {"OPENBLAS_NUM_THREADS": "2", "OMP_NUM_THREADS": "2"}
    prelude = "import numpy as np, qsep\nrng = np.random.default_rng(0)\n"
    subprocess.run([sys.executable, "-c", prelude + code], check=True, timeout=120, env=os.environ | threads)


def test_a_forked_worker_runs_threads():
    run_with_threads("""
import multiprocessing
def work(c):
    return qsep.roots(c, threads=2)
c = rng.standard_normal(2100)
first = work(c)
with multiprocessing.get_context("fork").Pool(1) as pool:
    assert np.array_equal(pool.apply_async(work, [c]).get(60), first)
""")


def test_large_blocks_fit_a_small_stack():
    run_with_threads("""
import threading
from concurrent.futures import ThreadPoolExecutor
M, y = rng.standard_normal((520, 520)) + 60 * np.eye(520), np.ones(520)
def work():
    A, S = (qsep.Matrix.from_dense(X, block_size=260) for X in (M, M + M.T))
    assert np.allclose(M @ qsep.solve(1j * A, 1j * y), y)
    assert np.allclose(M @ qsep.solve(A, y, method="stable"), y)
    assert np.allclose(M @ (qsep.inv(A) @ y), y)
    assert np.allclose(S @ qsep.cholesky(S).solve(y), y)
    assert np.isclose(qsep.eigvals(A, "dense").sum(), M.trace())
threading.stack_size(1 << 18)
ThreadPoolExecutor(1).submit(work).result()
""")


@pytest.fixture
def two_blas_threads():
    before = lib.qsep_blas_threads(2)
    if not before:
        pytest.skip("the BLAS is not OpenBLAS")
    yield
    lib.qsep_blas_threads(before)


@pytest.mark.usefixtures("two_blas_threads")
def test_a_number_of_threads_holds_the_blas_to_one_during_the_call(rng):
    A, seen = general(rng, 200)[0], set()

    def look(_fraction):
        seen.add(lib.qsep_blas_threads(0))

    def nest_and_fail(fraction):
        qsep.roots([1, 2], threads=1)
        look(fraction)
        raise ZeroDivisionError

    with pytest.raises(ZeroDivisionError):
        qsep.eigvals(A, "aberth", threads=2, progress=nest_and_fail)
    assert seen == {1}
    qsep.eigvals(A, "aberth", progress=look)
    assert seen == {1, 2}
    values = qsep.eigvals(A, "dense", threads=2)
    lib.qsep_blas_threads(1)
    assert np.array_equal(values, qsep.eigvals(A, "dense", threads=1))


def test_ctrl_c_stops_a_read_that_waits():
    run_with_threads("""
import os, signal, sys, threading, time
def interrupt(_signal, frame):
    if frame.f_code.co_name == "call":  # only a signal in the midst of the C call counts
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        raise KeyboardInterrupt
def keep_pressing():
    while not time.sleep(0.2):
        signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
signal.signal(signal.SIGINT, interrupt)
threading.Thread(target=keep_pressing, daemon=True).start()
silent, writer = os.pipe()
try:
    qsep.load_array(f"/dev/fd/{silent}")
except KeyboardInterrupt:
    sys.exit(0)
sys.exit(1)
""")


@pytest.mark.parametrize("operation", [operator.add, operator.sub, operator.matmul])
def test_arithmetic_with_a_linear_operator(rng, dtype, operation):
    (A, a), b, x = general(rng, 12, dtype), normal(rng, (12, 12)), normal(rng, (12, 2))
    L, left = aslinearoperator(b), aslinearoperator(A) if operation is operator.matmul else A
    for result, dense in (operation(A, L), operation(a, b)), (operation(L, left), operation(b, a)):
        assert isinstance(result, LinearOperator)
        assert_close(result @ x, dense @ x)
        assert_close(result.H @ x, dense.conj().T @ x)


def test_what_asks_for_the_class_takes_the_wrapped_matrix(rng):
    (A, dense), y = hermitian(rng, 12), normal(rng, 12)
    L = aslinearoperator(A)
    assert_close(expm_multiply(-L / 20, y, traceA=-A.trace() / 20), scipy.linalg.expm(-dense / 20) @ y)
    assert_close(dense @ scipy.optimize.lsq_linear(L, y, lsmr_tol=1e-14).x, y, 1e-12)
    order, weights = scipy.linalg.interpolative.interp_decomp(L, 4)
    assert (sorted(order), weights.shape) == (list(range(12)), (4, 8))
