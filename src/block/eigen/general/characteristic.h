/* The characteristic polynomial f(z) = det(A - z I) of a matrix, by its values or by f'/f.
 *
 * The LU sweep carries a matrix F of the size of the two orders. At each block it forms the front
 *
 *     [d - z I   g]   [p]
 *     [   q      0] + [a] F [h  b]
 *
 * and eliminates the block's own rows; what remains is the next F. The determinant is the product of the
 * pivots, so nothing is stored. For f'/f, the sum of pivot'/pivot, every number is carried with its
 * derivative in z, which costs three times as much. Each lane of a register has a shift of its own. */
#ifndef QS_BLOCK_EIGEN_GENERAL_CHARACTERISTIC_H
#define QS_BLOCK_EIGEN_GENERAL_CHARACTERISTIC_H

#include "block/eigen/general/determinant.h"

#include <string.h>

typedef struct {
    const qsep_matrix *matrix; /* balanced */
    double norm;               /* an estimate of its 2-norm */
    double least;              /* the sizes of the rows and columns suggest eigenvalues down to this */
    int threads;

    qs_fronts fronts;
    double determinant_cost;
} qs_characteristic;

/* A sweep multiplies the matrix by `phase`, which changes nothing but its rounding errors. */
typedef struct {
    _Alignas(64) double re[QS_BATCH];
    double im[QS_BATCH], phase_re[QS_BATCH], phase_im[QS_BATCH];
    double total_re[QS_BATCH], total_im[QS_BATCH]; /* out: f'/f */
    int count;
} qs_shift_batch;

/* A number in [-1, 1) that depends on the last bits of a point, from which its phase is made. */
static inline double qs_turn_of(double re, double im, uint64_t seed) {
    uint64_t bits[2];
    memcpy(bits, (const double[]){re, im}, sizeof bits);
    return qs_noise(bits[0] + 3 * bits[1] + seed);
}

/* The LU sweep, and a backward stable one with pivoting. */
typedef void qs_log_derivative_sweep(const qs_characteristic *whole, qs_shift_batch *shifts, double *work);
#define QS_DECLARE_SWEEP(name)                                                                               \
    QS_DECLARE_KERNEL(void, name, (const qs_characteristic *, qs_shift_batch *, double *))
QS_DECLARE_SWEEP(qs_log_derivative_d);
QS_DECLARE_SWEEP(qs_log_derivative_z);
QS_DECLARE_SWEEP(qs_log_derivative_pivoted_d);
QS_DECLARE_SWEEP(qs_log_derivative_pivoted_z);

/* Close it even after a failure. */
QS_DECLARE_BOTH(qsep_status, qs_characteristic_open,
                (const qsep_matrix *balanced, int threads, qs_characteristic *whole, qsep_error *error));
void qs_characteristic_close(qs_characteristic *whole);

/* The polynomial of a span of whole->fronts. It points at `span`. */
qs_monic qs_span_polynomial(const qs_characteristic *whole, qs_span *span, int threads);

/* The same for the whole matrix, by its Newton corrections. It points at `whole`. */
qs_function qs_newton_function(const qs_characteristic *whole, bool pivoted);

#endif
