/* The choice of the joined blocks, and what a sweep over them costs. */
#include "block/eigen/general/determinant.h"

#include "block/algebra/algebra.h"
#include "block/matrix/layout.h"

/* The products with the transitions cost as much as the elimination where a block is half as wide as the
 * order. The kernel eliminates up to PANEL rows at a time. */
enum { PANEL = 4 };

static int64_t joined_rows(const qsep_matrix *matrix) {
    const int64_t order = (matrix->layout.lower_order + matrix->layout.upper_order + 1) / 2;
    return PANEL * qs_max((order + PANEL) / PANEL / 2, 1);
}

qsep_status qs_join_blocks(const qsep_matrix *matrix, qsep_matrix **joined, qsep_error *error) {
    const int64_t wanted = joined_rows(matrix);
    int64_t *sizes = qs_alloc_zero(matrix->layout.blocks, sizeof *sizes), count = 1;
    if (!sizes)
        return qs_no_memory(error);
    for (int64_t k = 0; k < matrix->layout.blocks; k++) {
        const int64_t m = qs_sizes_at(matrix, k).m;
        count += m > 0 && sizes[count - 1] > 0 && sizes[count - 1] + m > wanted;
        sizes[count - 1] += m;
    }
    const qsep_layout layout = {.struct_size = sizeof layout, .blocks = count, .block_sizes = sizes};
    qsep_matrix *pattern;
    qsep_status status = qs_matrix_create(matrix->type, &layout, 0, &pattern, error);
    qs_free(sizes);
    if (status == QSEP_OK)
        status = QS_BY_TYPE(matrix->type, qs_reblock)(matrix, pattern, joined, error);
    qsep_matrix_free(pattern);
    return status;
}

void qs_fronts_close(qs_fronts *fronts) {
    qsep_matrix_free(fronts->joined);
    qs_free(fronts->plans);
    qs_free(fronts->coefficients);
    qs_free(fronts->packed_rows);
    qs_free(fronts->work);
}

/* Of an entry that a pivot updates, and of a term in a product with a generator; real, then complex.
 * bench/tuning/fit_eig_cost.py refits them. */
static const double DETERMINANT[2][2] = {{0.25, 0.1}, {0.22, 0.11}};
static const double BY_ROWS = 0.4; /* the share of that which the sweep over single rows takes */

double qs_determinant_cost(const qsep_matrix *matrix) {
    const qsep_layout *layout = &matrix->layout;
    const double *each = DETERMINANT[matrix->type == QSEP_COMPLEX], least = (double)joined_rows(matrix);
    double cost = 0;
    for (int64_t k = 0; k < layout->blocks; k++) {
        const qs_sizes s = qs_sizes_at(matrix, k);
        const double m = fmax((double)s.m, least), l = (double)s.lower1, u = (double)s.upper1;
        const double left = l * (m + (layout->a_form == QSEP_FORM_DENSE ? l : 1));
        const double right = u * (m + (layout->b_form == QSEP_FORM_DENSE ? u : 1));
        const double products = matrix->explicit_entries ? 0 : (l * right + left * (m + u)) / m;
        cost += (double)s.m * (each[0] * (l * u + (l + u) * m / 2 + m * m / 3) + each[1] * products);
    }
    return qs_rows_order(matrix) > 0 ? BY_ROWS * cost : cost;
}
