/* Band and block tridiagonal matrices. */
#include "common.h"

static qsep_matrix *band_of(qsep_type type, int64_t n, int64_t kl, int64_t ku, qsep_complex *dense) {
    const int64_t ld = kl + ku + 3;
    qsep_complex *ab = scratch(ld * n, sizeof *ab);
    for (int64_t i = 0; i < ld * n; i++)
        ab[i] = NAN; /* in the corners and the padding */
    for (int64_t j = 0; j < n; j++)
        for (int64_t i = 0; i < n; i++)
            if (i - j > kl || j - i > ku)
                dense[i + j * n] = 0;
            else
                ab[ku + i - j + j * ld] = dense[i + j * n];
    qsep_matrix *band = NULL;
    assert_ok(type == QSEP_REAL
                  ? qsep_matrix_from_band_d(n, kl, ku, real_parts(ld * n, ab), ld, &band, &error)
                  : qsep_matrix_from_band_z(n, kl, ku, ab, ld, &band, &error));
    return band;
}

Test(band, holds_its_entries_exactly_at_any_scale) {
    for (int trial = 0; trial < 400; trial++) {
        const qsep_type type = (qsep_type)(trial % 2);
        const bool hermitian = trial % 3 == 0;
        const int64_t n = trial % 13, kl = random_between(0, 5), ku = hermitian ? kl : random_between(0, 5);
        qsep_complex *dense = wild_array(type, n * n, trial % 5 == 0 ? 1000 : 0);
        if (hermitian)
            make_hermitian(n, dense);
        qsep_matrix *band = band_of(type, n, kl, ku, dense);
        assert_holds_exactly(band, dense);
        assert_at_most(relative_difference(n * n, dense_of(band), dense), 0);
        cr_assert(!hermitian || layout_of(band).hermitian);
        qsep_matrix_free(band);
    }
}

Test(band, takes_no_more_room_than_band_storage) {
    qsep_matrix *band = random_band(QSEP_REAL, 1000, 7, 4, 0);
    const qsep_layout layout = layout_of(band);
    int64_t lengths[7], sum = 0;
    assert_ok(qsep_layout_lengths(&layout, lengths, &error));
    for (int i = 0; i < 7; i++)
        sum += lengths[i];
    assert_at_most((double)sum, 12 * 1000 + 50);
    qsep_matrix_free(band);
}

Test(band, refuses_bad_arguments) {
    double ab[9] = {0, 1, 2, 3, 4, 5, 6, 7, 0};
    qsep_matrix *band;
    assert_status(QSEP_INVALID_ARGUMENT, qsep_matrix_from_band_d(3, 1, 1, ab, 3, NULL, &error));
    assert_status(QSEP_INVALID_ARGUMENT, qsep_matrix_from_band_d(3, 1, 1, NULL, 3, &band, &error));
    assert_status(QSEP_INVALID_ARGUMENT, qsep_matrix_from_band_d(-1, 1, 1, ab, 3, &band, &error));
    assert_status(QSEP_INVALID_ARGUMENT, qsep_matrix_from_band_d(3, -1, 1, ab, 3, &band, &error));
    assert_status(QSEP_INVALID_ARGUMENT, qsep_matrix_from_band_d(3, 1, -1, ab, 3, &band, &error));
    assert_status(QSEP_INVALID_ARGUMENT, qsep_matrix_from_band_d(3, 1, 1, ab, 2, &band, &error));
    assert_status(QSEP_TOO_LARGE, qsep_matrix_from_band_d(INT64_MAX, 1, 1, ab, 3, &band, &error));
    assert_status(QSEP_TOO_LARGE, qsep_matrix_from_band_d(3, INT64_MAX, INT64_MAX, ab, 3, &band, &error));
    assert_status(QSEP_TOO_LARGE, qsep_matrix_from_band_d(3, 1, 1, ab, INT64_MAX, &band, &error));
    for (int64_t at = 1; at < 8; at++) {
        qsep_error error;
        ab[at] = at % 2 ? NAN : -INFINITY;
        cr_assert_eq(qsep_matrix_from_band_d(3, 1, 1, ab, 3, &band, &error), QSEP_NOT_FINITE);
        cr_assert(!band && error.column == at / 3 && error.row == at % 3 - 1 + at / 3);
        ab[at] = (double)at;
    }
}

