/* What marks columns as labels of the rows: their names in the header, or words and dates in their cells. */
#include "io/table/table.h"

#include <string.h>

static const char DIGITS[] = "0123456789";

bool qs_starts_empty(const char *line) {
    line += strspn(line, " ");
    return *line == ',' || *line == ';' || *line == '\t' || qs_match(line, "\"\"");
}

/* Such as the "Jan-2020" of 31-Jan-2020. */
static bool is_month_and_year(const char *at, char mark) {
    size_t length = 0;
    while (qs_is_letter(at[length]))
        length++;
    return length >= 3 && at[length] == mark && strspn(at + length + 1, DIGITS) >= (mark == ' ' ? 4U : 2U);
}

/* 2020-01-31, 31.01.2020, 1/31/20, 2020-01, 2020Q1, 31 Jan 2020, 12:30 or "3 days", and whatever follows. */
bool qs_is_date(const char *at) {
    const size_t first = strspn(at, DIGITS);
    if (first == 0 || first > 4 || !at[first] || at[first] == '\n')
        return false;
    const char mark = at[first], *rest = at + first + 1;
    const size_t second = strspn(rest, DIGITS);
    if (second == 0)
        return (mark == ' ' || mark == '-') && (qs_match(rest, "days") || is_month_and_year(rest, mark));
    if ((mark == ':' && first <= 2 && second == 2) || (first == 4 && second == (mark == 'Q'   ? 1U
                                                                                : mark == '-' ? 2U
                                                                                              : 0U)))
        return true;
    return strchr("-./", mark) && second <= 2 && rest[second] == mark && qs_is_digit(rest[second + 1]);
}

/* A guess, from one line, at what ends its cells. */
static const char *guess_stops(const char *line) {
    static const char *const stops[] = {";\n", "\t\n", ",\n"};
    const size_t length = strcspn(line, "\n");
    for (int i = 0; i < 3; i++)
        if (memchr(line, stops[i][0], length))
            return stops[i];
    return " \n";
}

static const char *next_cell(const char *at, const char *stops) {
    at = qs_cell_end(at + strspn(at, " "), stops);
    at += *at && *at != '\n';
    return at + strspn(at, " ");
}

const char *qs_skip_cells(const char *line, int count) {
    const char *stops = count > 0 ? guess_stops(line) : "";
    if (count > 0 && !qs_starts_empty(line + strspn(line, "\t")) && *line == '\t')
        return qs_skip_cells(qs_skip_blanks(line), count);
    for (; count > 0; count--)
        line = next_cell(line, stops);
    return line;
}

static int64_t count_words(const char *line) {
    int64_t words = 0;
    for (; *(line = qs_skip_blanks(line)) && *line != '\n'; line = qs_cell_end(line, " \t\n"))
        words++;
    return words;
}

/* Whether the rest of the line is whole numbers that go up by one, from *first. */
static bool counts_up(const char *at, double *first) {
    int64_t count = 0;
    for (at = qs_skip_padding(at); *at != '\n'; at = qs_skip_padding(at), count++) {
        qs_number number;
        at = qs_scan_number(at, false, &number);
        if (!at || !number.bare || (count > 0 && number.value != *first + (double)count))
            return false;
        *first = count == 0 ? number.value : *first;
    }
    return count > 0;
}

bool qs_counts_from_zero(const char *at) {
    double first = -1;
    return counts_up(at, &first) && first == 0;
}

static bool is_one_short(const char *header, const char *data) {
    const bool marked = (*header == ' ' && *data != ' ') || *header == '"';
    return marked && count_words(header) + 1 == count_words(data);
}

bool qs_numbers_columns(const char *line) {
    const char *next = qs_line_end(line) + 1;
    double first = -1;
    if (!(qs_starts_empty(line) ? !qs_starts_empty(next) : is_one_short(line, next)) ||
        !counts_up(line, &first))
        return false;
    /* Other numbers could be a row whose first cell is empty, unless the rows are numbered alike. */
    qs_number label;
    const char *start = qs_skip_padding(next);
    return first == 0 || qs_is_letter(*start) || qs_is_date(start) ||
           (qs_scan_number(start, false, &label) && label.bare && (label.value == first || label.value == 0));
}

/* Such as c0 and c1. */
static bool differ_in_number(const char *first, const char *second) {
    size_t stem = 0;
    while (qs_is_letter(first[stem]) || first[stem] == '_')
        stem++;
    return stem > 0 && qs_is_digit(first[stem]) && strncmp(first, second, stem) == 0 &&
           qs_is_digit(second[stem]);
}

