/* Elimination in a band of half-width w from both of its ends at once.
 *
 * After t rows, w combinations of them are left, in the unknowns x_{t-w}, ..., x_{t+w-1}. Row t joins them,
 * the one with the largest first entry beside its size becomes the pivot row, and w others remain. In the
 * middle, the combinations from the two ends are a dense system of 2 w rows.
 *
 * For w = 1 there is no division between one row and the next. With the combination alpha x_{t-1} + beta x_t
 * = rho, the row l x_{t-1} + d x_t + u x_{t+1} = b gives
 *
 *     alpha' = alpha d - l beta,        beta' = alpha u,        rho' = alpha b - l rho,
 *
 * up to a factor, whichever is the pivot. A power of two now and then keeps that in range. The pivot row is
 * the combination if |l beta / alpha| is no larger than row t. That bounds the growth in each row by its own
 * size, as Bunch's rule (1974) does.
 *
 * Eliminating twice costs less than storing anything: the way in keeps only its combinations at the start of
 * each stretch of rows, and the way out repeats one stretch at a time, in the cache. A right-hand side of
 * noise rides along. */
#include "block/factor/band/method.h"
#include "block/factor/band/narrow_lanes.h"

#include <string.h>

/* Steps whose tridiagonal rows and pivot rows fit a first-level cache of 32 KB with room to spare. */
enum { STRETCH = 64 / SCALAR_PARTS };

/* Four rows of sizes up to QS_BAND_RANGE, or down to its reciprocal, cannot take the combination out of
 * range. */
enum { RESCALING_PERIOD = 4 };

/* An equation has its two right-hand sides first. Combinations and pivot rows have 2 w entries. */
enum { GIVEN, NOISE, ENTRIES, MAX_LENGTH = ENTRIES + 2 * QS_WIDEST_NARROW + 1 };
typedef quad equation[MAX_LENGTH];

/* A pivot row is divided by its pivot, but for w = 1: there the reciprocal follows it, and nothing waits for
 * that. */
QS_INLINE int64_t pivot_length(int64_t w) {
    return ENTRIES + 2 * w + (w == 1);
}

typedef uint64_t phases __attribute__((vector_size(32), aligned(8)));

/* The noise is a chirp, which holds every frequency. These are the fractions of the golden ratio and of the
 * roots of 2, 3 and 5: no two lanes fall into step. */
static const phases chirp = {0x9e3779b97f4a7c15, 0x6a09e667f3bcc909, 0xbb67ae8584caa73b, 0x3c6ef372fe94f82b};

/* The largest and the least so far, in each lane. A negative pivot sets the sign of `signs`. */
typedef struct {
    real_quad residual, x, b, by_rows, norm, gain, least_row;
    quad_mask exchanged, signs;
} record;

typedef struct {
    narrow_lanes lanes;
    double ratio; /* of an entry to the pivot that it displaces; infinite while the matrix may be definite */
    quad *rows, *pivot_rows;
    record seen;
    quad x[2 * QS_WIDEST_NARROW], noise[2 * QS_WIDEST_NARROW]; /* on the way out, from x_{t-w+1} on */
} sweep;

/* 2^-e for a size in [2^e, 2^(e+1)): its bits are those of 2^1023 less those of 2^e. */
QS_INLINE real_quad leveller(real_quad size) {
    return (real_quad)((quad_mask)real_quad_all(0x1p1023) -
                       ((quad_mask)size & (quad_mask)real_quad_all(INFINITY)));
}

QS_INLINE void exchange_where(quad_mask mask, quad *a, quad *b) {
    const quad kept = *a;
    *a = quad_select(mask, *b, kept);
    *b = quad_select(mask, kept, *b);
}

