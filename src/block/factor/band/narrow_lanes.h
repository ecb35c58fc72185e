/* The rows of one or two narrow systems in the lanes of a quad. Step t has row t of a system in an even lane,
 * and row last - t, read from right to left, in the next. With an odd n, row `last` is one of the identity.
 * A single system stands in the upper lanes again. */
#ifndef QS_BLOCK_FACTOR_BAND_NARROW_LANES_H
#define QS_BLOCK_FACTOR_BAND_NARROW_LANES_H

#include "block/factor/band/narrow.h"

/* A diagonal or a right-hand side. Its entry in row i >= first is data[system][(i - first) * step]. */
typedef struct {
    const scalar *data[NARROW_SYSTEMS], *ahead[NARROW_SYSTEMS]; /* the second is only prefetched */
    int64_t first, end, step;
    double imaginary; /* the factor of the imaginary parts */
} strand;

/* A row as it is staged: b, and then the 2 w + 1 entries. */
enum { MAX_STRANDS = 2 * QS_WIDEST_NARROW + 2 };

typedef struct {
    strand strands[MAX_STRANDS];
    scalar *x[NARROW_SYSTEMS];
    const double *units;
    int64_t count, n, last, w;
} narrow_lanes;

static inline strand diagonal_strand(const qs_band *const *a, int64_t offset) {
    static const scalar zero = 0;
    const int64_t n = a[0]->n;
    if (-offset > a[0]->kl || offset > a[0]->ku)
        return (strand){.data = {&zero, &zero}, .end = n, .imaginary = 1};
    strand s = {.first = qs_max(-offset, 0), .end = n - qs_max(offset, 0)};
    for (int i = 0; i < NARROW_SYSTEMS; i++) {
        const qs_band_part *part = offset < 0 ? &a[i]->q : offset > 0 ? &a[i]->g : &a[i]->d;
        s.data[i] = band_address(*part, 0, qs_max(-offset - 1, 0), qs_max(offset - 1, 0));
        s.step = part->block_step;
        s.imaginary = offset == 0 && a[i]->hermitian ? 0 : part->conjugated ? -1 : 1;
    }
    return s;
}

/* Systems that are `staged_whole` have nothing left to prefetch but the next two of their batch. */
QS_INLINE void lanes_start(int64_t w, int count, const qs_narrow_system *systems, bool staged_whole,
                           narrow_lanes *s) {
    const qs_narrow_system *other = systems + count - 1;
    const qs_band *const a[] = {&systems->a, &other->a};
    s->x[0] = systems->x;
    s->x[1] = other->x;
    s->units = systems->units;
    s->count = count;
    s->n = a[0]->n;
    s->last = (s->n + 1) / 2 * 2 - 1;
    s->w = w;
    s->strands[0] = (strand){.data = {systems->b, other->b}, .end = s->n, .step = 1, .imaginary = 1};
    for (int64_t offset = -w; offset <= w; offset++)
        s->strands[1 + w + offset] = diagonal_strand(a, offset);
    for (strand *x = s->strands; x < s->strands + 2 * w + 2; x++)
        for (int i = 0; i < NARROW_SYSTEMS; i++)
            x->ahead[i] = x->data[i] + (staged_whole ? NARROW_SYSTEMS * (x->data[1] - x->data[0]) : 0);
}

QS_INLINE scalar strand_entry(const strand *s, int system, int64_t row, scalar outside) {
    if (row < s->first || row >= s->end)
        return outside;
    const scalar entry = s->data[system][(row - s->first) * s->step];
    return make_scalar(real_part(entry), s->imaginary * imaginary_part(entry));
}

QS_INLINE void stage_strand(int count, const strand *top, const strand *bottom, int64_t top_row,
                            int64_t bottom_row, int64_t steps, int64_t apart, quad *to) {
    const scalar *const down[] = {top->data[0], top->data[1]}, *const up[] = {bottom->data[0],
                                                                              bottom->data[1]};
    const real_quad imaginary = {top->imaginary, bottom->imaginary, top->imaginary, bottom->imaginary};
    const int64_t down_step = top->step, up_step = bottom->step;
    int64_t i = (top_row - top->first) * down_step, j = (bottom_row - bottom->first) * up_step;
#pragma GCC unroll 4
    for (int64_t t = 0; t < steps; t++, to += apart, i += down_step, j -= up_step)
        *to = quad_scale_imaginary(count == 1 ? quad_alternate(down[0][i], up[0][j])
                                              : quad_of(down[0][i], up[0][j], down[1][i], up[1][j]),
                                   imaginary);
}

static void scale_staged(const narrow_lanes *s, int64_t first, int64_t end, quad *rows) {
    const int64_t w = s->w;
    for (int64_t offset = -w; offset <= w; offset++) {
        const double *down = s->units + offset, *up = s->units + s->last - offset;
        quad *entry = rows + 1 + w + offset;
        for (int64_t t = first; t < end; t++, entry += 2 * w + 2)
            *entry = quad_scale(*entry, (real_quad){down[t], up[-t], down[t], up[-t]});
    }
}

/* Copies the rows of the steps first <= t < end. Only the first w + 1 steps reach outside the matrix. */
static void lanes_stage(const narrow_lanes *s, int64_t first, int64_t end, quad *rows) {
    const int64_t length = 2 * s->w + 2, inner = qs_min(qs_max(first, s->w + s->n % 2), end);
    for (int64_t e = 0; e < length; e++) {
        const strand *top = s->strands + e, *bottom = s->strands + (e ? length - e : 0);
        const scalar identity = e == s->w + 1;
        quad *to = rows + e;
        for (int64_t t = first; t < inner; t++, to += length)
            *to = quad_of(strand_entry(top, 0, t, 0), strand_entry(bottom, 0, s->last - t, identity),
                          strand_entry(top, 1, t, 0), strand_entry(bottom, 1, s->last - t, identity));
        if (s->count == 1)
            stage_strand(1, top, bottom, inner, s->last - inner, end - inner, length, to);
        else
            stage_strand(NARROW_SYSTEMS, top, bottom, inner, s->last - inner, end - inner, length, to);
    }
    if (s->units)
        scale_staged(s, first, end, rows);
}

/* Writes the unknowns of step t. */
QS_INLINE void lanes_deliver(scalar *const *x, int64_t count, int64_t top, int64_t bottom, quad unknowns) {
    x[0][bottom] = quad_lane(unknowns, 1);
    x[0][top] = quad_lane(unknowns, 0);
    if (count > 1) {
        x[1][bottom] = quad_lane(unknowns, 3);
        x[1][top] = quad_lane(unknowns, 2);
    }
}

#endif
