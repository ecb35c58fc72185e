/* Growing and shrinking the front, for blocks of any size. */
#define QS_RUNTIME_SIZES
#include "block/factor/ulv/front.h"
#include "block/factor/ulv/reflect.h"

/* x = [x transition; below] */
static void advance(qs_front *front, view *x, view transition, view below) {
    const view next = view_strided(front->spare, x->rows + below.rows, below.columns, x->column_step);
    view_product(view_part(next, 0, 0, x->rows, next.columns), *x, transition);
    view_copy(view_part(next, x->rows, 0, below.rows, next.columns), below);
    front->spare = x->data;
    *x = next;
}

void QS_KERNEL(TYPED(qs_front_add))(qs_front *front, const qs_block *block) {
    const int64_t old = front->d.rows, m = block->m;
    const view d = front->d = view_part(front->d, 0, 0, old + m, old + m);
    const view left_adjoint = view_of(front->rows, old, m);
    view_product(left_adjoint, front->q_adjoint, view_adjoint(block->p));
    view_copy(view_part(d, old, 0, m, old), view_adjoint(left_adjoint));
    view_product(view_part(d, 0, old, old, m), front->g, block->h);
    view_copy(view_part(d, old, old, m, m), block->d);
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
    view_copy(view_part(x, 0, 0, size, upper), front->g);
    view_copy(view_part(x, 0, upper, size, size), front->d);
    QS_DISPATCH(TYPED(qs_reduce))(&x, kept, front->tau, front->work);
    for (int64_t j = 0; j < kept; j++)
        record = pack_reflector(x, front->tau, j, record);
    front->g.rows = kept;
    view_copy(front->g, x);
    view_copy(view_part(front->d, 0, 0, eliminated, size), view_part(x, kept, upper, eliminated, size));
    view_copy(view_part(front->d, eliminated, 0, kept, size), view_part(x, 0, upper, kept, size));

    /* [D; Q]^H = W [L^H; 0, D^H Q^H], with the new D and Q in the corner. */
    x = view_transpose(view_of(front->rows, size + lower, size));
    view_copy(view_part(x, 0, 0, size, size), view_adjoint(front->d));
    view_copy(view_part(x, 0, size, size, lower), front->q_adjoint);
    QS_DISPATCH(TYPED(qs_reduce))(&x, eliminated, front->tau, front->work);
    for (int64_t j = 0; j < eliminated; j++) {
        record = pack_reflector(x, front->tau, j, record);
        for (int64_t i = j; i < x.columns; i++)
            *record++ = conjugate(*view_at(x, j, i));
    }
    front->d.rows = front->d.columns = front->q_adjoint.rows = kept;
    view_copy(front->d, view_adjoint(view_part(x, eliminated, eliminated, kept, kept)));
    view_copy(front->q_adjoint, view_part(x, eliminated, size, kept, lower));
}
