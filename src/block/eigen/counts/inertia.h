/* The inertia of A - xI for a Hermitian matrix: how many eigenvalues lie below a shift x.
 *
 * Algorithm 1 on A - xI carries a Hermitian state S_k, the paper's -f_k. With the rows C_k = [a_k; p_k],
 * block k assembles the frontal matrix, or front,
 *
 *     W = [0, q_k; q_k^H, d_k - xI] + C_k S_{k-1} C_k^H
 *
 * and eliminates its last m_k variables, which leaves S_k. By Sylvester's law of inertia the negative pivots
 * count the eigenvalues below x, and the product of the pivots is det(A - xI).
 *
 * Above order 1 this is not backward stable: after a tiny pivot S is huge, and its rounding errors are not
 * small beside A. But a change in W is a change in the trailing part of A, and lowering W lowers every
 * eigenvalue. So a count may be directed, as rounding is in interval arithmetic: it moves the diagonal of
 * each front by a margin above that front's rounding error, always the same way. It is then exact for a
 * matrix that lies below A (or above it), and so bounds the true count from one side, however large S grew.
 */
#ifndef QS_BLOCK_EIGEN_COUNTS_INERTIA_H
#define QS_BLOCK_EIGEN_COUNTS_INERTIA_H

#include "block/matrix/matrix.h"
#include "core/lanes.h"
#include "core/number.h"
#include "core/progress.h"

/* One stored row of C_k and of [q_k; d_k]. */
typedef struct {
    int64_t end;   /* one past its last entry in `columns` and `entries`, counted from the block's first */
    double weight; /* the squared norm of the row of C_k */
    double size;   /* the norm of the row of [q_k; d_k] */
} qs_front_row;

/* Where block k starts in each array of the counter. */
typedef struct {
    int64_t row, entry, border;
} qs_front_start;

typedef enum { COUNT_FRONTS, COUNT_SMALL, COUNT_STURM } qs_count_kernel;

/* The lower triangle of a matrix, times 2^-exponent so that its norm is near 1, laid out for counting. */
typedef struct {
    qsep_matrix *matrix;           /* its sizes are those of the fronts */
    int exponent, matrix_exponent; /* the second scales `matrix`, which is balanced, to the one given */
    double norm; /* a lower bound on the 2-norm after scaling, usually close: 0, or in [1, 2) */

    /* Every matrix: C_k by compressed rows, which serves each form of transition, and [q_k; d_k] by rows. */
    qs_front_start *starts;
    qs_front_row *rows;
    int32_t *columns;
    void *entries, *borders;
    int64_t widest_front;

    /* A faster form for working precision, where there is one. */
    qs_count_kernel kernel;
    double *packed;

    int threads;
    double *work;
    qs_progress progress;
    double sweeps, expected_sweeps;
    qsep_error *error;
} qs_counter;

/* For `wanted` eigenvalues, or for counts alone if that is zero. The matrix is stored as Hermitian. The
 * caller frees the counter even after a failure. */
qsep_status qs_counter_make(const qsep_matrix *matrix, int64_t wanted, int threads, qs_progress progress,
                            qs_counter *counter, qsep_error *error);
void qs_counter_free(qs_counter *counter);

/* The principal submatrix of the blocks first <= k < end. */
typedef struct {
    int64_t first, end;
} qs_span;

/* The first row of block k, or the size if there is no such block. */
static inline int64_t qs_span_rows(const qsep_matrix *matrix, qs_span span) {
    return qs_first_row(matrix, span.end) - qs_first_row(matrix, span.first);
}

/* What one sweep tells about one point x, on the counter's scale. */
typedef struct {
    double x;
    double log_det;   /* log |det(A - xI)| */
    int64_t below;    /* the count; -1, with a log_det of NaN, if the sweep overflowed */
    int8_t direction; /* -1: the true count is at most `below`; +1: at least; 0: no promise */
    bool paired;      /* one of two points placed close around a guess */
} qs_inertia;

/* Fills in `log_det` and `below`, in working or doubled precision. It fails only when cancelled. */
qsep_status qs_count(qs_counter *counter, qs_span span, bool doubled, int64_t count, qs_inertia *points);

/* Whether a sweep is backward stable as it stands, so that its count holds from both sides. */
static inline bool qs_count_is_stable(const qs_counter *counter, bool doubled) {
    return !doubled && counter->kernel == COUNT_STURM;
}

/* Four registers of the widest kernel set, which is the most that a kernel keeps in flight. */
enum { QS_SHIFTS = 4 * QS_MAX_LANES };

/* So many shifts take hardly longer than one. */
static inline int64_t qs_count_width(const qs_counter *counter, bool doubled) {
    return doubled || counter->kernel == COUNT_FRONTS ? QS_MAX_LANES : QS_SHIFTS;
}

#endif
