/* Rutishauser's shifted LR iteration, by qds, until every eigenvalue has deflated:
 *
 *     L U = A_i - s_i I,     A_{i+1} = U L,     which is similar to A - (s_0 + ... + s_i) I.
 *
 * The iterate keeps its blocks, and only the last of them gives up its rows, one at a time.
 *
 * The driver pauses between the two sweeps of each step, where the iterate UL is explicit. There it deflates,
 * splits, rescales and picks the next shift; so nothing ever has to be patched into the factors. */
#include "block/qd/lr.h"
#include "block/qd/driver.h"

#include <string.h>

enum {
    MAX_STALLED = 200,    /* steps without a deflation, after which a part is given up */
    STEPS_PER_VALUE = 50, /* the budget of the whole call, where 1 to 5 are usual */
    NEW_BASIS_PERIOD =
        3, /* steps; after 4 the drift of the states begins to cost digits, and after 8 half of them */
    BALANCE_PERIOD = 12 /* steps between two balancings, each with a search for splits */
};

/* Multiples of the norm that call for a balancing before its time. */
static const double tiny_pivot = 0x1p-30, large_entry = 0x1p8;

/* A coupling c is negligible below this multiple of the squared norm. Dropping it moves an eigenvalue by
 * about c / gap, and a Hermitian one by sqrt(c) at most. */
static const double negligible_general = 0x1p-56, negligible_hermitian = 0x1p-92;

typedef struct {
    qd_iterate matrix;
    scalar *total_shift; /* of the part that holds each block */
    double *coupling;    /* between each block and the next; see qs_qd_balance */
    int exponent;        /* the matrix has been divided by 2^exponent */
    qd_active active;
    qsep_complex *values;
    int64_t found;
} driver;

static void clear_tile(const qd_iterate *x, scalar *array, int64_t k) {
    memset(tile_entry(x, array, k, 0, 0), 0, (size_t)(x->width * x->width) * sizeof *array);
}

/* Makes a block the last of its part. */
static void cut_after(const qd_iterate *x, int64_t k) {
    clear_tile(x, x->a, k);
    clear_tile(x, x->q, k);
    clear_tile(x, x->g, k);
    clear_tile(x, x->b, k);
}

/* Selects the part that ends before block `end`, and returns its first block. */
static int64_t select_part(driver *lr, int64_t end) {
    int64_t first = end - 1;
    while (first > 0 && !(lr->coupling[first - 1] <= lr->active.negligible))
        first--;
    cut_after(&lr->matrix, end - 1);
    clear_tile(&lr->matrix, lr->matrix.p, first);
    clear_tile(&lr->matrix, lr->matrix.h, first);
    if (end - first != lr->active.matrix.blocks || lr->active.matrix.rows != lr->matrix.rows + first)
        lr->active.ceiling = INFINITY;
    lr->active.matrix = iterate_part(lr->matrix, first, end);
    lr->active.total_shift = lr->total_shift[end - 1];
    return first;
}

/* Takes the last row out of the last block, which goes when it has none left. */
static void deflate(driver *lr) {
    qd_active *x = &lr->active;
    const qd_iterate block = iterate_part(x->matrix, x->matrix.blocks - 1, x->matrix.blocks);
    const int64_t w = block.width, last = --block.rows[0];
    const scalar value = times_power_of_two(x->total_shift + block.d[last + last * w], lr->exponent);
    if (is_finite(value))
        lr->values[lr->found++] = block.hermitian ? real_part(value) : value;
    for (int64_t i = 0; i < w; i++)
        block.d[last + i * w] = block.d[i + last * w] = block.p[last + i * w] = block.h[i + last * w] = 0;
    if (last == 0 && --x->matrix.blocks > 0)
        cut_after(&x->matrix, x->matrix.blocks - 1);
    x->stalled = 0;
    x->ceiling = INFINITY;
}

static bool step(driver *lr) {
    qd_active *x = &lr->active;
    if (x->stalled >= MAX_STALLED ||
        x->steps >= STEPS_PER_VALUE * lr->matrix.blocks * lr->matrix.width + MAX_STALLED ||
        !(x->matrix.hermitian ? TYPED(qs_qd_shift_definite) : TYPED(qs_qd_shift_general))(x))
        return false;
    QS_DISPATCH(TYPED(qs_qd_multiply_reversed))(&x->matrix, &x->factors, x->work);
    x->stalled++;
    return true;
}

/* Rows that are coupled one way only drift apart at every step, and a tiny pivot parts any rows at once. */
static bool is_unbalanced(const qd_active *x) {
    const qd_iterate *m = &x->matrix;
    const int64_t length = m->blocks * m->width * m->width;
    double largest = largest_magnitude(length, m->d);
    if (m->tridiagonal)
        largest =
            qs_larger(largest, qs_larger(largest_magnitude(length, m->p), largest_magnitude(length, m->h)));
    return largest > large_entry * x->size || x->pivots.least_before_last_block < tiny_pivot * x->size;
}

