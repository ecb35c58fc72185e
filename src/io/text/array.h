/* The dense arrays that readers make, and the shape that the caller asks of them. */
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
} qs_reader;

/* Doubles per scalar. */
static inline int qs_parts(qsep_type type) {
    return type == QSEP_COMPLEX ? 2 : 1;
}

/* The entries of an array as doubles, the parts of a complex one in turn. */
static inline double *qs_array_values(const qsep_array *array) {
    return array->type == QSEP_COMPLEX ? (double *)array->z : array->d;
}

/* Refuses, with the line of `at`, a shape that was not asked for. `advice` ends the message. */
qsep_status qs_check_shape(const qs_reader *reader, const char *at, int64_t rows, int64_t columns,
                           const char *advice);

/* Refuses, with the line of `at`, an array that the memory cannot hold. */
qsep_status qs_check_array_memory(const qs_text *text, const char *at, qsep_type type, int64_t rows,
                                  int64_t columns);

/* An array of zeros. */
qsep_status qs_array_create(qsep_type type, int64_t rows, int64_t columns, qsep_array **array,
                            qsep_error *error);

#endif
