/* Eigenvalues of pencils A - z B and of matrix polynomials P(z) = C_0 + z C_1 + ... + z^d C_d, and the few
 * that are nearest a point. The matrices have one size n, and any types, blocks and orders. */
#ifndef QSEP_PENCIL_H
#define QSEP_PENCIL_H

#include <qsep/spectrum.h>

/* ---- Hermitian definite pencils: A x = value B x with A Hermitian and B positive definite ----
 *
 * They are indexed and selected as in qsep/spectrum.h, at the same cost. A B that is not positive definite
 * gives QSEP_NOT_POSITIVE_DEFINITE. */

/* As qsep_hermitian_count. */
QSEP_API qsep_status qsep_definite_count(const qsep_matrix *a, const qsep_matrix *b, double lower,
                                         double upper, int64_t *first, int64_t *count, qsep_error *error);

/* The `count` eigenvalues from index `first` on, ascending, each within its estimated bound. Unless `vectors`
 * is NULL it gets columns with X^H B X = I. The bounds grow with the condition of B, once its diagonal is
 * scaled to ones. The report's norm is the largest modulus in the whole spectrum, roughly. A _z call takes
 * real or complex matrices, and a _d call real ones. */
QSEP_API qsep_status qsep_definite_eigenpairs_d(const qsep_matrix *a, const qsep_matrix *b, int64_t first,
                                                int64_t count, const qsep_spectrum_options *options,
                                                double *values, double *bounds, double *vectors, int64_t ld,
                                                qsep_spectrum_report *report, qsep_error *error);
QSEP_API qsep_status qsep_definite_eigenpairs_z(const qsep_matrix *a, const qsep_matrix *b, int64_t first,
                                                int64_t count, const qsep_spectrum_options *options,
                                                double *values, double *bounds, qsep_complex *vectors,
                                                int64_t ld, qsep_spectrum_report *report, qsep_error *error);

/* ---- Any pencil or polynomial ---- */

typedef enum qsep_polyeig_method {
    QSEP_POLYEIG_AUTO = 0,    /* the cheapest, and another if that fails its check */
    QSEP_POLYEIG_ABERTH = 1,  /* all zeros of det P(z), in O(n^2) time and O(n) memory */
    QSEP_POLYEIG_DENSE = 2,   /* LAPACK's QZ on a linearization of size d n */
    QSEP_POLYEIG_KRYLOV = 3,  /* shift and invert, in O(n); only for the values nearest a point */
    QSEP_POLYEIG_DEFINITE = 4 /* as above; only for a Hermitian definite pencil */
} qsep_polyeig_method;

typedef struct qsep_polyeig_options {
    size_t struct_size;
    qsep_polyeig_method method;
    int pencil;    /* the degree is 1 and the coefficients are A and B of A - z B; a B that is NULL is I */
    int64_t count; /* if positive, only so many finite values are wanted: those nearest `point` */
    qsep_complex point;
    int threads; /* 0 means OpenMP's default; the results do not depend on it */
    qsep_progress progress;
    void *progress_context;
} qsep_polyeig_options;

typedef struct qsep_polyeig_report {
    size_t struct_size;
    qsep_polyeig_method method; /* the one that gave the values */
    int64_t infinite, unconverged;
    int64_t evaluations;   /* of det P(z), with those of a part in proportion */
    int64_t solves;        /* of the Krylov iteration */
    double backward_error; /* a bound on the largest, of the values or, with vectors, of the pairs */
} qsep_polyeig_report;

/* The degree * n eigenvalues of the polynomial with degree + 1 coefficients, constant first, or the
 * options->count nearest a point. Every output but `values` may be NULL. Leaving out `errors` saves time for
 * the nearest values.
 *
 * All values are sorted as those of qsep_eigenvalues, and the nearest by their distance. A singular C_d gives
 * infinite eigenvalues, which come last as INFINITY. errors[i] estimates the distance to the true eigenvalue.
 * The columns of `vectors` have P(value) x = 0, 2-norm 1, and their largest entry real and positive.
 *
 * Success means that the backward error |P(z) x| / (|x| sum of |z|^k |C_k|) of each value z is at most 1e-12,
 * or degree / 16 times that if it is more, and that no eigenvalue is missing: for the nearest values, that
 * det P has no other zero inside the circle through the farthest of them.
 * QSEP_NOT_CONVERGED  the outputs are filled, and unconverged[i] is 1 for the values that are in doubt.
 * QSEP_SINGULAR       det P(z) is zero for every z, to working precision. */
QSEP_API qsep_status qsep_polyeig(int64_t degree, const qsep_matrix *const *coefficients,
                                  const qsep_polyeig_options *options, qsep_complex *values, double *errors,
                                  uint8_t *unconverged, qsep_complex *vectors, int64_t ld,
                                  qsep_polyeig_report *report, qsep_error *error);

#endif