static bool is_unnamed(const char *cell) {
    return qs_starts_empty(cell) || qs_match(cell + (*cell == '"'), "unnamed: 0");
}

qs_column_name qs_name_column(const char *header, int column, const char *data) {
    static const char *const values[] = {"re", "real", NULL};
    static const char *const imaginary[] = {"im", "imag", "imaginary", NULL};
    static const char *const indices[] = {"index", "idx", "i", "j", "k", "n", "row", "id", "no", "nr", NULL};
    static const char *const degrees[] = {"degree", "deg", "power", "exponent", "order", NULL};
    static const char *const axes[] = {"t",    "time",  "timestamp", "date", "year",  "month",
                                       "day",  "step",  "node",      "dof",  "point", "sample",
                                       "name", "label", "level_0",   NULL};
    if (!header)
        return QS_COLUMN_UNKNOWN;
    if (column == 0 && is_unnamed(header) && !qs_starts_empty(data))
        return QS_COLUMN_UNNAMED;
    if (column == 0 && is_one_short(header, data))
        return QS_COLUMN_LEFT_OUT;
    const char *name = qs_skip_padding(qs_skip_cells(header, column));
    return qs_is_one_of(name, values)                                                   ? QS_COLUMN_VALUES
           : qs_is_one_of(name, imaginary)                                              ? QS_COLUMN_IMAGINARY
           : qs_is_one_of(name, indices)                                                ? QS_COLUMN_INDEX
           : qs_is_one_of(name, degrees)                                                ? QS_COLUMN_DEGREE
           : qs_is_one_of(name, axes)                                                   ? QS_COLUMN_AXIS
           : differ_in_number(name, qs_skip_padding(qs_skip_cells(header, column + 1))) ? QS_COLUMN_VALUES
                                                                                        : QS_COLUMN_UNKNOWN;
}

/* Each reset_index, and each trip through a file, gives a DataFrame one more of these. */
int qs_count_unnamed(const char *header, const char *data) {
    static const char *const former[] = {"index", "level_0", NULL};
    if (!header || !is_unnamed(header) || qs_starts_empty(data))
        return 0;
    const char *stops = guess_stops(header), *cell = next_cell(header, stops);
    int count = 1;
    for (; count < QS_MOST_LABELS && (is_unnamed(cell) || qs_is_one_of(cell + (*cell == '"'), former));
         count++) {
        cell = next_cell(cell, stops);
        if (*cell == '\n')
            return 1;
    }
    return count;
}

/* Where blanks separate, a sign or a bracket on its own is part of a complex number or of an array. */
static bool is_label(const qs_table *table, const char *at, const char *stops) {
    at += *at == '"' || *at == '\'';
    const bool word = qs_is_letter(*at) || *at & 0x80 || (*stops != ' ' && !strchr("\n\t ,;\"[", *at));
    return qs_is_date(at) || (word && !qs_is_like_number(table, at));
}

/* The cells up to the last word or date, if a number follows and only whole numbers lie between. */
static int count_labels(const qs_table *table, const char *line) {
    const char *stops = guess_stops(line), *cell = line + strspn(line, " ");
    int labels = 0;
    for (int i = 1; i <= QS_MOST_LABELS && !qs_ends_line(cell); i++) {
        const char *next = next_cell(cell, stops);
        if (is_label(table, cell, stops))
            labels = qs_is_like_number(table, qs_skip_padding(next)) ? i : 0;
        else if (!qs_is_digit(*cell) || !strchr(stops, cell[strspn(cell, DIGITS)]))
            break;
        cell = next;
    }
    return labels;
}

int qs_count_text_labels(const qs_table *table) {
    const char *start = table->text->bytes.data, *last = start + table->text->bytes.size;
    do {
        for (last--; last > start && last[-1] != '\n';)
            last--;
    } while (last > start && qs_ends_line(qs_skip_padding(last)));
    const int labels = count_labels(table, last);
    int64_t rows = 0;
    for (const char *line = start; labels > 0 && *line; line = qs_line_end(line) + 1) {
        const char *first = qs_skip_padding(line);
        if (qs_ends_line(first) || qs_starts_empty(line) || qs_numbers_columns(line))
            continue;
        if (count_labels(table, line) == labels)
            rows++;
        else if (qs_is_like_number(table, first) && !qs_is_date(first))
            return 0;
    }
    return rows >= 2 ? labels : 0;
}
