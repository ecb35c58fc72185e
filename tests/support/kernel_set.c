/* The library falls back to its best kernel set if QSEP_KERNELS names one that it cannot use. A test program
 * must not then pass in that set's name, so it stops before its first test. */
#include <qsep/base.h>

#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* Asks the processor and not the library, so that a fault in the library's choice fails and is not skipped.
 */
static bool processor_lacks(const char *set) {
#ifdef __x86_64__
    const bool avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
    const bool avx512 = __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
                        __builtin_cpu_supports("avx512vl");
#else
    const bool avx2 = false, avx512 = false;
#endif
    return (strcmp(set, "avx2") == 0 && !avx2) || (strcmp(set, "avx512") == 0 && !avx512);
}

/* "native" asks for no set in particular. */
__attribute__((constructor)) static void require_kernel_set(void) {
    const char *wanted = getenv("QSEP_KERNELS");
    if (!wanted || !*wanted || strcmp(wanted, "native") == 0 || strcmp(wanted, qsep_kernel_set()) == 0)
        return;
    if (processor_lacks(wanted)) {
        fprintf(stderr, "Skipped: this processor cannot run the %s kernels.\n", wanted);
        exit(SKIP_STATUS);
    }
    fprintf(stderr, "QSEP_KERNELS asks for %s, but the library runs %s.\n", wanted, qsep_kernel_set());
    exit(EXIT_FAILURE);
}
