/* The public calls that read: they find the format and hand over to its parser. */
#include "core/fpmode.h"
#include "io/market/market.h"
#include "io/matlab/matlab.h"
#include "io/numpy/numpy.h"
#include "io/qsep/format.h"
#include "io/table/table.h"

#include <string.h>

typedef struct {
    bool in_memory;
    const char *path, *text;
    size_t size;
    qsep_ordering **ordering;
} source;

/* Finds the banner among the leading lines, where a table would have its comments and titles. `at` gets its
 * end. */
static qsep_format find_format(const qs_text *text, const char **at) {
    for (const char *line = text->bytes.data; *line; line = qs_line_end(line) + 1) {
        const char *start = qs_skip_blanks(line), *word = start + strspn(start, "%# \t");
        if (qs_is_digit(*start))
            break;
        /* Comments may mention the formats. But coordinates under a damaged banner could pass for a table. */
        const bool exact = word == start + 2 && qs_match(start, "%%");
        if ((*at = qs_match(word, "matrixmarket")) && (exact || qs_match(qs_skip_blanks(*at), "matrix")))
            return QSEP_FORMAT_MATRIX_MARKET;
        if (exact && (*at = qs_match(word, "qsep")))
            return QSEP_FORMAT_QSEP;
    }
    return QSEP_FORMAT_TABLE;
}

static qsep_status refuse_variable(const qs_reader *reader) {
    if (!reader->options.variable)
        return QSEP_OK;
    return qs_malformed(&reader->text, NULL, "the variable '%.64s' is asked for, but this file has no names",
                        reader->options.variable);
}

/* Generators go straight to `matrix`, and all else to `content`. */
static qsep_status parse_text(qs_reader *reader, qs_content *content, qsep_matrix **matrix) {
    const char *at;
    const qsep_format format = find_format(&reader->text, &at);
    if (format == QSEP_FORMAT_TABLE && qs_is_octave_text(&reader->text))
        return qs_octave_read(reader, content);
    QS_TRY(refuse_variable(reader));
    if (format == QSEP_FORMAT_TABLE)
        return qs_table_read(reader, &content->dense);
    if (format == QSEP_FORMAT_QSEP)
        return matrix
                   ? qs_qsep_read(&reader->text, at, matrix)
                   : qs_malformed(&reader->text, at,
                                  "a .qsep file holds generators; a table or Matrix Market is needed here");
    qs_market market;
    QS_TRY(qs_market_read_header(reader, at, &market));
    return market.coordinate && matrix && !reader->options.compress_sparse
               ? qs_market_read_triplets(reader, &market, &content->sparse)
               : qs_market_read_array(reader, &market, &content->dense);
}

static qsep_status parse(qs_reader *reader, qs_content *content, qsep_matrix **matrix) {
    if (reader->text.encoding == QS_ZIP_FILE) {
        QS_TRY(qs_zip_read(reader, content));
        if (content->dense || content->sparse.rows)
            return QSEP_OK;
    }
    switch (reader->text.encoding) {
    case QS_PLAIN_TEXT:
        return parse_text(reader, content, matrix);
    case QS_NPY_FILE:
        QS_TRY(refuse_variable(reader));
        return qs_npy_read(reader, &reader->text.bytes, &content->dense);
    case QS_MAT_FILE:
        return qs_mat_read(reader, content);
    default:
        return qs_malformed(&reader->text, NULL, "the archive holds another archive; unpack it first");
    }
}

static qsep_status build_sparse(const qs_reader *reader, qs_triplets t, qsep_matrix **matrix) {
    const int64_t n = t.row_count;
    const qsep_complex *z = (const qsep_complex *)t.values;
    qsep_ordering **ordering = reader->ordering;
    qsep_error *error = reader->text.error;
    if (!ordering)
        return t.type == QSEP_REAL
                   ? qsep_matrix_from_triplets_d(n, t.count, t.rows, t.columns, t.values, matrix, error)
                   : qsep_matrix_from_triplets_z(n, t.count, t.rows, t.columns, z, matrix, error);
    return t.type == QSEP_REAL ? qsep_matrix_from_triplets_reordered_d(n, t.count, t.rows, t.columns,
                                                                       t.values, matrix, ordering, error)
                               : qsep_matrix_from_triplets_reordered_z(n, t.count, t.rows, t.columns, z,
                                                                       matrix, ordering, error);
}

/* Triplets become the matrix, or else an array. */
static qsep_status use_sparse(const qs_reader *reader, qs_content *content, qsep_matrix **matrix) {
    if (matrix && !reader->options.compress_sparse)
        return qs_text_locate(&reader->text, NULL, build_sparse(reader, content->sparse, matrix));
    return qs_triplets_to_array(&reader->text, &content->sparse, &content->dense);
}

static void make_column(qsep_array *array) {
    if (array->rows == 1) {
        array->rows = array->columns;
        array->columns = 1;
    }
}

