/* Numbers of any machine type, as binary files hold them. */
#ifndef QS_IO_BINARY_H
#define QS_IO_BINARY_H

#include "io/text/array.h"

#define QS_BIG_ENDIAN (__BYTE_ORDER__ == __ORDER_BIG_ENDIAN__)

typedef enum { QS_UNSIGNED, QS_SIGNED, QS_FLOATING } qs_number_kind;

typedef struct {
    const char *parts[2]; /* the first real and the first imaginary part; neither need be aligned */
    qsep_type type;
    qs_number_kind kind;
    int width;  /* bytes of one part: 1, 2, 4 or 8, or those of long double */
    int stride; /* bytes from one number to the next */
    bool big_endian;
    int64_t count;
} qs_numbers;

/* NaN if it is beyond the range of double. */
double qs_part_at(const qs_numbers *numbers, int part, int64_t k);

/* Entry (i, j) is number i + j rows, or number i columns + j. Whatever the status, release the array. */
qsep_status qs_numbers_to_array(const qs_text *text, const qs_numbers *numbers, int64_t rows, int64_t columns,
                                bool by_rows, qsep_array **array);

/* Appends number k unless it is zero, and refuses a position outside the matrix. */
qsep_status qs_append_number(const qs_text *text, qs_triplets *triplets, double row, double column,
                             const qs_numbers *numbers, int64_t k);

/* Compressed sparse rows or columns of blocks. Line l has the blocks from starts[l] up to starts[l + 1]. */
typedef struct {
    qs_numbers starts, indices, values;
    bool by_rows;
    int64_t block_rows, block_columns; /* at least 1 */
    int64_t steps[3];                  /* among the values: to the next block, row and column */
} qs_compressed;

/* The triplets have room for all the values. */
qsep_status qs_append_compressed(const qs_text *text, const qs_compressed *matrix, qs_triplets *triplets);

#endif
