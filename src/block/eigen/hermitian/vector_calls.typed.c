/* The public calls for Hermitian eigenvectors, as an array and in factored form. */
#include "block/eigen/hermitian/hermitian.h"
#include "block/matrix/columns.h"

qsep_status TYPED(qsep_hermitian_eigenpairs)(const qsep_matrix *matrix, int64_t first, int64_t count,
                                             const qsep_spectrum_options *options, double *values,
                                             double *bounds, scalar *vectors, int64_t ld,
                                             qsep_spectrum_report *report, qsep_error *error) {
    QS_TRY(qs_check_matrix(matrix, SCALAR_TYPE, error));
    QS_TRY(qs_check_selection(matrix, first, count, error));
    QS_TRY(qs_check_array("vectors", matrix->size, count, vectors, ld, error));
    const bool widened = matrix->type != SCALAR_TYPE;
    const qs_spectrum_job job = {first,
                                 count,
                                 .values = values,
                                 .bounds = bounds,
                                 .vectors = count > 0 ? vectors : NULL,
                                 .ld = widened ? 2 * ld : ld};
    QS_TRY(qs_hermitian_call(matrix, job, options, report, error));
    if (widened)
        qs_widen_vectors(matrix->size, count, (qsep_complex *)vectors, ld);
    return QSEP_OK;
}

struct qsep_eigenbasis {
    qsep_type type;
    int64_t size;
    int threads;
    qs_divide_tree *tree; /* NULL if the size is zero */
};

#if !QS_COMPLEX
qsep_status qsep_hermitian_eigenbasis(const qsep_matrix *matrix, const qsep_spectrum_options *options,
                                      double *values, double *bounds, qsep_eigenbasis **basis,
                                      qsep_spectrum_report *report, qsep_error *error) {
    QS_REQUIRE(basis, error);
    *basis = NULL;
    QS_REQUIRE(matrix, error);
    qsep_spectrum_options own;
    QS_TRY(qs_spectrum_options(options, report, &own, error));
    qsep_eigenbasis *made = qs_alloc(1, sizeof *made);
    if (!made)
        return qs_no_memory(error);
    *made = (qsep_eigenbasis){matrix->type, matrix->size, own.threads, NULL};
    const qs_spectrum_job job = {0, matrix->size, .values = values, .bounds = bounds, .tree = &made->tree};
    const qsep_status status = qs_hermitian_call(matrix, job, options, report, error);
    if (status == QSEP_OK)
        *basis = made;
    else
        qsep_eigenbasis_free(made);
    return status;
}

void qsep_eigenbasis_free(qsep_eigenbasis *basis) {
    if (basis)
        qs_divide_tree_free(basis->tree);
    qs_free(basis);
}
#endif

typedef struct {
    const qsep_eigenbasis *basis;
    qsep_op op;
} product;

QS_DECLARE_BOTH(qsep_status, qs_basis_columns, (void *context, qs_columns columns, qsep_error *error));

qsep_status TYPED(qs_basis_columns)(void *context, qs_columns columns, qsep_error *error) {
    const product *p = context;
    const int64_t n = p->basis->size;
    view_copy(view_strided(columns.out, n, columns.count, columns.ld_out),
              view_strided(columns.in, n, columns.count, columns.ld_in));
    const qs_tree_product job = {p->op, columns.out, columns.count, columns.ld_out,
                                 .threads = p->basis->threads};
    return n > 0 ? TYPED(qs_tree_multiply)(p->basis->tree, &job, error) : QSEP_OK;
}

qsep_status TYPED(qsep_eigenbasis_multiply)(const qsep_eigenbasis *basis, qsep_op op, int64_t columns,
                                            const scalar *x, int64_t ldx, scalar *y, int64_t ldy,
                                            qsep_error *error) {
    QS_REQUIRE(basis, error);
    if (basis->type == QSEP_COMPLEX && !QS_COMPLEX)
        return qs_invalid(error, "basis", "the eigenvectors are complex, and need the _z call");
    QS_TRY(qs_check_op(op, error));
    product p = {basis, op};
    const qs_linear_map map = {
        .apply = QS_BY_TYPE(basis->type, qs_basis_columns), .context = &p, .type = basis->type};
    return TYPED(qs_map_columns)(&map, "x", view_strided(x, basis->size, columns, ldx), "y",
                                 view_strided(y, basis->size, columns, ldy), error);
}
