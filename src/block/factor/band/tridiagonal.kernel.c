/* Elimination in a tridiagonal matrix from both ends, with no division between one row and the next.
 *
 * After t rows, one combination of them is left: alpha x_{t-1} + beta x_t = rho. Row t, which reads
 * l x_{t-1} + d x_t + u x_{t+1} = b, turns it into
 *
 *     alpha' = alpha d - l beta,        beta' = alpha u,        rho' = alpha b - l rho.
 *
 * Whichever of the two rows is the pivot, that is the same combination up to a factor, so the way in decides
 * nothing. A power of two now and then keeps it in range. The way out takes x_{t-1} from the combination if
 * |l beta / alpha| is no larger than row t, and else from row t. That bounds the growth in each row by its
 * own size, as Bunch's rule (1974) does.
 *
 * Eliminating twice costs less than storing anything: the way in keeps only its state at the start of each
 * stretch of rows, and the way out repeats one stretch at a time, in the cache. A right-hand side of noise
 * rides along. */
#include "block/factor/band/tridiagonal.h"

/* Steps whose rows and pivot rows fit a first-level cache of 32 KB with room to spare. */
enum { STRETCH = 64 / SCALAR_PARTS };

/* Four rows of sizes up to QS_BAND_RANGE, or down to its reciprocal, cannot take the combination out of
 * range. */
enum { RESCALING_PERIOD = 4 };

typedef uint64_t phases __attribute__((vector_size(32), aligned(8)));

/* The fractions of the golden ratio and of the roots of 2, 3 and 5: no two lanes fall into step. */
static const phases chirp = {0x9e3779b97f4a7c15, 0x6a09e667f3bcc909, 0xbb67ae8584caa73b, 0x3c6ef372fe94f82b};

/* Lanes 0 and 2 come from the top of a system, and lanes 1 and 3 from its bottom, where l and u change
 * places. */
typedef struct {
    quad l, d, u, b;
} row;

typedef struct {
    quad alpha, beta, rho, noise;
    phases phase, rate; /* the noise is a chirp, which holds every frequency */
} combination;

/* Row t, and the pivot row as x_{t-1} = rho - first x_t - second x_{t+1}. */
typedef struct {
    row given;
    quad rho, noise, first, second;
} step;

/* The entry of row i at this offset from the diagonal. */
QS_INLINE scalar entry(const qs_band *a, int64_t i, int offset, bool at_edge) {
    if (at_edge && (i >= a->n || i + offset < 0 || i + offset >= a->n))
        return offset == 0;
    if (offset == 0)
        return QS_COMPLEX && a->hermitian ? real_part(a->d.data[i * a->d.block_step])
                                          : band_read(a->d, a->d.data + i * a->d.block_step);
    return offset < 0 ? band_read(a->q, a->q.data + (i - 1) * a->q.block_step)
                      : band_read(a->g, a->g.data + i * a->g.block_step);
}

/* One system has its two ends in the upper lanes again, where they meet other noise. */
QS_INLINE quad entries(int count, const qs_band *a, int64_t top, int64_t bottom, int offset, bool at_edge) {
    const scalar first = entry(a, top, offset, at_edge), second = entry(a, bottom, -offset, at_edge);
    return count == 1 ? quad_of(first, second, first, second)
                      : quad_of(first, second, entry(a + 1, top, offset, at_edge),
                                entry(a + 1, bottom, -offset, at_edge));
}

/* The systems, as the compiler can keep them in registers. */
typedef struct {
    qs_band a[TRIDIAGONAL_SYSTEMS];
    const scalar *b[TRIDIAGONAL_SYSTEMS];
    scalar *x[TRIDIAGONAL_SYSTEMS];
    int64_t n,
        last; /* step t has the rows t and last - t; with an odd n, row `last` is one of the identity */
} systems_view;

QS_INLINE row fetch(int count, const systems_view *s, int64_t t, bool at_edge) {
    const int64_t bottom = s->last - t;
    const bool beyond = at_edge && bottom >= s->n;
    const scalar *b = s->b[0], *other = s->b[count - 1];
    return (row){entries(count, s->a, t, bottom, -1, at_edge), entries(count, s->a, t, bottom, 0, at_edge),
                 entries(count, s->a, t, bottom, 1, at_edge),
                 quad_of(b[t], beyond ? 0 : b[bottom], other[t], beyond ? 0 : other[bottom])};
}

