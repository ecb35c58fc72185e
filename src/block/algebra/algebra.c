/* The public arithmetic: checks the arguments, and brings the operands to one type, storage and blocking. */
#include "block/algebra/algebra.h"

#include "block/matrix/normalise.h"
#include "core/fpmode.h"

#include <qsep/algebra.h>

#include <inttypes.h>

typedef qsep_status conversion(const qsep_matrix *matrix, qsep_matrix **converted, qsep_error *error);

/* A call in progress. It holds a reference to each operand; `b` may be NULL. */
typedef struct {
    qsep_matrix *a, *b, *made;
    qsep_status status;
    qs_fpmode caller_mode;
    qsep_error *error;
} operation;

static qsep_status check_operand(const char *name, const qsep_matrix *matrix, qsep_matrix **result,
                                 qsep_error *error) {
    QS_REQUIRE(result, error);
    *result = NULL;
    return matrix ? QSEP_OK : qs_invalid(error, name, "%s is NULL", name);
}

static qsep_status check_number(const char *name, qsep_complex value, qsep_error *error) {
    if (isfinite(creal(value)) && isfinite(cimag(value)))
        return QSEP_OK;
    return qs_fail(error, QSEP_NOT_FINITE, name, "%s is NaN or infinite", name);
}

static operation begin(const qsep_matrix *a, const qsep_matrix *b, qsep_error *error) {
    return (operation){
        qs_matrix_retain(a), b ? qs_matrix_retain(b) : NULL, NULL, QSEP_OK, qs_fpmode_exact(), error};
}

static qsep_status end(operation *call, qsep_matrix **result) {
    qs_fpmode_set(call->caller_mode);
    qsep_matrix_free(call->a);
    qsep_matrix_free(call->b);
    return qs_matrix_finish(call->status, call->made, QSEP_OUT_OF_RANGE, result, call->error);
}

/* The states of two operands, side by side, may be nearly dependent. */
static qsep_status end_joined(operation *call, qsep_matrix **result) {
    QS_TRY(end(call, result));
    return QS_BY_TYPE((*result)->type, qs_normalise_result)(result, call->error);
}

static void convert(operation *call, conversion *to) {
    qsep_matrix **operands[] = {&call->a, &call->b};
    for (int i = 0; i < 2 && call->status == QSEP_OK && *operands[i]; i++) {
        qsep_matrix *converted = NULL;
        call->status = to(*operands[i], &converted, call->error);
        qsep_matrix_free(*operands[i]);
        *operands[i] = converted;
    }
}

/* Refuses a product of two sizes that shrinks below the normal numbers. */
static void check_underflow(operation *call, double x, double y) {
    if (x > 0 && y > 0 && fmax(x, y) < 1 && x * y < DBL_MIN)
        call->status = qs_fail(call->error, QSEP_OUT_OF_RANGE, NULL, "the result underflows");
}

qsep_status qsep_matrix_scale(const qsep_matrix *matrix, qsep_complex factor, qsep_matrix **result,
                              qsep_error *error) {
    QS_TRY(check_operand("matrix", matrix, result, error));
    QS_TRY(check_number("factor", factor, error));
    operation call = begin(matrix, NULL, error);
    check_underflow(&call, matrix->magnitude, fmax(fabs(creal(factor)), fabs(cimag(factor))));
    if (cimag(factor) != 0) {
        convert(&call, qs_matrix_general);
        convert(&call, qs_matrix_complex);
    }
    if (call.status == QSEP_OK)
        call.status = QS_BY_TYPE(call.a->type, qs_scale_matrix)(call.a, factor, &call.made, error);
    return end(&call, result);
}

/* A step of zero adds one number to the whole diagonal, which is then complex only if it is not real. */
static qsep_status add_to_diagonal(const qsep_matrix *matrix, qs_addend addend, qsep_matrix **result,
                                   qsep_error *error) {
    operation call = begin(matrix, NULL, error);
    bool real = true;
    for (int64_t i = 0; addend.type == QSEP_COMPLEX && real && i < (addend.step ? matrix->size : 1); i++)
        real = addend.values[i * addend.step + 1] == 0;
    if (!real)
        convert(&call, qs_matrix_general);
    if (!real || (addend.type == QSEP_COMPLEX && addend.step))
        convert(&call, qs_matrix_complex);
    if (call.status == QSEP_OK)
        call.status = QS_BY_TYPE(call.a->type, qs_add_to_diagonal)(call.a, addend, &call.made, error);
    return end(&call, result);
}

qsep_status qsep_matrix_shift(const qsep_matrix *matrix, qsep_complex shift, qsep_matrix **result,
                              qsep_error *error) {
    QS_TRY(check_operand("matrix", matrix, result, error));
    QS_TRY(check_number("shift", shift, error));
    return add_to_diagonal(matrix, (qs_addend){QSEP_COMPLEX, (const double *)&shift, 0}, result, error);
}

static qsep_status add_array(const qsep_matrix *matrix, qs_addend addend, qsep_matrix **result,
                             qsep_error *error) {
    QS_TRY(check_operand("matrix", matrix, result, error));
    QS_TRY(qs_check_array("diagonal", matrix->size, 1, addend.values, matrix->size, error));
    for (int64_t i = 0; i < matrix->size * addend.step; i++)
        if (!isfinite(addend.values[i]))
            return qs_fail_at(error, QSEP_NOT_FINITE, "diagonal", qs_at_entry(i / addend.step, 0),
                              "diagonal has NaN or infinity at row %" PRId64 " (counting from 0)",
                              i / addend.step);
    return add_to_diagonal(matrix, addend, result, error);
}

