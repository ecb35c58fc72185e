/* Solving a narrow band with row exchanges, and measuring the result, without storing any factors. */
#ifndef QS_BLOCK_FACTOR_BAND_NARROW_H
#define QS_BLOCK_FACTOR_BAND_NARROW_H

#include "block/matrix/band_rows.h"

/* Beyond this half-bandwidth, exchanges in the lanes of a register cost more than tiles save. */
enum { QS_WIDEST_NARROW = QS_COMPLEX ? 2 : 4 };

static inline bool qs_is_narrow(const qs_band *a) {
    return a->m == 1 && a->kl <= QS_WIDEST_NARROW && a->ku <= QS_WIDEST_NARROW;
}

/* The findings for a tridiagonal matrix hold for rows between this size and its reciprocal. */
#define QS_BAND_RANGE 0x1p120

/* What the solution of a band shows, beside its residual. With S the diagonal matrix of the sizes of the
 * rows, the gain is the largest magnitude in A^-1 S w for noise w. */
typedef struct {
    qs_residual_sizes sizes;
    double norm, least_row, gain;
    bool exchanged,
        definite; /* whether rows were exchanged; whether it is stored as Hermitian and positive */
    int probes;   /* the vectors w that were tried */
} qs_band_findings;

/* The ones that stand before and after a list of units. */
enum { QS_UNITS_MARGIN = QS_WIDEST_NARROW + 1 };

/* x must not be b. With `units`, the findings are those of the system with each column times its unit. Two
 * systems that are solved together share the units of the first. */
typedef struct {
    qs_band a;
    const double *units; /* or NULL */
    const scalar *b;
    scalar *x;
    qs_band_findings found;
} qs_narrow_system;

/* The systems that fit in one register, each from both of its ends. */
enum { NARROW_SYSTEMS = 2 };

/* Scalars of workspace for systems of this shape. */
QS_DECLARE_KERNEL(int64_t, TYPED(qs_narrow_workspace), (const qs_band *a));

/* Solves one or two systems of one shape and layout. No pivot is checked: if one is zero, or anything is not
 * finite, so is the residual. */
QS_DECLARE_KERNEL(void, TYPED(qs_narrow_solve), (int count, qs_narrow_system *systems, scalar *work));

#endif
