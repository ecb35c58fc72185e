/* The shifts of the LR driver, and recovery when one fails. A rejected shift costs only the forward sweep of
 * qds, since the generators of UL are still there. */
#include "block/qd/driver.h"

enum {
    MAX_TRIES = 64, /* shifts for one step; enough for the moves below to pass the norm */
    MIN_WINDOW = 8, /* rows; it grows with the matrix, so that it stays cheap beside a sweep */
    ROWS_PER_WINDOW_ROW = 16,
    MAX_WINDOW = 48,
    MAX_SECANT_STEPS = 10, /* a secant iteration that needs more is not converging */
    STALL_PERIOD = 12,     /* steps without a deflation between exceptional shifts, as in the QR algorithm */
    GROWTH_LIMIT = 256,    /* of the pivots, relative to the norm: a step may lose eight bits */
    MAX_GROWN = 12         /* steps in a row that the diagonal may stay near that limit */
};

/* Multiples of the norm. */
static const double secant_tolerance = 0x1p-30; /* the step after it reaches working precision */
static const double off_eigenvalue = 0x1p-50;   /* a move that just leaves an exact eigenvalue */
static const double off_breakdown = 0x1p-10;    /* one that brings the pivots near the growth limit */
static const double definite_margin = 0x1p-51;  /* rounding errors in the least eigenvalue */

/* Factors the rows from `first` on. Returns the row whose pivot failed, or n. */
static int64_t factor_from(const qd_active *x, int64_t first, qd_forward_kind kind, scalar shift) {
    const int64_t n = x->matrix.n;
    const qd_rows in = rows_part(&x->matrix, first, n), out = rows_part(&x->factors, first, n);
    return first + QS_DISPATCH(TYPED(qs_qd_forward))(&in, kind, shift, &out, x->work);
}

/* The shift, rounded so that adding it to the total loses nothing. */
static scalar representable(const qd_active *x, scalar shift) {
    return (x->total_shift + shift) - x->total_shift;
}

/* The eigenvalue of the last 2 x 2 block that is nearer to its last entry. */
static scalar wilkinson_shift(const qd_rows *x) {
    const int64_t r = x->order, last = x->n - 1;
    scalar below = 0, above = 0;
    for (int64_t i = 0; i < r; i++) {
        below += x->p[last * r + i] * x->q[(last - 1) * r + i];
        above += x->g[(last - 1) * r + i] * x->h[last * r + i];
    }
    const scalar half = (x->d[last - 1] - x->d[last]) / 2, product = below * above;
    const qsep_complex square_root = csqrt(half * half + product);
    const scalar root = make_scalar(creal(square_root), cimag(square_root));
    const scalar sum = real_part(half * conjugate(root)) < 0 ? half - root : half + root;
    return sum == 0 ? x->d[last] : x->d[last] - product / sum;
}

/* An eigenvalue of a trailing window: a zero of its last pivot, by the secant method from Wilkinson's shift.
 * The eigenvector that is about to deflate lies mostly in the window, so this saves a third of the steps. */
static scalar window_shift(const qd_active *x) {
    const int64_t n = x->matrix.n,
                  first = n - qs_min(n, qs_min(MIN_WINDOW + n / ROWS_PER_WINDOW_ROW, MAX_WINDOW));
    scalar z = wilkinson_shift(&x->matrix), best = z, old_z = 0, old_pivot = 0;
    double least = INFINITY;
    for (int i = 0; i < MAX_SECANT_STEPS && factor_from(x, first, FORWARD_GENERAL, z) >= n - 1; i++) {
        const scalar pivot = x->factors.d[n - 1];
        const scalar change = i == 0 ? pivot : pivot * (z - old_z) / (old_pivot - pivot);
        if (!is_finite(change))
            break;
        if (magnitude(change) <= secant_tolerance * x->size)
            return z + change;
        if (magnitude(pivot) < least) {
            least = magnitude(pivot);
            best = z;
        }
        old_z = z;
        old_pivot = pivot;
        z += change;
    }
    return best;
}

/* After a breakdown or growth the shift moves in a random direction, further each time; far enough out, the
 * matrix is dominant. The first shift is moved too, which takes a real matrix off the real axis.
 *
 * A step normally undoes the growth of the one before. Growth that stays has destroyed the eigenvalues. */
bool TYPED(qs_qd_shift_general)(qd_active *x) {
    const int64_t n = x->matrix.n;
    const double diagonal = largest_magnitude(n, x->matrix.d), limit = GROWTH_LIMIT * x->size + 2 * diagonal;
    x->grown = 4 * diagonal > GROWTH_LIMIT * x->size ? x->grown + 1 : 0;
    const scalar wanted = window_shift(x);
    double distance = x->steps == 0 || (x->stalled + 1) % STALL_PERIOD == 0 ? x->size / 4 : 0;
    for (int tries = 0; tries < MAX_TRIES && x->grown <= MAX_GROWN; tries++) {
        const uint64_t index = 2 * (uint64_t)x->steps++;
        const scalar direction = make_scalar(qs_noise(index), qs_noise(index + 1));
        const scalar shift = representable(x, wanted + distance * direction);
        const int64_t failed = factor_from(x, 0, FORWARD_GENERAL, shift);
        if (failed == n && largest_magnitude(n, x->factors.d) <= limit) {
            x->total_shift += shift;
            return true;
        }
        const bool is_eigenvalue = failed == n - 1 && x->factors.d[failed] == 0;
        distance = qs_larger(4 * distance, (is_eigenvalue ? off_eigenvalue : off_breakdown) * x->size);
    }
    return false;
}

static double least_real_part(int64_t count, const scalar *x, double least) {
    for (int64_t i = 0; i < count; i++)
        least = real_part(x[i]) < least ? real_part(x[i]) : least;
    return least;
}

/* Only shifts below the spectrum are taken, so every step is a Cholesky step, and backward stable. Diagonal
 * entries, pivots and failed shifts all bound the least eigenvalue from above. If the window's eigenvalue is
 * not under that ceiling, the least one lies higher up in the matrix, and bisection draws it down. */
bool TYPED(qs_qd_shift_definite)(qd_active *x) {
    const int64_t n = x->matrix.n;
    const double margin = definite_margin * x->size;
    x->ceiling = least_real_part(n, x->matrix.d, x->ceiling);
    double shift = real_part(window_shift(x)) - margin;
    if (!(shift < x->ceiling))
        shift = x->ceiling / 2;
    for (int tries = 0; tries < MAX_TRIES; tries++) {
        shift = real_part(representable(x, shift));
        const int64_t failed = factor_from(x, 0, FORWARD_DEFINITE, shift);
        x->steps++;
        if (failed == n) {
            x->total_shift += shift;
            x->ceiling = least_real_part(n, x->factors.d, x->ceiling - shift);
            return true;
        }
        x->ceiling = fmin(x->ceiling, shift);

        /* Rutishauser: if only the last pivot is negative, adding it to the shift gives a lower bound. */
        const double bound = shift + real_part(x->factors.d[failed]) - margin;
        if (failed == n - 1 && bound > shift / 4 && tries < 2)
            shift = bound;
        else if (shift > margin) /* retreat towards zero, ever faster */
            shift = tries < 4 ? shift / 2 : tries < 8 ? shift / 8 : 0;
        else /* the matrix is indefinite, from the start or by rounding */
            shift = shift * (shift > -x->size / 16 ? 16 : 2) - 17 * margin;
    }
    return false;
}
