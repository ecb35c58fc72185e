/* From the numbers of a binary file to arrays and triplets. */
#include "io/binary/binary.h"

#include <string.h>

/* Rows that are transposed together, so that their cache lines serve for several columns. */
enum { STRIP = 64 };

/* IEEE binary16: a sign, 5 bits of exponent and 10 of fraction. */
static double from_half(uint64_t bits) {
    const int exponent = (int)(bits >> 10 & 31), fraction = (int)(bits & 1023);
    const double size = exponent == 31 ? NAN
                        : exponent     ? ldexp(1024 + fraction, exponent - 25)
                                       : ldexp(fraction, -24);
    return bits >> 15 ? -size : size;
}

static double from_long_double(const char *at, bool big_endian) {
    char bytes[sizeof(long double)];
    for (size_t i = 0; i < sizeof bytes; i++)
        bytes[i] = at[big_endian == QS_BIG_ENDIAN ? i : sizeof bytes - 1 - i];
    long double wide;
    memcpy(&wide, bytes, sizeof wide);
    return (double)wide == 0 && wide != 0 ? NAN : (double)wide;
}

double qs_part_at(const qs_numbers *numbers, int part, int64_t k) {
    const char *at = numbers->parts[part] + k * numbers->stride;
    const int width = numbers->width;
    if (width > 8)
        return from_long_double(at, numbers->big_endian);
    uint64_t bits;
    if (width == 8 && numbers->big_endian == QS_BIG_ENDIAN)
        memcpy(&bits, at, sizeof bits);
    else
        bits = qs_unsigned_at(at, width, numbers->big_endian);
    if (numbers->kind != QS_FLOATING) {
        const uint64_t sign = numbers->kind == QS_SIGNED ? (uint64_t)1 << (8 * width - 1) : 0;
        return bits & sign ? -(double)(sign - (bits ^ sign)) : (double)bits;
    }
    const union {
        uint64_t bits;
        double value;
    } whole = {bits};
    const union {
        uint32_t bits;
        float value;
    } single = {(uint32_t)bits};
    return width == 8 ? whole.value : width == 4 ? single.value : from_half(bits);
}

static qsep_status get_entry(const qs_text *text, const qs_numbers *numbers, int64_t k, int64_t row,
                             int64_t column, double *value) {
    for (int part = 0; part < qs_parts(numbers->type); part++)
        if (!isfinite(value[part] = qs_part_at(numbers, part, k)))
            return qs_text_fail(text, NULL, QSEP_NOT_FINITE,
                                "the entry in row %" PRId64 ", column %" PRId64
                                " (counting from 1) is not a finite number%s",
                                row + 1, column + 1, numbers->width > 8 ? " in the range of double" : "");
    return QSEP_OK;
}

qsep_status qs_numbers_to_array(const qs_text *text, const qs_numbers *numbers, int64_t rows, int64_t columns,
                                bool by_rows, qsep_array **array) {
    QS_TRY(qs_check_array_memory(text, NULL, numbers->type, rows, columns));
    QS_TRY(qs_array_create(numbers->type, rows, columns, array, text->error));
    double *values = qs_array_values(*array);
    const int64_t strip = by_rows ? STRIP : rows, parts = qs_parts(numbers->type);
    for (int64_t first = 0; first < rows && columns > 0; first += strip)
        for (int64_t j = 0; j < columns; j++)
            for (int64_t i = first; i < qs_min(first + strip, rows); i++)
                QS_TRY(get_entry(text, numbers, by_rows ? i * columns + j : i + j * rows, i, j,
                                 values + (i + j * rows) * parts));
    return QSEP_OK;
}

static bool is_below(double index, int64_t limit) {
    return index >= 0 && index < (double)limit && index == (double)(int64_t)index;
}

qsep_status qs_append_number(const qs_text *text, qs_triplets *triplets, double row, double column,
                             const qs_numbers *numbers, int64_t k) {
    if (!is_below(row, triplets->row_count) || !is_below(column, triplets->column_count))
        return qs_malformed(text, NULL, "an index lies outside the %" PRId64 " x %" PRId64 " matrix",
                            triplets->row_count, triplets->column_count);
    double value[2] = {0};
    QS_TRY(get_entry(text, numbers, k, (int64_t)row, (int64_t)column, value));
    if (value[0] != 0 || value[1] != 0)
        qs_triplets_append(triplets, (int64_t)row, (int64_t)column, value);
    return QSEP_OK;
}

static qsep_status append_block(const qs_text *text, const qs_compressed *m, int64_t line, int64_t block,
                                qs_triplets *triplets) {
    const double index = qs_part_at(&m->indices, 0, block);
    const double row = (m->by_rows ? (double)line : index) * (double)m->block_rows,
                 column = (m->by_rows ? index : (double)line) * (double)m->block_columns;
    for (int64_t i = 0; i < m->block_rows; i++)
        for (int64_t j = 0; j < m->block_columns; j++)
            QS_TRY(qs_append_number(text, triplets, row + (double)i, column + (double)j, &m->values,
                                    block * m->steps[0] + i * m->steps[1] + j * m->steps[2]));
    return QSEP_OK;
}

qsep_status qs_append_compressed(const qs_text *text, const qs_compressed *m, qs_triplets *triplets) {
    const int64_t lines =
        m->by_rows ? triplets->row_count / m->block_rows : triplets->column_count / m->block_columns;
    const int64_t blocks = qs_min(m->indices.count, m->values.count / m->block_rows / m->block_columns);
    bool sound = m->starts.count == lines + 1 && qs_part_at(&m->starts, 0, 0) == 0;
    for (int64_t line = 0, block = 0; sound && line < lines; line++) {
        const double end = qs_part_at(&m->starts, 0, line + 1);
        sound = is_below(end, blocks + 1) && end >= (double)block;
        for (; sound && block < (int64_t)end; block++)
            QS_TRY(append_block(text, m, line, block, triplets));
    }
    return sound
               ? QSEP_OK
               : qs_malformed(text, NULL, "the sparse matrix is damaged: its pointers do not match its size");
}
