#include "block/matrix/columns.h"

#include "block/matrix/sweep.h"
#include "core/fpmode.h"
#include "core/lanes.h"

/* Columns between 1 / MODERATE and MODERATE need no scaling. */
#define MODERATE 0x1p200

static qsep_status apply(const qs_linear_map *map, qs_columns columns, qsep_error *error) {
    const qs_fpmode mode = qs_fpmode_flush();
    const qsep_status status = map->apply(map->context, columns, error);
    qs_fpmode_set(mode);
    return status;
}

static qsep_status overflow(qsep_error *error) {
    return qs_fail(error, QSEP_OUT_OF_RANGE, NULL, "the result overflows");
}

/* Where part c of entry i of a column lies in a copy: complex columns for a real map become two real ones. */
static int64_t place(const qs_linear_map *map, int64_t n, int64_t i, int64_t c) {
    return map->type == SCALAR_TYPE ? i * SCALAR_PARTS + c : i + c * n;
}

static int exponent_at(const int32_t *exponents, int64_t i) {
    return exponents ? exponents[i] : 0;
}

/* The copy is the column times 2^(exponent + sign exponents[i]). */
static void copy_in(const qs_linear_map *map, int64_t n, const scalar *column, int exponent, int sign,
                    const int32_t *exponents, double *copy) {
    for (int64_t i = 0; i < n; i++)
        for (int64_t c = 0; c < SCALAR_PARTS; c++)
            copy[place(map, n, i, c)] = qs_ldexp(((const double *)column)[i * SCALAR_PARTS + c],
                                                 exponent + sign * exponent_at(exponents, i));
}

/* Returns the largest magnitude of the result, or infinity, and writes it unless `column` is NULL. */
static double copy_out(const qs_linear_map *map, int64_t n, const double *copy, int exponent,
                       scalar *column) {
    double largest = 0;
    for (int64_t i = 0; i < n; i++)
        for (int64_t c = 0; c < SCALAR_PARTS; c++) {
            const double part =
                qs_ldexp(copy[place(map, n, i, c)], exponent + exponent_at(map->out_exponents, i));
            largest = qs_larger(largest, isnan(part) ? INFINITY : fabs(part));
            if (column)
                ((double *)column)[i * SCALAR_PARTS + c] = part;
        }
    return largest;
}

static int exponent_for(double largest) {
    return largest == 0 || (largest > 1 / MODERATE && largest < MODERATE) ? 0 : ilogb(largest);
}

/* The power of two by which to divide a column, after its own exponents. */
static int column_exponent(const qs_linear_map *map, int64_t n, const scalar *column) {
    if (!map->in_exponents)
        return exponent_for(largest_magnitude(n, column));
    const double size = scaled_log2(n, column, 1, map->in_exponents);
    return isfinite(size) ? (int)size : 0;
}

/* Works on scaled copies, and writes `out` only when all of it is in range. */
static qsep_status map_copies(const qs_linear_map *map, view in, view out, qsep_error *error) {
    const int64_t n = in.rows, count = in.columns;
    scalar *copies = qs_alloc(2 * n * count + count, sizeof *copies);
    if (!copies)
        return qs_no_memory(error);
    scalar *results = copies + n * count;
    int *exponents = (int *)(results + n * count);
    for (int64_t j = 0; j < count; j++) {
        const int exponent = column_exponent(map, n, view_at(in, 0, j));
        exponents[j] = exponent + map->exponent;
        copy_in(map, n, view_at(in, 0, j), -exponent, 1, map->in_exponents, (double *)(copies + j * n));
        if (map->reads_output)
            copy_in(map, n, view_at(out, 0, j), -exponents[j], -1, map->out_exponents,
                    (double *)(results + j * n));
    }
    qsep_status status =
        apply(map, (qs_columns){map->type == SCALAR_TYPE ? count : 2 * count, copies, n, results, n}, error);
    for (int64_t j = 0; j < count && qs_has_output(status); j++) {
        const double largest = largest_magnitude(n, results + j * n),
                     scaled = copy_out(map, n, (const double *)(results + j * n), exponents[j], NULL);
        if (!isfinite(scaled))
            status = overflow(error);
        else if (map->inverse && largest > 0 && scaled < DBL_MIN)
            status = qs_fail(error, QSEP_OUT_OF_RANGE, NULL, "the solution underflows");
    }
    for (int64_t j = 0; j < count && qs_has_output(status); j++)
        copy_out(map, n, (const double *)(results + j * n), exponents[j], view_at(out, 0, j));
    qs_free(copies);
    return status;
}

