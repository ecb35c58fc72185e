/* What the kernels that count share with the code that lays a matrix out for them. */
#ifndef QS_BLOCK_EIGEN_COUNTS_KERNELS_H
#define QS_BLOCK_EIGEN_COUNTS_KERNELS_H

#include "block/eigen/counts/inertia.h"

/* The first fills in the matrix, its scale and its fronts; the second the faster form. */
QS_DECLARE_BOTH(qsep_status, qs_counter_fill, (const qsep_matrix *matrix, qs_counter *counter));
QS_DECLARE_BOTH(qsep_status, qs_counter_pack, (qs_counter * counter));

/* COUNT_SMALL serves scalar entries up to these orders, whose fronts have at most 16 real numbers. */
enum { SMALL_REAL_ORDER = 4, SMALL_COMPLEX_ORDER = 3 };

/* It holds a Hermitian matrix of order r as real numbers: the lower triangle by rows, two a complex entry. */
QS_INLINE int64_t qs_hermitian_length(bool is_complex, int64_t r) {
    return is_complex ? r * r : r * (r + 1) / 2;
}

/* A row of COUNT_SMALL holds the map from S to C S C^H by rows, then [q^H, d], then the r + 1 weights. */
QS_INLINE int64_t qs_small_length(bool is_complex, int64_t r) {
    const int64_t state = qs_hermitian_length(is_complex, r), front = qs_hermitian_length(is_complex, r + 1);
    return front * state + (front - state) + r + 1;
}

/* The margin of a directed count, as a multiple of the norm of the state: a few rounding errors. */
#define QS_MARGIN (4 * QS_ROUNDOFF)
#define QS_MARGIN_DOUBLED 0x1p-100

/* Added to each pivot so that none is zero; it is below the rounding error of doubled precision. */
#define QS_LEAST_PIVOT 0x1.5p-110

/* Shifts that go through the matrix side by side. Those from `used` on are padding. */
typedef struct {
    int64_t used;
    double x[QS_SHIFTS];
    double direction[QS_SHIFTS]; /* -1 lowers the matrix, +1 raises it, 0 does neither */
    bool directed;               /* whether any direction is not zero */

    int64_t below[QS_SHIFTS];
    double mantissa[QS_SHIFTS]; /* |det(A - xI)| = |mantissa| 2^exponent; not finite after an overflow */
    int64_t exponent[QS_SHIFTS];
} qs_shifts;

typedef void qs_count_function(const qs_counter *counter, qs_span span, qs_shifts *batch, void *work);

QS_DECLARE_KERNEL(qs_count_function, qs_count_fronts_d, );
QS_DECLARE_KERNEL(qs_count_function, qs_count_fronts_z, );
QS_DECLARE_KERNEL(qs_count_function, qs_count_doubled_d, );
QS_DECLARE_KERNEL(qs_count_function, qs_count_doubled_z, );
QS_DECLARE_KERNEL(qs_count_function, qs_count_small_d, );
QS_DECLARE_KERNEL(qs_count_function, qs_count_small_z, );
QS_DECLARE_KERNEL(qs_count_function, qs_count_sturm, );

#endif
