/* Block quasiseparable matrices. For block row i and block column j:
 *
 *     A[i,j] = p_i a_{i-1} ... a_{j+1} q_j   (i > j)
 *     A[i,i] = d_i
 *     A[i,j] = g_i b_{i+1} ... b_{j-1} h_j   (i < j)
 *
 * With block size m_k, and lower and upper orders l_k and u_k between blocks k and k + 1:
 *
 *     d_k: m_k x m_k     p_k: m_k x l_{k-1}     a_k: l_k x l_{k-1}     q_k: l_k x m_k
 *                        g_k: m_k x u_k         b_k: u_{k-1} x u_k     h_k: u_{k-1} x m_k
 *
 * A matrix never changes once it is made. Every constructor refuses NaN and infinity with their position. */
#ifndef QSEP_MATRIX_H
#define QSEP_MATRIX_H

#include <qsep/status.h>

typedef struct qsep_matrix qsep_matrix;

/* How one rows x columns transition a_k or b_k is stored. */
typedef enum qsep_form {
    QSEP_FORM_DENSE = 0,    /* rows * columns numbers, column-major */
    QSEP_FORM_DIAGONAL = 1, /* min(rows, columns) numbers */
    QSEP_FORM_BANDED = 2    /* (2w + 1) * columns numbers for half-bandwidth w; (i, j) at w + i + 2w * j */
} qsep_form;

/* Bits of qsep_layout.constant. */
enum {
    QSEP_CONSTANT_D = 1,
    QSEP_CONSTANT_P = 2,
    QSEP_CONSTANT_A = 4,
    QSEP_CONSTANT_Q = 8,
    QSEP_CONSTANT_G = 16,
    QSEP_CONSTANT_B = 32,
    QSEP_CONSTANT_H = 64
};

/* The shape of the generators. Each generator is one array that holds its column-major blocks in turn.
 *
 * Uniform (all three lists NULL): every array has `blocks` slots of one size. The slots that the formula
 * never reads (the first of p, a, b, h and the last of q, a, b, g) may hold anything.
 * Listed (any list given): each block takes just its own size, and the orders before the first block and
 * after the last are zero. */
typedef struct qsep_layout {
    size_t struct_size;
    int64_t blocks;
    int64_t block_size;          /* m_k where block_sizes is NULL; 0 means 1 */
    int64_t lower_order;         /* l_k where lower_orders is NULL */
    int64_t upper_order;         /* u_k where upper_orders is NULL */
    const int64_t *block_sizes;  /* `blocks` values, zero allowed */
    const int64_t *lower_orders; /* `blocks - 1` values, zero allowed */
    const int64_t *upper_orders;
    qsep_form a_form, b_form;
    int64_t a_width, b_width; /* half-bandwidths of banded transitions */
    unsigned constant;        /* uniform only: these generators have one slot, which serves every block */
    int hermitian;            /* g = q^H, b = a^H, h = p^H; their arrays and the upper fields are ignored */
} qsep_layout;

/* An array without entries may be NULL. */
typedef struct qsep_generators_d {
    const double *d, *p, *a, *q, *g, *b, *h;
} qsep_generators_d;
typedef struct qsep_generators_z {
    const qsep_complex *d, *p, *a, *q, *g, *b, *h;
} qsep_generators_z;

/* Borrowed arrays must stay alive and unchanged until the matrix and its factorizations are freed. */
typedef enum qsep_ownership { QSEP_COPY = 0, QSEP_BORROW = 1 } qsep_ownership;

QSEP_API qsep_status qsep_matrix_from_generators_d(const qsep_layout *layout,
                                                   const qsep_generators_d *generators,
                                                   qsep_ownership ownership, qsep_matrix **matrix,
                                                   qsep_error *error);
QSEP_API qsep_status qsep_matrix_from_generators_z(const qsep_layout *layout,
                                                   const qsep_generators_z *generators,
                                                   qsep_ownership ownership, qsep_matrix **matrix,
                                                   qsep_error *error);

/* The constructors from here on notice an exactly Hermitian input and store one triangle. */

