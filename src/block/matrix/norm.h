/* Vectors in the 2-norm, and the 2-norm of a matrix. Sizes must be in the safe range: nothing here guards the
 * squares. */
#ifndef QS_BLOCK_SPECTRUM_NORM_H
#define QS_BLOCK_SPECTRUM_NORM_H

#include "block/matrix/sweep.h"

static inline double vector_norm(int64_t n, const scalar *x) {
    /* Sums of short runs keep the error far below n roundings. */
    double total = 0;
    for (int64_t i = 0; i < n;) {
        double sum = 0;
        for (const int64_t stop = qs_min(i + 128, n); i < stop; i++)
            sum += squared_modulus(x[i]);
        total += sum;
    }
    return sqrt(total);
}

/* Returns the norm that x had. Zero stays zero. */
static inline double vector_normalize(int64_t n, scalar *x) {
    const double norm = vector_norm(n, x), factor = norm > 0 ? 1 / norm : 0;
    for (int64_t i = 0; i < n; i++)
        x[i] *= factor;
    return norm;
}

/* A reproducible unit vector for each seed. */
static inline void vector_random(int64_t n, int64_t seed, scalar *x) {
    const uint64_t start = (uint64_t)seed * (uint64_t)n;
    for (int64_t i = 0; i < n; i++)
        x[i] = make_scalar(qs_noise(2 * (start + (uint64_t)i)), qs_noise(2 * (start + (uint64_t)i) + 1));
    vector_normalize(n, x);
}

typedef struct {
    double norm;      /* a lower bound on the 2-norm, usually close */
    double asymmetry; /* the largest |(A - A^H) x| over the unit vectors that were tried */
} qs_norms;

qsep_status TYPED(qs_measure)(const qsep_matrix *matrix, qs_norms *norms, qsep_error *error);

#endif
