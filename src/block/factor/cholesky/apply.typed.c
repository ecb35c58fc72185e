/* Multiplying and dividing by the triangular factor, which is the unit triangle (p, a, q~) times the block
 * diagonal C with d~ = C C^H. */
#include "block/factor/cholesky/cholesky.h"
#include "block/factor/cholesky/method.h"
#include "block/matrix/columns.h"
#include "block/matrix/sweep.h"
#include "core/fpmode.h"
#include "core/lanes.h"
#include "dense/vector.h"

#include <qsep/cholesky.h>

typedef struct {
    const qsep_factor *factor;
    qsep_op op;
    bool inverse;
} job;

/* x = (root op(C)) x, or its inverse times x. */
static void apply_roots(const qsep_matrix *factors, qsep_op op, bool inverse, double root, view x) {
    if (qs_has_scalar_entries(factors)) {
        const scalar *pivots = factors->generators[GEN_D].data;
        for (int64_t k = 0; k < x.rows; k++) {
            const double c = root * sqrt(real_part(pivots[k])), factor = inverse ? 1 / c : c;
            for (int64_t j = 0; j < x.columns; j++)
                *view_at(x, k, j) *= factor;
        }
        return;
    }
    for (int64_t k = 0; k < factors->layout.blocks; k++) {
        const qs_sizes s = qs_sizes_at(factors, k);
        TYPED(qs_pivot_root)
        (view_of(generator_at(factors, GEN_D, k), s.m, s.m), op, inverse, root,
         view_part(x, s.start, 0, s.m, x.columns));
    }
}

QS_DECLARE_BOTH(qsep_status, qs_cholesky_columns, (void *context, qs_columns columns, qsep_error *error));

qsep_status TYPED(qs_cholesky_columns)(void *context, qs_columns columns, qsep_error *error) {
    const job *task = context;
    const qsep_matrix *factors = task->factor->factors;
    const int64_t n = factors->size, sweep_size = qs_sweep_workspace(factors);
    scalar *work = qs_alloc(sweep_size + (task->inverse ? 0 : n * columns.count), sizeof *work);
    if (!work)
        return qs_no_memory(error);
    const view y = view_strided(columns.out, n, columns.count, columns.ld_out);
    const bool conjugated = QS_COMPLEX && task->op == QSEP_TRANSPOSE;
    const qsep_op op = task->op == QSEP_NO_TRANSPOSE ? task->op : QSEP_ADJOINT;
    const bool triangle_first = (op == QSEP_ADJOINT) != task->inverse;
    const double root = task->factor->exponent & 1 ? sqrt(2) : 1;

    if (columns.in != columns.out)
        view_copy(y, view_strided(columns.in, n, columns.count, columns.ld_in));
    if (conjugated)
        view_conjugate(y);
    if (!triangle_first)
        apply_roots(factors, op, task->inverse, root, y);
    const view x = task->inverse ? y : view_of(work + sweep_size, n, columns.count);
    if (!task->inverse)
        view_copy(x, y);
    TYPED(qs_sweep_run)
    ((qs_sweep){factors, TRIANGLE_LOWER, op, task->inverse ? SWEEP_SOLVE_UNIT : SWEEP_ADD, NULL}, x, y, work);
    if (triangle_first)
        apply_roots(factors, op, task->inverse, root, y);
    if (conjugated)
        view_conjugate(y);
    qs_free(work);
    return QSEP_OK;
}

/* Checks the arguments, and gives the task the factors as generators. */
static qsep_status prepare(job *task, qs_linear_map *map, qsep_error *error) {
    QS_TRY(qs_check_factor(task->factor, SCALAR_TYPE, error));
    if (task->factor->name != QSEP_SOLVE_CHOLESKY)
        return qs_invalid(error, "factor", "the factorization is not a Cholesky factorization");
    QS_TRY(qs_check_op(task->op, error));
    QS_TRY(qs_factor_plain(task->factor, QS_BY_TYPE(task->factor->type, &qs_cholesky), &task->factor, error));
    const qsep_factor *factor = task->factor;
    const int half = half_exponent(factor->exponent);
    *map = (qs_linear_map){.apply = QS_BY_TYPE(factor->type, qs_cholesky_columns),
                           .context = task,
                           .type = factor->type,
                           .exponent = task->inverse ? -half : half,
                           .inverse = task->inverse,
                           .narrow = qs_has_scalar_entries(factor->factors)};
    return QSEP_OK;
}

static qsep_status apply(job task, int64_t columns, const scalar *x, int64_t ldx, scalar *y, int64_t ldy,
                         qsep_error *error) {
    qs_linear_map map;
    QS_TRY(prepare(&task, &map, error));
    const int64_t n = task.factor->size;
    return TYPED(qs_map_columns)(&map, "x", view_strided(x, n, columns, ldx), "y",
                                 view_strided(y, n, columns, ldy), error);
}

qsep_status TYPED(qsep_cholesky_multiply)(const qsep_factor *factor, qsep_op op, int64_t columns,
                                          const scalar *x, int64_t ldx, scalar *y, int64_t ldy,
                                          qsep_error *error) {
    return apply((job){factor, op, false}, columns, x, ldx, y, ldy, error);
}

qsep_status TYPED(qsep_cholesky_divide)(const qsep_factor *factor, qsep_op op, int64_t columns,
                                        const scalar *x, int64_t ldx, scalar *y, int64_t ldy,
                                        qsep_error *error) {
    return apply((job){factor, op, true}, columns, x, ldx, y, ldy, error);
}

qsep_status TYPED(qsep_cholesky_quadratic)(const qsep_factor *factor, int64_t columns, const scalar *x,
                                           int64_t ldx, double *forms, qsep_error *error) {
    job task = {factor, QSEP_NO_TRANSPOSE, true};
    qs_linear_map map;
    QS_TRY(prepare(&task, &map, error));
    const int64_t n = factor->size;
    QS_TRY(qs_check_array("x", n, columns, x, ldx, error));
    if (columns > 0)
        QS_REQUIRE(forms, error);
    const view given = view_strided(x, n, columns, ldx);
    QS_TRY(TYPED(qs_check_finite)("x", given, NULL, error));
    scalar *white = qs_alloc(n * qs_min(columns, QS_MAX_LANES), sizeof *white);
    if (!white)
        return qs_no_memory(error);
    map.inverse = false; /* a form that underflows is no error */
    const qs_fpmode mode = qs_fpmode_exact();
    qsep_status status = QSEP_OK;
    for (int64_t first = 0; first < columns && status == QSEP_OK; first += QS_MAX_LANES) {
        const int64_t count = qs_min(columns - first, QS_MAX_LANES);
        if (n > 0)
            status = TYPED(qs_map_columns)(&map, "x", view_part(given, 0, first, n, count), "y",
                                           view_of(white, n, count), error);
        for (int64_t j = 0; j < count && status == QSEP_OK; j++) {
            forms[first + j] = vector_squared_norm(n, white + j * n);
            if (!isfinite(forms[first + j]))
                status = qs_fail(error, QSEP_OUT_OF_RANGE, NULL, "the quadratic form overflows");
        }
    }
    qs_fpmode_set(mode);
    qs_free(white);
    return status;
}
