/* A polynomial as the caller gave it, and the scaled pieces in which its roots are found. */
#ifndef QS_POLYNOMIAL_POLYNOMIAL_H
#define QS_POLYNOMIAL_POLYNOMIAL_H

#define QS_COMPLEX 1
#include "core/exponent.h"
#include "scalar/hessenberg/generators.h"

#include <qsep/roots.h>

/* A factor that covers the few roundings of a modulus and a sum. */
#define QS_ROUND_UP (1 + 8 * QS_ROUNDOFF)

/* Checked arguments. */
typedef struct {
    qsep_type type;
    const void *coefficients;
    int64_t degree;
    qsep_basis basis; /* lower and upper are -1 and 1 unless the basis has another interval */
    bool real;        /* no coefficient of the polynomial or of the basis has an imaginary part */
} qs_series;

qsep_status qs_series_check(qsep_type type, int64_t count, const void *coefficients, const qsep_basis *basis,
                            qs_series *series, qsep_error *error);

static inline qsep_complex qs_series_coefficient(const qs_series *series, int64_t k) {
    return series->type == QSEP_COMPLEX ? ((const qsep_complex *)series->coefficients)[k]
                                        : ((const double *)series->coefficients)[k];
}

/* phi_{k+1} = (a x + b) phi_k - c phi_{k-1}. Each is the sum of two doubles, true to 2^-105. */
typedef struct {
    double a[2], b[2], c[2];
} qs_step;

/* Step k of a three-term basis on its standard interval. */
qs_step qs_basis_step(const qsep_basis *basis, int64_t k);

/* mantissa * 2^exponent. The larger part of the mantissa lies in [1/2, 1), unless the number is zero. */
typedef struct {
    qsep_complex mantissa;
    int64_t exponent;
} qs_wide;

/* The exponent of zero: below every other, and safe to add to. */
#define QS_ZERO_EXPONENT (INT64_MIN / 4)

qs_wide qs_wide_make(qsep_complex x, int64_t exponent);

/* The Newton polygon: the upper convex hull of the points (k, height[k]), where -infinity is no point. An
 * edge stands for as many roots as it is long. Returns the number of corners. */
int64_t qs_polygon(int64_t degree, const double *height, int64_t *corners);

/* log2 of the modulus of the roots that the edge from i to j stands for. */
static inline double qs_edge_radius(const double *height, int64_t i, int64_t j) {
    return (height[i] - height[j]) / (double)(j - i);
}

typedef enum { FORM_MONOMIAL, FORM_CHEBYSHEV, FORM_THREE_TERM, FORM_SZEGO } qs_polynomial_form;

typedef struct {
    double re, im, size; /* size = |re| + |im| */
} qs_term;

/* A polynomial in y = x / 2^scale. In a three-term basis the phi_k are scaled by powers of two as well, so
 * that they are roughly orthonormal on a set of width about one. */
typedef struct {
    qs_polynomial_form form;
    qsep_basis_kind kind;
    bool real;
    bool fits; /* `terms` holds the leading coefficient with room to spare */
    int64_t degree, scale;
    qs_wide *wide;  /* the coefficients, exactly */
    qs_term *terms; /* the same as doubles; the largest is about one */
    double *height; /* log2 of their moduli, up to a common offset */
    int64_t *corners, corner_count;
    qs_step *steps; /* `degree` steps, and one of zeros */
    const qsep_complex *reflection;
    qs_wide leading; /* the coefficient of y^degree, to 2 * degree roundings */
} qs_polynomial;

/* log2 of the weakest coupling sqrt(beta_k) that counts in a scaled recurrence. A weaker one nearly splits
 * the Jacobi matrix, and says nothing of the size of phi_k or of the place of its zeros. */
enum { QS_WEAKEST_COUPLING = -20 };

/* Storage for any piece of the series; false if there is no memory. */
bool qs_polynomial_allocate(const qs_series *series, qs_polynomial *p);
void qs_polynomial_free(qs_polynomial *p);

/* Loads terms `first` to `last`, of which the last is not zero, as they are. */
void qs_polynomial_load(const qs_series *series, int64_t first, int64_t last, qs_polynomial *p);

/* The degree of the lowest annulus of a loaded polynomial. In the monomial basis, roots whose moduli differ
 * by 2^160 or more belong to factors whose coefficients are those of p to far better than doubled precision.
 * The roots of one such annulus span less than 2^1700, so that one scale brings them all into range. */
int64_t qs_lowest_annulus(const qs_polynomial *p);

/* Scales a loaded annulus and fills the other fields. `keep_variable` scales x only if it must. */
void qs_polynomial_scale(qs_polynomial *p, bool keep_variable);

/* Rough places of the roots; false if some lie beyond the range of double. `scratch` has 6 * degree. */
bool qs_polynomial_starts(const qs_polynomial *p, qsep_complex *starts, double *scratch);

/* The complex generators of its matrix, in a block that the caller frees whatever the status: QSEP_OK,
 * QSEP_NO_MEMORY, or QSEP_OUT_OF_RANGE if an entry overflows. */
qsep_status qs_polynomial_matrix(const qs_polynomial *p, qs_hessenberg_arrays *arrays, void **block);

/* The absolute accuracy that counts as full near zero, in units of the roundoff. In the other bases a root
 * may be zero, where relative accuracy is out of reach; this leaves doubled precision 13 bits to spare. */
static inline double qs_polynomial_floor(const qs_polynomial *p) {
    return p->form == FORM_MONOMIAL ? 0 : 0x1p-40;
}

#endif
