/* The public calls that write: they choose the format and hand over to its writer. */
#include "io/market/market.h"
#include "io/numpy/numpy.h"
#include "io/qsep/format.h"
#include "io/table/table.h"

#include <string.h>

qsep_format qsep_format_of_path(const char *path) {
    static const struct {
        const char *extension;
        qsep_format format;
    } known[] = {{".qsep", QSEP_FORMAT_QSEP},        {".mtx", QSEP_FORMAT_MATRIX_MARKET},
                 {".mm", QSEP_FORMAT_MATRIX_MARKET}, {".csv", QSEP_FORMAT_CSV},
                 {".tsv", QSEP_FORMAT_TABLE},        {".txt", QSEP_FORMAT_TABLE},
                 {".dat", QSEP_FORMAT_TABLE},        {".npy", QSEP_FORMAT_NPY}};
    size_t length = path ? strlen(path) : 0;
    if (length > 3 && qs_match(path + length - 3, ".gz"))
        length -= 3;
    for (size_t i = 0; i < sizeof known / sizeof *known; i++) {
        const size_t size = strlen(known[i].extension);
        if (length >= size && qs_match(path + length - size, known[i].extension))
            return known[i].format;
    }
    return QSEP_FORMAT_AUTO;
}

/* Copies the caller's options, with the format settled. */
static qsep_status settle(const qsep_write_options *given, const char *path, qsep_format otherwise,
                          qsep_write_options *options, qsep_error *error) {
    QS_TRY(qs_struct_read("options", given, options, sizeof *options, error));
    if ((unsigned)options->format > QSEP_FORMAT_CSV && options->format != QSEP_FORMAT_NPY)
        return qs_invalid(error, "format", "format is %d, which is no qsep_format", (int)options->format);
    if (options->format == QSEP_FORMAT_AUTO)
        options->format = qsep_format_of_path(path);
    if (options->format == QSEP_FORMAT_AUTO)
        options->format = otherwise;
    return QSEP_OK;
}

static void open_sink(qs_sink *sink, const char *path, const qsep_write_options *options, qsep_error *error) {
    qs_sink_open(sink, path,
                 qs_progress_make(options->progress, options->progress_context, qs_fpmode_exact()), error);
}

static qsep_status close_sink(qs_sink *sink, qsep_status status) {
    status = qs_sink_close(sink, status);
    qs_fpmode_set(sink->progress.caller_mode);
    return status;
}

static char delimiter_of(qsep_format format) {
    return format == QSEP_FORMAT_CSV ? ',' : '\t';
}

static void put_dense(qs_sink *sink, qsep_format format, const qs_market *shape, bool is_vector,
                      const double *values, int64_t ld) {
    if (format == QSEP_FORMAT_MATRIX_MARKET)
        qs_market_write_array(sink, shape, values, ld);
    else if (format == QSEP_FORMAT_NPY)
        qs_npy_write(sink, shape->type, shape->rows, shape->columns, is_vector, values, ld);
    else
        qs_table_write(sink, delimiter_of(format), shape->type, shape->rows, shape->columns, values, ld);
}

static qsep_status put_entries(qs_sink *sink, qsep_format format, const qsep_matrix *matrix) {
    const int64_t n = matrix->size;
    const bool real = matrix->type == QSEP_REAL;
    const qs_market shape = {.type = matrix->type,
                             .rows = n,
                             .columns = n,
                             .symmetry = !matrix->layout.hermitian ? QS_GENERAL
                                         : real                    ? QS_SYMMETRIC
                                                                   : QS_HERMITIAN};
    if (format == QSEP_FORMAT_MATRIX_MARKET) {
        bool sparse = false;
        QS_TRY((real ? qs_market_write_sparse_d : qs_market_write_sparse_z)(sink, shape, matrix, &sparse));
        if (sparse)
            return QSEP_OK;
        sink->progress = qs_progress_stage(sink->progress, 0.5, 1);
    }
    /* A table is held to this limit even if it is written row by row: its file is about as large. */
    const size_t scalar_size = qs_parts(matrix->type) * sizeof(double);
    QS_TRY(qs_check_memory("the dense form of this matrix", (double)n * (double)n * (double)scalar_size,
                           sink->error));
    if ((format == QSEP_FORMAT_TABLE || format == QSEP_FORMAT_CSV) && matrix->moves_only && n > 0)
        return QS_BY_TYPE(matrix->type, qs_table_write_rows)(sink, delimiter_of(format), matrix);
    void *dense = qs_alloc(qs_size_mul(n, n), scalar_size);
    if (!dense)
        return qs_no_memory(sink->error);
    const qsep_status status = real ? qsep_matrix_to_dense_d(matrix, dense, n, sink->error)
                                    : qsep_matrix_to_dense_z(matrix, dense, n, sink->error);
    if (status == QSEP_OK)
        put_dense(sink, format, &shape, false, dense, n);
    qs_free(dense);
    return status;
}

