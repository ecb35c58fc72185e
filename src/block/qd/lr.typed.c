/* Rutishauser's shifted LR iteration, by qds, until every eigenvalue has deflated:
 *
 *     L U = A_i - s_i I,     A_{i+1} = U L,     which is similar to A - (s_0 + ... + s_i) I.
 *
 * The driver pauses between the two sweeps of each step, where the iterate UL is explicit. There it deflates,
 * splits, rescales and picks the next shift; so nothing ever has to be patched into the factors. */
#include "block/qd/lr.h"
#include "block/qd/driver.h"

#include <string.h>

enum {
    MAX_STALLED = 200,   /* steps without a deflation, after which the driver gives up */
    STEPS_PER_VALUE = 50 /* the budget of the whole call, where 2 to 7 are usual */
};

/* A coupling c is negligible below this multiple of the squared norm. Dropping it moves an eigenvalue by
 * about c / gap, and a Hermitian one by sqrt(c) at most. */
static const double negligible_general = 0x1p-62, negligible_hermitian = 0x1p-92;

/* A last row or column whose square is so far above a negligible coupling is left to the search for splits.
 */
static const double out_of_balance = 0x1p20;

/* A part of a sum of squares that is below its rounding error. */
static const double next_to_nothing = 0x1p-60;

typedef struct {
    qd_rows matrix, factors;
    scalar *total_shift; /* of the block that holds each row */
    double *coupling;    /* between each row and the next; see qs_qd_normalise */
    double negligible;   /* a coupling that counts as zero */
    bool hermitian;
    int exponent; /* the matrix has been divided by 2^exponent */
    qd_active active;
    qsep_complex *values;
    int64_t found;
} driver;

/* Makes a row the last of its block. */
static void cut_after(const qd_rows *x, int64_t k) {
    const size_t vector = (size_t)x->order * sizeof(scalar), square = (size_t)x->order * vector;
    const qd_rows row = rows_part(x, k, k + 1);
    memset(row.q, 0, vector);
    memset(row.g, 0, vector);
    memset(row.a, 0, square);
    memset(row.b, 0, square);
}

/* The squared norm of the last row (or column) without its diagonal entry, or a part of it that exceeds
 * `enough`. The states are nearly orthonormal, so the walk can stop once it carries next to nothing. */
static double last_row_square(const qd_rows *x, bool upper, double enough, scalar *work) {
    const int64_t r = x->order;
    scalar *v = work, *next = work + r;
    memcpy(v, triangle_at(x, r, x->n - 1, upper).p.data, (size_t)r * sizeof *v);
    double square = 0;
    for (int64_t k = x->n - 2; k >= 0 && square <= enough; k--) {
        const qd_triangle row = triangle_at(x, r, k, upper);
        scalar entry = 0;
        double carried = 0;
        for (int64_t j = 0; j < r; j++) {
            entry += times(v[j], row.q.data[j]);
            next[j] = 0;
            for (int64_t i = 0; i < r; i++)
                next[j] += times(v[i], *view_at(row.a, i, j));
            carried += squared_modulus(next[j]);
        }
        square += squared_modulus(entry);
        if (carried <= next_to_nothing * square)
            break;
        scalar *old = v;
        v = next;
        next = old;
    }
    return square;
}

static bool last_row_deflates(const driver *lr) {
    const qd_rows *x = &lr->active.matrix;
    if (lr->hermitian)
        return last_row_square(x, false, lr->negligible, lr->active.work) <= lr->negligible;
    const double enough = out_of_balance * lr->negligible;
    const double row = last_row_square(x, false, enough, lr->active.work);
    const double column = last_row_square(x, true, enough, lr->active.work);
    return row <= enough && column <= enough && sqrt(row) * sqrt(column) <= lr->negligible;
}

/* Selects the block that ends before row `end`, and returns its first row. */
static int64_t select_block(driver *lr, int64_t end) {
    int64_t first = end - 1;
    while (first > 0 && !(lr->coupling[first - 1] <= lr->negligible))
        first--;
    cut_after(&lr->matrix, end - 1);
    if (end - first != lr->active.matrix.n || lr->active.matrix.d != lr->matrix.d + first)
        lr->active.ceiling = INFINITY;
    lr->active.matrix = rows_part(&lr->matrix, first, end);
    lr->active.factors = rows_part(&lr->factors, first, end);
    lr->active.total_shift = lr->total_shift[end - 1];
    return first;
}

static void deflate(driver *lr) {
    qd_active *x = &lr->active;
    const int64_t last = x->matrix.n - 1;
    const scalar value = times_power_of_two(x->total_shift + x->matrix.d[last], lr->exponent);
    if (is_finite(value))
        lr->values[lr->found++] = value;
    x->matrix.n = x->factors.n = last;
    if (last > 0)
        cut_after(&x->matrix, last - 1);
    x->stalled = 0;
    x->ceiling = INFINITY;
}

