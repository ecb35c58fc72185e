/* Exact generators for a dense matrix, from the staircase that encloses the nonzero entries of each triangle.
 *
 * At a cut, the state of the lower triangle holds x_j itself for the latest columns j, and for each row that
 * the earlier columns reach, its sum so far. The border between the two is put where the state is shortest.
 * That is the rank of a band, of a block tridiagonal matrix and of a full matrix, unless their entries are
 * special. Each entry stands once in p, a or q, and is multiplied only by ones. */
#ifndef QS_BLOCK_CONSTRUCT_STAIRCASE_H
#define QS_BLOCK_CONSTRUCT_STAIRCASE_H

#include "core/error.h"
#include "dense/view.h"

#include <qsep/matrix.h>

/* The orders of the lower triangle after each block, and as many borders after those. `reach` has n + 1
 * places. */
void TYPED(qs_staircase_orders)(view dense, int64_t blocks, const int64_t *sizes, int64_t *orders,
                                int64_t *reach);

/* An unsealed matrix. The layout lists its sizes, and orders from the call above. */
qsep_status TYPED(qs_staircase_matrix)(view dense, const qsep_layout *layout, qsep_matrix **matrix,
                                       qsep_error *error);

#endif
