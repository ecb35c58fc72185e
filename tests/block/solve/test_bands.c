/* Banded systems from the caller's arrays, one or many, against the residual in long double. */
#include "cases.h"

#include <string.h>

typedef enum { RANDOM, DOMINANT, HOLLOW, OSCILLATING, PENALTY, DEFINITE, KINDS } kind;

typedef struct {
    qsep_type type;
    qsep_band_systems shape;
    qsep_complex *ab, *b, *x;
    qsep_status *statuses;
    qsep_solve_report report;
} batch;

static qsep_complex *place(const batch *all, int64_t s, int64_t i, int64_t j) {
    const qsep_band_systems *shape = &all->shape;
    return all->ab + s * shape->ab_step + (shape->ku + i - j) * shape->diagonal_step + j * shape->column_step;
}

static bool is_stored(const batch *all, int64_t i, int64_t j) {
    return i >= 0 && i < all->shape.n && i - j <= all->shape.kl && j - i <= all->shape.ku;
}

static qsep_complex entry(const batch *all, int64_t s, int64_t i, int64_t j) {
    if (all->shape.hermitian && i == j)
        return creal(*place(all, s, i, j));
    return is_stored(all, i, j)                           ? *place(all, s, i, j)
           : all->shape.hermitian && is_stored(all, j, i) ? conj(*place(all, s, j, i))
                                                          : 0;
}

/* The corners of the array hold NaN, which nothing may read. */
static batch make_batch(qsep_type type, kind what, int64_t count, int64_t n, int64_t kl, int64_t ku,
                        int64_t columns, bool by_diagonals) {
    const int64_t height = kl + ku + 1;
    batch all = {type,
                 QSEP_INIT(qsep_band_systems),
                 scratch(count * n * height, sizeof(qsep_complex)),
                 random_array(type, count * n * columns),
                 scratch(count * n * columns, sizeof(qsep_complex)),
                 scratch(count, sizeof(qsep_status)),
                 QSEP_INIT(qsep_solve_report)};
    all.shape = (qsep_band_systems){sizeof all.shape,
                                    count,
                                    n,
                                    kl,
                                    ku,
                                    columns,
                                    by_diagonals ? n : 1,
                                    by_diagonals ? 1 : height,
                                    n * height,
                                    n * columns,
                                    what == DEFINITE};
    for (int64_t s = 0; s < count; s++)
        for (int64_t j = 0; j < n; j++)
            for (int64_t i = j - ku; i <= j + kl; i++) {
                qsep_complex value = qs_complex(random_normal(), type == QSEP_COMPLEX ? random_normal() : 0);
                if (what == OSCILLATING)
                    value = i == j ? 1.3 + 0.01 * value : llabs(i - j) == 1 ? -1 : 0.01 * value;
                else if (i == j && what != RANDOM)
                    value = what == HOLLOW                  ? 0
                            : what == PENALTY && j % 7 == 3 ? 1e30
                                                            : value + 8.0 * (double)height;
                *place(&all, s, i, j) = is_stored(&all, i, j) ? value : NAN;
            }
    return all;
}

static qsep_status solve_batch(batch *all, qsep_solve_method method, qsep_error *error) {
    const qsep_band_systems *shape = &all->shape;
    const int64_t length = shape->count * shape->n * shape->columns;
    qsep_solve_options options = QSEP_INIT(qsep_solve_options);
    options.method = method;
    if (all->type == QSEP_COMPLEX)
        return qsep_solve_bands_z(shape, all->ab, all->b, &options, all->x, all->statuses, &all->report,
                                  error);
    double *x = scratch(length, sizeof *x);
    const qsep_status status =
        qsep_solve_bands_d(shape, real_parts(shape->count * shape->n * (shape->kl + shape->ku + 1), all->ab),
                           real_parts(length, all->b), &options, x, all->statuses, &all->report, error);
    all->x = as_complex(length, x);
    return status;
}

static double row_error(const batch *all, int64_t s) {
    const int64_t n = all->shape.n, reach = all->shape.kl + all->shape.ku;
    double worst = 0;
    for (int64_t e = 0; e < n * all->shape.columns; e++) {
        const int64_t i = e % n;
        const qsep_complex *x = all->x + s * n * all->shape.columns + (e - i);
        long double complex residual = all->b[s * all->shape.b_step + e];
        double size = (double)cabsl(residual);
        for (int64_t j = i > reach ? i - reach : 0; j < n && j <= i + reach; j++) {
            residual -= (long double complex)entry(all, s, i, j) * x[j];
            size += cabs(entry(all, s, i, j) * x[j]);
        }
        const double found = size == 0 ? 0 : (double)cabsl(residual) / size;
        worst = found <= worst ? worst : found;
    }
    return worst;
}

