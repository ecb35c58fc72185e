/* The body of the kernels of rows.h. */
#ifndef QS_BLOCK_INVERSE_ROW_H
#define QS_BLOCK_INVERSE_ROW_H

#include "block/inverse/rows.h"

/* The generators of a row, with q~ for q and g^ for g. A band has no a and b. */
typedef struct {
    const scalar *p, *a, *q, *g, *b, *h;
} row_generators;

/* Z and Z a; Z q~, g^ Z, g^ Z a and h^. */
typedef struct {
    scalar *z, *za, *zq, *gz, *gza, *h;
} row_state;

/* Z moves down its diagonal, and takes a new first row and column. */
QS_INLINE scalar band_row(int64_t r, row_generators x, scalar inverse_pivot, row_state s) {
    QS_UNROLL
    for (int64_t i = 0; i < r; i++) {
        scalar zq = times(s.z[i + (r - 1) * r], x.q[r - 1]), gz = times(x.g[r - 1], s.z[r - 1 + i * r]);
        QS_UNROLL
        for (int64_t j = r - 2; j >= 0; j--) {
            zq += times(s.z[i + j * r], x.q[j]);
            gz += times(x.g[j], s.z[j + i * r]);
        }
        s.zq[i] = zq;
        s.gz[i] = gz;
    }
    scalar diagonal = inverse_pivot;
    QS_UNROLL
    for (int64_t j = r - 1; j >= 0; j--) {
        diagonal += times(x.g[j], s.zq[j]);
        s.gza[j] = j > 0 ? s.gz[j - 1] : 0;
        QS_UNROLL
        for (int64_t i = r - 1; i > 0; i--)
            s.z[i + j * r] = j > 0 ? s.z[i - 1 + (j - 1) * r] : -s.zq[i - 1];
        s.z[j * r] = j > 0 ? -s.gza[j] : diagonal;
    }
    QS_UNROLL
    for (int64_t i = 0; i < r; i++)
        s.h[i] = s.z[i];
    return diagonal;
}

/* One step; it returns X_kk. */
QS_INLINE scalar inverse_row(rows_form form, int64_t r, row_generators x, scalar inverse_pivot, row_state s) {
    if (form == ROWS_BAND)
        return band_row(r, x, inverse_pivot, s);
    small_gemv(r, r, s.zq, PRODUCT_SET, s.z, x.q);
    const scalar diagonal = inverse_pivot + small_dot(r, x.g, s.zq);
    if (form == ROWS_DIAGONAL) {
        small_combine(r, s.h, x.b, s.zq, -1, x.h, diagonal);
    } else {
        small_scale(r, s.h, x.h, diagonal);
        small_gemv(r, r, s.h, PRODUCT_SUBTRACT, x.b, s.zq);
        QS_UNROLL
        for (int64_t j = 0; j < r; j++)
            small_gemv(r, r, s.za + j * r, PRODUCT_SET, s.z, x.a + j * r);
    }
    QS_UNROLL
    for (int64_t j = 0; j < r; j++) {
        scalar *column = s.z + j * r;
        if (form == ROWS_DIAGONAL) {
            s.gza[j] = times(small_dot(r, x.g, column), x.a[j]);
            small_combine(r, column, x.b, column, x.a[j], x.h, -s.gza[j]);
        } else {
            s.gza[j] = small_dot(r, x.g, s.za + j * r);
            small_gemv(r, r, column, PRODUCT_SET, x.b, s.za + j * r);
            small_axpy(r, column, column, x.h, -s.gza[j]);
        }
        small_axpy(r, column, column, s.h, x.p[j]);
    }
    return diagonal;
}

QS_INLINE scalar transition_entry(rows_form form, int64_t r, const scalar *t, int64_t i, int64_t j,
                                  int shift) {
    return form == ROWS_DENSE ? t[i + j * r] : form == ROWS_BAND ? j - i == shift : i == j ? t[i] : 0;
}

/* Generator k of the inverse. */
QS_INLINE void write_row(rows_form form, int64_t r, row_generators x, scalar diagonal, row_state s,
                         const qsep_matrix *inverse, int64_t k) {
    scalar *out[GENERATORS];
    for (qs_generator_name name = GEN_D; name < GENERATORS; name++)
        out[name] = generator_at(inverse, name, k);
    *out[GEN_D] = diagonal;
    for (int64_t j = 0; j < r; j++) {
        out[GEN_P][j] = times(diagonal, x.p[j]) - s.gza[j];
        out[GEN_Q][j] = -x.q[j];
        for (int64_t i = 0; i < r; i++)
            out[GEN_A][i + j * r] = transition_entry(form, r, x.a, i, j, 1) - times(x.q[i], x.p[j]);
        if (inverse->layout.hermitian)
            continue;
        out[GEN_G][j] = -x.g[j];
        out[GEN_H][j] = s.h[j];
        for (int64_t i = 0; i < r; i++)
            out[GEN_B][i + j * r] = transition_entry(form, r, x.b, i, j, -1) - times(x.h[i], x.g[j]);
    }
}

