/* NumPy's format. python/tests/test_files.py holds it against NumPy itself. */
#include "common.h"

typedef struct {
    char bytes[256];
    size_t size;
} npy_file;

static npy_file npy(const char *type, const char *order, const char *shape, const char *data, size_t size) {
    const char *header = formatted("{'descr': %s, 'fortran_order': %s, 'shape': %s, }\n", type, order, shape);
    const size_t length = strlen(header);
    npy_file file = {"\x93NUMPY\1", 10 + length + size};
    file.bytes[8] = (char)length;
    memcpy(file.bytes + 10, header, length + 1);
    memcpy(file.bytes + 10 + length, data, size);
    return file;
}

static void assert_entries(npy_file file, int64_t rows, int64_t columns, const qsep_complex *entries) {
    qsep_array *array = NULL;
    assert_ok(qsep_array_from_text(file.bytes, file.size, NULL, &array, &error));
    cr_assert(array->rows == rows && array->columns == columns, "%s", file.bytes + 10);
    for (int64_t k = 0; k < rows * columns; k++)
        cr_assert((array->d ? array->d[k] : array->z[k]) == entries[k], "%s", file.bytes + 10);
    qsep_array_free(array);
}

static void assert_refused(npy_file file, qsep_status status, const char *cause) {
    qsep_array *array;
    qsep_error error;
    cr_assert_eq(qsep_array_from_text(file.bytes, file.size, NULL, &array, &error), status, "%s", cause);
    assert_contains(error.message, cause);
}

Test(npy, types_and_byte_orders) {
    static const struct {
        const char *type, *data;
        size_t size;
        qsep_complex value;
    } numbers[] = {{"'|b1'", "\1", 1, 1},
                   {"'|i1'", "\x80", 1, -128},
                   {"'>i2'", "\xff\xfe", 2, -2},
                   {"'<u4'", "\0\0\0\x80", 4, 0x1p31},
                   {"'<i8'", "\0\0\0\0\0\0\0\x80", 8, -0x1p63},
                   {"'<f2'", "\0\xbe", 2, -1.5},
                   {"'>f2'", "\0\1", 2, 0x1p-24},
                   {"'>f8'", "\xc0\4\0\0\0\0\0\0", 8, -2.5},
                   {"'>c8'", "\x3f\x80\0\0\xc0\0\0\0", 8, 1 - 2 * I}};
    for (size_t i = 0; i < COUNT(numbers); i++)
        assert_entries(npy(numbers[i].type, "False", "()", numbers[i].data, numbers[i].size), 1, 1,
                       &numbers[i].value);
}

Test(npy, shapes_and_orders) {
    const qsep_complex in_turn[] = {1, 2, 3, 4, 5, 6}, by_rows[] = {1, 4, 2, 5, 3, 6};
    assert_entries(npy("'|u1'", "False", "(6,)", "\1\2\3\4\5\6", 6), 6, 1, in_turn);
    assert_entries(npy("'|u1'", "True", "(2L, 3L)", "\1\2\3\4\5\6", 6), 2, 3, in_turn);
    assert_entries(npy("'|u1'", "False", "(2, 3)", "\1\2\3\4\5\6", 6), 2, 3, by_rows);
    assert_entries(npy("'|u1'", "False", "(100000000000000, 0)", "", 0), 100000000000000, 0, in_turn);
}

Test(npy, what_is_not_an_array_of_finite_numbers_is_refused) {
    assert_refused(npy("'|O'", "False", "(1,)", "\x80\4", 2), QSEP_BAD_FORMAT, "pickle");
    assert_refused(npy("'<U1'", "False", "(1,)", "a\0\0", 4), QSEP_BAD_FORMAT, "is text");
    assert_refused(npy("[('a', '|u1')]", "False", "(1,)", "a", 1), QSEP_BAD_FORMAT, "named fields");
    assert_refused(npy("'|u1'", "False", "(1, 1, 1)", "a", 1), QSEP_BAD_FORMAT, "more than two dimensions");
    assert_refused(npy("'|u1'", "False", "(1,)", "ab", 2), QSEP_BAD_FORMAT, "several arrays");
    assert_refused(npy("'<f8'", "False", "(999999999, 999999999)", "", 0), QSEP_BAD_FORMAT, "truncated");
    assert_refused(npy("'<f8'", "False", "(99999999999999999999, 0)", "", 0), QSEP_TOO_LARGE, "2^48");
    assert_refused(npy("'<f2'", "False", "(1, 2)", "\0\0\0\x7c", 4), QSEP_NOT_FINITE, "row 1, column 2");
    assert_refused((npy_file){"\x80\4\x95", 9}, QSEP_BAD_FORMAT, "pickle");
    npy_file file = npy("'|u1'", "False", "(2,)", "ab", 2);
    while (--file.size >= 6)
        assert_refused(file, QSEP_BAD_FORMAT, "truncated");
}

static qsep_status write_and_read(void *matrix) {
    qsep_matrix *again = NULL;
    qsep_status status = qsep_matrix_write(matrix, "a.npy.gz", NULL, NULL);
    if (status == QSEP_OK)
        status = qsep_matrix_read("a.npy.gz", NULL, &again, NULL);
    qsep_matrix_free(again);
    return status;
}

Test(npy, what_is_written_reads_back_bit_for_bit) {
    enum { ROWS = 5000, LD = ROWS + 1 };
    enter_temporary_folder();
    double *values = scratch((int64_t)4 * LD, sizeof *values);
    for (int i = 0; i < 4 * LD; i++)
        values[i] = random_double();
    qsep_array *array = NULL;
    assert_ok(qsep_array_write_z(ROWS, 2, (qsep_complex *)values, LD, "z.npy", NULL, &error));
    assert_ok(qsep_array_read("z.npy", NULL, &array, &error));
    cr_assert(array->rows == ROWS && array->columns == 2 && array->z);
    for (int64_t k = 0; k < array->rows * 2; k++)
        cr_assert(array->z[k] == ((qsep_complex *)values)[k + k / ROWS]);
    qsep_array_free(array);
    qsep_matrix *band = random_band(QSEP_REAL, 5, 1, 2, 0);
    fail_each_allocation(write_and_read, band);
    assert_ok(qsep_array_read("a.npy.gz", NULL, &array, &error));
    const qsep_complex *entries = entries_of(band);
    for (int k = 0; k < 25; k++)
        cr_assert(array->d[k] == entries[k]);
    qsep_array_free(array);
    qsep_matrix_free(band);
}
