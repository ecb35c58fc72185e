/* A dense matrix as generators: exact ones if they have about the lowest orders, and otherwise compressed
 * ones that have been compared with the entries.
 *
 * Compression errs by a few roundoffs of the norm, so what it keeps depends on the units of the rows and
 * columns. The strict units leave out the diagonal, which is kept anyway and may hold penalties, and undo
 * scalings on both sides. But they can blow up rounding noise until it passes for rank. So if the matrix is
 * well scaled as it stands, or after scaling one side, those plain units are tried first. */
#include "block/construct/exact.h"
#include "block/matrix/block.h"

#include <inttypes.h>

/* Rows and columns count as alike within these powers of two, in the plain and in the strict units. */
enum { PLAIN_ALIKE = 12, STRICT_ALIKE = 4 };

/* Errors that no other units would improve on much, and the largest that are ever accepted. */
#define CLEAN_ERROR 0x1p-47
#define LARGEST_ERROR 0x1p-40

/* A loss of a third of the digits in some rows is worth any orders, unless what was dropped is noise. */
#define RUINOUS_ERROR 0x1p-34

/* Strict units that raise the orders by more than EXTRA_ORDERS have found noise. Exact orders up to
 * CHEAP_ORDERS are not worth any doubt about that. */
enum { EXTRA_ORDERS = 4, CHEAP_ORDERS = 8 };

/* Units that spread over more bits than this can make a needed block look negligible. */
enum { DOUBTFUL_SPREAD = 24 };

/* Units that have drifted hide the entries this near the diagonal behind those far from it. */
enum { NEAR_DIAGONAL = 16 };

/* The first compression's share of the progress. */
#define FIRST_SHARE 0.8

typedef enum { OWN, PLAIN, STRICT, UNITS } units_name;

typedef struct {
    qsep_matrix *matrix; /* NULL if there is none, or it fails in its units */
    double strict_error;
} candidate;

typedef struct {
    qs_dense_input input;
    qs_exact_plan exact;
    qs_units units[UNITS];
    int32_t *tops;
    double *sums;
    candidate candidates[UNITS];
} constructor;

static qsep_status check_options(int64_t n, const qsep_compress_options *options, qsep_error *error) {
    if (!(options->tolerance >= 0 && options->tolerance < 1))
        return qs_invalid(error, "tolerance", "tolerance is %g; it must be at least 0 and below 1",
                          options->tolerance);
    QS_TRY(qs_check_size("block_size", options->block_size, error));
    if (!options->block_sizes)
        return QSEP_OK;
    QS_TRY(qs_check_size("blocks", options->blocks, error));
    int64_t sum = 0;
    for (int64_t k = 0; k < options->blocks; k++) {
        QS_TRY(qs_check_size("block_sizes", options->block_sizes[k], error));
        sum = qs_size_add(sum, options->block_sizes[k]);
    }
    if (sum != n)
        return qs_invalid(error, "block_sizes",
                          "block_sizes sum to %" PRId64 ", but the matrix has %" PRId64 " rows", sum, n);
    return QSEP_OK;
}

static qs_distance distance(const constructor *c, units_name name, int64_t width) {
    return TYPED(qs_distance_in)(&c->units[name], width, c->input.dense, c->input.copy, c->sums);
}

/* Compresses in the given units, and compares the result with the entries. */
static qsep_status attempt(constructor *c, units_name name, qs_progress progress, qsep_error *error) {
    const int64_t n = c->input.dense.rows;
    candidate *result = &c->candidates[name];
    qsep_status status = TYPED(qs_approximate)(&c->input, &c->units[name], progress, &result->matrix, error);
    if (status == QSEP_OK)
        status = TYPED(qsep_matrix_to_dense)(result->matrix, c->input.copy.data, n, error);
    if (status == QSEP_OK) {
        const qs_distance own = distance(c, OWN, n);
        result->matrix->dropped_in_norm = own.in_norm;
        result->matrix->dropped_by_row = own.by_row;
        if (name == OWN)
            return QSEP_OK;
        result->strict_error = distance(c, STRICT, n).in_norm;
        if (c->units[STRICT].scaling.fitted)
            result->strict_error = fmax(result->strict_error, distance(c, STRICT, NEAR_DIAGONAL).by_row);
        const double in_its_units = name == STRICT ? result->strict_error : distance(c, name, n).in_norm;
        if (fmax(in_its_units, own.in_norm) <= LARGEST_ERROR)
            return QSEP_OK;
    }
    qsep_matrix_free(result->matrix);
    result->matrix = NULL;
    return status == QSEP_OUT_OF_RANGE ? QSEP_OK : status;
}

