/* Eigenvalues against LAPACK's, with its condition numbers. LAPACK solves every one of these problems, so
 * every refusal is needless. */
#include "differential.h"

#include <cblas.h>

/* Each step gains the squared ratio of the two least singular values; where that is near 1, either will do.
 */
enum { INVERSE_ITERATIONS = 4 };

/* What LAPACK's own backward error is allowed to be. */
static double lapack_error(const problem *p) {
    return (16 + (double)p->n) * ROUNDING * p->norm;
}

static outcome counted(const problem *p) {
    const int64_t first = chance(0.5) ? 0 : random_between(0, p->n),
                  count = first ? random_between(0, p->n - first) : p->n;
    describe("; %d by counting, from index %d", (int)count, (int)first);
    const qsep_spectrum_options options = {.struct_size = sizeof options, .threads = 1};
    double *values = scratch(count, sizeof *values), *bounds = scratch(count, sizeof *bounds);
    qsep_error error;
    const qsep_status status =
        qsep_hermitian_eigenvalues(p->matrix, first, count, &options, values, bounds, NULL, &error);
    if (status != QSEP_OK)
        return refused(status, &error, true);
    const double *exact = dense_hermitian_eigenvalues(p->n, p->dense) + first;
    for (int64_t i = 0; i < count; i++)
        if (exceeds("the error of a value", fabs(ldexp(values[i], -p->exponent) - exact[i]),
                    ldexp(bounds[i], -p->exponent) + lapack_error(p)))
            return WRONG;
    return SUCCESS;
}

/* The distance from the matrix to the nearest one that has this eigenvalue: the least singular value of
 * T - value I, for the Schur form T. Inverse iteration bounds it from above, at n^2 operations a step. */
static double distance_to_eigenvalue(const problem *p, qsep_complex *schur, qsep_complex value) {
    const int n = (int)p->n;
    qsep_complex *x = random_array(QSEP_COMPLEX, n), *diagonal = scratch(n, sizeof *diagonal);
    cblas_zcopy(n, schur, n + 1, diagonal, 1);
    for (int64_t i = 0; i < n; i++)
        schur[i + i * n] -= value;
    double growth = dense_norm('F', n, 1, x);
    for (int step = 0; step < 2 * INVERSE_ITERATIONS && isfinite(growth); step++) {
        cblas_zdscal(n, 1 / growth, x, 1);
        cblas_ztrsv(CblasColMajor, CblasUpper, step % 2 ? CblasConjTrans : CblasNoTrans, CblasNonUnit, n,
                    schur, n, x, 1);
        growth = dense_norm('F', n, 1, x);
    }
    cblas_zcopy(n, diagonal, 1, schur, n + 1);
    return isfinite(growth) ? 1 / growth : 0;
}

/* In a nearly defective cluster LAPACK's values stray further than their first-order conditions say. So this
 * also allows pairs that lie in one component of the pseudospectrum of LAPACK's backward error. It finds the
 * components along a shortest spanning tree of all 2n points, whose edges it tests at their middles. */
static void allow_components(const problem *p, qsep_complex *schur, const qsep_complex *values,
                             const qsep_complex *exact, bool *allowed) {
    const int64_t n = p->n;
    struct node {
        qsep_complex z;
        int64_t parent, component; /* the component is 0 until the node joins the tree */
        double gap;
    } *nodes = scratch(2 * n, sizeof *nodes);
    for (int64_t i = 0; i < 2 * n; i++)
        nodes[i] = (struct node){.z = i < n ? values[i] : exact[i - n], .gap = INFINITY};
    for (int64_t next = 0, components = 0; next >= 0;) {
        const int64_t last = next;
        const struct node *parent = &nodes[nodes[last].parent];
        const bool joined =
            last > 0 && distance_to_eigenvalue(p, schur, (nodes[last].z + parent->z) / 2) <= lapack_error(p);
        nodes[last].component = joined ? parent->component : ++components;
        next = -1;
        for (int64_t i = 0; i < 2 * n; i++) {
            if (nodes[i].component)
                continue;
            if (cabs(nodes[i].z - nodes[last].z) < nodes[i].gap)
                nodes[i].gap = cabs(nodes[i].z - nodes[last].z), nodes[i].parent = last;
            next = next < 0 || nodes[i].gap < nodes[next].gap ? i : next;
        }
    }
    for (int64_t i = 0; i < n; i++)
        for (int64_t j = 0; j < n; j++)
            allowed[i + j * n] |= nodes[i].component == nodes[n + j].component;
}

