/* A sparse matrix as a band where that is nearly as small, and otherwise by the carriers of pattern.h. */
#include "block/construct/band.h"
#include "block/construct/pattern.h"
#include "core/fpmode.h"

#include <inttypes.h>
#include <stdio.h>

enum { LOWER, UPPER, DIAGONAL, PARTS };

/* Bytes of workspace and lists for each row, and for each entry. */
enum { BYTES_PER_ROW = 200, BYTES_PER_ENTRY = 64 };

/* The nonzero entries in three sorted parts; those of the upper triangle are mirrored. */
typedef struct {
    int64_t n, count[PARTS];
    qs_position *positions, *part[PARTS];
    scalar *sums;
    bool hermitian;
    qs_pattern pattern[2];
} sparse;

static int part_of(int64_t i, int64_t j) {
    return i > j ? LOWER : i < j ? UPPER : DIAGONAL;
}

static qsep_status check_entries(int64_t n, int64_t count, const int64_t *rows, const int64_t *columns,
                                 const scalar *values, qsep_error *error) {
    QS_TRY(qs_check_size("n", n, error));
    QS_TRY(qs_check_size("count", count, error));
    QS_TRY(qs_check_array("rows", count, 1, rows, count, error));
    QS_TRY(qs_check_array("columns", count, 1, columns, count, error));
    QS_TRY(qs_check_array("values", count, 1, values, count, error));
    QS_TRY(qs_check_memory("a sparse matrix of this size",
                           (double)n * BYTES_PER_ROW + (double)count * BYTES_PER_ENTRY, error));
    for (int64_t e = 0; e < count; e++) {
        const int64_t i = rows[e], j = columns[e];
        if (i < 0 || i >= n || j < 0 || j >= n)
            return qs_fail_at(error, QSEP_INVALID_ARGUMENT, i < 0 || i >= n ? "rows" : "columns",
                              qs_at_entry(i, j),
                              "entry %" PRId64 " is at row %" PRId64 ", column %" PRId64
                              ", outside a matrix of %" PRId64 " rows (counting from 0)",
                              e, i, j, n);
        if (!is_finite(values[e]))
            return qs_fail_at(error, QSEP_NOT_FINITE, "values", qs_at_entry(i, j),
                              "entry %" PRId64 ", at row %" PRId64 ", column %" PRId64
                              ", is NaN or infinite (counting from 0)",
                              e, i, j);
    }
    return QSEP_OK;
}

/* Sums the repeats of a sorted part and drops the zeros. */
static qsep_status merge_repeats(sparse *s, int part, const scalar *values, qsep_error *error) {
    qs_position *entries = s->part[part];
    int64_t kept = 0;
    for (int64_t e = 0; e < s->count[part];) {
        const qs_position at = entries[e];
        scalar sum = 0;
        for (; e < s->count[part] && entries[e].row == at.row && entries[e].column == at.column; e++)
            sum += values[entries[e].source];
        const int64_t i = part == UPPER ? at.column : at.row, j = part == UPPER ? at.row : at.column;
        if (!is_finite(sum))
            return qs_fail_at(error, QSEP_NOT_FINITE, "values", qs_at_entry(i, j),
                              "the entries at row %" PRId64 ", column %" PRId64
                              " (counting from 0) overflow when summed",
                              i, j);
        s->sums[at.source] = sum;
        if (sum != 0)
            entries[kept++] = at;
    }
    s->count[part] = kept;
    return QSEP_OK;
}

static bool is_hermitian(const sparse *s) {
    if (s->count[LOWER] != s->count[UPPER])
        return false;
    for (int64_t e = 0; e < s->count[LOWER]; e++) {
        const qs_position below = s->part[LOWER][e], above = s->part[UPPER][e];
        if (below.row != above.row || below.column != above.column ||
            s->sums[below.source] != conjugate(s->sums[above.source]))
            return false;
    }
    for (int64_t e = 0; e < s->count[DIAGONAL]; e++)
        if (imaginary_part(s->sums[s->part[DIAGONAL][e].source]) != 0)
            return false;
    return true;
}

