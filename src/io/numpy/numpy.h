/* NumPy's .npy format, versions 1 to 3, and the zip archives of such files that NumPy and SciPy call .npz. */
#ifndef QS_IO_NUMPY_H
#define QS_IO_NUMPY_H

#include "io/binary/binary.h"
#include "io/text/sink.h"

/* The bytes that are looked at for a header. Only a type with fields, which is refused, needs more. */
enum { QS_NPY_HEADER_ROOM = 1024 };

typedef struct {
    const char *unread; /* what the array holds unless that is numbers, such as "text" */
    qs_numbers numbers; /* its parts are set by qs_npy_find_numbers */
    bool fortran_order;
    int rank;
    int64_t shape[3]; /* 1 beyond the rank */
    int64_t offset;   /* of the first number */
} qs_npy;

/* From the first `size` bytes of a file. */
qsep_status qs_npy_read_header(const qs_text *text, const char *bytes, int64_t size, qs_npy *npy);

/* Refuses what is not numbers, and a file whose `size` is not the one that the header calls for. */
qsep_status qs_npy_check(const qs_text *text, const qs_npy *npy, int64_t size);

/* Both of those, on a whole file. */
qsep_status qs_npy_find_numbers(const qs_text *text, const qs_bytes *file, qs_npy *npy);

/* One dimension gives a column. Whatever the status, release the array. */
qsep_status qs_npy_read(const qs_reader *reader, const qs_bytes *file, qsep_array **array);

void qs_npy_write(qs_sink *sink, qsep_type type, int64_t rows, int64_t columns, bool is_vector,
                  const double *values, int64_t ld);

/* Reads a .npz file. An archive of one other file leaves `content` empty, and that file as the reader's text.
 */
qsep_status qs_zip_read(qs_reader *reader, qs_content *content);

#endif
