/* front.kernel.c for one row a step, at a fixed order r. */
#include "block/factor/ulv/reflect.h"
#include "block/factor/ulv/rows.h"

enum { R = ROWS_ORDER };

/* Row r and column r are those of the row that joins. */
typedef struct {
    scalar g[R + 1][R], d[R + 1][R + 1], q[R][R + 1];
} small_front;

/* G is upper triangular before, and full after. */
QS_INLINE void add_upper(int r, small_front *f, const scalar *g, const scalar *b, const scalar *h) {
    QS_UNROLL
    for (int i = 0; i < r; i++) {
        scalar row[R + 1];
        QS_UNROLL
        for (int j = 0; j <= r; j++) {
            const scalar *column = j < r ? b + (int64_t)j * r : h;
            row[j] = times(f->g[i][i], column[i]);
            QS_UNROLL
            for (int l = i + 1; l < r; l++)
                row[j] += times(f->g[i][l], column[l]);
        }
        QS_UNROLL
        for (int j = 0; j < r; j++)
            f->g[i][j] = row[j];
        f->d[i][r] = row[r];
        f->g[r][i] = g[i];
    }
}

QS_INLINE void add_lower(int r, small_front *f, const scalar *p, const scalar *a, const scalar *q) {
    QS_UNROLL
    for (int j = 0; j < r; j++) {
        scalar column[R + 1];
        QS_UNROLL
        for (int i = 0; i <= r; i++) {
            column[i] = times(i < r ? a[i] : p[0], f->q[0][j]);
            QS_UNROLL
            for (int l = 1; l < r; l++)
                column[i] += times(i < r ? a[i + l * r] : p[l], f->q[l][j]);
        }
        QS_UNROLL
        for (int i = 0; i < r; i++)
            f->q[i][j] = column[i];
        f->d[r][j] = column[r];
        f->q[j][r] = q[j];
    }
}

/* Clears column j of G below the diagonal. */
QS_INLINE void reflect_rows(int r, int j, small_front *f, scalar *record) {
    scalar v[R + 1] = {0};
    QS_UNROLL
    for (int i = j; i <= r; i++)
        v[i - j] = f->g[i][j];
    const scalar tau = make_reflector(r + 1 - j, v, 1);
    f->g[j][j] = v[0];
    v[0] = tau;
    QS_UNROLL
    for (int i = 0; i <= r - j; i++)
        record[i] = v[i];
    QS_UNROLL
    for (int c = j + 1; c < r; c++)
        reflect_fixed(r + 1 - j, v, true, &f->g[j][c], R);
    QS_UNROLL
    for (int c = 0; c <= r; c++)
        reflect_fixed(r + 1 - j, v, true, &f->d[j][c], R + 1);
}

/* Clears row r of D but for its first entry, and drops that row and the first column. */
QS_INLINE void reflect_columns(int r, small_front *f, scalar *record) {
    scalar v[R + 1] = {0};
    QS_UNROLL
    for (int j = 0; j <= r; j++)
        v[j] = conjugate(f->d[r][j]);
    const scalar tau = make_reflector(r + 1, v, 1);
    record[r + 1] = v[0];
    v[0] = tau;
    QS_UNROLL
    for (int j = 0; j <= r; j++) {
        record[j] = v[j];
        v[j] = conjugate(v[j]);
    }
    QS_UNROLL
    for (int i = 0; i < 2 * r; i++) {
        scalar *row = i < r ? f->d[i] : f->q[i - r];
        reflect_fixed(r + 1, v, true, row, 1);
        record[r + 2 + i] = row[0];
        QS_UNROLL
        for (int j = 0; j < r; j++)
            row[j] = row[j + 1];
    }
}

QS_INLINE bool run_rows(int r, const qs_run *run, padded *from, small_front *kept, scalar *record) {
    const qs_step step = {1, r + 1, r, r};
    small_front f = *kept;
    bool singular = false;
    for (int64_t k = run->block - 1, end = k + run->count; k < end; k++, record += qs_record_length(step)) {
        const scalar *x[GENERATORS];
        QS_UNROLL
        for (int name = GEN_D; name < GENERATORS; name++)
            x[name] = padded_block(from + name, k);
        add_upper(r, &f, x[GEN_G], x[GEN_B], x[GEN_H]);
        add_lower(r, &f, x[GEN_P], x[GEN_A], x[GEN_Q]);
        f.d[r][r] = *x[GEN_D];
        QS_UNROLL
        for (int j = 0; j < r; j++)
            reflect_rows(r, j, &f, record + qs_staircase(r + 1, j));
        reflect_columns(r, &f, record + record_w(step, 0));
        singular |= real_part(record[record_pivot(step, 0)]) == 0;
    }
    *kept = f;
    return singular;
}

bool QS_KERNEL(TYPED(qs_ulv_factor_rows))(const qsep_factor *factor, const qs_run *run,
                                          const qs_front *front) {
    const int64_t r = run->step.kept, upper = front->g.columns;
    padded from[GENERATORS];
    for (qs_generator_name name = GEN_D; name < GENERATORS; name++)
        TYPED(qs_padded_open)(factor->matrix, factor->ulv->op, name, r, from + name);
    small_front f = {0};
    const view g = view_transpose(view_strided(f.g[0], upper, r, R)),
               d = view_transpose(view_strided(f.d[0], r, r, R + 1)), q = view_strided(f.q[0], r, r, R + 1);
    view_copy(g, front->g);
    view_copy(d, front->d);
    view_copy(q, front->q_adjoint);
    view_conjugate(q);
    scalar *record = (scalar *)factor->ulv->records + run->offset;
    const bool singular = r == 1   ? run_rows(1, run, from, &f, record)
                          : r == 2 ? run_rows(2, run, from, &f, record)
                          : r == 3 ? run_rows(3, run, from, &f, record)
                                   : run_rows(4, run, from, &f, record);
    for (int64_t j = 0; j < r; j++)
        for (int64_t i = j + 1; i < r; i++)
            f.g[i][j] = 0;
    view_conjugate(q);
    view_copy(front->g, g);
    view_copy(front->d, d);
    view_copy(front->q_adjoint, q);
    return singular;
}
