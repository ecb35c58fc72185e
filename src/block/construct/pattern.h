/* Exact generators for one sparse triangle.
 *
 * Each entry (i, j), i > j, rides in one slot of the state from row j to row i. Its carrier is either its
 * column, which holds x_j until the column's last entry, or its row, which gathers the row's sum. A slot
 * keeps its place while it is in use, so the transitions are diagonal, of zeros and ones. */
#ifndef QS_BLOCK_CONSTRUCT_PATTERN_H
#define QS_BLOCK_CONSTRUCT_PATTERN_H

#include "core/error.h"

/* An entry of the lower triangle, or the mirror image of one in the upper. `source` finds its value. */
typedef struct {
    int64_t row, column, source;
} qs_position;

typedef struct {
    int64_t n, count;
    const qs_position *entries;
    int64_t bandwidth, order; /* order: the most slots in use at once */
    double slots, squares;    /* the sums of the orders and of their squares */
    bool *by_row;             /* for each entry */
    int64_t *last_row;        /* of each column that carries, else its own index */
    int64_t *first_column;    /* of each row that carries, else its own index */
    int64_t *column_slot, *row_slot, *orders;
} qs_pattern;

/* Chooses the carriers, in O(n + count), and sets `bandwidth`, `order`, `slots` and `squares`. */
qsep_status qs_pattern_plan(qs_pattern *pattern, int64_t n, int64_t count, const qs_position *entries,
                            qsep_error *error);

/* Gives each carrier the lowest free slot, in O(n * order), and updates `orders` and `slots`. */
qsep_status qs_pattern_place(qs_pattern *pattern, qsep_error *error);

void qs_pattern_release(qs_pattern *pattern);

/* Sorts by column and then by row, in O(n + count), keeping the order of repeats. */
qsep_status qs_positions_sort(int64_t n, int64_t count, qs_position *entries, qsep_error *error);

#endif