/* Only the first two steps reach outside the matrix. */
static __attribute__((noinline)) void fetch_at_edge(const systems_view *s, int64_t t, row *edge) {
    *edge = fetch(TRIDIAGONAL_SYSTEMS, s, t, true);
}

QS_INLINE real_quad size_of(row r) {
    return quad_magnitude(r.l) + quad_magnitude(r.d) + quad_magnitude(r.u);
}

/* The phase gives the sign and the mantissa of a number between 1/2 and 1. */
QS_INLINE quad noise_for(const combination *c, real_quad size) {
    const phases bits = (c->phase & ~(phases)real_quad_all(INFINITY)) | (phases)real_quad_all(0.5);
    return quad_real((real_quad)bits * size);
}

QS_INLINE combination advance(combination c, row r, quad noise, int64_t t) {
    c = (combination){quad_subtract_product(quad_times(c.alpha, r.d), r.l, c.beta),
                      quad_times(c.alpha, r.u),
                      quad_subtract_product(quad_times(c.alpha, r.b), r.l, c.rho),
                      quad_subtract_product(quad_times(c.alpha, noise), r.l, c.noise),
                      c.phase + c.rate,
                      c.rate + chirp};
    if (t % RESCALING_PERIOD != RESCALING_PERIOD - 1)
        return c;
    /* The bits of 2^-e are those of 2^1023 less those of 2^e. */
    const quad_mask exponent = (quad_mask)real_quad_max(quad_magnitude(c.alpha), quad_magnitude(c.beta)) &
                               (quad_mask)real_quad_all(INFINITY);
    const real_quad scale = (real_quad)((quad_mask)real_quad_all(0x1p1023) - exponent);
    return (combination){quad_scale(c.alpha, scale),
                         quad_scale(c.beta, scale),
                         quad_scale(c.rho, scale),
                         quad_scale(c.noise, scale),
                         c.phase,
                         c.rate};
}

/* The largest and the least so far, in each lane. */
typedef struct {
    real_quad residual, x, b, by_rows, norm, gain, least_row;
    quad_mask exchanged, signs;
} record;

/* Steps first <= t < end. With `steps` it keeps what the way out needs. */
QS_INLINE combination go_in(int count, const systems_view *s, const row *edge, combination c, int64_t first,
                            int64_t end, step *steps, record *seen) {
    real_quad norm = seen->norm, least_row = seen->least_row;
    quad_mask exchanged = seen->exchanged, signs = seen->signs;
    for (int64_t t = first; t < end; t++) {
        const row r = __builtin_expect(t < 2, false) ? edge[t] : fetch(count, s, t, false);
        const real_quad size = size_of(r);
        const quad noise = noise_for(&c, size);
        if (steps) {
            const quad_mask exchange = (quad_mask)(quad_magnitude(r.l) * quad_magnitude(c.beta) >
                                                   SCALAR_PARTS * quad_magnitude(c.alpha) * size);
            const quad inverse = quad_reciprocal(quad_select(exchange, r.l, c.alpha));
            steps[t - first] = (step){r, quad_times(quad_select(exchange, r.b, c.rho), inverse),
                                      quad_times(quad_select(exchange, noise, c.noise), inverse),
                                      quad_times(quad_select(exchange, r.d, c.beta), inverse),
                                      quad_select(exchange, quad_times(r.u, inverse), quad_all(0))};
            const real_quad real_size =
                t == 0 && s->last == s->n ? QUAD_SHUFFLE(size, size, 0, 0, 2, 2) : size;
            norm = real_quad_max(norm, real_size);
            least_row = real_quad_min(least_row, real_size);
            exchanged |= exchange;
            signs |= (quad_mask)quad_real_part(c.alpha);
        }
        c = advance(c, r, noise, t);
    }
    seen->norm = norm;
    seen->least_row = least_row;
    seen->exchanged = exchanged;
    seen->signs = signs;
    return c;
}

/* x_t and x_{t+1}, and the same for the noise. */
typedef struct {
    quad x, next, w, next_w;
} unknowns;

