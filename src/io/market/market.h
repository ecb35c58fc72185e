/* The Matrix Market exchange format of Boisvert, Pozo and Remington. */
#ifndef QS_IO_MARKET_H
#define QS_IO_MARKET_H

#include "io/text/array.h"
#include "io/text/sink.h"

typedef enum { QS_GENERAL, QS_SYMMETRIC, QS_SKEW_SYMMETRIC, QS_HERMITIAN } qs_symmetry;

/* The banner and the size line. */
typedef struct {
    bool coordinate, pattern;
    qsep_type type;
    qs_symmetry symmetry;
    int64_t rows, columns, count;
    const char *sizes, *body; /* where the size line starts and ends */
} qs_market;

/* `at` is just past the word MatrixMarket. */
qsep_status qs_market_read_header(const qs_reader *reader, const char *at, qs_market *market);

/* Whatever the status, release what these make. */
qsep_status qs_market_read_triplets(const qs_reader *reader, const qs_market *market, qs_triplets *triplets);
qsep_status qs_market_read_array(const qs_reader *reader, const qs_market *market, qsep_array **array);

void qs_market_write_header(qs_sink *sink, const qs_market *market);

/* In array form; just the lower triangle unless the symmetry is general. */
void qs_market_write_array(qs_sink *sink, const qs_market *market, const double *values, int64_t ld);

/* Writes a matrix in coordinate form if it is sparse, and says whether it was. No dense copy is made. */
qsep_status qs_market_write_sparse_d(qs_sink *sink, qs_market market, const qsep_matrix *matrix,
                                     bool *sparse);
qsep_status qs_market_write_sparse_z(qs_sink *sink, qs_market market, const qsep_matrix *matrix,
                                     bool *sparse);

#endif
