/* What the sweeps need: the scales and the joined blocks. */
#include "block/eigen/general/characteristic.h"

#include "block/matrix/norm.h"
#include "block/matrix/scaling.h"
#include "core/scalar.h"

/* Penalty rows and graded diagonals leave eigenvalues far below the norm under any similarity. */
static qsep_status find_least(qs_characteristic *whole, qsep_error *error) {
    qs_scaling scaling;
    const qsep_status status = qs_equilibrate(whole->matrix, &scaling, error);
    int64_t lowest = INT64_MAX, highest = INT64_MIN;
    for (int64_t i = 0; status == QSEP_OK && scaling.rows && i < whole->matrix->size; i++) {
        lowest = qs_min(lowest, scaling.rows[i] + scaling.columns[i]);
        highest = qs_max(highest, scaling.rows[i] + scaling.columns[i]);
    }
    whole->least =
        ldexp(whole->norm, highest > lowest ? -(int)qs_min(highest - lowest, QS_RELATIVE_RANGE) : 0);
    qs_scaling_free(&scaling);
    return status;
}

qsep_status TYPED(qs_characteristic_open)(const qsep_matrix *balanced, int threads, qs_characteristic *whole,
                                          qsep_error *error) {
    *whole = (qs_characteristic){.matrix = balanced, .threads = threads};
    qs_norms norms;
    QS_TRY(TYPED(qs_measure)(balanced, &norms, error));
    whole->norm = norms.norm;
    QS_TRY(find_least(whole, error));
    QS_TRY(TYPED(qs_fronts_open)(balanced, threads, &whole->fronts, error));
    whole->determinant_cost = qs_determinant_cost(balanced);
    return QSEP_OK;
}
