/* The Krylov-Schur iteration. A long basis does not fit in the cache, so each operation takes it a stretch of
 * rows at a time, and does there all that it can. */
#include "block/eigen/nearest/krylov.h"

#include "dense/vector.h"
#include "dense/view.h"

#include <cblas.h>
#include <lapacke.h>
#include <stdlib.h>

enum {
    STRETCH = 1024,
    PASSES = 4, /* of Gram-Schmidt: a vector that needs more lies in the span of the basis */
    CHECK_RATIO =
        32, /* the eigenproblem of H costs as much as a step if the length is this times its size squared */
    TIE_MARGIN = 16 /* a rough value may be off by this multiple of its residual */
};

/* The basis is orthonormal to within this. The decomposition holds to working precision regardless. */
static const double orthogonality = 0x1p-36;

/* Residuals: what rounding errors allow, and the most that is ever accepted. Between them, a value has
 * converged once its error is a rounding of the shift. */
static const double least_residual = 0x1p-46, largest_residual = 0x1p-30;

/* Of T x: beyond this its square overflows; and below this fraction of it, what is new is only noise. */
static const double largest_product = 0x1p400, breakdown = 0x1p-50;

/* y = beta y + alpha op(a) x */
static void multiply(view a, bool adjoint, double alpha, const scalar *x, double beta, scalar *y) {
#if QS_COMPLEX
    cblas_zgemv(CblasColMajor, adjoint ? CblasConjTrans : CblasNoTrans, (int)a.rows, (int)a.columns,
                &(scalar){alpha}, a.data, (int)a.column_step, x, 1, &(scalar){beta}, y, 1);
#else
    cblas_dgemv(CblasColMajor, adjoint ? CblasTrans : CblasNoTrans, (int)a.rows, (int)a.columns, alpha,
                a.data, (int)a.column_step, x, 1, beta, y, 1);
#endif
}

static view stretch_of(const qs_krylov *k, int64_t first, int64_t end, int64_t columns) {
    return view_strided((scalar *)k->basis + first, qs_min(STRETCH, end - first), columns, k->length);
}

static view projection_of(const qs_krylov *k) {
    return view_of(k->projection, k->capacity + 1, k->capacity);
}

/* Removes from column j its components along those before it, and adds them to `components`. Returns its
 * norm, or zero if nothing is left of it. */
static double orthogonalise(const qs_krylov *k, int64_t j, scalar *components) {
    scalar *x = (scalar *)k->basis + j * k->length, *found = k->work, *removed = found + j;
    double first_norm = 0;
    for (int pass = 0; pass <= PASSES; pass++) {
        double square = 0;
        memcpy(removed, found, (size_t)j * sizeof *found);
        memset(found, 0, (size_t)j * sizeof *found);
        for (int64_t first = 0; first < k->length; first += STRETCH) {
            const view part = stretch_of(k, first, k->length, j);
            if (pass > 0)
                multiply(part, false, -1, removed, 1, x + first);
            multiply(part, true, 1, x + first, 1, found);
            square += vector_squared_norm(part.rows, x + first);
        }
        for (int64_t i = 0; i < j && pass > 0 && components; i++)
            components[i] += removed[i];
        first_norm = pass == 0 ? sqrt(square) : first_norm;
        if (!(first_norm < largest_product))
            return INFINITY;
        if (sqrt(square) <= breakdown * first_norm)
            break;
        if (vector_norm(j, found) <= orthogonality * sqrt(square)) {
            const double over = 1 / sqrt(square);
            for (int64_t i = 0; i < k->length; i++)
                x[i] *= over;
            return sqrt(square);
        }
    }
    return 0;
}

static void draw_direction(const qs_krylov *k) {
    vector_random(k->length, k->solver->solves, (scalar *)k->basis + k->size * k->length);
    orthogonalise(k, k->size, NULL);
}

