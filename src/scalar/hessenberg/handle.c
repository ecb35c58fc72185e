/* The calls on a Hessenberg handle that do not depend on its scalar type. */
#include "scalar/hessenberg/handle.h"

#include "block/algebra/algebra.h"

#include <inttypes.h>

qsep_status qs_hessenberg_shape(const qsep_hessenberg_layout *layout, qsep_type type,
                                qs_hessenberg_arrays *shape, qsep_error *error) {
    QS_REQUIRE(layout, error);
    qsep_hessenberg_layout own;
    QS_TRY(qs_struct_read("layout", layout, &own, sizeof own, error));
    if ((unsigned)own.form > QSEP_HESSENBERG_COMRADE)
        return qs_invalid(error, "form", "form is %d, which is no qsep_hessenberg_form", (int)own.form);
    if (own.form != QSEP_HESSENBERG_GENERAL)
        own.order = own.form == QSEP_HESSENBERG_COMRADE ? 2 : 1;
    QS_TRY(qs_check_size("size", own.size, error));
    QS_TRY(qs_check_size("order", own.order, error));
    if (own.order > QS_MAX_BLOCK || qs_size_mul(own.size, own.order * own.order) > QS_MAX_SIZE)
        return qs_fail(error, QSEP_TOO_LARGE, "order", "order is too large: %" PRId64, own.order);
    *shape = (qs_hessenberg_arrays){.type = type, .form = own.form, .n = own.size, .order = own.order};
    return QSEP_OK;
}

qsep_status qs_hessenberg_check_pointers(const qs_hessenberg_arrays *x, qsep_error *error) {
    const bool has_upper = x->n > 1 && x->order > 0;
    const char *missing = NULL;
    if (!x->b && has_upper && x->n > 2 && x->form == QSEP_HESSENBERG_GENERAL)
        missing = "b";
    if (has_upper && (!x->g || !x->h))
        missing = x->g ? "h" : "g";
    if (!x->d && x->n > 0)
        missing = "d";
    if (!x->s && x->n > 1)
        missing = "s";
    return missing ? qs_invalid(error, missing, "generator %s is NULL", missing) : QSEP_OK;
}

qsep_status qs_hessenberg_check(const qsep_hessenberg *matrix, qsep_type arrays, qsep_error *error) {
    QS_REQUIRE(matrix, error);
    return qs_check_matrix(matrix->block, arrays, error);
}

qsep_status qsep_hessenberg_from_matrix(const qsep_matrix *source, qsep_hessenberg **matrix,
                                        qsep_error *error) {
    QS_REQUIRE(matrix, error);
    *matrix = NULL;
    QS_REQUIRE(source, error);
    const qs_fpmode mode = qs_fpmode_exact();
    const qsep_status status = QS_BY_TYPE(source->type, qs_hessenberg_extract)(source, matrix, error);
    qs_fpmode_set(mode);
    return status;
}

qsep_status qsep_hessenberg_to_matrix(const qsep_hessenberg *matrix, qsep_matrix **result,
                                      qsep_error *error) {
    QS_REQUIRE(result, error);
    *result = NULL;
    QS_REQUIRE(matrix, error);
    *result = qs_matrix_retain(matrix->block);
    return QSEP_OK;
}

qsep_status qs_hessenberg_shifted(const qsep_hessenberg *matrix, qsep_complex shift, qsep_matrix **shifted,
                                  qsep_error *error) {
    const double parts[] = {-creal(shift), -cimag(shift)};
    const qs_addend addend = {matrix->given.type, parts, 0};
    qsep_matrix *made = NULL;
    const qsep_status status =
        QS_BY_TYPE(addend.type, qs_add_to_diagonal)(matrix->block, addend, &made, error);
    return qs_matrix_finish(status, made, QSEP_OUT_OF_RANGE, shifted, error);
}

void qsep_hessenberg_free(qsep_hessenberg *matrix) {
    if (!matrix)
        return;
    qsep_matrix_free(matrix->block);
    qs_free(matrix->working_s);
    qs_free(matrix);
}

qsep_type qsep_hessenberg_type(const qsep_hessenberg *matrix) {
    return matrix ? matrix->given.type : QSEP_REAL;
}

qsep_status qsep_hessenberg_get_layout(const qsep_hessenberg *matrix, qsep_hessenberg_layout *layout,
                                       qsep_error *error) {
    QS_REQUIRE(matrix, error);
    QS_REQUIRE(layout, error);
    QS_TRY(qs_struct_check("layout", layout, error));
    const qsep_hessenberg_layout own = {sizeof own, matrix->given.n, matrix->given.order, matrix->given.form};
    qs_struct_write(layout, &own, sizeof own);
    return QSEP_OK;
}
