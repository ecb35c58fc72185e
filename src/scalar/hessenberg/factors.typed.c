/* The public LU factorization and dqds step, on the caller's arrays. */
#include "scalar/hessenberg/dqds.h"
#include "scalar/hessenberg/handle.h"

#include <inttypes.h>

static qsep_status read_factors(const TYPED(qsep_hessenberg_factors) * factors, scalar shift,
                                qs_hessenberg_arrays *x, qsep_error *error) {
    QS_REQUIRE(factors, error);
    QS_TRY(check_shift(shift, error));
    x->s = factors->s;
    x->d = factors->d;
    x->g = factors->g;
    x->b = factors->b;
    x->h = factors->h;
    return qs_hessenberg_check_pointers(x, error);
}

static qsep_status breakdown(int64_t row, qsep_error *error) {
    return qs_fail_at(error, QSEP_BREAKDOWN, NULL, qs_at_entry(row, row),
                      "a zero pivot or an overflow in row %" PRId64 " (counting from 0): try another shift",
                      row);
}

/* Algorithm 1 for a Hessenberg matrix. b, if given, gets the transitions in every form. */
static qsep_status factor(generators from, scalar shift, generators to, scalar *b, qsep_error *error) {
    const int64_t n = from.n, r = from.r;
    for (int64_t k = 0; k < n; k++) {
        to.d[k] = from.d[k];
        for (int64_t i = 0; i < r; i++) {
            if (k > 0)
                h_at(to, k)[i] = h_at(from, k)[i];
            if (k < n - 1)
                g_at(to, k)[i] = g_at(from, k)[i];
        }
        for (int64_t i = 0; b && k > 0 && k < n - 1 && i < r * r; i++)
            b[k * r * r + i] = b_at(from, k, 0, 0)[i];
        if (k > 0) {
            to.s[k - 1] = from.s[k - 1] / to.d[k - 1];
            if (!is_finite(to.s[k - 1]))
                return breakdown(k - 1, error);
        }
        eliminate_row(to, k, shift);
        if (!is_finite(to.d[k]))
            return breakdown(k, error);
    }
    return QSEP_OK;
}

qsep_status TYPED(qsep_hessenberg_lu)(const qsep_hessenberg *matrix, scalar shift,
                                      const TYPED(qsep_hessenberg_factors) * factors, qsep_error *error) {
    qsep_hessenberg *copy;
    QS_TRY(TYPED(qs_hessenberg_typed)(&matrix, &copy, error));
    const qs_fpmode mode = qs_fpmode_exact();
    qs_hessenberg_arrays to = matrix->given;
    qsep_status status = read_factors(factors, shift, &to, error);
    if (status == QSEP_OK)
        status = factor(generators_of(&matrix->given), shift, generators_of(&to), factors->b, error);
    qs_fpmode_set(mode);
    qsep_hessenberg_free(copy);
    return status;
}

/* A trial that stores nothing comes first, so that a breakdown leaves the factors as they were. Returns the
 * row at fault, or -1. `work` has 4r + 2 scalars. */
static int64_t step_in_place(generators x, bool reversed, scalar shift, scalar *t, scalar *work) {
    if (x.n == 1) {
        if (!is_finite(x.d[0] - shift))
            return 0;
        x.d[0] -= shift;
        if (t)
            t[0] = x.d[0];
        return -1;
    }
    if (reversed)
        x = generators_reversed(x);
    scalar *slots = work + 2 * x.r;
    const generators nowhere = {x.form, x.n, x.r, slots, slots + 1, slots + 2, x.b, slots + 2 + x.r, 0};
    const int64_t row = QS_DISPATCH(TYPED(qs_dqds_step))(&x, shift, &nowhere, NULL, work).breakdown;
    if (row >= 0)
        return reversed ? x.n - 1 - row : row;
    return QS_DISPATCH(TYPED(qs_dqds_step))(&x, shift, &x, t && reversed ? t + x.n - 1 : t, work).breakdown;
}

qsep_status TYPED(qsep_hessenberg_dqds)(const qsep_hessenberg_layout *layout, qsep_direction direction,
                                        scalar shift, const TYPED(qsep_hessenberg_factors) * factors,
                                        scalar *t, qsep_error *error) {
    qs_hessenberg_arrays x;
    QS_TRY(qs_hessenberg_shape(layout, SCALAR_TYPE, &x, error));
    QS_TRY(read_factors(factors, shift, &x, error));
    if (direction != QSEP_FORWARD && direction != QSEP_REVERSED)
        return qs_invalid(error, "direction", "direction is %d, which is no qsep_direction", (int)direction);
    if (x.n == 0)
        return QSEP_OK;
    scalar *work = qs_alloc(4 * x.order + 2, sizeof *work);
    if (!work)
        return qs_no_memory(error);
    if (x.order == 0)
        x.g = x.h = work;
    if (!x.b || x.order == 0)
        x.b = x.g; /* never read, but offset */
    const qs_fpmode mode = qs_fpmode_exact();
    const int64_t row = step_in_place(generators_of(&x), direction == QSEP_REVERSED, shift, t, work);
    qs_fpmode_set(mode);
    qs_free(work);
    if (row < 0)
        return QSEP_OK;
    QS_TRY(TYPED(qs_hessenberg_check_finite)(&x, error));
    return breakdown(row, error);
}
