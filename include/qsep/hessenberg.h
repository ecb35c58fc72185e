/* Upper Hessenberg matrices with scalar entries and a quasiseparable upper part of order r:
 *
 *     H[k+1,k] = s_k        H[k,k] = d_k        H[i,j] = g_i b_{i+1} ... b_{j-1} h_j   (i < j)
 *
 * s has n - 1 numbers and d has n. g and h have n slots of r numbers, and b has n column-major slots of
 * r x r. The slots that the formula never reads (the first of b and h, the last of g and b) may hold
 * anything. A _z call takes a real or a complex matrix, and a _d call a real one. */
#ifndef QSEP_HESSENBERG_H
#define QSEP_HESSENBERG_H

#include <qsep/eig.h>

typedef struct qsep_hessenberg qsep_hessenberg;

/* Every form but the general one fixes the order and the b_k, and has no array b. */
typedef enum qsep_hessenberg_form {
    QSEP_HESSENBERG_GENERAL = 0,
    QSEP_HESSENBERG_TRIDIAGONAL = 1, /* order 1, b_k = 0 */
    QSEP_HESSENBERG_COMPANION = 2,   /* order 1, b_k = 1 */
    QSEP_HESSENBERG_COMRADE = 3      /* order 2, b_k = diag(0, 1) */
} qsep_hessenberg_form;

typedef struct qsep_hessenberg_layout {
    size_t struct_size;
    int64_t size;
    int64_t order; /* read only in the general form */
    qsep_hessenberg_form form;
} qsep_hessenberg_layout;

/* An array that is never read may be NULL. */
typedef struct qsep_hessenberg_generators_d {
    const double *s, *d, *g, *b, *h;
} qsep_hessenberg_generators_d;
typedef struct qsep_hessenberg_generators_z {
    const qsep_complex *s, *d, *g, *b, *h;
} qsep_hessenberg_generators_z;

/* General generators whose b_k are those of another form get that form. Borrowed arrays must outlive the
 * matrix and whatever is converted from it. */
QSEP_API qsep_status qsep_hessenberg_from_generators_d(const qsep_hessenberg_layout *layout,
                                                       const qsep_hessenberg_generators_d *generators,
                                                       qsep_ownership ownership, qsep_hessenberg **matrix,
                                                       qsep_error *error);
QSEP_API qsep_status qsep_hessenberg_from_generators_z(const qsep_hessenberg_layout *layout,
                                                       const qsep_hessenberg_generators_z *generators,
                                                       qsep_ownership ownership, qsep_hessenberg **matrix,
                                                       qsep_error *error);

/* From a block matrix, whose entries below the subdiagonal must be zero to working precision. The order is
 * the largest upper order plus the largest block size, less one. */
QSEP_API qsep_status qsep_hessenberg_from_matrix(const qsep_matrix *source, qsep_hessenberg **matrix,
                                                 qsep_error *error);

/* The same matrix as a block matrix, which shares its storage. Either may be freed first. */
QSEP_API qsep_status qsep_hessenberg_to_matrix(const qsep_hessenberg *matrix, qsep_matrix **result,
                                               qsep_error *error);

/* NULL is allowed. */
QSEP_API void qsep_hessenberg_free(qsep_hessenberg *matrix);

QSEP_API qsep_type qsep_hessenberg_type(const qsep_hessenberg *matrix);

/* The layout and the arrays that would make this matrix again; they live as long as it does. */
QSEP_API qsep_status qsep_hessenberg_get_layout(const qsep_hessenberg *matrix, qsep_hessenberg_layout *layout,
                                                qsep_error *error);
QSEP_API qsep_status qsep_hessenberg_get_generators_d(const qsep_hessenberg *matrix,
                                                      qsep_hessenberg_generators_d *generators,
                                                      qsep_error *error);
QSEP_API qsep_status qsep_hessenberg_get_generators_z(const qsep_hessenberg *matrix,
                                                      qsep_hessenberg_generators_z *generators,
                                                      qsep_error *error);

/* y = op(H) x for `columns` vectors. x and y must not overlap. */
QSEP_API qsep_status qsep_hessenberg_multiply_d(const qsep_hessenberg *matrix, qsep_op op, int64_t columns,
                                                const double *x, int64_t ldx, double *y, int64_t ldy,
                                                qsep_error *error);
QSEP_API qsep_status qsep_hessenberg_multiply_z(const qsep_hessenberg *matrix, qsep_op op, int64_t columns,
                                                const qsep_complex *x, int64_t ldx, qsep_complex *y,
                                                int64_t ldy, qsep_error *error);

/* Solves (H - shifts[j] I) x_j = y_j for j < count, each in O(n), pivoting between neighbouring rows. Several
 * shifts run side by side in SIMD lanes. ldy = 0 gives every shift the same y. x and y must not overlap.
 * The residual is checked row by row too. A system that fails is scaled and refined as by qsep_solve, so rows
 * and columns may be in any units. The report has the worst values over the shifts, and no forward_error.
 *
 * QSEP_OK               every x_j is finite, with a backward error of at most (32 + 4 sqrt(n)) 2^-53.
 * QSEP_ILL_CONDITIONED  the same, but some x_j is so large, or its determinant so sensitive, that its shift
 *                       is an eigenvalue to working precision. That is normal in inverse iteration.
 * QSEP_INACCURATE       some x_j is only the best answer found.
 * QSEP_SINGULAR         a pivot is zero, and that x_j is unspecified.
 * QSEP_OUT_OF_RANGE     some x_j overflows or wholly underflows, and is unspecified.
 * The other columns are solved all the same, and error->column names the first with the worst status. */