/* c[1] is the row. It returns the lanes where that is the pivot row. */
QS_INLINE quad_mask step_tridiagonal(equation *c, real_quad size, double ratio, int64_t t, bool keep,
                                     quad *pivot_row) {
    const quad alpha = c[0][ENTRIES], beta = c[0][ENTRIES + 1], l = c[1][ENTRIES];
    quad_mask exchange = {0};
    if (keep) {
        exchange = (quad_mask)(quad_magnitude(l) * quad_magnitude(beta) >
                               quad_magnitude(alpha) * (ratio * (SCALAR_PARTS / QS_EXCHANGE_RATIO) * size));
        pivot_row[GIVEN] = quad_select(exchange, c[1][GIVEN], c[0][GIVEN]);
        pivot_row[NOISE] = quad_select(exchange, c[1][NOISE], c[0][NOISE]);
        pivot_row[ENTRIES] = quad_select(exchange, c[1][ENTRIES + 1], beta);
        pivot_row[ENTRIES + 1] = quad_select(exchange, c[1][ENTRIES + 2], quad_all(0));
        pivot_row[ENTRIES + 2] = quad_reciprocal(quad_select(exchange, l, alpha));
    }
    c[0][GIVEN] = quad_subtract_product(quad_times(alpha, c[1][GIVEN]), l, c[0][GIVEN]);
    c[0][NOISE] = quad_subtract_product(quad_times(alpha, c[1][NOISE]), l, c[0][NOISE]);
    c[0][ENTRIES] = quad_subtract_product(quad_times(alpha, c[1][ENTRIES + 1]), l, beta);
    c[0][ENTRIES + 1] = quad_times(alpha, c[1][ENTRIES + 2]);
    if (t % RESCALING_PERIOD == RESCALING_PERIOD - 1) {
        const real_quad scale =
            leveller(real_quad_max(quad_magnitude(c[0][ENTRIES]), quad_magnitude(c[0][ENTRIES + 1])));
        QS_ALWAYS_UNROLL
        for (int j = 0; j < ENTRIES + 2; j++)
            c[0][j] = quad_scale(c[0][j], scale);
    }
    return exchange;
}

/* c[w] is the row. It returns the lanes where the first combination is not the pivot row. */
QS_INLINE quad_mask step_band(int w, equation *c, real_quad size, double ratio, bool keep, quad *pivot_row) {
    const int length = ENTRIES + 2 * w + 1;
    QS_ALWAYS_UNROLL
    for (int j = 0; j < length; j++)
        c[w][j] = quad_scale(c[w][j], leveller(size));
    quad_mask exchange = {0};
    QS_ALWAYS_UNROLL
    for (int i = 0; i < w; i++) {
        c[i][length - 1] = quad_all(0);
        exchange |= (quad_mask)(quad_magnitude(c[i + 1][ENTRIES]) > ratio * quad_magnitude(c[0][ENTRIES]));
    }
    if (quad_mask_bits(exchange)) {
        QS_ALWAYS_UNROLL
        for (int i = 1; i <= w; i++) {
            const quad_mask larger =
                (quad_mask)(quad_magnitude(c[i][ENTRIES]) > quad_magnitude(c[0][ENTRIES]));
            QS_ALWAYS_UNROLL
            for (int j = 0; j < length; j++)
                exchange_where(larger & exchange, &c[0][j], &c[i][j]);
        }
    }
    const quad inverse = quad_reciprocal(c[0][ENTRIES]);
    quad first[QS_WIDEST_NARROW];
    QS_ALWAYS_UNROLL
    for (int i = 0; i < w; i++)
        first[i] = c[i + 1][ENTRIES];
    QS_ALWAYS_UNROLL
    for (int j = 0; j < length - 1; j++) {
        const int from = j < ENTRIES ? j : j + 1;
        const quad entry = quad_times(c[0][from], inverse);
        if (keep)
            pivot_row[j] = entry;
        QS_ALWAYS_UNROLL
        for (int i = 0; i < w; i++)
            c[i][j] = quad_subtract_product(c[i + 1][from], first[i], entry);
    }
    return exchange;
}

/* Asks for the rows of a later stretch while this one is worked on, a strand at each step. The way out takes
 * each stretch inwards, a zigzag that the processor does not foresee. */
QS_INLINE void prefetch_step(int w, const narrow_lanes *lanes, int64_t t) {
    const strand *s = lanes->strands + (uint64_t)t % (unsigned)(2 * w + 2);
    const int64_t top = t * s->step, bottom = (lanes->last - t) * s->step;
    __builtin_prefetch(s->ahead[0] + top);
    __builtin_prefetch(s->ahead[0] + bottom);
    if (lanes->count > 1) {
        __builtin_prefetch(s->ahead[1] + top);
        __builtin_prefetch(s->ahead[1] + bottom);
    }
}

/* Takes the staged steps from `first` on, from the combinations `from` to `to`. With `keep`, it stores the
 * pivot rows. The stretch from `next` on, unless that is negative, is the next to be staged. */
