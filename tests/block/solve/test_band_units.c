/* Systems that the direct solve of a band must settle itself, as the general path takes many times as long.
 */
#define QS_COMPLEX 1
#include "block/solve/band.h"
#include "core/fpmode.h"
#include "support/support.h"

enum { N = 150 };

typedef struct {
    int64_t w;
    bool hermitian;
    qsep_complex *a, *b, *x; /* dense */
    qsep_solve_report report;
} system_in_band;

/* Random entries, with `shift` added to the diagonal, and two columns. */
static system_in_band draw(qsep_type type, int64_t w, double shift, bool hermitian) {
    const system_in_band s = {w,
                              hermitian,
                              random_array(type, (int64_t)N * N),
                              random_array(type, (int64_t)2 * N),
                              scratch((int64_t)2 * N, sizeof(qsep_complex)),
                              {0}};
    for (int64_t j = 0; j < N; j++)
        for (int64_t i = 0; i < N; i++) {
            qsep_complex *entry = s.a + i + j * N;
            *entry = llabs(i - j) > w     ? 0
                     : i == j             ? creal(*entry) + shift
                     : hermitian && i < j ? conj(s.a[j + i * N])
                                          : *entry;
        }
    return s;
}

/* A dense matrix is band storage with other steps. */
static qsep_status solve_directly(void *context) {
    system_in_band *s = context;
    qs_band a = {N,
                 1,
                 s->w,
                 s->w,
                 {s->a, N + 1, 0, 0, false},
                 {s->a + 1, N + 1, 1, 0, false},
                 {s->a + N, N + 1, 0, N, false},
                 false};
    a = s->hermitian ? band_mirrored(a) : a;
    qs_band_solver solver = {0};
    assert_ok(qs_read_solve_options(N, NULL, NULL, &solver.options, &error));
    const qs_fpmode mode = qs_fpmode_flush();
    const qsep_status status =
        qs_solve_band_z(&solver, &a, view_of(s->b, N, 2), view_of(s->x, N, 2), &s->report, NULL);
    qs_fpmode_set(mode);
    qs_band_solver_release(&solver);
    return status;
}

static void check_rows(const system_in_band *s) {
    for (int64_t e = 0; e < (int64_t)2 * N; e++) {
        long double complex residual = s->b[e];
        double size = cabs(s->b[e]);
        for (int64_t i = e % N, j = qs_max(i - s->w, 0); j < qs_min(i + s->w + 1, N); j++) {
            residual -= (long double complex)s->a[i + j * N] * s->x[e - i + j];
            size += cabs(s->a[i + j * N] * s->x[e - i + j]);
        }
        assert_at_most((double)cabsl(residual), 96 * QS_ROUNDOFF * size);
    }
    assert_at_most(backward_error(N, s->a, 2, s->x, s->b), s->report.backward_error + 4 * QS_ROUNDOFF);
}

static void check_settled(system_in_band *s) {
    cr_assert_eq(solve_directly(s), QSEP_OK, "half-width %d", (int)s->w);
    check_rows(s);
}

static void give_units(system_in_band *s, bool rows_too) {
    for (int64_t j = 0; j < N; j++) {
        const double unit = ldexp(1, (int)random_between(-35, 35));
        for (int64_t i = 0; i < N; i++) {
            s->a[i + j * N] *= unit;
            s->a[j + i * N] *= rows_too ? unit : 1;
        }
        s->b[j] *= rows_too ? unit : 1;
        s->b[j + N] *= rows_too ? unit : 1;
    }
}

static int64_t width_at(int trial) {
    return (int64_t[]){1, 2, 3, 9}[trial % 4];
}

Test(band_units, columns_or_both_sides_alike) {
    for (int trial = 0; trial < 32; trial++) {
        const int kind = trial / 8;
        const bool indefinite = kind == 0 || (kind == 3 && width_at(trial) <= 2);
        system_in_band s = draw((qsep_type)(trial / 4 % 2), width_at(trial), indefinite ? 0 : 20, kind == 2);
        give_units(&s, kind >= 2);
        check_settled(&s);
        cr_assert_eq(s.report.method == QSEP_SOLVE_CHOLESKY, s.hermitian);
        scratch_release();
    }
}

