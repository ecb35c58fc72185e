/* Tables with one row a line. Empty cells may surround the table, but not lie within it. */
#include "io/table/table.h"

#include <string.h>

/* Where the entries of a row lie, to notice an empty cell that would shift them. */
typedef struct {
    int64_t indent; /* empty cells before the first entry */
    int64_t tabs;
    uint64_t places; /* a hash of the number of tabs before each entry */
    bool marked;     /* has a delimiter or quotes, and so is more than a blank line */
} row_shape;

static const char *skip_counting_tabs(const char *at, row_shape *shape) {
    for (; qs_is_blank(*at); at++)
        shape->tabs += *at == '\t';
    return at;
}

static bool ends_cell(const qs_table *table, const char *at) {
    const char *next = qs_skip_blanks(at);
    if (*next == '\n' || (table->delimiter ? *next == table->delimiter : next > at && *next != '%'))
        return true;
    if (*next == '%' &&
        (next == at || qs_ends_row(next + 1) || next[1] == ',' || qs_is_digit(*qs_skip_blanks(next + 1))))
        return false; /* a percentage, not a comment */
    return (next > at || *next == ';') && qs_ends_row(next);
}

static qsep_status read_cell(qs_table *table, const char **position) {
    const char *at = *position;
    const char quote = (char)(*at == '"' || *at == '\'' ? *at : 0);
    const bool comma =
        (quote || table->delimiter != ',') && table->reader->options.decimal_comma != QSEP_CHOICE_NO;
    qs_entry entry;
    const char *end = qs_scan_entry(table, quote ? qs_skip_blanks(at + 1) : at, comma, &entry);
    if (end && quote) {
        end = qs_skip_blanks(end);
        end = *end == quote ? end + 1 : NULL;
    }
    if (!end || !ends_cell(table, end))
        return qs_refuse_cell(table, at);
    entry.detached &= !quote && !table->delimiter;
    *position = end;
    return qs_table_add(table, at, &entry);
}

static qsep_status read_row(qs_table *table, const char **position, row_shape *shape) {
    const char *line = *position, *at = line;
    bool started = false, gap = false;
    int labels = 0;
    for (;;) {
        at = skip_counting_tabs(at, shape);
        if (qs_ends_line(at) || (*at == ';' && table->delimiter != ';' && qs_ends_row(at)))
            break;
        const bool quotes = at[0] == '"' && at[1] == '"';
        if (quotes || *at == table->delimiter) {
            at += quotes ? 2 : 0;
            shape->marked = true;
            shape->indent += !started;
            gap = started;
        } else if (gap) {
            return qs_refuse_empty(table, at);
        } else if (labels < table->labels) {
            labels++;
            at = qs_cell_end(at, qs_cell_stops(table, line));
            started = true;
        } else {
            QS_TRY(read_cell(table, &at));
            shape->places = shape->places * 1000003 + (uint64_t)shape->tabs;
            started = true;
        }
        at = skip_counting_tabs(at, shape);
        at += *at == table->delimiter;
    }
    *position = (*at == '\n' ? at : qs_line_end(at)) + 1;
    return started && table->count == table->row_start ? qs_refuse_empty(table, line) : QSEP_OK;
}

/* A list has no length to show that an entry is missing, and a spreadsheet writes an empty cell of one as a
 * blank line, or as nothing between two tabs. */
static void warn_of_gaps(const qs_table *table, const char *blank_line) {
    const char *start = table->text->bytes.data, *data = table->data;
    const char *header_end = table->header ? qs_line_end(table->header) + 1 : start;
    const bool one_name = !table->header || table->header + strcspn(table->header, " :=\n") + 1 == header_end;
    if (one_name && header_end < data && *qs_skip_blanks(header_end) == '\n' && table->columns == 1)
        blank_line = header_end;
    if (blank_line && table->labels == 0 && (table->columns == 1 || *blank_line == '\t'))
        qs_warn(table->reader, "line %" PRId64 " is blank, and was skipped; if it is an empty cell, write 0",
                qs_text_line(table->text, blank_line));
    const char *tabs = table->rows == 1 ? strstr(qs_skip_blanks(data), "\t\t") : NULL;
    if (tabs && tabs < qs_line_end(data) && !qs_ends_row(tabs))
        qs_warn(table->reader, "tabs in a row were read as one; if a cell between them is empty, write 0");
}

qsep_status qs_table_read_delimited(qs_table *table) {
    QS_TRY(qs_table_find_delimiter(table));
    row_shape first = {0};
    const char *empty_row = NULL, *blank_line = NULL, *inner_blank_line = NULL;
    for (const char *at = table->data; *at;) {
        const char *line = at;
        row_shape shape = {0};
        QS_TRY(read_row(table, &at, &shape));
        if (table->count == table->row_start) {
            empty_row = shape.marked && !empty_row ? line : empty_row;
            blank_line = !blank_line && *qs_skip_blanks(line) == '\n' ? line : blank_line;
            continue;
        }
        inner_blank_line = blank_line;
        if (empty_row && !qs_table_has_shape(table))
            return qs_malformed(table->text, empty_row,
                                "every cell of this row is empty; write 0, or remove the row");
        if (table->rows == 0)
            first = shape;
        const bool is_tab_grid = !table->delimiter && shape.tabs == first.tabs &&
                                 shape.tabs >= table->columns && !memchr(line, ' ', (size_t)(at - line));
        if (shape.indent != first.indent || (is_tab_grid && shape.places != first.places))
            return qs_refuse_empty(table, line);
        QS_TRY(qs_table_end_row(table, line));
    }
    /* In a list of any length, nothing else would show that an entry is missing at either end. */
    if (table->rows == 1 && first.indent > 0 && !qs_table_has_shape(table))
        return qs_refuse_empty(table, table->data);
    if (empty_row && qs_match(empty_row, "\"\"\n") && !qs_table_has_shape(table))
        return qs_refuse_empty(table, empty_row);
    if (!qs_table_has_shape(table))
        warn_of_gaps(table, inner_blank_line);
    return table->rows > 0 ? QSEP_OK : qs_refuse_empty(table, table->data);
}
