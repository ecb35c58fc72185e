/* States in nearly dependent bases. The generators have so few bits that the change of basis is exact, so the
 * dense matrix is known from the good basis. */
#include "support/support.h"

enum { D, P, A, Q, G, B, H };

typedef struct {
    qsep_matrix *matrix;
    const qsep_complex *dense;
} skewed;

/* Adds `weight` times component `from` of state k to component `to`, in one triangle of a uniform matrix. The
 * generator `in` feeds the state, and `out` reads it. */
static void shear(test_generators *x, bool upper, int64_t k, int64_t from, int64_t to, double weight) {
    const int64_t r = x->layout.lower_order, m = x->layout.block_size;
    qsep_complex *in = x->arrays[upper ? G : Q] + k * r * m,
                 *out = x->arrays[upper ? H : P] + (k + 1) * r * m;
    qsep_complex *before = x->arrays[upper ? B : A] + k * r * r, *after = before + r * r;
    for (int64_t j = 0; j < m; j++) {
        in[upper ? j + to * m : to + j * r] += weight * in[upper ? j + from * m : from + j * r];
        out[upper ? from + j * r : j + from * m] -= weight * out[upper ? to + j * r : j + to * m];
    }
    const int64_t along = upper ? 1 : r, across = upper ? r : 1;
    for (int64_t j = 0; j < r; j++) {
        before[to * across + j * along] += weight * before[from * across + j * along];
        after[from * along + j * across] -= weight * after[to * along + j * across];
    }
}

/* The bases have a condition number near 4^bits. */
static skewed skewed_matrix(qsep_type type, qsep_layout layout, double shift, int bits) {
    test_generators x = random_generators(type, layout, shift);
    for (int name = D; name <= (layout.hermitian ? Q : H); name++)
        for (int64_t i = 0; i < x.lengths[name]; i++)
            x.arrays[name][i] = qs_complex(round(creal(x.arrays[name][i]) * 64) / 64,
                                           round(cimag(x.arrays[name][i]) * 64) / 64);
    qsep_matrix *plain = matrix_of(&x);
    const qsep_complex *dense = dense_of(plain);
    qsep_matrix_free(plain);
    for (int upper = 0; upper <= !layout.hermitian; upper++)
        for (int64_t k = 0; k + 1 < layout.blocks; k++) {
            shear(&x, upper, k, 0, 1, ldexp(1, bits) + (double)(k % 3));
            shear(&x, upper, k, 1, 0, 1);
        }
    return (skewed){matrix_of(&x), dense};
}

static int bits_of(int trial) {
    return 2 + trial % 11;
}

static skewed draw(int trial) {
    const int64_t order = 2 + trial % 4;
    qsep_layout layout = uniform_layout(20, 1 + trial % 3 / 2, order, order);
    layout.hermitian = trial % 5 < 2;
    return skewed_matrix((qsep_type)random_between(0, 1), layout, trial % 7 < 3 ? 30 : 0, bits_of(trial));
}

Test(normalise, solves_are_backward_stable) {
    for (int trial = 0; trial < 68; trial++) {
        const skewed a = draw(trial);
        const int64_t n = qsep_matrix_size(a.matrix);
        const qsep_complex *b = random_array(QSEP_COMPLEX, n);
        qsep_complex *x = scratch(n, sizeof *x);
        qsep_factor *factor = NULL;
        assert_ok(qsep_factorize(a.matrix, QSEP_SOLVE_STABLE, &factor, &error));
        assert_ok(qsep_factor_solve_z(factor, QSEP_NO_TRANSPOSE, 1, b, n, x, n, &error));
        /* The mildest bases cancel too little to be changed. */
        assert_at_most(backward_error(n, a.dense, 1, x, b), (bits_of(trial) < 4 ? 32 : 8) * QS_ROUNDOFF);
        assert_ok(qsep_solve_z(a.matrix, QSEP_NO_TRANSPOSE, 1, b, n, NULL, x, n, NULL, &error));
        assert_at_most(backward_error(n, a.dense, 1, x, b), (32 + 4 * sqrt((double)n)) * QS_ROUNDOFF);
        qsep_factor_free(factor);
        qsep_matrix_free(a.matrix);
    }
}

Test(normalise, inverses_are_accurate) {
    for (int trial = 0; trial < 68; trial++) {
        const skewed a = draw(trial);
        const int64_t n = qsep_matrix_size(a.matrix);
        const qsep_complex *expected = dense_inverse(n, a.dense);
        const double size = dense_norm('I', n, n, expected),
                     limit = 64 * QS_ROUNDOFF * dense_norm('I', n, n, a.dense) * size;
        qsep_matrix *inverse = NULL;
        qsep_complex *diagonal = scratch(n, sizeof *diagonal);
        assert_ok(qsep_matrix_inverse(a.matrix, &inverse, &error));
        assert_at_most(relative_difference(n * n, dense_of(inverse), expected), limit);
        assert_ok(qsep_matrix_inverse_diagonal_z(a.matrix, diagonal, &error));
        for (int64_t i = 0; i < n; i++)
            assert_at_most(cabs(diagonal[i] - expected[i + i * n]), limit * size);
        qsep_matrix_free(inverse);
        qsep_matrix_free(a.matrix);
    }
}

Test(normalise, hopeless_bases_are_refused) {
    qsep_matrix *matrix = skewed_matrix(QSEP_REAL, uniform_layout(20, 1, 3, 3), 0, 18).matrix,
                *inverse = NULL;
    qsep_factor *factor = NULL;
    assert_status(QSEP_INACCURATE, qsep_factorize(matrix, QSEP_SOLVE_STABLE, &factor, &error));
    assert_status(QSEP_INACCURATE, qsep_matrix_inverse(matrix, &inverse, &error));
    qsep_matrix_free(matrix);
}

static qsep_status factor_skewed(void *matrix) {
    qsep_factor *factor = NULL;
    const qsep_status status = qsep_factorize(matrix, QSEP_SOLVE_STABLE, &factor, NULL);
    qsep_factor_free(factor);
    return status;
}

Test(normalise, each_allocation_may_fail) {
    qsep_matrix *matrix = skewed_matrix(QSEP_REAL, uniform_layout(9, 1, 2, 2), 0, 10).matrix;
    fail_each_allocation(factor_skewed, matrix);
    qsep_matrix_free(matrix);
}
