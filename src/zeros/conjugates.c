/* The zeros of a real f are symmetric about the real axis. Each value is matched with the one nearest to its
 * conjugate, and a value that is its own best match is real. */
#include "zeros/iterates.h"

/* An imaginary part below this fraction of the real part is lost in its rounding. */
static const double REAL_ENOUGH = QS_ROUNDOFF / 2;
/* Partners that agree to this fraction of their imaginary parts need no search for better ones. */
static const double SURE_MATCH = 0x1p-30;

/* A confirmation holds only for the very point that was confirmed. */
static uint8_t state_after_move(uint8_t state, double distance) {
    return state == ZERO_CONFIRMED && distance > 0 ? ZERO_CONVERGED : state;
}

/* Makes values i and i + 1 a pair. The more accurate one decides; the pair is as good as the worse. */
static void join(qs_zeros zeros, int64_t i) {
    const double apart = qs_extent(zeros.values[i] - conj(zeros.values[i + 1]));
    const qsep_complex value = zeros.values[i + (zeros.errors[i + 1] < zeros.errors[i])];
    zeros.values[i] = qs_complex(creal(value), fabs(cimag(value)));
    zeros.values[i + 1] = conj(zeros.values[i]);
    zeros.errors[i] = zeros.errors[i + 1] = qs_larger(zeros.errors[i], zeros.errors[i + 1]) + apart;
    const uint8_t lower = zeros.states[i + (zeros.states[i + 1] < zeros.states[i])];
    zeros.states[i] = zeros.states[i + 1] = state_after_move(lower, apart);
}

static void make_real(qs_zeros zeros, int64_t i) {
    zeros.errors[i] += fabs(cimag(zeros.values[i]));
    zeros.states[i] = state_after_move(zeros.states[i], fabs(cimag(zeros.values[i])));
    zeros.values[i] = creal(zeros.values[i]);
}

/* Moves the exact pairs and the values that are real to the last bits to the front; returns their number. */
static int64_t settle_obvious(qs_zeros zeros) {
    int64_t settled = 0;
    for (int64_t i = 0; i < zeros.count; i++) {
        if (qs_starts_pair(zeros, i)) {
            qs_exchange_zeros(zeros, settled, i++);
            qs_exchange_zeros(zeros, settled + 1, i);
            join(zeros, settled);
            settled += 2;
        } else if (fabs(cimag(zeros.values[i])) <= REAL_ENOUGH * fabs(creal(zeros.values[i]))) {
            make_real(zeros, i);
            qs_exchange_zeros(zeros, settled++, i);
        }
    }
    return settled;
}

/* The value from `first` on that is nearest to the conjugate of value i, which may be that value itself. */
static int64_t best_partner(qs_zeros zeros, int64_t first, int64_t i, double *distance) {
    const qsep_complex target = conj(zeros.values[i]);
    int64_t best = i;
    double nearest = 2 * fabs(cimag(target));
    for (int64_t j = first; j < zeros.count; j++) {
        if (fabs(creal(zeros.values[j]) - creal(target)) < nearest &&
            fabs(cimag(zeros.values[j]) - cimag(target)) < nearest) {
            nearest = qs_extent(zeros.values[j] - target);
            best = j;
        }
    }
    *distance = nearest;
    return best;
}

void qs_pair_conjugates(qs_zeros zeros) {
    for (int64_t first = settle_obvious(zeros); first < zeros.count;) {
        /* Follow best partners until two agree, so that a stray value cannot break up a good pair. */
        double distance, back;
        int64_t i = first, j = best_partner(zeros, first, i, &distance);
        while (j != i && distance > SURE_MATCH * fabs(cimag(zeros.values[i]))) {
            const int64_t next = best_partner(zeros, first, j, &back);
            if (back >= distance)
                break;
            i = j;
            j = next;
            distance = back;
        }
        qs_exchange_zeros(zeros, first, i);
        if (j == i) {
            make_real(zeros, first++);
        } else {
            qs_exchange_zeros(zeros, first + 1, j == first ? i : j);
            join(zeros, first);
            first += 2;
        }
    }
}
