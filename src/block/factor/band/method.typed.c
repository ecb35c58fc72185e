#include "block/factor/band/method.h"

#include "block/factor/band/tiles.h"
#include "block/matrix/diagonals.h"

#include <limits.h>

static void release(qsep_factor *factor) {
    qs_tiles *tiles = factor->band;
    if (tiles)
        qs_free(tiles->storage);
    qs_free(tiles);
    factor->band = NULL;
}

static qsep_status prepare(qsep_factor *factor, const qs_band *a, bool definite, qsep_error *error) {
    if (!factor->band && !(factor->band = qs_alloc_zero(1, sizeof(qs_tiles))))
        return qs_no_memory(error);
    return TYPED(qs_tiles_prepare)(a, definite, factor->band, error);
}

static qsep_status eliminate(qsep_factor *factor, qs_band a, qsep_error *error) {
    QS_TRY(prepare(factor, &a, false, error));
    qs_tiles *tiles = factor->band;
    QS_DISPATCH(TYPED(qs_tiles_lu))(&a, tiles);
    factor->singular = tiles->singular;
    if (!tiles->exchanged && !tiles->singular && factor->requested == QSEP_SOLVE_AUTO)
        factor->name = QSEP_SOLVE_LU;
    return QSEP_OK;
}

/* Generators in any other form than that of a band are written out as one first. */
static qsep_status factor_lu(qsep_factor *factor, qsep_error *error) {
    const qsep_matrix *matrix = factor->matrix;
    if (qs_is_tiled(matrix))
        return eliminate(factor, band_of_matrix(matrix), error);
    int64_t kl, ku;
    QS_TRY(TYPED(qs_bandwidths)(matrix, &kl, &ku, error));
    const int64_t ld = kl + ku + 1;
    scalar *ab = qs_alloc_zero(qs_size_mul(matrix->size, ld), sizeof *ab);
    qsep_status status =
        ab ? TYPED(qs_copy_diagonals)(matrix, kl, ku, ab + ku, ld, error) : qs_no_memory(error);
    if (status == QSEP_OK)
        status = eliminate(factor, band_of_array(matrix->size, kl, ku, ab, 1, ld), error);
    qs_free(ab);
    return status;
}

static qsep_status factor_cholesky(qsep_factor *factor, qsep_error *error) {
    const qs_band a = band_of_matrix(factor->matrix);
    QS_TRY(prepare(factor, &a, true, error));
    const int64_t good = QS_DISPATCH(TYPED(qs_tiles_cholesky))(&a, factor->band);
    return good == a.n ? QSEP_OK : qs_fail_indefinite(good / a.m, error);
}

static void solve(const qsep_factor *factor, qsep_op op, int64_t columns, const void *b, int64_t ldb, void *x,
                  int64_t ldx, void *work) {
    (void)work;
    const int64_t n = factor->size;
    for (int64_t first = 0; first < columns; first += TILE_VECTORS) {
        const int count = (int)qs_min(columns - first, TILE_VECTORS);
        scalar *vectors[TILE_VECTORS];
        for (int c = 0; c < count; c++)
            vectors[c] = (scalar *)x + (first + c) * ldx;
        if (x != b)
            view_copy(view_strided(vectors[0], n, count, ldx),
                      view_strided((const scalar *)b + first * ldb, n, count, ldb));
        QS_DISPATCH(TYPED(qs_tiles_solve))(factor->band, op, count, vectors);
    }
}

static qs_determinant determinant_of(const qsep_factor *factor) {
    const qs_tiles *tiles = factor->band;
    qs_determinant determinant = {1, 0};
    for (int64_t top = 0; top < tiles->n && !tiles->singular; top += QUAD) {
        scalar pivots[QUAD];
        for (int64_t k = 0; k < QUAD; k++) {
            pivots[k] = reciprocal(quad_get(tiles->diagonal + top + k, k));
            pivots[k] = !tiles->definite && tiles->exchanges[top + k] ? -pivots[k] : pivots[k];
        }
        TYPED(qs_determinant_times)(&determinant, QUAD, pivots, 1);
    }
    return determinant;
}

const qs_method TYPED(qs_band_lu) = {.name = QSEP_SOLVE_STABLE,
                                     .factor = factor_lu,
                                     .release = release,
                                     .solve = solve,
                                     .workspace = qs_no_workspace,
                                     .determinant = determinant_of};

const qs_method TYPED(qs_band_cholesky) = {.name = QSEP_SOLVE_CHOLESKY,
                                           .factor = factor_cholesky,
                                           .release = release,
                                           .solve = solve,
                                           .workspace = qs_no_workspace,
                                           .determinant = determinant_of};

/* From this half-bandwidth on, tiles are as fast as generators. */
enum { TILED_FROM = 5 };

/* The sum of the parts bounds a modulus from above, as the magnitude does from below. */
static double modulus_bound(scalar x) {
    return fabs(real_part(x)) + fabs(imaginary_part(x));
}

static bool is_dominant_by_rows(qs_band a) {
    for (int64_t i = 0; i < a.n; i++) {
        double sum = 0;
        for (int64_t j = qs_min(a.kl, i); j > 0; j--)
            sum += modulus_bound(*band_address(a.q, i - j, j - 1, 0));
        for (int64_t j = qs_min(a.ku, a.n - 1 - i); j > 0; j--)
            sum += modulus_bound(*band_address(a.g, i, 0, j - 1));
        if (magnitude(*band_address(a.d, i, 0, 0)) < sum)
            return false;
    }
    return true;
}

bool TYPED(qs_is_dominant_band)(const qsep_matrix *matrix) {
    if (!matrix->banded || !qs_has_scalar_entries(matrix))
        return false;
    const qs_band a = band_of_matrix(matrix);
    return qs_max(a.kl, a.ku) < TILED_FROM &&
           (is_dominant_by_rows(a) || is_dominant_by_rows(band_op(a, QSEP_TRANSPOSE)));
}

#if !QS_COMPLEX
/* The factors of a full band take up to 3 times the room of its generators, and those of a ULV factorization
 * more. */
enum { ROOM_RATIO = 6 };

qsep_status qs_band_elimination(const qsep_matrix *matrix, const qs_method **method, qsep_error *error) {
    int64_t kl, ku, room = matrix->size;
    *method = qs_is_tiled(matrix) ? QS_BY_TYPE(matrix->type, &qs_band_lu) : NULL;
    if (*method || !matrix->explicit_entries || matrix->size == 0 || matrix->size > INT_MAX)
        return QSEP_OK;
    QS_TRY(QS_BY_TYPE(matrix->type, qs_bandwidths)(matrix, &kl, &ku, error));
    for (qs_generator_name name = GEN_D; name < GENERATORS; name++)
        room += matrix->generators[name].length;
    if (matrix->banded || (double)matrix->size * (double)(2 * kl + ku + 1) <= ROOM_RATIO * (double)room)
        *method = kl <= QS_WIDEST_TILED ? QS_BY_TYPE(matrix->type, &qs_band_lu)
                                        : QS_BY_TYPE(matrix->type, &qs_wide_band_lu);
    return QSEP_OK;
}
#endif
