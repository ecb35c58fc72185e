/* Products and substitutions with one strict triangle, each a single sweep that carries a state. They run in
 * the floating-point mode that they find, check nothing, and allocate nothing. */
#ifndef QS_BLOCK_MATRIX_SWEEP_H
#define QS_BLOCK_MATRIX_SWEEP_H

#include "block/matrix/block.h"

typedef enum { TRIANGLE_LOWER, TRIANGLE_UPPER } qs_triangle;

typedef enum {
    SWEEP_ADD,           /* y += T x */
    SWEEP_WITH_DIAGONAL, /* y = (D + T) x */
    SWEEP_SOLVE_UNIT,    /* y = (I + T)^-1 x; y may be x */
    SWEEP_SOLVE /* y = (D + T)^-1 x; y may be x. Blocks of d above 1 x 1 are factored, with pivots. */
} qs_sweep_mode;

/* T is a stored triangle of `matrix` (a Hermitian one stores only the lower) and D its block diagonal, both
 * under `op`. x and y are column-major with n rows. */
typedef struct {
    const qsep_matrix *matrix;
    qs_triangle triangle;
    qsep_op op;
    qs_sweep_mode mode;
    const int32_t *pivots; /* one for each row */
} qs_sweep;

void TYPED(qs_sweep_run)(qs_sweep sweep, view x, view y, scalar *work);

/* The same without the tuned kernels, for at most QS_SWEEP_COLUMNS columns. */
void TYPED(qs_sweep_plain)(qs_sweep sweep, view x, view y, scalar *work);

/* y = op(A) x on the generators of `matrix` as they stand. */
void TYPED(qs_multiply)(const qsep_matrix *matrix, qsep_op op, view x, view y, scalar *work);

#endif
