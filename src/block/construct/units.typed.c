/* The fit works on levels l(i, j) = log2 |A[i,j]|. The difference of the levels of two neighbouring columns
 * is, in every row, the difference of their units plus the decay of the matrix away from the diagonal. Below
 * and above the diagonal the decay enters with opposite signs, so the mean of the two sides leaves the units.
 * A least-squares fit to all levels (Curtis and Reid) would take the decay for units instead.
 *
 * If the two triangles decay at different rates, the units drift until they decay alike. Nothing in the
 * entries tells that from a graded similarity, so the caller has to check the result in its own units too. */
#include "block/construct/units.h"

#include <string.h>

/* The top level of a row or column of zeros. */
#define EMPTY INT32_MIN

/* The rows on each side that compare two columns: as many as both sides have, within these limits. More rows
 * average out more of the entries' own variation. */
enum { FEWEST_ROWS = 12, MOST_ROWS = 128 };

/* Rows up to NEIGHBOURS apart form a pair. If both terms of its 2 x 2 minor are SUNKEN_BITS below 1, it would
 * lose half as many bits; random entries all but never fall so low together. Entries within TOP_BITS of 1 are
 * at the top. */
enum { NEIGHBOURS = 4, SUNKEN_BITS = 20, TOP_BITS = 6 };

/* The top levels of the rows of R A C, and after them those of its columns. */
static void survey(view dense, const qs_units *units, int32_t *tops) {
    const int64_t n = dense.rows;
    for (int64_t i = 0; i < 2 * n; i++)
        tops[i] = EMPTY;
    for (int64_t j = 0; j < n; j++)
        for (int64_t i = 0; i < n; i++) {
            const double size = magnitude(*view_at(dense, i, j));
            if (size == 0 || (i == j && !units->diagonal))
                continue;
            const int32_t level = ilogb(size) + units->scaling.rows[i] + units->scaling.columns[j];
            tops[i] = level > tops[i] ? level : tops[i];
            tops[n + j] = level > tops[n + j] ? level : tops[n + j];
        }
}

/* Brings the top levels of the rows (side 0) or the columns (side 1) to zero. An empty one follows the one
 * before it. */
static void level_side(int64_t n, int side, const int32_t *tops, qs_units *units) {
    int32_t *exponents = side ? units->scaling.columns : units->scaling.rows;
    for (int64_t i = 0; i < n; i++)
        if (tops[side * n + i] != EMPTY)
            exponents[i] -= tops[side * n + i];
        else if (i > 0)
            exponents[i] = exponents[i - 1];
}

static int64_t level_at(view dense, qs_scaling scaling, int64_t i, int64_t j) {
    const double size = magnitude(*view_at(dense, i, j));
    return size == 0 ? EMPTY : ilogb(size) + scaling.rows[i] + scaling.columns[j];
}

bool TYPED(qs_has_sunken_pair)(view dense, qs_scaling scaling) {
    for (int64_t j = 0; j < dense.rows; j++) {
        bool sunken = false, beside_top = false;
        for (int64_t i = qs_max(j - NEIGHBOURS, 0); i < qs_min(j + 1 + NEIGHBOURS, dense.rows); i++) {
            const int64_t down = level_at(dense, scaling, i, j), across = level_at(dense, scaling, j, i),
                          diagonal = level_at(dense, scaling, i, i) + level_at(dense, scaling, j, j);
            if (i == j || down == EMPTY || across == EMPTY)
                continue;
            sunken = sunken || qs_max(down + across, diagonal) < -SUNKEN_BITS;
            beside_top = beside_top || qs_min(down, across) >= -TOP_BITS;
        }
        if (sunken && beside_top)
            return true;
    }
    return false;
}

