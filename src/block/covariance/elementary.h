/* The exponential, sine and cosine of a whole register. Each takes off a multiple of a period that is split
 * into short parts, so that their products are exact (Cody and Waite), and sums a Taylor series whose
 * remainder is below 2^-57. */
#ifndef QS_BLOCK_COVARIANCE_ELEMENTARY_H
#define QS_BLOCK_COVARIANCE_ELEMENTARY_H

#include "core/lanes.h"

#include <math.h>

/* Beyond this exp(-s) is no longer a normal number. */
#define DECAYED 708.0

/* The largest angle whose multiple of pi / 2 is exact in those parts. */
#define LARGEST_ANGLE 0x1p20

/* Adding this rounds to an integer, and leaves that in the low bits. */
#define ROUNDER 0x1.8p52

typedef uint64_t lane_bits __attribute__((vector_size(8 * QS_LANES)));

/* The sum of x^i / (first + step * i)! over i < count. */
QS_INLINE lanes factorial_series(lanes x, int first, int step, int count) {
    static const double inverse[] = {1,
                                     1,
                                     1 / 2.0,
                                     1 / 6.0,
                                     1 / 24.0,
                                     1 / 120.0,
                                     1 / 720.0,
                                     1 / 5040.0,
                                     1 / 40320.0,
                                     1 / 362880.0,
                                     1 / 3628800.0,
                                     1 / 39916800.0,
                                     1 / 479001600.0,
                                     1 / 6227020800.0,
                                     1 / 87178291200.0,
                                     1 / 1307674368000.0,
                                     1 / 20922789888000.0,
                                     1 / 355687428096000.0};
    lanes sum = lanes_all(inverse[first + step * (count - 1)]);
    QS_UNROLL
    for (int i = count - 2; i >= 0; i--)
        sum = sum * x + inverse[first + step * i];
    return sum;
}

/* exp(-s) for 0 <= s <= DECAYED, and zero at that end. */
QS_INLINE lanes lanes_decay(lanes s) {
    const lanes rounded = s * M_LOG2E + ROUNDER, halvings = rounded - ROUNDER;
    const lanes r = (halvings * 0x1.62e42ffp-1 - s) - halvings * 0x1.718432a1b0e26p-35;
    const lanes value = 1 + (r + r * r * factorial_series(r, 2, 1, 12));
    const lane_bits scaled = (lane_bits)value - ((lane_bits)rounded << 52);
    return (lanes)(scaled & (lane_bits)(s < DECAYED));
}

/* For angles up to LARGEST_ANGLE in size. The absolute error is below 2^-52. */
QS_INLINE void lanes_sine_cosine(lanes angle, lanes *sine, lanes *cosine) {
    const lanes rounded = angle * M_2_PI + ROUNDER, quarters = rounded - ROUNDER;
    const lanes r = (angle - quarters * 0x1.921fb544p0) - quarters * 0x1.0b4611a626331p-34, square = -(r * r);
    const lanes s = r + r * square * factorial_series(square, 3, 2, 8),
                c = 1 + square * factorial_series(square, 2, 2, 8);
    const lane_bits quadrant = (lane_bits)rounded;
    const lane_mask odd = -(lane_mask)(quadrant & 1);
    *sine = (lanes)((lane_bits)lanes_select(odd, c, s) ^ (quadrant & 2) << 62);
    *cosine = (lanes)((lane_bits)lanes_select(odd, s, c) ^ ((quadrant + 1) & 2) << 62);
}

#endif