/* The traces of A and of its square, which hold however sensitive the eigenvalues are. */
static bool has_wrong_sums(const problem *p, const qsep_complex *values) {
    const int64_t n = p->n;
    const double norm = p->norm > 0 ? p->norm : 1;
    qsep_complex first = 0, second = 0;
    for (int64_t i = 0; i < n; i++) {
        first += (values[i] - p->dense[i + i * n]) / norm;
        second += values[i] / norm * (values[i] / norm);
        for (int64_t j = 0; j < n; j++)
            second -= p->dense[i + j * n] / norm * (p->dense[j + i * n] / norm);
    }
    return exceeds("the error of the trace", cabs(first), 1e-12 * (double)(n + 8)) ||
           exceeds("the error of the trace of the square", cabs(second), 2e-12 * (double)(n + 8));
}

/* Each value must pair with one of LAPACK's, within both its own estimate and what the condition explains.
 * That says nothing of a defective eigenvalue, so the value that strays most has its backward error checked.
 */
static outcome compare(const problem *p, const qsep_complex *values, const double *errors) {
    if (has_wrong_sums(p, values))
        return WRONG;
    const int64_t n = p->n;
    qsep_complex *exact = scratch(n, sizeof *exact), *vectors = scratch(2 * n * n, sizeof *vectors);
    qsep_complex *schur = scaled(n * n, p->dense, 0);
    double *reciprocal = scratch(3 * n, sizeof *reciprocal), norm, farthest = -1;
    lapack_int size = (lapack_int)n, low, high;
    cr_assert_eq(LAPACKE_zgeevx(LAPACK_COL_MAJOR, 'N', 'V', 'V', 'E', size, schur, size, exact, vectors, size,
                                vectors + n * n, size, &low, &high, reciprocal + n, &norm, reciprocal,
                                reciprocal + 2 * n),
                 0);
    const double backward_limit = 32 * lapack_error(p);
    bool *allowed = scratch(n * n, sizeof *allowed);
    int64_t stray = 0;
    for (int64_t i = 0; i < n; i++) {
        double nearest = INFINITY;
        for (int64_t j = 0; j < n; j++) {
            const double distance = cabs(values[i] - exact[j]);
            const double beyond_estimate = distance - 4 * ldexp(errors[i], -p->exponent);
            allowed[i + j * n] = distance * reciprocal[j] <= backward_limit &&
                                 beyond_estimate * reciprocal[j] <= lapack_error(p);
            nearest = fmin(nearest, distance);
        }
        if (nearest > farthest)
            farthest = nearest, stray = i;
    }
    if (farthest > backward_limit / 2 &&
        exceeds("the backward error of a value", distance_to_eigenvalue(p, schur, values[stray]),
                backward_limit))
        return WRONG;
    if (unmatched(n, allowed) > 0)
        allow_components(p, schur, values, exact, allowed);
    return exceeds("the number of values without a partner", unmatched(n, allowed), 0) ? WRONG : SUCCESS;
}

static outcome find_eigenvalues(const problem *p) {
    if (p->stored_hermitian && chance(0.5))
        return counted(p);
    const int64_t n = p->n;
    qsep_complex *values = scratch(n, sizeof *values);
    double *errors = scratch(n, sizeof *errors);
    qsep_error error;
    qsep_status status;
    if (p->hessenberg && chance(0.7)) {
        describe("; dqds");
        const qsep_hessenberg_eig_options options = {.struct_size = sizeof options, .threads = 1};
        status = qsep_hessenberg_eigenvalues(p->hessenberg, &options, values, errors, NULL, NULL, &error);
    } else {
        /* Left to itself, the call would give most of these small matrices to LAPACK. */
        qsep_eig_options options = {.struct_size = sizeof options, .threads = 1};
        options.method = chance(0.25) ? QSEP_EIG_AUTO : chance(0.7) ? QSEP_EIG_ABERTH : QSEP_EIG_QD;
        describe("; %s", qsep_eig_method_name(options.method));
        status = qsep_eigenvalues(p->matrix, &options, values, errors, NULL, NULL, &error);
    }
    if (status != QSEP_OK)
        return refused(status, &error, true);
    if (!has_promised_order(n, values, p->type))
        return WRONG;
    return n ? compare(p, scaled(n, values, -p->exponent), errors) : SUCCESS;
}

/* A similarity must cost no accuracy, so the values are held against the matrix before it. */
outcome eigenvalue_job(const problem *p) {
    problem before = *p;
    if (p->units.rows != p->units.columns) {
        before.dense = in_units(p->n, p->n, p->dense, p->units.rows, p->units.columns, -1);
        before.norm = larger_norm(p->n, before.dense);
    }
    return find_eigenvalues(&before);
}
