#include "common.h"

void polynomial_free(polynomial p) {
    for (int64_t k = 0; k <= p.degree; k++)
        qsep_matrix_free(p.c[k]);
}

typedef struct {
    int64_t count, *rows, *columns;
    qsep_complex *values;
} triplets;

static triplets room_for(int64_t count) {
    return (triplets){0, scratch(count, sizeof(int64_t)), scratch(count, sizeof(int64_t)),
                      scratch(count, sizeof(qsep_complex))};
}

static void add(triplets *t, int64_t i, int64_t j, qsep_complex value) {
    t->rows[t->count] = i;
    t->columns[t->count] = j;
    t->values[t->count] = value;
    t->count += value != 0;
}

static qsep_matrix *build(int64_t n, triplets t) {
    bool real = true;
    for (int64_t k = 0; k < t.count; k++)
        real &= cimag(t.values[k]) == 0;
    qsep_matrix *matrix;
    assert_ok(real ? qsep_matrix_from_triplets_d(n, t.count, t.rows, t.columns, real_parts(t.count, t.values),
                                                 &matrix, &error)
                   : qsep_matrix_from_triplets_z(n, t.count, t.rows, t.columns, t.values, &matrix, &error));
    return matrix;
}

qsep_matrix *toeplitz(int64_t n, int64_t width, const qsep_complex *diagonals, bool ring) {
    triplets t = room_for(n * (2 * width + 1));
    for (int64_t i = 0; i < n; i++)
        for (int64_t j = i - width; j <= i + width; j++)
            if (ring || (j >= 0 && j < n))
                add(&t, i, (j + n) % n, diagonals[j - i + width]);
    return build(n, t);
}

qsep_matrix *diagonal_matrix(int64_t n, double (*entry)(int64_t i)) {
    triplets t = room_for(n);
    for (int64_t i = 0; i < n; i++)
        add(&t, i, i, entry(i));
    return build(n, t);
}

qsep_matrix *matrix_from(int64_t n, const qsep_complex *dense) {
    triplets t = room_for(n * n);
    for (int64_t j = 0; j < n; j++)
        for (int64_t i = 0; i < n; i++)
            add(&t, i, j, dense[i + j * n]);
    return build(n, t);
}

static void solve_quadratic(double c, double k, qsep_complex *roots) {
    roots[0] = (-c - csqrt(c * c - 4 * k)) / 2;
    roots[1] = k / roots[0];
}

polynomial spring(int64_t n, qsep_complex *values) {
    for (int64_t j = 0; j < n; j++) {
        const double t = 3 - 2 * cos(M_PI * (double)(j + 1) / (double)(n + 1));
        solve_quadratic(10 * t, 5 * t, values + 2 * j);
    }
    return (polynomial){2,
                        {toeplitz(n, 1, (qsep_complex[]){-5, 15, -5}, false),
                         toeplitz(n, 1, (qsep_complex[]){-10, 30, -10}, false),
                         toeplitz(n, 0, (qsep_complex[]){1}, false)}};
}

polynomial sleeper(int64_t n, qsep_complex *values) {
    for (int64_t j = 0; j < n; j++) {
        const double a = -4 * pow(sin(M_PI * (double)j / (double)n), 2);
        solve_quadratic(1 + a * a, 1 + a + a * a, values + 2 * j);
    }
    return (polynomial){2,
                        {toeplitz(n, 2, (qsep_complex[]){1, -3, 5, -3, 1}, true),
                         toeplitz(n, 2, (qsep_complex[]){1, -4, 7, -4, 1}, true),
                         toeplitz(n, 0, (qsep_complex[]){1}, false)}};
}

/* In SI units, for a length of 1 m. */
static const double bending_stiffness = 7e10 * 0.05 * 0.005 * 0.005 * 0.005 / 12, mass = 0.674, damping = 5;

double beam_frequency(int k) {
    return pow(k * M_PI, 2) * sqrt(bending_stiffness / mass);
}

/* The unknown of a displacement or a slope, or -1 at a support. */
static int64_t beam_unknown(int64_t i, int64_t n, bool supported) {
    return !supported ? i : i == 0 || i == n ? -1 : i - 1 - (i > n);
}

polynomial damped_beam(int64_t n, bool supported) {
    static const double stiffness[4][4] = {{12, 6, -12, 6}, {6, 4, -6, 2}, {-12, -6, 12, -6}, {6, 2, -6, 4}};
    static const double inertia[4][4] = {
        {156, 22, 54, -13}, {22, 4, 13, -3}, {54, 13, 156, -22}, {-13, -3, -22, 4}};
    const double h = 2 / (double)n;
    triplets k = room_for(8 * n), c = room_for(1), m = room_for(8 * n);
    for (int64_t e = 0; e < n; e += 2)
        for (int a = 0; a < 16; a++) {
            const int64_t i = beam_unknown(e + a / 4, n, supported),
                          j = beam_unknown(e + a % 4, n, supported);
            const double units = pow(h, (a >> 2 & 1) + a % 2);
            if (i < 0 || j < 0)
                continue;
            add(&k, i, j, bending_stiffness / pow(h, 3) * stiffness[a / 4][a % 4] * units);
            add(&m, i, j, mass * h / 420 * inertia[a / 4][a % 4] * units);
        }
    add(&c, beam_unknown(n / 2, n, supported), beam_unknown(n / 2, n, supported), damping);
    const int64_t size = supported ? n : n + 2;
    return (polynomial){2, {build(size, k), build(size, c), build(size, m)}};
}

