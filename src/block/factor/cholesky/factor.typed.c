#include "block/factor/cholesky/method.h"

#include "block/factor/cholesky/cholesky.h"
#include "block/matrix/sweep.h"
#include "dense/lu.h"

cholesky_rows TYPED(qs_cholesky_rows_at)(const qsep_matrix *matrix, int64_t k, int64_t limit,
                                         const scalar *zeros) {
    const qs_generator *generators = matrix->generators;
    const bool first = k == 0, last = k == matrix->size - 1;
    return (cholesky_rows){.count = first || last ? 1 : qs_min(limit, matrix->size - 1 - k),
                           .order = matrix->layout.lower_order,
                           .width = generators[GEN_A].width,
                           .banded = matrix->banded && matrix->layout.lower_order > 0,
                           .d = generator_at(matrix, GEN_D, k),
                           .p = first ? zeros : generator_at(matrix, GEN_P, k),
                           .a = first || last ? zeros : generator_at(matrix, GEN_A, k),
                           .q = last ? zeros : generator_at(matrix, GEN_Q, k),
                           .d_step = generators[GEN_D].stride,
                           .p_step = generators[GEN_P].stride,
                           .a_step = generators[GEN_A].stride,
                           .q_step = generators[GEN_Q].stride};
}

static int64_t rows_workspace(const qsep_matrix *matrix) {
    return cholesky_rows_workspace(matrix->layout.lower_order, matrix->generators[GEN_A].width);
}

static qsep_status factor_rows(const qsep_matrix *matrix, qsep_matrix *factors, scalar *work,
                               qsep_error *error) {
    const scalar *zeros = work + rows_workspace(matrix);
    for (int64_t k = 0; k < matrix->size;) {
        const cholesky_rows rows = TYPED(qs_cholesky_rows_at)(matrix, k, matrix->size, zeros);
        const cholesky_state state = {.pivots = generator_at(factors, GEN_D, k),
                                      .multipliers = generator_at(factors, GEN_Q, k),
                                      .work = work};
        const int64_t done = QS_DISPATCH(TYPED(qs_cholesky_rows))(&rows, &state, NULL);
        k += done;
        if (done < rows.count)
            return qs_fail_indefinite(k, error);
    }
    return QSEP_OK;
}

static qsep_status factor_blocks(const qsep_matrix *matrix, qsep_matrix *factors, scalar *work,
                                 qsep_error *error) {
    for (int64_t k = 0; k < matrix->layout.blocks; k++) {
        const qs_block x = block_at(matrix, k), out = block_at(factors, k);
        if (!TYPED(qs_cholesky_block)(&x, 0, out.d, out.q, work))
            return qs_fail_indefinite(k, error);
    }
    return QSEP_OK;
}

static qsep_status factorize(qsep_factor *factor, qsep_error *error) {
    const qsep_matrix *matrix = factor->matrix;
    QS_TRY(cholesky_check_hermitian(matrix, error));
    QS_TRY(qs_generators_prepare(factor, matrix, 1U << GEN_D | 1U << GEN_Q, error));
    const bool by_rows = cholesky_takes_rows(matrix);
    scalar *work = qs_alloc_zero(by_rows ? rows_workspace(matrix) + cholesky_zeros_length(matrix)
                                         : cholesky_block_workspace(matrix),
                                 sizeof *work);
    if (!work)
        return qs_no_memory(error);
    const qsep_status status = (by_rows ? factor_rows : factor_blocks)(matrix, factor->factors, work, error);
    qs_free(work);
    return status;
}

/* x = D^-1 x */
static void divide_by_pivots(const qsep_matrix *factors, view x, int32_t *identity) {
    if (qs_has_scalar_entries(factors)) {
        const scalar *pivots = factors->generators[GEN_D].data;
        for (int64_t j = 0; j < x.columns; j++) {
#pragma omp simd
            for (int64_t k = 0; k < x.rows; k++)
                x.data[k + j * x.column_step] /= real_part(pivots[k]);
        }
        return;
    }
    for (int32_t i = 0; i < factors->layout.block_size; i++)
        identity[i] = i + 1;
    for (int64_t k = 0; k < factors->layout.blocks; k++) {
        const qs_sizes s = qs_sizes_at(factors, k);
        block_solve(generator_at(factors, GEN_D, k), identity, false,
                    view_part(x, s.start, 0, s.m, x.columns));
    }
}