/* Columns first <= j < first + count. */
static qsep_status map_panel(const qs_linear_map *map, const char *in_name, view whole, view out,
                             int64_t first, int64_t count, qsep_error *error) {
    const int64_t n = whole.rows;
    const view in = view_part(whole, 0, first, n, count);
    out = view_part(out, 0, first, n, count);
    bool direct = map->type == SCALAR_TYPE && map->exponent == 0 && !map->in_exponents &&
                  !map->out_exponents && !(map->all_at_once && in.data == out.data);
    for (int64_t j = 0; j < count; j++) {
        const double largest = largest_magnitude(n, view_at(in, 0, j));
        if (!isfinite(largest))
            return TYPED(qs_check_finite)(in_name, whole, NULL, error);
        direct = direct && exponent_for(largest) == 0;
    }
    if (!direct)
        return map_copies(map, in, out, error);
    const qsep_status status =
        apply(map, (qs_columns){count, in.data, in.column_step, out.data, out.column_step}, error);
    /* A map that takes all columns at once has checked its residuals. */
    for (int64_t j = 0; j < count && !map->all_at_once && qs_has_output(status); j++)
        if (!isfinite(largest_magnitude(n, view_at(out, 0, j))))
            return overflow(error);
    return status;
}

/* Whether two arrays of one shape share an entry. Rows of one larger array may interleave without doing so.
 */
static bool overlap(view a, view b) {
    if ((uintptr_t)a.data > (uintptr_t)b.data)
        return overlap(b, a);
    const int64_t gap = (int64_t)(((uintptr_t)b.data - (uintptr_t)a.data) / sizeof(scalar)),
                  ld = a.column_step;
    if (gap >= (a.columns - 1) * ld + a.rows)
        return false;
    return ld != b.column_step || gap % ld < a.rows || gap % ld + a.rows > ld;
}

qsep_status TYPED(qs_map_columns)(const qs_linear_map *map, const char *in_name, view in,
                                  const char *out_name, view out, qsep_error *error) {
    QS_TRY(qs_check_array(in_name, in.rows, in.columns, in.data, in.column_step, error));
    QS_TRY(qs_check_array(out_name, out.rows, out.columns, out.data, out.column_step, error));
    if (in.rows == 0 || in.columns == 0)
        return QSEP_OK;
    const bool in_place = map->inverse && !map->reads_output && in.data == out.data &&
                          (in.column_step == out.column_step || in.columns == 1);
    if (!in_place && overlap(in, out))
        return qs_invalid(error, out_name, "%s overlaps %s", out_name, in_name);
    /* A narrow panel stays in the cache from one sweep to the next. */
    const int64_t panel = map->all_at_once ? in.columns : map->narrow ? QS_MAX_LANES : QS_SWEEP_COLUMNS;
    const qs_fpmode mode = qs_fpmode_exact();
    qsep_status status = map->reads_output ? TYPED(qs_check_finite)(out_name, out, NULL, error) : QSEP_OK;
    if (in_place && in.columns > panel)
        status = TYPED(qs_check_finite)(in_name, in, NULL, error);
    for (int64_t first = 0; first < in.columns && status == QSEP_OK; first += panel)
        status = map_panel(map, in_name, in, out, first, qs_min(panel, in.columns - first), error);
    qs_fpmode_set(mode);
    return status;
}