static qsep_status analyse(sparse *s, int64_t count, const int64_t *rows, const int64_t *columns,
                           const scalar *values, qsep_error *error) {
    s->positions = qs_alloc(count, sizeof *s->positions);
    s->sums = qs_alloc(count, sizeof *s->sums);
    if (!s->positions || !s->sums)
        return qs_no_memory(error);
    qs_position *next = s->positions;
    for (int part = LOWER; part < PARTS; part++) {
        s->part[part] = next;
        for (int64_t e = 0; e < count; e++)
            if (part_of(rows[e], columns[e]) == part)
                *next++ = (qs_position){qs_max(rows[e], columns[e]), qs_min(rows[e], columns[e]), e};
        s->count[part] = next - s->part[part];
        QS_TRY(qs_positions_sort(s->n, s->count[part], s->part[part], error));
        QS_TRY(merge_repeats(s, part, values, error));
    }
    s->hermitian = is_hermitian(s);
    for (int part = LOWER; part <= UPPER; part++)
        QS_TRY(qs_pattern_plan(&s->pattern[part], s->n, s->count[part], s->part[part], error));
    return QSEP_OK;
}

/* A band stores one number for each slot where carriers store three, and has faster kernels. So it may be
 * half as wide again as the largest order, and four times as wide as the mean one. */
static bool suits_band(const qs_pattern *pattern) {
    return 2 * pattern->bandwidth <= 3 * pattern->order + 2 &&
           (double)pattern->bandwidth * (double)pattern->n <= 4 * (pattern->slots + (double)pattern->n);
}

static qsep_status check_room(const sparse *s, double numbers, qsep_error *error) {
    const int64_t lower = s->pattern[LOWER].order, upper = s->pattern[UPPER].order;
    const double bytes = (numbers + (double)lower * (double)upper) * sizeof(scalar);
    char what[160];
    snprintf(what, sizeof what,
             "this sparse matrix has orders %" PRId64 " below and %" PRId64
             " above the diagonal: its generators",
             lower, upper);
    QS_TRY(qs_check_memory(what, bytes, error));
    if (qs_max(lower, upper) > QS_MAX_BLOCK)
        return qs_fail(error, QSEP_TOO_LARGE, NULL,
                       "%s would need about %.0f MB, and the limit on an order is %d", what, bytes / 1e6,
                       QS_MAX_BLOCK);
    return QSEP_OK;
}

static qsep_status build_band(const sparse *s, qsep_matrix **matrix, qsep_error *error) {
    const int64_t kl = s->pattern[LOWER].bandwidth, ku = s->pattern[UPPER].bandwidth;
    QS_TRY(check_room(s, (double)s->n * (double)(1 + kl + (s->hermitian ? 0 : ku)), error));
    QS_TRY(TYPED(qs_band_create)(s->n, kl, ku, s->hermitian, matrix, error));
    for (int part = LOWER; part < PARTS; part++)
        for (int64_t e = 0; e < s->count[part] && !(part == UPPER && s->hermitian); e++) {
            const qs_position at = s->part[part][e];
            *(part == UPPER ? band_entry(*matrix, at.column, at.row)
                            : band_entry(*matrix, at.row, at.column)) = s->sums[at.source];
        }
    return QSEP_OK;
}

/* A carrier writes to its slot at row `first`, and the slot holds until row `last` reads it. */
static void hold_slot(const qsep_matrix *matrix, qs_generator_name transition, int64_t slot, int64_t first,
                      int64_t last) {
    for (int64_t k = first + 1; k < last; k++)
        generator_at(matrix, transition, k)[slot] = 1;
}

