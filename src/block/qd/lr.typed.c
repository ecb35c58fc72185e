/* Rutishauser's shifted LR iteration, by qds on blocks:
 *
 *     L U = A_i - s_i I,     A_{i+1} = U L,     which is similar to A - (s_0 + ... + s_i) I.
 *
 * The driver pauses between the two sweeps of each step, where the iterate UL is explicit. There it deflates,
 * splits, balances and picks the next shift; so nothing ever has to be patched into the factors. The iterate
 * keeps its blocks, and only the last of them gives up its rows, one at a time. */
#include "block/qd/driver.h"

enum {
    MAX_STALLED = 200,    /* steps without a deflation, after which a part is given up */
    STEPS_PER_VALUE = 50, /* the budget of a run, where 1 to 5 are usual */
    AIMING_STEPS = 8,     /* with the target for their shift, before the window knows its neighbourhood */
    NEW_BASIS_PERIOD = 3, /* steps; from 4 on the drift of the states costs digits, and at 8 half of them */
    BALANCE_PERIOD = 12   /* steps between two balancings, each with a search for splits */
};

/* Multiples of the norm that call for a balancing before its time. */
static const double tiny_pivot = 0x1p-30, large_entry = 0x1p8;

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

/* Makes the last part before block `end` the active one. */
static void select_part(qd_driver *lr, int64_t end) {
    qd_active *x = &lr->active;
    int64_t first = end - 1;
    while (first > 0 && !(lr->coupling[first - 1] <= x->negligible))
        first--;
    cut_after(&lr->iterate, end - 1);
    clear_tile(&lr->iterate, lr->iterate.p, first);
    clear_tile(&lr->iterate, lr->iterate.h, first);
    if (first != lr->first)
        x->ceiling = INFINITY;
    x->matrix = iterate_part(lr->iterate, first, end);
    x->total_shift = lr->total_shift[end - 1];
    lr->first = first;
    lr->unbalanced = 0;
}

/* Takes the last row out of the last block, which goes when it has none left. */
static scalar deflate(qd_active *x) {
    const qd_iterate block = iterate_part(x->matrix, x->matrix.blocks - 1, x->matrix.blocks);
    const int64_t w = block.width, last = --block.rows[0];
    const scalar value = x->total_shift + block.d[last + last * w];
    for (int64_t i = 0; i < w; i++)
        block.d[last + i * w] = block.d[i + last * w] = block.p[last + i * w] = block.h[i + last * w] = 0;
    if (last == 0 && --x->matrix.blocks > 0)
        cut_after(&x->matrix, x->matrix.blocks - 1);
    x->stalled = 0;
    x->ceiling = INFINITY;
    return block.hermitian ? real_part(value) : value;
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

static void rescale_and_split(qd_driver *lr) {
    qd_active *x = &lr->active;
    if (++lr->unbalanced < BALANCE_PERIOD && !is_unbalanced(x)) {
        if (lr->unbalanced % NEW_BASIS_PERIOD == 0)
            QS_DISPATCH(TYPED(qs_qd_orthonormalise))(&x->matrix, x->work);
        return;
    }
    QS_DISPATCH(TYPED(qs_qd_balance))(&x->matrix, lr->coupling + lr->first, x->work);
    for (int64_t k = 0; k < x->matrix.blocks; k++)
        lr->total_shift[lr->first + k] = x->total_shift;
    select_part(lr, lr->first + x->matrix.blocks);
}

qd_event TYPED(qs_qd_advance)(qd_driver *lr, scalar *value) {
    qd_active *x = &lr->active;
    if (x->steps >= lr->last_step || (x->matrix.blocks == 0 && lr->first == 0))
        return LR_FINISHED;
    if (x->matrix.blocks == 0)
        select_part(lr, lr->first);
    if (TYPED(qs_qd_last_coupling)(&x->matrix, x->work) <= x->negligible) {
        *value = deflate(x);
        return LR_DEFLATED;
    }
    if (x->stalled++ < MAX_STALLED &&
        (x->matrix.hermitian ? TYPED(qs_qd_shift_definite) : TYPED(qs_qd_shift_general))(x)) {
        QS_DISPATCH(TYPED(qs_qd_multiply_reversed))(&x->matrix, &x->factors, x->work);
        rescale_and_split(lr);
    } else { /* the other parts may still do */
        x->matrix.blocks = x->stalled = x->grown = x->rejected = 0;
    }
    return LR_STEPPED;
}

bool TYPED(qs_qd_next_value)(qd_driver *lr, scalar *value) {
    qd_event event;
    do
        event = TYPED(qs_qd_advance)(lr, value);
    while (event == LR_STEPPED || (event == LR_DEFLATED && !is_finite(*value)));
    return event == LR_DEFLATED;
}

void TYPED(qs_qd_start)(qd_driver *lr, const scalar *target) {
    qd_active *x = &lr->active;
    lr->iterate = iterate_copy(lr->iterate, &lr->original);
    QS_DISPATCH(TYPED(qs_qd_balance))(&lr->iterate, lr->coupling, x->work);
    lr->first = lr->iterate.blocks;
    for (int64_t k = 0; k < lr->iterate.blocks; k++)
        lr->total_shift[k] = 0;
    lr->last_step = x->steps + STEPS_PER_VALUE * lr->iterate.blocks * lr->iterate.width + MAX_STALLED;
    x->matrix.blocks = x->stalled = x->grown = x->rejected = 0;
    x->target = target ? *target : 0;
    x->aiming = target ? AIMING_STEPS : 0;
}
