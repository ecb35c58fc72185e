/* The elimination for one real tridiagonal system, from both ends at once. Lane 0 goes down from the first
 * row and lane 1 up from the last, which halves the chain of divisions and needs no branch. The two rows that
 * are left over make a 2 x 2 system. Altogether this is partial pivoting with the columns in another order.
 * It pays in the benchmark row "Hessenberg solve, tridiagonal". */
#define QS_COMPLEX 0
#include "scalar/hessenberg/solve/elimination.h"

typedef double pair __attribute__((vector_size(16), may_alias));
typedef int64_t pair_mask __attribute__((vector_size(16)));

QS_INLINE pair pair_abs(pair x) {
    return (pair)((pair_mask)x & INT64_MAX);
}
QS_INLINE pair choose(pair_mask first, pair x, pair y) {
    return (pair)(((pair_mask)x & first) | ((pair_mask)y & ~first));
}
QS_INLINE pair larger(pair x, pair y) {
    return choose((pair_mask)(y > x), y, x);
}

/* If n is odd, a row that is coupled to no other follows the last, so that both halves have as many. */
typedef struct {
    generators m;
    shifted_system system;
    int64_t last; /* that row included */
} halves;

/* Row i from each end. Its outer entry lies towards that end. */
typedef struct {
    pair outer, diagonal, inner, y;
} rows;

/* Rows 0 and 1 are at the edge. */
QS_INLINE rows rows_at(const halves *a, int64_t i, bool at_edge) {
    const generators m = a->m;
    const int64_t j = a->last - i;
    const bool exists = !at_edge || j < m.n;
    return (rows){{at_edge && i == 0 ? 0 : m.s[i - 1], at_edge && j + 1 >= m.n ? 0 : m.g[j] * m.h[j + 1]},
                  {m.d[i] - a->system.shift, exists ? m.d[j] - a->system.shift : DBL_MIN},
                  {m.g[i] * m.h[i + 1], exists ? m.s[j - 1] : 0},
                  {a->system.y[i], exists ? a->system.y[j] : 0}};
}

/* c and w are its entries in the next two columns. Their derivatives, and the change of the determinant so
 * far, are as in elimination.inc. */
typedef struct {
    pair c, w, z, dc, dw, change;
} left_over;

/* A row of U, divided by its pivot. */
typedef struct {
    pair beside, beyond, z;
} finished;

QS_INLINE finished eliminate(left_over *l, rows r, int64_t step) {
    const pair noise = {elimination_noise(step), elimination_noise(step + 1)};
    const pair_mask swap = (pair_mask)(pair_abs(r.outer) > pair_abs(l->c));
    const pair zero = {0, 0}, inverse = 1 / choose(swap, r.outer, l->c), other = choose(swap, l->c, r.outer);
    const finished u = {choose(swap, r.diagonal, l->w) * inverse, choose(swap, r.inner, zero) * inverse,
                        choose(swap, r.y, l->z) * inverse};
    const pair taken = other * u.beside, share = choose(swap, zero + 1, -other * inverse);
    *l = (left_over){.c = choose(swap, l->w, r.diagonal) - taken,
                     .w = choose(swap, zero, r.inner) - other * u.beyond,
                     .z = choose(swap, l->z, r.y) - other * u.z,
                     .dc = share * (l->dw - l->dc * u.beside) + noise * taken,
                     .dw = -share * l->dc * u.beyond,
                     .change = l->change + choose(swap, zero, l->dc * inverse)};
    return u;
}

