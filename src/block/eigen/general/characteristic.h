/* The characteristic polynomial f(z) = det(A - z I) of a run of blocks, known by f'/f.
 *
 * The LU sweep carries a matrix F of the size of the two orders. At each block it forms the front
 *
 *     [d - z I   g]   [p]
 *     [   q      0] + [a] F [h  b]
 *
 * and eliminates the block's own rows; what remains is the next F. The determinant is the product of the
 * pivots, so f'/f is the sum of pivot'/pivot. Every number is carried with its derivative in z, and nothing
 * is stored. Each lane of a register has a shift of its own. */
#ifndef QS_BLOCK_EIGEN_GENERAL_CHARACTERISTIC_H
#define QS_BLOCK_EIGEN_GENERAL_CHARACTERISTIC_H

#include "block/eigen/general/determinant.h"

#include <string.h>

typedef struct {
    const qsep_matrix *matrix; /* balanced */
    double norm;               /* an estimate of its 2-norm */
    double scale;              /* the size against which absolute errors are measured: at most the norm */
    double least;              /* the sizes of the rows and columns suggest eigenvalues down to this */
    int threads;

    qs_fronts fronts;
    double determinant_cost;

    /* For a shape with a kernel of its own, each block as dense rows: [p; a], then [h b]^T, then the
     * constant term of the front, all padded to `order`. Otherwise NULL. */
    void *packed;
    int block_size, order;

    double *work;
    int64_t work_size; /* for each thread, in doubles */
} qs_characteristic;

/* The blocks first <= k < end. */
typedef struct {
    const qs_characteristic *whole;
    int64_t first, end;
    bool pivoted;
    int thread; /* the first of the workspaces to use */
} qs_section;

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

/* The block sizes and orders that have a kernel of their own, and those that have one if they are real. */
#define QS_FIXED_FRONTS(X) X(1, 1) X(1, 2) X(1, 3) X(2, 2)
#define QS_FIXED_REAL_FRONTS(X) X(1, 4) X(4, 4)

/* Whether one of those kernels serves the matrix; `order` gets the order to which it is padded. */
bool qs_has_fixed_front(const qsep_matrix *matrix, int *order);

/* The sweep for any shape; the same on packed blocks; and a backward stable one, with pivoting. */
typedef void qs_log_derivative_sweep(const qs_section *section, qs_shift_batch *shifts, double *work);
#define QS_DECLARE_SWEEP(name) QS_DECLARE_KERNEL(void, name, (const qs_section *, qs_shift_batch *, double *))
QS_DECLARE_SWEEP(qs_log_derivative_d);
QS_DECLARE_SWEEP(qs_log_derivative_z);
QS_DECLARE_SWEEP(qs_log_derivative_fixed_d);
QS_DECLARE_SWEEP(qs_log_derivative_fixed_z);
QS_DECLARE_SWEEP(qs_log_derivative_pivoted_d);
QS_DECLARE_SWEEP(qs_log_derivative_pivoted_z);

/* Close it even after a failure. */
QS_DECLARE_BOTH(qsep_status, qs_characteristic_open,
                (const qsep_matrix *balanced, int threads, qs_characteristic *whole, qsep_error *error));
void qs_characteristic_close(qs_characteristic *whole);

/* The polynomial of a span of whole->fronts. It points at `span`. */
qs_monic qs_span_polynomial(const qs_characteristic *whole, qs_span *span, int threads);

/* The function whose zeros are the eigenvalues of the section. It points at `section`. */
qs_function qs_section_function(qs_section *section, int threads);

#endif
