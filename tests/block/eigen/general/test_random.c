/* Seeded families of matrices, against LAPACK. QSEP_TEST_SCALE multiplies the number of cases. */
#include "common.h"

#include <stdlib.h>
#include <string.h>

static int64_t cases(int64_t usual) {
    const char *scale = getenv("QSEP_TEST_SCALE");
    return usual * (scale ? strtol(scale, NULL, 10) : 1);
}

/* Frees the matrix. */
static void check_methods(qsep_matrix *matrix, int64_t trial) {
    static const qsep_eig_method others[] = {QSEP_EIG_QD, QSEP_EIG_DENSE, QSEP_EIG_QD, QSEP_EIG_AUTO};
    for (int i = 0; i < 2; i++) {
        const spectrum s = spectrum_of(matrix, i ? others[trial / 2 % 4] : QSEP_EIG_ABERTH);
        assert_matches_lapack(matrix, &s);
    }
    qsep_matrix_free(matrix);
    scratch_release();
}

static qsep_type type_of(int64_t trial) {
    return trial % 2 ? QSEP_COMPLEX : QSEP_REAL;
}

Test(random, uniform_shapes_and_forms) {
    for (int64_t trial = 0; trial < cases(80); trial++) {
        const int64_t m = random_between(0, 1) ? 1 : random_between(2, 4);
        qsep_layout layout =
            uniform_layout(random_between(1, 48 / m), m, random_between(0, 5), random_between(0, 5));
        layout.a_form = (qsep_form)random_between(0, 2);
        layout.b_form = (qsep_form)random_between(0, 2);
        layout.a_width = layout.b_width = 1;
        layout.hermitian = trial % 7 == 0;
        check_methods(random_matrix(type_of(trial), layout, 0), trial);
    }
}

Test(random, unequal_blocks_and_wild_states) {
    for (int64_t trial = 0; trial < cases(80); trial++) {
        qsep_layout layout = random_layout(random_between(1, 20), 4, 3);
        layout.hermitian = trial % 7 == 0;
        test_generators generators = random_generators(type_of(trial), layout, 0);
        if (trial % 3 == 0)
            scale_states(&generators, 200);
        check_methods(matrix_of(&generators), trial);
    }
}

/* Entries from {-1, 0, 1} give zero pivots, and multiple and defective eigenvalues. */
Test(random, small_integers) {
    for (int64_t trial = 0; trial < cases(150); trial++) {
        const int64_t n = random_between(2, 30), kl = random_between(0, 3), ku = random_between(0, 3);
        const int64_t ld = kl + ku + 1, rarity = random_between(1, 3);
        double *band = scratch(n * ld, sizeof *band);
        for (int64_t i = 0; i < n * ld; i++)
            band[i] = random_between(1, rarity) == 1 ? (double)random_between(-1, 1) : 0;
        qsep_matrix *matrix;
        assert_ok(qsep_matrix_from_band_d(n, kl, ku, band, ld, &matrix, &error));
        check_methods(matrix, 2 * trial);
    }
}

Test(random, toeplitz) {
    for (int64_t trial = 0; trial < cases(30); trial++) {
        qsep_layout layout =
            uniform_layout(random_between(2, 50), 1, random_between(1, 3), random_between(1, 3));
        layout.constant = 127;
        check_methods(random_matrix(type_of(trial), layout, 0), trial);
    }
}

/* Copies of one block, joined by entries of any size, have clusters of any width. */
Test(random, glued_copies) {
    for (int64_t trial = 0; trial < cases(40); trial++) {
        const int64_t m = random_between(1, 6), n = m * random_between(2, 10);
        const qsep_complex *block = random_array(type_of(trial), m * m);
        qsep_complex *dense = scratch(n * n, sizeof *dense);
        const double glue = pow(10, -16 * random_uniform());
        for (int64_t k = 0; k < n; k += m) {
            for (int64_t j = 0; j < m; j++)
                memcpy(dense + k + (k + j) * n, block + j * m, (size_t)m * sizeof *dense);
            if (k > 0) {
                dense[k + (k - 1) * n] = glue * random_normal();
                dense[k - 1 + k * n] = glue * random_normal();
            }
        }
        check_methods(compressed(type_of(trial), n, dense), trial);
    }
}

Test(random, graded_rows) {
    for (int64_t trial = 0; trial < cases(30); trial++) {
        const int64_t n = random_between(2, 40);
        qsep_matrix *band = random_band(type_of(trial), n, random_between(1, 2), random_between(1, 2), 0);
        qsep_complex *dense = dense_of(band);
        qsep_matrix_free(band);
        const double range = 20 * random_uniform();
        for (int64_t i = 0; i < n; i++) {
            const double size = pow(10, -range * (trial % 4 < 2 ? random_uniform() : (double)i / (double)n));
            for (int64_t j = 0; j < n; j++)
                dense[i + j * n] *= size;
        }
        check_methods(compressed(type_of(trial), n, dense), trial);
    }
}
