/* From the caller's pencil to a scaled one with a factored B; and counts, which need no more. */
#include "block/algebra/algebra.h"
#include "block/eigen/definite/definite.h"
#include "block/matrix/layout.h"

#include <qsep/algebra.h>
#include <qsep/pencil.h>

#include <inttypes.h>

/* A product costs the cube of the order for each block, so from this order on rows are joined into blocks as
 * wide as the order. If only so few blocks would remain, one dense block is cheaper still. */
enum { JOINED_ORDER = 12, FEWEST_BLOCKS = 6 };

qsep_status qs_check_pencil(const qsep_matrix *a, const qsep_matrix *b, qsep_error *error) {
    QS_REQUIRE(a, error);
    QS_REQUIRE(b, error);
    if (a->size != b->size)
        return qs_invalid(error, "b", "a has %" PRId64 " rows, but b has %" PRId64, a->size, b->size);
    return QSEP_OK;
}

static qsep_status find_scaling(const qsep_matrix *b, qs_scaling *scaling, qsep_error *error) {
    QS_TRY(qs_scaling_create(b->size, true, scaling, error));
    qsep_complex *diagonal = qs_alloc(b->size, sizeof *diagonal);
    qsep_status status = diagonal ? qsep_matrix_diagonal_z(b, diagonal, error) : qs_no_memory(error);
    for (int64_t i = 0; status == QSEP_OK && i < b->size; i++)
        if (creal(diagonal[i]) > 0)
            scaling->rows[i] = -(int32_t)floor(logb(creal(diagonal[i])) / 2);
        else
            status = qs_fail_not_definite(error);
    qs_free(diagonal);
    return status;
}

/* Replaces a matrix by the same in blocks of `rows` rows. */
static qsep_status join_rows(qsep_matrix **matrix, int64_t rows, qsep_error *error) {
    qsep_matrix *given = *matrix, *pattern, *made = NULL;
    const int64_t n = given->size, blocks = n / rows < FEWEST_BLOCKS ? 1 : n / rows;
    if (blocks == 1 && given->layout.blocks == 1)
        return QSEP_OK;
    int64_t *sizes = qs_alloc(blocks, sizeof *sizes);
    if (!sizes)
        return qs_no_memory(error);
    for (int64_t k = 0; k < blocks; k++)
        sizes[k] = n / blocks + (k < n % blocks);
    const qsep_layout layout = {.struct_size = sizeof layout, .blocks = blocks, .block_sizes = sizes};
    qsep_status status = qs_matrix_create(given->type, &layout, 0, &pattern, error);
    qs_free(sizes);
    if (status == QSEP_OK)
        status = QS_BY_TYPE(given->type, qs_reblock)(given, pattern, &made, error);
    qsep_matrix_free(pattern);
    status = qs_matrix_finish(status, made, QSEP_OUT_OF_RANGE, matrix, error);
    qsep_matrix_free(given);
    return status;
}

static qsep_status scale(const char *name, const qsep_matrix *given, bool as_complex, qs_scaling scaling,
                         qsep_matrix **scaled, int *exponent, qsep_error *error) {
    qsep_matrix *hermitian = NULL, *typed = NULL;
    qsep_status status = QS_BY_TYPE(given->type, qs_stored_as_hermitian)(given, &hermitian, error);
    if (status == QSEP_INVALID_ARGUMENT)
        return qs_invalid(error, name, "%s is not Hermitian", name);
    if (status == QSEP_OK && as_complex)
        status = qs_matrix_complex(hermitian, &typed, error);
    if (status == QSEP_OK)
        status = qs_matrix_rescale(typed ? typed : hermitian, scaling, scaled, exponent, error);
    qsep_matrix_free(hermitian);
    qsep_matrix_free(typed);
    return status;
}

qsep_status qs_definite_open(const qsep_matrix *a, const qsep_matrix *b, qs_definite *problem,
                             qsep_error *error) {
    *problem = (qs_definite){0};
    qs_definite_pencil *pencil = &problem->pencil;
    const bool mixed = a->type != b->type;
    QS_TRY(find_scaling(b, &problem->scaling, error));
    QS_TRY(scale("a", a, mixed, problem->scaling, &pencil->a, &problem->exponent, error));
    QS_TRY(scale("b", b, mixed, problem->scaling, &pencil->b, &problem->exponent_b, error));
    problem->exponent -= problem->exponent_b;
    const int64_t order = qs_max(qs_widest(a), qs_widest(b));
    if (order >= JOINED_ORDER && b->layout.lower_order > 0) {
        QS_TRY(join_rows(&pencil->a, order, error));
        QS_TRY(join_rows(&pencil->b, order, error));
    }
    const qsep_status status = qsep_factorize(pencil->b, QSEP_SOLVE_CHOLESKY, &problem->factor, error);
    return status == QSEP_NOT_POSITIVE_DEFINITE ? qs_fail_not_definite(error) : status;
}

void qs_definite_close(qs_definite *problem) {
    qsep_matrix_free(problem->pencil.a);
    qsep_matrix_free(problem->pencil.b);
    qsep_matrix_free(problem->pencil.upper);
    qs_scaling_free(&problem->scaling);
    qsep_factor_free(problem->factor);
}

/* On the scale of a working A and a B with a factorization, no eigenvalue is above this, and one below its
 * reciprocal is as good as zero. */
static const double beyond_spectrum = 0x1p900;

static qsep_status count_below(const qs_definite *problem, double x, int64_t *below, qsep_error *error) {
    const double scaled = ldexp(x, -problem->exponent);
    *below = x > 0 ? problem->pencil.a->size : 0;
    if (fabs(scaled) > beyond_spectrum)
        return QSEP_OK;
    qsep_matrix *shifted;
    QS_TRY(
        qs_shift_pencil(&problem->pencil, fabs(scaled) < 1 / beyond_spectrum ? 0 : -scaled, &shifted, error));
    const qsep_status status = qs_count_negative(shifted, below, error);
    qsep_matrix_free(shifted);
    return status;
}

qsep_status qsep_definite_count(const qsep_matrix *a, const qsep_matrix *b, double lower, double upper,
                                int64_t *first, int64_t *count, qsep_error *error) {
    QS_TRY(qs_check_pencil(a, b, error));
    QS_REQUIRE(count, error);
    QS_TRY(qs_check_interval(lower, upper, error));
    const qs_fpmode caller = qs_fpmode_exact();
    qs_definite problem;
    int64_t start = 0, end = 0;
    qsep_status status = qs_definite_open(a, b, &problem, error);
    if (status == QSEP_OK)
        status = count_below(&problem, lower, &start, error);
    if (status == QSEP_OK)
        status = count_below(&problem, upper, &end, error);
    qs_definite_close(&problem);
    qs_fpmode_set(caller);
    if (status == QSEP_OK) {
        *count = qs_max(end - start, 0);
        if (first)
            *first = start;
    }
    return status;
}
