#!/usr/bin/env python3
"""Refits the constants behind the choice of an eigenvalue method, in nanoseconds of one core.

It times each method on random matrices and prints the tables of src/block/eigen/cost.c and
src/block/eigen/general/determinant.c, whose formulas it repeats. It needs the Python package and SciPy.
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import time
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import nnls

import qsep

RNG = np.random.default_rng(0)


class Shape(NamedTuple):
    rows: int
    order: int
    band: bool


def normal(is_complex: bool, *shape: int) -> Any:
    return RNG.standard_normal(shape) + (1j * RNG.standard_normal(shape) if is_complex else 0)


def random_matrix(shape: Shape, is_complex: bool) -> qsep.Matrix:
    n, r = shape.rows, shape.order
    if shape.band:
        return qsep.Matrix.from_banded((r, r), normal(is_complex, 2 * r + 1, n))
    p, q, g, h = normal(is_complex, 4, n, r)
    a, b = 0.95 * np.linalg.qr(normal(is_complex, 2, n, r, r))[0]
    return qsep.Matrix(d=normal(is_complex, n), p=p, a=a, q=q, g=g, b=b, h=h)


def measure(shape: Shape, is_complex: bool, method: Any) -> tuple[float, float]:
    """The least time of a few runs, and the sweeps a value."""
    matrix = random_matrix(shape, is_complex)
    times: list[float] = []
    while len(times) < 5 and sum(times) < 2e8:
        start = time.process_time_ns()
        report: Any = qsep.eigvals(matrix, method, report=True, threads=1)[1]
        times.append(time.process_time_ns() - start)
    return min(times), report.sweeps


def fit(name: str, terms: list[list[float]], times: list[float]) -> None:
    """Least squares on the relative errors."""
    scaled = np.array(terms) / np.array(times)[:, None]
    sizes = scaled.max(axis=0)
    constants = nnls(scaled / sizes, np.ones(len(times)))[0] / sizes
    ratios = scaled @ constants
    listed = ", ".join(f"{c:.2g}" for c in constants)
    print(f"{name:24} {{{listed}}}   model over time: {ratios.min():.2f} to {ratios.max():.2f}")


def aberth_terms(shape: Shape, sweeps: float) -> list[float]:
    n, r = shape.rows, shape.order
    m = 4 * max((r + 4) // 8, 1)
    elimination = r * r + r * m + m * m / 3
    products = 0 if shape.band else r * (m + r) * (m + 2 * r) / m
    share = 0.4 if r <= 2 else 1
    return [sweeps * n * n * term for term in (share * elimination, share * products, 1)] + [n * np.log2(n)]


def main() -> None:
    structured = [
        Shape(n, r, band) for n in (100, 300, 900) for r in (1, 2, 4, 8, 16) for band in (False, True)
    ]
    for is_complex in (False, True):
        print("complex" if is_complex else "real")
        sizes = [120, 250, 500, 1000, 1500]
        times = [measure(Shape(n, 4, False), is_complex, "dense")[0] for n in sizes]
        fit("DENSE", [[n * n * min(n / 250, 1), n**3] for n in sizes], times)

        runs = [measure(shape, is_complex, "aberth") for shape in structured]
        terms = [aberth_terms(shape, sweeps) for shape, (_, sweeps) in zip(structured, runs, strict=True)]
        fit("DETERMINANT, SECULAR", terms, [elapsed for elapsed, _ in runs])
        print(f"{'SWEEPS':24} {np.median([sweeps for _, sweeps in runs]):.2g}")

        shapes = [shape for shape in structured if shape.rows == 300]
        times = [measure(shape, is_complex, "qd")[0] for shape in shapes]
        fit(
            "QD",
            [[300**2 * term for term in (1, s.order**2, s.order**2 * (not s.band))] for s in shapes],
            times,
        )


if __name__ == "__main__":
    main()
