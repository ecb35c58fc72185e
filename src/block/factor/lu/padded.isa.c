/* Algorithm 1 for real scalar entries and dense transitions whose columns, with one entry more, fill a few
 * registers. All of a row's work is then two products with no sums across a register:
 *
 *     [a; p] (f [b h]) = [a f b, a f h; p f b, p f h].
 *
 * It pays in the benchmarks of orders 6 to 14. */
#define QS_COMPLEX 0
#include "block/factor/lu/lu.h"
#include "block/matrix/row.h"
#include "dense/small_lu.h"

/* A column takes up to MAX_PARTS registers, and a product makes GROUP columns at a time. */
enum { MAX_PARTS = 3, GROUP = 4, MAX_COLUMNS = MAX_PARTS * QS_LANES + GROUP, LEAST_ORDER = 5 };

typedef lanes column[MAX_PARTS];

QS_INLINE void multiply(int parts, int64_t inner, column *left, const double *const right[GROUP],
                        column *out) {
    lanes sum[GROUP][MAX_PARTS];
    QS_ALWAYS_UNROLL
    for (int j = 0; j < GROUP * MAX_PARTS; j++)
        sum[j / MAX_PARTS][j % MAX_PARTS] = (lanes){0};
    for (int64_t i = 0; i < inner; i++) {
        QS_ALWAYS_UNROLL
        for (int j = 0; j < GROUP; j++) {
            QS_UNROLL
            for (int v = 0; v < parts; v++)
                sum[j][v] += left[i][v] * right[j][i];
        }
    }
    QS_ALWAYS_UNROLL
    for (int j = 0; j < GROUP; j++) {
        QS_UNROLL
        for (int v = 0; v < parts; v++)
            out[j][v] = sum[j][v];
    }
}

/* Loads and stores of a and q reach into the next row's slot, which every row but the last has. */
QS_INLINE int64_t factor_rows(int parts, const qsep_matrix *matrix, double limit, qsep_matrix *factors) {
    const int64_t n = matrix->size, l = matrix->layout.lower_order, u = matrix->layout.upper_order;
    column f[MAX_COLUMNS] = {{{0}}}, stacked[MAX_COLUMNS], right[MAX_COLUMNS], multipliers;
    lane_mask inside; /* of the last register of a column */
    for (int i = 0; i < QS_LANES; i++)
        inside[i] = i < l % QS_LANES ? -1 : 0;
    for (int64_t k = 0;; k++) {
        /* The outer rows borrow what they lack from a neighbour; it meets f = 0, or is not used. */
        const int64_t inner = qs_min(qs_max(k, 1), n - 2);
        const double *a = generator_at(matrix, GEN_A, inner), *p = generator_at(matrix, GEN_P, qs_max(k, 1)),
                     *b = generator_at(matrix, GEN_B, inner), *h = generator_at(matrix, GEN_H, qs_max(k, 1));
        prefetch_transition(matrix, GEN_A, k + 1);
        for (int64_t j = 0; j <= u; j += GROUP)
            multiply(parts, u, f,
                     (const double *[]){j < u ? b + j * u : h, j + 1 < u ? b + (j + 1) * u : h,
                                        j + 2 < u ? b + (j + 2) * u : h, j + 3 < u ? b + (j + 3) * u : h},
                     right + j);
        for (int64_t j = 0; j < l; j++) {
            QS_UNROLL
            for (int64_t v = 0; v < parts; v++) {
                const lanes part = lanes_load(a + j * l + v * QS_LANES);
                stacked[j][v] = v < parts - 1 ? part : lanes_select(inside, part, lanes_all(p[j]));
            }
        }
        prefetch_transition(matrix, GEN_B, k + 1);
        for (int64_t j = 0; j <= u; j += GROUP)
            multiply(parts, l, stacked,
                     (const double *[]){(double *)right[j], (double *)right[j + 1], (double *)right[j + 2],
                                        (double *)right[j + 3]},
                     f + j);

        const double pivot = *generator_at(factors, GEN_D, k) =
            *generator_at(matrix, GEN_D, k) - f[u][parts - 1][QS_LANES - 1];
        if (!is_usable_pivot(pivot) || magnitude(pivot) > limit)
            return k;
        if (k == n - 1)
            return n;
        const double inverse = 1 / pivot, *q = generator_at(matrix, GEN_Q, k),
                     *g = generator_at(matrix, GEN_G, k);
        double *new_q = generator_at(factors, GEN_Q, k), *new_g = generator_at(factors, GEN_G, k);
        QS_UNROLL
        for (int64_t v = 0; v < parts; v++) {
            const lanes part = (lanes_load(q + v * QS_LANES) - f[u][v]) * inverse;
            multipliers[v] = v < parts - 1 ? part : lanes_select(inside, part, (lanes){0});
            lanes_store(new_q + v * QS_LANES, multipliers[v]);
        }
        for (int64_t j = 0; j < u; j++) {
            const double entry = new_g[j] = g[j] - f[j][parts - 1][QS_LANES - 1];
            QS_UNROLL
            for (int v = 0; v < parts; v++)
                f[j][v] += multipliers[v] * entry;
        }
    }
}

int64_t QS_KERNEL(qs_lu_padded)(const qsep_matrix *matrix, double limit, qsep_matrix *factors) {
    const qsep_layout *layout = &matrix->layout;
    const int64_t parts = layout->lower_order / QS_LANES + 1;
    if (layout->lower_order % 8 == 0) /* p would have a register to itself; the BLAS is faster */
        return -1;
    if (matrix->start || matrix->size < 3 || layout->a_form != QSEP_FORM_DENSE ||
        layout->b_form != QSEP_FORM_DENSE || layout->constant & (QSEP_CONSTANT_A | QSEP_CONSTANT_Q) ||
        layout->lower_order < LEAST_ORDER || parts > MAX_PARTS || layout->upper_order > MAX_COLUMNS - GROUP)
        return -1;
    return parts == 1   ? factor_rows(1, matrix, limit, factors)
           : parts == 2 ? factor_rows(2, matrix, limit, factors)
                        : factor_rows(3, matrix, limit, factors);
}
