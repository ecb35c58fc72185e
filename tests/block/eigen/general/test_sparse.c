/* Sparse matrices whose patterns give the leading blocks, or the whole, eigenvalues of high multiplicity. */
#include "common.h"

/* Zero is an eigenvalue of most leading blocks, and of the halves, but not of the whole matrix. */
Test(sparse, values_that_start_in_the_noise_do_not_need_pivoting) {
    enum { N = 32, COUNT = 2 * N };
    int64_t rows[COUNT], columns[COUNT];
    double entries[COUNT];
    for (int i = 0; i < COUNT; i++) {
        rows[i] = i % N;
        columns[i] = (i < N ? i + N / 2 + 1 : 5 * i + 3) % N;
        entries[i] = 1 + (i * 7 % 10) / 10.0;
    }
    qsep_matrix *matrix;
    assert_ok(qsep_matrix_from_triplets_d(N, COUNT, rows, columns, entries, &matrix, &error));
    const spectrum s = spectrum_of(matrix, QSEP_EIG_ABERTH);
    assert_matches_lapack(matrix, &s);
    assert_at_most((double)s.report.pivoted_values, N / 2.0);
    qsep_matrix_free(matrix);
}

/* Zero is an eigenvalue over a hundred times, with small Jordan blocks, and its last value only creeps. */
Test(sparse, a_reducible_band_of_zeros_and_ones_converges) {
    enum { N = 280, WIDTH = 2, ROWS = 2 * WIDTH + 1 };
    double band[ROWS * N], trace = 0;
    uint32_t state = 1;
    for (int i = 0; i < ROWS * N; i++) {
        state = state * 1664525U + 1013904223U;
        band[i] = state >> 24 < 70;
        trace += i % ROWS == WIDTH ? band[i] : 0;
    }
    qsep_matrix *matrix;
    assert_ok(qsep_matrix_from_band_d(N, WIDTH, WIDTH, band, ROWS, &matrix, &error));
    const spectrum s = spectrum_of(matrix, QSEP_EIG_ABERTH);
    double allowed = 0;
    for (int i = 0; i < N; i++) {
        trace -= creal(s.values[i]);
        allowed += s.errors[i];
    }
    assert_at_most(fabs(trace), allowed);
    assert_at_most(s.report.largest_error, 1e-3);
    qsep_matrix_free(matrix);
}
