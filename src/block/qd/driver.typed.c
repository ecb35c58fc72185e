/* The LR driver from end to end: its storage, the matrix as it starts, and its runs. */
#include "block/qd/driver.h"
#include "block/qd/lr.h"

enum { REPORT_EVERY = 8 }; /* deflations */

/* A coupling c is negligible below this multiple of the squared norm. Dropping it moves an eigenvalue by
 * about c / gap, and a Hermitian one by sqrt(c) at most. */
static const double negligible_general = 0x1p-56, negligible_hermitian = 0x1p-92;

/* Balances the matrix and scales it to a norm near 1, which keeps the drift between rescalings in range. */
static void prepare(qd_driver *lr) {
    const qd_iterate *x = &lr->original;
    const int64_t length = x->blocks * x->width * x->width;
    QS_DISPATCH(TYPED(qs_qd_balance))(x, lr->coupling, lr->active.work);
    double size = largest_magnitude(length, x->d);
    for (int64_t k = 0; k < x->blocks; k++)
        size = qs_larger(size, sqrt(lr->coupling[k]));
    size = frexp(size, &lr->exponent);
    const double scale = ldexp(1, -lr->exponent);
    for (int64_t i = 0; i < length; i++) {
        x->d[i] *= scale;
        x->p[i] *= scale;
        x->h[i] *= scale;
    }
    lr->active.size = size;
    lr->active.negligible = (x->hermitian ? negligible_hermitian : negligible_general) * size * size;
}

static scalar *take_tiles(scalar **storage, const qd_iterate *shape) {
    return view_take(storage, shape->width * shape->width, shape->blocks).data;
}

qsep_status TYPED(qs_qd_open)(const qsep_matrix *matrix, qd_driver *lr, qsep_error *error) {
    const qd_iterate shape = TYPED(qs_qd_joined_shape)(matrix);
    const int64_t blocks = shape.blocks, w = shape.width, window = TYPED(qs_qd_window_blocks)(&shape);
    *lr = (qd_driver){.original = shape, .iterate = shape, .active.window = {.blocks = window, .width = w}};
    const int64_t tiles = GENERATORS * (2 * blocks + window) + 4 * blocks;
    scalar *storage = qs_alloc_zero(qs_size_add(qs_size_mul(tiles, w * w), qs_qd_workspace(w) + 5 * blocks),
                                    sizeof(scalar));
    if (!storage)
        return qs_no_memory(error);

    qd_iterate *const copies[] = {&lr->original, &lr->iterate, &lr->active.window};
    for (int i = 0; i < 3; i++) {
        qd_iterate *x = copies[i];
        scalar **const arrays[] = {&x->d, &x->p, &x->a, &x->q, &x->g, &x->b, &x->h};
        for (int j = 0; j < GENERATORS; j++)
            *arrays[j] = take_tiles(&storage, x);
    }
    lr->active.factors.l = take_tiles(&storage, &shape);
    lr->active.factors.u = take_tiles(&storage, &shape);
    lr->active.factors.q = take_tiles(&storage, &shape);
    lr->active.factors.g = take_tiles(&storage, &shape);
    lr->active.work = view_take(&storage, qs_qd_workspace(w), 1).data;
    lr->total_shift = view_take(&storage, blocks, 1).data;
    lr->coupling = (double *)view_take(&storage, blocks, 1).data;
    for (int i = 0; i < 3; i++)
        copies[i]->rows = (int64_t *)view_take(&storage, blocks, 1).data;

    TYPED(qs_qd_join)(matrix, &lr->original, lr->active.work);
    prepare(lr);
    return QSEP_OK;
}

void TYPED(qs_qd_close)(qd_driver *lr) {
    qs_free(lr->original.d);
}

static qsep_status first_run(qd_driver *lr, int64_t size, scalar *values, int64_t *found,
                             qs_progress progress, qsep_error *error) {
    TYPED(qs_qd_start)(lr, NULL);
    for (scalar value; TYPED(qs_qd_next_value)(lr, &value);) {
        values[(*found)++] = value;
        const double left = 1 - (double)*found / (double)size;
        if (*found % REPORT_EVERY == 0)
            QS_TRY(qs_progress_report(progress, 1 - left * left, error));
    }
    return QSEP_OK;
}

qsep_status TYPED(qs_qd_iterate)(const qsep_matrix *matrix, qs_qd_request request, qsep_complex *values,
                                 int64_t *found, int64_t *steps, qsep_error *error) {
    const int64_t n = matrix->size;
    const double share = request.audited ? 0.6 : 1;
    qd_driver lr;
    QS_TRY(TYPED(qs_qd_open)(matrix, &lr, error));
    scalar *scaled = qs_alloc(n, sizeof *scaled);
    qsep_status status =
        scaled ? first_run(&lr, n, scaled, found, qs_progress_stage(request.progress, 0, share), error)
               : qs_no_memory(error);
    if (status == QSEP_OK && !matrix->layout.hermitian && (request.audited || *found < n))
        status = TYPED(qs_qd_restart)(&lr, request.real, n, scaled, found,
                                      qs_progress_stage(request.progress, share, 1), error);
    for (int64_t i = 0; scaled && i < *found; i++)
        values[i] = times_power_of_two(scaled[i], lr.exponent);
    *steps = lr.active.steps;
    qs_free(scaled);
    TYPED(qs_qd_close)(&lr);
    return status;
}
