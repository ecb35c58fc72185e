/* Eigenvectors for many values. The values are sorted and cut into clusters wherever two are far enough apart
 * for their vectors to come out orthogonal, or at least independent, by themselves. Each vector is made
 * orthogonal to the earlier ones of nearby values. Clusters share nothing, so threads take one each. */
#include "block/eigen/hermitian/hermitian.h"
#include "block/eigen/vectors/vectors.h"
#include "core/threads.h"

#include <inttypes.h>
#include <stdlib.h>

/* Values are near each other within this multiple of the norm. The first is that of LAPACK's xSTEIN. The
 * vectors of a general matrix are not orthogonal, so there it joins only values that are equal to rounding.
 */
static const double hermitian_gap = 1e-3, general_gap = 128 * QS_ROUNDOFF;

enum {
    ROUND_WORK = 1 << 20,  /* rows times squared width, for a thread between two reports of progress */
    ROUND_VECTORS = 64,    /* and at most so many vectors */
    THREAD_ENTRIES = 4096, /* of the vectors, which repay starting a thread */
};

typedef struct {
    scalar value; /* on the scale of the working matrix */
    int64_t column;
    double residual;
    bool in_basis; /* whether later vectors are made orthogonal to this one */
} wanted;

typedef struct {
    vector_finder finder;
    int64_t first, next, end; /* its cluster */
    qsep_status status;
} worker;

typedef struct {
    const qs_vector_request *request;
    const qsep_matrix *matrix;
    double norm, gap;
    wanted *sorted;
    int64_t *cluster_starts, clusters; /* the starts end with the count */
    worker *workers;
    int64_t quota; /* the vectors that a worker finds in one round */
    atomic_llong next_cluster, done;
} job;

static int compare(const void *a, const void *b) {
    const wanted *x = a, *y = b;
    const double keys[][2] = {{real_part(x->value), real_part(y->value)},
                              {(double)x->column, (double)y->column}};
    const double *key = keys[keys[0][0] == keys[0][1]];
    return (key[0] > key[1]) - (key[0] < key[1]);
}

static void make_clusters(job *j, int exponent) {
    const int64_t count = j->request->count;
    for (int64_t i = 0; i < count; i++) {
        const scalar value = ((const scalar *)j->request->values)[i];
        j->sorted[i] = (wanted){.value = times_power_of_two(value, -exponent), .column = i};
    }
    qsort(j->sorted, (size_t)count, sizeof *j->sorted, compare);
    for (int64_t i = 0; i < count; i++)
        if (i == 0 || !(real_part(j->sorted[i].value - j->sorted[i - 1].value) <= j->gap))
            j->cluster_starts[j->clusters++] = i;
    j->cluster_starts[j->clusters] = count;
}

static scalar *vector_of(const job *j, const wanted *w) {
    return (scalar *)j->request->vectors + w->column * j->request->ld;
}

/* Makes the largest entry real and positive. */
static void fix_phase(int64_t n, scalar *x) {
    int64_t largest = 0;
    for (int64_t i = 1; i < n; i++)
        if (squared_modulus(x[i]) > squared_modulus(x[largest]))
            largest = i;
    const double size = modulus(x[largest]);
    const scalar phase = conjugate(x[largest]) / size;
    for (int64_t i = 0; i < n; i++)
        x[i] = times(x[i], phase);
    x[largest] = size;
}

static qsep_status find_next(const job *j, worker *w) {
    vector_finder *finder = &w->finder;
    wanted *own = &j->sorted[w->next];
    finder->basis_count = 0;
    for (int64_t i = w->next - 1; i >= w->first && real_part(own->value - j->sorted[i].value) <= j->gap; i--)
        if (j->sorted[i].in_basis && magnitude(own->value - j->sorted[i].value) <= j->gap)
            finder->basis[finder->basis_count++] =
                (eigenpair){j->sorted[i].value, vector_of(j, &j->sorted[i])};
    scalar *x = vector_of(j, own);
    QS_TRY(TYPED(qs_find_vector)(finder, own->value, w->next, x, &own->residual));
    own->in_basis = own->residual <= QS_SPECTRUM_LIMIT * j->norm;

    /* A defective eigenvalue has fewer vectors than its multiplicity, and so repeats one. */
    if (!own->in_basis && finder->basis_count > 0 && !j->matrix->layout.hermitian) {
        finder->basis_count = 0;
        QS_TRY(TYPED(qs_find_vector)(finder, own->value, w->next, x, &own->residual));
    }
    fix_phase(j->matrix->size, x);
    return QSEP_OK;
}

