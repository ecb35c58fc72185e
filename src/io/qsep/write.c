/* Writing .qsep, one block a line. What the formula never reads is written as zero. */
#include "io/qsep/format.h"

static void put_sizes(qs_sink *sink, const char *key, int64_t uniform, const int64_t *list, int64_t count) {
    qs_put(sink, key);
    qs_put(sink, list ? "s\n" : " ");
    if (!list)
        qs_put_count(sink, uniform, '\n');
    for (int64_t k = 0; list && k < count; k++)
        qs_put_count(sink, list[k], k + 1 == count || k % 32 == 31 ? '\n' : ' ');
}

static void put_form(qs_sink *sink, const char *key, qsep_form form, int64_t width) {
    if (form == QSEP_FORM_DENSE)
        return;
    qs_put(sink, key);
    qs_put(sink, form == QSEP_FORM_DIAGONAL ? " diagonal\n" : " banded ");
    if (form == QSEP_FORM_BANDED)
        qs_put_count(sink, width, '\n');
}

static void put_layout(qs_sink *sink, const qsep_matrix *matrix) {
    const qsep_layout *layout = &matrix->layout;
    qs_put(sink, "%%qsep 1\n");
    qs_put(sink, matrix->type == QSEP_COMPLEX ? "type complex\n" : "type real\n");
    if (layout->hermitian)
        qs_put(sink, "hermitian\n");
    qs_put(sink, "blocks ");
    qs_put_count(sink, layout->blocks, '\n');
    put_sizes(sink, "block_size", layout->block_size, layout->block_sizes, layout->blocks);
    put_sizes(sink, "lower_order", layout->lower_order, layout->lower_orders, layout->blocks - 1);
    put_form(sink, "a_form", layout->a_form, layout->a_width);
    if (!layout->hermitian) {
        put_sizes(sink, "upper_order", layout->upper_order, layout->upper_orders, layout->blocks - 1);
        put_form(sink, "b_form", layout->b_form, layout->b_width);
    }
    if (!layout->constant)
        return;
    qs_put(sink, "constant");
    for (int name = 0; name < GENERATORS; name++)
        if (layout->constant >> name & 1) {
            qs_put(sink, " ");
            qs_put(sink, qs_section_names[name]);
        }
    qs_put(sink, "\n");
}

static void put_generator(qs_sink *sink, const qsep_matrix *matrix, qs_generator_name name, double total,
                          int64_t *done) {
    static const double zero[2];
    const double *values = matrix->generators[name].data;
    int64_t at = 0;
    const int64_t count = qs_slot_count(matrix, name);
    if (count == 0)
        return;
    qs_put(sink, qs_section_names[name]);
    qs_put(sink, "\n");
    for (int64_t k = 0; k < count && sink->status == QSEP_OK; k++) {
        const qs_slot slot = qs_slot_at(matrix, name, k);
        sink->fraction = (double)*done / total;
        for (int64_t i = 0; i < slot.length; i++, at += qs_parts(matrix->type))
            qs_put_scalar(sink, matrix->type, qs_slot_reads(slot, i) ? values + at : zero,
                          i + 1 < slot.length ? ' ' : '\n');
        *done += slot.length;
    }
}

void qs_qsep_write(qs_sink *sink, const qsep_matrix *matrix) {
    put_layout(sink, matrix);
    int64_t total = 0, done = 0;
    for (int name = 0; name < GENERATORS; name++)
        total += matrix->generators[name].length;
    for (int name = 0; name < GENERATORS; name++)
        put_generator(sink, matrix, name, (double)total, &done);
    qs_put(sink, "end\n");
}