static qsep_status take_step(qs_krylov *k) {
    scalar *x = (scalar *)k->basis + k->size * k->length, *column = view_at(projection_of(k), 0, k->size);
    QS_TRY(TYPED(qs_shift_invert)(k, x, x + k->length, k->work));
    memset(column, 0, (size_t)(k->capacity + 1) * sizeof *column);
    k->size++;
    const double norm = orthogonalise(k, k->size, column);
    if (isinf(norm))
        return qs_fail(k->solver->error, QSEP_SINGULAR, NULL, "the shift is an eigenvalue");
    column[k->size] = norm;
    if (norm == 0)
        draw_direction(k);
    return QSEP_OK;
}

/* A copy of H, its vectors, and room for LAPACK. */
typedef struct {
    lapack_int size, work_size;
    view matrix, vectors;
    scalar *values, *work; /* real parts and then imaginary parts, if the type is real */
    double *reals;
} small_problem;

static int64_t small_room(int64_t size) {
    return 2 * size * size + 14 * size;
}

static small_problem copy_projection(const qs_krylov *k) {
    scalar *room = k->work;
    small_problem s = {.size = (lapack_int)k->size, .work_size = (lapack_int)(8 * k->size)};
    s.matrix = view_take(&room, k->size, k->size);
    s.vectors = view_take(&room, k->size, k->size);
    s.values = room;
    s.work = s.values + 2 * k->size;
    s.reals = (double *)(s.work + s.work_size);
    view_copy(s.matrix, view_part(projection_of(k), 0, 0, k->size, k->size));
    return s;
}

static qs_ritz_value ritz_value(const qs_krylov *k, const small_problem *s, int64_t j) {
    const qsep_complex value =
        QS_COMPLEX ? s->values[j] : qs_complex(real_part(s->values[j]), real_part(s->values[s->size + j]));
    const qsep_complex step = cabs(value) > 1 / largest_product ? 1 / value : INFINITY;
    return (qs_ritz_value){step, cabs(k->shift - k->point + step), INFINITY, false, j};
}

static int compare_distances(const void *x, const void *y) {
    const qs_ritz_value *a = x, *b = y;
    return a->distance != b->distance ? (a->distance > b->distance) - (a->distance < b->distance)
                                      : (a->column < b->column) - (a->column > b->column);
}

static qsep_status lapack_failed(const qs_krylov *k) {
    return qs_fail(k->solver->error, QSEP_NOT_CONVERGED, NULL, "LAPACK failed on the projected matrix");
}

static qsep_status find_ritz_values(qs_krylov *k) {
    const small_problem s = copy_projection(k);
#if QS_COMPLEX
    const lapack_int info =
        LAPACKE_zgeev_work(LAPACK_COL_MAJOR, 'N', 'V', s.size, s.matrix.data, s.size, s.values, NULL, 1,
                           s.vectors.data, s.size, s.work, s.work_size, s.reals);
#else
    const lapack_int info =
        LAPACKE_dgeev_work(LAPACK_COL_MAJOR, 'N', 'V', s.size, s.matrix.data, s.size, s.values,
                           s.values + s.size, NULL, 1, s.vectors.data, s.size, s.work, s.work_size);
#endif
    if (info != 0)
        return lapack_failed(k);
    for (int64_t j = 0; j < k->size; j++) {
        const double side = QS_COMPLEX ? 0 : real_part(s.values[s.size + j]);
        const scalar *v = view_at(s.vectors, 0, j);
        qsep_complex *y = k->vectors + j * k->size, residual = 0;
        for (int64_t i = 0; i < k->size; i++) {
            y[i] = side == 0  ? v[i]
                   : side > 0 ? qs_complex(real_part(v[i]), real_part(v[i + k->size]))
                              : qs_complex(real_part(v[i - k->size]), -real_part(v[i]));
            residual += view_get(projection_of(k), k->size, i) * y[i];
        }
        qs_ritz_value *r = &k->ritz[j];
        *r = ritz_value(k, &s, j);
        if (isfinite(r->distance))
            r->residual = cabs(residual) * cabs(r->step);
        r->converged = r->residual <= fmin(fmax(QS_ROUNDOFF * cabs(k->shift) / cabs(r->step), least_residual),
                                           largest_residual);
    }
    qsort(k->ritz, (size_t)k->size, sizeof *k->ritz, compare_distances);
    return QSEP_OK;
}

