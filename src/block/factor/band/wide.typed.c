/* Elimination in a wide band, by LAPACK's xGBTRF. */
#include "block/factor/band/method.h"

#include "block/matrix/diagonals.h"
#include "dense/view.h"

#include <lapacke.h>
#include <limits.h>
#include <string.h>

/* The factors as xGBTRF leaves them, with the exchanges behind them. */
struct factors {
    int n, kl, ku, ld;
    _Alignas(64) char numbers[];
};

static lapack_int *exchanges(const struct factors *band) {
    return (lapack_int *)((scalar *)band->numbers + (int64_t)band->n * band->ld);
}

static void release(qsep_factor *factor) {
    qs_free(factor->band);
    factor->band = NULL;
}

static qsep_status factorize(qsep_factor *factor, qsep_error *error) {
    const int64_t n = factor->size;
    int64_t kl, ku;
    QS_TRY(TYPED(qs_bandwidths)(factor->matrix, &kl, &ku, error));
    const int64_t ld = 2 * kl + ku + 1, bytes = n * ld * (int64_t)sizeof(scalar);
    const struct factors *held = factor->band;
    if (!held || held->n != n || held->ld != ld) {
        release(factor);
        QS_TRY(qs_check_memory("the banded factors", (double)bytes, error));
        if (!(factor->band = qs_alloc(bytes + (int64_t)(sizeof *held + (size_t)n * sizeof(lapack_int)), 1)))
            return qs_no_memory(error);
    }
    struct factors *band = factor->band;
    *band = (struct factors){(int)n, (int)kl, (int)ku, (int)ld};
    scalar *ab = memset(band->numbers, 0, (size_t)bytes);
    QS_TRY(TYPED(qs_copy_diagonals)(factor->matrix, kl, ku, ab + kl + ku, ld, error));
#if QS_COMPLEX
    factor->singular = LAPACKE_zgbtrf_work(LAPACK_COL_MAJOR, band->n, band->n, band->kl, band->ku, ab,
                                           band->ld, exchanges(band)) != 0;
#else
    factor->singular = LAPACKE_dgbtrf_work(LAPACK_COL_MAJOR, band->n, band->n, band->kl, band->ku, ab,
                                           band->ld, exchanges(band)) != 0;
#endif
    return QSEP_OK;
}

static void solve(const qsep_factor *factor, qsep_op op, int64_t columns, const void *b, int64_t ldb, void *x,
                  int64_t ldx, void *work) {
    (void)work;
    const struct factors *band = factor->band;
    if (x != b)
        view_copy(view_strided(x, band->n, columns, ldx), view_strided(b, band->n, columns, ldb));
    for (int64_t j = 0; j < columns && band->n > 0; j++)
#if QS_COMPLEX
        LAPACKE_zgbtrs_work(LAPACK_COL_MAJOR, "NTC"[op], band -> n, band -> kl, band -> ku, 1,
                            (const scalar *)band -> numbers, band -> ld, exchanges(band),
                            (scalar *)x + j * ldx, band -> n);
#else
        LAPACKE_dgbtrs_work(LAPACK_COL_MAJOR, "NTC"[op], band -> n, band -> kl, band -> ku, 1,
                            (const scalar *)band -> numbers, band -> ld, exchanges(band),
                            (scalar *)x + j * ldx, band -> n);
#endif
}

static qs_determinant determinant_of(const qsep_factor *factor) {
    const struct factors *band = factor->band;
    qs_determinant determinant = {1, 0};
    TYPED(qs_determinant_times)
    (&determinant, band->n, (const scalar *)band->numbers + band->kl + band->ku, band->ld);
    for (int i = 0; i < band->n; i++)
        if (exchanges(band)[i] != i + 1)
            determinant.mantissa = -determinant.mantissa;
    return determinant;
}

const qs_method TYPED(qs_wide_band_lu) = {.name = QSEP_SOLVE_STABLE,
                                          .factor = factorize,
                                          .release = release,
                                          .solve = solve,
                                          .workspace = qs_no_workspace,
                                          .determinant = determinant_of};
