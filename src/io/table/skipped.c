/* A second look at the lines that were skipped as title or header, now that the columns are known. */
#include "io/table/table.h"

#include <string.h>

typedef struct {
    int64_t cells, filled, numbers;
} census;

static census count_cells(const qs_table *table, const char *line) {
    const char *stops = qs_cell_stops(table, line);
    census count = {.cells = 1};
    for (const char *at = qs_skip_blanks(line); !qs_ends_line(at);) {
        const char *end = qs_cell_end(at, stops);
        qs_entry entry;
        const char *number_end = qs_scan_entry(table, at + (*at == '"'), table->delimiter != ',', &entry);
        count.cells += *end != '\n';
        count.filled += end > at && !qs_match(at, "\"\"");
        count.numbers += number_end && qs_skip_padding(number_end) >= end;
        at = qs_skip_blanks(end + (*end != '\n'));
    }
    return count;
}

/* Such as "about 4.5", unlike "Table 1". */
static bool is_word_and_fraction(const char *line) {
    const char *at = qs_skip_padding(line);
    qs_number number;
    at = qs_scan_number(qs_skip_blanks(at + strcspn(at, " \t\n")), true, &number);
    return at && number.mark && qs_ends_line(qs_skip_padding(at));
}

/* A line that has the shape of a row, and numbers in it, may be a row with a damaged first cell. */
static bool is_like_row(const qs_table *table, const char *line) {
    if (line == table->header && table->columns == 1 && !qs_table_has_shape(table) &&
        is_word_and_fraction(line))
        return true;
    const census count = count_cells(table, line);
    return count.numbers > 0 &&
           (count.filled == table->columns + table->labels || count.numbers >= qs_max(table->columns, 2));
}

static qsep_status check_columns(const qs_table *table) {
    if (table->first_column == QS_COLUMN_IMAGINARY && table->columns == 2 && !qs_table_has_shape(table))
        return qs_malformed(table->text, table->header,
                            "the first column is named as imaginary parts; put the real parts first");
    if (!table->delimiter)
        return QSEP_OK;
    const census names = count_cells(table, table->header), row = count_cells(table, table->data);
    if (table->labels > 0 && names.cells == row.cells && names.filled == table->labels &&
        !qs_starts_empty(table->header) && !qs_table_has_shape(table))
        return qs_refuse_empty(table, table->header);
    if (names.cells == row.cells && names.filled > row.filled)
        return qs_malformed(table->text, table->data,
                            "a cell is empty, though the header names its column; write 0 if it is zero");
    return QSEP_OK;
}

/* Whether the table has no room for the line as one more row, or the line is pandas's "name,0,1,2". */
static bool must_be_header(const qs_table *table, const char *line) {
    const qs_reader *reader = table->reader;
    const int skipped = table->labels + table->skips_column;
    if (qs_numbers_columns(line) || (skipped > 0 && qs_counts_from_zero(qs_skip_cells(line, skipped))))
        return true;
    return table->rows - table->skips_row == (reader->square ? table->columns : reader->options.rows);
}

qsep_status qs_table_check_header(const qs_table *table) {
    /* A spreadsheet of one column writes an empty cell as a pair of quotes. */
    const bool after_quotes =
        table->data - table->text->bytes.data >= 3 && qs_match(table->data - 3, "\"\"\n");
    if (after_quotes && table->columns == 1 && !qs_table_has_shape(table))
        return qs_refuse_empty(table, table->data - 3);
    if (!table->header)
        return QSEP_OK;
    QS_TRY(check_columns(table));
    if (table->reader->options.header == QSEP_CHOICE_YES)
        return QSEP_OK;
    for (const char *line = table->text->bytes.data; line <= table->header; line = qs_line_end(line) + 1)
        if (!qs_ends_line(qs_skip_padding(line)) && !must_be_header(table, line) && is_like_row(table, line))
            return qs_malformed(table->text, line,
                                "cannot read %s as a number, though the line is like a row; if it is a title "
                                "or a header, set header to yes",
                                qs_quoted(qs_skip_padding(line)).text);
    return QSEP_OK;
}
