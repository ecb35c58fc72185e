/* Elimination by columns, with scaled partial pivoting: of the columns that reach row k, the pivot is in the
 * one whose entry there is largest beside its other entries. Subtracting it at most doubles any other column.
 *
 * Plain partial pivoting passes over a small column again and again. That column shrinks each time, and in a
 * long band that is far from normal it underflows, which leaves a zero pivot. Here its size does not count,
 * and moves into the exponent of the determinant. */
#include "block/solve/band_determinant.h"

#include "block/matrix/diagonals.h"
#include "dense/view.h"

/* A column below this size is brought back to 1. */
#define SHRUNKEN 0x1p-64

/* The first entry of a column over its largest. */
static double leading_share(int64_t length, scalar *column, int64_t *exponent) {
    const double first = magnitude(column[0]);
    double size = first;
    for (int64_t i = 1; i < length; i++)
        size = qs_larger(size, magnitude(column[i]));
    if (size > 0 && size < SHRUNKEN) {
        *exponent += ilogb(size);
        for (int64_t i = 0; i < length; i++)
            column[i] = times_power_of_two(column[i], -ilogb(size));
    }
    return size > 0 ? first / size : 0;
}

/* Clears the first row of the front but for its pivot, which it takes into the determinant. */
static void eliminate(view front, qs_determinant *determinant) {
    scalar *first = front.data, *best = first;
    double largest = 0;
    for (int64_t j = 0; j < front.columns; j++) {
        const double share = leading_share(front.rows, view_at(front, 0, j), &determinant->exponent);
        best = share > largest ? view_at(front, 0, j) : best;
        largest = qs_larger(largest, share);
    }
    for (int64_t i = 0; best != first && i < front.rows; i++) {
        const scalar entry = first[i];
        first[i] = best[i];
        best[i] = entry;
    }
    determinant->mantissa *= best == first ? 1 : -1;
    TYPED(qs_determinant_times)(determinant, 1, first, 1);
    for (int64_t j = 1; j < front.columns && first[0] != 0; j++) {
        scalar *column = view_at(front, 0, j);
        const scalar multiplier = column[0] / first[0];
        for (int64_t i = 1; i < front.rows; i++)
            column[i] -= times(multiplier, first[i]);
    }
}

qsep_status TYPED(qs_band_determinant)(const qsep_matrix *matrix, int64_t kl, int64_t ku,
                                       qs_determinant *determinant, qsep_error *error) {
    const int64_t n = matrix->size, ld = kl + 2 * ku + 1; /* exchanges fill ku more diagonals below */
    scalar *numbers = qs_alloc_zero(n * ld, sizeof *numbers);
    if (!numbers)
        return qs_no_memory(error);
    const qsep_status status = TYPED(qs_copy_diagonals)(matrix, kl, ku, numbers + ku, ld, error);
    const view band = view_strided(numbers + ku, n, n, ld - 1);
    *determinant = (qs_determinant){1, 0};
    for (int64_t k = 0; k < n && status == QSEP_OK && determinant->mantissa != 0; k++)
        eliminate(view_part(band, k, k, qs_min(kl + ku + 1, n - k), qs_min(ku + 1, n - k)), determinant);
    qs_free(numbers);
    return status;
}
