/* A small pivot: LU is refined where that pays, and left at once where it does not. */
#define QS_COMPLEX 0
#include "block/factor/lu/lu.h"
#include "block/solve/factorize.h"
#include "cases.h"

enum { BLOCKS = 30 };

/* A matrix that is dominant but for its first diagonal block, which is `pivot` times the
 * identity. */
static qsep_matrix *with_first_pivot(qsep_type type, int64_t m, int64_t order, double pivot) {
    test_generators generators = random_generators(type, uniform_layout(BLOCKS, m, order, order), 8);
    for (int64_t i = 0; i < m * m; i++)
        generators.arrays[0][i] = i % (m + 1) == 0 ? pivot : 0;
    return matrix_of(&generators);
}

/* Blocks and orders for the fixed, padded, run-time and plain kernels. */
static const int64_t shapes[][2] = {{1, 1}, {1, 2}, {1, 4}, {1, 6}, {1, 16}, {2, 3}};

static void each_shape(double pivot, void (*visit)(const qsep_matrix *matrix)) {
    for (qsep_type type = QSEP_REAL; type <= QSEP_COMPLEX; type++)
        for (size_t i = 0; i < sizeof shapes / sizeof *shapes; i++) {
            qsep_matrix *matrix = with_first_pivot(type, shapes[i][0], shapes[i][1], pivot);
            visit(matrix);
            qsep_matrix_free(matrix);
        }
}

static qsep_solve_report solved(const qsep_matrix *matrix, int64_t columns) {
    const int64_t n = qsep_matrix_size(matrix);
    const qsep_complex *b = random_array(qsep_matrix_type(matrix), n * columns);
    qsep_complex *x = scratch(n * columns, sizeof *x);
    qsep_solve_report report = QSEP_INIT(qsep_solve_report);
    assert_ok(solve_any(matrix, QSEP_NO_TRANSPOSE, columns, b, NULL, x, &report, &error));
    assert_at_most(backward_error(n, dense_of(matrix), columns, x, b), 4e-15);
    return report;
}

static void check_refined(const qsep_matrix *matrix) {
    for (int64_t columns = 1; columns <= 2; columns++) {
        const qsep_solve_report report = solved(matrix, columns);
        cr_assert_eq(report.method, QSEP_SOLVE_LU);
        cr_assert_eq(report.refinements, 1);
    }
}

Test(growth, a_moderate_one_costs_a_step_of_refinement) {
    each_shape(1e-6, check_refined);
}

static void check_abandoned(const qsep_matrix *matrix) {
    for (int64_t columns = 1; columns <= 2; columns++)
        cr_assert_eq(solved(matrix, columns).method, QSEP_SOLVE_STABLE);
    qsep_factor factor = {.requested = QSEP_SOLVE_AUTO};
    qsep_error found = {0};
    assert_ok(qs_factor_scale(&factor, matrix, (qs_scaling){0}, &error));
    cr_assert_eq(qs_factor_try(&factor, QSEP_SOLVE_LU, &found), QSEP_INACCURATE);
    cr_assert_eq(found.block, 1);
    factor.requested = QSEP_SOLVE_LU;
    assert_ok(qs_factor_try(&factor, QSEP_SOLVE_LU, &error));
    qs_factor_release(&factor);
}

Test(growth, only_lu_by_name_goes_past_a_huge_pivot) {
    each_shape(1e-17, check_abandoned);
}

static qs_fused_result fused(const qsep_matrix *matrix, const double *b, double *x) {
    double *work = scratch(QS_DISPATCH(qs_lu_fused_workspace_d)(matrix), sizeof *work);
    return QS_DISPATCH(qs_lu_fused_d)(matrix, qs_lu_limit(matrix, true), b, x, work);
}

Test(growth, the_fused_solve_stops_at_a_huge_pivot) {
    for (int zero = 0; zero <= 1; zero++) {
        qsep_matrix *matrix = with_first_pivot(QSEP_REAL, 1, 2, zero ? 0 : 1e-17);
        double x[BLOCKS] = {0};
        cr_assert(fused(matrix, real_parts(BLOCKS, random_array(QSEP_REAL, BLOCKS)), x).abandoned);
        cr_assert_eq(largest_magnitude(BLOCKS - 1, x + 1), 0);
        qsep_matrix_free(matrix);
    }
}

/* Substitution in stored factors rounds differently, and growth magnifies the difference. */
Test(growth, refinement_starts_from_the_fused_solution) {
    qsep_matrix *matrix = with_first_pivot(QSEP_REAL, 1, 3, 1e-8);
    const double *b = real_parts(BLOCKS, random_array(QSEP_REAL, BLOCKS));
    double expected[BLOCKS], x[BLOCKS];
    cr_assert(!fused(matrix, b, expected).abandoned);
    qsep_solve_options options = QSEP_INIT(qsep_solve_options);
    options.method = QSEP_SOLVE_LU;
    options.max_refinements = -1;
    assert_status(QSEP_INACCURATE,
                  qsep_solve_d(matrix, QSEP_NO_TRANSPOSE, 1, b, BLOCKS, &options, x, BLOCKS, NULL, &error));
    for (int i = 0; i < BLOCKS; i++)
        cr_assert_eq(x[i], expected[i]);
    qsep_matrix_free(matrix);
}