/* The two combinations that meet in the middle are a system of two rows. */
static void solve_middle(scalar alpha, scalar beta, scalar other_alpha, scalar other_beta, quad rho,
                         int64_t lane, quad *x, quad *next) {
    const scalar first = quad_lane(rho, lane), second = quad_lane(rho, lane + 1);
    const scalar diagonal = times(alpha, other_alpha), across = times(beta, other_beta);
    const scalar lower =
        times(times(alpha, second) - times(other_beta, first), reciprocal(diagonal - across));
    const scalar upper = magnitude(diagonal) >= magnitude(across)
                             ? times(first - times(beta, lower), reciprocal(alpha))
                             : times(second - times(other_alpha, lower), reciprocal(other_beta));
    quad_put(x, lane, upper);
    quad_put(x, lane + 1, lower);
    quad_put(next, lane, lower);
    quad_put(next, lane + 1, upper);
}

static unknowns meet(const combination *c, record *seen) {
    unknowns v;
    for (int64_t lane = 0; lane < QUAD; lane += 2) {
        const scalar alpha = quad_lane(c->alpha, lane), beta = quad_lane(c->beta, lane),
                     other_alpha = quad_lane(c->alpha, lane + 1), other_beta = quad_lane(c->beta, lane + 1);
        solve_middle(alpha, beta, other_alpha, other_beta, c->rho, lane, &v.x, &v.next);
        solve_middle(alpha, beta, other_alpha, other_beta, c->noise, lane, &v.w, &v.next_w);
        if (!(real_part(alpha) > 0 && real_part(times(alpha, other_alpha) - times(beta, other_beta)) > 0 &&
              real_part(other_alpha) > 0))
            seen->signs[lane] = -1;
        seen->exchanged[lane] |= -(int64_t)(magnitude(times(alpha, other_alpha)) * SCALAR_PARTS <
                                            magnitude(times(beta, other_beta)));
    }
    return v;
}

/* Substitutes in the same steps, outwards, and measures the residual of each row. */
QS_INLINE unknowns go_out(int count, const systems_view *s, unknowns v, int64_t first, int64_t end,
                          const step *steps, record *kept) {
    record seen = *kept;
    for (int64_t t = end - 1; t >= first; t--) {
        const step *here = steps + (t - first);
        const row *r = &here->given;
        const quad x =
            quad_subtract_product(quad_subtract_product(here->rho, here->second, v.next), here->first, v.x);
        const quad w = quad_subtract_product(quad_subtract_product(here->noise, here->second, v.next_w),
                                             here->first, v.w);
        const real_quad residual = quad_magnitude(quad_subtract_product(
            quad_subtract_product(quad_subtract_product(r->b, r->u, v.next), r->d, v.x), r->l, x));
        const real_quad size = quad_magnitude(r->b) + QS_UNDERFLOW_FLOOR * QS_BAND_RANGE +
                               quad_magnitude(quad_times(r->u, v.next)) +
                               quad_magnitude(quad_times(r->d, v.x)) + quad_magnitude(quad_times(r->l, x));
        seen.residual = real_quad_max(seen.residual, residual);
        seen.by_rows = real_quad_max(seen.by_rows, residual / size);
        seen.x = real_quad_max(seen.x, quad_magnitude(v.x));
        seen.b = real_quad_max(seen.b, quad_magnitude(r->b));
        seen.gain = real_quad_max(seen.gain, quad_magnitude(v.w));
        QS_ALWAYS_UNROLL
        for (int64_t i = 0; i < count; i++) {
            s->x[i][t] = quad_lane(v.x, 2 * i);
            if (s->last - t < s->n)
                s->x[i][s->last - t] = quad_lane(v.x, 2 * i + 1);
        }
        v = (unknowns){x, v.x, w, v.w};
    }
    *kept = seen;
    return v;
}

QS_INLINE double larger_end(real_quad x, int64_t system) {
    return qs_larger(x[2 * system], x[2 * system + 1]);
}

/* NaN and infinity spread from the middle to the two ends. */
static qs_band_findings findings(const record *seen, const unknowns *ends, int64_t i) {
    const bool finite = is_finite(quad_lane(ends->next, 2 * i) + quad_lane(ends->next, 2 * i + 1) +
                                  quad_lane(ends->next_w, 2 * i) + quad_lane(ends->next_w, 2 * i + 1));
    return (qs_band_findings){{finite ? larger_end(seen->residual, i) : INFINITY, larger_end(seen->x, i),
                               larger_end(seen->b, i), larger_end(seen->by_rows, i)},
                              larger_end(seen->norm, i),
                              -larger_end(-seen->least_row, i),
                              finite ? larger_end(seen->gain, i) : INFINITY,
                              (seen->exchanged[2 * i] | seen->exchanged[2 * i + 1]) != 0,
                              (seen->signs[2 * i] | seen->signs[2 * i + 1]) >= 0,
                              1};
}

