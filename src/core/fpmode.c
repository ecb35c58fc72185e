#include "core/fpmode.h"

#include "core/blas.h"

#if defined(__x86_64__)
#include <xmmintrin.h>

/* MXCSR: all exceptions masked; flush-to-zero and denormals-are-zero. */
enum { EXACT = 0x1f80, FLUSH = EXACT | 0x8040 };

qs_fpmode qs_fpmode_set(qs_fpmode mode) {
    const qs_fpmode before = _mm_getcsr();
    _mm_setcsr((unsigned)mode);
    return before;
}

#elif defined(__aarch64__)

/* FPCR: the flush-to-zero bit. */
enum { EXACT = 0, FLUSH = 1 << 24 };

qs_fpmode qs_fpmode_set(qs_fpmode mode) {
    qs_fpmode before;
    __asm__ volatile("mrs %0, fpcr" : "=r"(before));
    __asm__ volatile("msr fpcr, %0" : : "r"(mode));
    return before;
}

#else
#include <fenv.h>

/* Standard C can set the rounding alone. */
enum { EXACT = FE_TONEAREST, FLUSH = FE_TONEAREST };

qs_fpmode qs_fpmode_set(qs_fpmode mode) {
    const int before = fegetround();
    fesetround((int)mode);
    return (qs_fpmode)before;
}

#endif

qs_fpmode qs_fpmode_flush(void) {
    qs_blas_start_threads();
    return qs_fpmode_set(FLUSH);
}

qs_fpmode qs_fpmode_exact(void) {
    return qs_fpmode_set(EXACT);
}
