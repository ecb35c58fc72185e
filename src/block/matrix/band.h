/* A band or a block band, read where it lies: in a caller's arrays, or in the generators of a matrix.
 *
 * Block k has m rows from row k m on. Below its diagonal block d_k stand the kl rows of q_k, and beside it
 * the ku columns of g_k, as far as the matrix goes. With m = 1 this is any strided form of LAPACK's band
 * storage. */
#ifndef QS_BLOCK_MATRIX_BAND_H
#define QS_BLOCK_MATRIX_BAND_H

#include "block/matrix/block.h"

/* Entry (i, j) of block k is data[k * block_step + i * row_step + j * column_step]. */
typedef struct {
    const scalar *data;
    int64_t block_step, row_step, column_step;
    bool conjugated;
} qs_band_part;

typedef struct {
    int64_t n, m, kl, ku;
    qs_band_part d, q, g;
    bool hermitian; /* g mirrors q, and the imaginary parts of the diagonal do not count */
} qs_band;

QS_INLINE const scalar *band_address(qs_band_part x, int64_t k, int64_t i, int64_t j) {
    return x.data + k * x.block_step + i * x.row_step + j * x.column_step;
}

QS_INLINE scalar band_read(qs_band_part x, const scalar *address) {
    return QS_COMPLEX && x.conjugated ? conjugate(*address) : *address;
}

QS_INLINE qs_band_part band_part_op(qs_band_part x, qsep_op op) {
    return (qs_band_part){x.data, x.block_step, x.column_step, x.row_step,
                          x.conjugated != (op == QSEP_ADJOINT)};
}

static inline qs_band band_op(qs_band a, qsep_op op) {
    if (op == QSEP_NO_TRANSPOSE)
        return a;
    return (qs_band){
        a.n,        a.m, a.ku, a.kl, band_part_op(a.d, op), band_part_op(a.g, op), band_part_op(a.q, op),
        a.hermitian};
}

/* The Hermitian band that has the lower triangle of `a`. */
static inline qs_band band_mirrored(qs_band a) {
    return (qs_band){a.n, a.m, a.kl, a.kl, a.d, a.q, band_part_op(a.q, QSEP_ADJOINT), true};
}

/* A[i,j] = ab[(ku + i - j) * diagonal_step + j * column_step], unless n is 0. */
static inline qs_band band_of_array(int64_t n, int64_t kl, int64_t ku, const scalar *ab,
                                    int64_t diagonal_step, int64_t column_step) {
    const scalar *d = n > 0 ? ab + ku * diagonal_step : ab;
    kl = qs_min(kl, qs_max(n - 1, 0));
    ku = qs_min(ku, qs_max(n - 1, 0));
    return (qs_band){
        n,
        1,
        kl,
        ku,
        {d, column_step, 0, 0, false},
        {kl ? d + diagonal_step : d, column_step, diagonal_step, 0, false},
        {ku ? d + column_step - diagonal_step : d, column_step, 0, column_step - diagonal_step, false},
        false};
}

/* The Hermitian band of which `a` has one triangle. */
static inline qs_band band_of_triangle(qs_band a) {
    return band_mirrored(band_op(a, a.ku > 0 ? QSEP_ADJOINT : QSEP_NO_TRANSPOSE));
}

/* Of a matrix that sealing has found to be banded. */
static inline qs_band band_of_matrix(const qsep_matrix *matrix) {
    const qs_generator *x = matrix->generators;
    const int64_t m = matrix->layout.block_size, kl = matrix->layout.lower_order;
    const qs_band a = {matrix->size,
                       m,
                       kl,
                       matrix->layout.upper_order,
                       {x[GEN_D].data, x[GEN_D].stride, 1, m, false},
                       {x[GEN_Q].data, x[GEN_Q].stride, 1, kl, false},
                       {x[GEN_G].data, x[GEN_G].stride, 1, m, false},
                       false};
    return matrix->layout.hermitian ? band_mirrored(a) : a;
}

/* Row i has its entries in the columns first <= j < end. Neither bound ever falls from one row to the next.
 */
QS_INLINE int64_t band_first_column(const qs_band *a, int64_t i) {
    return qs_max((a->m == 1 ? i : i / a->m * a->m) - a->kl, 0);
}
QS_INLINE int64_t band_end_column(const qs_band *a, int64_t i) {
    return qs_min((a->m == 1 ? i : i / a->m * a->m) + a->m + a->ku, a->n);
}

#endif
