/* How many eigenvalues are infinite, and how many are zero.
 *
 * Far from every zero of f, z f'/f is the number of zeros below |z|. It is read on a ladder of moduli that
 * leaves the tropical roots behind. Going up, it settles on the degree of f. If the leading coefficient is
 * singular only to working precision, rounding errors take over higher up, and the count before that holds.
 * Going down, only zeros that are exact are counted, since the iteration finds any others. */
#include "block/eigen/polynomial/solver.h"

#include "zeros/iterates.h"

enum {
    RUNG_BITS = 4,
    RUNGS = 32, /* an eigenvalue beyond 2^128 times what the norms suggest counts as infinite, or as zero */
    LAST_RUNGS = 4, /* a count holds if the noise begins within so many rungs of it */
    AT_ONCE = 8     /* rungs, which most ladders need no more of */
};

/* Of a count from a whole number, and of two evaluations from each other. */
static const double tolerance = 0x1p-5;

typedef struct {
    int64_t count; /* -1 if none holds */
    bool exact;
    double from; /* the first modulus that gave the count */
} plateau;

/* `final` is the count beyond which there can be no other. */
static plateau climb(const qs_frontal *frontal, double start, int direction, int64_t final,
                     qs_aberth_work *work) {
    plateau held = {-1, false, start}, previous = held;
    int held_at = 0;
    qsep_complex points[2 * AT_ONCE], counts[2 * AT_ONCE];
    for (int rung = 0; rung < RUNGS; rung++) {
        const int at = 2 * (rung % AT_ONCE);
        if (at == 0) {
            for (int i = 0; i < 2 * AT_ONCE; i++) /* neighbours differ only in their rounding errors */
                points[i] =
                    ldexp(start, direction * RUNG_BITS * (rung + i / 2)) * (1 + i % 2 * 0x1p-40) * cexp(I);
            qs_log_derivatives(frontal, (int64_t)2 * AT_ONCE, points, 0, counts);
            work->evaluations += (int64_t)2 * AT_ONCE;
        }
        if (!(cabs(counts[at] - counts[at + 1]) < tolerance)) {
            if (held.count >= 0)
                return rung - held_at <= LAST_RUNGS ? held : (plateau){-1, false, start};
            previous.count = -1;
            continue;
        }
        const double whole = round(creal(counts[at]));
        if (!(cabs(counts[at] - whole) < tolerance && whole >= 0 && whole < 0x1p53)) {
            previous.count = -1;
        } else if ((int64_t)whole != previous.count) {
            previous = (plateau){(int64_t)whole, false, cabs(points[at])};
        } else {
            held = previous;
            held_at = rung;
            if ((held.exact = held.count == final || rung == RUNGS - 1))
                return held;
        }
    }
    return (plateau){-1, false, start};
}

/* Below the noise of the zeros that are not exact, each evaluation sees at least those that are. */
static int64_t count_exact_zeros(const qs_frontal *frontal, double start, int64_t least,
                                 qs_aberth_work *work) {
    qsep_complex points[AT_ONCE], counts[AT_ONCE];
    for (int i = 0; i < AT_ONCE; i++)
        points[i] = ldexp(start, -RUNG_BITS * RUNGS) * qs_circle_point(i, AT_ONCE);
    qs_log_derivatives(frontal, AT_ONCE, points, 0, counts);
    work->evaluations += AT_ONCE;
    double fewest = INFINITY;
    for (int i = 0; i < AT_ONCE; i++)
        fewest = fmin(fewest, cabs(counts[i] - round(creal(counts[i]))) < tolerance ? creal(counts[i]) : 0);
    return fewest < 0x1p53 ? qs_max(llround(fewest), least) : least;
}

qs_zero_census qs_count_zeros(const qs_frontal *frontal, qs_aberth_work *work) {
    if (frontal->singular)
        return (qs_zero_census){.degree = -1};
    int64_t low;
    const qs_polynomial p = qs_trimmed(frontal->polynomial, &low);
    const int64_t most = frontal->n * (low + p.degree);
    const plateau up = climb(frontal, 4 * qs_largest_tropical_root(&p), 1, most, work);
    const double small = qs_tropical_root_from(&p, 0).modulus / 4;
    const plateau down = climb(frontal, small, -1, frontal->n * low, work);
    const int64_t at_zero =
        down.exact ? down.count : count_exact_zeros(frontal, small, frontal->n * low, work);
    return (qs_zero_census){up.count <= most && at_zero <= up.count ? up.count : -1, at_zero, up.exact,
                            down.from, up.from};
}