static void check_batch(batch all, qsep_solve_method method) {
    assert_ok(solve_batch(&all, method, &error));
    for (int64_t s = 0; s < all.shape.count; s++) {
        cr_assert_eq(all.statuses[s], QSEP_OK);
        assert_at_most(row_error(&all, s), 1.5 * all.report.row_error + 6 * QS_ROUNDOFF);
    }
    assert_at_most(all.report.row_error, fmax(64, sqrt((double)all.shape.n)) * QS_ROUNDOFF);
    if (all.shape.hermitian)
        cr_assert_eq(all.report.method, method == QSEP_SOLVE_AUTO ? QSEP_SOLVE_CHOLESKY : method);
    scratch_release();
}

/* Sizes around those at which elimination from both ends takes another stretch of rows. */
Test(bands, tridiagonal_systems_of_every_kind) {
    const int64_t sizes[] = {1, 2, 3, 4, 5, 6, 7, 63, 64, 65, 127, 128, 129, 130, 257, 386, 1001};
    for (int trial = 0; trial < 17 * KINDS * 4; trial++) {
        const kind what = (kind)(trial / 17 % KINDS);
        const int64_t variant = trial / (17 * KINDS), size = sizes[trial % 17],
                      n = what == HOLLOW ? 2 * (size % 8 + 1) : size;
        const bool upper = what == DEFINITE && trial % 2;
        check_batch(make_batch((qsep_type)(variant % 2), what, 1 + trial % 3, n, !upper,
                               what != DEFINITE || upper, trial % 5 ? 1 : 3, variant / 2),
                    what == DEFINITE ? QSEP_SOLVE_CHOLESKY : QSEP_SOLVE_AUTO);
    }
}

Test(bands, narrow_systems_of_several_stretches) {
    for (int trial = 0; trial < 36 * KINDS; trial++) {
        const kind what = (kind)(trial % KINDS);
        const int64_t w = 2 + trial / KINDS % 3;
        check_batch(make_batch((qsep_type)(trial / 18 % 2), what, 1 + trial % 5 / 3, random_between(120, 400),
                               w, what == DEFINITE ? 0 : w, 1 + trial % 7 / 5, trial / 36 % 2),
                    QSEP_SOLVE_AUTO);
    }
}

Test(bands, wider_and_narrower_systems_of_every_kind) {
    for (int trial = 0; trial < 400; trial++) {
        const kind what = (kind)(trial % KINDS);
        const bool needs_both_sides = what == RANDOM || what == HOLLOW || what == OSCILLATING;
        int64_t kl = random_between(needs_both_sides ? 2 : 0, trial % 5 ? 5 : 20),
                ku = needs_both_sides ? kl : random_between(0, 6);
        if (what == DEFINITE)
            *(trial % 4 < 2 ? &kl : &ku) = 0;
        const qsep_solve_method method = trial % 7 == 0                       ? QSEP_SOLVE_STABLE
                                         : trial % 7 == 1 && what == DOMINANT ? QSEP_SOLVE_LU
                                                                              : QSEP_SOLVE_AUTO;
        check_batch(make_batch((qsep_type)(trial / KINDS % 2), what, 2,
                               random_between(what == HOLLOW ? 3 : 1, 90), kl, ku, trial % 11 ? 1 : 9,
                               trial / 12 % 2),
                    method);
    }
}

/* Cholesky reads one triangle, so it must not be trusted on a sample of the rows. */
Test(bands, symmetry_is_noticed_only_if_it_is_whole) {
    for (int64_t spoiled = 0; spoiled < 2; spoiled++) {
        batch all = make_batch(QSEP_REAL, DOMINANT, 1, 300, 10, 10, 1, false);
        for (int64_t j = 0; j < 300; j++)
            for (int64_t i = j + 1; is_stored(&all, i, j); i++)
                *place(&all, 0, j, i) = *place(&all, 0, i, j) * (spoiled && i == 299 ? 1 + 1e-15 : 1);
        assert_ok(solve_batch(&all, QSEP_SOLVE_AUTO, &error));
        cr_assert_eq(all.report.method, spoiled ? QSEP_SOLVE_LU : QSEP_SOLVE_CHOLESKY);
    }
}

