"""solve_banded and solveh_banded, against their namesakes in SciPy."""

import itertools
import tracemalloc

import numpy as np
import pytest
import scipy.linalg
from numpy.linalg import LinAlgError

import qsep


def draw(rng, shape, dtype=float):
    values = rng.standard_normal(shape)
    return values + 1j * rng.standard_normal(shape) if np.dtype(dtype).kind == "c" else values


def definite(rng, shape, lower, dtype=float):
    ab = draw(rng, shape, dtype)
    ab[..., 0 if lower else -1, :] += 8 * shape[-2]
    return ab


def assert_same(x, expected, tolerance=1e-10):
    assert (x.shape, x.dtype) == (expected.shape, expected.dtype)
    assert abs(x - expected).max(initial=0) <= tolerance * abs(expected).max(initial=0)


def layouts(array):
    """The same entries, with every kind of stride."""
    yield array
    yield np.asfortranarray(array)
    yield np.flip(np.flip(array).copy())
    yield np.repeat(array, 2, -1)[..., ::2]
    for padding in "u1", "f8":
        records = np.zeros(array.shape, [("padding", padding), ("value", array.dtype)])
        records["value"] = array
        yield records["value"]
    yield array.astype(array.dtype.newbyteorder())


@pytest.mark.parametrize("widths", [(0, 0), (1, 0), (0, 1), (1, 1), (2, 1), (0, 3), (5, 9)])
@pytest.mark.parametrize("n", [1, 2, 3, 37])
def test_every_layout(rng, dtype, widths, n):
    ab = draw(rng, (sum(widths) + 1, n), dtype)
    ab[widths[1]] += 0 if min(widths) else 4  # a random triangle is ill conditioned
    for b in draw(rng, n, dtype), draw(rng, (n, 3), dtype):
        expected = scipy.linalg.solve_banded(widths, ab, b)
        for band, given in zip(layouts(ab), layouts(b), strict=True):
            assert_same(qsep.solve_banded(widths, band, given, True, True), expected)
            assert (band == ab).all()
            assert (given == b).all()


@pytest.mark.parametrize("lower", [False, True])
@pytest.mark.parametrize("rows", [1, 2, 3, 10])
@pytest.mark.parametrize("n", [2, 3, 37])
def test_one_triangle(rng, dtype, lower, rows, n):
    ab, b = definite(rng, (rows, n), lower, dtype), draw(rng, (n, 2), dtype)
    expected = scipy.linalg.solveh_banded(ab, b, lower=lower)
    for band in layouts(ab):
        assert_same(qsep.solveh_banded(band, b, lower=lower), expected)


@pytest.mark.parametrize("stored", [(5, 1), (3, 1), (1, 30)])
def test_a_band_that_repeats_its_entries(rng, stored):
    width = 2 if stored[0] == 5 else 1
    ab, b = np.broadcast_to(draw(rng, stored), (2 * width + 1, 30)), draw(rng, 30)
    if stored[1] == 1:
        ab = np.broadcast_to(ab[:, :1] + 5 * (np.arange(len(ab)) == width)[:, None], ab.shape)
    assert_same(qsep.solve_banded((width, width), ab, b), scipy.linalg.solve_banded((width, width), ab, b))


@pytest.mark.parametrize("rows", [2, 3, 4])
@pytest.mark.parametrize(
    ("matrices", "given"),
    [
        ((5,), (6,)),
        ((5,), (6, 2)),
        ((5,), (5, 6, 1)),
        ((), (4, 6, 2)),
        ((1, 1), (4, 6, 1)),
        ((1,), (6,)),
        ((2, 3), (3, 6, 2)),
        ((2, 1), (1, 3, 6, 1)),
        ((3,), (1, 1, 6, 0)),
    ],
)
def test_batches_broadcast(rng, dtype, rows, matrices, given):
    ab, b = definite(rng, (*matrices, rows, 6), True, dtype), draw(rng, given)
    general = scipy.linalg.solve_banded((rows - 2, 1), ab, b)
    hermitian = scipy.linalg.solveh_banded(ab, b, lower=True)
    for band in layouts(ab):
        assert_same(qsep.solve_banded((rows - 2, 1), band, b), general)
        assert_same(qsep.solveh_banded(band, b, lower=True), hermitian)


@pytest.mark.parametrize("widths", [([2, 1, 0], [0, 1, 2]), ([[1], [1]], 1), (np.int8(1), np.uint64(1))])
@pytest.mark.parametrize("matrices", [(), (2, 3)])
def test_bandwidths_broadcast(rng, widths, matrices):
    ab, b = draw(rng, (*matrices, 3, 5)), draw(rng, 5)
    assert_same(qsep.solve_banded(widths, ab, b), scipy.linalg.solve_banded(widths, ab, b))


@pytest.mark.parametrize("n", [0, 1, 4])
def test_result_types(n):
    for first, second in itertools.product("?hilfdFD", repeat=2):
        ab, b = np.ones((1, n), first), np.ones(n, second)
        assert_same(qsep.solveh_banded(ab, b), scipy.linalg.solveh_banded(ab, b))
        if n == 1 and first in "FD" and second not in "FD":  # SciPy fails to cast
            assert qsep.solve_banded((0, 0), ab, b) == 1
        else:
            assert_same(qsep.solve_banded((0, 0), ab, b), scipy.linalg.solve_banded((0, 0), ab, b))


