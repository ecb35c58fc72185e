#include "block/solve/band_units.h"

#include "block/matrix/scaling.h"

#include <string.h>

/* The most that an entry may exceed the geometric mean of its two diagonal ones. Among a million rows of
 * random numbers none does, and columns whose units hide below it cost the condition no more. */
#define OFF_DIAGONAL_LIMIT 0x1p16

/* Units and their quotients stay far from underflow. */
#define UNITS_RANGE 0x1p300

/* Of column j in block k, with each row times its weight unless there are none. */
QS_INLINE double column_size(const qs_band *a, int64_t m, int64_t k, int64_t j, const double *weights) {
    const int64_t start = k * m;
    double size = 0;
    for (int64_t i = 0; i < m; i++)
        size = qs_larger(size, magnitude(*band_address(a->d, k, i, j)) * (weights ? weights[start + i] : 1));
    for (int64_t i = qs_min(a->kl, a->n - start - m) - 1; i >= 0; i--)
        size =
            qs_larger(size, magnitude(*band_address(a->q, k, i, j)) * (weights ? weights[start + m + i] : 1));
    for (int64_t l = k - 1; l >= 0 && j < a->ku; l--, j += m)
        for (int64_t i = 0; i < m; i++)
            size =
                qs_larger(size, magnitude(*band_address(a->g, l, i, j)) * (weights ? weights[l * m + i] : 1));
    return size;
}

QS_INLINE double size_of_column(const qs_band *a, int64_t j, const double *weights) {
    return a->m == 1 ? column_size(a, 1, j, 0, weights) : column_size(a, a->m, j / a->m, j % a->m, weights);
}

/* 2^-e for a size in [2^e, 2^(e+1)), or about the root of that. Zero and infinity end out of range. */
QS_INLINE double unit_for(double size, bool root) {
    enum { BIAS = DBL_MAX_EXP - 1, MANTISSA = DBL_MANT_DIG - 1 };
    uint64_t bits;
    memcpy(&bits, &size, sizeof bits);
    const int64_t exponent = (int64_t)(bits << 1 >> 1 >> MANTISSA) - BIAS;
    bits = (uint64_t)qs_max(BIAS - (root ? exponent / 2 : exponent), 1) << MANTISSA;
    memcpy(&size, &bits, sizeof size);
    return size;
}

static bool suits_diagonal(const qs_band *a, double *units) {
    for (int64_t k = 0; k * a->m < a->n; k++)
        for (int64_t j = 0; j < a->m; j++)
            units[k * a->m + j] = unit_for(magnitude(*band_address(a->d, k, j, j)), true);
    for (int64_t j = 0; j < a->n; j++)
        if (!(size_of_column(a, j, units) * units[j] <= OFF_DIAGONAL_LIMIT))
            return false;
    return true;
}

bool TYPED(qs_band_units)(const qs_band *a, double *units) {
    const bool by_diagonal = suits_diagonal(a, units);
    double least = INFINITY, largest = 0;
    for (int64_t j = 0; j < a->n; j++) {
        const double unit = units[j] = by_diagonal ? units[j] : unit_for(size_of_column(a, j, NULL), false);
        least = unit < least ? unit : least;
        largest = unit > largest ? unit : largest;
    }
    return least < QS_ALIKE * largest && least > 1 / UNITS_RANGE && largest < UNITS_RANGE;
}

void TYPED(qs_band_row_sizes)(const qs_band *a, const double *units, double *sizes) {
    const qs_band transposed = band_op(*a, QSEP_TRANSPOSE);
    for (int64_t i = 0; i < a->n; i++)
        sizes[i] = size_of_column(&transposed, i, units);
}