static bool step(driver *lr) {
    qd_active *x = &lr->active;
    if (x->stalled >= MAX_STALLED || x->steps >= STEPS_PER_VALUE * lr->matrix.n + MAX_STALLED ||
        !(lr->hermitian ? TYPED(qs_qd_shift_definite) : TYPED(qs_qd_shift_general))(x))
        return false;
    QS_DISPATCH(TYPED(qs_qd_backward))
    (&x->factors, lr->hermitian ? BACKWARD_DEFINITE : BACKWARD_BALANCED, &x->matrix, x->work);
    x->stalled++;
    return true;
}

/* Works on the last block before row `end`, until a search for splits or the end of the block. Returns the
 * row from which on everything is finished, or 0 to give up. */
static int64_t work_on_block(driver *lr, int64_t end) {
    qd_active *x = &lr->active;
    const int64_t first = select_block(lr, end);
    for (int steps = 0; x->matrix.n > 0;) {
        if (x->matrix.n == 1 || last_row_deflates(lr)) {
            deflate(lr);
            continue;
        }
        if (steps == qs_qd_rescaling_period(x->matrix.order)) {
            QS_DISPATCH(TYPED(qs_qd_normalise))(&x->matrix, lr->hermitian, lr->coupling + first, x->work);
            for (int64_t k = 0; k < x->matrix.n; k++)
                lr->total_shift[first + k] = x->total_shift;
            break;
        }
        if (!step(lr))
            return 0;
        steps++;
    }
    return first + x->matrix.n;
}

/* Balances the matrix and scales it to a norm near 1, which keeps the drift between rescalings in range. */
static void prepare(driver *lr) {
    const qd_rows *x = &lr->matrix;
    QS_DISPATCH(TYPED(qs_qd_normalise))(x, lr->hermitian, lr->coupling, lr->active.work);
    double size = largest_magnitude(x->n, x->d);
    for (int64_t k = 0; k < x->n; k++)
        size = qs_larger(size, sqrt(lr->coupling[k]));
    lr->active.size = frexp(size, &lr->exponent);
    const double scale = ldexp(1, -lr->exponent);
    for (int64_t k = 0; k < x->n; k++) {
        x->d[k] *= scale;
        lr->coupling[k] = lr->coupling[k] * scale * scale;
    }
    for (int64_t i = 0; i < x->n * x->order; i++) {
        x->p[i] *= scale;
        x->h[i] *= scale;
    }
    lr->negligible =
        (lr->hermitian ? negligible_hermitian : negligible_general) * lr->active.size * lr->active.size;
}

qsep_status TYPED(qs_qd_iterate)(const qsep_matrix *matrix, qsep_complex *values, int64_t *found,
                                 int64_t *steps, qs_progress progress, qsep_error *error) {
    const int64_t n = matrix->size, r = TYPED(qs_qd_row_order)(matrix);
    const int64_t scalars = qs_size_add(qs_size_mul(n, 2 * r * r + 6 * r + 4), qs_qd_workspace(r));
    scalar *storage = qs_alloc_zero(scalars, sizeof *storage), *rest = storage;
    if (!storage)
        return qs_no_memory(error);

    driver lr = {.matrix = {.n = n, .order = r}, .hermitian = matrix->layout.hermitian, .values = values};
    lr.matrix.d = view_take(&rest, n, 1).data;
    lr.matrix.p = view_take(&rest, n, r).data;
    lr.matrix.a = view_take(&rest, n, r * r).data;
    lr.matrix.q = view_take(&rest, n, r).data;
    lr.matrix.g = view_take(&rest, n, r).data;
    lr.matrix.b = view_take(&rest, n, r * r).data;
    lr.matrix.h = view_take(&rest, n, r).data;
    lr.factors = lr.matrix;
    lr.factors.d = view_take(&rest, n, 1).data;
    lr.factors.q = view_take(&rest, n, r).data;
    lr.factors.g = view_take(&rest, n, r).data;
    lr.total_shift = view_take(&rest, n, 1).data;
    lr.coupling = (double *)view_take(&rest, n, 1).data;
    lr.active = (qd_active){.work = rest, .ceiling = INFINITY};
    TYPED(qs_qd_split_blocks)(matrix, &lr.matrix, rest);
    prepare(&lr);

    qsep_status status = QSEP_OK;
    for (int64_t end = n; end > 0 && status == QSEP_OK;) {
        end = work_on_block(&lr, end);
        const double left = (double)end / (double)n;
        status = qs_progress_report(progress, 1 - left * left, error);
    }
    *found = lr.found;
    *steps = lr.active.steps;
    qs_free(storage);
    return status;
}
