/* The factorization A = L D L^H of a Hermitian positive definite matrix, which is Algorithm 1 of the paper
 * with g = q^H, b = a^H and h = p^H. From f = 0:
 *
 *     d~_k = d_k - p_k f p_k^H
 *     q~_k = (q_k - a_k f p_k^H) d~_k^-1
 *     f   <- a_k f a_k^H + q~_k d~_k q~_k^H
 *
 * L has the generators (p, a, q~) and identity diagonal blocks, and D has the blocks d~. Each d~ is held as
 * its own LU factors without row exchanges, so its diagonal holds the pivots. */
#ifndef QS_BLOCK_FACTOR_CHOLESKY_CHOLESKY_H
#define QS_BLOCK_FACTOR_CHOLESKY_CHOLESKY_H

#include "block/factor/factor.h"
#include "block/matrix/block.h"
#include "core/lanes.h"

/* No pivot exceeds its entry of d unless rounding has made f indefinite; NaN fails too. */
QS_INLINE bool good_pivot(double pivot, double d, double cutoff) {
    return pivot > cutoff * fabs(d) && pivot <= DBL_MAX;
}

/* The plain algorithm, for any block sizes and orders. */

static inline int64_t cholesky_block_workspace(const qsep_matrix *matrix) {
    return 4 * qs_widest(matrix) * qs_widest(matrix);
}

/* One step. `work` starts with f, packed. False unless every pivot exceeds `cutoff` times its entry of d. */
bool TYPED(qs_cholesky_block)(const qs_block *x, double cutoff, view pivot, view multiplier, scalar *work);

/* x = op(C) x or op(C)^-1 x for the triangle C with scale^2 d~ = C C^H; op is not QSEP_TRANSPOSE. */
void TYPED(qs_pivot_root)(view pivot, qsep_op op, bool inverse, double scale, view x);

/* The tuned algorithm, for scalar entries and one order, takes the rows some at a time. */

typedef struct {
    int64_t count, order;
    int32_t width; /* of a */
    bool banded;   /* p and a are those of a band matrix */
    const scalar *d, *p, *a, *q;
    int64_t d_step, p_step, a_step, q_step;
} cholesky_rows;

/* The substitution z = L^-1 x for one column, of which only the sum of |z_k|^2 / d~_k is kept. */
typedef struct {
    const scalar *x;
    scalar *state; /* `order` scalars, zero before the first row, and as many to spare */
    double form;   /* of these rows */
} cholesky_column;

typedef struct {
    double cutoff;
    scalar *pivots, *multipliers; /* d~ and q~ of these rows */
    scalar *work;                 /* holds f; all zero before the first row */
    cholesky_column *probe;       /* NULL, or a second column, whose x is zero */
    scalar *history;              /* NULL, or gets f and the column's state before each row; not for a band */
} cholesky_state;

/* Dense transitions have kernels up to this order; larger ones are taken as blocks. */
enum { FIXED_ORDER = QS_COMPLEX ? 4 : 8 };

/* Room for f and a second square, in columns that are padded to whole registers, and for some vectors. */
static inline int64_t cholesky_rows_workspace(int64_t order, int32_t width) {
    return (order + QS_MAX_LANES) * (2 * order + 4 * qs_min(qs_max(width, 0), order) + 8);
}

/* How much of the start of that workspace carries over from row to row, unless the matrix is a band. */
static inline int64_t cholesky_rows_carried(int64_t order, int32_t width) {
    return width <= 0 && order <= FIXED_ORDER ? order * order
                                              : (order + QS_MAX_LANES) * (order + qs_max(width, 0));
}

/* The stored width in which the kernels take transitions of this order and half-bandwidth fastest. */
static inline int32_t cholesky_rows_width(int64_t order, int32_t width) {
    return width == 0 || order > FIXED_ORDER ? width : VIEW_DENSE;
}

/* Eliminates the rows, and substitutes in `column` unless that is NULL. Returns how many had a good pivot. */
QS_DECLARE_KERNEL(int64_t, TYPED(qs_cholesky_rows),
                  (const cholesky_rows *rows, const cholesky_state *state, cholesky_column *column));

/* Substitutes in a further column, after the elimination of the same rows. */
QS_DECLARE_KERNEL(void, TYPED(qs_cholesky_substitute),
                  (const cholesky_rows *rows, const cholesky_state *state, cholesky_column *column));

/* The sum of d_k / d~_k over rows that have been eliminated. */
QS_DECLARE_KERNEL(double, TYPED(qs_cholesky_cancellation), (const cholesky_rows *rows, const scalar *pivots));

/* The diagonal of f after these rows. */
QS_DECLARE_KERNEL(view, TYPED(qs_cholesky_diagonal),
                  (const cholesky_rows *rows, const cholesky_state *state));

/* Multiplies a determinant by `count` pivots d~, which are positive normal numbers. */
QS_DECLARE_KERNEL(void, TYPED(qs_times_pivots),
                  (qs_determinant * determinant, int64_t count, const scalar *pivots));

/* The root of 2^exponent is 2^half_exponent, times sqrt(2) if the exponent is odd. */
static inline int half_exponent(int exponent) {
    return (exponent - (exponent & 1)) / 2;
}

/* Whether the tuned algorithm applies. */
static inline bool cholesky_takes_rows(const qsep_matrix *matrix) {
    return qs_has_scalar_entries(matrix) && !matrix->start &&
           (matrix->banded || matrix->generators[GEN_A].width != VIEW_DENSE ||
            matrix->layout.lower_order <= FIXED_ORDER);
}

/* The length of the zeros that stand in for the generators that the first and the last row lack. */
static inline int64_t cholesky_zeros_length(const qsep_matrix *matrix) {
    const int64_t order = matrix->layout.lower_order, width = matrix->generators[GEN_A].width;
    return order * (width == VIEW_DENSE ? order : 2 * width + 1);
}

/* At most `limit` rows from row k on; the first and the last row come alone. */
cholesky_rows TYPED(qs_cholesky_rows_at)(const qsep_matrix *matrix, int64_t k, int64_t limit,
                                         const scalar *zeros);

static inline qsep_status cholesky_check_hermitian(const qsep_matrix *matrix, qsep_error *error) {
    if (matrix->layout.hermitian)
        return QSEP_OK;
    return qs_invalid(error, "matrix",
                      "the Cholesky factorization needs a matrix that is stored as Hermitian");
}

#endif
