/* Growing and shrinking the front, for blocks of any size. */
#define QS_RUNTIME_SIZES
#include "block/factor/ulv/front.h"
#include "block/factor/ulv/reflect.h"
#include "dense/small.h"

/* to = from for dense views, however they are laid out. */
QS_INLINE void copy_dense(view to, view from) {
    if (to.rows < to.columns && to.row_step != 1) {
        to = view_transpose(to);
        from = view_transpose(from);
    }
    for (int64_t j = 0; j < to.columns; j++)
        for (int64_t i = 0; i < to.rows; i++)
            *view_at(to, i, j) =
                QS_COMPLEX && from.conjugated ? conjugate(*view_at(from, i, j)) : *view_at(from, i, j);
}

/* next = x transition, for a compact transition. Those of bands and sparse matrices are zeros and ones. If it
 * is diagonal, `next` may be x. */
QS_INLINE void multiply_compact(view next, view x, view transition) {
    for (int64_t j = 0; j < next.columns; j++) {
        scalar *column = view_at(next, 0, j);
        bool started = false;
        for (int64_t l = view_first_row(transition, j); l < view_end_row(transition, j); l++) {
            const scalar weight = view_get(transition, l, j), *from = view_at(x, 0, l);
            if (weight == 0)
                continue;
            if (started)
                small_axpy(x.rows, column, column, from, weight);
            else if (weight != 1 || from != column)
                small_scale(x.rows, column, from, weight);
            started = true;
        }
        for (int64_t i = 0; !started && i < x.rows; i++)
            column[i] = 0;
    }
}

/* x = [x transition; below] */
QS_INLINE void advance(qs_front *front, view *x, view transition, view below) {
    const bool in_place = transition.width == 0;
    const view next =
        view_strided(in_place ? x->data : front->spare, x->rows + below.rows, below.columns, x->column_step);
    if (transition.width == VIEW_DENSE)
        view_product(view_part(next, 0, 0, x->rows, next.columns), *x, transition);
    else
        multiply_compact(next, *x, transition);
    copy_dense(view_part(next, x->rows, 0, below.rows, next.columns), below);
    if (!in_place)
        front->spare = x->data;
    *x = next;
}

void QS_KERNEL(TYPED(qs_front_add))(qs_front *front, const qs_block *block) {
    const int64_t old = front->d.rows, m = block->m;
    const view d = front->d = view_part(front->d, 0, 0, old + m, old + m);
    const view left_adjoint = view_of(front->rows, old, m);
    view_product(left_adjoint, front->q_adjoint, view_adjoint(block->p));
    copy_dense(view_part(d, old, 0, m, old), view_adjoint(left_adjoint));
    view_product(view_part(d, 0, old, old, m), front->g, block->h);
    copy_dense(view_part(d, old, old, m, m), block->d);
    advance(front, &front->g, block->b, block->g);
    advance(front, &front->q_adjoint, view_adjoint(block->a), view_adjoint(block->q));
}

/* Moves reflector j out of a reduced x, and returns its end. */
static scalar *pack_reflector(view x, const scalar *tau, int64_t j, scalar *record) {
    *record++ = tau[j];
    for (int64_t i = j + 1; i < x.rows; i++) {
        *record++ = *view_at(x, i, j);
        *view_at(x, i, j) = 0;
    }
    return record;
}

void QS_KERNEL(TYPED(qs_front_eliminate))(qs_front *front, int64_t kept, scalar *record) {
    const int64_t size = front->d.rows, upper = front->g.columns, lower = front->q_adjoint.columns;
    const int64_t eliminated = size - kept;

    /* [G D] = U [R, D_kept; 0, D_free]; D_free goes first in D. */
    view x = view_transpose(view_of(front->rows, upper + size, size));
    copy_dense(view_part(x, 0, 0, size, upper), front->g);
    copy_dense(view_part(x, 0, upper, size, size), front->d);
    QS_DISPATCH(TYPED(qs_reduce))(&x, kept, front->tau, front->work);
    for (int64_t j = 0; j < kept; j++)
        record = pack_reflector(x, front->tau, j, record);
    front->g.rows = kept;
    copy_dense(front->g, x);
    copy_dense(view_part(front->d, 0, 0, eliminated, size), view_part(x, kept, upper, eliminated, size));
    copy_dense(view_part(front->d, eliminated, 0, kept, size), view_part(x, 0, upper, kept, size));

    /* [D; Q]^H = W [L^H; 0, D^H Q^H], with the new D and Q in the corner. */
    x = view_transpose(view_of(front->rows, size + lower, size));
    copy_dense(view_part(x, 0, 0, size, size), view_adjoint(front->d));
    copy_dense(view_part(x, 0, size, size, lower), front->q_adjoint);
    QS_DISPATCH(TYPED(qs_reduce))(&x, eliminated, front->tau, front->work);
    for (int64_t j = 0; j < eliminated; j++) {
        record = pack_reflector(x, front->tau, j, record);
        for (int64_t i = j; i < x.columns; i++)
            *record++ = conjugate(*view_at(x, j, i));
    }
    front->d.rows = front->d.columns = front->q_adjoint.rows = kept;
    copy_dense(front->d, view_adjoint(view_part(x, eliminated, eliminated, kept, kept)));
    copy_dense(front->q_adjoint, view_part(x, eliminated, size, kept, lower));
}
