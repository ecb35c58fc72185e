/* Titles and headers. A line is skipped only if it starts with a word; one that starts with anything like a
 * number, or like a missing one, is data, and is refused if it is damaged. */
#include "io/table/table.h"

#include <string.h>

static const char PADDING[] = " \t,;\"'";

static bool ends_word(char c) {
    return c == '\n' || strchr(PADDING, c);
}

bool qs_is_one_of(const char *at, const char *const *words) {
    for (; *words; words++) {
        const char *end = qs_match(at, *words);
        if (end && ends_word(*end))
            return true;
    }
    return false;
}

static bool is_missing_value(const char *at) {
    static const char *const words[] = {"nan",     "inf", "infinity", "na", "n/a", "<na>", "null",     "none",
                                        "missing", "-",   "--",       "?",  ".",   "...",  u8"\u221e", NULL};
    return qs_is_one_of(at, words) || (*at == '#' && qs_is_cell_error(at)) || *at == '*';
}

bool qs_is_number(const qs_table *table, const char *at) {
    qs_entry entry;
    const char *end = qs_scan_entry(table, at + (*at == '"'), table->delimiter != ',', &entry);
    return end && ends_word(*end);
}

/* Such as 1.O5 and -i, or $1.50 and l.5, which are numbers but for their first character. Names like x1 are
 * not. */
bool qs_is_like_number(const qs_table *table, const char *at) {
    if (is_missing_value(at) || qs_is_number(table, at) || qs_is_digit(at[strspn(at, "+-.(")]))
        return true;
    if (*at == '\n')
        return false;
    if ((*at == '+' || *at == '-') && qs_is_letter(at[1]))
        return true;
    const char *rest = at + 1;
    while ((*rest & 0xc0) == 0x80)
        rest++;
    qs_number number;
    const char *end = qs_scan_number(rest, false, &number);
    return end && ends_word(*end) && isfinite(number.value) && (number.mark || !qs_is_letter(*at));
}

const char *qs_skip_padding(const char *at) {
    return at + strspn(at, PADDING);
}

/* The bracket in a line that starts like "[1", "A = [" or "array([[1", or NULL. */
static const char *find_bracket(const qs_table *table, const char *at) {
    char last = '=';
    for (; qs_is_letter(*at) || qs_is_digit(*at) || strchr("_.=( \t", *at); at++)
        last = (char)(qs_is_blank(*at) ? last : *at);
    if (*at != '[' || (last != '=' && last != '('))
        return NULL;
    const char *inside = at + strspn(at, "[ \t");
    return qs_ends_line(inside) || *inside == ']' || qs_is_like_number(table, inside) ? at : NULL;
}

static int count_labels(const qs_table *table, const char *line, int text_labels) {
    const qsep_choice choice = table->reader->options.index_column;
    if (choice == QSEP_CHOICE_NO)
        return 0;
    /* One unnamed column of numbers is read, to see whether it counts the rows. */
    const int unnamed = qs_count_unnamed(table->header, line);
    const bool read =
        choice == QSEP_CHOICE_AUTO && unnamed == 1 && qs_is_number(table, qs_skip_padding(line));
    return (int)qs_max(qs_max(text_labels, choice == QSEP_CHOICE_YES), read ? 0 : unnamed);
}

/* Such as "date,0": pandas numbers a column that has no name, whatever the index is called. */
static bool names_index_only(const qs_table *table, const char *line) {
    const char *next = qs_line_end(line) + 1;
    const qs_column_name name = qs_name_column(line, 0, next);
    const bool named = name == QS_COLUMN_UNNAMED || name == QS_COLUMN_INDEX || name == QS_COLUMN_AXIS ||
                       (qs_is_date(qs_skip_padding(next)) && !qs_is_date(qs_skip_padding(line)));
    return !table->header && named && qs_counts_from_zero(qs_skip_cells(line, table->labels));
}

/* Decides whether a line is the first of data, and if so how many labels start its rows. */
static bool starts_data(qs_table *table, const char *line, int text_labels) {
    const qsep_read_options *options = &table->reader->options;
    const char *end = qs_line_end(line);
    if (options->header == QSEP_CHOICE_YES && table->header_lines == 0)
        return false;
    table->first_column = qs_name_column(table->header, 0, line);
    table->labels = count_labels(table, line, text_labels);
    if (options->header == QSEP_CHOICE_NO)
        return true;
    if (end[-1] == ':' || qs_numbers_columns(line)) /* Julia's "3-element Vector{Float64}:" is a title */
        return false;
    const char *first = qs_skip_padding(qs_skip_cells(line, table->labels));
    if (qs_starts_empty(line) && !qs_starts_empty(end + 1) && qs_is_date(first))
        return false;
    if (table->labels > 0 && table->header && qs_is_date(qs_skip_padding(line)))
        return true;
    return qs_is_like_number(table, first) && !(table->labels > 0 && names_index_only(table, line));
}

qsep_status qs_table_find_data(qs_table *table) {
    const char *line = table->text->bytes.data;
    table->maybe_complex = true;
    const int text_labels = qs_count_text_labels(table);
    for (; *line; line = qs_line_end(line) + 1) {
        if (qs_ends_line(qs_skip_padding(line)))
            continue;
        table->data = find_bracket(table, line);
        table->bracketed = table->data;
        table->labels = 0;
        if (table->bracketed || starts_data(table, line, text_labels))
            break;
        table->header = line;
        table->header_lines++;
    }
    if (!*line && !table->header)
        return qs_malformed(table->text, NULL, "the file holds no numbers");
    if (!*line)
        return qs_malformed(
            table->text, table->header,
            "no line starts with a number, and this one starts with %s; if the rows have labels, "
            "set index-column to yes",
            qs_quoted(qs_skip_padding(table->header)).text);
    table->data = table->bracketed ? table->data : line;
    table->maybe_complex = strpbrk(table->data, "ijIJ");
    return QSEP_OK;
}
