/* A matrix that has both triangles, as one that is stored as Hermitian. */
#include "block/eigen/hermitian/methods.h"
#include "block/matrix/copy.h"
#include "block/matrix/norm.h"
#include "block/solve/check.h"

qsep_status TYPED(qs_lower_triangle_copy)(const qsep_matrix *matrix, qsep_matrix **hermitian,
                                          qsep_error *error) {
    qsep_layout layout = matrix->layout;
    layout.hermitian = true;
    QS_TRY(qs_matrix_create(SCALAR_TYPE, &layout, GEN_ALL, hermitian, error));
    for (qs_generator_name name = GEN_D; name <= GEN_Q; name++)
        TYPED(qs_copy_generator)(matrix, QSEP_NO_TRANSPOSE, name, *hermitian);
    for (int64_t k = 0; k < layout.blocks; k++)
        view_mirror_lower(block_at(*hermitian, k).d);
    return qs_matrix_seal(hermitian, QSEP_OUT_OF_RANGE, error);
}

qsep_status TYPED(qs_stored_as_hermitian)(const qsep_matrix *matrix, qsep_matrix **hermitian,
                                          qsep_error *error) {
    if (matrix->layout.hermitian) {
        *hermitian = qs_matrix_retain(matrix);
        return QSEP_OK;
    }
    qs_norms norms;
    const qs_fpmode mode = qs_fpmode_flush();
    const qsep_status status = TYPED(qs_measure)(qs_working(matrix), &norms, error);
    qs_fpmode_set(mode);
    QS_TRY(status);
    /* The products A x and A^H x are rounded as a residual is. */
    if (norms.asymmetry > qs_solve_tolerance(matrix->size) * norms.norm)
        return qs_invalid(error, "matrix", "the matrix is not Hermitian: |A - A^H| is at least %.1e |A|",
                          norms.asymmetry / norms.norm);
    return TYPED(qs_lower_triangle_copy)(matrix, hermitian, error);
}
