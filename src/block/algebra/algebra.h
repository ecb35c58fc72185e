/* The typed halves of qsep/algebra.h. Operands have one scalar type, and those of a sum or product have the
 * same blocks. Each function runs with subnormals kept, and leaves an unsealed matrix, or else NULL or a
 * matrix to free after a failure. */
#ifndef QS_BLOCK_ALGEBRA_ALGEBRA_H
#define QS_BLOCK_ALGEBRA_ALGEBRA_H

#include "block/matrix/copy.h"
#include "core/number.h"

/* factor A; the factor is real if A is real or Hermitian. */
QS_DECLARE_BOTH(qsep_status, qs_scale_matrix,
                (const qsep_matrix *matrix, qsep_complex factor, qsep_matrix **result, qsep_error *error));

/* Numbers to add to the diagonal: entry i has its real part at values[i * step], and its imaginary part
 * after that if the type is complex. */
typedef struct {
    qsep_type type;
    const double *values;
    int64_t step;
} qs_addend;

QS_DECLARE_BOTH(qsep_status, qs_add_to_diagonal,
                (const qsep_matrix *matrix, qs_addend addend, qsep_matrix **result, qsep_error *error));

/* A + B; both are Hermitian or neither is. */
QS_DECLARE_BOTH(qsep_status, qs_sum,
                (const qsep_matrix *a, const qsep_matrix *b, qsep_matrix **result, qsep_error *error));

/* A B; it is stored as Hermitian if `a` is and `b` is the same handle. */
QS_DECLARE_BOTH(qsep_status, qs_matrix_product,
                (const qsep_matrix *a, const qsep_matrix *b, qsep_matrix **result, qsep_error *error));

/* The same two for bands with scalar entries, which give a band. */
QS_DECLARE_BOTH(qsep_status, qs_band_sum,
                (const qsep_matrix *a, const qsep_matrix *b, qsep_matrix **result, qsep_error *error));
QS_DECLARE_BOTH(qsep_status, qs_band_product,
                (const qsep_matrix *a, const qsep_matrix *b, qsep_matrix **result, qsep_error *error));

/* The same matrix, cut into the blocks of `pattern`. */
QS_DECLARE_BOTH(qsep_status, qs_reblock,
                (const qsep_matrix *matrix, const qsep_matrix *pattern, qsep_matrix **result,
                 qsep_error *error));

QS_DECLARE_BOTH(qsep_status, qs_recompress,
                (const qsep_matrix *matrix, double tolerance, qsep_matrix **result, qsep_error *error));

/* A matrix of zeros with the blocks of `a` and the orders of both operands added. Its transitions have room
 * for those of `a` and then those of `b` along the diagonal, and if `coupled` for anything beside them. */
qsep_status qs_joint_matrix(const qsep_matrix *a, const qsep_matrix *b, bool coupled, bool hermitian,
                            qsep_matrix **result, qsep_error *error);

/* A matrix of zeros with dense transitions, the blocks of `pattern`, and the orders in `orders`: first the
 * lower ones, and from orders + blocks the upper. The layout is uniform if it can be. */
qsep_status qs_matrix_with_orders(qsep_type type, const qsep_matrix *pattern, const int64_t *orders,
                                  bool hermitian, qsep_matrix **result, qsep_error *error);

/* The form that suits transitions of this order with entries up to `width` from the diagonal. */
static inline qsep_form qs_form_for(int64_t order, int64_t width) {
    return width == 0                     ? QSEP_FORM_DIAGONAL
           : 2 * (2 * width + 1) <= order ? QSEP_FORM_BANDED
                                          : QSEP_FORM_DENSE;
}

#endif