static void solve(const qsep_factor *factor, qsep_op op, int64_t columns, const void *b, int64_t ldb, void *x,
                  int64_t ldx, void *work) {
    const qsep_matrix *factors = factor->factors;
    const view solution = view_strided(x, factor->size, columns, ldx);
    view given = view_strided(b, factor->size, columns, ldb);
    const bool conjugated = QS_COMPLEX && op == QSEP_TRANSPOSE; /* A^T is the conjugate of A */
    if (conjugated) {
        if (b != x)
            view_copy(solution, given);
        view_conjugate(solution);
        given = solution;
    }
    qs_sweep sweep = {factors, TRIANGLE_LOWER, QSEP_NO_TRANSPOSE, SWEEP_SOLVE_UNIT, NULL};
    TYPED(qs_sweep_run)(sweep, given, solution, work);
    divide_by_pivots(factors, solution, work);
    sweep.op = QSEP_ADJOINT;
    TYPED(qs_sweep_run)(sweep, solution, solution, work);
    if (conjugated)
        view_conjugate(solution);
}

/* With d~ = C C^H, the triangular factor has the generators (C, p, a, q~ C). They are written as their
 * adjoints, C^H and C^H q~^H, which are those of the upper factor. */
static void fill_triangle(const qsep_factor *factor, bool upper, qsep_matrix *result, scalar *work) {
    const double root = ldexp(factor->exponent & 1 ? sqrt(2) : 1, half_exponent(factor->exponent));
    for (int64_t k = 0; k < result->layout.blocks; k++) {
        const qs_block x = block_at(factor->factors, k), out = block_at(result, k);
        const view both = view_of(work, x.m, x.m + x.q.rows);
        const view d = view_part(both, 0, 0, x.m, x.m), g = view_part(both, 0, x.m, x.m, x.q.rows);
        view_set_diagonal(d, 1);
        view_copy(g, x.g);
        TYPED(qs_pivot_root)(x.d, QSEP_ADJOINT, false, root, both);
        view_copy(out.d, upper ? d : view_adjoint(d));
        view_copy(upper ? out.g : out.q, upper ? g : view_adjoint(g));
        view_copy(upper ? out.b : out.a, upper ? x.b : x.a);
        view_copy(upper ? out.h : out.p, upper ? x.h : x.p);
    }
}

static qsep_status triangle(const qsep_factor *factor, bool upper, qsep_matrix **result, qsep_error *error) {
    qsep_layout layout = factor->factors->layout;
    const unsigned lower_constant = layout.constant & (QSEP_CONSTANT_P | QSEP_CONSTANT_A);
    layout.hermitian = 0;
    layout.constant = lower_constant;
    if (upper) {
        layout.constant = (lower_constant & QSEP_CONSTANT_P ? QSEP_CONSTANT_H : 0) |
                          (lower_constant & QSEP_CONSTANT_A ? QSEP_CONSTANT_B : 0);
        layout.lower_order = 0;
        layout.lower_orders = NULL;
    } else {
        layout.upper_order = 0;
        layout.upper_orders = NULL;
    }
    scalar *work = qs_alloc(cholesky_block_workspace(factor->factors), sizeof *work);
    const qsep_status status =
        work ? qs_matrix_create(SCALAR_TYPE, &layout, GEN_ALL, result, error) : qs_no_memory(error);
    if (status == QSEP_OK)
        fill_triangle(factor, upper, *result, work);
    qs_free(work);
    return status == QSEP_OK ? qs_matrix_seal(result, QSEP_OUT_OF_RANGE, error) : status;
}

const qs_method TYPED(qs_cholesky) = {.name = QSEP_SOLVE_CHOLESKY,
                                      .factor = factorize,
                                      .release = qs_generators_release,
                                      .solve = solve,
                                      .workspace = qs_generators_workspace,
                                      .determinant = TYPED(qs_generators_determinant),
                                      .triangle = triangle};
