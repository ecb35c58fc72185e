/* A band that wraps around. In each triangle the first components of the state are those of a band. Each of
 * the others carries the sum for one of the last rows across the whole matrix, to the corner. */
#include "block/matrix/block.h"
#include "core/fpmode.h"

#include <qsep/structured.h>

static int64_t wrap(int64_t index, int64_t n) {
    return index >= 0 && index < n ? index : (index % n + n) % n;
}

static bool is_hermitian(view ab, int64_t width) {
    for (int64_t j = 0; j < ab.columns; j++)
        for (int64_t i = 0; i <= width; i++)
            if (*view_at(ab, width + i, j) != conjugate(*view_at(ab, width - i, wrap(j + i, ab.columns))))
                return false;
    return true;
}

/* The p and a of op(matrix), with `near` components for the band and the rest for the corner. */
static void connect(qsep_matrix *matrix, qsep_op op, int64_t near) {
    const int64_t n = matrix->size, order = matrix->layout.lower_order;
    for (int64_t k = 1; k < n; k++) {
        const qs_block x = block_op(block_at(matrix, k), op);
        if (near > 0)
            *view_at(x.p, 0, 0) = 1;
        if (order - (n - k) >= near)
            *view_at(x.p, 0, order - (n - k)) = 1;
        for (int64_t i = 0; k == 1 && i < x.a.rows; i++)
            if (i != near - 1)
                *view_at(x.a, i, i < near ? i + 1 : i) = 1;
    }
}

/* Where entry (i, j) goes, for i > j, in the triangle with this input generator. */
static scalar *place_of(const qsep_matrix *matrix, qs_generator_name name, int64_t near, int64_t i,
                        int64_t j) {
    return generator_at(matrix, name, j) +
           (i - j <= near ? i - j - 1 : matrix->layout.lower_order - (matrix->size - i));
}

static qsep_status build(view ab, int64_t kl, int64_t ku, qsep_matrix **matrix, qsep_error *error) {
    QS_TRY(TYPED(qs_check_finite)("ab", ab, NULL, error));
    const int64_t n = ab.columns, below = qs_min(kl, qs_max(n - 1, 0)), above = qs_min(ku, qs_max(n - 1, 0));
    const qsep_layout layout = {.struct_size = sizeof layout,
                                .blocks = n,
                                .lower_order = below + above,
                                .upper_order = below + above,
                                .a_form = below > 1 ? QSEP_FORM_BANDED : QSEP_FORM_DIAGONAL,
                                .b_form = above > 1 ? QSEP_FORM_BANDED : QSEP_FORM_DIAGONAL,
                                .a_width = 1,
                                .b_width = 1,
                                .constant = QSEP_CONSTANT_A | QSEP_CONSTANT_B,
                                .hermitian = kl == ku && is_hermitian(ab, kl)};
    QS_TRY(qs_matrix_create(SCALAR_TYPE, &layout, GEN_ALL, matrix, error));
    qs_matrix_clear(*matrix);
    connect(*matrix, QSEP_NO_TRANSPOSE, below);
    if (!layout.hermitian)
        connect(*matrix, QSEP_TRANSPOSE, above);
    for (int64_t j = 0; j < n; j++)
        for (int64_t offset = -ku; offset <= kl; offset++) {
            const int64_t i = wrap(j + offset, n);
            const scalar value = *view_at(ab, ku + offset, j);
            if (i == j)
                *generator_at(*matrix, GEN_D, j) += layout.hermitian ? real_part(value) : value;
            else if (i > j)
                *place_of(*matrix, GEN_Q, below, i, j) += value;
            else if (!layout.hermitian)
                *place_of(*matrix, GEN_G, above, j, i) += value;
        }
    return QSEP_OK;
}

qsep_status TYPED(qsep_matrix_from_periodic_band)(int64_t n, int64_t kl, int64_t ku, const scalar *ab,
                                                  int64_t ldab, qsep_matrix **matrix, qsep_error *error) {
    QS_REQUIRE(matrix, error);
    *matrix = NULL;
    QS_TRY(qs_check_size("n", n, error));
    QS_TRY(qs_check_size("kl", kl, error));
    QS_TRY(qs_check_size("ku", ku, error));
    QS_TRY(qs_check_array("ab", kl + ku + 1, n, ab, ldab, error));
    qsep_matrix *made = NULL;
    const qs_fpmode mode = qs_fpmode_exact();
    const qsep_status status = build(view_strided(ab, kl + ku + 1, n, ldab), kl, ku, &made, error);
    qs_fpmode_set(mode);
    return qs_matrix_finish(status, made, QSEP_OUT_OF_RANGE, matrix, error);
}