/* From LAPACK band storage without fill-in rows: A[i,j] = ab[ku + i - j + j * ldab]. */
QSEP_API qsep_status qsep_matrix_from_band_d(int64_t n, int64_t kl, int64_t ku, const double *ab,
                                             int64_t ldab, qsep_matrix **matrix, qsep_error *error);
QSEP_API qsep_status qsep_matrix_from_band_z(int64_t n, int64_t kl, int64_t ku, const qsep_complex *ab,
                                             int64_t ldab, qsep_matrix **matrix, qsep_error *error);

/* From one triangle of a Hermitian band with half-bandwidth kd, as LAPACK's xPBSV takes it: A[i,j] = ab[i - j
 * + j * ldab] if `lower` is nonzero, and else ab[kd + i - j + j * ldab]. The imaginary parts of the diagonal
 * are ignored. */
QSEP_API qsep_status qsep_matrix_from_hermitian_band_d(int64_t n, int64_t kd, int lower, const double *ab,
                                                       int64_t ldab, qsep_matrix **matrix, qsep_error *error);
QSEP_API qsep_status qsep_matrix_from_hermitian_band_z(int64_t n, int64_t kd, int lower,
                                                       const qsep_complex *ab, int64_t ldab,
                                                       qsep_matrix **matrix, qsep_error *error);

/* From the blocks A[k+1,k], A[k,k] and A[k,k+1], each list packed in turn, column-major.
 * Blocks have block_size rows, or block_sizes[k] if that is not NULL. */
QSEP_API qsep_status qsep_matrix_from_block_tridiagonal_d(int64_t blocks, int64_t block_size,
                                                          const int64_t *block_sizes, const double *lower,
                                                          const double *diagonal, const double *upper,
                                                          qsep_matrix **matrix, qsep_error *error);
QSEP_API qsep_status qsep_matrix_from_block_tridiagonal_z(
    int64_t blocks, int64_t block_size, const int64_t *block_sizes, const qsep_complex *lower,
    const qsep_complex *diagonal, const qsep_complex *upper, qsep_matrix **matrix, qsep_error *error);

/* Bits of the `flags` of qsep_matrix_from_blocks. */
enum {
    QSEP_BLOCKS_BORROW = 1,    /* as QSEP_BORROW, for each list that the matrix can use as it lies */
    QSEP_BLOCKS_ROW_MAJOR = 2, /* each block is stored by rows */
    QSEP_BLOCKS_HERMITIAN = 4  /* `lower` or `upper` is NULL, and is the mirror image of the other */
};

/* The same with options. It reads each list once, and with no flag it is qsep_matrix_from_block_tridiagonal.
 */
QSEP_API qsep_status qsep_matrix_from_blocks_d(int64_t blocks, int64_t block_size, const int64_t *block_sizes,
                                               const double *lower, const double *diagonal,
                                               const double *upper, unsigned flags, qsep_matrix **matrix,
                                               qsep_error *error);
QSEP_API qsep_status qsep_matrix_from_blocks_z(int64_t blocks, int64_t block_size, const int64_t *block_sizes,
                                               const qsep_complex *lower, const qsep_complex *diagonal,
                                               const qsep_complex *upper, unsigned flags,
                                               qsep_matrix **matrix, qsep_error *error);

/* From `count` entries A[rows[i], columns[i]] = values[i] in any order; repeats are summed. The matrix holds
 * them exactly. QSEP_TOO_LARGE gives the estimate when the orders would need more memory than there is. */
QSEP_API qsep_status qsep_matrix_from_triplets_d(int64_t n, int64_t count, const int64_t *rows,
                                                 const int64_t *columns, const double *values,
                                                 qsep_matrix **matrix, qsep_error *error);
QSEP_API qsep_status qsep_matrix_from_triplets_z(int64_t n, int64_t count, const int64_t *rows,
                                                 const int64_t *columns, const qsep_complex *values,
                                                 qsep_matrix **matrix, qsep_error *error);

