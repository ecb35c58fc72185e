/* The choice of QSEP_EIG_AUTO. The constants are fitted to nanoseconds of one core with AVX-512 and OpenBLAS,
 * on random matrices; only their ratios matter. The choice never depends on the machine's threads. */
#include "block/eigen/methods.h"
#include "block/matrix/layout.h"

static bool dense_fits(const qsep_matrix *matrix) {
    const double n = (double)matrix->size, bytes = (matrix->type == QSEP_REAL ? 24 : 48) * n * n;
    return matrix->size <= QS_EIG_DENSE_ROWS && qs_check_memory("the dense method", bytes, NULL) == QSEP_OK;
}

static double geev_cost(const qsep_matrix *matrix) {
    const double n = (double)matrix->size;
    return (matrix->type == QSEP_REAL ? 1 : 2.5) * n * n * (250 * fmin(n / 150, 1) + 0.1 * n + 40);
}

static double aberth_cost(const qsep_matrix *matrix) {
    const double n = (double)matrix->size;
    return (matrix->type == QSEP_REAL ? 0.6 : 1) * n *
           (4 * qs_determinant_cost(matrix) + 6 * n + 1500 * log2(n + 1));
}

double qs_eig_qd_cost(const qsep_matrix *matrix) {
    const double n = (double)matrix->size, r = (double)qs_widest(matrix);
    return n * n * (40 + 12 * r * r);
}

qsep_eig_method qs_eig_choose(const qsep_matrix *matrix, double *budget) {
    *budget = dense_fits(matrix) ? 0.5 * geev_cost(matrix) : 0;
    return *budget > 0 && aberth_cost(matrix) > *budget ? QSEP_EIG_DENSE : QSEP_EIG_ABERTH;
}

bool qs_eig_dense_is_cheap(const qsep_matrix *matrix, double spent) {
    return dense_fits(matrix) && geev_cost(matrix) <= fmax(4 * spent, 2e9);
}
