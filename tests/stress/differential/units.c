/* Random units for the rows and the columns. */
#include "differential.h"

/* 2^100 is 1e30. */
enum { WIDEST_UNITS = 100 };

typedef enum { SCATTERED, TWO_UNITS, GRADED, PATTERNS } pattern;

static double *draw(int64_t n, pattern kind, int range) {
    double *sizes = scratch(n, sizeof *sizes);
    const int sign = chance(0.5) ? 1 : -1;
    for (int64_t i = 0; i < n; i++)
        sizes[i] = ldexp(1, kind == SCATTERED   ? (int)random_between(-range, range)
                            : kind == TWO_UNITS ? sign * range * chance(0.5)
                                                : sign * (int)(range * (2 * i - n) / n));
    return sizes;
}

units random_units(int64_t n, bool mixed, units_rule rule) {
    static const char *const names[PATTERNS] = {"scattered", "two", "graded"};
    const pattern kind = (pattern)random_between(0, PATTERNS - 1);
    const int range = !mixed ? 0 : chance(0.4) ? WIDEST_UNITS : (int)random_between(1, WIDEST_UNITS);
    const bool rows = rule != ANY_UNITS || chance(0.75), columns = rule != ANY_UNITS || !rows || chance(0.67);
    units u = {draw(n, kind, rows * range), draw(n, kind, columns * range), mixed};
    if (rule == SYMMETRIC_UNITS)
        u.columns = u.rows;
    for (int64_t i = 0; rule == SIMILAR_UNITS && i < n; i++)
        u.columns[i] = 1 / u.rows[i];
    if (mixed)
        describe(", %s units to 2^±%d in the %s", names[kind], range,
                 rows && columns ? "rows and columns"
                 : rows          ? "rows"
                                 : "columns");
    return u;
}

qsep_complex *in_units(int64_t n, int64_t m, const qsep_complex *x, const double *rows, const double *columns,
                       int power) {
    qsep_complex *y = scratch(n * m, sizeof *y);
    for (int64_t j = 0; j < m; j++)
        for (int64_t i = 0; i < n; i++) {
            const double factor = (rows ? rows[i] : 1) * (columns ? columns[j] : 1);
            y[i + j * n] = x[i + j * n] * (power > 0 ? factor : 1 / factor);
        }
    return y;
}
