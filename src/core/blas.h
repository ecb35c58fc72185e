/* The memory and the threads that OpenBLAS keeps for the whole process. Other libraries need no such care. */
#ifndef QS_CORE_BLAS_H
#define QS_CORE_BLAS_H

#include <stdbool.h>

/* OpenBLAS maps a buffer of at most this many bytes for each thread that is inside it, and keeps it for later
 * calls. If the mapping fails it tries for ever or, in later versions, ends the process. */
enum { QS_BLAS_BUFFER = 129 << 20 };

/* Makes OpenBLAS map its first buffer, unless it has done so. False if there is no room for that. */
bool qs_blas_reserve(void);

/* Starts the threads that a BLAS call would otherwise start, which would keep that call's floating-point
 * mode. */
void qs_blas_start_threads(void);

/* Notes that the calling thread has run an OpenMP team, which ends the threads beyond that team's size. */
void qs_blas_note_team(int threads);

#endif
