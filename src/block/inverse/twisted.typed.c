/* The inverse of any nonsingular matrix, with the orders of the matrix.
 *
 * For a right-hand side within block k, the unknowns that a front eliminates on its way to k are zero, from
 * whichever end it comes. What is left is a small system for block k and the unknowns y and z of the fronts
 * on either side. Its solution for the identity gives h_k, d_k and q_k of the inverse. The transformations W
 * that lead from y and z back to the original unknowns give g and b, and p and a.
 *
 * So each column of the inverse is a backward stable solution, and no transition has a norm above 1. */
#include "block/factor/ulv/front.h"
#include "block/inverse/inverse.h"
#include "dense/lu.h"

typedef struct {
    const qsep_matrix *matrix;
    qsep_matrix *inverse;
    qs_front front;
    scalar *stack, *top; /* the fronts from the far end, each as [D, G, Q^H] */
    int32_t *sizes;      /* of the front beyond each block */
    scalar *system, *solution;
    int32_t *pivots;
} twister;

/* Shrinks the front to the upper order. Its new unknowns, times `transition` and `out`, give the old ones and
 * those of the block that was added last. */
static void shrink(twister *t, view transition, view out) {
    const int64_t size = t->front.d.rows, old = size - out.rows, kept = qs_min(size, t->front.g.columns);
    const qs_step step = {1, size, kept, t->front.q_adjoint.columns};
    const view w = view_of(t->solution, size, kept);
    QS_DISPATCH(TYPED(qs_front_eliminate))(&t->front, kept, t->system);
    view_zero(view_part(w, 0, 0, size - kept, kept));
    view_set_diagonal(view_part(w, size - kept, 0, kept, kept), 1);
    QS_DISPATCH(TYPED(qs_step_apply_w))(step, t->system, false, w);
    view_copy(view_part(transition, 0, 0, old, kept), view_part(w, 0, 0, old, kept));
    view_copy(view_part(out, 0, 0, out.rows, kept), view_part(w, old, 0, out.rows, kept));
}

static void push(twister *t, view x) {
    view_copy(view_of(t->top, x.rows, x.columns), x);
    t->top += x.rows * x.columns;
}

static view pop(twister *t, int64_t rows, int64_t columns) {
    t->top -= rows * columns;
    return view_of(t->top, rows, columns);
}

/* Taking the blocks in reverse exchanges the two triangles. */
static void sweep_up(twister *t) {
    for (int64_t k = t->matrix->layout.blocks - 1; k >= 0; k--) {
        t->sizes[k] = (int32_t)t->front.d.rows;
        push(t, t->front.d);
        push(t, t->front.g);
        push(t, t->front.q_adjoint);
        const qs_block x = block_at(t->matrix, k), out = block_at(t->inverse, k);
        QS_DISPATCH(TYPED(qs_front_add))
        (&t->front, &(qs_block){x.start, x.m, x.d, x.g, x.b, x.h, x.p, x.a, x.q});
        shrink(t, out.a, out.p);
    }
}

/* Joins the front, which ends with block k, to the one beyond it. False if they make a singular matrix. */
static bool solve_middle(twister *t, int64_t k, const qs_block *out) {
    const qs_front *front = &t->front;
    const int64_t near = front->d.rows, far = t->sizes[k], size = near + far, m = out->m;
    const view system = view_of(t->system, size, size), x = view_of(t->solution, size, m);
    view_copy(view_part(system, 0, 0, near, near), front->d);
    view_product(view_part(system, 0, near, near, far), front->g,
                 view_adjoint(pop(t, far, front->g.columns)));
    view_product(view_part(system, near, 0, far, near), pop(t, far, front->q_adjoint.columns),
                 view_adjoint(front->q_adjoint));
    view_copy(view_part(system, near, near, far, far), pop(t, far, far));
    if (!block_factor(size, system.data, t->pivots))
        return false;
    view_zero(x);
    view_set_diagonal(view_part(x, near - m, 0, m, m), 1);
    block_solve(system.data, t->pivots, false, x);
    view_copy(view_part(out->h, 0, 0, near - m, m), view_part(x, 0, 0, near - m, m));
    view_copy(out->d, view_part(x, near - m, 0, m, m));
    view_copy(view_part(out->q, 0, 0, far, m), view_part(x, near, 0, far, m));
    return true;
}

static qsep_status sweep_down(twister *t, qsep_error *error) {
    for (int64_t k = 0; k < t->matrix->layout.blocks; k++) {
        const qs_block x = block_at(t->matrix, k), out = block_at(t->inverse, k);
        QS_DISPATCH(TYPED(qs_front_add))(&t->front, &x);
        if (!solve_middle(t, k, &out))
            return qs_fail_singular(error);
        shrink(t, out.b, out.g);
    }
    return QSEP_OK;
}

qsep_status TYPED(qs_inverse_twisted)(const qsep_matrix *matrix, qsep_matrix *inverse, qsep_error *error) {
    const qsep_layout *layout = &matrix->layout;
    const int64_t order = qs_max(layout->lower_order, layout->upper_order);
    const int64_t size = 2 * order + layout->block_size; /* twice its square bounds a record */
    int64_t stacked = 0;
    for (int64_t k = 0; k < layout->blocks; k++) {
        const qs_sizes s = qs_sizes_at(matrix, k);
        stacked = qs_size_add(stacked, s.lower1 * (2 * s.lower1 + s.upper1));
    }
    const int64_t length = qs_size_add(stacked, 3 * size * size);
    twister t = {.matrix = matrix, .inverse = inverse};
    QS_TRY(qs_check_memory("the inverse", (double)length * sizeof(scalar), error));
    QS_TRY(TYPED(qs_front_create)(order + layout->block_size, order, &t.front, error));
    t.stack = qs_alloc(length, sizeof *t.stack);
    t.sizes = qs_alloc(layout->blocks + size, sizeof *t.sizes);
    qsep_status status;
    if (t.stack && t.sizes) {
        t.top = t.stack;
        t.system = t.stack + stacked;
        t.solution = t.system + 2 * size * size;
        t.pivots = t.sizes + layout->blocks;
        sweep_up(&t);
        status = sweep_down(&t, error);
    } else {
        status = qs_no_memory(error);
    }
    qs_free(t.front.storage);
    qs_free(t.stack);
    qs_free(t.sizes);
    return status;
}
