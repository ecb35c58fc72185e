/* The matrix handle: its shape, its storage and its life.
 *
 * To make one: qs_matrix_create, fill the generators, qs_matrix_seal. To compute with one: take
 * qs_working(matrix), and scale the result by 2^matrix->exponent. */
#ifndef QS_BLOCK_MATRIX_MATRIX_H
#define QS_BLOCK_MATRIX_MATRIX_H

#include "core/dispatch.h"
#include "core/error.h"
#include "core/memory.h"

#include <qsep/matrix.h>

#include <stdatomic.h>

/* In the order of the QSEP_CONSTANT_ bits. */
typedef enum { GEN_D, GEN_P, GEN_A, GEN_Q, GEN_G, GEN_B, GEN_H, GENERATORS } qs_generator_name;

/* Masks of generators: all, and those that elimination changes. */
enum { GEN_ALL = (1 << GENERATORS) - 1, GEN_ELIMINATED = 1 << GEN_D | 1 << GEN_Q | 1 << GEN_G };

/* The limit on one block size or order, which keeps their squares within LAPACK's 32-bit sizes. */
enum { QS_MAX_BLOCK = 1 << 15 };

typedef struct {
    void *data;      /* never NULL in a finished matrix, even without entries */
    int64_t length;  /* in scalars; a borrowed q or g of blocks larger than 1 x 1 may lack its last slot */
    int64_t stride;  /* uniform: scalars from one block to the next, 0 when constant */
    int64_t *offset; /* listed: where each block starts */
    int32_t width;   /* -1 when dense, 0 when diagonal, else the half-bandwidth */
    bool owned;
} qs_generator;

struct qsep_matrix {
    atomic_long references;
    qsep_type type;
    int64_t size;
    qsep_layout
        layout;     /* as qsep_matrix_get_layout returns it; upper fields mirror the lower when Hermitian */
    int64_t *start; /* listed: the first row of each block, then the size; NULL when uniform */
    bool owns_lists;
    qs_generator generators[GENERATORS]; /* g, b and h are empty when Hermitian */
    qsep_matrix *parent;                 /* keeps shared generators alive */
    _Atomic(qsep_matrix *)
        whole; /* a copy with every slot, made when the caller asks for arrays that lack one */

    /* Set by qs_matrix_seal. */
    bool banded;           /* uniform; p = [I 0], h = p^T, and a and b^T shift the state up by one block */
    bool moves_only;       /* the transitions only move components about: they add none and scale none */
    bool explicit_entries; /* moreover no entry is a sum, as in a sparse matrix but not in one of low rank */
    double largest_entry;  /* roughly, if the generators are of one size throughout */
    double magnitude;      /* a lower bound on the 1-norm and on the infinity norm, zero only if A is */
    double entry_bound;    /* roughly the largest that an entry can be, given the sizes of the generators */
    double norm_bound;     /* the same for both norms */
    qsep_matrix *balanced; /* NULL, or the same matrix times 2^-exponent with generators in the safe range */
    int exponent;

    double dropped_in_norm, dropped_by_row; /* as qsep_matrix_compression_error returns them */
};

/* The sizes at block k: m rows from `start`, and the orders before it (0) and after it (1). */
typedef struct {
    int64_t start, m, lower0, lower1, upper0, upper1;
} qs_sizes;

QS_INLINE qs_sizes qs_sizes_at(const qsep_matrix *matrix, int64_t k) {
    const qsep_layout *layout = &matrix->layout;
    if (matrix->start) /* the lists have a zero before and after them */
        return (qs_sizes){matrix->start[k],        layout->block_sizes[k],      layout->lower_orders[k - 1],
                          layout->lower_orders[k], layout->upper_orders[k - 1], layout->upper_orders[k]};
    const bool first = k == 0, last = k == layout->blocks - 1;
    return (qs_sizes){k * layout->block_size,          layout->block_size,
                      first ? 0 : layout->lower_order, last ? 0 : layout->lower_order,
                      first ? 0 : layout->upper_order, last ? 0 : layout->upper_order};
}

/* The first row of block k, or the size if k is the number of blocks. */
static inline int64_t qs_first_row(const qsep_matrix *matrix, int64_t k) {
    return matrix->start ? matrix->start[k] : k * matrix->layout.block_size;
}

/* Where block k of a generator starts, in scalars. */
QS_INLINE int64_t qs_offset_at(const qs_generator *generator, int64_t k) {
    return generator->offset ? generator->offset[k] : k * generator->stride;
}

/* Whether every block is 1 x 1. */
static inline bool qs_has_scalar_entries(const qsep_matrix *matrix) {
    return matrix->layout.block_size == 1 && matrix->layout.blocks == matrix->size;
}

/* Whether the blocks are larger, and q and g are the only ones beside the diagonal. */
static inline bool qs_is_block_tridiagonal(const qsep_matrix *matrix) {
    const int64_t m = matrix->layout.block_size;
    return matrix->banded && m > 1 && matrix->layout.lower_order == m && matrix->layout.upper_order == m;
}

/* The triangles that a matrix stores are the lower ones of op(A) for each op up to this. */
static inline qsep_op qs_last_side(const qsep_matrix *matrix) {
    return matrix->layout.hermitian ? QSEP_NO_TRANSPOSE : QSEP_TRANSPOSE;
}

/* The largest block size or order, and at least 1: its square bounds every generator and state. */
static inline int64_t qs_widest(const qsep_matrix *matrix) {
    return qs_max(qs_max(matrix->layout.block_size, 1),
                  qs_max(matrix->layout.lower_order, matrix->layout.upper_order));
}