QS_INLINE void go_in(int w, bool keep, sweep *s, int64_t first, int64_t steps, int64_t next, const quad *from,
                     quad *to) {
    const int length = ENTRIES + 2 * w;
    equation c[QS_WIDEST_NARROW + 1];
    QS_ALWAYS_UNROLL
    for (int e = 0; e < w * length; e++)
        c[e / length][e % length] = from[e];
    const uint64_t start = (uint64_t)first + STRETCH;
    phases rate = chirp * start, phase = chirp * (start * start / 2);
    const double ratio = s->ratio;
    const quad *row = s->rows;
    quad *pivot_rows = s->pivot_rows;
    quad_mask exchanged = s->seen.exchanged, signs = s->seen.signs;
    for (int64_t t = 0; t < steps; t++, row += length, phase += rate, rate += chirp) {
        real_quad size = quad_magnitude(c[w][ENTRIES] = row[1]);
        QS_ALWAYS_UNROLL
        for (int j = 1; j <= 2 * w; j++)
            size += quad_magnitude(c[w][ENTRIES + j] = row[1 + j]);
        /* The phase gives the sign and the mantissa of a number between 1/2 and 1. */
        const phases bits = (phase & ~(phases)real_quad_all(INFINITY)) | (phases)real_quad_all(0.5);
        c[w][NOISE] = quad_real((real_quad)bits * size);
        c[w][GIVEN] = row[0];
        signs |= (quad_mask)quad_real_part(c[0][ENTRIES]);
        quad *pivot_row = pivot_rows + t * pivot_length(w);
        exchanged |= w == 1 ? step_tridiagonal(c, size, ratio, t, keep, pivot_row)
                            : step_band(w, c, size, ratio, keep, pivot_row);
        if (next >= 0)
            prefetch_step(w, &s->lanes, next + t);
    }
    s->seen.exchanged = exchanged;
    s->seen.signs = signs;
    QS_ALWAYS_UNROLL
    for (int e = 0; e < w * length; e++)
        to[e] = c[e / length][e % length];
}

/* The system of the middle, as each end sees it, with rows of one size. */
QS_INLINE void join_ends(int w, const quad *combinations, equation *c) {
    const int length = ENTRIES + 2 * w;
    for (int i = 0; i < w; i++, combinations += length) {
        real_quad size = {0};
        for (int j = ENTRIES; j < length; j++)
            size = real_quad_max(size, quad_magnitude(combinations[j]));
        for (int j = 0; j < length; j++) {
            c[i][j] = quad_scale(combinations[j], leveller(size));
            c[2 * w - 1 - i][j < ENTRIES ? j : length - 1 + ENTRIES - j] = quad_swap_neighbours(c[i][j]);
        }
    }
}

/* Solves that system. Both ends go on from what the top one finds. */
QS_INLINE void meet(int w, sweep *s, const quad *combinations) {
    equation c[2 * QS_WIDEST_NARROW];
    join_ends(w, combinations, c);
    const int rows = 2 * w, length = ENTRIES + rows;
    for (int k = 0; k < rows; k++) {
        quad *pivot = &c[k][ENTRIES + k];
        for (int i = k + 1; i < rows; i++) {
            const quad_mask larger =
                (quad_mask)(quad_magnitude(c[i][ENTRIES + k]) > s->ratio * quad_magnitude(*pivot));
            s->seen.exchanged |= larger;
            for (int j = 0; j < length; j++)
                exchange_where(larger, &c[k][j], &c[i][j]);
        }
        s->seen.signs |= (quad_mask)quad_real_part(*pivot);
        *pivot = quad_reciprocal(*pivot);
        for (int i = k + 1; i < rows; i++) {
            const quad multiplier = quad_times(c[i][ENTRIES + k], *pivot);
            for (int j = 0; j < length; j++)
                c[i][j] = quad_subtract_product(c[i][j], multiplier, c[k][j]);
        }
    }
    for (int side = GIVEN; side <= NOISE; side++) {
        for (int k = rows - 1; k >= 0; k--) {
            c[k][side] = quad_times(c[k][side], c[k][ENTRIES + k]);
            for (int i = 0; i < k; i++)
                c[i][side] = quad_subtract_product(c[i][side], c[i][ENTRIES + k], c[k][side]);
        }
        for (int k = 0; k < rows; k++)
            (side == GIVEN ? s->x : s->noise)[k] = quad_select((quad_mask){-1, 0, -1, 0}, c[k][side],
                                                               quad_swap_neighbours(c[rows - 1 - k][side]));
    }
}

