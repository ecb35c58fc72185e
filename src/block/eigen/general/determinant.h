/* The characteristic polynomial det(z I - A) of a run of blocks, by its values alone.
 *
 * It is the product of the pivots of the LU sweep in characteristic.h. A front costs the cube of its size, so
 * rows are first joined into blocks about half as wide as the order, and a row then costs the square. The
 * zeros of the generators are passed over. */
#ifndef QS_BLOCK_EIGEN_GENERAL_DETERMINANT_H
#define QS_BLOCK_EIGEN_GENERAL_DETERMINANT_H

#include "block/matrix/matrix.h"
#include "zeros/secular.h"

/* One block. It has a list of nonzero entries for each column of [h b], and then for each row of [p; a]. */
typedef struct {
    int32_t m, rows, columns; /* of the block, and of its front */
    int32_t lower, upper;     /* the rows and columns of the F that it receives */
    int64_t lists, entries;   /* where its lengths start, and its indices and coefficients */
    int64_t constants;        /* where [d g; q 0] starts, by rows */
} qs_front_plan;

typedef struct {
    qsep_matrix *joined;
    qs_front_plan *plans;
    int32_t *lengths, *indices;
    void *coefficients, *constants;
    int64_t rows, columns; /* of the largest front */
    /* For a matrix that has a qs_rows_order, each row as the rows of [p; a], the columns of [h b], and then
     * d, g and q, all padded to that order. Otherwise NULL. */
    void *packed_rows;
    int64_t packed_order;
    double *work;
    int64_t work_size; /* for each thread, in doubles: enough for every sweep of this folder */
} qs_fronts;

enum { QS_ROWS_ORDER = 2 };

/* The order at which the sweep takes single rows, or 0 if it takes joined blocks. */
static inline int64_t qs_rows_order(const qsep_matrix *matrix) {
    return qs_has_scalar_entries(matrix) && qs_widest(matrix) <= QS_ROWS_ORDER ? qs_widest(matrix) : 0;
}

static inline int64_t qs_packed_row_length(int64_t order) {
    return 2 * order * (order + 2) + 1;
}

/* The joined blocks first <= k < end. */
typedef struct {
    const qs_fronts *fronts;
    int64_t first, end;
    int thread; /* the first of the workspaces to use */
} qs_span;

/* Close it even after a failure. */
QS_DECLARE_BOTH(qsep_status, qs_fronts_open,
                (const qsep_matrix *balanced, int threads, qs_fronts *fronts, qsep_error *error));
void qs_fronts_close(qs_fronts *fronts);

/* The same matrix in the blocks that suit the sweep. It is not sealed. */
qsep_status qs_join_blocks(const qsep_matrix *matrix, qsep_matrix **joined, qsep_error *error);

/* The cost of one determinant of the matrix, in the unit of qs_aberth_work. */
double qs_determinant_cost(const qsep_matrix *matrix);

static inline double *qs_workspace_of(const qs_span *span, const qs_batch *points) {
    return span->fronts->work + (span->thread + points->thread) * span->fronts->work_size;
}

/* The LU sweep on joined blocks and on packed rows, and a backward stable one with pivoting. */
#define QS_DECLARE_DETERMINANTS(name)                                                                        \
    QS_DECLARE_KERNEL(void, name, (const qs_span *, const qs_batch *, qs_values *))
QS_DECLARE_DETERMINANTS(qs_determinants_d);
QS_DECLARE_DETERMINANTS(qs_determinants_z);
QS_DECLARE_DETERMINANTS(qs_determinants_by_rows_d);
QS_DECLARE_DETERMINANTS(qs_determinants_by_rows_z);
QS_DECLARE_DETERMINANTS(qs_determinants_pivoted_d);
QS_DECLARE_DETERMINANTS(qs_determinants_pivoted_z);

/* Small fronts wait on their divisions, so the registers of a batch take turns at each. */
enum { QS_SMALL_FRONT = 40 };

#endif