typedef struct qsep_compress_options {
    size_t struct_size;
    double tolerance;   /* drop singular values below tolerance * |A|; 0 means working precision */
    int64_t block_size; /* rows per block (the last may be short); 0 means 1, or more if orders pass 32 */
    int64_t blocks;     /* the length of block_sizes */
    const int64_t *block_sizes; /* overrides block_size; sums to n */
    qsep_progress progress;
    void *progress_context;
} qsep_compress_options;

/* From a dense matrix, in O(n^2) for fixed order. The entries are kept exactly if their zeros give about the
 * lowest orders. Otherwise they are compressed to minimal orders; without a tolerance, relative to each row
 * and column. */
QSEP_API qsep_status qsep_matrix_from_dense_d(int64_t n, const double *dense, int64_t ld,
                                              const qsep_compress_options *options, qsep_matrix **matrix,
                                              qsep_error *error);
QSEP_API qsep_status qsep_matrix_from_dense_z(int64_t n, const qsep_complex *dense, int64_t ld,
                                              const qsep_compress_options *options, qsep_matrix **matrix,
                                              qsep_error *error);

/* How far qsep_matrix_from_dense moved the entries A to make this matrix: |E| / |A| in the infinity norm, and
 * the largest such ratio for one row that is not zero. Either may be NULL. Both are 0 if the entries were
 * kept, and for a matrix from any other call, even one that is computed from a compressed matrix. */
QSEP_API qsep_status qsep_matrix_compression_error(const qsep_matrix *matrix, double *in_norm, double *by_row,
                                                   qsep_error *error);

/* NULL is allowed. Factorizations of the matrix stay valid. */
QSEP_API void qsep_matrix_free(qsep_matrix *matrix);

/* The number of rows; 0 for NULL. */
QSEP_API int64_t qsep_matrix_size(const qsep_matrix *matrix);
QSEP_API qsep_type qsep_matrix_type(const qsep_matrix *matrix);

/* The layout and the arrays that would make this matrix again; they live as long as it does. block_size,
 * lower_order and upper_order hold the largest values, and the three lists are all NULL or all given. */
QSEP_API qsep_status qsep_matrix_get_layout(const qsep_matrix *matrix, qsep_layout *layout,
                                            qsep_error *error);
QSEP_API qsep_status qsep_matrix_get_generators_d(const qsep_matrix *matrix, qsep_generators_d *generators,
                                                  qsep_error *error);
QSEP_API qsep_status qsep_matrix_get_generators_z(const qsep_matrix *matrix, qsep_generators_z *generators,
                                                  qsep_error *error);

/* The number of scalars in the arrays d, p, a, q, g, b, h of a layout, in that order. */
QSEP_API qsep_status qsep_layout_lengths(const qsep_layout *layout, int64_t lengths[7], qsep_error *error);

/* From here on a _z call takes a real or a complex matrix, and a _d call a real one. */

QSEP_API qsep_status qsep_matrix_to_dense_d(const qsep_matrix *matrix, double *dense, int64_t ld,
                                            qsep_error *error);
QSEP_API qsep_status qsep_matrix_to_dense_z(const qsep_matrix *matrix, qsep_complex *dense, int64_t ld,
                                            qsep_error *error);

/* y = op(A) x for `columns` vectors, in O(n) each. x and y must not overlap. */
QSEP_API qsep_status qsep_matrix_multiply_d(const qsep_matrix *matrix, qsep_op op, int64_t columns,
                                            const double *x, int64_t ldx, double *y, int64_t ldy,
                                            qsep_error *error);
QSEP_API qsep_status qsep_matrix_multiply_z(const qsep_matrix *matrix, qsep_op op, int64_t columns,
                                            const qsep_complex *x, int64_t ldx, qsep_complex *y, int64_t ldy,
                                            qsep_error *error);

typedef enum qsep_norm { QSEP_NORM_ONE = 0, QSEP_NORM_INFINITY = 1 } qsep_norm;

/* An estimate in O(n). It is never above the norm, and rarely below a third of it. */
QSEP_API qsep_status qsep_matrix_norm(const qsep_matrix *matrix, qsep_norm norm, double *estimate,
                                      qsep_error *error);

#endif
