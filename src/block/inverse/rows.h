/* The sweep of elimination.typed.c for scalar entries and one order r, over all rows but the last and the
 * first. */
#ifndef QS_BLOCK_INVERSE_ROWS_H
#define QS_BLOCK_INVERSE_ROWS_H

#include "block/factor/ulv/padded.h"
#include "block/inverse/inverse.h"
#include "block/matrix/row.h"

typedef enum { ROWS_DENSE, ROWS_DIAGONAL, ROWS_BAND } rows_form;

/* The vectors of length r that a step needs. */
enum { ROWS_VECTORS = 7 };

static inline rows_form inverse_rows_form(const qsep_matrix *factors) {
    const bool diagonal = factors->generators[GEN_A].width == 0 &&
                          (factors->layout.hermitian || factors->generators[GEN_B].width == 0);
    return factors->banded ? ROWS_BAND : diagonal ? ROWS_DIAGONAL : ROWS_DENSE;
}

static inline bool inverse_takes_rows(const qsep_matrix *factors) {
    const int64_t order = factors->layout.lower_order;
    return !factors->start && qs_has_scalar_entries(factors) && factors->size >= 4 && order > 0 &&
           order == factors->layout.upper_order &&
           (order <= PADDED_ORDER || inverse_rows_form(factors) != ROWS_DENSE);
}

/* Only with diagonal transitions do the sizes of the generators bound those of the entries closely. */
static inline bool inverse_bounds_growth(const qsep_matrix *factors) {
    return !factors->layout.hermitian && inverse_takes_rows(factors) &&
           inverse_rows_form(factors) == ROWS_DIAGONAL;
}

/* `work` starts with Z, and has room for a second Z and ROWS_VECTORS + 2 vectors. False if no kernel has the
 * shape. */
QS_DECLARE_KERNEL(bool, TYPED(qs_inverse_fixed),
                  (const qsep_factor *factor, inverse_target *target, scalar *work));

/* The same for any order. */
QS_DECLARE_KERNEL(void, TYPED(qs_inverse_rows),
                  (const qsep_factor *factor, inverse_target *target, scalar *work));

#endif
