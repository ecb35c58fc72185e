/* The fused solve for a real tridiagonal matrix. Elimination waits on one division for each row, so here it
 * starts from both ends, in the two lanes of a register, and meets in the middle row. As in fused.kernel.c,
 * noise rides along and no pivot is checked.
 *
 * Eliminating twice costs less than storing the multipliers: the way in keeps only its state at the start of
 * each stretch of rows, and the way out repeats one stretch at a time, in the cache. */
#define QS_COMPLEX 0
#include "block/factor/lu/lu.h"
#include "core/lanes.h"

typedef double pair __attribute__((vector_size(16), aligned(8), may_alias));
typedef int64_t pair_bits __attribute__((vector_size(16)));
typedef uint32_t phases __attribute__((vector_size(8)));
typedef int32_t signed_phases __attribute__((vector_size(8)));

typedef struct {
    int64_t n;
    const double *d, *q, *g, *b; /* q_k is entry (k + 1, k), and g_k is entry (k, k + 1) */
} tridiagonal;

/* Pairs of rows whose multipliers and inputs fit a second-level cache of 256 KB. */
enum { STRETCH = 2048 };

/* What elimination has left for the next row inwards. */
typedef struct {
    pair corner, inverse, z, w;
    phases phase, rate; /* the noise is a sawtooth chirp, which holds every frequency */
} front;

/* The largest probe, and the sign bits of the pivots. */
typedef struct {
    pair growth;
    pair_bits signs;
} record;

QS_INLINE pair larger_size(pair largest, pair x) {
    const pair_bits size = (pair_bits)x & INT64_MAX, more = (pair_bits)((pair)size > largest);
    return (pair)((size & more) | ((pair_bits)largest & ~more));
}

/* A row's entry towards the middle, its right-hand side and its noise, each over its pivot. */
typedef struct {
    pair along, z, w;
} reduced_row;

/* Eliminates a row at each end. `across` is the mirror image of `along`. `seen` may be NULL. */
QS_INLINE reduced_row eliminate(front *f, pair d, pair along, pair across, pair b, record *seen) {
    const pair pivot = d - f->corner * f->inverse, inverse = 1 / pivot;
    const pair w = __builtin_convertvector((signed_phases)f->phase, pair) * 0x1p-31 - f->w;
    const reduced_row row = {along * inverse, (b - f->z) * inverse, w * inverse};
    *f = (front){along * across,     inverse,
                 across * row.z,     across * row.w,
                 f->phase + f->rate, f->rate + (phases){0x9e3779b9, 0x6a09e667}};
    if (seen)
        *seen = (record){larger_size(seen->growth, w), seen->signs | (pair_bits)pivot};
    return row;
}

/* Row i from the top goes with this row from the bottom, which is n for a partner that row 0 lacks. */
QS_INLINE int64_t partner(tridiagonal a, int64_t i) {
    return a.n / 2 * 2 - i;
}

/* The rows first <= i < end and their partners. Either `rows` or `seen` is NULL. */
QS_INLINE front go_in(tridiagonal a, front f, int64_t first, int64_t end, reduced_row *restrict rows,
                      record *restrict seen) {
    int64_t i = first;
    if (partner(a, i) == a.n) { /* a row of the identity stands in */
        const reduced_row row =
            eliminate(&f, (pair){a.d[0], 1}, (pair){a.g[0], 0}, (pair){a.q[0], 0}, (pair){a.b[0], 0}, seen);
        if (!seen)
            *rows = row;
        i++;
    }
    for (int64_t j = partner(a, i); i < end; i++, j--) {
        const reduced_row row = eliminate(&f, (pair){a.d[i], a.d[j]}, (pair){a.g[i], a.q[j - 1]},
                                          (pair){a.q[i], a.g[j - 1]}, (pair){a.b[i], a.b[j]}, seen);
        if (!seen)
            rows[i - first] = row;
    }
    return f;
}

/* Substitutes in the same rows, outwards from `inner`, whose z and w hold the solutions one row further in.
 */
static reduced_row go_out(tridiagonal a, reduced_row inner, int64_t first, int64_t end,
                          const reduced_row *rows, double *restrict x, pair *gain) {
    pair largest = *gain;
    for (int64_t i = end - 1, j = partner(a, i); i >= first; i--, j++) {
        const reduced_row *row = rows + (i - first);
        inner.z = row->z - row->along * inner.z;
        inner.w = row->w - row->along * inner.w;
        x[i] = inner.z[0];
        if (j == a.n)
            inner.w[1] = 0;
        else
            x[j] = inner.z[1];
        largest = larger_size(largest, inner.w);
    }
    *gain = largest;
    return inner;
}

