#define QS_COMPLEX 0
#include "block/covariance/ldl.h"

QS_INLINE lane_mask lane_numbers(void) {
    lane_mask numbers;
    QS_ALWAYS_UNROLL
    for (int i = 0; i < QS_LANES; i++)
        numbers[i] = i;
    return numbers;
}

void QS_KERNEL(qs_ldl_clear)(const ldl *x) {
    for (int64_t j = 0; j < x->l.columns; j++) {
        for (int64_t i = 0; i < x->l.rows; i += QS_LANES)
            lanes_store(view_at(x->l, i, j), lanes_select(lane_numbers() + i == j, lanes_all(1), (lanes){0}));
        x->d[j] = 0;
    }
}

QS_INLINE void absorb(ldl *x, double *c, double w) {
    const view l = x->l;
    for (int64_t j = 0; j < l.columns && w != 0; j++) {
        const double entry = c[j], d = x->d[j], weighted = w * entry, sum = d + weighted * entry;
        if (sum == 0 && d != 0)
            x->growth = INFINITY;
        if (entry == 0 || sum == 0)
            continue;
        const double keep = d / sum, take = weighted / sum;
        if (fabs(keep) > 2)
            x->growth += fabs(keep);
        w = keep != 0 || d == 0 ? w * keep : d * (w / sum);
        x->d[j] = sum;
        double *column = l.data + j * l.column_step;
        for (int64_t i = (j + 1) / QS_LANES * QS_LANES; i < l.rows; i += QS_LANES) {
            const lanes old = lanes_load(column + i), given = lanes_load(c + i);
            lanes_store(c + i, given - entry * old);
            lanes_store(column + i, lanes_select(lane_numbers() + i > j, keep * old + take * given, old));
        }
    }
}

void QS_KERNEL(qs_ldl_absorb)(ldl *x, const view *c, const double *weights) {
    for (int negative = 0; negative < 2; negative++)
        for (int64_t j = 0; j < c->columns; j++)
            if ((weights[j] < 0) == negative)
                absorb(x, c->data + j * c->column_step, weights[j]);
}
