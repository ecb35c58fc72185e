/* Products with the eigenvectors C of rank-one updates, by Cauchy sums. The kernel is real, so a complex
 * column is summed as two real ones. */
#include "block/eigen/divide/update.h"

/* The numbers that multiply the rows of x on one side of the Cauchy kernel: the weights, or else the scales.
 */
typedef struct {
    const qs_update *update;
    view x;
    int64_t width; /* the real columns of the sums */
    qsep_op op;
} product;

static scalar weight_at(const product *p, int64_t j) {
    const scalar weight = ((const scalar *)p->update->weights)[j];
    return p->op == QSEP_NO_TRANSPOSE ? -weight : p->op == QSEP_ADJOINT ? conjugate(weight) : weight;
}

/* A last column beyond those of x sums the squares of the columns of C, for their scales. */
static bool finds_scales(const product *p) {
    return p->width > SCALAR_PARTS * p->x.columns;
}

static void load_leaf(const qs_multipole *sums, const void *context, int level, int64_t leaf) {
    (void)level;
    const product *p = context;
    const view x = p->x;
    for (int64_t i = 0, j = leaf * QS_PANEL; i < QS_PANEL; i++, j++) {
        double *to = sums->charges + leaf * p->width * QS_PANEL + i;
        const scalar *row = view_at(x, p->update->rows[qs_min(j, sums->count - 1)], 0);
        const scalar factor = j >= sums->count             ? 0
                              : p->op == QSEP_NO_TRANSPOSE ? p->update->scales[j]
                                                           : weight_at(p, j);
        for (int64_t c = 0; c < x.columns; c++, to += (int64_t)SCALAR_PARTS * QS_PANEL) {
            const scalar charge = times(factor, row[c * x.column_step]);
            to[0] = real_part(charge);
            if (QS_COMPLEX)
                to[QS_PANEL] = imaginary_part(charge);
        }
        if (finds_scales(p))
            *to = squared_modulus(factor);
    }
}

static void store_leaf(const qs_multipole *sums, const void *context, int level, int64_t leaf) {
    (void)level;
    const product *p = context;
    const view x = p->x;
    for (int64_t i = 0, j = leaf * QS_PANEL; i < QS_PANEL && j < sums->count; i++, j++) {
        const double *from = sums->potentials + leaf * p->width * QS_PANEL + i;
        scalar *row = view_at(x, p->update->rows[j], 0);
        if (finds_scales(p))
            p->update->scales[j] = 1 / sqrt(from[(p->width - 1) * QS_PANEL]);
        const scalar factor = p->op == QSEP_NO_TRANSPOSE ? weight_at(p, j) : p->update->scales[j];
        for (int64_t c = 0; c < x.columns; c++, from += (int64_t)SCALAR_PARTS * QS_PANEL)
            row[c * x.column_step] = times(factor, make_scalar(from[0], QS_COMPLEX ? from[QS_PANEL] : 0));
    }
}

/* The rotation's columns are u = (along_kept, along_dropped) and one orthogonal to it. */
static void rotate(const qs_rotation *rotation, qsep_op op, view x) {
    scalar a = make_scalar(creal(rotation->along_kept), cimag(rotation->along_kept));
    scalar b = make_scalar(creal(rotation->along_dropped), cimag(rotation->along_dropped));
    if (op == QSEP_NO_TRANSPOSE)
        b = -conjugate(b);
    if (op == QSEP_ADJOINT)
        a = conjugate(a), b = conjugate(b);
    for (int64_t c = 0; c < x.columns; c++) {
        scalar *kept = view_at(x, rotation->kept, c), *dropped = view_at(x, rotation->dropped, c);
        const scalar first = *kept, second = *dropped;
        *kept = times(a, first) + times(b, second);
        *dropped = times(conjugate(a), second) - times(conjugate(b), first);
    }
}

static void multiply(const product *p, const qs_multipole *sums) {
    const qs_update *update = p->update;
    const bool forward = p->op == QSEP_NO_TRANSPOSE;
    for (int64_t i = 0; !forward && i < update->rotation_count; i++)
        rotate(&update->rotations[i], p->op, p->x);
    const qs_multipole_job job = {forward ? sums->roots : sums->poles, forward ? sums->poles : sums->roots,
                                  p->width, .squared_last = finds_scales(p)};
    qs_each_box(sums, 0, load_leaf, p);
    QS_DISPATCH(qs_multipole_sum)(sums, &job);
    qs_each_box(sums, 0, store_leaf, p);
    for (int64_t i = update->rotation_count - 1; forward && i >= 0; i--)
        rotate(&update->rotations[i], p->op, p->x);
}

void TYPED(qs_update_carry)(const qs_update *update, const qs_multipole *sums, view x) {
    multiply(&(product){update, x, SCALAR_PARTS * x.columns + 1, QSEP_ADJOINT}, sums);
}

qsep_status TYPED(qs_updates_multiply)(int64_t count, const qs_update *updates, qs_multipole *sums,
                                       qsep_op op, view x, qs_progress progress, qsep_error *error) {
    const int64_t most = sums->most_columns / SCALAR_PARTS;
    for (int64_t done = 0; done < x.columns; done += most) {
        const view part = view_part(x, 0, done, x.rows, qs_min(most, x.columns - done));
        for (int64_t i = 0; i < count; i++) {
            const qs_update *update = &updates[op == QSEP_NO_TRANSPOSE ? count - 1 - i : i];
            if (update->count == 0)
                continue;
            QS_TRY(qs_multipole_plan(sums, update->count, update->poles, update->reach, error));
            qs_multipole_set_roots(sums, update->origins, update->offsets);
            multiply(&(product){update, part, SCALAR_PARTS * part.columns, op}, sums);
        }
        QS_TRY(qs_progress_report(progress, (double)(done + part.columns) / (double)x.columns, error));
    }
    return QSEP_OK;
}
