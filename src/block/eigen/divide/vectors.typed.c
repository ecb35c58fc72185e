/* The eigenvectors of a merge as an array: Q = diag(Q_1, Q_2) M, where M = C_1 ... C_r.
 *
 * The plain way takes the n rows through the r Cauchy sums. At a high order it is faster to form M and let
 * the BLAS multiply. With Z = M^H W, the equation (D + W W^H) M = M X gives
 *
 *     M[i,j] = W[i,:] Z[j,:]^H / (x_j - d_i)
 *
 * which is accurate unless d_i is near x_j. The COMB nearest entries of each column come from as many probes,
 * each the sum of every COMB-th unit vector, from whose products the far entries are taken away. Products
 * with noise then check each column, and one that fails, as in a wide cluster, is computed by the Cauchy
 * sums. */
#include "block/eigen/divide/tree.h"

/* With evenly spaced eigenvalues, the formula is good to a few roundoffs from half this many places away. */
enum { COMB = 48 };

/* A column that errs by 10 times the tolerance passes so many checks once in 10^8. */
enum { CHECKS = 8 };

/* A few times what rounding leaves in the products that a column is checked against. */
static const double column_tolerance = 256 * QS_ROUNDOFF;

/* The columns of M that are formed together: enough for the BLAS to run at its speed. */
enum { BLAS_COLUMNS = 256 };

/* In multiply-adds of the BLAS: an entry's way through one Cauchy sum, and the forming of an entry of M. */
static const double sum_cost = 450, entry_cost = 100;

typedef struct {
    const qs_node *node;
    qs_merge_problem problem;
    qs_diagonal after;
    qs_divide_worker *worker;
    int64_t *places;      /* of each row, in the order of the eigenvalues */
    view noise, products; /* M^H [W, noise, combs] */
    view m, exact;        /* a slab of M, and room for those of its columns that fail */
} merge_matrix;

static qsep_status multiply(const qs_node *node, qsep_op op, view x, qs_progress progress,
                            qs_divide_worker *worker) {
    return TYPED(qs_updates_multiply)(node->rank, node->updates, &worker->updater.sums, op, x, progress,
                                      &worker->error);
}

static qsep_status probe(const merge_matrix *m) {
    const int64_t n = m->node->rows, rank = m->node->rank;
    for (int64_t i = 0; i < n * CHECKS; i++)
        m->noise.data[i] = qs_firm_noise((uint64_t)i);
    view_copy(view_part(m->products, 0, 0, n, rank), m->problem.w);
    view_copy(view_part(m->products, 0, rank, n, CHECKS), m->noise);
    for (int64_t i = 0; i < n; i++) {
        m->places[m->after.order[i]] = i;
        for (int64_t c = 0; c < COMB; c++)
            *view_at(m->products, m->problem.before.order[i], rank + CHECKS + c) = i % COMB == c;
    }
    return multiply(m->node, QSEP_ADJOINT, m->products, (qs_progress){0}, m->worker);
}

/* Finishes column j, which holds its numerators. x_j lies between the poles of its own place and `rank`
 * later. */
static void finish_column(const merge_matrix *m, int64_t j, scalar *column) {
    const int64_t n = m->node->rows, rank = m->node->rank, *order = m->problem.before.order;
    const double *poles = m->problem.before.values, value = m->after.values[j];
#pragma omp simd
    for (int64_t i = 0; i < n; i++)
        column[i] *= 1 / (value - poles[i]);
    const int64_t first = qs_max(qs_min(m->places[j] + (rank - COMB) / 2, n - COMB), 0);
    for (int64_t i = first; i < first + COMB; i++)
        column[order[i]] = 0;
    scalar far[COMB] = {0};
    for (int64_t start = 0; start < n; start += COMB)
        for (int64_t c = 0; c < qs_min(COMB, n - start); c++)
            far[c] += column[order[start + c]];
    for (int64_t i = first; i < first + COMB; i++)
        column[order[i]] = conjugate(*view_at(m->products, j, rank + CHECKS + i % COMB)) - far[i % COMB];
}

static bool passes(const merge_matrix *m, int64_t j, const scalar *products) {
    bool good = true;
    for (int64_t c = 0; c < CHECKS; c++)
        good &=
            modulus(products[c] - conjugate(*view_at(m->products, j, m->node->rank + c))) <= column_tolerance;
    return good;
}

