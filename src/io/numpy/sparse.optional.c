/* The archives of scipy.sparse.save_npz. Beside `format`, `shape` and `data` they hold, by format:
 *
 *     csr, csc, bsr   indptr and indices; the data of bsr has the shape (blocks, rows, columns)
 *     coo             row and col, or coords with one row for each dimension
 *     dia             offsets; data[k, j] is the entry (j - offsets[k], j), if that lies in the matrix */
#include "io/numpy/numpy.h"

#ifdef QS_HAVE_ZIP

#include "io/numpy/archive.h"

#include <string.h>

typedef enum { CSR, CSC, BSR, COO, DIA, FORMATS } sparse_format;

typedef struct {
    const qs_text *text;
    zip_t *zip;
    qs_bytes files[5]; /* the format, the shape, the data and two arrays of indices */
    int loaded;
    qs_npy data;
    qs_triplets *triplets;
} archive;

static bool has(zip_t *zip, const char *name) {
    return zip_name_locate(zip, name, 0) >= 0;
}

bool qs_is_sparse_archive(zip_t *zip) {
    return has(zip, "data.npy") && has(zip, "shape.npy") &&
           (has(zip, "format.npy") || has(zip, "indptr.npy"));
}

static qsep_status refuse_member(const archive *a, const char *name) {
    return qs_malformed(a->text, NULL, "%s is missing from the sparse matrix, or does not match the rest",
                        name);
}

static qsep_status load(archive *a, const char *name, qs_npy *npy) {
    const int64_t index = zip_name_locate(a->zip, name, 0);
    if (index < 0)
        return refuse_member(a, name);
    qs_bytes *file = &a->files[a->loaded++];
    QS_TRY(qs_member_load(a->text, a->zip, index, file));
    return qs_npy_find_numbers(a->text, file, npy);
}

/* Real numbers; `count` of them unless it is negative. */
static qsep_status load_indices(archive *a, const char *name, int64_t count, qs_npy *npy) {
    QS_TRY(load(a, name, npy));
    const bool sound = npy->numbers.type == QSEP_REAL && (count < 0 || npy->numbers.count == count);
    return sound ? QSEP_OK : refuse_member(a, name);
}

/* Three letters, as bytes or as UTF-32. */
static qsep_status read_format(archive *a, sparse_format *format) {
    static const char *const names[FORMATS] = {"csr", "csc", "bsr", "coo", "dia"};
    const int64_t index = zip_name_locate(a->zip, "format.npy", 0);
    if (index < 0)
        return qs_malformed(a->text, NULL,
                            "the archive does not say whether it is CSR or CSC; use scipy.sparse.save_npz");
    qs_bytes *file = &a->files[a->loaded++];
    qs_npy npy;
    QS_TRY(qs_member_load(a->text, a->zip, index, file));
    QS_TRY(qs_npy_read_header(a->text, file->data, file->size, &npy));
    char word[5] = "";
    for (int64_t i = npy.offset, length = 0; i < file->size && length < 4; i++)
        if (file->data[i])
            word[length++] = file->data[i];
    for (*format = CSR; *format < FORMATS; ++*format)
        if (strcmp(word, names[*format]) == 0)
            return QSEP_OK;
    return qs_malformed(a->text, NULL, "the sparse format is not csr, csc, bsr, coo or dia");
}

/* SciPy stores an array of one dimension as a row. */
static qsep_status read_shape(archive *a, int64_t shape[2], int64_t *rank) {
    qs_npy npy;
    QS_TRY(load_indices(a, "shape.npy", -1, &npy));
    *rank = npy.numbers.count;
    if (*rank < 1 || *rank > 2)
        return qs_malformed(a->text, NULL, "the sparse array has %" PRId64 " dimensions", *rank);
    for (int64_t i = 0; i < *rank; i++) {
        const double size = qs_part_at(&npy.numbers, 0, i);
        if (!(size >= 0) || size != floor(size))
            return refuse_member(a, "shape.npy");
        if (size > (double)QS_MAX_SIZE)
            return qs_text_fail(a->text, NULL, QSEP_TOO_LARGE, "the shape is too large: the limit is 2^48");
        shape[2 - *rank + i] = (int64_t)size;
    }
    return QSEP_OK;
}

/* The distance between neighbours along an axis. */
static int64_t step(const qs_npy *npy, int axis) {
    int64_t distance = 1;
    for (int i = 0; i < 3; i++)
        if (npy->fortran_order ? i < axis : i > axis)
            distance = qs_size_mul(distance, npy->shape[i]);
    return distance;
}

