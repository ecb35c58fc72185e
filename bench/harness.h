/* What the benchmark's main needs beyond bench.h. */
#ifndef BENCH_HARNESS_H
#define BENCH_HARNESS_H

#include <stdbool.h>

void bench_reseed(void);

/* Whether bench_measure repeats a call however long it takes. */
void bench_always_repeat(bool always);

/* The processor, the compiler and the BLAS, in one line without double quotes. */
const char *bench_machine(void);

/* Compares qsep with dense LAPACK on the matrix in a file. */
void bench_file(const char *path);

#endif
