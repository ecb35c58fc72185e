/* The choice of QSEP_EIG_AUTO for a matrix that is not Hermitian, and its budget.
 * bench/tuning/fit_eig_cost.py fits the tables, real and then complex, to nanoseconds of one core with
 * AVX-512 and OpenBLAS; only their ratios matter. The choice never depends on the machine's threads. */
#include "block/eigen/methods.h"

/* Of n^2, once n is large enough for LAPACK's blocked algorithms, and of n^3. */
static const double DENSE[2][2] = {{300, 0.3}, {900, 1}};
enum { BLOCKED_ROWS = 250 };

/* Determinants a value; the sums that go with one, for each value; and the bookkeeping, of n log2 n. */
static const double SWEEPS[2] = {2.1, 3.4}, SECULAR[2][2] = {{1, 1000}, {1.5, 1000}};

/* Of n^2, of n^2 r^2, and more of that unless the entries are explicit. */
static const double QD[2][3] = {{90, 2.5, 5.2}, {94, 2.7, 6.4}};

/* A structured method runs if it is expected to cost less than the first fraction of the dense one. It may
 * spend the second, or OVERRUN times what is expected. LAPACK can be twice as fast as on the random matrices
 * of the fit, so a run that gives up takes about twice its time at most. */
static const double WORTH_TRYING = 0.6, BUDGET = 0.5, OVERRUN = 1.5;

/* A caller who names a structured method can wait this many times as long again, or two seconds. */
static const double PATIENCE = 4, SHORT_WAIT = 2e9;

static bool dense_fits(const qsep_matrix *matrix) {
    const double n = (double)matrix->size, bytes = (matrix->type == QSEP_REAL ? 24 : 48) * n * n;
    return matrix->size <= QS_EIG_DENSE_ROWS && qs_check_memory("the dense method", bytes, NULL) == QSEP_OK;
}

static double dense_cost(const qsep_matrix *matrix) {
    const double n = (double)matrix->size, *each = DENSE[matrix->type == QSEP_COMPLEX];
    return n * n * (each[0] * fmin(n / BLOCKED_ROWS, 1) + each[1] * n);
}

static double aberth_cost(const qsep_matrix *matrix) {
    const int type = matrix->type == QSEP_COMPLEX;
    const double n = (double)matrix->size, *each = SECULAR[type];
    return n * (SWEEPS[type] * (qs_determinant_cost(matrix) + each[0] * n) + each[1] * log2(n + 1));
}

double qs_eig_qd_cost(const qsep_matrix *matrix) {
    const double n = (double)matrix->size, r = (double)qs_widest(matrix),
                 *each = QD[matrix->type == QSEP_COMPLEX];
    return n * n * (each[0] + r * r * (each[1] + (matrix->explicit_entries ? 0 : each[2])));
}

qsep_eig_method qs_eig_choose(const qsep_matrix *matrix, double *budget) {
    const double dense = dense_cost(matrix), aberth = aberth_cost(matrix), qd = qs_eig_qd_cost(matrix);
    const double expected = fmin(aberth, qd);
    *budget = dense_fits(matrix) ? fmax(BUDGET * dense, OVERRUN * expected) : 0;
    if (*budget > 0 && expected > WORTH_TRYING * dense)
        return QSEP_EIG_DENSE;
    return qd < aberth ? QSEP_EIG_QD : QSEP_EIG_ABERTH;
}

bool qs_eig_dense_is_cheap(const qsep_matrix *matrix, double spent) {
    return dense_fits(matrix) && dense_cost(matrix) <= fmax(PATIENCE * spent, SHORT_WAIT);
}
