/* Checking a layout, and the storage that it implies. */
#ifndef QS_BLOCK_MATRIX_LAYOUT_H
#define QS_BLOCK_MATRIX_LAYOUT_H

#include "block/matrix/matrix.h"

/* Copies and checks a caller's layout. Defaults are filled in, the scalar sizes hold the largest values, and
 * the upper fields of a Hermitian layout mirror the lower. The lists are still the caller's. */
qsep_status qs_layout_read(const qsep_layout *given, qsep_layout *layout, qsep_error *error);

static inline bool qs_layout_is_listed(const qsep_layout *layout) {
    return layout->block_sizes || layout->lower_orders || layout->upper_orders;
}

/* The sizes of slot k of a layout that has been read; `start` is not set. */
qs_sizes qs_layout_slot(const qsep_layout *layout, int64_t k);

/* qs_generator.width of a generator. */
int32_t qs_layout_width(const qsep_layout *layout, qs_generator_name name);

/* The scalars that one slot of a generator takes. */
int64_t qs_slot_length(const qsep_layout *layout, qs_generator_name name, qs_sizes sizes);

/* The scalars in the whole array of a generator. */
int64_t qs_generator_length(const qsep_layout *layout, qs_generator_name name);

/* In a uniform layout the formula reads the slots first <= k < end of a generator. */
static inline int64_t qs_first_read(qs_generator_name name) {
    return name != GEN_D && name != GEN_Q && name != GEN_G;
}
static inline int64_t qs_end_read(qs_generator_name name, int64_t blocks) {
    return blocks - (name != GEN_D && name != GEN_P && name != GEN_H);
}

static inline const char *qs_generator_letter(qs_generator_name name) {
    static const char *const letters[] = {"d", "p", "a", "q", "g", "b", "h"};
    return letters[name];
}

#endif
