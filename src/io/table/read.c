/* Reading a table: the steps, and the checks that need all of it. */
#include "io/table/table.h"

/* 1,234 is above a thousand in English. So is 1.234 where semicolons stand in for commas. */
static qsep_status check_marks(const qs_table *table) {
    const char *doubtful = table->comma ? table->comma : table->delimiter == ';' ? table->point : NULL;
    if (!doubtful || table->mark_is_clear || table->reader->options.decimal_comma != QSEP_CHOICE_AUTO)
        return QSEP_OK;
    return qs_malformed(table->text, doubtful,
                        "the mark in %s could group thousands; remove it if so, or set decimal-comma to %s",
                        qs_quoted(doubtful).text, table->comma ? "yes" : "no");
}

static void note_skipped(const qs_table *table, int64_t lines) {
    const int columns = table->labels + table->skips_column;
    if (lines > 0)
        qs_note(table->reader, "skipped %" PRId64 " %s of title or header", lines,
                lines == 1 ? "line" : "lines");
    if (columns == 1)
        qs_note(table->reader, "skipped the first column, which labels the rows");
    else if (columns > 1)
        qs_note(table->reader, "skipped the first %d columns, which label the rows", columns);
}

static qsep_status read_into(qs_table *table, qsep_array **array) {
    QS_TRY(qs_table_find_data(table));
    QS_TRY(table->bracketed ? qs_table_read_bracketed(table) : qs_table_read_delimited(table));
    QS_TRY(check_marks(table));
    QS_TRY(qs_table_choose_reading(table));
    QS_TRY(qs_table_check_header(table));
    QS_TRY(qs_table_check_shape(table));
    const qsep_type type = table->imaginary.size > 0 ? QSEP_COMPLEX : QSEP_REAL;
    QS_TRY(qs_array_create(type, table->rows - table->skips_row, table->columns - table->skips_column, array,
                           table->text->error));
    (*array)->header_lines = table->header_lines + table->skips_row;
    (*array)->index_column = table->skips_column || table->labels > 0;
    note_skipped(table, (*array)->header_lines);
    double *values = qs_array_values(*array);
    for (int64_t j = table->skips_column; j < table->columns; j++)
        for (int64_t i = table->skips_row; i < table->rows; i++) {
            *values++ = qs_table_value(&table->real, i * table->columns + j);
            if (type == QSEP_COMPLEX)
                *values++ = qs_table_value(&table->imaginary, i * table->columns + j);
        }
    return QSEP_OK;
}

qsep_status qs_table_read(const qs_reader *reader, qsep_array **array) {
    qs_table table = {.reader = reader, .text = &reader->text};
    const qsep_status status = read_into(&table, array);
    qs_free(table.real.data);
    qs_free(table.imaginary.data);
    return status;
}
