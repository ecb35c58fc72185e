/* Sealing, and copies of a matrix in another representation. */
#include "block/matrix/copy.h"
#include "block/matrix/typed.h"
#include "core/fpmode.h"

static qsep_status keep_if(qsep_status status, qsep_matrix **matrix) {
    if (status != QSEP_OK) {
        qsep_matrix_free(*matrix);
        *matrix = NULL;
    }
    return status;
}

qsep_status qs_matrix_seal_surveyed(qsep_matrix **matrix, const qs_survey *survey, qsep_error *error) {
    const qs_fpmode mode = qs_fpmode_exact();
    const qsep_status status = QS_BY_TYPE((*matrix)->type, qs_seal)(*matrix, survey, true, error);
    qs_fpmode_set(mode);
    return keep_if(status, matrix);
}

qsep_status qs_matrix_seal(qsep_matrix **matrix, qsep_status not_finite, qsep_error *error) {
    qsep_status status = qs_matrix_seal_surveyed(matrix, NULL, error);
    if (status == QSEP_NOT_FINITE && not_finite != QSEP_NOT_FINITE)
        status = qs_fail_at(error, not_finite, NULL, qs_at_block(error ? error->block : -1),
                            "a generator of the result overflows");
    return status;
}

qsep_status qs_matrix_finish(qsep_status status, qsep_matrix *made, qsep_status not_finite,
                             qsep_matrix **matrix, qsep_error *error) {
    *matrix = made;
    return status == QSEP_OK ? qs_matrix_seal(matrix, not_finite, error) : keep_if(status, matrix);
}

qsep_status qs_matrix_balance(const qsep_matrix *matrix, qsep_matrix **balanced, int *exponent,
                              qsep_error *error) {
    const qs_fpmode mode = qs_fpmode_exact();
    qsep_status status = QS_BY_TYPE(matrix->type, qs_balance)(matrix, balanced, exponent, error);
    if (status == QSEP_OK)
        status = QS_BY_TYPE(matrix->type, qs_seal)(*balanced, NULL, false, error);
    if (status == QSEP_OK) /* its transitions are powers of two, which add no path */
        (*balanced)->explicit_entries = matrix->explicit_entries;
    qs_fpmode_set(mode);
    return keep_if(status, balanced);
}

/* A copy with the same entries is sealed as its source is, given the same copy of the balanced matrix. */
static qsep_status inherit_seal(qsep_matrix *copy, const qsep_matrix *source,
                                qsep_status (*convert)(const qsep_matrix *, qsep_matrix **, qsep_error *),
                                qsep_error *error) {
    copy->banded = source->banded;
    copy->moves_only = source->moves_only;
    copy->explicit_entries = source->explicit_entries;
    copy->largest_entry = source->largest_entry;
    copy->magnitude = source->magnitude;
    copy->entry_bound = source->entry_bound;
    copy->norm_bound = source->norm_bound;
    copy->exponent = source->exponent;
    return source->balanced ? convert(source->balanced, &copy->balanced, error) : QSEP_OK;
}

qsep_status qs_matrix_general(const qsep_matrix *matrix, qsep_matrix **general, qsep_error *error) {
    if (!matrix->layout.hermitian) {
        *general = qs_matrix_retain(matrix);
        return QSEP_OK;
    }
    qsep_status status = QS_BY_TYPE(matrix->type, qs_expand_hermitian)(matrix, general, error);
    if (status == QSEP_OK)
        status = inherit_seal(*general, matrix, qs_matrix_general, error);
    return keep_if(status, general);
}

qsep_status qs_matrix_complex(const qsep_matrix *matrix, qsep_matrix **complex_matrix, qsep_error *error) {
    if (matrix->type == QSEP_COMPLEX) {
        *complex_matrix = qs_matrix_retain(matrix);
        return QSEP_OK;
    }
    QS_TRY(qs_matrix_create(QSEP_COMPLEX, &matrix->layout, GEN_ALL, complex_matrix, error));
    for (qs_generator_name name = GEN_D; name < GENERATORS; name++) {
        const double *from = matrix->generators[name].data;
        qsep_complex *to = (*complex_matrix)->generators[name].data;
        for (int64_t i = 0; i < matrix->generators[name].length; i++)
            to[i] = from[i];
    }
    return keep_if(inherit_seal(*complex_matrix, matrix, qs_matrix_complex, error), complex_matrix);
}