/* A rough value that may yet turn out to be among the nearest must converge too. */
static bool has_converged(const qs_krylov *k, int64_t wanted) {
    for (int64_t j = 0; j < k->size && wanted <= k->size; j++) {
        const qs_ritz_value *r = &k->ritz[j];
        const bool rivals =
            r->residual < QS_ROUGH_RESIDUAL &&
            r->distance - TIE_MARGIN * r->residual * cabs(r->step) < k->ritz[wanted - 1].distance;
        if ((j < wanted || rivals) && !r->converged)
            return false;
    }
    return wanted <= k->size;
}

/* The Schur form of H with the `*kept` nearest values first, and one more if that would part a real pair. */
static bool reorder(qs_krylov *k, const small_problem *s, int64_t *kept) {
    lapack_int unused, count = 0, *selected = (lapack_int *)(s->reals + s->size);
    double condition;
#if QS_COMPLEX
    lapack_int info =
        LAPACKE_zgees_work(LAPACK_COL_MAJOR, 'V', 'N', NULL, s->size, s->matrix.data, s->size, &unused,
                           s->values, s->vectors.data, s->size, s->work, s->work_size, s->reals, NULL);
#else
    lapack_int info = LAPACKE_dgees_work(LAPACK_COL_MAJOR, 'V', 'N', NULL, s->size, s->matrix.data, s->size,
                                         &unused, s->values, s->values + s->size, s->vectors.data, s->size,
                                         s->work, s->work_size, NULL);
#endif
    if (info != 0)
        return false;
    for (int64_t j = 0; j < k->size; j++)
        k->ritz[j] = ritz_value(k, s, j);
    qsort(k->ritz, (size_t)k->size, sizeof *k->ritz, compare_distances);
    for (int64_t j = 0; j < k->size; j++)
        selected[k->ritz[j].column] = j < *kept;
#if QS_COMPLEX
    info = LAPACKE_ztrsen_work(LAPACK_COL_MAJOR, 'N', 'V', selected, s->size, s->matrix.data, s->size,
                               s->vectors.data, s->size, s->values, &count, &condition, &condition, s->work,
                               s->work_size);
#else
    info = LAPACKE_dtrsen_work(LAPACK_COL_MAJOR, 'N', 'V', selected, s->size, s->matrix.data, s->size,
                               s->vectors.data, s->size, s->values, s->values + s->size, &count, &condition,
                               &condition, s->work, s->work_size, &unused, 1);
#endif
    /* Values too close to exchange leave a Schur form in another order, which serves if it is cut between
     * blocks. */
    *kept = count - (info > 0 && count < k->size && view_get(s->matrix, count, count - 1) != 0);
    return info >= 0;
}

/* The first rows of V times the rotation go to the columns of V from `to` on. */
static void rotate_basis(const qs_krylov *k, int64_t rows, view rotation, int64_t to) {
    scalar *room = (scalar *)k->work + small_room(k->capacity);
    for (int64_t first = 0; first < rows; first += STRETCH) {
        const view part = stretch_of(k, first, rows, k->size),
                   rotated = view_of(room, part.rows, rotation.columns);
        view_product(rotated, part, rotation);
        view_copy(view_part(part, 0, to, part.rows, rotation.columns), rotated);
    }
}

static qsep_status restart(qs_krylov *k, int64_t kept) {
    const small_problem s = copy_projection(k);
    if (!reorder(k, &s, &kept))
        return lapack_failed(k);
    const view h = projection_of(k), rotation = view_part(s.vectors, 0, 0, k->size, kept);
    view_product(view_of(s.work, 1, kept), view_part(h, k->size, 0, 1, k->size), rotation);
    view_zero(h);
    view_copy(view_part(h, 0, 0, kept, kept), view_part(s.matrix, 0, 0, kept, kept));
    view_copy(view_part(h, kept, 0, 1, kept), view_of(s.work, 1, kept));
    rotate_basis(k, k->length, rotation, 0);
    memmove((scalar *)k->basis + kept * k->length, (scalar *)k->basis + k->size * k->length,
            (size_t)k->length * sizeof(scalar));
    k->size = kept;
    return QSEP_OK;
}

