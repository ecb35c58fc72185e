/* Scaling the states and the whole matrix by powers of two.
 *
 * Each state component is divided by its typical size, which is found by running the recurrence
 * s_k = a_k s_{k-1} + q_k x_k on noise. Following the signs matters: a recurrence on absolute values would
 * grow without bound where the transitions are rotations. The probes are held divided by their power of two,
 * so no range limits them. */
#include "block/matrix/block.h"
#include "block/matrix/typed.h"

/* One probe may happen to cancel; two rarely do at once. */
enum { PROBES = 2 };

/* A shift by more bits than this takes every double to zero or infinity. */
enum { WHOLE_RANGE = 4000 };

/* The exponent of a component that nothing reaches, and the most that cancellation counts for in one step. */
#define UNREACHED (INT64_MIN / 4)
enum { MOST_CANCELLED = 60 };

typedef struct {
    int64_t exponent;
    scalar probes[PROBES];
} component;

static int64_t exponent_of(scalar x) {
    return x == 0 ? UNREACHED : ilogb(magnitude(x));
}

static scalar shifted(scalar x, int64_t exponent) {
    return times_power_of_two(x, (int)qs_max(qs_min(exponent, WHOLE_RANGE), -WHOLE_RANGE));
}

/* Component i after a block, from the components before it. */
static component advance(const qs_block *x, int64_t i, const component *before) {
    const view rows = view_transpose(x->a);
    const int64_t first = view_first_row(rows, i), end = view_end_row(rows, i);
    component after = {UNREACHED, {0}};
    for (int64_t j = first; j < end; j++)
        after.exponent = qs_max(after.exponent, exponent_of(view_get(x->a, i, j)) + before[j].exponent);
    for (int64_t j = 0; j < x->m; j++)
        after.exponent = qs_max(after.exponent, exponent_of(view_get(x->q, i, j)));
    if (after.exponent < UNREACHED / 2)
        return (component){UNREACHED, {0}};
    int64_t size = -MOST_CANCELLED;
    for (int c = 0; c < PROBES; c++) {
        for (int64_t j = first; j < end; j++)
            after.probes[c] +=
                shifted(view_get(x->a, i, j), before[j].exponent - after.exponent) * before[j].probes[c];
        for (int64_t j = 0; j < x->m; j++) {
            const double noise = qs_noise((uint64_t)((x->start + j) * PROBES + c));
            after.probes[c] +=
                shifted(view_get(x->q, i, j), -after.exponent) * (noise + copysign(0.5, noise));
        }
        size = qs_max(size, exponent_of(after.probes[c]));
    }
    for (int c = 0; c < PROBES; c++)
        after.probes[c] = shifted(after.probes[c], -size);
    after.exponent += size;
    return after;
}

static void write_block(const qs_block *from, const qs_block *to, const component *before,
                        const component *after, int64_t exponent) {
    for (int64_t j = 0; j < from->a.columns; j++) {
        for (int64_t i = 0; i < from->m; i++)
            *view_at(to->p, i, j) = shifted(view_get(from->p, i, j), before[j].exponent - exponent);
        for (int64_t i = view_first_row(to->a, j); i < view_end_row(to->a, j); i++)
            *view_at(to->a, i, j) =
                before[j].exponent == UNREACHED
                    ? 0
                    : shifted(view_get(from->a, i, j), before[j].exponent - after[i].exponent);
    }
    for (int64_t j = 0; j < from->m; j++)
        for (int64_t i = 0; i < from->q.rows; i++)
            *view_at(to->q, i, j) = shifted(view_get(from->q, i, j), -after[i].exponent);
}

/* One pass over the lower triangle of op(matrix). It returns the exponent of the largest scaled p, and fills
 * that triangle of `balanced` if there is one. */
static int64_t balance_triangle(const qsep_matrix *matrix, qsep_op op, component *work, qsep_matrix *balanced,
                                int64_t exponent) {
    component *before = work, *after = work + qs_widest(matrix);
    int64_t largest = UNREACHED;
    for (int64_t k = 0; k < matrix->layout.blocks; k++) {
        const qs_block from = block_op(block_at(matrix, k), op);
        for (int64_t j = 0; j < from.p.columns; j++)
            for (int64_t i = 0; i < from.m; i++)
                largest = qs_max(largest, exponent_of(view_get(from.p, i, j)) + before[j].exponent);
        for (int64_t i = 0; i < from.q.rows; i++)
            after[i] = advance(&from, i, before);
        if (balanced) {
            const qs_block to = block_op(block_at(balanced, k), op);
            write_block(&from, &to, before, after, exponent);
        }
        component *next = before;
        before = after;
        after = next;
    }
    return largest;
}

/* Scales the generators that carry the entries, and keeps the others. That balances a band. */
static void scale_entries(const qsep_matrix *matrix, qsep_matrix *balanced, unsigned scaled,
                          int64_t exponent) {
    for (int64_t k = 0; k < matrix->layout.blocks; k++) {
        const qs_block from = block_at(matrix, k), to = block_at(balanced, k);
        for (qs_generator_name name = GEN_D; name < (matrix->layout.hermitian ? GEN_G : GENERATORS); name++) {
            const view x = block_generator(&from, name), y = block_generator(&to, name);
            if (!matrix->banded && name != GEN_D)
                break;
            view_copy(y, x);
            for (int64_t i = 0; scaled >> name & 1 && i < y.rows * y.columns; i++)
                y.data[i] = shifted(y.data[i], -exponent);
        }
    }
}

qsep_status TYPED(qs_balance)(const qsep_matrix *matrix, qsep_matrix **balanced, int *exponent,
                              qsep_error *error) {
    const unsigned entries = 1U << GEN_D | 1U << GEN_Q | 1U << GEN_G;
    qsep_layout layout = matrix->layout;
    layout.constant &= matrix->banded ? ~entries : 0;
    QS_TRY(qs_matrix_create(SCALAR_TYPE, &layout, GEN_ALL, balanced, error));
    component *work = qs_alloc_zero(2 * qs_widest(matrix), sizeof *work);
    if (!work)
        return qs_no_memory(error);
    const qsep_op last = layout.hermitian ? QSEP_NO_TRANSPOSE : QSEP_TRANSPOSE;
    int64_t largest =
        exponent_of(largest_magnitude(matrix->generators[GEN_D].length, matrix->generators[GEN_D].data));
    for (qsep_op op = QSEP_NO_TRANSPOSE; op <= last; op++)
        largest = qs_max(largest, balance_triangle(matrix, op, work, NULL, 0));
    if (largest < UNREACHED / 2)
        largest = 0;
    for (qsep_op op = QSEP_NO_TRANSPOSE; op <= last && !matrix->banded; op++)
        balance_triangle(matrix, op, work, *balanced, largest);
    scale_entries(matrix, *balanced, entries, largest);
    qs_free(work);
    if (largest > INT32_MAX / 4 || largest < -INT32_MAX / 4)
        return qs_fail(error, QSEP_OUT_OF_RANGE, NULL,
                       "the entries of the matrix are far outside the range of double precision");
    *exponent = (int)largest;
    return QSEP_OK;
}