@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize("batch", [(), (10,)])
def test_only_the_solution_is_allocated(rng, dtype, order, batch):
    ab, b = np.asarray(draw(rng, (*batch, 5, 5000), dtype), order=order), draw(rng, (*batch, 5000, 1), dtype)
    tracemalloc.start()
    try:
        x = qsep.solve_banded((1, 1), ab[..., 1:4, :], b)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 1.5 * x.nbytes


@pytest.mark.parametrize("value", [np.nan, np.inf])
@pytest.mark.parametrize(("kl", "ku"), [(1, 1), (2, 3), (0, 2), (7, 0)])
def test_each_entry_that_is_not_finite(rng, dtype, value, kl, ku):
    ab, b = draw(rng, (kl + ku + 1, 6), dtype), draw(rng, 6)
    calls = [lambda band, **options: qsep.solve_banded((kl, ku), band, b, **options)]
    if kl * ku == 0:
        ab[ku] += 50
        calls.append(lambda band, **options: qsep.solveh_banded(band, b, lower=ku == 0, **options))
    for solve, (row, j) in itertools.product(calls, np.ndindex(ab.shape)):
        spoiled = ab.copy()
        spoiled[row, j] = value
        with pytest.raises(qsep.NotFiniteError, match=rf"ab\[{row}, {j}\]"):
            solve(spoiled)
        x = solve(spoiled, check_finite=False)
        assert np.isnan(x).all() if 0 <= row - ku + j < 6 else (x == solve(ab)).all()


def test_nan_stays_in_its_system_and_column(rng):
    ab, b = draw(rng, (3, 3, 6)), draw(rng, (3, 6, 2))
    expected = scipy.linalg.solve_banded((1, 1), ab, b)
    b[0, 4, 1] = np.nan
    with pytest.raises(ValueError, match=r"b\[0, 4, 1\]"):
        qsep.solve_banded((1, 1), ab, b)
    ab[1, 1, 2] = expected[1] = expected[0, :, 1] = np.nan
    np.testing.assert_allclose(qsep.solve_banded((1, 1), ab, b, check_finite=False), expected, rtol=1e-10)
    ab[2] = 0
    with pytest.raises(qsep.SingularError, match="system 2"):
        qsep.solve_banded((1, 1), ab, b, check_finite=False)


@pytest.mark.parametrize("n", [2, 3, 10, 101])
@pytest.mark.parametrize("width", [1, 2])
def test_a_singular_matrix_raises_whatever_the_right_hand_side(dtype, n, width):
    ab = np.zeros((2 * width + 1, n), dtype)
    ab[width - 1 : width + 2] = [[-1], [2], [-1]]
    ab[width, [0, -1]] = 1
    for b in np.ones(n), np.zeros(n), np.eye(n)[0] - np.eye(n)[-1]:
        with pytest.raises(qsep.SingularError):
            qsep.solve_banded((width, width), ab, b)
        with pytest.raises(qsep.NotPositiveDefiniteError):
            qsep.solveh_banded(ab[: width + 1], b)


@pytest.mark.parametrize("rows", [1, 2, 3])
def test_an_indefinite_matrix_is_named(rng, rows):
    ab = definite(rng, (4, rows, 9), False)
    ab[2, -1, 5] *= -1
    with pytest.raises(LinAlgError, match="system 2") as caught:
        qsep.solveh_banded(ab, np.ones(9))
    assert (type(caught.value), caught.value.block) == (qsep.NotPositiveDefiniteError, 2)


def test_ill_conditioned_systems_warn_once():
    ab = np.array([[[0, 1], [1, 1 + gap], [1, 0]] for gap in (1, 2**-52, 2**-52)])
    for solve in lambda b: qsep.solve_banded((1, 1), ab, b), lambda b: qsep.solveh_banded(ab[:, :2], b):
        with pytest.warns(RuntimeWarning, match="system 1") as caught:
            x = solve([1, 1])
        assert [warning.filename for warning in caught] == [__file__]
        assert_same(x, np.array([[1.0, 0]] * 3))


@pytest.mark.parametrize(
    ("widths", "band", "given", "argument"),
    [
        ((1, 1), (3,), (3,), "ab"),
        ((1, 1), (3, 4), (), "b"),
        ((1, 1), (3, 4), (5,), "b"),
        ((1, 1), (2, 3, 4), (2, 4), "b"),
        ((1, 1), (2, 3, 4), (3, 4, 1), "ab"),
        ((1, 1), (0, 3, 4), (4,), "ab"),
        ((1, 2), (3, 4), (4,), "l_and_u"),
        ((3, -1), (3, 4), (4,), "l_and_u"),
        (([1, 2], 1), (3, 4), (4,), "l_and_u"),
    ],
)
def test_wrong_shapes(widths, band, given, argument):
    with pytest.raises(qsep.InputError) as caught:
        qsep.solve_banded(widths, np.ones(band), np.ones(given))
    assert caught.value.argument == argument
