/* Writing .npy, version 1: doubles in this machine's byte order, column by column. */
#include "io/numpy/numpy.h"

#include <stdio.h>
#include <string.h>

/* The header is padded to a multiple of 64 bytes, and any shape fits in this one. */
enum { PREAMBLE = 10, HEADER_END = 128 };

/* Numbers between two reports of progress. */
enum { RUN = 4096 };

void qs_npy_write(qs_sink *sink, qsep_type type, int64_t rows, int64_t columns, bool is_vector,
                  const double *values, int64_t ld) {
    char header[HEADER_END] = {'\x93', 'N', 'U', 'M', 'P', 'Y', 1, 0, HEADER_END - PREAMBLE, 0};
    char second[QS_NUMBER_ROOM] = "";
    if (!is_vector)
        snprintf(second, sizeof second, " %" PRId64, columns);
    const int length =
        PREAMBLE + snprintf(header + PREAMBLE, HEADER_END - PREAMBLE,
                            "{'descr': '%c%s', 'fortran_order': %s, 'shape': (%" PRId64 ",%s), }",
                            QS_BIG_ENDIAN ? '>' : '<', type == QSEP_COMPLEX ? "c16" : "f8",
                            is_vector ? "False" : "True", rows, second);
    memset(header + length, ' ', (size_t)(HEADER_END - length));
    header[HEADER_END - 1] = '\n';
    qs_put_bytes(sink, header, sizeof header);
    const int64_t parts = qs_parts(type);
    for (int64_t j = 0; j < columns && rows > 0; j++)
        for (int64_t i = 0; i < rows && sink->status == QSEP_OK; i += RUN) {
            sink->fraction = ((double)j + (double)i / (double)rows) / (double)columns;
            qs_put_bytes(sink, (const char *)(values + (i + j * ld) * parts),
                         (size_t)(qs_min(RUN, rows - i) * parts) * sizeof(double));
        }
}
