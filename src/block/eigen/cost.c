/* The choice of QSEP_EIG_AUTO. The constants are fitted to nanoseconds of one core with AVX-512 and OpenBLAS,
 * on random matrices; only their ratios matter. The choice never depends on the machine's threads. */
#include "block/eigen/methods.h"
#include "block/matrix/layout.h"

/* The nonzero entries of block k of a generator. The end blocks may hold anything, and count as full. */
static double nonzeros(const qsep_matrix *matrix, qs_generator_name name, int64_t k) {
    const qs_sizes sizes = qs_sizes_at(matrix, k);
    const int64_t length = qs_slot_length(&matrix->layout, name, sizes),
                  parts = 1 + (matrix->type == QSEP_COMPLEX);
    if (k == 0 || k == matrix->layout.blocks - 1 || matrix->layout.a_form == QSEP_FORM_BANDED ||
        matrix->layout.b_form == QSEP_FORM_BANDED)
        return (double)length;
    const qs_generator *generator = &matrix->generators[name];
    const double *x = (const double *)generator->data + parts * qs_offset_at(generator, k);
    int64_t count = 0;
    for (int64_t i = 0; i < length; i++)
        count += x[parts * i] != 0 || x[parts * i + parts - 1] != 0;
    return (double)count;
}

/* The vector operations of one sweep of the fronts. */
static double sweep_operations(const qsep_matrix *matrix) {
    double total = 0;
    for (int64_t k = 0; k < matrix->layout.blocks; k++) {
        const qs_sizes s = qs_sizes_at(matrix, k);
        const double m = (double)s.m, l = (double)s.lower1, u = (double)s.upper1;
        const double left = nonzeros(matrix, GEN_P, k) + nonzeros(matrix, GEN_A, k);
        const double right =
            matrix->layout.hermitian ? left : nonzeros(matrix, GEN_H, k) + nonzeros(matrix, GEN_B, k);
        const double products = left * (double)s.upper0 + (m + l) * right;
        const double updates = m * (l * u + (l + u) * (m + 1) / 2 + (m + 1) * (2 * m + 1) / 6);
        total += (matrix->type == QSEP_COMPLEX ? 8 : 4) * products + 12 * updates;
    }
    return total;
}

static double structured_cost(const qsep_matrix *matrix) {
    const bool real = matrix->type == QSEP_REAL;
    const double n = (double)matrix->size, operations = sweep_operations(matrix);

    /* The longer the matrix is beside its width, the fewer values move when two halves are joined. */
    const double sweeps = 2 + 7 / (1 + n / (128 * (double)qs_widest(matrix)));
    if (matrix->layout.hermitian)
        return (real ? 0.055 : 0.09) * sweeps * n * operations + 800 * n * log2(n + 1);
    int order;
    const double each = qs_has_fixed_front(matrix, &order) ? 0.06 : 0.14;
    return (real ? 1 : 1.7) * (each * sweeps * n * operations + 2500 * n * log2(n + 1));
}

static double dense_cost(const qsep_matrix *matrix, bool estimates) {
    const double n = (double)matrix->size, scale = (matrix->type == QSEP_REAL ? 1 : 2.5) * n * n;
    if (matrix->layout.hermitian)
        return scale * (100 + 0.07 * n);
    return scale * (900 * fmin(n / 48, 1) + 0.45 * n) * (estimates ? 1.6 : 1);
}

qsep_eig_method qs_eig_cheapest(const qsep_matrix *matrix, bool estimates) {
    const double n = (double)matrix->size, bytes = (matrix->type == QSEP_REAL ? 24 : 48) * n * n;
    if (matrix->size <= QS_EIG_DENSE_ROWS && dense_cost(matrix, estimates) <= structured_cost(matrix) &&
        qs_check_memory("the dense method", bytes, NULL) == QSEP_OK)
        return QSEP_EIG_DENSE;
    return matrix->layout.hermitian ? QSEP_EIG_BISECTION : QSEP_EIG_ABERTH;
}