qsep_status qsep_matrix_add_diagonal_d(const qsep_matrix *matrix, const double *diagonal,
                                       qsep_matrix **result, qsep_error *error) {
    return add_array(matrix, (qs_addend){QSEP_REAL, diagonal, 1}, result, error);
}

qsep_status qsep_matrix_add_diagonal_z(const qsep_matrix *matrix, const qsep_complex *diagonal,
                                       qsep_matrix **result, qsep_error *error) {
    return add_array(matrix, (qs_addend){QSEP_COMPLEX, (const double *)diagonal, 2}, result, error);
}

static qsep_status copy(const qsep_matrix *matrix, qsep_op op, qsep_matrix **result, qsep_error *error) {
    QS_TRY(check_operand("matrix", matrix, result, error));
    operation call = begin(matrix, NULL, error);
    call.status = QS_BY_TYPE(matrix->type, qs_copy_matrix)(matrix, op, 0, &call.made, error);
    return end(&call, result);
}

qsep_status qsep_matrix_transpose(const qsep_matrix *matrix, qsep_matrix **result, qsep_error *error) {
    return copy(matrix, QSEP_TRANSPOSE, result, error);
}

qsep_status qsep_matrix_adjoint(const qsep_matrix *matrix, qsep_matrix **result, qsep_error *error) {
    return copy(matrix, QSEP_ADJOINT, result, error);
}

qsep_status qsep_matrix_recompress(const qsep_matrix *matrix, double tolerance, qsep_matrix **result,
                                   qsep_error *error) {
    QS_TRY(check_operand("matrix", matrix, result, error));
    operation call = begin(matrix, NULL, error);
    call.status =
        tolerance >= 0 && tolerance < 1
            ? QS_BY_TYPE(matrix->type, qs_recompress)(matrix, tolerance, &call.made, error)
            : qs_invalid(error, "tolerance", "tolerance is %g; it must be at least 0 and below 1", tolerance);
    return end(&call, result);
}

static qsep_status check_pair(const qsep_matrix *a, const qsep_matrix *b, qsep_matrix **result,
                              qsep_error *error) {
    QS_TRY(check_operand("a", a, result, error));
    QS_TRY(check_operand("b", b, result, error));
    if (a->size != b->size)
        return qs_invalid(error, "b", "a has %" PRId64 " rows, but b has %" PRId64, a->size, b->size);
    return QSEP_OK;
}

static bool same_blocks(const qsep_matrix *a, const qsep_matrix *b) {
    if (a->layout.blocks != b->layout.blocks)
        return false;
    for (int64_t k = 0; (a->start || b->start) && k < a->layout.blocks; k++)
        if (qs_sizes_at(a, k).m != qs_sizes_at(b, k).m)
            return false;
    return true;
}

/* Gives both operands one type, and the blocks of the one that has fewer. */
static void align(operation *call) {
    if (call->status == QSEP_OK && !same_blocks(call->a, call->b)) {
        const bool keep_a = call->a->layout.blocks <= call->b->layout.blocks;
        qsep_matrix **changed = keep_a ? &call->b : &call->a, *old = *changed, *made = NULL;
        const qsep_status status =
            QS_BY_TYPE(old->type, qs_reblock)(old, keep_a ? call->a : call->b, &made, call->error);
        call->status = qs_matrix_finish(status, made, QSEP_OUT_OF_RANGE, changed, call->error);
        qsep_matrix_free(old);
    }
    if (call->status == QSEP_OK && call->a->type != call->b->type)
        convert(call, qs_matrix_complex);
}

static bool are_bands(const qsep_matrix *a, const qsep_matrix *b) {
    return a->banded && b->banded && qs_has_scalar_entries(a) && qs_has_scalar_entries(b);
}

qsep_status qsep_matrix_sum(const qsep_matrix *a, const qsep_matrix *b, qsep_matrix **result,
                            qsep_error *error) {
    QS_TRY(check_pair(a, b, result, error));
    operation call = begin(a, b, error);
    align(&call);
    if (a->layout.hermitian != b->layout.hermitian && !are_bands(a, b))
        convert(&call, qs_matrix_general);
    if (call.status == QSEP_OK)
        call.status = (are_bands(a, b) ? QS_BY_TYPE(call.a->type, qs_band_sum)
                                       : QS_BY_TYPE(call.a->type, qs_sum))(call.a, call.b, &call.made, error);
    return end_joined(&call, result);
}

qsep_status qsep_matrix_product(const qsep_matrix *a, const qsep_matrix *b, qsep_matrix **result,
                                qsep_error *error) {
    QS_TRY(check_pair(a, b, result, error));
    operation call = begin(a, b, error);
    check_underflow(&call, a->magnitude, b->magnitude);
    align(&call);
    if (call.status == QSEP_OK)
        call.status = (are_bands(a, b)
                           ? QS_BY_TYPE(call.a->type, qs_band_product)
                           : QS_BY_TYPE(call.a->type, qs_matrix_product))(call.a, call.b, &call.made, error);
    return end_joined(&call, result);
}