static int64_t largest_order(const qsep_matrix *matrix) {
    return qs_max(matrix->layout.lower_order, matrix->layout.upper_order);
}

/* Whether the orders are lower than the exact ones: anywhere if the blocks are given, else by a fifth. */
static bool gains(constructor *c, const qsep_matrix *matrix) {
    if (!matrix)
        return false;
    if (qs_has_automatic_blocks(&c->input.options)) {
        int64_t exact[] = {c->exact.orders[0], c->exact.orders[1]};
        if (matrix->layout.block_size > 1 && !c->exact.sparse) /* fewer cuts can miss the widest one */
            TYPED(qs_plan_staircase)(&c->input, matrix->layout.block_size, &c->exact, exact);
        return 5 * matrix->layout.lower_order < 4 * exact[0] || 5 * matrix->layout.upper_order < 4 * exact[1];
    }
    int64_t slots = 0;
    for (int64_t k = 0; k < matrix->layout.blocks; k++)
        slots += qs_sizes_at(matrix, k).lower1 + qs_sizes_at(matrix, k).upper1;
    return slots < c->exact.slots;
}

/* Compression fills zeros with noise, which can make a singular pattern regular, or swamp a small row. So a
 * matrix that is mostly zeros is kept as it is, unless that costs more than CHEAP_ORDERS beyond the
 * compressed order. */
static bool zeros_prevail(const constructor *c, int64_t compressed_order) {
    const int64_t n = c->input.dense.rows;
    return qs_has_automatic_blocks(&c->input.options) && c->input.options.tolerance == 0 &&
           c->exact.count <= n * n / 2 &&
           qs_max(c->exact.orders[0], c->exact.orders[1]) <= compressed_order + CHEAP_ORDERS;
}

/* The better of the two compressions, or NULL if the entries are better kept. */
static const qsep_matrix *choose(constructor *c) {
    const candidate plain = c->candidates[PLAIN], strict = c->candidates[STRICT];
    const bool strict_gains = gains(c, strict.matrix);
    if (!gains(c, plain.matrix))
        return strict_gains ? strict.matrix : NULL;
    const bool plain_passes = plain.strict_error <= LARGEST_ERROR;
    if (strict_gains && strict.strict_error < plain.strict_error &&
        largest_order(strict.matrix) <= largest_order(plain.matrix) + (plain_passes ? 0 : EXTRA_ORDERS))
        return strict.matrix;
    if (plain_passes)
        return plain.matrix;
    const bool dropped_noise = plain.strict_error <= RUINOUS_ERROR ||
                               !TYPED(qs_has_sunken_pair)(c->input.dense, c->units[PLAIN].scaling);
    return dropped_noise && qs_max(c->exact.orders[0], c->exact.orders[1]) > CHEAP_ORDERS ? plain.matrix
                                                                                          : NULL;
}

