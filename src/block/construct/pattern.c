#include "block/construct/pattern.h"

#include "core/memory.h"

#include <string.h>

/* An arrowhead needs both kinds of carrier: its dense row, and its dense column. */
typedef enum { BY_COLUMN, BY_ROW, BY_FULLER, RULES } carrier_rule;

static void apply_rule(qs_pattern *pattern, carrier_rule rule) {
    const int64_t n = pattern->n;
    /* The slots are not placed yet, so their arrays can hold the counts. */
    int64_t *in_column = pattern->column_slot, *in_row = pattern->row_slot, *change = pattern->orders;
    for (int64_t k = 0; k < n; k++) {
        in_column[k] = in_row[k] = change[k] = 0;
        pattern->last_row[k] = pattern->first_column[k] = k;
    }
    for (int64_t e = 0; e < pattern->count; e++) {
        in_column[pattern->entries[e].column]++;
        in_row[pattern->entries[e].row]++;
    }
    for (int64_t e = 0; e < pattern->count; e++) {
        const int64_t i = pattern->entries[e].row, j = pattern->entries[e].column;
        pattern->by_row[e] = rule == BY_FULLER ? in_row[i] > in_column[j] : rule == BY_ROW;
        if (pattern->by_row[e])
            pattern->first_column[i] = qs_min(pattern->first_column[i], j);
        else
            pattern->last_row[j] = qs_max(pattern->last_row[j], i);
        pattern->bandwidth = qs_max(pattern->bandwidth, i - j);
    }
    for (int64_t k = 0; k < n; k++) {
        change[pattern->first_column[k]]++;
        change[pattern->last_row[k]]--;
    }
    pattern->order = 0;
    pattern->slots = pattern->squares = 0;
    for (int64_t k = 0, order = 0; k < n; k++) {
        order += change[k];
        pattern->order = qs_max(pattern->order, order);
        pattern->slots += (double)order;
        pattern->squares += (double)order * (double)order;
    }
}

qsep_status qs_pattern_plan(qs_pattern *pattern, int64_t n, int64_t count, const qs_position *entries,
                            qsep_error *error) {
    *pattern = (qs_pattern){.n = n,
                            .count = count,
                            .entries = entries,
                            .by_row = qs_alloc(count, sizeof(bool)),
                            .last_row = qs_alloc(5 * n, sizeof(int64_t))};
    if (!pattern->by_row || !pattern->last_row)
        return qs_no_memory(error);
    pattern->first_column = pattern->last_row + n;
    pattern->column_slot = pattern->first_column + n;
    pattern->row_slot = pattern->column_slot + n;
    pattern->orders = pattern->row_slot + n;
    carrier_rule best = BY_COLUMN;
    double fewest = 0;
    for (carrier_rule rule = BY_COLUMN; rule < RULES; rule++) {
        apply_rule(pattern, rule);
        if (rule == BY_COLUMN || pattern->slots < fewest)
            best = rule, fewest = pattern->slots;
    }
    apply_rule(pattern, best);
    return QSEP_OK;
}

/* busy_until[slot] is the row that last reads the slot. */
static int64_t take_slot(int64_t *busy_until, int64_t from, int64_t until) {
    int64_t slot = 0;
    while (busy_until[slot] > from)
        slot++;
    busy_until[slot] = until;
    return slot;
}

qsep_status qs_pattern_place(qs_pattern *pattern, qsep_error *error) {
    const int64_t n = pattern->n;
    int64_t *busy_until = qs_alloc_zero(pattern->order + 2 * n, sizeof *busy_until);
    if (!busy_until)
        return qs_no_memory(error);
    /* Lists of the rows that start to gather at each column; row 0 never does, so 0 ends a list. */
    int64_t *first_starting = busy_until + pattern->order, *next_starting = first_starting + n;
    for (int64_t i = 1; i < n; i++)
        if (pattern->first_column[i] < i) {
            next_starting[i] = first_starting[pattern->first_column[i]];
            first_starting[pattern->first_column[i]] = i;
        }
    pattern->slots = 0;
    for (int64_t k = 0; k < n; k++) {
        if (pattern->last_row[k] > k)
            pattern->column_slot[k] = take_slot(busy_until, k, pattern->last_row[k]);
        for (int64_t i = first_starting[k]; i > 0; i = next_starting[i])
            pattern->row_slot[i] = take_slot(busy_until, k, i);
        int64_t order = pattern->order;
        while (order > 0 && busy_until[order - 1] <= k)
            order--;
        pattern->orders[k] = order;
        pattern->slots += (double)order;
    }
    qs_free(busy_until);
    return QSEP_OK;
}

void qs_pattern_release(qs_pattern *pattern) {
    qs_free(pattern->by_row);
    qs_free(pattern->last_row);
}

static void counting_sort(int64_t n, int64_t count, const qs_position *from, bool by_row, int64_t *next,
                          qs_position *to) {
    memset(next, 0, (size_t)(n + 1) * sizeof *next);
    for (int64_t e = 0; e < count; e++)
        next[(by_row ? from[e].row : from[e].column) + 1]++;
    for (int64_t k = 0; k < n; k++)
        next[k + 1] += next[k];
    for (int64_t e = 0; e < count; e++)
        to[next[by_row ? from[e].row : from[e].column]++] = from[e];
}

qsep_status qs_positions_sort(int64_t n, int64_t count, qs_position *entries, qsep_error *error) {
    int64_t *next = qs_alloc(n + 1, sizeof *next);
    qs_position *by_row = qs_alloc(count, sizeof *by_row);
    const bool allocated = next && by_row;
    if (allocated) {
        counting_sort(n, count, entries, true, next, by_row);
        counting_sort(n, count, by_row, false, next, entries);
    }
    qs_free(next);
    qs_free(by_row);
    return allocated ? QSEP_OK : qs_no_memory(error);
}
