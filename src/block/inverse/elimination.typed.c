/* The inverse X from the factors of Algorithm 1, in one sweep from the last block. The state Z is the
 * trailing part of X between the generators that lead into it, [h, b h, ...] X [p; p a; ...]. With g^ = d~^-1
 * g~, which is q~^H for Cholesky,
 *
 *     X_kk = d~^-1 + g^ Z q~        p^ = X_kk p - g^ Z a        h^ = h X_kk - b Z q~
 *     Z   <- b Z a - h g^ Z a + h^ p
 *
 * and X has the generators (X_kk, p^, a - q~ p, -q~, -g^, b - h g^, h^). */
#include "block/inverse/rows.h"
#include "block/matrix/block.h"
#include "dense/lu.h"

enum { ARRAYS = 4 + ROWS_VECTORS };

typedef struct {
    const qsep_factor *factor;
    inverse_target *target;
    scalar *work; /* ARRAYS arrays of `length`; the first is Z */
    int64_t length;
    int32_t *no_exchanges;
} sweep;

static view array(const sweep *s, int index, int64_t rows, int64_t columns) {
    return view_of(s->work + index * s->length, rows, columns);
}

static void copy_negated(view to, view from) {
    for (int64_t j = 0; j < to.columns; j++)
        for (int64_t i = 0; i < to.rows; i++)
            *view_at(to, i, j) = -view_get(from, i, j);
}

static void note_terms(inverse_target *target, view inverse_pivot, view g, view zq) {
    target->inverse_pivot =
        qs_larger(target->inverse_pivot, largest_magnitude(g.rows * g.rows, inverse_pivot.data));
    for (int64_t i = 0; i < g.rows; i++) {
        double sum = 0;
        for (int64_t l = 0; l < g.columns; l++)
            sum += magnitude(*view_at(g, i, l)) * magnitude(*view_at(zq, l, i));
        target->product = qs_larger(target->product, sum);
    }
}

static void write_generators(qsep_matrix *inverse, int64_t k, const qs_block *x, view diagonal, view gza,
                             view g, view h) {
    const qs_block out = block_at(inverse, k);
    view_copy(out.d, diagonal);
    view_product(out.p, diagonal, x->p);
    for (int64_t i = 0; i < gza.rows * gza.columns; i++)
        out.p.data[i] -= gza.data[i];
    view_copy(out.a, x->a);
    view_subtract_product(out.a, x->q, x->p);
    copy_negated(out.q, x->q);
    if (inverse->layout.hermitian)
        return;
    copy_negated(out.g, g);
    view_copy(out.b, x->b);
    view_subtract_product(out.b, x->h, g);
    view_copy(out.h, h);
}

void TYPED(qs_inverse_put)(const inverse_target *target, const qsep_matrix *matrix, int64_t k, view block) {
    const int64_t m = block.rows, start = qs_sizes_at(matrix, k).start;
    if (target->blocks)
        view_copy(
            view_of(target->values + (matrix->start ? matrix->generators[GEN_D].offset[k] : start * m), m, m),
            block);
    for (int64_t i = 0; !target->blocks && i < m; i++)
        target->values[start + i] = *view_at(block, i, i);
}

static void step(const sweep *s, int64_t k) {
    const qsep_factor *factor = s->factor;
    const qs_block x = block_at(factor->factors, k);
    const int64_t m = x.m, upper = x.g.columns, lower = x.p.columns;
    const view z = array(s, 0, upper, x.q.rows), diagonal = array(s, 1, m, m), g = array(s, 2, m, upper);
    const view zq = array(s, 3, upper, m), za = array(s, 4, upper, lower), gza = array(s, 5, m, lower);
    const view h = array(s, 6, x.h.rows, m), next = array(s, 0, x.h.rows, lower);
    const bool is_lu = factor->method->name == QSEP_SOLVE_LU;
    const int32_t *pivots = is_lu && factor->pivots ? factor->pivots + x.start : s->no_exchanges;

    view_set_diagonal(diagonal, 1);
    block_solve_right(x.d.data, pivots, diagonal);
    view_copy(g, x.g);
    if (is_lu)
        block_solve(x.d.data, pivots, false, g);
    view_product(zq, z, x.q);
    note_terms(s->target, diagonal, g, zq);
    view_add_product(diagonal, g, zq);

    view_product(h, x.h, diagonal);
    view_subtract_product(h, x.b, zq);
    view_product(za, z, x.a);
    view_product(gza, g, za);
    view_product(next, x.b, za);
    view_subtract_product(next, x.h, gza);
    view_add_product(next, h, x.p);

    if (factor->matrix->layout.hermitian)
        view_mirror_lower(diagonal);
    if (s->target->inverse)
        write_generators(s->target->inverse, k, &x, diagonal, gza, g, h);
    else
        TYPED(qs_inverse_put)(s->target, factor->matrix, k, diagonal);
}

qsep_status TYPED(qs_inverse_of_factors)(const qsep_factor *factor, bool tuned, inverse_target *target,
                                         qsep_error *error) {
    const int64_t widest = qs_widest(factor->factors), last = factor->factors->layout.blocks - 1;
    const int64_t length = widest * widest;
    sweep s = {factor, target, qs_alloc(ARRAYS * length, sizeof(scalar)), length,
               qs_alloc(widest, sizeof(int32_t))};
    const bool allocated = s.work && s.no_exchanges;
    for (int32_t i = 0; allocated && i < widest; i++)
        s.no_exchanges[i] = i + 1;
    for (int64_t k = last; allocated && k >= 0; k--) {
        step(&s, k);
        if (k == last && tuned && inverse_takes_rows(factor->factors)) {
            if (!QS_DISPATCH(TYPED(qs_inverse_fixed))(factor, target, s.work))
                QS_DISPATCH(TYPED(qs_inverse_rows))(factor, target, s.work);
            k = 1;
        }
    }
    qs_free(s.work);
    qs_free(s.no_exchanges);
    return allocated ? QSEP_OK : qs_no_memory(error);
}