polynomial acoustic_wave(int64_t n, qsep_complex impedance) {
    triplets k = room_for(3 * n), c = room_for(1), m = room_for(n);
    for (int64_t i = 0; i < n; i++) {
        const double share = i + 1 < n ? 1 : 0.5;
        add(&k, i, i, 2 * share * (double)n);
        add(&m, i, i, -4 * M_PI * M_PI * share / (double)n);
        if (i > 0) {
            add(&k, i, i - 1, (double)-n);
            add(&k, i - 1, i, (double)-n);
        }
    }
    add(&c, n - 1, n - 1, 2 * M_PI * I / impedance);
    return (polynomial){2, {build(n, k), build(n, c), build(n, m)}};
}

static void check_pair(polynomial p, const double *norms, qsep_complex z, const qsep_complex *x,
                       qsep_complex *work) {
    const int64_t n = qsep_matrix_size(p.c[0]);
    const bool reversed = cabs(z) > 1;
    const qsep_complex w = isinf(creal(z)) ? 0 : reversed ? 1 / z : z;
    double alpha = 0;
    for (int64_t step = 0; step <= p.degree; step++) {
        const int64_t k = reversed ? step : p.degree - step;
        assert_ok(qsep_matrix_multiply_z(p.c[k], QSEP_NO_TRANSPOSE, 1, x, n, work + n, n, &error));
        for (int64_t i = 0; i < n; i++)
            work[i] = (step > 0 ? work[i] * w : 0) + work[n + i];
        alpha = alpha * cabs(w) + norms[k];
    }
    assert_at_most(dense_norm('F', n, 1, work), 1e-12 * fmax(1, (double)p.degree / 16) * alpha);
    assert_at_most(fabs(dense_norm('F', n, 1, x) - 1), 1e-14);
}

solution solve_checked(polynomial p, qsep_polyeig_method method, int64_t count, qsep_complex point) {
    const int64_t n = qsep_matrix_size(p.c[0]);
    solution s = {count ? count : n * p.degree, .report = QSEP_INIT(qsep_polyeig_report)};
    s.values = scratch(s.count, sizeof *s.values);
    s.vectors = scratch(s.count * n, sizeof *s.vectors);
    s.errors = scratch(s.count, sizeof *s.errors);
    const qsep_polyeig_options options = {sizeof options, method, .count = count, .point = point};
    assert_ok(qsep_polyeig(p.degree, (const qsep_matrix *const *)p.c, &options, s.values, s.errors, NULL,
                           s.vectors, n, &s.report, &error));
    cr_assert(method == QSEP_POLYEIG_AUTO || s.report.method == method);
    double norms[MOST_DEGREE + 1];
    for (int64_t k = 0; k <= p.degree; k++)
        assert_ok(qsep_matrix_norm(p.c[k], QSEP_NORM_ONE, &norms[k], &error));
    qsep_complex *work = scratch(2 * n, sizeof *work);
    for (int64_t j = 0; j < s.count; j++)
        check_pair(p, norms, s.values[j], s.vectors + j * n, work);
    return s;
}

qsep_complex *companion_eigenvalues(polynomial p) {
    const int64_t n = qsep_matrix_size(p.c[0]), size = n * p.degree;
    qsep_complex *companion = scratch(size * size, sizeof *companion);
    for (int64_t i = 0; i + n < size; i++)
        companion[i + (i + n) * size] = 1;
    for (int64_t k = 0; k < p.degree; k++) {
        const qsep_complex *block = dense_solve(n, dense_of(p.c[p.degree]), n, dense_of(p.c[k]));
        for (int64_t j = 0; j < n; j++)
            for (int64_t i = 0; i < n; i++)
                companion[size - n + i + (k * n + j) * size] = -block[i + j * n];
    }
    return dense_eigenvalues(size, companion);
}

void assert_matches(solution s, qsep_complex point, int64_t total, const qsep_complex *expected,
                    double slack) {
    bool *taken = scratch(total, sizeof *taken);
    double reach = 0;
    for (int64_t j = 0; j < s.count; j++) {
        if (isinf(creal(s.values[j])))
            continue;
        int64_t best = -1;
        for (int64_t i = 0; i < total; i++)
            if (!taken[i] &&
                (best < 0 || cabs(expected[i] - s.values[j]) < cabs(expected[best] - s.values[j])))
                best = i;
        cr_assert(best >= 0, "too many finite values");
        taken[best] = true;
        const double allowed = s.errors[j] + slack * cabs(expected[best]);
        assert_at_most(cabs(expected[best] - s.values[j]), allowed);
        reach = fmax(reach, cabs(s.values[j] - point) - 2 * allowed);
    }
    for (int64_t i = 0; i < total; i++)
        if (!taken[i])
            assert_at_most(s.count >= total ? INFINITY : reach, cabs(expected[i] - point));
}
