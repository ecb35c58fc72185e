#include "core/fpmode.h"

#include "core/blas.h"

#if defined(__x86_64__)
#include <xmmintrin.h>

/* The low half of a mode is MXCSR: all exceptions masked; flush-to-zero and denormals-are-zero. The high half
 * is the control word of the x87 unit, in which the BLAS may take norms: masked, rounding to nearest, full
 * precision. */
static const qs_fpmode EXACT = (qs_fpmode)0x37f << 32 | 0x1f80,
                       FLUSH = (qs_fpmode)0x37f << 32 | 0x1f80 | 0x8040;

qs_fpmode qs_fpmode_set(qs_fpmode mode) {
    const uint16_t wanted = (uint16_t)(mode >> 32);
    uint16_t word = 0;
    __asm__ volatile("fnstcw %0" : "=m"(word));
    if (word != wanted) /* an exception that was raised meanwhile must not fire once it is unmasked */
        __asm__ volatile("fnclex; fldcw %0" : : "m"(wanted));
    const qs_fpmode before = (qs_fpmode)word << 32 | _mm_getcsr();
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
