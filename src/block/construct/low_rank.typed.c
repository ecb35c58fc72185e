/* Matrices of low rank beside their diagonal, whose transitions are the identity. */
#include "block/matrix/block.h"
#include "core/fpmode.h"

#include <qsep/structured.h>

static qsep_status create(int64_t n, int64_t rank, bool hermitian, qsep_matrix **matrix, qsep_error *error) {
    const qsep_layout layout = {.struct_size = sizeof layout,
                                .blocks = n,
                                .lower_order = rank,
                                .upper_order = rank,
                                .a_form = QSEP_FORM_DIAGONAL,
                                .b_form = QSEP_FORM_DIAGONAL,
                                .constant = QSEP_CONSTANT_A | QSEP_CONSTANT_B,
                                .hermitian = hermitian};
    QS_TRY(qs_matrix_create(SCALAR_TYPE, &layout, GEN_ALL, matrix, error));
    for (qs_generator_name name = GEN_A; name <= GEN_B; name += GEN_B - GEN_A)
        for (int64_t i = 0; i < (*matrix)->generators[name].length; i++)
            ((scalar *)(*matrix)->generators[name].data)[i] = 1;
    return QSEP_OK;
}

/* The slots of a generator of vectors, as the rows of one array. */
static view slots(const qsep_matrix *matrix, qs_generator_name name) {
    const qs_generator *generator = &matrix->generators[name];
    return view_transpose(view_of(generator->data, generator->stride, matrix->size));
}

static qsep_status check_input(const char *name, view x, double *largest, qsep_error *error) {
    QS_TRY(qs_check_array(name, x.rows, x.columns, x.data, x.column_step, error));
    return TYPED(qs_check_finite)(name, x, largest, error);
}

static bool is_real(int64_t n, const scalar *x) {
    for (int64_t i = 0; QS_COMPLEX && x && i < n; i++)
        if (imaginary_part(x[i]) != 0)
            return false;
    return true;
}

/* Whether each column of v is that of u or its negative. */
static bool is_signed_copy(view u, view v) {
    for (int64_t j = 0; j < u.columns; j++) {
        bool same = true, opposite = true;
        for (int64_t i = 0; i < u.rows && (same || opposite); i++) {
            same &= *view_at(u, i, j) == *view_at(v, i, j);
            opposite &= *view_at(u, i, j) == -*view_at(v, i, j);
        }
        if (!same && !opposite)
            return false;
    }
    return true;
}

static qsep_status low_rank(const scalar *diagonal, view u, view v, qsep_matrix **matrix, qsep_error *error) {
    const int64_t n = u.rows;
    double largest_u, largest_v, largest_diagonal = 0;
    QS_TRY(check_input("u", u, &largest_u, error));
    QS_TRY(check_input("v", v, &largest_v, error));
    if (diagonal)
        QS_TRY(check_input("diagonal", view_of(diagonal, n, 1), &largest_diagonal, error));
    if (largest_u > 0 && largest_v > 0 && largest_u * largest_v < DBL_MIN && largest_diagonal < DBL_MIN)
        return qs_fail(error, QSEP_OUT_OF_RANGE, NULL, "the entries of the matrix underflow");
    const bool hermitian = is_real(n, diagonal) && is_signed_copy(u, v);
    QS_TRY(create(n, u.columns, hermitian, matrix, error));
    const view conjugate_v = view_transpose(view_adjoint(v));
    view_copy(slots(*matrix, GEN_P), u);
    view_copy(slots(*matrix, GEN_Q), conjugate_v);
    if (!hermitian) {
        view_copy(slots(*matrix, GEN_G), u);
        view_copy(slots(*matrix, GEN_H), conjugate_v);
    }
    for (int64_t i = 0; i < n; i++) {
        scalar sum = diagonal ? diagonal[i] : 0;
        for (int64_t j = 0; j < u.columns; j++)
            sum += times(*view_at(u, i, j), view_get(conjugate_v, i, j));
        *generator_at(*matrix, GEN_D, i) = hermitian ? real_part(sum) : sum;
    }
    return QSEP_OK;
}

qsep_status TYPED(qsep_matrix_from_low_rank)(int64_t n, int64_t rank, const scalar *diagonal, const scalar *u,
                                             int64_t ldu, const scalar *v, int64_t ldv, qsep_matrix **matrix,
                                             qsep_error *error) {
    QS_REQUIRE(matrix, error);
    *matrix = NULL;
    QS_TRY(qs_check_size("n", n, error));
    QS_TRY(qs_check_size("rank", rank, error));
    const view left = view_strided(u, n, rank, ldu), right = v ? view_strided(v, n, rank, ldv) : left;
    qsep_matrix *made = NULL;
    const qs_fpmode mode = qs_fpmode_exact();
    const qsep_status status = low_rank(diagonal, left, right, &made, error);
    qs_fpmode_set(mode);
    return qs_matrix_finish(status, made, QSEP_OUT_OF_RANGE, matrix, error);
}

/* The state sums the border, and only the last row and column read it. */
static qsep_status arrowhead(view diagonal, view row, view column, qsep_matrix **matrix, qsep_error *error) {
    const int64_t n = diagonal.rows;
    QS_TRY(check_input("diagonal", diagonal, NULL, error));
    QS_TRY(check_input("row", row, NULL, error));
    QS_TRY(check_input("column", column, NULL, error));
    bool hermitian = is_real(n, diagonal.data);
    for (int64_t i = 0; i < row.rows && hermitian; i++)
        hermitian = view_get(column, i, 0) == conjugate(row.data[i]);
    QS_TRY(create(n, 1, hermitian, matrix, error));
    view_copy(slots(*matrix, GEN_D), diagonal);
    for (int64_t i = 0; i < n; i++) {
        *generator_at(*matrix, GEN_P, i) = i == n - 1;
        *generator_at(*matrix, GEN_Q, i) = i < n - 1 ? row.data[i] : 0;
        if (!hermitian) {
            *generator_at(*matrix, GEN_H, i) = i == n - 1;
            *generator_at(*matrix, GEN_G, i) = i < n - 1 ? view_get(column, i, 0) : 0;
        }
    }
    return QSEP_OK;
}

qsep_status TYPED(qsep_matrix_from_arrowhead)(int64_t n, const scalar *diagonal, const scalar *row,
                                              const scalar *column, qsep_matrix **matrix, qsep_error *error) {
    QS_REQUIRE(matrix, error);
    *matrix = NULL;
    QS_TRY(qs_check_size("n", n, error));
    const view last_row = view_of(row, qs_max(n - 1, 0), 1);
    const view last_column =
        column ? view_of(column, last_row.rows, 1) : view_transpose(view_adjoint(last_row));
    qsep_matrix *made = NULL;
    const qs_fpmode mode = qs_fpmode_exact();
    const qsep_status status = arrowhead(view_of(diagonal, n, 1), last_row, last_column, &made, error);
    qs_fpmode_set(mode);
    return qs_matrix_finish(status, made, QSEP_OUT_OF_RANGE, matrix, error);
}
