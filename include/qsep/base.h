/* Types and conventions shared by the whole interface.
 *
 * - A name ending in _d takes arrays of double, one ending in _z arrays of qsep_complex.
 * - Dense arrays are column-major with a leading dimension. Indices count from zero.
 * - Arguments come in the order: inputs, options, outputs, report, error. Options, report and error may be
 *   NULL. A handle that a failed call should have made is NULL.
 * - Threads may share any const handle. */
#ifndef QSEP_BASE_H
#define QSEP_BASE_H

#include <stddef.h>
#include <stdint.h>

#define QSEP_VERSION "0.1.0"

#if defined(__GNUC__)
#define QSEP_EXPORT __attribute__((visibility("default")))
#else
#define QSEP_EXPORT
#endif

/* QSEP_INIT(T) is an option, report or layout struct of type T that holds the defaults. Such a struct starts
 * with its own size, so that it can grow, and zero is the default of every other field. */
#ifdef __cplusplus
#include <complex>
typedef std::complex<double> qsep_complex;
template <class T> inline T qsep_init() {
    T value = T();
    value.struct_size = sizeof value;
    return value;
}
#define QSEP_INIT(T) qsep_init<T>()
#define QSEP_API extern "C" QSEP_EXPORT
#else
typedef double _Complex qsep_complex;
#define QSEP_INIT(T) ((T){.struct_size = sizeof(T)})
#define QSEP_API QSEP_EXPORT
#endif

typedef enum qsep_type { QSEP_REAL = 0, QSEP_COMPLEX = 1 } qsep_type;

/* Applies a matrix as it is, transposed, or transposed and conjugated. */
typedef enum qsep_op { QSEP_NO_TRANSPOSE = 0, QSEP_TRANSPOSE = 1, QSEP_ADJOINT = 2 } qsep_op;

/* Called now and then by a long call, on the calling thread, with the fraction done (0 to 1).
 * A nonzero return cancels the call, which returns QSEP_CANCELLED. */
typedef int (*qsep_progress)(double fraction, void *context);

/* The version of the library that is loaded, such as "0.1.0". */
QSEP_API const char *qsep_version(void);

/* The kernel set in use: "baseline", "avx2" or "avx512". It is chosen once: the best that the processor runs,
 * or the one that the environment variable QSEP_KERNELS names, if the processor runs that. */
QSEP_API const char *qsep_kernel_set(void);

/* Sets the number of threads of the BLAS and LAPACK for the whole process, and returns the number before. A
 * count of 0 changes nothing. With another library than OpenBLAS it does nothing and returns 0.
 *
 * These threads take large blocks and the dense methods. An option `threads` does not count them, and their
 * number can change the last bits of a result. With one of them, a call works on at most `threads` threads,
 * and gives the same bits for any number. */
QSEP_API int qsep_blas_threads(int count);

#endif