QS_INLINE void prefetch_rows(const scalar *data, int64_t stride, int64_t first) {
    enum { LINE = 64 / sizeof(scalar) };
    const int64_t apart = qs_max(LINE / qs_max(qs_max(stride, -stride), 1), 1);
    for (int64_t i = first; i < first + STRETCH; i += apart)
        __builtin_prefetch(data + i * stride);
}

/* The way out takes each stretch inwards, a zigzag that the processor does not foresee. */
QS_INLINE void prefetch_stretch(int count, const systems_view *s, int64_t first) {
    for (int i = 0; i < 2 * count; i++) {
        const qs_band *a = s->a + i / 2;
        const int64_t top = i % 2 ? s->last - first - STRETCH : first;
        prefetch_rows(a->d.data, a->d.block_step, top);
        prefetch_rows(a->q.data, a->q.block_step, top);
        prefetch_rows(a->g.data, a->g.block_step, top);
        prefetch_rows(s->b[i / 2], 1, top);
    }
}

QS_INLINE void solve(int count, const systems_view *shared, qs_tridiagonal_system *systems, scalar *work) {
    systems_view s = *shared;
    for (int i = 1; i < count; i++) { /* they have one layout, which saves registers */
        const qs_band other = s.a[i];
        s.a[i] = s.a[0];
        s.a[i].d.data = other.d.data;
        s.a[i].q.data = other.q.data;
        s.a[i].g.data = other.g.data;
    }
    const int64_t total = (s.n + 1) / 2, stretches = (total + STRETCH - 1) / STRETCH;
    step *steps = (step *)work;
    combination *starts = (combination *)(steps + STRETCH);
    row edge[2];
    for (int64_t t = 0; t < qs_min(total, 2); t++)
        fetch_at_edge(shared, t, edge + t);
    record seen = {.least_row = real_quad_all(INFINITY)};
    starts[0] = (combination){.alpha = quad_all(1), .phase = chirp << 7, .rate = chirp << 3};
    for (int64_t k = 1; k < stretches; k++)
        starts[k] = go_in(count, &s, edge, starts[k - 1], (k - 1) * STRETCH, k * STRETCH, NULL, &seen);
    unknowns v = {.x = quad_all(0)};
    for (int64_t k = stretches - 1; k >= 0; k--) {
        const int64_t first = k * STRETCH, end = qs_min(first + STRETCH, total);
        if (k > 1)
            prefetch_stretch(count, &s, first - STRETCH);
        const combination last = go_in(count, &s, edge, starts[k], first, end, steps, &seen);
        if (k == stretches - 1)
            v = meet(&last, &seen);
        v = go_out(count, &s, v, first, end, steps, &seen);
    }
    for (int i = 0; i < count; i++)
        systems[i].found = findings(&seen, &v, i);
    if (count == 1) {
        systems->found.gain = qs_larger(systems->found.gain, findings(&seen, &v, 1).gain);
        systems->found.probes = 2;
    }
}

int64_t QS_KERNEL(TYPED(qs_tridiagonal_workspace))(int64_t n) {
    return (int64_t)((STRETCH * sizeof(step) + (size_t)(n / 2 / STRETCH + 2) * sizeof(combination)) /
                     sizeof(scalar));
}

void QS_KERNEL(TYPED(qs_tridiagonal_solve))(int count, qs_tridiagonal_system *systems, scalar *work) {
    static const scalar zero = 0;
    systems_view s = {.n = systems->a.n, .last = (systems->a.n + 1) / 2 * 2 - 1};
    for (int i = 0; i < TRIDIAGONAL_SYSTEMS; i++) {
        const qs_tridiagonal_system *system = systems + (i < count ? i : 0);
        s.a[i] = system->a;
        s.a[i].q = system->a.kl ? system->a.q : (qs_band_part){.data = &zero};
        s.a[i].g = system->a.ku ? system->a.g : (qs_band_part){.data = &zero};
        s.b[i] = system->b;
        s.x[i] = system->x;
    }
    if (count == 1)
        solve(1, &s, systems, work);
    else
        solve(TRIDIAGONAL_SYSTEMS, &s, systems, work);
}
