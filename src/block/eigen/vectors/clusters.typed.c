/* Eigenvectors for many values. The values are sorted and cut into clusters wherever two are far enough apart
 * for their vectors to come out orthogonal, or at least independent, by themselves. Each vector is made
 * orthogonal to the earlier ones of nearby values. Clusters share nothing, so threads take one each.
 *
 * A badly scaled matrix is balanced first. Vectors that then miss the residual on the matrix as given are
 * found again on that. */
#include "block/eigen/vectors/vectors.h"
#include "block/matrix/columns.h"
#include "block/matrix/similarity.h"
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
    BITS_A_SOLVE = 32, /* by which inverse iteration shrinks the vectors of other, well separated values */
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
    int exponent; /* the caller's values are 2^exponent times those of `matrix` */
    double norm, gap;
    int tail_steps;
    qs_progress progress;
    wanted *sorted;
    int64_t count; /* of the values at the front of `sorted` whose vectors are to be found */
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

static scalar value_of(const job *j, const wanted *w) {
    return times_power_of_two(((const scalar *)j->request->values)[w->column], -j->exponent);
}

static void make_clusters(job *j) {
    const int64_t count = j->count;
    for (wanted *w = j->sorted; w < j->sorted + count; w++)
        *w = (wanted){.value = value_of(j, w), .column = w->column};
    qsort(j->sorted, (size_t)count, sizeof *j->sorted, compare);
    for (int64_t i = 0; i < count; i++)
        if (i == 0 || !(real_part(j->sorted[i].value - j->sorted[i - 1].value) <= j->gap))
            j->cluster_starts[j->clusters++] = i;
    j->cluster_starts[j->clusters] = count;
}

static scalar *vector_of(const job *j, const wanted *w) {
    return (scalar *)j->request->vectors + w->column * j->request->ld;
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
    vector_fix_phase(j->matrix->size, x);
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
    const int64_t count = j->count, widest = qs_widest(j->matrix);
    j->quota = qs_min(ROUND_VECTORS, 1 + ROUND_WORK / qs_size_mul(j->matrix->size, widest * widest));
    while (j->done < count) {
        qs_run_jobs(threads, threads, work_round, j);
        for (int t = 0; t < threads; t++)
            if (j->workers[t].status != QSEP_OK)
                return qs_fail(error, j->workers[t].status, NULL, "%s", j->workers[t].finder.error.message);
        QS_TRY(qs_progress_report(j->progress, (double)j->done / (double)count, error));
    }
    return QSEP_OK;
}

static qsep_status run(job *j, int64_t *solves, qsep_error *error) {
    const int64_t count = j->count;
    if (count == 0)
        return QSEP_OK;
    make_clusters(j);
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
        finder->tail_steps = j->tail_steps;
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
static qsep_status check_residuals(const job *j, qsep_spectrum_report *report, qsep_error *error) {
    const wanted *fault = NULL;
    for (const wanted *w = j->sorted; w < j->sorted + j->request->count; w++) {
        const double residual = isinf(w->residual) ? modulus(((const scalar *)j->request->values)[w->column])
                                                   : ldexp(w->residual, j->exponent);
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

static qsep_status measure(job *j, qsep_error *error) {
    qs_norms norms = {0};
    const qs_fpmode exact = qs_fpmode_flush();
    const qsep_status status = TYPED(qs_measure)(j->matrix, &norms, error);
    qs_fpmode_set(exact);
    j->norm = norms.norm;
    j->gap = (j->matrix->layout.hermitian ? hermitian_gap : general_gap) * j->norm;
    return status;
}

/* Turns each vector y of the balanced matrix into the unit vector along 2^exponents y. Those whose residuals
 * then fail stay to be found. */
static qsep_status unbalance(job *j, const int32_t *exponents, qsep_error *error) {
    const int64_t n = j->matrix->size;
    const vector_finder finder = {.matrix = j->matrix,
                                  .work = qs_alloc(qs_finder_workspace(j->matrix, 0), sizeof(scalar))};
    if (!finder.work)
        return qs_no_memory(error);
    j->count = 0;
    for (int64_t k = 0; k < j->request->count; k++) {
        wanted w = j->sorted[k];
        scalar *x = vector_of(j, &w);
        const int top = (int)scaled_log2(n, x, 1, exponents);
        for (int64_t i = 0; i < n; i++)
            x[i] = times_power_of_two(x[i], exponents[i] - top);
        const qs_fpmode exact = qs_fpmode_flush();
        vector_normalize(n, x);
        vector_fix_phase(n, x);
        w.residual = TYPED(qs_vector_residual)(&finder, value_of(j, &w), x);
        qs_fpmode_set(exact);
        const int64_t place = w.residual <= QS_SPECTRUM_LIMIT * j->norm ? k : j->count++;
        j->sorted[k] = j->sorted[place];
        j->sorted[place] = w;
    }
    qs_free(finder.work);
    return QSEP_OK;
}

static qsep_status run_balanced(job *j, const qsep_matrix *matrix, qs_scaling similarity, int64_t *solves,
                                qsep_error *error) {
    job balanced = {.request = j->request,
                    .tail_steps = 1 + qs_scaling_spread(matrix->size, similarity) / BITS_A_SOLVE,
                    .progress = j->progress,
                    .sorted = j->sorted,
                    .count = j->count,
                    .cluster_starts = j->cluster_starts};
    qsep_matrix *similar;
    QS_TRY(qs_matrix_rescale(matrix, similarity, &similar, &balanced.exponent, error));
    balanced.matrix = similar;
    qsep_status status = measure(&balanced, error);
    if (status == QSEP_OK)
        status = run(&balanced, solves, error);
    qsep_matrix_free(similar);
    j->progress = qs_progress_stage(j->progress, 1, 1);
    return status == QSEP_OK ? unbalance(j, similarity.columns, error) : status;
}

static qsep_status find_all(job *j, const qsep_matrix *matrix, int64_t *solves, qsep_error *error) {
    for (int64_t i = 0; i < j->count; i++)
        j->sorted[i].column = i;
    qs_similarities similarities;
    qsep_status status = qs_find_similarities(matrix, true, &similarities, error);
    if (status == QSEP_OK && similarities.first.rows)
        status = run_balanced(j, matrix, similarities.first, solves, error);
    qs_similarities_free(&similarities);
    return status == QSEP_OK ? run(j, solves, error) : status;
}

qsep_status TYPED(qs_eigenvectors)(const qsep_matrix *matrix, const qs_vector_request *request,
                                   qsep_spectrum_report *report, qsep_error *error) {
    job j = {.request = request,
             .matrix = qs_working(matrix),
             .exponent = matrix->exponent,
             .progress = request->progress,
             .count = request->count};
    QS_TRY(measure(&j, error));
    *report = (qsep_spectrum_report){.struct_size = sizeof *report, .norm = ldexp(j.norm, matrix->exponent)};

    j.sorted = qs_alloc(request->count, sizeof *j.sorted);
    j.cluster_starts = qs_alloc(request->count + 1, sizeof *j.cluster_starts);
    qsep_status status = j.sorted && j.cluster_starts ? QSEP_OK : qs_no_memory(error);
    if (status == QSEP_OK && request->count > 0)
        status = find_all(&j, matrix, &report->sweeps, error);
    if (status == QSEP_OK)
        status = check_residuals(&j, report, error);
    qs_free(j.sorted);
    qs_free(j.cluster_starts);
    return status;
}