/* Finds the next unknown outwards, and moves the others up behind it. */
QS_INLINE void substitute(int w, const quad *pivot_row, int side, quad *x) {
    quad sum = pivot_row[side];
    QS_ALWAYS_UNROLL
    for (int j = 2 * w - 1; j >= 0; j--) {
        sum = quad_subtract_product(sum, pivot_row[ENTRIES + j], x[j]);
        x[j + 1] = x[j];
    }
    x[0] = w == 1 ? quad_times(sum, pivot_row[ENTRIES + 2]) : sum;
}

QS_INLINE void merge(record *all, const record *part) {
    all->residual = real_quad_max(all->residual, part->residual);
    all->x = real_quad_max(all->x, part->x);
    all->b = real_quad_max(all->b, part->b);
    all->by_rows = real_quad_max(all->by_rows, part->by_rows);
    all->norm = real_quad_max(all->norm, part->norm);
    all->gain = real_quad_max(all->gain, part->gain);
    all->least_row = real_quad_min(all->least_row, part->least_row);
}

/* Substitutes in the same steps, outwards, and measures the residual of each row. */
QS_INLINE void go_out(int w, sweep *s, int64_t first, int64_t steps) {
    const int64_t count = s->lanes.count, n = s->lanes.n, bottom = s->lanes.last - first;
    scalar *const solutions[] = {s->lanes.x[0], s->lanes.x[1]};
    const int length = ENTRIES + 2 * w;
    quad x[2 * QS_WIDEST_NARROW + 1], noise[2 * QS_WIDEST_NARROW + 1], *pivot_rows = s->pivot_rows;
    QS_ALWAYS_UNROLL
    for (int j = 0; j < 2 * w; j++) {
        x[j] = s->x[j];
        noise[j] = s->noise[j];
    }
    record seen = {.least_row = real_quad_all(INFINITY)};
    const quad *rows = s->rows;
    for (int64_t t = steps - 1; t >= 0; t--) {
        const quad *row = rows + t * length;
        substitute(w, pivot_rows + t * pivot_length(w), GIVEN, x);
        substitute(w, pivot_rows + t * pivot_length(w), NOISE, noise);
        quad residual = row[0];
        real_quad terms = quad_magnitude(row[0]) + QS_UNDERFLOW_FLOOR * QS_BAND_RANGE, size = {0};
        QS_ALWAYS_UNROLL
        for (int j = 2 * w; j >= 0; j--) {
            residual = quad_subtract_product(residual, row[1 + j], x[j]);
            terms += quad_magnitude(row[1 + j]) * quad_magnitude(x[j]);
            size += quad_magnitude(row[1 + j]);
        }
        if (__builtin_expect(bottom - t == n, false)) { /* the row of the identity does not count */
            size = QUAD_SHUFFLE(size, size, 0, 0, 2, 2);
            lanes_deliver(solutions, count, 0, 0, x[w]);
        } else {
            lanes_deliver(solutions, count, first + t, bottom - t, x[w]);
        }
        seen.norm = real_quad_max(seen.norm, size);
        seen.least_row = real_quad_min(seen.least_row, size);
        seen.residual = real_quad_max(seen.residual, quad_magnitude(residual));
        seen.by_rows = real_quad_max(seen.by_rows, real_quad_rough_ratio(quad_magnitude(residual), terms));
        seen.x = real_quad_max(seen.x, quad_magnitude(x[w]));
        seen.b = real_quad_max(seen.b, quad_magnitude(row[0]));
        seen.gain = real_quad_max(seen.gain, quad_magnitude(noise[w]));
    }
    merge(&s->seen, &seen);
    QS_ALWAYS_UNROLL
    for (int j = 0; j < 2 * w; j++) {
        s->x[j] = x[j];
        s->noise[j] = noise[j];
    }
}

QS_INLINE bool has_failed(const sweep *s) {
    return s->ratio == INFINITY && quad_mask_bits(s->seen.signs);
}

