/* Band matrices in generator form: q_k and g_k hold the column below and the row beside the diagonal entry,
 * p = h^T = e_0, and the transitions shift the state. */
#ifndef QS_BLOCK_CONSTRUCT_BAND_H
#define QS_BLOCK_CONSTRUCT_BAND_H

#include "block/matrix/band.h"

/* An unsealed band of zeros. */
qsep_status TYPED(qs_band_create)(int64_t n, int64_t kl, int64_t ku, bool hermitian, qsep_matrix **matrix,
                                  qsep_error *error);

/* A sealed copy of a band with m = 1, stored as Hermitian if it is. NaN and infinity are named by their place
 * in the matrix. */
qsep_status TYPED(qs_matrix_from_band)(qs_band a, qsep_matrix **matrix, qsep_error *error);

/* Where an entry within the band is stored. A Hermitian band stores i >= j. */
static inline scalar *band_entry(const qsep_matrix *band, int64_t i, int64_t j) {
    return i == j  ? generator_at(band, GEN_D, i)
           : i > j ? generator_at(band, GEN_Q, j) + i - j - 1
                   : generator_at(band, GEN_G, i) + j - i - 1;
}

#endif