static qsep_status write_matrix(qs_sink *sink, const qsep_matrix *matrix, const char *path,
                                const qsep_write_options *given, qsep_error *error) {
    QS_REQUIRE(matrix, error);
    qsep_write_options options;
    QS_TRY(settle(given, path, QSEP_FORMAT_QSEP, &options, error));
    open_sink(sink, path, &options, error);
    qsep_status status = sink->status;
    if (status == QSEP_OK && options.format == QSEP_FORMAT_QSEP)
        qs_qsep_write(sink, matrix);
    else if (status == QSEP_OK)
        status = put_entries(sink, options.format, matrix);
    return close_sink(sink, status);
}

qsep_status qsep_matrix_write(const qsep_matrix *matrix, const char *path, const qsep_write_options *options,
                              qsep_error *error) {
    QS_REQUIRE(path, error);
    qs_sink sink;
    return write_matrix(&sink, matrix, path, options, error);
}

qsep_status qsep_matrix_to_text(const qsep_matrix *matrix, const qsep_write_options *options, char **text,
                                size_t *size, qsep_error *error) {
    QS_REQUIRE(text, error);
    *text = NULL;
    QS_REQUIRE(size, error);
    *size = 0;
    qs_sink sink;
    QS_TRY(write_matrix(&sink, matrix, NULL, options, error));
    *text = sink.bytes.data;
    *size = (size_t)sink.bytes.size;
    return QSEP_OK;
}

void qsep_text_free(char *text) {
    qs_free(text);
}

qsep_status qsep_text_write(const char *text, size_t size, const char *path, qsep_error *error) {
    QS_REQUIRE(path, error);
    if (size > 0)
        QS_REQUIRE(text, error);
    qs_sink sink;
    open_sink(&sink, path, &QSEP_INIT(qsep_write_options), error);
    qs_put_bytes(&sink, text, size);
    return close_sink(&sink, QSEP_OK);
}

static qsep_status check_finite(const qs_market *shape, const double *values, int64_t ld, qsep_error *error) {
    const int parts = qs_parts(shape->type);
    for (int64_t j = 0; j < shape->columns && shape->rows > 0; j++)
        for (int64_t i = 0; i < shape->rows * parts; i++)
            if (!isfinite(values[i + j * ld * parts]))
                return qs_fail_at(error, QSEP_NOT_FINITE, "values", qs_at_entry(i / parts, j),
                                  "entry (%" PRId64 ", %" PRId64 ") of values is NaN or infinite", i / parts,
                                  j);
    return QSEP_OK;
}

static qsep_status write_array(qs_market shape, const double *values, int64_t ld, const char *path,
                               const qsep_write_options *given, qsep_error *error) {
    QS_TRY(qs_check_array("values", shape.rows, shape.columns, values, ld, error));
    QS_REQUIRE(path, error);
    qsep_write_options options;
    QS_TRY(settle(given, path, QSEP_FORMAT_TABLE, &options, error));
    if (options.format == QSEP_FORMAT_QSEP)
        return qs_invalid(error, "format",
                          "a .qsep file holds generators; write an array as .mtx, .csv or .txt, or as .npy");
    QS_TRY(check_finite(&shape, values, ld, error));
    qs_sink sink;
    open_sink(&sink, path, &options, error);
    put_dense(&sink, options.format, &shape, shape.columns == 1, values, ld);
    return close_sink(&sink, QSEP_OK);
}

qsep_status qsep_array_write_d(int64_t rows, int64_t columns, const double *values, int64_t ld,
                               const char *path, const qsep_write_options *options, qsep_error *error) {
    return write_array((qs_market){.type = QSEP_REAL, .rows = rows, .columns = columns}, values, ld, path,
                       options, error);
}

qsep_status qsep_array_write_z(int64_t rows, int64_t columns, const qsep_complex *values, int64_t ld,
                               const char *path, const qsep_write_options *options, qsep_error *error) {
    return write_array((qs_market){.type = QSEP_COMPLEX, .rows = rows, .columns = columns},
                       (const double *)values, ld, path, options, error);
}