/* The plain sweep takes this many columns at a time. */
enum { QS_SWEEP_COLUMNS = 32 };

/* Scalars of workspace for any sweep or product with this matrix, whatever the number of columns. */
static inline int64_t qs_sweep_workspace(const qsep_matrix *matrix) {
    return 3 * qs_widest(matrix) * QS_SWEEP_COLUMNS;
}

/* The matrix to compute with. Its generators are in the safe range: d, p, q, g, h are below 2^100, products
 * of transitions below about 2^150, and its norm is zero or above 2^-100. So states do not overflow, and
 * flushing their subnormals is harmless. */
static inline const qsep_matrix *qs_working(const qsep_matrix *matrix) {
    return matrix->balanced ? matrix->balanced : matrix;
}

/* The matrix to take entries from: the working one, unless no state can overflow. The generators as given
 * then keep even those entries that are below 2^-1000 |A|. */
static inline const qsep_matrix *qs_entry_source(const qsep_matrix *matrix) {
    return matrix->moves_only ? matrix : qs_working(matrix);
}

/* Checks a layout and makes a matrix of it. The generators in the mask `allocated` (bit 1 << GEN_D and so on)
 * get uninitialised storage, in which the slots that are never read are zero; the caller points the others
 * at their data. */
qsep_status qs_matrix_create(qsep_type type, const qsep_layout *layout, unsigned allocated,
                             qsep_matrix **matrix, qsep_error *error);

/* A matrix of the shape of `source` that shares its generators, except those in `allocated`, which get
 * uninitialised storage for every block. It is not sealed. */
qsep_status qs_matrix_derive(const qsep_matrix *source, unsigned allocated, qsep_matrix **matrix,
                             qsep_error *error);

/* Points the lists of a derived matrix, and its generators other than those in `own`, at those of another
 * source of the same shape. */
void qs_matrix_share(qsep_matrix *matrix, const qsep_matrix *source, unsigned own);

/* Whether the types, sizes, orders and forms agree; which generators are constant does not count. */
bool qs_matrix_same_shape(const qsep_matrix *a, const qsep_matrix *b);

/* Another reference, to be released with qsep_matrix_free. */
qsep_matrix *qs_matrix_retain(const qsep_matrix *matrix);

/* Finishes a filled matrix: checks that it is finite, makes Hermitian diagonal blocks exactly so, and sets
 * the last fields above. NaN or infinity gives `not_finite`: QSEP_NOT_FINITE for a caller's numbers,
 * QSEP_OUT_OF_RANGE for computed ones. On failure it frees the matrix and sets it to NULL. */
qsep_status qs_matrix_seal(qsep_matrix **matrix, qsep_status not_finite, qsep_error *error);

/* What a constructor has found while it read a caller's entries, so that sealing need not read them again. */
typedef struct {
    double largest[GENERATORS]; /* of d, q and g, which are finite */
    bool hermitian_diagonal;    /* exactly */
} qs_survey;

qsep_status qs_matrix_seal_surveyed(qsep_matrix **matrix, const qs_survey *survey, qsep_error *error);

/* The last step of a constructor: seals `made` (which may be NULL after a failure) into *matrix if `status`
 * is QSEP_OK, and otherwise frees it and returns `status`. */
qsep_status qs_matrix_finish(qsep_status status, qsep_matrix *made, qsep_status not_finite,
                             qsep_matrix **matrix, qsep_error *error);

/* Sets the generators that an unsealed matrix owns to zero. */
void qs_matrix_clear(qsep_matrix *matrix);

/* A lower bound on the 1-norm of op(A), usually close, on the generators as they stand. */
QS_DECLARE_BOTH(qsep_status, qs_norm_estimate,
                (const qsep_matrix *matrix, qsep_op op, double *norm, qsep_error *error));

/* The same for the infinity norm, which is the 1-norm of the adjoint. */
static inline qsep_status qs_infinity_norm(const qsep_matrix *matrix, qsep_op op, double *norm,
                                           qsep_error *error) {
    return QS_BY_TYPE(matrix->type, qs_norm_estimate)(
        matrix, op == QSEP_NO_TRANSPOSE ? QSEP_ADJOINT : QSEP_NO_TRANSPOSE, norm, error);
}

/* Each gives a reference to `matrix` itself if it is already of that kind, else a sealed copy: with all seven
 * generators stored; with complex scalars. */
qsep_status qs_matrix_general(const qsep_matrix *matrix, qsep_matrix **general, qsep_error *error);
qsep_status qs_matrix_complex(const qsep_matrix *matrix, qsep_matrix **complex_matrix, qsep_error *error);

/* A sealed copy of 2^-exponent A, of the same shape, with a norm near 1 and its states scaled by powers of
 * two so that every row of [a_k ... a_1 q_0, ..., q_k] and column of [g_0 b_1 ... b_k; ...; g_k] has a size
 * near 1. It is exact but for parts below 2^-1000 |A|. */
qsep_status qs_matrix_balance(const qsep_matrix *matrix, qsep_matrix **balanced, int *exponent,
                              qsep_error *error);

/* Refuses a complex matrix in a call on real arrays, and NULL. */
qsep_status qs_check_matrix(const qsep_matrix *matrix, qsep_type arrays, qsep_error *error);

static inline qsep_status qs_check_norm(qsep_norm norm, qsep_error *error) {
    return norm == QSEP_NORM_ONE || norm == QSEP_NORM_INFINITY
               ? QSEP_OK
               : qs_invalid(error, "norm", "norm is %d, which is no qsep_norm", (int)norm);
}

#endif
