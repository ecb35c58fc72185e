#include "io/qsep/format.h"

const char *const qs_section_names[GENERATORS + 2] = {"d", "p", "a", "q", "g", "b", "h", "end", NULL};

int64_t qs_slot_count(const qsep_matrix *matrix, qs_generator_name name) {
    if (matrix->generators[name].length == 0)
        return 0;
    return matrix->layout.constant >> name & 1 ? 1 : matrix->layout.blocks;
}

qs_slot qs_slot_at(const qsep_matrix *matrix, qs_generator_name name, int64_t k) {
    const qsep_layout *layout = &matrix->layout;
    const qs_generator *generator = &matrix->generators[name];
    const bool transition = name == GEN_A || name == GEN_B;
    if (matrix->start) {
        const qs_sizes s = qs_sizes_at(matrix, k);
        const int64_t end = k + 1 < layout->blocks ? generator->offset[k + 1] : generator->length;
        return (qs_slot){end - generator->offset[k], name == GEN_A ? s.lower1 : s.upper0, generator->width,
                         true};
    }
    const int64_t count = qs_slot_count(matrix, name);
    const int needs_previous = transition || name == GEN_P || name == GEN_H;
    const int needs_next = transition || name == GEN_Q || name == GEN_G;
    const bool used = count < layout->blocks ? layout->blocks > needs_previous + needs_next
                                             : k >= needs_previous && k + needs_next < layout->blocks;
    return (qs_slot){generator->stride ? generator->stride : generator->length,
                     name == GEN_A ? layout->lower_order : layout->upper_order, generator->width, used};
}