Test(bands, each_system_gets_its_own_status) {
    for (int64_t width = 1; width <= 6; width++) {
        batch all = make_batch(QSEP_REAL, DOMINANT, 7, 20, width, width, 1, true);
        for (int64_t j = 0; j < 20; j++)
            for (int64_t i = j - width; i <= j + width; i++) {
                if (!is_stored(&all, i, j))
                    continue;
                *place(&all, 1, i, j) = i == j              ? (j % 19 ? 0.2 : nextafter(0.1, (double)j))
                                        : llabs(i - j) == 1 ? -0.1
                                                            : 0; /* Neumann ends */
                *place(&all, 2, i, j) *= j != 7;
                *place(&all, 5, i, j) *= j % 2 ? 1e-200 : 1e150;
            }
        *place(&all, 4, 5, 4) = INFINITY;
        memset(all.b + 6 * all.shape.b_step, 0, 20 * sizeof *all.b);
        qsep_error detail;
        const qsep_status status = solve_batch(&all, QSEP_SOLVE_AUTO, &detail);
        cr_assert(status == QSEP_SINGULAR && detail.block == (all.statuses[1] == QSEP_SINGULAR ? 1 : 2), "%s",
                  detail.message);
        cr_assert(all.statuses[1] == QSEP_ILL_CONDITIONED || all.statuses[1] == QSEP_SINGULAR);
        cr_assert(all.statuses[2] == QSEP_SINGULAR && all.statuses[4] == QSEP_NOT_FINITE);
        for (int64_t s = 0; s < 7; s += s == 0 ? 3 : s == 3 ? 2 : 1) {
            cr_assert_eq(all.statuses[s], QSEP_OK);
            assert_at_most(row_error(&all, s), 32 * QS_ROUNDOFF);
        }
    }
}

/* (4, 2, -2, -1, -4, 2, 2, -2, 8) annihilates the rows, and is nearly orthogonal to the noise. */
Test(bands, a_singular_matrix_does_not_escape_by_unlucky_noise) {
    const double ab[5][9] = {{0, 0, 908, 31, -800, 13, 498, -426, 144},
                             {0, 665, -772, 542, 867, -3, -300, -113, -314},
                             {-186.5, -1158.5, 485.5, 3920, -698.75, -54.5, -84, 1109, -114.5},
                             {-200, 328, 333, -760, -975, -675, 832, 412, 0},
                             {-573, -313, 196, 951, -789, -730, 553, 0, 0}};
    double b[9] = {0}, x[9];
    for (int j = 0; j < 9; j++)
        for (int i = j < 2 ? 0 : j - 2; i < 9 && i <= j + 2; i++)
            b[i] += ab[2 + i - j][j];
    const qsep_band_systems shape = {sizeof shape, 1, 9, 2, 2, 1, 9, 1, 0, 0, 0};
    const qsep_status status = qsep_solve_bands_d(&shape, (const double *)ab, b, NULL, x, NULL, NULL, NULL);
    cr_assert(status == QSEP_SINGULAR || status == QSEP_ILL_CONDITIONED);
}

/* NaN can hide the largest entry from the search for a pivot. */
Test(bands, nan_is_refused_wherever_it_stands) {
    for (int trial = 0; trial < 8; trial++) {
        const int64_t n = 22, width = 1 + trial / 2 * 3;
        batch all = make_batch((qsep_type)(trial % 2), RANDOM, 1, n, width, width, 1, false);
        for (int64_t e = 0; e < n * n; e++) {
            if (!is_stored(&all, e % n, e / n))
                continue;
            qsep_complex *spoiled = place(&all, 0, e % n, e / n), kept = *spoiled;
            *spoiled = NAN;
            cr_assert_eq(solve_batch(&all, QSEP_SOLVE_AUTO, NULL), QSEP_NOT_FINITE);
            *spoiled = kept;
        }
        scratch_release();
    }
}

/* A subnormal b compares equal to zero while subnormals are flushed, but its solution is not zero. */
Test(bands, zero_and_extreme_sizes) {
    const double sizes[][2] = {{1, 0},     {1e-30, 1e-310}, {1e-50, 1}, {1e50, 1},       {1e-100, 1e-100},
                               {1e100, 1}, {1, 1e-100},     {1, 1e290}, {1e-100, 1e-300}};
    for (int trial = 0; trial < 9 * 8; trial++) {
        const int64_t n = 41, width = 1 + trial / 18 * 2;
        const batch all = make_batch((qsep_type)(trial / 9 % 2), DOMINANT, 3, n, width, width, 1, false);
        const double *size = sizes[trial % 9];
        for (int64_t e = 0; e < 3 * all.shape.ab_step; e++)
            all.ab[e] *= size[0];
        for (int64_t e = 0; e < 3 * n; e++)
            all.b[e] *= size[1];
        check_batch(all, QSEP_SOLVE_AUTO);
    }
}

