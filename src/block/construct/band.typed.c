#include "block/construct/band.h"

#include "block/matrix/band_rows.h"
#include "core/fpmode.h"

#include <inttypes.h>

/* The entries are uninitialised. */
static qsep_status create(int64_t n, int64_t kl, int64_t ku, bool hermitian, qsep_matrix **matrix,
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
    for (int64_t j = 0; j < kl; j++)
        *(j == 0 ? (scalar *)x[GEN_P].data : view_at(view_transition(x[GEN_A].data, kl, kl, 1), j - 1, j)) =
            1;
    for (int64_t i = 0; i < ku && !hermitian; i++)
        *(i == 0 ? (scalar *)x[GEN_H].data : view_at(view_transition(x[GEN_B].data, ku, ku, 1), i, i - 1)) =
            1;
    return QSEP_OK;
}

qsep_status TYPED(qs_band_create)(int64_t n, int64_t kl, int64_t ku, bool hermitian, qsep_matrix **matrix,
                                  qsep_error *error) {
    QS_TRY(create(n, kl, ku, hermitian, matrix, error));
    for (qs_generator_name name = GEN_D; name < GENERATORS; name++)
        if (GEN_ELIMINATED >> name & 1)
            view_zero(view_of((*matrix)->generators[name].data, (*matrix)->generators[name].length, 1));
    return QSEP_OK;
}

/* `count` entries of a column of q or a row of g, and then zeros. */
QS_INLINE void copy_line(qs_band_part from, int64_t k, int64_t count, int64_t length, scalar *to) {
    for (int64_t i = 0; i < length; i++)
        to[i] = i < count ? band_read(from, band_address(from, k, i, 0)) : 0;
}

static void copy_entries(qs_band a, qsep_matrix *band) {
    scalar *d = band->generators[GEN_D].data, *q = band->generators[GEN_Q].data,
           *g = band->generators[GEN_G].data;
    const qs_band_part rows = band_part_op(a.g, QSEP_TRANSPOSE);
    const int64_t ku = a.hermitian ? 0 : a.ku;
    for (int64_t k = 0; k < a.n; k++) {
        const scalar diagonal = band_read(a.d, band_address(a.d, k, 0, 0));
        d[k] = a.hermitian ? real_part(diagonal) : diagonal;
        copy_line(a.q, k, a.n - 1 - k, a.kl, q + k * a.kl);
        copy_line(rows, k, a.n - 1 - k, ku, g + k * ku);
    }
}

/* Sealing has found something that is not finite, and names it by its generator. */
static qsep_status name_entry(qsep_error *error) {
    if (!error)
        return QSEP_NOT_FINITE;
    const int64_t i = error->block + (error->argument[0] == 'q' ? 1 + error->row : 0),
                  j = error->block + (error->argument[0] == 'g' ? 1 + error->column : 0);
    return qs_fail_at(
        error, QSEP_NOT_FINITE, "ab", qs_at_entry(i, j),
        "the matrix has NaN or infinity at row %" PRId64 ", column %" PRId64 " (counting from 0)", i, j);
}

qsep_status TYPED(qs_matrix_from_band)(qs_band a, qsep_matrix **matrix, qsep_error *error) {
    const qs_fpmode mode = qs_fpmode_exact();
    bool mirrored = !a.hermitian && a.kl == a.ku;
    for (int64_t k = 0; mirrored && k * a.m < a.n; k++)
        mirrored = band_is_mirrored(&a, k);
    a.hermitian = a.hermitian || mirrored;
    qsep_matrix *band;
    qsep_status status = create(a.n, a.kl, a.ku, a.hermitian, &band, error);
    if (status == QSEP_OK)
        copy_entries(a, band);
    qs_fpmode_set(mode);
    status = qs_matrix_finish(status, band, QSEP_NOT_FINITE, matrix, error);
    return status == QSEP_NOT_FINITE ? name_entry(error) : status;
}

static qsep_status check_band(int64_t n, int64_t kl, int64_t ku, const scalar *ab, int64_t ldab,
                              qsep_matrix **matrix, qsep_error *error) {
    QS_REQUIRE(matrix, error);
    *matrix = NULL;
    QS_TRY(qs_check_size("n", n, error));
    QS_TRY(qs_check_size("kl", kl, error));
    QS_TRY(qs_check_size("ku", ku, error));
    return qs_check_array("ab", kl + ku + 1, n, ab, ldab, error);
}

qsep_status TYPED(qsep_matrix_from_band)(int64_t n, int64_t kl, int64_t ku, const scalar *ab, int64_t ldab,
                                         qsep_matrix **matrix, qsep_error *error) {
    QS_TRY(check_band(n, kl, ku, ab, ldab, matrix, error));
    return TYPED(qs_matrix_from_band)(band_of_array(n, kl, ku, ab, 1, ldab), matrix, error);
}

qsep_status TYPED(qsep_matrix_from_hermitian_band)(int64_t n, int64_t kd, int lower, const scalar *ab,
                                                   int64_t ldab, qsep_matrix **matrix, qsep_error *error) {
    QS_TRY(check_band(n, 0, 0, ab, ldab, matrix, error));
    QS_TRY(qs_check_size("kd", kd, error));
    QS_TRY(qs_check_array("ab", kd + 1, n, ab, ldab, error));
    return TYPED(qs_matrix_from_band)(
        band_of_triangle(band_of_array(n, lower ? kd : 0, lower ? 0 : kd, ab, 1, ldab)), matrix, error);
}
