/* Whether the first row of numbers numbers the columns, and whether the first column labels the rows. */
#include "io/table/table.h"

typedef enum {
    VALUES,
    LIKELY_VALUES, /* with a warning */
    UNCLEAR,       /* refused */
    LIKELY_INDEX,  /* with a warning */
    INDEX
} verdict;

/* How the first row or column runs. */
typedef struct {
    bool whole; /* bare integers */
    bool increasing, even;
    bool by_one, from_zero, from_one, to_zero; /* each implies `whole` */
} trend;

/* Steps that differ by less than this share are those of a grid that was printed with few digits. */
static const double EVEN = 0.01;

static trend trend_of(const qs_table *table, int64_t count, int64_t stride, bool whole) {
    const double first = qs_table_value(&table->real, 0), step = qs_table_value(&table->real, stride) - first;
    trend t = {.whole = whole, .increasing = true, .even = true, .by_one = whole};
    t.to_zero = whole && first == (double)(count - 1);
    for (int64_t i = 1; i < count && (t.increasing || t.to_zero); i++) {
        const double difference =
            qs_table_value(&table->real, i * stride) - qs_table_value(&table->real, (i - 1) * stride);
        t.increasing &= difference > 0;
        t.even &= t.increasing && fabs(difference - step) <= EVEN * step;
        t.by_one &= difference == 1;
        t.to_zero &= difference == -1;
    }
    t.from_zero = t.by_one && first == 0;
    t.from_one = t.by_one && first == 1;
    return t;
}

static trend first_row(const qs_table *table) {
    const bool open =
        table->reader->options.header == QSEP_CHOICE_AUTO && !table->bracketed && table->rows > 1;
    return trend_of(table, table->columns, 1, open && !table->first_row_fractions);
}

/* pandas heads columns that have no names with 0,1,2. */
static qsep_status choose_row(qs_table *table) {
    const qs_reader *reader = table->reader;
    const trend row = first_row(table);
    const int64_t columns = table->columns;
    if (qs_table_has_shape(table)) {
        const bool numbered = row.from_zero || (row.by_one && columns >= 3);
        table->skips_row = numbered && !qs_shape_fits(reader, table->rows, columns) &&
                           qs_shape_fits(reader, table->rows - 1, columns);
        /* A file with one row too many could start so by chance. */
        if (table->skips_row && (columns == 1 || !row.from_zero))
            qs_warn(reader, "the first row was read as a header, since there is one row too many with it");
        return QSEP_OK;
    }
    if (!row.from_zero || table->header)
        return QSEP_OK;
    if (columns > 1 && table->fractions[1] && table->delimiter == ',')
        return qs_malformed(table->text, table->data,
                            "the first row could number the columns or hold values; set header to yes or no");
    qs_warn(reader, "the %s was read as values; if it is the header that pandas writes, set header to yes",
            columns == 1 ? "leading 0" : "first row, which counts from 0,");
    return QSEP_OK;
}

/* One column too many is an index, or else the sign of a lost row. */
static verdict judge_in_matrix(const qs_table *table, trend column) {
    const qs_column_name name = table->first_column;
    const bool counts = column.from_zero || column.from_one;
    const bool named = name == QS_COLUMN_INDEX || name == QS_COLUMN_DEGREE || name == QS_COLUMN_AXIS;
    if (name == QS_COLUMN_UNNAMED)
        return INDEX;
    if (table->rows == table->columns)
        return name == QS_COLUMN_INDEX && counts ? LIKELY_VALUES : VALUES;
    if (named && (column.whole || column.increasing))
        return INDEX;
    if (table->columns != table->rows + 1)
        return VALUES;
    if (counts && (table->header || table->rows >= 2))
        return table->header || column.from_zero ? INDEX : LIKELY_INDEX;
    return table->header && table->rows >= 3 && column.increasing && (column.whole || column.even)
               ? LIKELY_INDEX
               : VALUES;
}

static verdict judge_without_name(const qs_table *table, trend column) {
    const bool shaped = qs_table_has_shape(table), long_enough = table->rows >= 3;
    if (column.from_zero && (table->header ? table->rows >= 2 : shaped && long_enough))
        return LIKELY_INDEX;
    if (!long_enough)
        return VALUES;
    /* Right-hand sides of small integers often start 1, 2, 3. */
    if (table->fractions[1] && column.from_one && shaped && table->header)
        return LIKELY_INDEX;
    if (table->fractions[1] ? column.from_zero || column.from_one || column.to_zero
                            : !shaped && (column.from_zero || column.to_zero))
        return UNCLEAR;
    const bool regular =
        table->header ? column.increasing : column.by_one || (column.even && table->rows >= 5);
    return regular ? LIKELY_VALUES : VALUES;
}