/* It gives up at the first sign that a matrix without exchanges is not definite. */
QS_INLINE bool attempt(int w, sweep *s, quad *starts) {
    const int64_t length = ENTRIES + 2 * w, size = w * length;
    const int64_t total = (s->lanes.n + 1) / 2, last = (total - 1) / STRETCH;
    s->seen = (record){.least_row = real_quad_all(INFINITY)};
    memset(starts, 0, (size_t)size * sizeof *starts);
    for (int i = 0; i < w; i++)
        starts[i * length + ENTRIES + i] = quad_all(1);
    for (int64_t k = 0; k < last && !has_failed(s); k++) {
        lanes_stage(&s->lanes, k * STRETCH, (k + 1) * STRETCH, s->rows);
        go_in(w, false, s, k * STRETCH, STRETCH, (k + 1) * STRETCH, starts + k * size,
              starts + (k + 1) * size);
    }
    for (int64_t k = last; k >= 0 && !has_failed(s); k--) {
        const int64_t first = k * STRETCH, end = qs_min(first + STRETCH, total);
        lanes_stage(&s->lanes, first, end, s->rows);
        go_in(w, true, s, first, end - first, last ? first - STRETCH : 0, starts + k * size,
              starts + (k + 1) * size);
        if (k == last)
            meet(w, s, starts + (k + 1) * size);
        go_out(w, s, first, end - first);
    }
    return !has_failed(s);
}

QS_INLINE double larger_end(real_quad x, int64_t system) {
    return qs_larger(x[2 * system], x[2 * system + 1]);
}

/* NaN and infinity spread from the middle to the two ends. */
static qs_band_findings findings(const sweep *s, int64_t i) {
    const record *seen = &s->seen;
    const quad ends = quad_add(s->x[0], s->noise[0]);
    const bool finite = is_finite(quad_lane(ends, 2 * i) + quad_lane(ends, 2 * i + 1));
    return (qs_band_findings){{finite ? larger_end(seen->residual, i) : INFINITY, larger_end(seen->x, i),
                               larger_end(seen->b, i), larger_end(seen->by_rows, i)},
                              larger_end(seen->norm, i),
                              -larger_end(-seen->least_row, i),
                              finite ? larger_end(seen->gain, i) : INFINITY,
                              (seen->exchanged[2 * i] | seen->exchanged[2 * i + 1]) != 0,
                              s->ratio == INFINITY,
                              1};
}

/* The kernels have the widths 1, 2 and the widest. */
static int64_t width_of(const qs_band *a) {
    const int64_t w = qs_max(qs_max(a->kl, a->ku), 1);
    return w <= 2 ? w : QS_WIDEST_NARROW;
}

static __attribute__((noinline)) bool attempt_1(sweep *s, quad *starts) {
    return attempt(1, s, starts);
}
static __attribute__((noinline)) bool attempt_2(sweep *s, quad *starts) {
    return QS_WIDEST_NARROW > 2 && attempt(2, s, starts);
}
static __attribute__((noinline)) bool attempt_widest(sweep *s, quad *starts) {
    return attempt(QS_WIDEST_NARROW, s, starts);
}

int64_t QS_KERNEL(TYPED(qs_narrow_workspace))(const qs_band *a) {
    const int64_t w = width_of(a);
    return QUAD * pivot_length(w) * (2 * (int64_t)STRETCH + w * (a->n / 2 / STRETCH + 2));
}

void QS_KERNEL(TYPED(qs_narrow_solve))(int count, qs_narrow_system *systems, scalar *work) {
    const int64_t w = width_of(&systems->a), stretch = STRETCH * pivot_length(w);
    sweep s;
    lanes_start(w, count, systems, systems->a.n <= 2 * (int64_t)STRETCH, &s.lanes);
    s.ratio = systems->a.hermitian ? INFINITY : QS_EXCHANGE_RATIO;
    s.rows = (quad *)work;
    s.pivot_rows = s.rows + stretch;
    while (!(w == 1                  ? attempt_1
             : w == QS_WIDEST_NARROW ? attempt_widest
                                     : attempt_2)(&s, s.pivot_rows + stretch))
        s.ratio = QS_EXCHANGE_RATIO;
    for (int i = 0; i < count; i++) {
        systems[i].found = findings(&s, i);
        for (int64_t j = 0; systems->units && j < systems->a.n; j++)
            systems[i].x[j] *= systems->units[j];
    }
    if (count == 1) { /* its second copy has met other noise */
        systems->found.gain = qs_larger(systems->found.gain, findings(&s, 1).gain);
        systems->found.probes = 2;
    }
}
