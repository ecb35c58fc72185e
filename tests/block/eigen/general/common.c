#include "common.h"

#include <string.h>

spectrum empty_spectrum(int64_t n) {
    return (spectrum){n,
                      scratch(n, sizeof(qsep_complex)),
                      scratch(n, sizeof(double)),
                      scratch(n, 1),
                      QSEP_INIT(qsep_eig_report),
                      QSEP_OK};
}

spectrum spectrum_with(const qsep_matrix *matrix, qsep_eig_options options) {
    spectrum s = empty_spectrum(qsep_matrix_size(matrix));
    options.struct_size = sizeof options;
    s.status = qsep_eigenvalues(matrix, &options, s.values, s.errors, s.unconverged, &s.report, NULL);
    return s;
}

static int64_t occurrences(const spectrum *s, qsep_complex value) {
    int64_t count = 0;
    for (int64_t i = 0; i < s->n; i++)
        count += s->values[i] == value;
    return count;
}

spectrum spectrum_of(const qsep_matrix *matrix, qsep_eig_method method) {
    const spectrum s = spectrum_with(matrix, (qsep_eig_options){.method = method, .threads = 1});
    cr_assert_eq(s.status, QSEP_OK, "%s: %s, %lld of %lld open", qsep_eig_method_name(method),
                 qsep_status_string(s.status), (long long)s.report.unconverged, (long long)s.n);
    cr_assert(method == QSEP_EIG_AUTO ? s.report.method != method : s.report.method == method);
    qsep_layout layout = QSEP_INIT(qsep_layout);
    assert_ok(qsep_matrix_get_layout(matrix, &layout, &error));
    double largest = 0;
    int64_t faults = s.report.unconverged;
    for (int64_t i = 0; i < s.n; i++) {
        const qsep_complex z = s.values[i], step = i > 0 ? z - s.values[i - 1] : 0;
        faults += creal(step) < 0 || (creal(step) == 0 && cimag(step) < 0);
        faults += s.unconverged[i] || (layout.hermitian && cimag(z) != 0);
        faults += qsep_matrix_type(matrix) == QSEP_REAL && occurrences(&s, z) != occurrences(&s, conj(z));
        largest = fmax(largest, s.errors[i]);
    }
    cr_assert(faults == 0 && largest == s.report.largest_error);
    return s;
}

typedef struct {
    const spectrum *s;
    const qsep_complex *reference;
    const double *slack;
    int64_t *owner, *seen; /* of each reference: its value + 1, and the search that last visited it */
} matching;

static bool fits(const matching *m, int64_t i, int64_t j) {
    const qsep_complex apart = m->s->values[i] - m->reference[j];
    const double allowed = m->s->errors[i] + (m->slack ? m->slack[j] : 0);
    return fabs(creal(apart)) <= allowed && cabs(apart) <= allowed;
}

/* Kuhn's augmenting paths. */
static bool place(matching *m, int64_t i, int64_t search) {
    for (int displace = 0; displace < 2; displace++)
        for (int64_t j = 0; j < m->s->n; j++) {
            if ((m->owner[j] != 0) != displace || m->seen[j] == search || !fits(m, i, j))
                continue;
            m->seen[j] = search;
            if (!displace || place(m, m->owner[j] - 1, search)) {
                m->owner[j] = i + 1;
                return true;
            }
        }
    return false;
}

void assert_within_errors(const spectrum *s, const qsep_complex *reference, const double *slack) {
    matching m = {s, reference, slack, scratch(s->n, sizeof(int64_t)), scratch(s->n, sizeof(int64_t))};
    for (int64_t i = 0; i < s->n; i++) {
        if (!isfinite(creal(s->values[i])) || place(&m, i, i + 1))
            continue;
        int64_t j = 0;
        for (int64_t k = 0; k < s->n; k++)
            j = cabs(s->values[i] - reference[k]) < cabs(s->values[i] - reference[j]) ? k : j;
        cr_assert_fail("%s: value %lld of %lld, %.17g%+.17gi, has no eigenvalue of its own within %.1e; the "
                       "nearest is %.1e away, give or take %.1e",
                       qsep_eig_method_name(s->report.method), (long long)i, (long long)s->n,
                       creal(s->values[i]), cimag(s->values[i]), s->errors[i],
                       cabs(s->values[i] - reference[j]), slack ? slack[j] : 0);
    }
}