/* The upper triangle is the lower one of the transpose, with (h, b, g) for (p, a, q). */
static void fill_triangle(const sparse *s, int part, const qsep_matrix *matrix) {
    const qs_pattern *pattern = &s->pattern[part];
    const qs_generator_name p = part == LOWER ? GEN_P : GEN_H, a = part == LOWER ? GEN_A : GEN_B,
                            q = part == LOWER ? GEN_Q : GEN_G;
    for (int64_t e = 0; e < pattern->count; e++) {
        const qs_position at = pattern->entries[e];
        const bool by_row = pattern->by_row[e];
        const int64_t slot = by_row ? pattern->row_slot[at.row] : pattern->column_slot[at.column];
        generator_at(matrix, p, at.row)[slot] = by_row ? 1 : s->sums[at.source];
        generator_at(matrix, q, at.column)[slot] = by_row ? s->sums[at.source] : 1;
    }
    for (int64_t k = 0; k < s->n; k++) {
        hold_slot(matrix, a, pattern->column_slot[k], k, pattern->last_row[k]);
        hold_slot(matrix, a, pattern->row_slot[k], pattern->first_column[k], k);
    }
}

/* Equal orders have the faster kernels, which is worth this many times the slots. */
#define WORTH_PADDING 1.25

static qsep_status build_carriers(sparse *s, qsep_matrix **matrix, qsep_error *error) {
    qs_pattern *lower = &s->pattern[LOWER], *upper = &s->pattern[UPPER];
    const double per_slot = s->hermitian ? 1.5 : 3;
    QS_TRY(check_room(s, per_slot * (lower->slots + upper->slots), error));
    QS_TRY(qs_pattern_place(lower, error));
    QS_TRY(qs_pattern_place(upper, error));
    const bool uniform = (double)s->n * (double)(lower->order + upper->order) <=
                         WORTH_PADDING * (lower->slots + upper->slots) + 2 * (double)s->n;
    const qsep_layout layout = {.struct_size = sizeof layout,
                                .blocks = s->n,
                                .lower_order = lower->order,
                                .upper_order = upper->order,
                                .lower_orders = uniform ? NULL : lower->orders,
                                .upper_orders = uniform ? NULL : upper->orders,
                                .a_form = QSEP_FORM_DIAGONAL,
                                .b_form = QSEP_FORM_DIAGONAL,
                                .hermitian = s->hermitian};
    QS_TRY(qs_matrix_create(SCALAR_TYPE, &layout, GEN_ALL, matrix, error));
    qs_matrix_clear(*matrix);
    for (int64_t e = 0; e < s->count[DIAGONAL]; e++)
        *generator_at(*matrix, GEN_D, s->part[DIAGONAL][e].row) = s->sums[s->part[DIAGONAL][e].source];
    fill_triangle(s, LOWER, *matrix);
    if (!s->hermitian)
        fill_triangle(s, UPPER, *matrix);
    return QSEP_OK;
}

qsep_status TYPED(qsep_matrix_from_triplets)(int64_t n, int64_t count, const int64_t *rows,
                                             const int64_t *columns, const scalar *values,
                                             qsep_matrix **matrix, qsep_error *error) {
    QS_REQUIRE(matrix, error);
    *matrix = NULL;
    sparse s = {.n = n};
    qsep_matrix *made = NULL;
    const qs_fpmode mode = qs_fpmode_exact();
    qsep_status status = check_entries(n, count, rows, columns, values, error);
    if (status == QSEP_OK)
        status = analyse(&s, count, rows, columns, values, error);
    if (status == QSEP_OK)
        status = suits_band(&s.pattern[LOWER]) && suits_band(&s.pattern[UPPER])
                     ? build_band(&s, &made, error)
                     : build_carriers(&s, &made, error);
    qs_fpmode_set(mode);
    qs_pattern_release(&s.pattern[LOWER]);
    qs_pattern_release(&s.pattern[UPPER]);
    qs_free(s.positions);
    qs_free(s.sums);
    return qs_matrix_finish(status, made, QSEP_NOT_FINITE, matrix, error);
}