QSEP_API qsep_status qsep_hessenberg_solve_d(const qsep_hessenberg *matrix, int64_t count,
                                             const double *shifts, const double *y, int64_t ldy, double *x,
                                             int64_t ldx, qsep_solve_report *report, qsep_error *error);
QSEP_API qsep_status qsep_hessenberg_solve_z(const qsep_hessenberg *matrix, int64_t count,
                                             const qsep_complex *shifts, const qsep_complex *y, int64_t ldy,
                                             qsep_complex *x, int64_t ldx, qsep_solve_report *report,
                                             qsep_error *error);

/* det(H - shift I) = sign * exp(log_abs), by the same elimination, or as by qsep_matrix_logdet if rows or
 * columns differ in size. A zero pivot gives 0 and -infinity. */
QSEP_API qsep_status qsep_hessenberg_logdet_d(const qsep_hessenberg *matrix, double shift, double *sign,
                                              double *log_abs, qsep_error *error);
QSEP_API qsep_status qsep_hessenberg_logdet_z(const qsep_hessenberg *matrix, qsep_complex shift,
                                              qsep_complex *sign, double *log_abs, qsep_error *error);

/* Triangular factors in the caller's arrays, which have the lengths of the generators. L is unit lower
 * bidiagonal with subdiagonal s, and U is upper triangular with generators d, g, b, h. */
typedef struct qsep_hessenberg_factors_d {
    double *s, *d, *g, *b, *h;
} qsep_hessenberg_factors_d;
typedef struct qsep_hessenberg_factors_z {
    qsep_complex *s, *d, *g, *b, *h;
} qsep_hessenberg_factors_z;

/* LU = H - shift I, without pivoting, in the layout of H. Success means finite factors. A zero pivot before
 * the last row, or an overflow, gives QSEP_BREAKDOWN with the row. */
QSEP_API qsep_status qsep_hessenberg_lu_d(const qsep_hessenberg *matrix, double shift,
                                          const qsep_hessenberg_factors_d *factors, qsep_error *error);
QSEP_API qsep_status qsep_hessenberg_lu_z(const qsep_hessenberg *matrix, qsep_complex shift,
                                          const qsep_hessenberg_factors_z *factors, qsep_error *error);

typedef enum qsep_direction { QSEP_FORWARD = 0, QSEP_REVERSED = 1 } qsep_direction;

/* One dqds step in place. It replaces s, d, g and h by the generators of L' and U':
 *
 *     QSEP_FORWARD    L'U' = UL - shift I, from the first row to the last
 *     QSEP_REVERSED   U'L' = LU - shift I, from the last row to the first
 *
 * t (or NULL) gets the n auxiliary values t_k. With a zero shift, 1 / t_k is entry (k, k) of (UL)^-1, or of
 * (LU)^-1 when reversed. Success means finite factors. QSEP_BREAKDOWN names the row of a zero pivot or an
 * overflow; the factors are then unchanged, so that another shift can be tried. */
QSEP_API qsep_status qsep_hessenberg_dqds_d(const qsep_hessenberg_layout *layout, qsep_direction direction,
                                            double shift, const qsep_hessenberg_factors_d *factors, double *t,
                                            qsep_error *error);
QSEP_API qsep_status qsep_hessenberg_dqds_z(const qsep_hessenberg_layout *layout, qsep_direction direction,
                                            qsep_complex shift, const qsep_hessenberg_factors_z *factors,
                                            qsep_complex *t, qsep_error *error);

typedef struct qsep_hessenberg_eig_options {
    size_t struct_size;
    int no_refine;    /* judge the values of the dqds iteration, but leave them as they are */
    int paper;        /* the paper's shift and deflation test, which suit real eigenvalues only */
    int no_balancing; /* only the paper's deflation test depends on balancing */
    int threads;      /* of the refinement; 0 means OpenMP's default */
    qsep_progress progress;
    void *progress_context;
} qsep_hessenberg_eig_options;

/* All eigenvalues in O(n^2) time and O(n) memory: dqds with complex shifts, then refinement on the original
 * generators, which also finds what dqds did not. Outputs, report and statuses are those of
 * qsep_eigenvalues with QSEP_EIG_QD. */
QSEP_API qsep_status qsep_hessenberg_eigenvalues(const qsep_hessenberg *matrix,
                                                 const qsep_hessenberg_eig_options *options,
                                                 qsep_complex *values, double *errors, uint8_t *unconverged,
                                                 qsep_eig_report *report, qsep_error *error);

/* The eigenvalues, in ascending order, of the tridiagonal matrix LU. L has ones on its diagonal and s below
 * it; U has d on its diagonal and ones above it. These are the squared singular values of the bidiagonal
 * matrix with entries sqrt(d_k) and sqrt(s_k).
 *
 * Success means that every value, however small, has a relative error of O(n) roundings, unless it is
 * subnormal or below 2^-2000 times the largest. A negative entry gives QSEP_NOT_POSITIVE_DEFINITE; zeros are
 * allowed. Of the options only the progress callback counts. */
QSEP_API qsep_status qsep_hessenberg_positive_eigenvalues(int64_t n, const double *s, const double *d,
                                                          const qsep_hessenberg_eig_options *options,
                                                          double *values, qsep_eig_report *report,
                                                          qsep_error *error);

#endif
