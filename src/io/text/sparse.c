/* The lists of entries that readers make of sparse files. */
#include "io/text/array.h"

#include <stdio.h>

qsep_status qs_triplets_create(const qs_text *text, const char *at, qsep_type type, int64_t rows,
                               int64_t columns, int64_t room, qs_triplets *triplets) {
    const int parts = qs_parts(type);
    char what[96];
    snprintf(what, sizeof what, "a matrix of %" PRId64 " rows", rows);
    const double words = ((double)room + (double)rows) * (2 + parts);
    QS_TRY(qs_text_locate(text, at, qs_check_memory(what, 8 * words, text->error)));
    *triplets = (qs_triplets){.type = type, .row_count = rows, .column_count = columns};
    triplets->rows = qs_alloc(room, sizeof(int64_t));
    triplets->columns = qs_alloc(room, sizeof(int64_t));
    triplets->values = qs_alloc(room * parts, sizeof(double));
    return triplets->rows && triplets->columns && triplets->values ? QSEP_OK : qs_no_memory(text->error);
}

void qs_triplets_free(qs_triplets *triplets) {
    qs_free(triplets->rows);
    qs_free(triplets->columns);
    qs_free(triplets->values);
}

qsep_status qs_array_add(const qs_text *text, const char *at, qsep_array *array, int64_t row, int64_t column,
                         const double *value) {
    const int parts = qs_parts(array->type);
    double *entry = qs_array_values(array) + (row + column * array->rows) * parts;
    for (int part = 0; part < parts; part++) {
        entry[part] = entry[part] == 0 ? value[part] : entry[part] + value[part]; /* keeps a negative zero */
        if (isinf(entry[part]))
            return qs_text_fail(text, at, QSEP_NOT_FINITE, "the sum of this repeated entry overflows");
    }
    return QSEP_OK;
}

qsep_status qs_triplets_to_array(const qs_text *text, const qs_triplets *triplets, qsep_array **array) {
    const qs_triplets t = *triplets;
    QS_TRY(qs_check_array_memory(text, NULL, t.type, t.row_count, t.column_count));
    QS_TRY(qs_array_create(t.type, t.row_count, t.column_count, array, text->error));
    for (int64_t k = 0; k < t.count; k++)
        QS_TRY(qs_array_add(text, NULL, *array, t.rows[k], t.columns[k], t.values + k * qs_parts(t.type)));
    return QSEP_OK;
}
