/* The storage of a scaling, and the scaled matrix. */
#include "block/matrix/scaling.h"

#include "core/fpmode.h"

#include <math.h>

qsep_status qs_scaling_create(int64_t n, bool symmetric, qs_scaling *scaling, qsep_error *error) {
    *scaling = (qs_scaling){.rows = qs_alloc_zero(symmetric ? n : 2 * n, sizeof(int32_t))};
    if (!scaling->rows)
        return qs_no_memory(error);
    scaling->columns = symmetric ? scaling->rows : scaling->rows + n;
    return QSEP_OK;
}

static int64_t range_of(int64_t n, const int32_t *exponents) {
    int64_t least = exponents[0], most = exponents[0];
    for (int64_t i = 1; i < n; i++) {
        least = qs_min(least, exponents[i]);
        most = qs_max(most, exponents[i]);
    }
    return most - least;
}

int qs_scaling_spread(int64_t n, qs_scaling scaling) {
    return scaling.rows && n > 0 ? (int)qs_max(range_of(n, scaling.rows), range_of(n, scaling.columns)) : 0;
}

/* Norms that are rounded to powers of two, or estimated, move the exponents of a side this far apart. Among n
 * columns of a few random entries, the smallest is lower by another cube root of n. */
enum { UNSCALED_SIDE = 5 };

bool qs_is_one_sided(int64_t n, qs_scaling scaling) {
    return !scaling.rows || qs_min(range_of(n, scaling.rows), range_of(n, scaling.columns)) <=
                                UNSCALED_SIDE + ilogb((double)n) / 3;
}

/* Norms may leave as much of a scaling as they take out, and a fit wanders by about this many bits more. */
enum { SPARE_SPREAD = 32 };

int qs_modest_spread(int64_t n, qs_scaling by_norms) {
    return (int)qs_min(2 * qs_scaling_spread(n, by_norms) + SPARE_SPREAD, QS_WIDEST_SPREAD);
}

qsep_status qs_matrix_rescale(const qsep_matrix *matrix, qs_scaling scaling, qsep_matrix **scaled,
                              int *exponent, qsep_error *error) {
    *exponent = matrix->exponent;
    *scaled = scaling.rows ? NULL : qs_matrix_retain(qs_working(matrix));
    if (!scaling.rows)
        return QSEP_OK;
    const qsep_matrix *source = qs_entry_source(matrix);
    qsep_matrix *general = NULL, *made = NULL;
    if (scaling.rows != scaling.columns)
        QS_TRY(qs_matrix_general(source, &general, error));
    const qs_fpmode mode = qs_fpmode_exact();
    const qsep_status status =
        QS_BY_TYPE(matrix->type, qs_scaled_copy)(general ? general : source, scaling, &made, error);
    qs_fpmode_set(mode);
    qsep_matrix_free(general);
    QS_TRY(qs_matrix_finish(status, made, QSEP_OUT_OF_RANGE, &made, error));
    *exponent = made->exponent + (source == matrix ? 0 : matrix->exponent);
    *scaled = qs_matrix_retain(qs_working(made));
    (*scaled)->explicit_entries = matrix->explicit_entries;
    qsep_matrix_free(made);
    return QSEP_OK;
}