Test(bands, cholesky_refuses_an_indefinite_band) {
    for (int64_t trial = 0; trial < 63; trial++) {
        batch all = make_batch((qsep_type)(trial % 2), DEFINITE, 1, 21, 1 + trial / 21 * 3, 0, 1, false);
        *place(&all, 0, trial % 21, trial % 21) = -3;
        qsep_error detail;
        cr_assert_eq(solve_batch(&all, QSEP_SOLVE_CHOLESKY, &detail), QSEP_NOT_POSITIVE_DEFINITE);
        cr_assert_eq(detail.block, trial % 21);
        assert_ok(solve_batch(&all, QSEP_SOLVE_AUTO, &error));
        assert_at_most(row_error(&all, 0), 64 * QS_ROUNDOFF);
    }
}

Test(bands, one_triangle_makes_the_same_matrix) {
    for (int lower = 0; lower < 2; lower++) {
        const batch all = make_batch(QSEP_COMPLEX, DEFINITE, 1, 9, lower ? 3 : 0, lower ? 0 : 3, 1, false);
        qsep_matrix *matrix;
        qsep_layout layout = QSEP_INIT(qsep_layout);
        assert_ok(qsep_matrix_from_hermitian_band_z(9, 3, lower, all.ab, 4, &matrix, &error));
        assert_ok(qsep_matrix_get_layout(matrix, &layout, &error));
        cr_assert(layout.hermitian);
        const qsep_complex *dense = dense_of(matrix);
        for (int e = 0; e < 81; e++)
            assert_at_most(cabs(dense[e] - entry(&all, 0, e % 9, e / 9)), 0);
        qsep_matrix_free(matrix);
        assert_status(QSEP_INVALID_ARGUMENT,
                      qsep_matrix_from_hermitian_band_z(9, 4, lower, all.ab, 4, &matrix, &error));
    }
}

Test(bands, bad_arguments_are_refused) {
    double ab[9] = {0, 4, 1, 1, 4, 1, 1, 4, 0}, b[3] = {5, 6, 5}, x[3];
    const qsep_band_systems good = {sizeof good, 1, 3, 1, 1, 1, 1, 3, 0, 0, 0};
    qsep_band_systems bad[4] = {good, good, good, good};
    bad[0].n = -1;
    bad[1].hermitian = 1;
    bad[2].diagonal_step = 0;
    bad[3].column_step = INT64_MIN;
    for (int i = 0; i < 4; i++)
        assert_status(i < 3 ? QSEP_INVALID_ARGUMENT : QSEP_TOO_LARGE,
                      qsep_solve_bands_d(bad + i, ab, b, NULL, x, NULL, NULL, &error));
    assert_status(QSEP_INVALID_ARGUMENT, qsep_solve_bands_d(NULL, ab, b, NULL, x, NULL, NULL, &error));
    assert_status(QSEP_INVALID_ARGUMENT, qsep_solve_bands_d(&good, ab, b, NULL, b, NULL, NULL, &error));
    assert_status(QSEP_INVALID_ARGUMENT, qsep_solve_bands_d(&good, NULL, b, NULL, x, NULL, NULL, &error));
    assert_ok(qsep_solve_bands_d(&good, ab, b, NULL, x, NULL, NULL, &error));
    assert_at_most(fabs(x[0] - 1) + fabs(x[1] - 1) + fabs(x[2] - 1), 1e-15);
}

static qsep_status solve_it(void *context) {
    return solve_batch(context, QSEP_SOLVE_AUTO, NULL);
}

Test(bands, each_allocation_may_fail) {
    for (int64_t width = 1; width <= 7; width += 3) {
        batch all = make_batch(QSEP_COMPLEX, RANDOM, 3, 12, width, width, 1, false);
        all.b[0] = 1e-200;
        memset(all.b + 1, 0, 11 * sizeof *all.b); /* which the direct solve leaves to the general path */
        fail_each_allocation(solve_it, &all);
    }
}
