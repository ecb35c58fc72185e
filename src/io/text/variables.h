/* Choosing one variable in a file that names several. */
#ifndef QS_IO_VARIABLES_H
#define QS_IO_VARIABLES_H

#include "io/text/array.h"

/* How deep structures may nest and still be searched for arrays. */
enum { QS_DEEPEST_FIELD = 8 };

typedef struct {
    char name[128]; /* of a field: STRUCTURE.FIELD */
    const char
        *unread; /* what it is, such as "a cell array", unless it is numbers in two dimensions at most */
    int64_t rows, columns;
    int64_t place; /* where its reader finds it again */
} qs_variable;

/* The first `length` bytes of `name`, after the parent's name and a dot unless `parent` is NULL. */
void qs_name_variable(qs_variable *variable, const qs_variable *parent, const char *name, size_t length);

/* A list starts as {0}. Release it with qs_free(list.data). */
qsep_status qs_list_variable(const qs_reader *reader, qs_bytes *list, const qs_variable *variable);

/* The variable that the caller named, or else the only one that fits. Its shape is checked, and from here on
 * messages name it. */
qsep_status qs_choose_variable(qs_reader *reader, const qs_bytes *list, qs_variable *chosen);

#endif
