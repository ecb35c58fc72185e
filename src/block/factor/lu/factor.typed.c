#include "block/factor/lu/method.h"

#include "block/factor/lu/lu.h"
#include "block/matrix/sweep.h"

#include <inttypes.h>

static qsep_status prepare(qsep_factor *factor, const qsep_matrix *matrix, qsep_error *error) {
    const unsigned changed = qs_is_block_tridiagonal(matrix) ? 1U << GEN_D | 1U << GEN_Q : GEN_ELIMINATED;
    QS_TRY(qs_generators_prepare(factor, matrix, changed, error));
    if (factor->pivots || qs_has_scalar_entries(matrix))
        return QSEP_OK;
    factor->pivots = qs_alloc(matrix->size, sizeof *factor->pivots);
    return factor->pivots ? QSEP_OK : qs_no_memory(error);
}

static int64_t run_best_kernel(const qsep_matrix *matrix, double limit, qsep_matrix *factors, int32_t *pivots,
                               scalar *work) {
    if (qs_is_block_tridiagonal(matrix))
        return QS_DISPATCH(TYPED(qs_lu_tridiagonal))(matrix, limit, factors, pivots);
    if (!qs_has_scalar_entries(matrix))
        return TYPED(qs_lu_limited)(matrix, limit, factors, pivots, work);
    int64_t done = QS_DISPATCH(TYPED(qs_lu_fixed))(matrix, limit, factors);
    if (done < 0 && !QS_COMPLEX)
        done = QS_DISPATCH(qs_lu_padded)(matrix, limit, factors);
    return done >= 0 ? done : QS_DISPATCH(TYPED(qs_lu_rows))(matrix, limit, factors, work);
}

static qsep_status eliminate(qsep_factor *factor, const qsep_matrix *matrix, qsep_error *error) {
    scalar *work = qs_alloc(qs_lu_workspace(matrix), sizeof *work);
    if (!work)
        return qs_no_memory(error);
    const double limit = qs_lu_limit(factor->matrix, factor->tentative);
    const int64_t done = run_best_kernel(matrix, limit, factor->factors, factor->pivots, work);
    qs_free(work);
    if (done == matrix->layout.blocks)
        return QSEP_OK;
    if (exceeds_limit(qs_sizes_at(matrix, done).m, generator_at(factor->factors, GEN_D, done), limit))
        return qs_fail_at(error, QSEP_INACCURATE, NULL, qs_at_block(done), "the pivots of LU grow too large");
    return qs_fail_at(error, QSEP_BREAKDOWN, NULL, qs_at_block(done),
                      "LU without pivoting broke down: the pivot of block %" PRId64
                      " (counting from 0) is singular or overflows",
                      done);
}

static qsep_status factorize(qsep_factor *factor, qsep_error *error) {
    qsep_matrix *general;
    QS_TRY(qs_matrix_general(factor->matrix, &general, error));
    qsep_status status = prepare(factor, general, error);
    if (status == QSEP_OK)
        status = eliminate(factor, general, error);
    qsep_matrix_free(general);
    return status;
}

static void solve(const qsep_factor *factor, qsep_op op, int64_t columns, const void *b, int64_t ldb, void *x,
                  int64_t ldx, void *work) {
    const qs_sweep lower = {factor->factors, TRIANGLE_LOWER, op, SWEEP_SOLVE_UNIT, NULL};
    const qs_sweep upper = {factor->factors, TRIANGLE_UPPER, op, SWEEP_SOLVE, factor->pivots};
    const view solution = view_strided(x, factor->size, columns, ldx);
    TYPED(qs_sweep_run)
    (op == QSEP_NO_TRANSPOSE ? lower : upper, view_strided(b, factor->size, columns, ldb), solution, work);
    TYPED(qs_sweep_run)(op == QSEP_NO_TRANSPOSE ? upper : lower, solution, solution, work);
}

const qs_method TYPED(qs_lu) = {.name = QSEP_SOLVE_LU,
                                .factor = factorize,
                                .release = qs_generators_release,
                                .solve = solve,
                                .workspace = qs_generators_workspace,
                                .determinant = TYPED(qs_generators_determinant),
                                .triangle = TYPED(qs_lu_triangle)};
