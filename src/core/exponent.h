/* Products with powers of two, for exponents of any size and without a call in the usual case. */
#ifndef QS_CORE_EXPONENT_H
#define QS_CORE_EXPONENT_H

#include "core/memory.h"
#include "core/number.h"

#include <string.h>

/* x * 2^exponent. Beyond 4096 every exponent gives the same, zero or infinity. */
static inline double qs_scale(double x, int64_t exponent) {
    if (exponent < -1022 || exponent > 1023)
        return ldexp(x, (int)qs_max(-4096, qs_min(exponent, 4096)));
    const uint64_t bits = (uint64_t)(exponent + 1023) << 52;
    double power;
    memcpy(&power, &bits, sizeof power);
    return x * power;
}

static inline qsep_complex qs_scale_complex(qsep_complex x, int64_t exponent) {
    return qs_complex(qs_scale(creal(x), exponent), qs_scale(cimag(x), exponent));
}

#endif
