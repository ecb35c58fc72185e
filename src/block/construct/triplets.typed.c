/* A sparse matrix as a band where that is nearly as small or is faster, and otherwise by the carriers of
 * pattern.h. */
#include "block/construct/triplets.h"

#include "core/fpmode.h"

#include <inttypes.h>
#include <stdio.h>

/* Bytes of workspace and lists for each row, and for each entry. */
enum { BYTES_PER_ROW = 200, BYTES_PER_ENTRY = 64 };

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
static qsep_status merge_repeats(qs_sparse *s, int part, const scalar *values, qsep_error *error) {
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
        if (sum != 0 && part != DIAGONAL)
            s->bandwidth[part] = qs_max(s->bandwidth[part], at.row - at.column);
    }
    s->count[part] = kept;
    return QSEP_OK;
}

static bool is_hermitian(const qs_sparse *s) {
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

qsep_status TYPED(qs_sparse_gather)(qs_sparse *s, int64_t n, int64_t count, const int64_t *rows,
                                    const int64_t *columns, const scalar *values, qsep_error *error) {
    *s = (qs_sparse){.n = n};
    QS_TRY(check_entries(n, count, rows, columns, values, error));
    s->positions = qs_alloc(count, sizeof *s->positions);
    s->sums = qs_alloc(count, sizeof *s->sums);
    if (!s->positions || !s->sums)
        return qs_no_memory(error);
    qs_position *next = s->positions;
    for (int part = LOWER; part < PARTS; part++) {
        s->part[part] = next;
        for (int64_t e = 0; e < count; e++)
            if (qs_part_of(rows[e], columns[e]) == part)
                *next++ = (qs_position){qs_max(rows[e], columns[e]), qs_min(rows[e], columns[e]), e};
        s->count[part] = next - s->part[part];
        QS_TRY(qs_positions_sort(s->n, s->count[part], s->part[part], error));
        QS_TRY(merge_repeats(s, part, values, error));
        next = s->part[part] + s->count[part];
    }
    s->hermitian = is_hermitian(s);
    return QSEP_OK;
}

/* A band stores one number for each slot where carriers store three, and has faster kernels. So it may be
 * half as wide again as the largest order, and four times as wide as the mean one. */
static bool suits_band(const qs_pattern *pattern) {
    return 2 * pattern->bandwidth <= 3 * pattern->order + 2 &&
           (double)pattern->bandwidth * (double)pattern->n <= 4 * (pattern->slots + (double)pattern->n);
}

/* Above this order, carriers have no kernel that keeps their state in registers. They then take about this
 * many times as long for a multiply-add as a band, whose elimination works on whole tiles. */
enum { NARROW_ORDER = 8, CARRIER_SLOWDOWN = 16 };

/* What a row costs beside its update, as an addition to both widths. */
enum { ROW_OVERHEAD = 4 };

/* Dense LU takes as long as a band of this share of its size on each side, with its fill and narrow panels.
 */
#define DENSE_WIDTH 0.35

static bool is_narrow(const qs_sparse *s) {
    return qs_max(s->pattern[LOWER].order, s->pattern[UPPER].order) <= NARROW_ORDER;
}

double TYPED(qs_sparse_work)(const qs_sparse *s, qs_sparse_form form) {
    const double n = (double)s->n;
    double work = form == AS_CARRIERS && !is_narrow(s) ? CARRIER_SLOWDOWN * n : n;
    for (int part = LOWER; part <= UPPER; part++)
        work *= ROW_OVERHEAD + (form == AS_BAND       ? (double)s->bandwidth[part]
                                : form == AS_CARRIERS ? sqrt(s->pattern[part].squares / n)
                                                      : DENSE_WIDTH * n);
    return work;
}

qsep_status TYPED(qs_sparse_plan)(qs_sparse *s, qsep_error *error) {
    for (int part = LOWER; part <= UPPER; part++)
        QS_TRY(qs_pattern_plan(&s->pattern[part], s->n, s->count[part], s->part[part], error));
    const bool small = suits_band(&s->pattern[LOWER]) && suits_band(&s->pattern[UPPER]);
    const bool faster = !is_narrow(s) && s->bandwidth[LOWER] + s->bandwidth[UPPER] < s->n &&
                        TYPED(qs_sparse_work)(s, AS_BAND) < TYPED(qs_sparse_work)(s, AS_CARRIERS);
    s->form = small || faster ? AS_BAND : AS_CARRIERS;
    return QSEP_OK;
}

static qsep_status check_room(const qs_sparse *s, const char *subject, qsep_error *error) {
    const qs_pattern *pattern = s->pattern;
    const bool band = s->form == AS_BAND;
    const int64_t lower = band ? s->bandwidth[LOWER] : pattern[LOWER].order,
                  upper = band ? s->bandwidth[UPPER] : pattern[UPPER].order;
    const double numbers = band ? (double)s->n * (double)(1 + lower + (s->hermitian ? 0 : upper))
                                : (s->hermitian ? 1.5 : 3) * (pattern[LOWER].slots + pattern[UPPER].slots);
    const double bytes = (numbers + (double)lower * (double)upper) * sizeof(scalar);
    char what[256];
    snprintf(what, sizeof what,
             "%s has orders %" PRId64 " below and %" PRId64 " above the diagonal: its generators", subject,
             lower, upper);
    QS_TRY(qs_check_memory(what, bytes, error));
    if (qs_max(lower, upper) > QS_MAX_BLOCK)
        return qs_fail(error, QSEP_TOO_LARGE, NULL,
                       "%s would need about %.0f MB, and the limit on an order is %d", what, bytes / 1e6,
                       QS_MAX_BLOCK);
    return QSEP_OK;
}

static qsep_status build_band(const qs_sparse *s, qsep_matrix **matrix, qsep_error *error) {
    QS_TRY(
        TYPED(qs_band_create)(s->n, s->bandwidth[LOWER], s->bandwidth[UPPER], s->hermitian, matrix, error));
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
static void fill_triangle(const qs_sparse *s, int part, const qsep_matrix *matrix) {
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

static qsep_status build_carriers(qs_sparse *s, qsep_matrix **matrix, qsep_error *error) {
    qs_pattern *lower = &s->pattern[LOWER], *upper = &s->pattern[UPPER];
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

static qsep_status build_dense(const qs_sparse *s, qsep_matrix **matrix, qsep_error *error) {
    const int64_t n = s->n;
    QS_TRY(qs_check_memory("this sparse matrix has no useful structure, and its dense form with its factors",
                           2 * (double)n * (double)n * sizeof(scalar), error));
    const qsep_layout layout = {
        .struct_size = sizeof layout, .blocks = 1, .block_size = n, .hermitian = s->hermitian};
    QS_TRY(qs_matrix_create(SCALAR_TYPE, &layout, GEN_ALL, matrix, error));
    qs_matrix_clear(*matrix);
    scalar *dense = generator_at(*matrix, GEN_D, 0);
    for (int part = LOWER; part < PARTS; part++)
        for (int64_t e = 0; e < s->count[part]; e++) {
            const qs_position at = s->part[part][e];
            dense[part == UPPER ? at.column + at.row * n : at.row + at.column * n] = s->sums[at.source];
        }
    return QSEP_OK;
}

qsep_status TYPED(qs_sparse_build)(qs_sparse *s, const char *subject, qsep_matrix **matrix,
                                   qsep_error *error) {
    if (s->form == AS_DENSE)
        return build_dense(s, matrix, error);
    QS_TRY(check_room(s, subject, error));
    return s->form == AS_BAND ? build_band(s, matrix, error) : build_carriers(s, matrix, error);
}

qsep_status TYPED(qsep_matrix_from_triplets)(int64_t n, int64_t count, const int64_t *rows,
                                             const int64_t *columns, const scalar *values,
                                             qsep_matrix **matrix, qsep_error *error) {
    QS_REQUIRE(matrix, error);
    *matrix = NULL;
    qs_sparse s;
    qsep_matrix *made = NULL;
    const qs_fpmode mode = qs_fpmode_exact();
    qsep_status status = TYPED(qs_sparse_gather)(&s, n, count, rows, columns, values, error);
    if (status == QSEP_OK)
        status = TYPED(qs_sparse_plan)(&s, error);
    if (status == QSEP_OK)
        status = TYPED(qs_sparse_build)(&s, "this sparse matrix", &made, error);
    qs_fpmode_set(mode);
    qs_sparse_release(&s);
    qs_free(s.sums);
    return qs_matrix_finish(status, made, QSEP_NOT_FINITE, matrix, error);
}