/* Works on the last part before block `end`, until a search for splits or the end of the part. Returns the
 * block from which on everything is finished or given up. */
static int64_t work_on_part(driver *lr, int64_t end) {
    qd_active *x = &lr->active;
    const int64_t first = select_part(lr, end);
    for (int steps = 0; x->matrix.blocks > 0;) {
        if (TYPED(qs_qd_last_coupling)(&x->matrix, x->work) <= x->negligible) {
            deflate(lr);
            continue;
        }
        if (!step(lr)) {
            x->stalled = x->grown = 0;
            return first;
        }
        if (++steps < BALANCE_PERIOD && !is_unbalanced(x)) {
            if (steps % NEW_BASIS_PERIOD == 0)
                QS_DISPATCH(TYPED(qs_qd_orthonormalise))(&x->matrix, x->work);
            continue;
        }
        QS_DISPATCH(TYPED(qs_qd_balance))(&x->matrix, lr->coupling + first, x->work);
        for (int64_t k = 0; k < x->matrix.blocks; k++)
            lr->total_shift[first + k] = x->total_shift;
        break;
    }
    return first + x->matrix.blocks;
}

/* Balances the matrix and scales it to a norm near 1, which keeps the drift between rescalings in range. */
static void prepare(driver *lr) {
    const qd_iterate *x = &lr->matrix;
    const int64_t length = x->blocks * x->width * x->width;
    QS_DISPATCH(TYPED(qs_qd_balance))(x, lr->coupling, lr->active.work);
    double size = largest_magnitude(length, x->d);
    for (int64_t k = 0; k < x->blocks; k++)
        size = qs_larger(size, sqrt(lr->coupling[k]));
    lr->active.size = frexp(size, &lr->exponent);
    const double scale = ldexp(1, -lr->exponent);
    for (int64_t k = 0; k < x->blocks; k++)
        lr->coupling[k] = lr->coupling[k] * scale * scale;
    for (int64_t i = 0; i < length; i++) {
        x->d[i] *= scale;
        x->p[i] *= scale;
        x->h[i] *= scale;
    }
    lr->active.negligible =
        (x->hermitian ? negligible_hermitian : negligible_general) * lr->active.size * lr->active.size;
}

static void take_generators(qd_iterate *x, scalar **storage) {
    scalar **const arrays[] = {&x->d, &x->p, &x->a, &x->q, &x->g, &x->b, &x->h};
    for (int i = 0; i < GENERATORS; i++)
        *arrays[i] = view_take(storage, x->width * x->width, x->blocks).data;
}

qsep_status TYPED(qs_qd_iterate)(const qsep_matrix *matrix, qsep_complex *values, int64_t *found,
                                 int64_t *steps, qs_progress progress, qsep_error *error) {
    driver lr = {.matrix = TYPED(qs_qd_joined_shape)(matrix), .values = values};
    const int64_t blocks = lr.matrix.blocks, w = lr.matrix.width,
                  window = TYPED(qs_qd_window_blocks)(&lr.matrix);
    const int64_t scalars =
        qs_size_add(qs_size_mul(11 * blocks + 7 * window, w * w), qs_qd_workspace(w) + 3 * blocks);
    scalar *storage = qs_alloc_zero(scalars, sizeof *storage), *rest = storage;
    if (!storage)
        return qs_no_memory(error);

    lr.active = (qd_active){.window = {.blocks = window, .width = w}, .ceiling = INFINITY};
    take_generators(&lr.matrix, &rest);
    take_generators(&lr.active.window, &rest);
    lr.active.factors.l = view_take(&rest, w * w, blocks).data;
    lr.active.factors.u = view_take(&rest, w * w, blocks).data;
    lr.active.factors.q = view_take(&rest, w * w, blocks).data;
    lr.active.factors.g = view_take(&rest, w * w, blocks).data;
    lr.active.work = view_take(&rest, qs_qd_workspace(w), 1).data;
    lr.total_shift = view_take(&rest, blocks, 1).data;
    lr.coupling = (double *)view_take(&rest, blocks, 1).data;
    lr.matrix.rows = (int64_t *)rest;
    TYPED(qs_qd_join)(matrix, &lr.matrix, lr.active.work);
    prepare(&lr);

    qsep_status status = QSEP_OK;
    for (int64_t end = blocks; end > 0 && status == QSEP_OK;) {
        end = work_on_part(&lr, end);
        const double left = (double)end / (double)blocks;
        status = qs_progress_report(progress, 1 - left * left, error);
    }
    *found = lr.found;
    *steps = lr.active.steps;
    qs_free(storage);
    return status;
}