static qsep_status compress_array(const qs_reader *reader, const qsep_array *array, qsep_matrix **matrix) {
    const qsep_compress_options *options = reader->options.compress;
    const int64_t n = array->rows;
    return qs_text_locate(
        &reader->text, NULL,
        array->type == QSEP_REAL
            ? qsep_matrix_from_dense_d(n, array->d, n, options, matrix, reader->text.error)
            : qsep_matrix_from_dense_z(n, array->z, n, options, matrix, reader->text.error));
}

static qsep_status start(qs_reader *reader, source from, const qsep_read_options *options) {
    qsep_error *error = reader->text.error;
    QS_TRY(qs_struct_read("options", options, &reader->options, sizeof reader->options, error));
    QS_TRY(qs_struct_check("report", reader->options.report, error));
    QS_TRY(qs_check_size("rows", reader->options.rows, error));
    const qsep_choice choices[] = {reader->options.decimal_comma, reader->options.header,
                                   reader->options.index_column};
    const char *const names[] = {"decimal_comma", "header", "index_column"};
    for (int i = 0; i < 3; i++)
        if ((unsigned)choices[i] > QSEP_CHOICE_NO)
            return qs_invalid(error, names[i], "%s is %d, which is no qsep_choice", names[i],
                              (int)choices[i]);
    return from.in_memory ? qs_text_copy(&reader->text, from.text, from.size)
                          : qs_text_load(&reader->text, from.path);
}

/* Reads a matrix, or an array if `matrix` is NULL. */
static qsep_status read_source(source from, const qsep_read_options *options, qsep_matrix **matrix,
                               qsep_array **array, qsep_error *error) {
    qsep_error own;
    qsep_read_report report = QSEP_INIT(qsep_read_report);
    qs_reader reader = {.text.error = error ? error : &own,
                        .square = matrix,
                        .ordering = from.ordering,
                        .report = &report,
                        .path = from.path};
    qs_content content = {0};
    const qs_fpmode caller_mode = qs_fpmode_exact();
    qsep_status status = start(&reader, from, options);
    if (status == QSEP_OK)
        status = parse(&reader, &content, matrix);
    qs_free(reader.text.bytes.data);
    reader.text.bytes = (qs_bytes){0};
    if (status == QSEP_OK && content.sparse.rows)
        status = use_sparse(&reader, &content, matrix);
    qs_triplets_free(&content.sparse);
    qs_fpmode_set(caller_mode);
    *array = content.dense;
    if (status == QSEP_OK && *array && matrix)
        status = compress_array(&reader, *array, matrix);
    else if (status == QSEP_OK && *array && reader.options.rows > 1)
        make_column(*array);
    if (status == QSEP_OK)
        qs_struct_write(reader.options.report, &report, sizeof report);
    if (status != QSEP_OK || matrix) {
        qsep_array_free(*array);
        *array = NULL;
    }
    if (status != QSEP_OK && matrix) {
        qsep_matrix_free(*matrix);
        *matrix = NULL;
    }
    return status;
}

static qsep_status read_matrix(source from, const qsep_read_options *options, qsep_matrix **matrix,
                               qsep_error *error) {
    QS_REQUIRE(matrix, error);
    *matrix = NULL;
    qsep_array *dense = NULL;
    return read_source(from, options, matrix, &dense, error);
}

static qsep_status read_array(source from, const qsep_read_options *options, qsep_array **array,
                              qsep_error *error) {
    QS_REQUIRE(array, error);
    *array = NULL;
    return read_source(from, options, NULL, array, error);
}

qsep_status qsep_matrix_read(const char *path, const qsep_read_options *options, qsep_matrix **matrix,
                             qsep_error *error) {
    return read_matrix((source){.path = path}, options, matrix, error);
}

qsep_status qsep_matrix_read_reordered(const char *path, const qsep_read_options *options,
                                       qsep_matrix **matrix, qsep_ordering **ordering, qsep_error *error) {
    QS_REQUIRE(matrix, error);
    *matrix = NULL;
    QS_REQUIRE(ordering, error);
    *ordering = NULL;
    return read_matrix((source){.path = path, .ordering = ordering}, options, matrix, error);
}

qsep_status qsep_matrix_from_text(const char *text, size_t size, const qsep_read_options *options,
                                  qsep_matrix **matrix, qsep_error *error) {
    return read_matrix((source){.in_memory = true, .text = text, .size = size}, options, matrix, error);
}

qsep_status qsep_array_read(const char *path, const qsep_read_options *options, qsep_array **array,
                            qsep_error *error) {
    return read_array((source){.path = path}, options, array, error);
}

qsep_status qsep_array_from_text(const char *text, size_t size, const qsep_read_options *options,
                                 qsep_array **array, qsep_error *error) {
    return read_array((source){.in_memory = true, .text = text, .size = size}, options, array, error);
}
