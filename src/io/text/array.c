#include "io/text/array.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

__attribute__((format(printf, 3, 0))) static void add_line(char *lines, size_t room, const char *format,
                                                           va_list values) {
    const size_t used = strlen(lines);
    if (used + 2 >= room)
        return;
    vsnprintf(lines + used, room - used - 1, format, values);
    memcpy(lines + strlen(lines), "\n", 2);
}

void qs_note(const qs_reader *reader, const char *format, ...) {
    va_list values;
    va_start(values, format);
    add_line(reader->report->notes, sizeof reader->report->notes, format, values);
    va_end(values);
}

void qs_warn(const qs_reader *reader, const char *format, ...) {
    va_list values;
    va_start(values, format);
    add_line(reader->report->warnings, sizeof reader->report->warnings, format, values);
    va_end(values);
}

bool qs_shape_fits(const qs_reader *reader, int64_t rows, int64_t columns) {
    const int64_t wanted = reader->options.rows;
    return reader->square ? rows == columns
                          : wanted == 0 || rows == wanted || (rows == 1 && columns == wanted);
}

qsep_status qs_check_shape(const qs_reader *reader, const char *at, int64_t rows, int64_t columns,
                           const char *advice) {
    const int64_t wanted = reader->options.rows;
    if (qs_shape_fits(reader, rows, columns))
        return QSEP_OK;
    if (reader->square)
        return qs_malformed(&reader->text, at,
                            "the matrix is not square: %" PRId64 " rows, %" PRId64 " columns%s", rows,
                            columns, advice);
    return qs_malformed(
        &reader->text, at,
        "the wrong length: the array is %" PRId64 " x %" PRId64 ", and %" PRId64 " rows are needed%s", rows,
        columns, wanted, columns == wanted && !*advice ? "; is it transposed?" : advice);
}

qsep_status qs_check_array_memory(const qs_text *text, const char *at, qsep_type type, int64_t rows,
                                  int64_t columns) {
    char what[96];
    snprintf(what, sizeof what, "a dense array of %" PRId64 " x %" PRId64, rows, columns);
    const double bytes = (double)rows * (double)columns * qs_parts(type) * sizeof(double);
    return qs_text_locate(text, at, qs_check_memory(what, bytes, text->error));
}

qsep_status qs_array_create(qsep_type type, int64_t rows, int64_t columns, qsep_array **array,
                            qsep_error *error) {
    void *values = qs_alloc_zero(qs_size_mul(rows, columns), qs_parts(type) * sizeof(double));
    *array = values ? qs_alloc(1, sizeof **array) : NULL;
    if (!*array) {
        qs_free(values);
        return qs_no_memory(error);
    }
    **array = (qsep_array){.type = type,
                           .rows = rows,
                           .columns = columns,
                           .d = type == QSEP_REAL ? values : NULL,
                           .z = type == QSEP_COMPLEX ? values : NULL};
    return QSEP_OK;
}

void qsep_array_free(qsep_array *array) {
    if (array)
        qs_free(qs_array_values(array));
    qs_free(array);
}