Test(band_units, boundary_rows_beside_large_ones_stay_exact) {
    system_in_band s = draw(QSEP_REAL, 9, 0, false);
    for (int64_t e = 0; e < (int64_t)N * N; e++)
        s.a[e] = e % N % 7 ? 1e8 * s.a[e] : e % N == e / N;
    for (int64_t i = 0; i < N; i += 7)
        s.b[i] = s.b[i + N] = 0;
    check_settled(&s);
    cr_assert_eq(s.report.refinements, 0);
}

Test(band_units, runs_of_zeros_in_the_solution) {
    for (int trial = 0; trial < 24; trial++) {
        system_in_band s = draw((qsep_type)(trial / 4 % 2), width_at(trial), 0, false);
        for (int64_t e = 0; e < (int64_t)N * N; e++)
            s.a[e] = qs_complex(round(64 * creal(s.a[e])), round(64 * cimag(s.a[e])));
        for (int64_t e = 0; e < (int64_t)2 * N; e++)
            s.x[e] = e / 25 % 2 ? (double)random_between(-9, 9) : 0;
        s.b = dense_product(N, N, 2, s.a, s.x);
        check_settled(&s);
        scratch_release();
    }
}

/* Rows that sum to zero: exactly with unit weights, and else but for rounding. b is in the range. */
static system_in_band neumann(int64_t w, bool exact) {
    system_in_band s = draw(QSEP_REAL, w, 0, false);
    s.a = scratch((int64_t)N * N, sizeof *s.a);
    for (int64_t j = 0; j + 1 < N; j++) {
        qsep_complex *corner = s.a + j * (N + 1);
        const double weight = exact ? 1 : 1 + random_uniform();
        corner[0] += weight;
        corner[N + 1] += weight;
        corner[1] = corner[N] = -weight;
    }
    s.b = dense_product(N, N, 2, s.a, s.b);
    return s;
}

Test(band_units, a_null_vector_settles_a_singular_matrix) {
    for (int trial = 0; trial < 4; trial++) {
        system_in_band s = neumann(width_at(trial), true);
        cr_assert_eq(solve_directly(&s), QSEP_SINGULAR);
        s.b[3] = NAN;
        cr_assert_eq(solve_directly(&s), QS_UNSETTLED);
        s = neumann(width_at(trial), false);
        const qsep_status status = solve_directly(&s);
        cr_assert(status == QSEP_SINGULAR || status == QSEP_ILL_CONDITIONED);
        cr_assert(s.report.rcond >= 0 && s.report.rcond < DBL_EPSILON);
        if (status == QSEP_ILL_CONDITIONED)
            check_rows(&s);
        scratch_release();
    }
}

Test(band_units, units_neither_hide_nor_feign_singularity) {
    for (int trial = 0; trial < 16; trial++) {
        system_in_band s = neumann(width_at(trial), trial / 4 % 2);
        give_units(&s, trial / 8);
        cr_assert_neq(solve_directly(&s), QSEP_OK);
        s = draw(QSEP_REAL, width_at(trial), 20, false);
        for (int64_t i = 0; i < N; i++) /* a column that elimination takes for zero */
            s.a[i + (int64_t)5 * N] *= 1e-315;
        cr_assert_eq(solve_directly(&s), QS_UNSETTLED);
        scratch_release();
    }
}

static qsep_status refuse(void *context) {
    const qsep_status status = solve_directly(context);
    return status == QSEP_SINGULAR ? QSEP_OK : status;
}

Test(band_units, each_allocation_may_fail) {
    for (int64_t w = 1; w <= 9; w += 8) {
        system_in_band s = draw(QSEP_COMPLEX, w, 0, false);
        give_units(&s, false);
        fail_each_allocation(solve_directly, &s);
        s = neumann(w, true);
        fail_each_allocation(refuse, &s);
    }
}
