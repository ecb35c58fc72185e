/* The .qsep format: a layout, and then the arrays of the generators just as they lie in memory. */
#ifndef QS_IO_QSEP_FORMAT_H
#define QS_IO_QSEP_FORMAT_H

#include "block/matrix/matrix.h"
#include "io/text/array.h"
#include "io/text/sink.h"

/* The storage of one block of one generator. */
typedef struct {
    int64_t length; /* in scalars */
    int64_t rows;
    int32_t width; /* as in qs_generator */
    bool used;     /* whether the formula reads this slot */
} qs_slot;

/* The slots in a generator's array: none if it has no entries, and one if it is constant. */
int64_t qs_slot_count(const qsep_matrix *matrix, qs_generator_name name);
qs_slot qs_slot_at(const qsep_matrix *matrix, qs_generator_name name, int64_t k);

/* Whether the formula reads a scalar of a slot; it does not read the corners of a band. */
static inline bool qs_slot_reads(qs_slot slot, int64_t index) {
    if (!slot.used || slot.width < 0)
        return slot.used;
    const int64_t height = 2 * (int64_t)slot.width + 1, row = index % height - slot.width + index / height;
    return row >= 0 && row < slot.rows;
}

/* "d", "p", ..., "h", "end", NULL. */
extern const char *const qs_section_names[GENERATORS + 2];

/* `at` is just past the word qsep. Whatever the status, release the matrix. */
qsep_status qs_qsep_read(const qs_text *text, const char *at, qsep_matrix **matrix);

/* The first step of that: makes a matrix that is not yet filled, and moves to the first section. */
qsep_status qs_qsep_read_layout(const qs_text *text, const char **at, qsep_matrix **matrix);

void qs_qsep_write(qs_sink *sink, const qsep_matrix *matrix);

#endif
