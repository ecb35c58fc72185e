#include "block/matrix/absolute.h"

#include "block/matrix/sweep.h"
#include "core/lanes.h"

/* As many as the sweeps of any kernel set take at once. */
enum { PROBES = QS_MAX_LANES };

qsep_status TYPED(qs_absolute_open)(const qsep_matrix *matrix, qs_absolute *product, qsep_error *error) {
    const int64_t probes = matrix->explicit_entries ? 0 : PROBES * matrix->size;
    *product = (qs_absolute){matrix, NULL, qs_alloc(2 * probes + qs_sweep_workspace(matrix), sizeof(scalar))};
    if (!product->work)
        return qs_no_memory(error);
    if (!matrix->explicit_entries)
        return QSEP_OK;
    QS_TRY(qs_matrix_create(QSEP_REAL, &matrix->layout, GEN_ALL, &product->absolute, error));
    product->absolute->banded = matrix->banded;
    for (qs_generator_name name = GEN_D; name < GENERATORS; name++) {
        const scalar *from = matrix->generators[name].data;
        double *to = product->absolute->generators[name].data;
        for (int64_t i = 0; i < matrix->generators[name].length; i++)
            to[i] = magnitude(from[i]);
    }
    return QSEP_OK;
}

#if !QS_COMPLEX
void qs_multiply_real(const qsep_matrix *matrix, qsep_op op, const double *v, double *y, double *work) {
    qs_multiply_d(matrix, op, view_of(v, matrix->size, 1), view_of(y, matrix->size, 1), work);
}
#endif

void TYPED(qs_absolute_multiply)(const qs_absolute *product, qsep_op op, const double *v, double *y) {
    if (product->absolute) {
        qs_multiply_real(product->absolute, op, v, y, product->work);
        return;
    }
    const int64_t n = product->matrix->size;
    scalar *probes = product->work, *images = probes + PROBES * n;
    for (int64_t j = 0; j < PROBES; j++)
        for (int64_t i = 0; i < n; i++)
            probes[i + j * n] = v[i] * qs_firm_noise((uint64_t)(i + j * n));
    TYPED(qs_multiply)
    (product->matrix, op == QSEP_NO_TRANSPOSE ? op : QSEP_ADJOINT, view_of(probes, n, PROBES),
     view_of(images, n, PROBES), images + PROBES * n);
    for (int64_t i = 0; i < n; i++) {
        y[i] = 0;
        for (int64_t j = 0; j < PROBES; j++)
            y[i] += magnitude(images[i + j * n]) / PROBES;
    }
}
