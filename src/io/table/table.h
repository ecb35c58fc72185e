/* Plain tables, as people, spreadsheets, NumPy, pandas and MATLAB save them. The rule throughout: where only
 * one reading fits, take it and note it. Where one is far more likely, take it and warn. Else refuse, and
 * name the option that decides. */
#ifndef QS_IO_TABLE_H
#define QS_IO_TABLE_H

#include "io/text/array.h"
#include "io/text/sink.h"

/* Whatever the status, release the array. */
qsep_status qs_table_read(const qs_reader *reader, qsep_array **array);

void qs_table_write(qs_sink *sink, char delimiter, qsep_type type, int64_t rows, int64_t columns,
                    const double *values, int64_t ld);

/* For a matrix whose transitions only move entries. No dense copy is made. */
qsep_status qs_table_write_rows_d(qs_sink *sink, char delimiter, const qsep_matrix *matrix);
qsep_status qs_table_write_rows_z(qs_sink *sink, char delimiter, const qsep_matrix *matrix);

/* ---- The parts of the reader ---- */

/* The most columns of labels, and so how far into a row a look for them goes. */
enum { QS_MOST_LABELS = 8 };

/* What the header says of a column. */
typedef enum {
    QS_COLUMN_UNKNOWN,
    QS_COLUMN_VALUES, /* re, or c0 beside c1 */
    QS_COLUMN_IMAGINARY,
    QS_COLUMN_UNNAMED,  /* an empty cell, or what pandas makes of one */
    QS_COLUMN_LEFT_OUT, /* the header is one cell short, as R writes it and pandas prints it */
    QS_COLUMN_INDEX,
    QS_COLUMN_DEGREE,
    QS_COLUMN_AXIS /* such as time or node */
} qs_column_name;

typedef struct {
    const qs_reader *reader;
    const qs_text *text;

    /* Set by qs_table_find_data. */
    const char *data;   /* the first line of data, or its first bracket */
    const char *header; /* the last line that was skipped, or NULL */
    int64_t header_lines;
    qs_column_name first_column;
    bool bracketed;
    int labels;         /* the cells at the start of each row that are skipped unread */
    bool maybe_complex; /* an i or a j occurs in the data */

    char delimiter; /* ',' or ';', or 0 for blanks */

    qs_bytes real, imaginary; /* doubles, row by row; the second is empty until it is needed */
    int64_t count, rows, columns, row_start;
    const char *last_row;      /* the last row, or the first beyond those that were asked for */
    const char *point, *comma; /* the first number with each decimal mark */
    bool mark_is_clear;        /* in some number the mark cannot be one that groups thousands */
    bool fractions[2];         /* not all are bare integers: in the first column, in the others */
    bool first_row_fractions;

    /* Set by qs_table_choose_reading: whether the first row and column of the numbers are left out. */
    bool skips_row, skips_column;
} qs_table;

/* A real or complex number. */
typedef struct {
    qs_number parts[2];
    bool is_complex;
    bool detached; /* such as "1 +2j", which could be two */
} qs_entry;

/* Whether the caller's demands fix the number of rows, so that a lost or surplus one is noticed. */
static inline bool qs_table_has_shape(const qs_table *table) {
    return table->reader->square || table->reader->options.rows > 0;
}

/* Value `index` of those that were read, row by row. */
static inline double qs_table_value(const qs_bytes *values, int64_t index) {
    return index < values->size / (int64_t)sizeof(double) ? ((const double *)values->data)[index] : 0;
}

/* entry.c: the end of the entry at `at`, or NULL. */
const char *qs_scan_entry(const qs_table *table, const char *at, bool comma, qs_entry *entry);
qsep_status qs_refuse_cell(const qs_table *table, const char *at);
qsep_status qs_refuse_empty(const qs_table *table, const char *at);
qsep_status qs_table_add(qs_table *table, const char *at, const qs_entry *entry);
qsep_status qs_table_end_row(qs_table *table, const char *at); /* passes over a row without entries */

/* header.c */
qsep_status qs_table_find_data(qs_table *table);
const char *qs_skip_padding(const char *at); /* blanks, delimiters and quotes */
bool qs_is_one_of(const char *at, const char *const *words);
bool qs_is_number(const qs_table *table, const char *at);
bool qs_is_like_number(const qs_table *table, const char *at);

/* labels.c. These work before the delimiter is known. */
bool qs_starts_empty(const char *line);
bool qs_is_date(const char *at);
const char *qs_skip_cells(const char *line, int count);
bool qs_counts_from_zero(const char *at);  /* the rest of the line is 0,1,2 */
bool qs_numbers_columns(const char *line); /* such as ",0,1,2", which pandas writes over an index */
qs_column_name qs_name_column(const char *header, int column, const char *data);
int qs_count_unnamed(const char *header,
                     const char *data);          /* leading columns that pandas wrote for an index */
int qs_count_text_labels(const qs_table *table); /* leading columns of words or dates, in every row */

/* reading.c: once the numbers are in, decides whether the first row and column are values. */
qsep_status qs_table_choose_reading(qs_table *table);
qsep_status qs_table_check_shape(const qs_table *table);

/* skipped.c: once the columns are known, refuses a title or header that may hide or displace numbers. */
qsep_status qs_table_check_header(const qs_table *table);

/* dialect.c */
qsep_status qs_table_find_delimiter(qs_table *table);
bool qs_ends_row(const char *at); /* the end of a line, perhaps after semicolons */

/* The end of the cell at `at`, whatever it holds. `stops` are the characters that end one outside quotes. */
const char *qs_cell_end(const char *at, const char *stops);
const char *qs_cell_stops(const qs_table *table, const char *line);

qsep_status qs_table_read_delimited(qs_table *table);
qsep_status qs_table_read_bracketed(qs_table *table);

#endif
