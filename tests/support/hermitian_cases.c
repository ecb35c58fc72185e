#include "support/hermitian_cases.h"

#include <stdlib.h>

qsep_layout hermitian(qsep_layout layout) {
    layout.hermitian = true;
    return layout;
}

known_case known_by_lapack(qsep_matrix *matrix) {
    return (known_case){matrix, dense_hermitian_eigenvalues(qsep_matrix_size(matrix), dense_of(matrix))};
}

double spectral_norm(known_case c) {
    return fmax(-c.exact[0], c.exact[qsep_matrix_size(c.matrix) - 1]);
}

static int ascending(const void *a, const void *b) {
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

static known_case sorted(qsep_matrix *matrix, double *exact) {
    qsort(exact, (size_t)qsep_matrix_size(matrix), sizeof *exact, ascending);
    return (known_case){matrix, exact};
}

static double path_eigenvalue(int64_t n, int64_t i) {
    return (double)(2 * cosl(acosl(-1) * (long double)(i + 1) / (long double)(n + 1)));
}

/* A symmetric band that is filled one pair of entries at a time. */
typedef struct {
    int64_t n, width;
    double *entries;
} band;

static band empty_band(int64_t n, int64_t width) {
    return (band){n, width, scratch(n * (2 * width + 1), sizeof(double))};
}

static void set(band b, int64_t i, int64_t j, double value) {
    if (i < b.n)
        b.entries[b.width + i + 2 * b.width * j] = b.entries[b.width + j + 2 * b.width * i] = value;
}

static qsep_matrix *matrix_of_band(band b) {
    qsep_matrix *matrix;
    assert_ok(qsep_matrix_from_band_d(b.n, b.width, b.width, b.entries, 2 * b.width + 1, &matrix, &error));
    return matrix;
}

static qsep_matrix *matrix_of_nonzeros(band b) {
    const int64_t ld = 2 * b.width + 1;
    int64_t *rows = scratch(b.n * ld, sizeof *rows), *columns = scratch(b.n * ld, sizeof *columns), count = 0;
    for (int64_t at = 0; at < b.n * ld; at++)
        if (b.entries[at] != 0) {
            columns[count] = at / ld;
            rows[count] = at / ld + at % ld - b.width;
            b.entries[count++] = b.entries[at];
        }
    qsep_matrix *matrix;
    assert_ok(qsep_matrix_from_triplets_d(b.n, count, rows, columns, b.entries, &matrix, &error));
    return matrix;
}

known_case grid(int64_t side, bool from_band) {
    const band b = empty_band(side * side, side);
    double *exact = scratch(b.n, sizeof *exact);
    for (int64_t i = 0; i < b.n; i++) {
        if ((i + 1) % side)
            set(b, i + 1, i, -1);
        set(b, i + side, i, -1);
        exact[i] = path_eigenvalue(side, i / side) + path_eigenvalue(side, i % side);
    }
    return sorted(from_band ? matrix_of_band(b) : matrix_of_nonzeros(b), exact);
}

known_case all_ones(int64_t n) {
    qsep_layout layout = hermitian(uniform_layout(n, 1, 1, 1));
    layout.constant = QSEP_CONSTANT_D | QSEP_CONSTANT_P | QSEP_CONSTANT_A | QSEP_CONSTANT_Q;
    const double one = 1;
    known_case c = {.exact = scratch(n, sizeof(double))};
    const qsep_generators_d generators = {.d = &one, .p = &one, .a = &one, .q = &one};
    assert_ok(qsep_matrix_from_generators_d(&layout, &generators, QSEP_COPY, &c.matrix, &error));
    c.exact[n - 1] = (double)n;
    return c;
}

known_case path(int64_t n, bool squared) {
    const band b = empty_band(n, squared ? 2 : 1);
    double *exact = scratch(n, sizeof *exact);
    for (int64_t i = 0; i < n; i++) {
        set(b, i + b.width, i, 1);
        if (squared)
            set(b, i, i, i == 0 || i == n - 1 ? 1 : 2);
        exact[i] = pow(path_eigenvalue(n, i), (double)b.width);
    }
    return sorted(matrix_of_band(b), exact);
}

known_case glued_wilkinson(int64_t copies, double glue, bool corner) {
    const band b = empty_band(21 * copies, corner ? 2 : 1);
    for (int64_t i = 0; i < b.n; i++) {
        set(b, i, i, fabs((double)(i % 21) - 10));
        set(b, i + 1, i, i % 21 == 20 ? glue : 1);
        if (corner && i % 21 == 20)
            set(b, i + 2, i, glue);
    }
    return known_by_lapack(matrix_of_band(b));
}

known_case identity_plus_rank_two(qsep_type type, int64_t n) {
    qsep_layout layout = hermitian(uniform_layout(n, 1, 2, 2));
    layout.a_form = QSEP_FORM_DIAGONAL;
    const test_generators g = random_generators(type, layout, 0);
    const qsep_complex *u = random_array(type, n), *v = random_array(type, n);
    for (int64_t k = 0; k < n; k++) {
        g.arrays[0][k] = 1 + creal(u[k] * conj(u[k]) - v[k] * conj(v[k]));
        g.arrays[1][2 * k] = u[k];
        g.arrays[1][2 * k + 1] = -v[k];
        g.arrays[2][2 * k] = g.arrays[2][2 * k + 1] = 1;
        g.arrays[3][2 * k] = conj(u[k]);
        g.arrays[3][2 * k + 1] = conj(v[k]);
    }
    return known_by_lapack(matrix_of(&g));
}

static int log_progress(double fraction, void *context) {
    progress_log *log = context;
    assert_at_most(log->last, fraction);
    assert_at_most(fraction, 1);
    log->last = fraction;
    return log->calls++ == log->cancel_at;
}

qsep_spectrum_options logging_to(progress_log *log) {
    qsep_spectrum_options options = QSEP_INIT(qsep_spectrum_options);
    options.progress = log_progress;
    options.progress_context = log;
    return options;
}
