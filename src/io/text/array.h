/* The arrays that readers make, the shape that the caller asks of them, and the account of how they were
 * read. */
#ifndef QS_IO_ARRAY_H
#define QS_IO_ARRAY_H

#include "io/text/text.h"

#include <qsep/ordering.h>

/* What is being read. */
typedef struct {
    qs_text text;
    qsep_read_options options;
    bool square;              /* a matrix, not just any array */
    qsep_ordering **ordering; /* for a sparse matrix; NULL keeps its numbering */
    qsep_read_report *report; /* never NULL */
    const char *path;         /* NULL in memory */
    char full_name[320];      /* FILE:VARIABLE, once text.name points here */
} qs_reader;

/* Each adds a line to the report. */
__attribute__((format(printf, 2, 3))) void qs_note(const qs_reader *reader, const char *format, ...);
__attribute__((format(printf, 2, 3))) void qs_warn(const qs_reader *reader, const char *format, ...);

/* Doubles per scalar. */
static inline int qs_parts(qsep_type type) {
    return type == QSEP_COMPLEX ? 2 : 1;
}

/* The entries of an array as doubles, the parts of a complex one in turn. */
static inline double *qs_array_values(const qsep_array *array) {
    return array->type == QSEP_COMPLEX ? (double *)array->z : array->d;
}

/* Whether the caller asked for this shape, or for none. */
bool qs_shape_fits(const qs_reader *reader, int64_t rows, int64_t columns);

/* Refuses, with the line of `at`, a shape that was not asked for. `advice` ends the message. */
qsep_status qs_check_shape(const qs_reader *reader, const char *at, int64_t rows, int64_t columns,
                           const char *advice);

/* Refuses, with the line of `at`, an array that the memory cannot hold. */
qsep_status qs_check_array_memory(const qs_text *text, const char *at, qsep_type type, int64_t rows,
                                  int64_t columns);

/* An array of zeros. */
qsep_status qs_array_create(qsep_type type, int64_t rows, int64_t columns, qsep_array **array,
                            qsep_error *error);

/* ---- sparse.c ---- */

/* Entries counted from zero, with both triangles. */
typedef struct {
    qsep_type type;
    int64_t row_count, column_count;
    int64_t count, *rows, *columns;
    double *values;
} qs_triplets;

/* Room for `room` entries, or a refusal with the line of `at`. Whatever the status, release them. */
qsep_status qs_triplets_create(const qs_text *text, const char *at, qsep_type type, int64_t rows,
                               int64_t columns, int64_t room, qs_triplets *triplets);
void qs_triplets_free(qs_triplets *triplets);

static inline void qs_triplets_append(qs_triplets *triplets, int64_t row, int64_t column,
                                      const double *value) {
    const int64_t k = triplets->count++;
    const int parts = qs_parts(triplets->type);
    triplets->rows[k] = row;
    triplets->columns[k] = column;
    for (int part = 0; part < parts; part++)
        triplets->values[k * parts + part] = value[part];
}

/* Adds to an entry of an array, or refuses with the line of `at` a sum that overflows. */
qsep_status qs_array_add(const qs_text *text, const char *at, qsep_array *array, int64_t row, int64_t column,
                         const double *value);
qsep_status qs_triplets_to_array(const qs_text *text, const qs_triplets *triplets, qsep_array **array);

/* What a parser found: the array, or else the triplets. Start from {0}; the caller releases both. */
typedef struct {
    qsep_array *dense;
    qs_triplets sparse;
} qs_content;

#endif