/* In a list of any length, labels that do not count the rows could be the degrees of coefficients. */
static verdict judge_in_array(const qs_table *table, trend column) {
    const qs_column_name name = table->first_column;
    const bool shaped = qs_table_has_shape(table);
    if (name == QS_COLUMN_UNKNOWN)
        return judge_without_name(table, column);
    if (column.from_zero || (column.from_one && name != QS_COLUMN_DEGREE)) {
        const bool may_be_title = name == QS_COLUMN_LEFT_OUT && !qs_numbers_columns(table->header);
        return may_be_title ? LIKELY_INDEX : INDEX;
    }
    if (name == QS_COLUMN_UNNAMED)
        return !shaped ? UNCLEAR : column.increasing ? INDEX : LIKELY_INDEX;
    if (shaped && column.increasing && (name == QS_COLUMN_AXIS || (name == QS_COLUMN_INDEX && column.whole)))
        return LIKELY_INDEX;
    if (column.whole && (name == QS_COLUMN_INDEX || name == QS_COLUMN_DEGREE))
        return UNCLEAR;
    const verdict unnamed = judge_without_name(table, column);
    return unnamed == VALUES && name == QS_COLUMN_AXIS ? LIKELY_VALUES : unnamed;
}

static verdict judge_column(const qs_table *table) {
    const qs_column_name name = table->first_column;
    if (table->labels > 0 || table->bracketed || table->columns < 2 || table->skips_row ||
        name == QS_COLUMN_VALUES || name == QS_COLUMN_IMAGINARY)
        return VALUES;
    const trend column = trend_of(table, table->rows, table->columns, !table->fractions[0]);
    return table->reader->square ? judge_in_matrix(table, column) : judge_in_array(table, column);
}

/* Whether the labels, which were skipped unread, are 0, 1, 2 and so on. */
static bool labels_count_rows(const qs_table *table) {
    int64_t row = 0;
    for (const char *at = qs_skip_space(table->data); *at; at = qs_skip_space(qs_line_end(at))) {
        qs_number label;
        if (!qs_scan_number(qs_skip_padding(at), false, &label) || label.value != (double)row++)
            return false;
    }
    return true;
}

static void warn_of_labels(const qs_table *table) {
    const int skipped = table->labels + table->skips_column;
    if (table->labels > 0 && !qs_table_has_shape(table) && !labels_count_rows(table))
        qs_warn(table->reader, "the rows were read in the order of the file, from %s on",
                qs_quoted(qs_skip_padding(table->data)).text);
    if (table->reader->square || table->columns - table->skips_column < 2)
        return;
    int suspect = 0;
    if (!table->header && table->labels > 0 && !table->fractions[0] &&
        (table->fractions[1] || qs_table_value(&table->real, 0) == 0))
        suspect = skipped;
    for (int j = (int)qs_max(skipped, 1);
         !suspect && j < qs_min(table->labels + table->columns, QS_MOST_LABELS); j++) {
        const qs_column_name name = qs_name_column(table->header, j, table->data);
        suspect = name == QS_COLUMN_INDEX || name == QS_COLUMN_DEGREE || name == QS_COLUMN_AXIS ? j : 0;
    }
    if (suspect)
        qs_warn(table->reader, "column %d is like an index, but was read as values", suspect + 1);
}

qsep_status qs_table_choose_reading(qs_table *table) {
    const qsep_choice choice = table->reader->options.index_column;
    QS_TRY(choose_row(table));
    if (choice != QSEP_CHOICE_AUTO) {
        table->skips_column = choice == QSEP_CHOICE_YES && table->labels == 0;
        return QSEP_OK;
    }
    const verdict column = judge_column(table);
    if (column == UNCLEAR)
        return qs_malformed(
            table->text, table->data,
            "the first column could label the rows or hold values; set index-column to yes or no");
    table->skips_column = column > UNCLEAR;
    if (column == LIKELY_INDEX)
        qs_warn(table->reader,
                "the first column was read as an index, and the rows in the order of the file; "
                "if it holds values, set index-column to no");
    if (column == LIKELY_VALUES)
        qs_warn(table->reader,
                "the first column was read as values; if it labels the rows, set index-column to yes");
    warn_of_labels(table);
    return QSEP_OK;
}

qsep_status qs_table_check_shape(const qs_table *table) {
    const qs_reader *reader = table->reader;
    const int64_t rows = table->rows - table->skips_row, columns = table->columns - table->skips_column;
    const char *advice = "";
    if (!table->header && (first_row(table).from_zero || (reader->square && rows == columns + 1)))
        advice = "; if the first row numbers the columns, set header to yes";
    else if (reader->square && columns == rows + 1)
        advice = table->labels > 0 || table->skips_column || table->first_column == QS_COLUMN_VALUES
                     ? "; is a row missing or damaged?"
                     : "; is a row missing or damaged? If the first column labels the rows, set index-column "
                       "to yes";
    else if (reader->square && columns == 3 && table->labels == 0)
        advice = "; a list of coordinates needs the banner and the size line of Matrix Market";
    return qs_check_shape(reader, table->last_row, rows, columns, advice);
}