qsep_status TYPED(qs_krylov_lock)(qs_krylov *k, int64_t locked) {
    if (locked > 0)
        QS_TRY(restart(k, locked));
    k->size = locked > 0 ? k->size : 0;
    view_zero(view_part(projection_of(k), k->size, 0, 1, k->capacity));
    draw_direction(k);
    return QSEP_OK;
}

qsep_status TYPED(qs_krylov_run)(qs_krylov *k, int64_t wanted, int64_t least, int64_t most, bool *converged) {
    const qs_progress progress = qs_progress_stage(k->solver->progress, 0, 0.7);
    *converged = false;
    for (int64_t step = 1; step <= most && !*converged; step++) {
        const double solves = (double)k->solver->solves;
        QS_TRY(qs_progress_report(progress, solves / (solves + (double)k->capacity), k->solver->error));
        if (k->size == k->capacity)
            QS_TRY(restart(k, (wanted + k->capacity) / 2));
        QS_TRY(take_step(k));
        const bool is_cheap = k->length > CHECK_RATIO * k->size * k->size;
        if (step == most || (step >= least && (k->size == k->capacity || is_cheap))) {
            QS_TRY(find_ritz_values(k));
            *converged = has_converged(k, wanted);
        }
    }
    return QSEP_OK;
}

/* Real vectors come as columns of real and of imaginary parts, two places on, and are then interleaved. */
qsep_complex *TYPED(qs_krylov_vectors)(qs_krylov *k, int64_t count) {
    enum { PARTS = 2 / SCALAR_PARTS };
    const int64_t n = k->solver->problem->scaled.n;
    const view rotation = view_of(k->work, k->size, PARTS * count);
    for (int64_t j = 0; j < rotation.columns; j++)
        for (int64_t i = 0; i < k->size; i++)
            *view_at(rotation, i, j) =
                ((const scalar *)(k->vectors + k->ritz[j / PARTS].column * k->size + i))[j % PARTS];
    rotate_basis(k, n, rotation, PARTS);
    qsep_complex *vectors = k->basis;
    for (int64_t j = 0; j < count; j++) {
        const scalar *from = (const scalar *)k->basis + PARTS * (j + 1) * k->length;
        for (int64_t i = 0; i < n; i++)
            vectors[j * n + i] =
                QS_COMPLEX ? from[i] : qs_complex(real_part(from[i]), real_part(from[i + k->length]));
    }
    k->basis = NULL;
    return vectors;
}

qsep_status TYPED(qs_krylov_open)(qs_krylov *k) {
    const qs_polynomial *p = &k->solver->problem->scaled;
    const int64_t m = k->capacity;
    k->length = p->n * p->degree;
    if (k->length > INT32_MAX)
        return qs_fail(k->solver->error, QSEP_TOO_LARGE, NULL, "the problem has more than 2^31 eigenvalues");
    QS_TRY(qs_check_memory("the Krylov basis", (double)k->length * (double)(m + 3) * sizeof(scalar),
                           k->solver->error));
    k->basis = qs_alloc(k->length * (m + 1), sizeof(scalar));
    k->projection = qs_alloc_zero((m + 1) * m, sizeof(scalar));
    k->work = qs_alloc_zero(qs_max(2 * p->n, small_room(m) + STRETCH * m), sizeof(scalar));
    k->ritz = qs_alloc(m, sizeof *k->ritz);
    k->vectors = qs_alloc(m * m + p->degree + 1, sizeof *k->vectors);
    if (!k->basis || !k->projection || !k->work || !k->ritz || !k->vectors)
        return qs_no_memory(k->solver->error);
    k->weights = k->vectors + m * m;
    return QSEP_OK;
}

#if !QS_COMPLEX
void qs_krylov_close(qs_krylov *k) {
    qsep_factor_free(k->factor);
    qs_free(k->basis);
    qs_free(k->projection);
    qs_free(k->work);
    qs_free(k->ritz);
    qs_free(k->vectors);
}
#endif