static void work_round(void *context, int64_t index, int thread) {
    (void)thread;
    job *j = context;
    worker *w = &j->workers[index];
    const qs_fpmode mode = qs_fpmode_flush();
    for (int64_t i = 0; i < j->quota && w->status == QSEP_OK; i++, w->next++, j->done++) {
        if (w->next == w->end) {
            const int64_t cluster = atomic_fetch_add(&j->next_cluster, 1);
            if (cluster >= j->clusters)
                break;
            w->first = w->next = j->cluster_starts[cluster];
            w->end = j->cluster_starts[cluster + 1];
            w->finder.reusable = false; /* or the result would depend on who took which cluster */
        }
        w->status = find_next(j, w);
    }
    qs_fpmode_set(mode);
}

/* The workers pause after each round, so that the calling thread can report progress. */
static qsep_status run_rounds(job *j, int threads, qsep_error *error) {
    const int64_t count = j->request->count, widest = qs_widest(j->matrix);
    j->quota = qs_min(ROUND_VECTORS, 1 + ROUND_WORK / qs_size_mul(j->matrix->size, widest * widest));
    while (j->done < count) {
        qs_run_jobs(threads, threads, work_round, j);
        for (int t = 0; t < threads; t++)
            if (j->workers[t].status != QSEP_OK)
                return qs_fail(error, j->workers[t].status, NULL, "%s", j->workers[t].finder.error.message);
        QS_TRY(qs_progress_report(j->request->progress, (double)j->done / (double)count, error));
    }
    return QSEP_OK;
}

static qsep_status run(job *j, int64_t *solves, qsep_error *error) {
    const int64_t count = j->request->count;
    const int threads =
        qs_team_size(j->request->threads, qs_min(j->clusters, count * j->matrix->size / THREAD_ENTRIES));
    worker *workers = j->workers = qs_alloc_zero(threads, sizeof *workers);
    if (!workers)
        return qs_no_memory(error);
    bool allocated = true;
    for (int t = 0; t < threads; t++) {
        vector_finder *finder = &workers[t].finder;
        finder->matrix = j->matrix;
        finder->norm = j->norm > 0 ? j->norm : 1;
        finder->basis = qs_alloc(count, sizeof *finder->basis);
        finder->work = qs_alloc(qs_finder_workspace(j->matrix, count), sizeof *finder->work);
        allocated &= finder->basis && finder->work;
    }
    const qsep_status status = allocated ? run_rounds(j, threads, error) : qs_no_memory(error);
    for (int t = 0; t < threads; t++) {
        *solves += workers[t].finder.solves;
        qsep_factor_free(workers[t].finder.factor);
        qs_free(workers[t].finder.basis);
        qs_free(workers[t].finder.work);
    }
    qs_free(workers);
    return status;
}

/* Puts the residuals on the caller's scale, and names the first column that fails. */
static qsep_status check_residuals(const job *j, int exponent, qsep_spectrum_report *report,
                                   qsep_error *error) {
    const wanted *fault = NULL;
    for (const wanted *w = j->sorted; w < j->sorted + j->request->count; w++) {
        const double residual = isinf(w->residual) ? modulus(((const scalar *)j->request->values)[w->column])
                                                   : ldexp(w->residual, exponent);
        if (j->request->residuals)
            j->request->residuals[w->column] = residual;
        report->largest_error = qs_larger(report->largest_error, residual);
        if (!(w->residual <= QS_SPECTRUM_LIMIT * j->norm) && (!fault || w->column < fault->column))
            fault = w;
    }
    if (!fault)
        return QSEP_OK;
    return qs_fail_at(error, QSEP_INACCURATE, "values", qs_at_entry(-1, fault->column),
                      "value %" PRId64 " (counting from 0) is no eigenvalue, or is given too often: "
                      "its best vector has a residual of %.1e |A|",
                      fault->column, fault->residual / j->norm);
}

qsep_status TYPED(qs_eigenvectors)(const qsep_matrix *matrix, const qs_vector_request *request,
                                   qsep_spectrum_report *report, qsep_error *error) {
    job j = {.request = request, .matrix = qs_working(matrix)};
    qs_norms norms;
    const qs_fpmode exact = qs_fpmode_flush();
    qsep_status status = TYPED(qs_measure)(j.matrix, &norms, error);
    qs_fpmode_set(exact);
    QS_TRY(status);
    j.norm = norms.norm;
    j.gap = (matrix->layout.hermitian ? hermitian_gap : general_gap) * j.norm;
    *report = (qsep_spectrum_report){.struct_size = sizeof *report, .norm = ldexp(j.norm, matrix->exponent)};

    j.sorted = qs_alloc(request->count, sizeof *j.sorted);
    j.cluster_starts = qs_alloc(request->count + 1, sizeof *j.cluster_starts);
    status = j.sorted && j.cluster_starts ? QSEP_OK : qs_no_memory(error);
    if (status == QSEP_OK && request->count > 0) {
        make_clusters(&j, matrix->exponent);
        status = run(&j, &report->sweeps, error);
    }
    if (status == QSEP_OK)
        status = check_residuals(&j, matrix->exponent, report, error);
    qs_free(j.sorted);
    qs_free(j.cluster_starts);
    return status;
}