QS_INLINE void note(qs_fused_result *result, double residual, double x, double b) {
    result->residual = qs_larger(result->residual, fabs(residual));
    result->x = qs_larger(result->x, fabs(x));
    result->b = qs_larger(result->b, fabs(b));
}

/* The residuals of the rows k <= i < end, which have two neighbours each. */
static void measure(tridiagonal a, const double *x, int64_t k, int64_t end, qs_fused_result *result) {
    lanes residual = {0}, size = {0}, given = {0};
    for (; k + QS_LANES <= end; k += QS_LANES) {
        const lanes b = lanes_load(a.b + k), here = lanes_load(x + k);
        residual = lanes_max(residual, lanes_abs(b - lanes_load(a.d + k) * here -
                                                 lanes_load(a.q + k - 1) * lanes_load(x + k - 1) -
                                                 lanes_load(a.g + k) * lanes_load(x + k + 1)));
        size = lanes_max(size, lanes_abs(here));
        given = lanes_max(given, lanes_abs(b));
    }
    for (int i = 0; i < QS_LANES; i++)
        note(result, residual[i], size[i], given[i]);
    for (; k < end; k++)
        note(result, a.b[k] - a.d[k] * x[k] - a.q[k - 1] * x[k - 1] - a.g[k] * x[k + 1], x[k], a.b[k]);
}

int64_t QS_KERNEL(qs_lu_twisted_workspace)(int64_t n) {
    return (qs_min(n / 2, STRETCH) * (int64_t)sizeof(reduced_row) +
            (n / 2 / STRETCH + 1) * (int64_t)sizeof(front)) /
           (int64_t)sizeof(double);
}

qs_fused_result QS_KERNEL(qs_lu_twisted)(const qsep_matrix *matrix, const double *b, double *x,
                                         double *work) {
    const qs_generator *all = matrix->generators;
    const int64_t n = matrix->size, middle = n / 2, stretches = (middle + STRETCH - 1) / STRETCH;
    const tridiagonal a = {n, all[GEN_D].data, all[GEN_Q].data,
                           all[matrix->layout.hermitian ? GEN_Q : GEN_G].data, b};
    reduced_row *rows = (reduced_row *)work;
    front *starts = (front *)(rows + qs_min(middle, STRETCH)),
          f = {.phase = {0x3c6ef372, 0xa54ff53a}, .rate = {0x510e527f, 0x9b05688c}};
    record seen = {{0}, {0}};
    for (int64_t s = 0; s < stretches; s++) {
        starts[s] = f;
        f = go_in(a, f, s * STRETCH, qs_min((s + 1) * STRETCH, middle), NULL, &seen);
    }

    const pair lost = f.corner * f.inverse;
    const double pivot = a.d[middle] - lost[0] - lost[1], noise = 0.7 - f.w[0] - f.w[1];
    x[middle] = (b[middle] - f.z[0] - f.z[1]) / pivot;
    reduced_row inner = {.z = {x[middle], x[middle]}, .w = {noise / pivot, noise / pivot}};
    pair gain = larger_size((pair){0}, inner.w);
    qs_fused_result result = {.growth = qs_larger(qs_larger(seen.growth[0], seen.growth[1]), fabs(noise)),
                              .positive = (seen.signs[0] | seen.signs[1]) >= 0 && pivot > 0};
    for (int64_t s = stretches - 1; s >= 0; s--) {
        const int64_t first = s * STRETCH, end = qs_min(first + STRETCH, middle);
        go_in(a, starts[s], first, end, rows, NULL);
        inner = go_out(a, inner, first, end, rows, x, &gain);
        measure(a, x, first + 1, end + 1, &result);
        measure(a, x, partner(a, end), qs_min(partner(a, first), n - 1), &result);
    }
    note(&result, b[0] - a.d[0] * x[0] - a.g[0] * x[1], x[0], b[0]);
    note(&result, b[n - 1] - a.d[n - 1] * x[n - 1] - a.q[n - 2] * x[n - 2], x[n - 1], b[n - 1]);
    result.x = isfinite(x[0] + x[n - 1]) ? result.x : INFINITY;
    result.gain = isfinite(inner.w[0] + inner.w[1]) ? qs_larger(gain[0], gain[1]) : INFINITY;
    return result;
}
