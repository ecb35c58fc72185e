#include "block/solve/residual.h"

#include "block/matrix/sweep.h"
#include "dense/vector.h"

qsep_status TYPED(qs_residuals_open)(const qs_check *check, const qsep_factor *factor, int64_t columns,
                                     qs_residuals *room, qsep_error *error) {
    const int64_t n = check->matrix->size;
    const int64_t work =
        qs_max(factor->method ? factor->method->workspace(factor) : 0, qs_sweep_workspace(check->matrix));
    *room = (qs_residuals){.check = check, .residuals = qs_alloc(n * columns + work, sizeof(scalar))};
    if (!room->residuals || (check->by_rows && !(room->row_sizes = qs_alloc(2 * n, sizeof(double)))))
        return qs_no_memory(error);
    room->work = room->residuals + n * columns;
    return check->by_rows && !check->matrix->banded
               ? TYPED(qs_absolute_open)(check->matrix, &room->absolute, error)
               : QSEP_OK;
}

static double error_by_rows(const qs_residuals *room, const scalar *b, const scalar *x,
                            const scalar *residual) {
    const qsep_matrix *matrix = room->check->matrix;
    const int64_t n = matrix->size;
    double *sizes = room->row_sizes, *magnitudes = sizes + n, largest = 0;
    for (int64_t i = 0; i < n; i++)
        magnitudes[i] = magnitude(x[i]);
    TYPED(qs_absolute_multiply)(&room->absolute, room->check->op, magnitudes, sizes);
    const double least = QS_UNDERFLOW_FLOOR * qs_larger(1, matrix->largest_entry);
    for (int64_t i = 0; i < n; i++) {
        sizes[i] += magnitude(b[i]) + least;
        largest = qs_larger(largest, magnitude(residual[i]) / sizes[i]);
    }
    return largest;
}

void TYPED(qs_residuals_measure)(const qs_residuals *room, view b, view x, qs_residual_sizes *sizes) {
    const int64_t n = x.rows;
    if (room->check->matrix->banded) {
        const qs_band a = band_op(band_of_matrix(room->check->matrix), room->check->op);
        QS_DISPATCH(TYPED(qs_band_residuals))
        (&a, &b, &x, 0, room->residuals, sizes,
         room->check->options.estimate_forward_error ? room->row_sizes : NULL, room->work);
        return;
    }
    TYPED(qs_multiply)
    (room->check->matrix, room->check->op, x, view_of(room->residuals, n, x.columns), room->work);
    for (int64_t j = 0; j < x.columns; j++) {
        scalar *residual = room->residuals + j * n;
        const scalar *b_j = view_at(b, 0, j), *x_j = view_at(x, 0, j);
#pragma omp simd
        for (int64_t i = 0; i < n; i++)
            residual[i] -= b_j[i];
        sizes[j] = (qs_residual_sizes){largest_magnitude(n, residual), largest_magnitude(n, x_j),
                                       largest_magnitude(n, b_j), 0};
        if (room->check->by_rows)
            sizes[j].by_rows =
                isfinite(sizes[j].residual) ? error_by_rows(room, b_j, x_j, residual) : INFINITY;
    }
}

qsep_status TYPED(qs_solve_noise)(qs_check *check, const qsep_factor *factor, double *backward_error,
                                  qsep_error *error) {
    const int64_t n = factor->size;
    scalar *x = qs_alloc(2 * n + qs_max(factor->method->workspace(factor), qs_sweep_workspace(check->matrix)),
                         sizeof *x);
    if (!x)
        return qs_no_memory(error);
    scalar *residual = x + n, *work = residual + n;
    vector_noise(n, x);
    factor->method->solve(factor, check->op, 1, x, n, x, n, work);
    const double size = largest_magnitude(n, x);
    check->gain = qs_larger(check->gain, size);
    *backward_error = 0; /* as good as known, unless the method is LU */
    if (factor->method->name == QSEP_SOLVE_LU) {
        TYPED(qs_multiply)(check->matrix, check->op, view_of(x, n, 1), view_of(residual, n, 1), work);
        for (int64_t i = 0; i < n; i++)
            residual[i] -= qs_noise((uint64_t)i);
        *backward_error = qs_backward_error(check, largest_magnitude(n, residual), size, 1);
    }
    if (check->distrusts_noise && isnormal(size)) { /* a step of the power method */
        factor->method->solve(factor, check->op == QSEP_NO_TRANSPOSE ? QSEP_ADJOINT : QSEP_NO_TRANSPOSE, 1, x,
                              n, x, n, work);
        check->sure_gain = largest_magnitude(n, x) / (size * sqrt((double)n));
    }
    qs_free(x);
    return QSEP_OK;
}
