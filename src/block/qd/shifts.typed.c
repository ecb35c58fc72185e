/* The shifts of the LR driver, and recovery when one fails. A rejected shift costs only the forward sweep of
 * qds, since the generators of UL are still there. */
#include "block/qd/driver.h"

enum {
    MAX_TRIES = 64,     /* shifts for one step; enough for the moves below to pass the norm */
    MAX_REJECTED = 128, /* more than were accepted; a sound run rejects one in a hundred, and a ring most */
    STALL_PERIOD = 12,  /* steps without a deflation between exceptional shifts, as in the QR algorithm */
    MAX_GROWN = 12      /* steps in a row that the diagonal blocks may stay ruinously large */
};

/* Multiples of the norm. */
static const double growth_limit = 0x1p8;      /* of the pivots: a step may lose eight bits */
static const double ruinous = 0x1p12;          /* errors grow with its square, and take half the digits */
static const double off_breakdown = 0x1p-10;   /* a move that brings the pivots near the growth limit */
static const double definite_margin = 0x1p-51; /* rounding errors in the least eigenvalue */

/* Factors the matrix minus the shift, and adds the shift to the total if the factors can be used. */
static bool try_shift(qd_active *x, scalar shift, double limit) {
    x->pivots = QS_DISPATCH(TYPED(qs_qd_factor))(&x->matrix, shift, limit, &x->factors, x->work);
    x->steps++;
    if (x->pivots.verdict == PIVOTS_USABLE)
        x->total_shift += shift;
    return x->pivots.verdict == PIVOTS_USABLE;
}

/* The shift, rounded so that adding it to the total loses nothing. */
static scalar representable(const qd_active *x, scalar shift) {
    return (x->total_shift + shift) - x->total_shift;
}

/* After a breakdown or growth the shift moves in a random direction, further each time; far enough out, the
 * matrix is dominant. The first shift is moved too, which takes a real matrix off the real axis.
 *
 * A step normally undoes the growth of the one before. Growth that stays has destroyed the eigenvalues. */
bool TYPED(qs_qd_shift_general)(qd_active *x) {
    const qd_iterate *matrix = &x->matrix;
    const double diagonal = largest_magnitude(matrix->blocks * matrix->width * matrix->width, matrix->d);
    x->grown = diagonal > ruinous * x->size ? x->grown + 1 : 0;
    const bool aiming = x->aiming > 0;
    x->aiming -= aiming;
    const scalar wanted = aiming ? x->target - x->total_shift : TYPED(qs_qd_window_shift)(x);
    double distance = x->steps == 0 || (x->stalled + 1) % STALL_PERIOD == 0 ? x->size / 4 : 0;
    for (int tries = 0; tries < MAX_TRIES && x->grown <= MAX_GROWN && x->rejected <= MAX_REJECTED; tries++) {
        const uint64_t index = 2 * (uint64_t)x->steps;
        const scalar direction = make_scalar(qs_noise(index), qs_noise(index + 1));
        const double limit = growth_limit * x->size + 2 * (diagonal + distance);
        if (try_shift(x, representable(x, wanted + distance * direction), limit)) {
            x->rejected -= x->rejected > 0;
            return true;
        }
        x->rejected++;
        distance = qs_larger(4 * distance, off_breakdown * x->size);
    }
    return false;
}

static double least_diagonal_entry(const qd_iterate *x, double least) {
    for (int64_t k = 0; k < x->blocks; k++)
        for (int64_t i = 0; i < x->rows[k]; i++)
            least = -qs_larger(-least, -real_part(*tile_entry(x, x->d, k, i, i)));
    return least;
}

/* Only shifts below the spectrum are taken, so every step is a Cholesky step, and backward stable. Diagonal
 * entries, pivots and failed shifts all bound the least eigenvalue from above. If the window's eigenvalue is
 * not under that ceiling, the least one lies higher up in the matrix, and bisection draws it down. */
bool TYPED(qs_qd_shift_definite)(qd_active *x) {
    const double margin = definite_margin * x->size;
    x->ceiling = least_diagonal_entry(&x->matrix, x->ceiling);
    double shift = real_part(TYPED(qs_qd_window_shift)(x)) - margin;
    if (!(shift < x->ceiling))
        shift = x->ceiling / 2;
    for (int tries = 0; tries < MAX_TRIES; tries++) {
        shift = real_part(representable(x, shift));
        if (try_shift(x, shift, INFINITY)) {
            x->ceiling = fmin(x->ceiling - shift, x->pivots.least);
            return true;
        }
        x->ceiling = fmin(x->ceiling, shift);

        /* Rutishauser: if only the last pivot is negative, adding it to the shift gives a lower bound. */
        const double bound = shift + x->pivots.least - margin;
        if (x->pivots.verdict == PIVOTS_LAST_NEGATIVE && bound > shift / 4 && tries < 2)
            shift = bound;
        else if (shift > margin) /* retreat towards zero, ever faster */
            shift = tries < 4 ? shift / 2 : tries < 8 ? shift / 8 : 0;
        else /* the matrix is indefinite, from the start or by rounding */
            shift = shift * (shift > -x->size / 16 ? 16 : 2) - 17 * margin;
    }
    return false;
}