void assert_matches_lapack(const qsep_matrix *matrix, const spectrum *s) {
    const lapack_int n = (lapack_int)s->n;
    if (n == 0)
        return;
    qsep_complex *a = dense_of(matrix), *reference = scratch(n, sizeof *a);
    qsep_complex *vectors = scratch(2 * s->n * n, sizeof *a);
    double *slack = scratch(3 * s->n, sizeof *slack), norm;
    lapack_int low, high;
    cr_assert_eq(LAPACKE_zgeevx(LAPACK_COL_MAJOR, 'P', 'V', 'V', 'E', n, a, n, reference, vectors, n,
                                vectors + s->n * n, n, &low, &high, slack + n, &norm, slack,
                                slack + 2 * s->n),
                 0);
    for (int64_t j = 0; j < n; j++)
        slack[j] = norm > 0 ? (32 + (double)n) * QS_ROUNDOFF * norm / slack[j] : 0;
    for (int64_t j = 0; j < n; j++) /* a first-order bound says nothing once it is large */
        slack[j] = slack[j] > 1e-5 * norm ? INFINITY : slack[j];
    assert_within_errors(s, reference, slack);

    /* A value in a cluster is as sensitive as the worst of it. */
    spectrum strict = *s;
    strict.errors = scratch(n, sizeof(double));
    double *shared = scratch(n, sizeof *shared);
    for (int64_t j = 0; j < n; j++) {
        strict.errors[j] = 2e-13 * norm;
        for (int64_t k = 0; k < n; k++)
            if (cabs(reference[k] - reference[j]) <= fmin(slack[k], 1e-3 * norm))
                shared[j] = fmax(shared[j], 8 * slack[k]);
    }
    assert_within_errors(&strict, reference, shared);
}

qsep_matrix *toeplitz_tridiagonal(int64_t n, double below, double diagonal, double above) {
    double *band = scratch(3 * n, sizeof *band);
    for (int64_t i = 0; i < n; i++)
        memcpy(band + 3 * i, (double[]){above, diagonal, below}, 3 * sizeof *band);
    qsep_matrix *matrix;
    assert_ok(qsep_matrix_from_band_d(n, 1, 1, band, 3, &matrix, &error));
    return matrix;
}

qsep_matrix *compressed(qsep_type type, int64_t n, const qsep_complex *dense) {
    qsep_matrix *matrix;
    assert_ok(type == QSEP_REAL
                  ? qsep_matrix_from_dense_d(n, real_parts(n * n, dense), n, NULL, &matrix, &error)
                  : qsep_matrix_from_dense_z(n, dense, n, NULL, &matrix, &error));
    return matrix;
}

qsep_matrix *sparse(qsep_type type, int64_t n, const qsep_complex *a) {
    int64_t *rows = scratch(n * n, sizeof *rows), *columns = scratch(n * n, sizeof *columns), count = 0;
    qsep_complex *entries = scratch(n * n, sizeof *entries);
    for (int64_t e = 0; e < n * n; e++)
        if (a[e] != 0) {
            rows[count] = e % n;
            columns[count] = e / n;
            entries[count++] = a[e];
        }
    qsep_matrix *matrix;
    assert_ok(type == QSEP_REAL
                  ? qsep_matrix_from_triplets_d(n, count, rows, columns, real_parts(count, entries), &matrix,
                                                &error)
                  : qsep_matrix_from_triplets_z(n, count, rows, columns, entries, &matrix, &error));
    return matrix;
}
