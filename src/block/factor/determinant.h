/* Determinants as mantissa * 2^exponent, which can neither overflow nor lose digits in a sum of logarithms.
 */
#ifndef QS_BLOCK_FACTOR_DETERMINANT_H
#define QS_BLOCK_FACTOR_DETERMINANT_H

#include "core/dispatch.h"
#include "core/number.h"

typedef struct {
    qsep_complex mantissa;
    int64_t exponent;
} qs_determinant;

/* Multiplies a determinant by `count` pivots that lie `step` scalars apart. */
QS_DECLARE_BOTH(void, qs_determinant_times,
                (qs_determinant * determinant, int64_t count, const void *pivots, int64_t step));

/* log |determinant * 2^exponent| */
double qs_determinant_log(qs_determinant determinant, int64_t exponent);

#endif
