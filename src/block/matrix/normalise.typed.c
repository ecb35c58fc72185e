/* Deciding whether the states of a matrix need a new basis. */
#include "block/matrix/normalise.h"

#include "block/matrix/block.h"
#include "block/matrix/sweep.h"
#include "dense/vector.h"

/* Generators up to this much larger than the matrix lose at most 7 bits, which the tolerances allow. */
#define CANCELLATION 128

typedef struct {
    double product, error;
} product_sizes;

/* Two products with multiples of one vector differ by their rounding errors. */
static qsep_status measure_product(const qsep_matrix *matrix, product_sizes *found, qsep_error *error) {
    const int64_t n = matrix->size;
    const double multiple = 0.7;
    scalar *x = qs_alloc(3 * n + qs_sweep_workspace(matrix), sizeof *x);
    if (!x)
        return qs_no_memory(error);
    scalar *first = x + n, *second = first + n, *work = second + n;
    vector_noise(n, x);
    TYPED(qs_multiply)(matrix, QSEP_NO_TRANSPOSE, view_of(x, n, 1), view_of(first, n, 1), work);
    for (int64_t i = 0; i < n; i++)
        x[i] *= multiple;
    TYPED(qs_multiply)(matrix, QSEP_NO_TRANSPOSE, view_of(x, n, 1), view_of(second, n, 1), work);
    for (int64_t i = 0; i < n; i++)
        second[i] -= multiple * first[i];
    *found = (product_sizes){qs_larger(matrix->magnitude, largest_magnitude(n, first)),
                             largest_magnitude(n, second)};
    qs_free(x);
    return QSEP_OK;
}

/* In any basis, a state that does not decay gathers the errors of every row. */
static bool is_accurate(product_sizes found, int64_t n) {
    return found.error == 0 || found.error / found.product <= (6 + sqrt((double)n)) * QS_ROUNDOFF;
}

/* Doubled precision has errors 2^53 times smaller than `before`, and they must be those of rounding. */
static qsep_status check_normalised(const qsep_matrix *made, product_sizes before, qsep_error *error) {
    product_sizes after = {0, 0};
    if (!made->balanced)
        QS_TRY(measure_product(made, &after, error));
    if (before.error <= 8 * after.product)
        return QSEP_OK;
    return qs_fail(error, QSEP_INACCURATE, NULL, "products with the generators cancel to no correct digit");
}

qsep_status TYPED(qs_normalise_if_needed)(const qsep_matrix *matrix, qsep_matrix **result,
                                          qsep_error *error) {
    product_sizes found = {0, 0};
    *result = NULL;
    if (qs_may_cancel(matrix, CANCELLATION))
        QS_TRY(measure_product(matrix, &found, error));
    /* Noise may happen to miss the large part of a matrix. */
    if (!is_accurate(found, matrix->size)) {
        double norm;
        QS_TRY(TYPED(qs_norm_estimate)(matrix, QSEP_ADJOINT, &norm, error));
        found.product = qs_larger(found.product, 2 * norm / sqrt((double)matrix->size + 4));
    }
    if (is_accurate(found, matrix->size)) {
        *result = qs_matrix_retain(matrix);
        return QSEP_OK;
    }
    qsep_matrix *made;
    QS_TRY(TYPED(qs_normalised_copy)(matrix, &made, error));
    const qsep_status status = check_normalised(made, found, error);
    if (status == QSEP_OK)
        *result = made;
    else
        qsep_matrix_free(made);
    return status;
}
