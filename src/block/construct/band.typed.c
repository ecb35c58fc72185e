#include "block/construct/band.h"

#include "core/fpmode.h"

#include <inttypes.h>

qsep_status TYPED(qs_band_create)(int64_t n, int64_t kl, int64_t ku, bool hermitian, qsep_matrix **matrix,
                                  qsep_error *error) {
    const qsep_layout layout = {.struct_size = sizeof layout,
                                .blocks = n,
                                .lower_order = kl,
                                .upper_order = ku,
                                .a_form = kl > 1 ? QSEP_FORM_BANDED : QSEP_FORM_DIAGONAL,
                                .b_form = ku > 1 ? QSEP_FORM_BANDED : QSEP_FORM_DIAGONAL,
                                .a_width = 1,
                                .b_width = 1,
                                .constant =
                                    QSEP_CONSTANT_P | QSEP_CONSTANT_A | QSEP_CONSTANT_B | QSEP_CONSTANT_H,
                                .hermitian = hermitian};
    QS_TRY(qs_matrix_create(SCALAR_TYPE, &layout, GEN_ALL, matrix, error));
    const qs_generator *x = (*matrix)->generators;
    qs_matrix_clear(*matrix);
    for (int64_t j = 0; j < kl; j++)
        *(j == 0 ? (scalar *)x[GEN_P].data : view_at(view_transition(x[GEN_A].data, kl, kl, 1), j - 1, j)) =
            1;
    for (int64_t i = 0; i < ku && !hermitian; i++)
        *(i == 0 ? (scalar *)x[GEN_H].data : view_at(view_transition(x[GEN_B].data, ku, ku, 1), i, i - 1)) =
            1;
    return QSEP_OK;
}

qsep_status TYPED(qsep_matrix_from_band)(int64_t n, int64_t kl, int64_t ku, const scalar *ab, int64_t ldab,
                                         qsep_matrix **matrix, qsep_error *error) {
    QS_REQUIRE(matrix, error);
    *matrix = NULL;
    QS_TRY(qs_check_size("n", n, error));
    QS_TRY(qs_check_size("kl", kl, error));
    QS_TRY(qs_check_size("ku", ku, error));
    QS_TRY(qs_check_array("ab", kl + ku + 1, n, ab, ldab, error));
    const view a = view_strided(n > 0 ? ab + ku : ab, n, n, ldab - 1);
    kl = qs_min(kl, qs_max(n - 1, 0));
    ku = qs_min(ku, qs_max(n - 1, 0));
    const qs_fpmode mode = qs_fpmode_exact();
    const bool hermitian = kl == ku && view_is_hermitian(a, kl);
    qsep_matrix *band;
    qsep_status status = TYPED(qs_band_create)(n, kl, ku, hermitian, &band, error);
    for (int64_t j = 0; j < n && status == QSEP_OK; j++)
        for (int64_t i = hermitian ? j : qs_max(j - ku, 0); i < qs_min(n, j + kl + 1) && status == QSEP_OK;
             i++) {
            *band_entry(band, i, j) = *view_at(a, i, j);
            if (!is_finite(*view_at(a, i, j)))
                status = qs_fail_at(error, QSEP_NOT_FINITE, "ab", qs_at_entry(i, j),
                                    "the matrix has NaN or infinity at row %" PRId64 ", column %" PRId64
                                    " (counting from 0)",
                                    i, j);
        }
    qs_fpmode_set(mode);
    return qs_matrix_finish(status, band, QSEP_NOT_FINITE, matrix, error);
}