/* The two unknowns in the middle, and the sensitivity. */
static pair meet(left_over l, double *sensitivity) {
    const bool swap = fabs(l.w[1]) > fabs(l.c[0]);
    const double top[] = {l.c[0], l.w[0], l.z[0]}, bottom[] = {l.w[1], l.c[1], l.z[1]};
    const double *pivot = swap ? bottom : top, *other = swap ? top : bottom, multiplier = other[0] / pivot[0];
    const double taken = multiplier * pivot[1], last = other[1] - taken;
    const double second = (other[2] - multiplier * pivot[2]) / last;
    /* The derivative of c_0 c_1 - w_0 w_1, over the first pivot. */
    const pair terms = l.dc / pivot[0] * (pair){l.c[1], l.c[0]} - l.dw / pivot[0] * (pair){l.w[1], l.w[0]};
    *sensitivity =
        fabs(l.change[0] + l.change[1] + (terms[0] + terms[1]) / (swap ? -last : last)) + fabs(taken / last);
    return (pair){(pivot[2] - pivot[1] * second) / pivot[0], second};
}

typedef struct {
    pair x, inner_x; /* at the rows in hand, and at those nearer the middle */
    pair y_size, x_size, residual, norm, row_error,
        nan_flag; /* the last stays zero while every residual is finite */
} substitution;

/* Finds the unknowns outside the rows `r` from their row of U, and with them the residual of `r`. */
QS_INLINE void substitute(substitution *s, finished u, rows r) {
    const pair x = u.z - u.beyond * s->inner_x - u.beside * s->x;
    const pair residual = r.y - r.inner * s->inner_x - r.diagonal * s->x - r.outer * x;
    s->y_size = larger(s->y_size, pair_abs(r.y));
    s->x_size = larger(s->x_size, pair_abs(s->x));
    s->residual = larger(s->residual, pair_abs(residual));
    const pair norm = pair_abs(r.outer) + pair_abs(r.diagonal) + pair_abs(r.inner);
    const pair terms =
        pair_abs(r.y) + pair_abs(r.inner * s->inner_x) + pair_abs(r.diagonal * s->x) + pair_abs(r.outer * x);
    s->norm = larger(s->norm, norm);
    s->row_error = larger(s->row_error, pair_abs(residual) / (terms + FLUSHED_TERMS * (1 + norm)));
    s->nan_flag += 0 * residual;
    s->inner_x = s->x;
    s->x = x;
}

void QS_KERNEL(qs_hessenberg_solve_both_ends)(const generators *m, shifted_system *system, double *work) {
    const halves a = {*m, *system, m->n - 1 + m->n % 2};
    const int64_t middle = a.last / 2;
    double *const x = system->x; /* holds the z of U until the unknowns replace it */
    pair *const u = (pair *)work;
    const rows ends = rows_at(&a, 0, true), next = rows_at(&a, 1, true);
    left_over l = {.c = ends.diagonal, .w = ends.inner, .z = ends.y};
    const finished first = eliminate(&l, next, 0);
    for (int64_t i = 1; i < middle; i++) {
        const finished row = eliminate(&l, rows_at(&a, i + 1, false), i);
        u[2 * i] = row.beside;
        u[2 * i + 1] = row.beyond;
        x[i] = row.z[0];
        x[a.last - i] = row.z[1];
    }

    substitution s = {.x = meet(l, &system->sensitivity)};
    s.inner_x = (pair){s.x[1], s.x[0]};
    x[middle] = s.x[0];
    x[middle + 1] = s.x[1];
    for (int64_t i = middle - 1; i > 0; i--) {
        substitute(&s, (finished){u[2 * i], u[2 * i + 1], {x[i], x[a.last - i]}}, rows_at(&a, i + 1, false));
        x[i] = s.x[0];
        x[a.last - i] = s.x[1];
    }
    substitute(&s, first, next);
    x[0] = s.x[0];
    if (a.last < m->n)
        x[a.last] = s.x[1];
    substitute(&s, (finished){{0}, {0}, {0}}, ends);
    system->y_size = qs_larger(s.y_size[0], s.y_size[1]);
    system->x_size = qs_larger(s.x_size[0], s.x_size[1]);
    system->residual = qs_larger(s.residual[0], s.residual[1]) + s.nan_flag[0] + s.nan_flag[1];
    system->norm = qs_larger(s.norm[0], s.norm[1]);
    system->row_error = qs_larger(s.row_error[0], s.row_error[1]);
}