bool TYPED(qs_plain_units)(view dense, int alike, qs_units *units, int32_t *work) {
    const int64_t n = dense.rows;
    for (int side = -1; side < 2; side++) {
        memset(units->scaling.rows, 0, 2 * (size_t)n * sizeof *work);
        survey(dense, units, work);
        if (side >= 0) {
            level_side(n, side, work, units);
            survey(dense, units, work);
        }
        int64_t least = INT32_MAX, most = EMPTY;
        for (int64_t i = 0; i < 2 * n; i++) {
            least = work[i] == EMPTY ? least : qs_min(least, work[i]);
            most = qs_max(most, work[i]);
        }
        if (most - least > alike)
            continue;
        for (int64_t i = 0; i < n && most != EMPTY; i++)
            units->scaling.rows[i] -= (int32_t)most;
        if (units->diagonal || !TYPED(qs_has_sunken_pair)(dense, units->scaling))
            return true;
    }
    return false;
}

/* The exponent that brings column j to `levels` in the `count` rows nearest to the diagonal, going from it in
 * the direction `step`. NaN if no row has both. */
static double match_column(view dense, int64_t j, int64_t step, int64_t count, const double *levels) {
    double sum = 0;
    int64_t found = 0;
    for (int64_t i = j + step; i >= 0 && i < dense.rows && found < count; i += step) {
        const double size = magnitude(*view_at(dense, i, j));
        if (size > 0 && !isnan(levels[i])) {
            sum += levels[i] - log2(size);
            found++;
        }
    }
    return found > 0 ? sum / (double)found : NAN;
}

/* Fits the columns in turn, going in the direction `step`. The level of each row is that of its last entry so
 * far, after scaling. Returns whether a column had no row in common with those before it. */
static bool fit_columns(view dense, int64_t step, double *levels, int32_t *exponents) {
    const int64_t n = dense.rows, first = step > 0 ? 0 : n - 1;
    double exponent = 0;
    bool guessed = false;
    for (int64_t j = first; j >= 0 && j < n; j += step) {
        const int64_t count = qs_min(qs_max(qs_min(j, n - 1 - j), FEWEST_ROWS), MOST_ROWS);
        const double above = match_column(dense, j, -1, count, levels),
                     below = match_column(dense, j, 1, count, levels);
        if (!isnan(above) || !isnan(below))
            exponent = isnan(above) ? below : isnan(below) ? above : (above + below) / 2;
        else
            guessed = guessed || j != first;
        exponents[j] = (int32_t)lround(exponent);
        for (int64_t i = 0; i < n; i++)
            if (i != j && *view_at(dense, i, j) != 0)
                levels[i] = log2(magnitude(*view_at(dense, i, j))) + exponent;
    }
    return guessed;
}

void TYPED(qs_fitted_units)(view dense, qs_units *units, int32_t *work, double *levels) {
    const int64_t n = dense.rows;
    for (int64_t i = 0; i < n; i++) {
        levels[i] = NAN;
        units->scaling.rows[i] = 0;
    }
    /* The first two columns of a Hessenberg matrix are linked only through later ones. On the way back every
     * row has a level. */
    if (fit_columns(dense, 1, levels, units->scaling.columns))
        fit_columns(dense, -1, levels, units->scaling.columns);
    units->scaling.fitted = true;
    for (int side = 0; side < 2; side++) {
        survey(dense, units, work);
        level_side(n, side, work, units);
    }
}

qs_distance TYPED(qs_distance_in)(const qs_units *units, int64_t width, view dense, view approximation,
                                  double *sums) {
    const int64_t n = dense.rows;
    double *errors = sums + n, largest_sum = DBL_MIN, largest_error = 0, by_row = 0;
    memset(sums, 0, 2 * (size_t)n * sizeof *sums);
    for (int64_t j = 0; j < n; j++)
        for (int64_t i = qs_max(j - width, 0); i < qs_min(j + width + 1, n); i++) {
            if (i == j && !units->diagonal)
                continue;
            const int exponent = units->scaling.rows[i] + units->scaling.columns[j];
            const scalar entry = *view_at(dense, i, j);
            sums[i] += qs_ldexp(magnitude(entry), exponent);
            errors[i] += qs_ldexp(magnitude(*view_at(approximation, i, j) - entry), exponent);
        }
    for (int64_t i = 0; i < n; i++) {
        largest_sum = fmax(largest_sum, sums[i]);
        largest_error = fmax(largest_error, errors[i]);
        by_row = sums[i] > 0 ? fmax(by_row, errors[i] / sums[i]) : by_row;
    }
    return (qs_distance){largest_error / largest_sum, by_row};
}
