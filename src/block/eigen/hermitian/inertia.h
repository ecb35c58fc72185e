/* Counting the eigenvalues of a Hermitian matrix below a shift x.
 *
 * Algorithm 1 on A - xI carries a Hermitian state S_k, the paper's -f_k. With the rows C_k = [a_k; p_k],
 * block k assembles the front
 *
 *     W = [0, q_k; q_k^H, d_k - xI] + C_k S_{k-1} C_k^H
 *
 * and eliminates its last m_k variables, which leaves S_k. By Sylvester's law of inertia the negative pivots
 * count the eigenvalues below x, and the product of the pivots is det(A - xI).
 *
 * Above order 1 this is not backward stable: after a tiny pivot S is huge, and its rounding errors are not
 * small beside A. But a change in W is a change in the trailing part of A, and lowering W lowers every
 * eigenvalue. So a sweep may be pushed: it moves the diagonal of each front by more than that front's
 * rounding error, always the same way. It then counts exactly for a matrix that lies below A (or above it),
 * and so bounds the true count from one side, however large S grew. */
#ifndef QS_BLOCK_COUNTER_H
#define QS_BLOCK_COUNTER_H

#include "block/matrix/matrix.h"
#include "core/lanes.h"
#include "core/number.h"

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

typedef enum { COUNT_FRONTS, COUNT_SMALL, COUNT_TRIDIAGONAL } qs_count_kernel;

/* The lower triangle of a matrix, times 2^-exponent so that its norm is near 1, laid out for counting. */
typedef struct {
    qsep_matrix *matrix; /* its sizes are those of the fronts */
    int exponent;
    double norm; /* a lower bound on the 2-norm after scaling, usually close: 0, or in [1, 2) */

    /* Every matrix: C_k by compressed rows, which serves each form of transition, and [q_k; d_k] by rows. */
    qs_front_start *starts;
    qs_front_row *rows;
    int32_t *columns;
    void *entries, *borders;
    int64_t widest_front;

    /* A faster form for plain sweeps, where there is one. */
    qs_count_kernel kernel;
    double *packed;
} qs_counter;

/* COUNT_SMALL serves scalar entries up to these orders. A Hermitian matrix of order r is a list of real
 * numbers: its lower triangle by rows, with two numbers for a complex entry. */
enum { SMALL_REAL_ORDER = 4, SMALL_COMPLEX_ORDER = 3 };

QS_INLINE int64_t qs_hermitian_length(bool is_complex, int64_t r) {
    return is_complex ? r * r : r * (r + 1) / 2;
}

/* A row of COUNT_SMALL holds the map from S to C S C^H by rows, then [q^H, d], then the r + 1 weights. */
QS_INLINE int64_t qs_small_length(bool is_complex, int64_t r) {
    const int64_t state = qs_hermitian_length(is_complex, r), front = qs_hermitian_length(is_complex, r + 1);
    return front * state + (front - state) + r + 1;
}

/* Refuses a matrix that is not Hermitian. The faster form is made only `for_many` shifts. */
QS_DECLARE_BOTH(qsep_status, qs_counter_make,
                (const qsep_matrix *matrix, bool for_many, qs_counter *counter, qsep_error *error));
QS_DECLARE_BOTH(qsep_status, qs_counter_pack, (qs_counter * counter, qsep_error *error));
void qs_counter_free(qs_counter *counter);

/* The principal submatrix of the blocks first <= k < end. */
typedef struct {
    int64_t first, end;
} qs_span;

/* The push, as a multiple of the norm of the state, and what stands in for a pivot of zero. */
#define QS_PUSH (4 * QS_ROUNDOFF)
#define QS_PUSH_DOUBLED 0x1p-100
#define QS_LEAST_PIVOT 0x1.5p-110

enum { QS_SHIFTS = 32 };

/* Shifts that go through the matrix side by side. Those from `used` on are padding. */
typedef struct {
    int64_t used;
    double x[QS_SHIFTS];
    double push[QS_SHIFTS]; /* -1 lowers the matrix, +1 raises it, 0 does neither */
    bool pushed;            /* whether any push is not zero */

    int64_t below[QS_SHIFTS];
    double mantissa[QS_SHIFTS]; /* |det(A - xI)| = |mantissa| 2^exponent; not finite after an overflow */
    int64_t exponent[QS_SHIFTS];
} qs_shifts;

/* Registers of workspace for a sweep by fronts, of either type and precision. */
static inline int64_t qs_front_workspace(const qs_counter *counter) {
    return 12 * counter->widest_front * counter->widest_front;
}

#define QS_COUNT_PARAMETERS (const qs_counter *counter, qs_span span, qs_shifts *batch, void *work)
typedef void qs_count_function QS_COUNT_PARAMETERS;

#define QS_DECLARE_COUNT(name)                                                                               \
    QS_DECLARE_KERNEL(void, name##_d, QS_COUNT_PARAMETERS);                                                  \
    QS_DECLARE_KERNEL(void, name##_z, QS_COUNT_PARAMETERS)

QS_DECLARE_COUNT(qs_count_fronts);
QS_DECLARE_COUNT(qs_count_doubled);
QS_DECLARE_COUNT(qs_count_small);
QS_DECLARE_KERNEL(void, qs_count_tridiagonal, QS_COUNT_PARAMETERS);

#endif