static qsep_status read_compressed(archive *a, sparse_format format) {
    qs_npy starts, indices;
    const qs_npy *data = &a->data;
    const int64_t rows = data->shape[1], columns = data->shape[2];
    if (rows == 0 || columns == 0 || a->triplets->row_count % rows || a->triplets->column_count % columns)
        return refuse_member(a, "data.npy");
    QS_TRY(load_indices(a, "indptr.npy", -1, &starts));
    QS_TRY(load_indices(a, "indices.npy", data->shape[0], &indices));
    const qs_compressed matrix = {starts.numbers,
                                  indices.numbers,
                                  data->numbers,
                                  format != CSC,
                                  rows,
                                  columns,
                                  {step(data, 0), step(data, 1), step(data, 2)}};
    return qs_append_compressed(a->text, &matrix, a->triplets);
}

static qsep_status read_coordinates(archive *a, int64_t rank) {
    const int64_t count = a->data.numbers.count;
    const bool joined = has(a->zip, "coords.npy");
    qs_npy first, second;
    QS_TRY(load_indices(a, joined ? "coords.npy" : "row.npy", joined ? rank * count : count, &first));
    if (!joined)
        QS_TRY(load_indices(a, "col.npy", count, &second));
    else if (first.rank != 2 || first.shape[0] != rank)
        return refuse_member(a, "coords.npy");
    const int64_t next = joined ? step(&first, 1) : 1, last_axis = (rank - 1) * step(&first, 0);
    for (int64_t k = 0; k < count; k++) {
        const double row = rank == 1 ? 0 : qs_part_at(&first.numbers, 0, k * next);
        const double column =
            joined ? qs_part_at(&first.numbers, 0, last_axis + k * next) : qs_part_at(&second.numbers, 0, k);
        QS_TRY(qs_append_number(a->text, a->triplets, row, column, &a->data.numbers, k));
    }
    return QSEP_OK;
}

static qsep_status read_diagonals(archive *a) {
    const qs_npy *data = &a->data;
    qs_npy offsets;
    QS_TRY(load_indices(a, "offsets.npy", data->shape[0], &offsets));
    for (int64_t k = 0; k < data->shape[0]; k++) {
        const double offset = qs_part_at(&offsets.numbers, 0, k);
        for (int64_t j = 0; j < qs_min(data->shape[1], a->triplets->column_count); j++) {
            const double row = (double)j - offset;
            if (!(row < 0 || row >= (double)a->triplets->row_count))
                QS_TRY(qs_append_number(a->text, a->triplets, row, (double)j, &data->numbers,
                                        k * step(data, 0) + j * step(data, 1)));
        }
    }
    return QSEP_OK;
}

static qsep_status read_matrix(const qs_reader *reader, archive *a) {
    sparse_format format = CSR;
    int64_t shape[2] = {1, 1}, rank = 0, size;
    QS_TRY(read_format(a, &format));
    QS_TRY(read_shape(a, shape, &rank));
    QS_TRY(qs_check_shape(reader, NULL, shape[rank == 1], shape[rank != 1], ""));
    QS_TRY(qs_member_header(a->text, a->zip, zip_name_locate(a->zip, "data.npy", 0), &a->data, &size));
    QS_TRY(qs_triplets_create(a->text, NULL, a->data.numbers.type, shape[0], shape[1], a->data.numbers.count,
                              a->triplets));
    QS_TRY(load(a, "data.npy", &a->data));
    if (a->data.rank != (format == BSR ? 3 : format == DIA ? 2 : 1))
        return refuse_member(a, "data.npy");
    QS_TRY(format == COO   ? read_coordinates(a, rank)
           : format == DIA ? read_diagonals(a)
                           : read_compressed(a, format));
    const qs_triplets t = *a->triplets;
    if (rank == 1)
        *a->triplets =
            (qs_triplets){t.type, t.column_count, t.row_count, t.count, t.columns, t.rows, t.values};
    return QSEP_OK;
}

qsep_status qs_sparse_archive_read(const qs_reader *reader, zip_t *zip, qs_triplets *triplets) {
    archive a = {.text = &reader->text, .zip = zip, .triplets = triplets};
    const qsep_status status = read_matrix(reader, &a);
    for (int i = 0; i < a.loaded; i++)
        qs_free(a.files[i].data);
    return status;
}

#endif
