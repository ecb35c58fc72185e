/* The driver's step on tiles, against dense products. */
#define QS_COMPLEX 1
#include "block/qd/driver.h"
#include "support/support.h"

static qsep_complex *dense_tile(const qd_iterate *x, const scalar *array, int64_t k) {
    return (qsep_complex *)array + k * x->width * x->width;
}

/* The dense matrix with these diagonal tiles, and the triangles whose q or g is given. Padding is kept. */
static qsep_complex *expand(const qd_iterate *x, const scalar *d, const scalar *q, const scalar *g) {
    const int64_t w = x->width, n = x->blocks * w;
    qsep_complex *a = scratch(n * n, sizeof *a);
    for (int64_t j = 0; j < x->blocks; j++) {
        const qsep_complex *down = q ? dense_tile(x, q, j) : NULL, *across = g ? dense_tile(x, g, j) : NULL;
        view_copy(view_strided(a + j * w * (n + 1), w, w, n), view_of(dense_tile(x, d, j), w, w));
        for (int64_t i = j + 1; q && i < x->blocks; i++) {
            const qsep_complex *entries = dense_product(w, w, w, dense_tile(x, x->p, i), down);
            view_copy(view_strided(a + (i + j * n) * w, w, w, n), view_of(entries, w, w));
            down = dense_product(w, w, w, dense_tile(x, x->a, i), down);
        }
        for (int64_t i = j + 1; g && i < x->blocks; i++) {
            const qsep_complex *entries = dense_product(w, w, w, across, dense_tile(x, x->h, i));
            view_copy(view_strided(a + (j + i * n) * w, w, w, n), view_of(entries, w, w));
            across = dense_product(w, w, w, across, dense_tile(x, x->b, i));
        }
    }
    return a;
}

/* The first entry is zero at this shift, so rows must be exchanged. */
Test(tiles, a_step_factors_the_iterate_and_multiplies_in_reverse) {
    const int64_t widths[] = {2, 4, 8, 12};
    for (int i = 0; i < 4; i++) {
        const int64_t w = widths[i], n = 4 * w;
        qsep_matrix *matrix = random_matrix(QSEP_COMPLEX, uniform_layout(n, 1, w, w - 1), 0);
        qd_driver lr;
        assert_ok(qs_qd_open_z(matrix, &lr, &error));
        const qd_iterate *x = &lr.original;
        const qd_factors *hat = &lr.active.factors;
        cr_assert(x->width == w && x->blocks == 4 && !x->tridiagonal);

        const scalar shift = x->d[0];
        qsep_complex *shifted = expand(x, x->d, x->q, x->g);
        for (int64_t k = 0; k < n; k++)
            shifted[k * (n + 1)] -= shift;
        cr_assert(QS_DISPATCH(qs_qd_factor_z)(x, shift, INFINITY, hat, lr.active.work).verdict ==
                  PIVOTS_USABLE);
        const qsep_complex *l = expand(x, hat->l, hat->q, NULL), *u = expand(x, hat->u, NULL, hat->g);
        assert_at_most(relative_difference(n * n, dense_product(n, n, n, l, u), shifted), 1e-12);

        QS_DISPATCH(qs_qd_multiply_reversed_z)(x, hat, lr.active.work);
        const qsep_complex *reversed = dense_product(n, n, n, u, l);
        assert_at_most(relative_difference(n * n, expand(x, x->d, x->q, x->g), reversed), 1e-13);
        QS_DISPATCH(qs_qd_orthonormalise_z)(x, lr.active.work);
        assert_at_most(relative_difference(n * n, expand(x, x->d, x->q, x->g), reversed), 1e-13);
        qs_qd_close_z(&lr);
        qsep_matrix_free(matrix);
    }
}

Test(tiles, a_band_becomes_block_tridiagonal) {
    qsep_matrix *matrix = random_band(QSEP_COMPLEX, 30, 7, 3, 0);
    qd_driver lr;
    assert_ok(qs_qd_open_z(matrix, &lr, &error));
    cr_assert(lr.original.tridiagonal && lr.original.width == 8 && lr.original.blocks == 4);
    cr_assert_eq(lr.original.rows[3], 6);
    qs_qd_close_z(&lr);
    qsep_matrix_free(matrix);
}
