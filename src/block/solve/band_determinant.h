/* The determinant of a band that may be far from normal. */
#ifndef QS_BLOCK_SOLVE_BAND_DETERMINANT_H
#define QS_BLOCK_SOLVE_BAND_DETERMINANT_H

#include "block/factor/factor.h"

/* Of a working matrix that has no entries beyond kl below the diagonal and ku above it. */
QS_DECLARE_BOTH(qsep_status, qs_band_determinant,
                (const qsep_matrix *matrix, int64_t kl, int64_t ku, qs_determinant *determinant,
                 qsep_error *error));

#endif