/* Packs the blocks of one block diagonal of `dense`, and copies them to `kept`. */
static qsep_complex *pack(int64_t blocks, const int64_t *starts, int offset, const qsep_complex *dense,
                          qsep_complex *kept) {
    const int64_t n = starts[blocks];
    qsep_complex *packed = scratch(n * n, sizeof *packed), *next = packed;
    for (int64_t k = offset < 0; k + offset < blocks && k < blocks; k++)
        for (int64_t j = starts[k]; j < starts[k + 1]; j++)
            for (int64_t i = starts[k + offset]; i < starts[k + offset + 1]; i++)
                *next++ = kept[i + j * n] = dense[i + j * n];
    return packed;
}

Test(block_tridiagonal, holds_its_entries_exactly_at_any_scale) {
    for (int trial = 0; trial < 336; trial++) {
        const qsep_type type = (qsep_type)(trial % 2);
        const int64_t blocks = trial % 7, size = trial / 2 % 4;
        int64_t sizes[7], starts[8] = {0};
        for (int64_t k = 0; k < blocks; k++)
            starts[k + 1] = starts[k] + (sizes[k] = size ? size : random_between(0, 4));
        const int64_t n = starts[blocks], *list = size ? NULL : sizes;
        const qsep_complex *all = wild_array(type, n * n, trial % 3 == 0 ? 1000 : 0);
        qsep_complex *dense = scratch(n * n, sizeof *dense);
        const qsep_complex *lower = pack(blocks, starts, 1, all, dense),
                           *diagonal = pack(blocks, starts, 0, all, dense),
                           *upper = pack(blocks, starts, -1, all, dense);
        qsep_matrix *matrix = NULL;
        if (type == QSEP_REAL)
            assert_ok(qsep_matrix_from_block_tridiagonal_d(blocks, size, list, real_parts(n * n, lower),
                                                           real_parts(n * n, diagonal),
                                                           real_parts(n * n, upper), &matrix, &error));
        else
            assert_ok(qsep_matrix_from_block_tridiagonal_z(blocks, size, list, lower, diagonal, upper,
                                                           &matrix, &error));
        assert_holds_exactly(matrix, dense);
        qsep_matrix_free(matrix);
    }
}

Test(block_tridiagonal, refuses_bad_arguments) {
    const double x[12] = {0}, bad[12] = {[6] = NAN};
    const int64_t negative[] = {2, -1, 2};
    const struct {
        qsep_status status;
        int64_t blocks, size;
        const int64_t *sizes;
        const double *lower, *diagonal, *upper;
    } cases[] = {
        {QSEP_INVALID_ARGUMENT, -1, 2, NULL, x, x, x},   {QSEP_INVALID_ARGUMENT, 3, 0, NULL, x, x, x},
        {QSEP_INVALID_ARGUMENT, 3, -2, NULL, x, x, x},   {QSEP_INVALID_ARGUMENT, 3, 0, negative, x, x, x},
        {QSEP_INVALID_ARGUMENT, 3, 2, NULL, NULL, x, x}, {QSEP_INVALID_ARGUMENT, 3, 2, NULL, x, NULL, x},
        {QSEP_INVALID_ARGUMENT, 3, 2, NULL, x, x, NULL}, {QSEP_TOO_LARGE, INT64_MAX, 2, NULL, x, x, x},
        {QSEP_TOO_LARGE, 3, INT64_MAX, NULL, x, x, x},   {QSEP_NOT_FINITE, 3, 2, NULL, bad, x, x},
        {QSEP_NOT_FINITE, 3, 2, NULL, x, bad, x},        {QSEP_NOT_FINITE, 3, 2, NULL, x, x, bad}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        qsep_matrix *matrix;
        qsep_error error;
        const qsep_status status = qsep_matrix_from_block_tridiagonal_d(
            cases[i].blocks, cases[i].size, cases[i].sizes, cases[i].lower, cases[i].diagonal, cases[i].upper,
            &matrix, &error);
        cr_assert(status == cases[i].status && !matrix, "case %zu", i);
        cr_assert(status != QSEP_NOT_FINITE || (error.block == 1 && error.row == 0 && error.column == 1));
    }
}

static qsep_status build_both(void *values) {
    qsep_matrix *band = NULL, *blocks = NULL;
    qsep_status status = qsep_matrix_from_band_z(6, 2, 1, values, 4, &band, NULL);
    if (status == QSEP_OK)
        status = qsep_matrix_from_block_tridiagonal_z(3, 0, (int64_t[]){2, 1, 3}, values, values, values,
                                                      &blocks, NULL);
    qsep_matrix_free(band);
    qsep_matrix_free(blocks);
    return status;
}

Test(band, survives_each_failed_allocation) {
    fail_each_allocation(build_both, wild_array(QSEP_COMPLEX, 24, 0));
    fail_each_allocation(build_both, wild_array(QSEP_COMPLEX, 24, 900));
}
