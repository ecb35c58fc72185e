/* The one writer: to a file that appears whole or not at all, to a stream, or to memory.
 * The first failure sticks and later output is dropped, so writers look at the status only now and then. */
#ifndef QS_IO_SINK_H
#define QS_IO_SINK_H

#include "core/progress.h"
#include "io/text/gzip.h"
#include "io/text/target.h"
#include "io/text/text.h"

typedef struct {
    qs_bytes bytes; /* what is not yet written; in memory, everything */
    qsep_status status;
    qsep_error *error;
    qs_progress progress;
    double fraction; /* set by the writer, and reported whenever the buffer fills */
    int64_t next_flush;
    const char *name; /* NULL in memory */
    bool is_open, compressed;
    z_stream stream;
    qs_target target;
} qs_sink;

/* A NULL path is memory. Close the sink whatever happens. */
void qs_sink_open(qs_sink *sink, const char *path, qs_progress progress, qsep_error *error);

/* Keeps the output if `status` and the sink's own are QSEP_OK, and returns the first that is not. After
 * success in memory the caller owns sink->bytes, which end in an uncounted zero. */
qsep_status qs_sink_close(qs_sink *sink, qsep_status status);

void qs_put_bytes(qs_sink *sink, const char *bytes, size_t size);
void qs_put(qs_sink *sink, const char *text);

/* Each writes its value and then the character `after`. */
void qs_put_count(qs_sink *sink, int64_t count, char after);
void qs_put_number(qs_sink *sink, double value, char after);

/* One number, or a real and an imaginary part with a blank between them. */
void qs_put_scalar(qs_sink *sink, qsep_type type, const double *parts, char after);

#endif