static qsep_status compress(constructor *c, qs_progress progress, const qsep_matrix **best,
                            qsep_error *error) {
    const view dense = c->input.dense;
    const int64_t n = dense.rows;
    c->input.copy = view_of(qs_alloc(n * n, sizeof(scalar)), n, n);
    c->tops = qs_alloc(2 * n, sizeof *c->tops);
    c->sums = qs_alloc(2 * n, sizeof *c->sums);
    if (!c->input.copy.data || !c->tops || !c->sums)
        return qs_no_memory(error);
    for (units_name name = OWN; name < UNITS; name++) {
        c->units[name].diagonal = name != STRICT;
        QS_TRY(qs_scaling_create(n, false, &c->units[name].scaling, error));
    }
    TYPED(qs_plain_units)(dense, INT32_MAX, &c->units[OWN], c->tops);
    if (c->input.options.tolerance > 0) {
        QS_TRY(attempt(c, OWN, progress, error));
        *best = gains(c, c->candidates[OWN].matrix) ? c->candidates[OWN].matrix : NULL;
        return QSEP_OK;
    }
    if (!TYPED(qs_plain_units)(dense, STRICT_ALIKE, &c->units[STRICT], c->tops))
        TYPED(qs_fitted_units)(dense, &c->units[STRICT], c->tops, c->sums);
    if (qs_max(c->exact.orders[0], c->exact.orders[1]) <= CHEAP_ORDERS &&
        qs_scaling_spread(n, c->units[STRICT].scaling) > DOUBTFUL_SPREAD)
        return QSEP_OK;
    if (TYPED(qs_plain_units)(dense, PLAIN_ALIKE, &c->units[PLAIN], c->tops)) {
        QS_TRY(attempt(c, PLAIN, qs_progress_stage(progress, 0, FIRST_SHARE), error));
        progress = qs_progress_stage(progress, FIRST_SHARE, 1);
    }
    /* Roundoffs add up along the rows like noise. Stricter units do not lower the orders of a full matrix. */
    const candidate *plain = &c->candidates[PLAIN];
    const double clean = CLEAN_ERROR * fmax(1, sqrt((double)n) / 8);
    if (!plain->matrix || (plain->strict_error > clean && gains(c, plain->matrix)))
        QS_TRY(attempt(c, STRICT, progress, error));
    *best = choose(c);
    return QSEP_OK;
}

static qsep_status construct(constructor *c, qs_progress progress, qsep_matrix **matrix, qsep_error *error) {
    qs_dense_input *input = &c->input;
    const int64_t n = input->dense.rows;
    QS_TRY(check_options(n, &input->options, error));
    QS_TRY(TYPED(qs_check_finite)("dense", input->dense, NULL, error));
    QS_TRY(qs_progress_report(progress, 0, error));
    input->hermitian = view_is_hermitian(input->dense, n);
    input->sizes = qs_alloc(n, sizeof *input->sizes);
    if (!input->sizes)
        return qs_no_memory(error);
    QS_TRY(TYPED(qs_plan_exact)(input, &c->exact, error));
    const qsep_matrix *best = NULL;
    if (c->exact.slots > 0 && (!c->exact.lowest || input->options.tolerance > 0) && !zeros_prevail(c, 0))
        QS_TRY(compress(c, progress, &best, error));
    if (!best || zeros_prevail(c, largest_order(best)))
        return TYPED(qs_keep_exact)(input, &c->exact, matrix, error);
    *matrix = qs_matrix_retain(best);
    return QSEP_OK;
}

qsep_status TYPED(qsep_matrix_from_dense)(int64_t n, const scalar *dense, int64_t ld,
                                          const qsep_compress_options *options, qsep_matrix **matrix,
                                          qsep_error *error) {
    QS_REQUIRE(matrix, error);
    *matrix = NULL;
    QS_TRY(qs_check_array("dense", n, n, dense, ld, error));
    constructor c = {.input.dense = view_strided(dense, n, n, ld)};
    qsep_compress_options *own = &c.input.options;
    QS_TRY(qs_struct_read("options", options, own, sizeof *own, error));
    const qs_fpmode mode = qs_fpmode_exact();
    const qsep_status status =
        construct(&c, qs_progress_make(own->progress, own->progress_context, mode), matrix, error);
    qs_fpmode_set(mode);
    for (units_name name = OWN; name < UNITS; name++) {
        qs_scaling_free(&c.units[name].scaling);
        qsep_matrix_free(c.candidates[name].matrix);
    }
    qs_exact_plan_release(&c.exact);
    qs_free(c.input.copy.data);
    qs_free(c.input.sizes);
    qs_free(c.tops);
    qs_free(c.sums);
    return status;
}
