/* LAPACK's eigensolvers, on the whole matrix or on its diagonal blocks. */
#include "block/eigen/general/stages.h"
#include "block/matrix/block.h"

#include <lapacke.h>

/* Room for a matrix of up to n rows. The vectors are there only if the conditions are wanted. */
typedef struct {
    scalar *a, *left, *right, *work;
    double *reals; /* 2 n: the conditions first */
    lapack_int work_size;
    bool unscaled; /* LAPACK may only permute the matrix */
} workspace;

static qsep_status workspace_open(workspace *w, int64_t n, bool conditions, qsep_error *error) {
    *w = (workspace){0};
    if (n > QS_EIG_DENSE_ROWS)
        return qs_fail(error, QSEP_TOO_LARGE, "matrix", "the dense method takes at most %d rows",
                       QS_EIG_DENSE_ROWS);
    w->work_size = (lapack_int)(70 * n + 8320); /* blocked algorithms, with panels of up to 64 columns */
    const int64_t vectors = conditions ? n * n : 0, scalars = n * n + 2 * vectors + w->work_size + 2 * n;
    QS_TRY(qs_check_memory("the dense method", (double)scalars * sizeof(scalar), error));
    w->a = qs_alloc(scalars, sizeof(scalar));
    if (!w->a)
        return qs_no_memory(error);
    w->left = w->a + n * n;
    w->right = w->left + vectors;
    w->work = w->right + vectors;
    w->reals = (double *)(w->work + w->work_size);
    return QSEP_OK;
}

#if QS_COMPLEX
#define LAPACK(name, ...) LAPACKE_z##name##_work(LAPACK_COL_MAJOR, __VA_ARGS__)
#else
#define LAPACK(name, ...) LAPACKE_d##name##_work(LAPACK_COL_MAJOR, __VA_ARGS__)
#endif

/* The reciprocal conditions, from the vectors of the Schur form. xGEEVX would take those back to the matrix,
 * which costs twice as much again and changes no angle. */
static void find_conditions(const workspace *w, lapack_int n) {
    double *unused = w->reals + n;
    lapack_int count;
#if QS_COMPLEX
    LAPACK(trevc, 'B', 'A', NULL, n, w->a, n, w->left, n, w->right, n, n, &count, w->work, unused);
#else
    LAPACK(trevc, 'B', 'A', NULL, n, w->a, n, w->left, n, w->right, n, n, &count, w->work);
#endif
    LAPACK(trsna, 'E', 'A', NULL, n, w->a, n, w->left, n, w->right, n, w->reals, unused, n, &count, w->work,
           1, NULL);
}

/* The steps of xGEEV. Returns LAPACK's info. `*norm` is the 1-norm after LAPACK's balancing. */
static lapack_int solve_general(const workspace *w, lapack_int n, bool conditions, qsep_complex *values,
                                double *norm) {
    const char job = conditions ? 'S' : 'E';
    lapack_int low, high;
    LAPACK(gebal, w->unscaled ? 'P' : 'B', n, w->a, n, &low, &high, w->reals);
    *norm = LAPACK(lange, '1', n, n, w->a, n, NULL);
    LAPACK(gehrd, n, low, high, w->a, n, (scalar *)w->reals, w->work, w->work_size);
#if QS_COMPLEX
    const lapack_int info =
        LAPACK(hseqr, job, 'N', n, low, high, w->a, n, values, w->left, n, w->work, w->work_size);
#else
    const lapack_int info = LAPACK(hseqr, job, 'N', n, low, high, w->a, n, w->reals, w->reals + n, w->left, n,
                                   w->work, w->work_size);
    for (lapack_int i = 0; info == 0 && i < n; i++)
        values[i] = qs_complex(w->reals[i], w->reals[n + i]);
#endif
    if (info == 0 && conditions)
        find_conditions(w, n);
    return info;
}

static void solve_whole(const workspace *w, bool conditions, qs_zeros zeros, qsep_eig_report *report) {
    const lapack_int n = (lapack_int)zeros.count;
    double norm = 0;
    report->norm = LAPACK(lange, '1', n, n, w->a, n, NULL);
    const lapack_int info = solve_general(w, n, conditions, zeros.values, &norm);

    /* The first-order bound falls short by the size of a Jordan block, which n covers. */
    const double backward = (64 + 2 * (double)n) * QS_ROUNDOFF * norm;
    for (int64_t i = 0; i < n; i++) {
        zeros.states[i] = info == 0 ? ZERO_CONVERGED : ZERO_OPEN;
        zeros.errors[i] = INFINITY;
        if (info != 0)
            zeros.values[i] = NAN;
        else if (conditions)
            zeros.errors[i] = fmin(backward / w->reals[i], 2 * report->norm);
    }
}

qsep_status TYPED(qs_eig_dense)(const qsep_matrix *matrix, bool estimates, bool unscaled, qs_zeros zeros,
                                qsep_eig_report *report, qsep_error *error) {
    workspace w;
    QS_TRY(workspace_open(&w, matrix->size, estimates, error));
    w.unscaled = unscaled;
    const qsep_status status = TYPED(qsep_matrix_to_dense)(matrix, w.a, matrix->size, error);
    if (status == QSEP_OK)
        solve_whole(&w, estimates, zeros, report);
    qs_free(w.a);
    return status;
}

qsep_status TYPED(qs_eig_blocks)(const qsep_matrix *matrix, qsep_complex *values, qsep_error *error) {
    workspace w;
    QS_TRY(workspace_open(&w, matrix->layout.block_size, false, error));
    for (int64_t k = 0; k < matrix->layout.blocks; k++) {
        const qs_block x = block_at(matrix, k);
        double norm;
        view_copy(view_of(w.a, x.m, x.m), x.d);
        if (x.m <= 1 || solve_general(&w, (lapack_int)x.m, false, values + x.start, &norm) != 0)
            for (int64_t i = 0; i < x.m; i++)
                values[x.start + i] = view_get(x.d, i, i);
    }
    qs_free(w.a);
    return QSEP_OK;
}