/* Each `reach` is the largest magnitude that its component of a state has in the later rows, or columns. This
 * bounds the entries that `in` leads to. */
QS_INLINE double reach_of(int64_t r, const double *reach, const scalar *in) {
    double sum = reach[0] * magnitude(in[0]);
    QS_UNROLL
    for (int64_t i = 1; i < r; i++)
        sum += reach[i] * magnitude(in[i]);
    return sum;
}

QS_INLINE void extend_reach(int64_t r, double *reach, const scalar *transition, const scalar *out) {
    QS_UNROLL
    for (int64_t i = 0; i < r; i++)
        reach[i] = qs_larger(reach[i] * modulus(transition[i]), magnitude(out[i]));
}

/* The whole sweep. `z` holds Z and has room for another; `vectors` has room for ROWS_VECTORS, and `reaches`
 * for two. Only with `writes` may the target be a matrix. */
QS_INLINE void inverse_rows(rows_form form, int64_t r, bool writes, const qsep_factor *factor,
                            inverse_target *target, scalar *z, scalar *vectors, double *reaches) {
    const qsep_matrix *factors = factor->factors;
    const bool mirrored = factors->layout.hermitian, real_diagonal = factor->matrix->layout.hermitian;
    const row_state s = {z, z + r * r, vectors, vectors + r, vectors + 2 * r, vectors + 3 * r};
    scalar *g = vectors + 4 * r, *b = vectors + 5 * r, *h = vectors + 6 * r, *values = target->values;
    cursor from[GENERATORS];
    QS_ALWAYS_UNROLL
    for (int name = GEN_D; name < GENERATORS; name++) {
        const int stored = mirrored && name >= GEN_G ? GEN_G + GEN_Q - name : name;
        from[name] = cursor_at(factors, (qs_generator_name)stored, factors->size - 2, false);
    }
    padded transitions[2];
    for (int side = 0; form == ROWS_DENSE && side < 2; side++)
        TYPED(qs_padded_open)(factors, QSEP_NO_TRANSPOSE, side ? GEN_B : GEN_A, r, transitions + side);
    double largest_inverse = target->inverse_pivot, largest_product = target->product;
    const bool bounds_growth = form == ROWS_DIAGONAL && !mirrored;
    double *down = reaches, *right = reaches + r, growth = 0;
    QS_UNROLL
    for (int64_t i = 0; i < r; i++) {
        down[i] = magnitude(generator_at(factors, GEN_P, factors->size - 1)[i]);
        right[i] = mirrored ? 0 : magnitude(generator_at(factors, GEN_H, factors->size - 1)[i]);
    }
    for (int64_t k = factors->size - 2; k > 0; k--) {
        const scalar inverse_pivot = reciprocal(*cursor_next(from + GEN_D));
        row_generators x = {cursor_next(from + GEN_P), cursor_next(from + GEN_A),
                            cursor_next(from + GEN_Q), g,
                            cursor_next(from + GEN_B), cursor_next(from + GEN_H)};
        const scalar *g_tilde = cursor_next(from + GEN_G);
        if (mirrored) {
            small_copy(r, g, small_conjugates(r, g_tilde, g));
            x.b = form == ROWS_DIAGONAL ? small_conjugates(r, x.b, b) : NULL;
            x.h = small_conjugates(r, x.h, h);
        } else {
            small_scale(r, g, g_tilde, inverse_pivot);
        }
        if (bounds_growth) {
            growth = qs_larger(growth, reach_of(r, down, x.q) * reach_of(r, right, g_tilde));
            extend_reach(r, down, x.a, x.p);
            extend_reach(r, right, x.b, x.h);
        }
        if (form == ROWS_DENSE) {
            x.a = padded_block(transitions, k - 1);
            x.b = padded_block(transitions + 1, k - 1);
        }
        scalar diagonal = inverse_row(form, r, x, inverse_pivot, s);
        diagonal = real_diagonal ? real_part(diagonal) : diagonal;
        double product = 0;
        QS_UNROLL
        for (int64_t i = 0; i < r; i++)
            product += magnitude(times(g[i], s.zq[i]));
        largest_product = qs_larger(largest_product, product);
        largest_inverse = qs_larger(largest_inverse, magnitude(inverse_pivot));
        if (writes && target->inverse)
            write_row(form, r, x, diagonal, s, target->inverse, k);
        else
            values[k] = diagonal;
    }
    target->inverse_pivot = largest_inverse;
    target->product = largest_product;
    if (bounds_growth)
        target->growth =
            qs_larger(growth, reach_of(r, down, from[GEN_Q].at) * reach_of(r, right, from[GEN_G].at));
}

#endif
