/* Lists of packed blocks against their transposes. Each x has rows x columns entries, and each y columns x
 * rows. */
#ifndef QS_DENSE_TRANSPOSE_H
#define QS_DENSE_TRANSPOSE_H

#include "core/dispatch.h"
#include "core/scalar.h"

/* y = x^T for `count` blocks. */
QS_DECLARE_KERNEL(void, TYPED(qs_transpose_blocks),
                  (int64_t count, int64_t rows, int64_t columns, const scalar *x, scalar *y));

/* Whether y = x^H exactly for `count` blocks, which NaN fails. Square ones may be the same. */
QS_DECLARE_KERNEL(bool, TYPED(qs_blocks_are_adjoint),
                  (int64_t count, int64_t rows, int64_t columns, const scalar *x, const scalar *y));

#endif