/* Fills `slab` with the columns of M from `first` on. */
static qsep_status form_slab(const merge_matrix *m, int64_t first, view slab) {
    const int64_t n = slab.rows;
    view_product(slab, m->problem.w,
                 view_adjoint(view_part(m->products, first, 0, slab.columns, m->node->rank)));
    for (int64_t j = 0; j < slab.columns; j++)
        finish_column(m, first + j, view_at(slab, 0, j));
    const view products = view_of(m->exact.data, CHECKS, slab.columns);
    view_product(products, view_transpose(m->noise), slab);
    int64_t failed[BLAS_COLUMNS], count = 0;
    for (int64_t j = 0; j < slab.columns; j++)
        if (!passes(m, first + j, view_at(products, 0, j)))
            failed[count++] = j;
    const view exact = view_part(m->exact, 0, 0, n, count);
    view_zero(exact);
    for (int64_t c = 0; c < count; c++)
        *view_at(exact, first + failed[c], c) = 1;
    QS_TRY(multiply(m->node, QSEP_NO_TRANSPOSE, exact, (qs_progress){0}, m->worker));
    for (int64_t c = 0; c < count; c++)
        view_copy(view_part(slab, 0, failed[c], n, 1), view_part(exact, 0, c, n, 1));
    return QSEP_OK;
}

static qsep_status multiply_by_slabs(const merge_matrix *m, const view *halves, view q) {
    const int64_t n = q.rows;
    QS_TRY(probe(m));
    for (int64_t first = 0; first < n; first += BLAS_COLUMNS) {
        const view slab = view_part(m->m, 0, 0, n, qs_min(BLAS_COLUMNS, n - first));
        QS_TRY(form_slab(m, first, slab));
        for (int64_t side = 0, top = 0; side < 2; top += halves[side++].rows)
            view_product(view_part(q, top, first, halves[side].rows, slab.columns), halves[side],
                         view_part(slab, top, 0, halves[side].rows, slab.columns));
        QS_TRY(qs_progress_report(m->worker->progress, (double)(first + slab.columns) / (double)n,
                                  &m->worker->error));
    }
    return QSEP_OK;
}

static qsep_status form_and_multiply(const qs_division *d, int64_t node, qs_merge_problem problem,
                                     qs_divide_worker *worker) {
    const qs_node *x = &d->tree->nodes[node];
    const int64_t n = x->rows, probes = x->rank + CHECKS + COMB, slab = qs_min(n, BLAS_COLUMNS), ld = n | 1;
    view halves[2] = {qs_node_vectors(d, 2 * node), qs_node_vectors(d, 2 * node + 1)};
    scalar *room = qs_alloc(halves[0].rows * halves[0].rows + halves[1].rows * halves[1].rows +
                                ld * (CHECKS + probes + 2 * slab),
                            sizeof *room);
    if (!room)
        return qs_no_memory(&worker->error);
    scalar *work = room;
    for (int side = 0; side < 2; side++) {
        const view copy = view_take(&work, halves[side].rows, halves[side].rows);
        view_copy(copy, halves[side]);
        halves[side] = copy;
    }
    merge_matrix m = {x,
                      problem,
                      qs_node_diagonal(d, node),
                      worker,
                      worker->updater.list,
                      .noise = view_take(&work, n, CHECKS)};
    m.products = view_part(view_take(&work, ld, probes), 0, 0, n, probes);
    m.m = view_take(&work, ld, slab);
    m.exact = view_take(&work, ld, slab);
    const qsep_status status = multiply_by_slabs(&m, halves, qs_node_vectors(d, node));
    qs_free(room);
    return status;
}

static bool forming_pays(const qs_node *node) {
    double roots = 0;
    for (int64_t i = 0; i < node->rank; i++)
        roots += (double)node->updates[i].count;
    const double n = (double)node->rows, probes = (double)(node->rank + CHECKS + COMB);
    return (n - probes) * roots * sum_cost > n * n * (SCALAR_PARTS * n / 2 + entry_cost);
}

qsep_status TYPED(qs_merge_vectors)(const qs_division *d, int64_t node, qs_merge_problem problem,
                                    qs_divide_worker *worker) {
    const qs_node *x = &d->tree->nodes[node];
    if (forming_pays(x))
        return form_and_multiply(d, node, problem, worker);
    const view q = qs_node_vectors(d, node);
    const int64_t top = d->tree->nodes[2 * node].rows, bottom = x->rows - top;
    view_zero(view_part(q, top, 0, bottom, top));
    view_zero(view_part(q, 0, top, top, bottom));
    return multiply(x, QSEP_TRANSPOSE, view_transpose(q), worker->progress, worker);
}
