/* Long vectors in the 2-norm. Sizes must be in the safe range: nothing here guards the squares. */
#ifndef QS_DENSE_VECTOR_H
#define QS_DENSE_VECTOR_H

#include "core/memory.h"
#include "core/scalar.h"

/* Summed by halves down to runs of this length, so that the error grows only as log n. */
enum { VECTOR_RUN = 64 };

static inline double vector_squared_norm(int64_t n, const scalar *x) {
    if (n > VECTOR_RUN)
        return vector_squared_norm(n / 2, x) + vector_squared_norm(n - n / 2, x + n / 2);
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (int64_t i = 0; i < n; i++)
        sum += squared_modulus(x[i]);
    return sum;
}

static inline double vector_norm(int64_t n, const scalar *x) {
    return sqrt(vector_squared_norm(n, x));
}

/* Returns the norm that x had. Zero stays zero. */
static inline double vector_normalize(int64_t n, scalar *x) {
    const double norm = vector_norm(n, x), factor = norm > 0 ? 1 / norm : 0;
    for (int64_t i = 0; i < n; i++)
        x[i] *= factor;
    return norm;
}

/* Makes the first of the largest entries of a vector that is not zero real and positive. */
static inline void vector_fix_phase(int64_t n, scalar *x) {
    int64_t largest = 0;
    double square = 0;
    for (int64_t i = 0; i < n; i++)
        if (__builtin_expect(squared_modulus(x[i]) > square, 0))
            square = squared_modulus(x[largest = i]);
    const double size = modulus(x[largest]);
    const scalar phase = conjugate(x[largest]) / size;
#pragma omp simd
    for (int64_t i = 0; i < n; i++)
        x[i] = times(x[i], phase);
    x[largest] = size;
}

/* A reproducible unit vector for each seed. */
static inline void vector_random(int64_t n, int64_t seed, scalar *x) {
    const uint64_t start = (uint64_t)seed * (uint64_t)n;
    for (int64_t i = 0; i < n; i++)
        x[i] = make_scalar(qs_noise(2 * (start + (uint64_t)i)), qs_noise(2 * (start + (uint64_t)i) + 1));
    vector_normalize(n, x);
}

/* Real noise in [-1, 1), the same at every call. */
static inline void vector_noise(int64_t n, scalar *x) {
    for (int64_t i = 0; i < n; i++)
        x[i] = qs_noise((uint64_t)i);
}

#endif
