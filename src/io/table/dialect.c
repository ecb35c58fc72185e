/* What separates the cells of a table, and so what its commas mean. */
#include "io/table/table.h"

#include <string.h>

const char *qs_cell_end(const char *at, const char *stops) {
    while (*at == '"') { /* a doubled quote opens the next stretch */
        at += 1 + strcspn(at + 1, "\"\n");
        at += *at == '"';
    }
    return at + strcspn(at, stops);
}

const char *qs_cell_stops(const qs_table *table, const char *line) {
    if (table->delimiter)
        return table->delimiter == ',' ? ",\n" : ";\n";
    line = qs_skip_blanks(line);
    return line[strcspn(line, "\t\n")] == '\t' ? "\t\n" : " \n";
}

bool qs_ends_row(const char *at) {
    while (*at == ';' || qs_is_blank(*at))
        at++;
    return qs_ends_line(at);
}

static bool has_inner_semicolon(const char *at) {
    while (!qs_ends_row(at)) {
        if (*at == ';')
            return true;
        at = qs_cell_end(at, " \t,;\n");
        at += strspn(at, " \t,");
    }
    return false;
}

/* Whether a word is like 1,234,567.5 or 1.234.567,5. */
static bool is_grouped(const char *at, const char *end) {
    at += *at == '-' || *at == '+';
    const size_t leading = strspn(at, "0123456789");
    if (leading < 1 || leading > 3 || *at == '0')
        return false;
    at += leading;
    const char group = *at;
    int groups = 0;
    for (; (group == ',' || group == '.') && *at == group && strspn(at + 1, "0123456789") == 3; at += 4)
        groups++;
    if (*at == (group == ',' ? '.' : ','))
        at += 1 + strspn(at + 1, "0123456789");
    return groups > 0 && at == end;
}

/* In the order of their weight. */
typedef enum { NO_COMMA, GROUPED, UNCLEAR, DECIMAL, SEPARATOR } comma_use;

static comma_use commas_in_word(const qs_table *table, const char *at, const char *end) {
    const char *bare = qs_cell_end(at, ", \t;\n");
    if (bare >= end)
        return NO_COMMA;
    qs_entry entry;
    const char *entry_end = qs_scan_entry(table, at, true, &entry);
    if (!entry_end || entry_end < end || memchr(at, '.', (size_t)(end - at)))
        return is_grouped(at, end) ? GROUPED : SEPARATOR;
    /* Nobody writes the integers 05 and -0, or 1 beside 5E+03. */
    const char *after = bare + 1 + strspn(bare + 1, "0123456789");
    const bool padded = bare[1] == '0' && qs_is_digit(bare[2]);
    return padded || qs_match(at, "-0,") || qs_match(after, "e+0") || qs_match(after, "e-0") ? DECIMAL
                                                                                             : UNCLEAR;
}

/* `example` gets a word with the weightiest use. */
static comma_use commas_in_line(const qs_table *table, const char *at, const char **example) {
    comma_use use = NO_COMMA;
    int words = 0;
    for (; !qs_ends_row(at = qs_skip_blanks(at)); words++) {
        const char *end = qs_cell_end(at, " \t;\n");
        const comma_use word_use = commas_in_word(table, at, end);
        if (word_use > use) {
            use = word_use;
            *example = at;
        }
        at = end + strspn(end, "; \t");
    }
    /* Where blanks separate, commas do not. */
    return (use == UNCLEAR || use == GROUPED) && words > 1 ? DECIMAL : use;
}

/* Names joined by bare commas, unlike a title's "Prices, net". */
static bool header_has_commas(const qs_table *table) {
    const char *end = table->header ? qs_cell_end(table->header, ",\n") : "";
    return *end == ',' && !qs_is_space(end[1]);
}

/* Whether, of lines like 1,5, only two cells to a line give the rows that were asked for. */
static bool needs_two_cells(const qs_table *table) {
    const int64_t wanted = table->reader->options.rows;
    int64_t lines = 0;
    for (const char *at = qs_skip_space(table->data); *at; at = qs_skip_space(qs_line_end(at)))
        lines++;
    return (lines == 1 && wanted == 2) ||
           (wanted > 0 && lines == wanted + 1 && qs_match(table->data, "0,1\n"));
}

static bool has_tab(const char *line) {
    return line[strcspn(line, "\t\n")] == '\t';
}

qsep_status qs_table_find_delimiter(qs_table *table) {
    const qsep_choice decimal_comma = table->reader->options.decimal_comma;
    table->delimiter = has_inner_semicolon(qs_skip_blanks(table->data)) ? ';' : 0;
    if (table->delimiter || decimal_comma == QSEP_CHOICE_YES || !strchr(table->data, ','))
        return QSEP_OK;
    comma_use use = NO_COMMA;
    const char *example = NULL;
    for (const char *line = table->data; *line && use < DECIMAL; line = qs_line_end(line) + 1) {
        const char *word = NULL;
        const comma_use line_use =
            commas_in_line(table, has_tab(line) ? qs_skip_cells(line, table->labels) : line, &word);
        if (line_use > use) {
            use = line_use;
            example = word;
        }
    }
    if (table->labels > 0 && use != NO_COMMA && use != SEPARATOR) {
        /* After a tab 1,5 is one number. But "Item 1,5" could have the label Item or Item 1. */
        const bool decimal = has_tab(table->data) ||
                             (use == DECIMAL && table->reader->options.index_column == QSEP_CHOICE_YES &&
                              !header_has_commas(table));
        use = decimal ? DECIMAL : use == DECIMAL ? UNCLEAR : use;
    }
    if (use == NO_COMMA || (use == DECIMAL && decimal_comma == QSEP_CHOICE_AUTO))
        return QSEP_OK;
    table->delimiter = ',';
    /* One column of several rows is no square matrix. */
    if (use == SEPARATOR || decimal_comma == QSEP_CHOICE_NO ||
        (table->reader->square && table->labels == 0) || header_has_commas(table))
        return QSEP_OK;
    if (needs_two_cells(table)) {
        qs_note(table->reader, "read the commas as separators, which gives the rows that are needed");
        return QSEP_OK;
    }
    return qs_malformed(table->text, example, "%s could be one number or more; %s", qs_quoted(example).text,
                        use == GROUPED ? "remove the marks between thousands, or set decimal-comma to no"
                                       : "set decimal-comma to yes or no");
}
