/* A first shift at which the LU factorization exists and serves well.
 *
 * Zero is best if its factors have little growth, since the iteration then finds the smallest eigenvalues
 * first and to their own relative accuracy. A larger shift has less growth, but swamps the eigenvalues that
 * are much smaller than it; the last pivot then tends to -shift. The first loss falls with |shift| and the
 * second rises, so a search on log |shift| finds where they meet. Growth of the order of n is
 * usual among dense eigenvalues and counts for nothing: a shift far from them, where there is none, would
 * let the far entries of U underflow. */
#include "scalar/hessenberg/iteration.h"

/* Ten doublings take log2 |shift| to the end of the range of double, and thirty bisections follow. */
enum { SEARCH_STEPS = 40, LARGEST_LOG = 1000 };

/* Keeps the product of the two losses finite. */
static const double largest_swamping = 1e100;

/* Heuristics: the growth that is usual for n rows, and the factors over it that are not worth a search, or
 * end one. */
static double usual_growth(double n) {
    return 4 + n + n * n / 4096;
}
static const double tolerated = 8, good_enough = 4;

typedef struct {
    double growth, swamping;
} losses;

static losses try_shift(generators x, scalar shift, bool rescale, generators factors, qs_dqds_work work) {
    qs_generators_copy(factors, x);
    const double growth = qs_scaled_lu(factors, shift, rescale, work);
    const double swamping = qs_larger(1, magnitude(shift) / magnitude(factors.d[x.n - 1] + shift));
    return (losses){growth, isfinite(growth) ? fmin(swamping, largest_swamping) : 1};
}

bool qs_first_factors(generators x, bool paper, generators factors, scalar *shift, qs_dqds_work work) {
    if (*shift != 0 && isfinite(try_shift(x, *shift, true, factors, work).growth))
        return true;
    *shift = 0;
    if (paper && isfinite(try_shift(x, 0, false, factors, work).growth))
        return true;
    double least = try_shift(x, 0, true, factors, work).growth;
    const double n = (double)x.n, usual = usual_growth(n);
    if (least <= tolerated * usual)
        return true;

    /* A direction with no symmetry, away from the real axis. */
    const scalar direction = qs_complex(0.28, 0.96);
    double low = -INFINITY, high = INFINITY, at = 0;
    for (int i = 0; i < SEARCH_STEPS && (high - low) * n > 1; i++) {
        const scalar trial = exp2(at) * direction;
        const losses loss = try_shift(x, trial, true, factors, work);
        const double product = qs_larger(loss.growth, usual) * loss.swamping;
        const bool too_small = loss.growth > usual * loss.swamping;
        if (product < least || (isfinite(product) && product == least && !too_small)) {
            least = product;
            *shift = trial;
        }
        if (loss.growth > usual / tolerated && product < good_enough * usual)
            break;
        *(too_small ? &low : &high) = at;
        if (isfinite(high - low))
            at = (low + high) / 2;
        else if (fabs(at) < LARGEST_LOG)
            at = (too_small ? 1 : -1) * fmin(2 * fabs(at) + 1, LARGEST_LOG);
        else
            break;
    }
    return isfinite(try_shift(x, *shift, true, factors, work).growth);
}
