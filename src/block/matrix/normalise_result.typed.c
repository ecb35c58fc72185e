/* Giving a computed matrix orthonormal states, if those that its formulas left are nearly dependent.
 *
 * At a cut, let s be the state that noise x leaves, and t the one that noise y leaves in the transposed
 * recurrence. The part of y^T A x that crosses the cut is the sum of the terms t_j s_j, and no scaling of the
 * states changes a term. If they are c times larger than the sum and the matrix, a product with a vector
 * loses a factor of c. Elimination and inertia counts carry quadratic forms in the states, and lose c^2. */
#include "block/matrix/normalise.h"

#include "block/matrix/normalise_sweep.h"
#include "block/matrix/scaling.h"
#include "core/fpmode.h"

/* The largest c that is let pass. Terms of independent signs stay near 1, so they keep their form. */
#define TERM_EXCESS 3

/* The bound on the entries must exceed the matrix by this much before the terms are worth two sweeps. */
#define BOUND_EXCESS 16

/* Doubled precision can spare about this many bits for rows that differ in size. Norms may leave as much
 * of a scaling as they take out, so a wider one is fitted. */
enum { SPARE_BITS = 40 };

/* A result this far below the terms is the rounding noise of doubled precision, as for A - A. It would pass
 * for a tiny matrix, whereas the states as they are show recompression that nothing is left. */
#define NOTHING_LEFT 0x1p-80

typedef struct {
    double term, sum;
} crossing;

/* next = a state + q x for the noise x that starts at `seed`. */
static view advance(const qs_block *x, view state, int64_t seed, scalar *noise, scalar *room) {
    const view next = view_of(room, x->q.rows, 1);
    for (int64_t i = 0; i < x->m; i++)
        noise[i] = qs_firm_noise((uint64_t)(seed + x->start + i));
    view_product(next, x->q, view_of(noise, x->m, 1));
    view_add_product(next, x->a, state);
    return next;
}

/* Raises `largest` to the terms and sums of the lower triangle of op(A). */
static void measure_triangle(const qsep_matrix *matrix, qsep_op op, scalar *work, crossing *largest) {
    const int64_t widest = qs_widest(matrix), blocks = matrix->layout.blocks;
    scalar *top = work + 3 * widest;
    view state = view_of(top, 0, 1);
    for (int64_t k = 0; k < blocks; k++) {
        const qs_block x = block_op(block_at(matrix, k), op);
        state = advance(&x, state, 0, work, top);
        top += state.rows;
    }
    for (int64_t k = blocks - 1; k > 0; k--) {
        const qs_block x = block_reversed(matrix, op, k);
        state = advance(&x, state, matrix->size, work, work + (1 + k % 2) * widest);
        top -= state.rows;
        scalar sum = 0;
        for (int64_t j = 0; j < state.rows; j++) {
            const scalar term = times(state.data[j], top[j]);
            largest->term = qs_larger(largest->term, magnitude(term));
            sum += term;
        }
        largest->sum = qs_larger(largest->sum, magnitude(sum));
    }
}

/* Gives the largest term if the terms cancel, and else 0. */
static qsep_status find_cancellation(const qsep_matrix *matrix, double *term, qsep_error *error) {
    *term = 0;
    if (!qs_may_cancel(matrix, BOUND_EXCESS))
        return QSEP_OK;
    int64_t length = 3 * qs_widest(matrix);
    for (int64_t k = 0; k < matrix->layout.blocks; k++)
        length += qs_max(qs_sizes_at(matrix, k).lower1, qs_sizes_at(matrix, k).upper1);
    scalar *work = qs_alloc(length, sizeof *work);
    if (!work)
        return qs_no_memory(error);
    crossing largest = {0, matrix->magnitude};
    for (qsep_op op = QSEP_NO_TRANSPOSE; op <= qs_last_side(matrix); op++)
        measure_triangle(matrix, op, work, &largest);
    qs_free(work);
    *term = largest.term > TERM_EXCESS * largest.sum ? largest.term : 0;
    return QSEP_OK;
}

static qsep_status choose_scaling(const qsep_matrix *matrix, qs_scaling *scaling, qsep_error *error) {
    QS_TRY(qs_equilibrate(matrix, scaling, error));
    if (qs_scaling_spread(matrix->size, *scaling) <= SPARE_BITS)
        return QSEP_OK;
    qs_scaling_free(scaling);
    return qs_fit_scaling(matrix, QS_WIDEST_SPREAD, scaling, error);
}

/* Orthonormal states would lose the small rows of a matrix in mixed units, so they are those of the scaled
 * one. *mended stays NULL if that does not cancel. */
static qsep_status mend(const qsep_matrix *matrix, qsep_matrix **mended, qsep_error *error) {
    qs_scaling scaling;
    qsep_matrix *scaled = NULL, *made = NULL;
    int exponent = 0;
    double term = INFINITY;
    qsep_status status = choose_scaling(matrix, &scaling, error);
    if (status == QSEP_OK)
        status = qs_matrix_rescale(matrix, scaling, &scaled, &exponent, error);
    if (status == QSEP_OK && scaling.rows)
        status = find_cancellation(scaled, &term, error);
    if (status == QSEP_OK && term > 0)
        status = TYPED(qs_normalised_copy)(scaled, &made, error);
    if (status == QSEP_OK && term > 0)
        status = qs_matrix_unscale(made, scaling, -1, exponent, mended, error);
    qsep_matrix_free(made);
    qsep_matrix_free(scaled);
    qs_scaling_free(&scaling);
    return status;
}

qsep_status TYPED(qs_normalise_result)(qsep_matrix **matrix, qsep_error *error) {
    qsep_matrix *mended = NULL;
    double term;
    const qs_fpmode mode = qs_fpmode_flush();
    qsep_status status = find_cancellation(qs_working(*matrix), &term, error);
    if (status == QSEP_OK && term > 0)
        status = mend(*matrix, &mended, error);
    if (mended &&
        ldexp(qs_working(mended)->magnitude, mended->exponent - (*matrix)->exponent) < NOTHING_LEFT * term) {
        qsep_matrix_free(mended);
        mended = NULL;
    }
    qs_fpmode_set(mode);
    if (status != QSEP_OK || mended) {
        qsep_matrix_free(*matrix);
        *matrix = mended;
    }
    return status;
}
