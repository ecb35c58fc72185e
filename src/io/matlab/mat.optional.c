/* MAT-files, through matio. It reports through one log for the whole process, which only a program may claim.
 */
#include "io/matlab/matlab.h"

#ifndef QS_HAVE_MATIO

qsep_status qs_mat_read(qs_reader *reader, qs_content *content) {
    (void)content;
    return qs_malformed(&reader->text, NULL,
                        "this is a MAT-file, which only the qsep command reads, if it was built with matio; "
                        "use writematrix, or Octave's save -text");
}

#else

#include "io/binary/binary.h"
#include "io/text/sink.h"
#include "io/text/variables.h"

#include <matio.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

/* matio's first complaint about this file. It often returns a variable all the same. */
static char complaint[200];

static void record(int level, char *message) {
    if (!*complaint && level <= (MATIO_LOG_LEVEL_CRITICAL))
        snprintf(complaint, sizeof complaint, "%.*s", (int)strcspn(message, "\n"), message);
}

static qsep_status refuse(const qs_text *text) {
    return qs_malformed(text, NULL, "the MAT-file is damaged, or of a kind that matio does not read%s%s",
                        *complaint ? ": " : "", complaint);
}

static const char *name_unread(const matvar_t *v) {
    if (v->class_type == MAT_C_CHAR)
        return "text";
    if (v->class_type == MAT_C_CELL)
        return "a cell array";
    if (v->class_type == MAT_C_STRUCT)
        return "a structure";
    if (v->class_type == MAT_C_EMPTY)
        return "empty, or of a class that matio does not know";
    if (v->class_type < MAT_C_SPARSE || v->class_type > MAT_C_UINT64 || v->rank < 2 || !v->dims)
        return "an object or a function";
    if (v->dims[0] > (uint64_t)QS_MAX_SIZE || v->dims[1] > (uint64_t)QS_MAX_SIZE)
        return "beyond the limit of 2^48 rows or columns";
    return v->rank > 2 ? "an array of more than two dimensions" : NULL;
}

static qs_variable describe(const matvar_t *v, const qs_variable *parent, const char *name, int64_t place) {
    qs_variable variable = {.unread = name_unread(v), .place = place};
    qs_name_variable(&variable, parent, name, strlen(name));
    if (!variable.unread) {
        variable.rows = (int64_t)v->dims[0];
        variable.columns = (int64_t)v->dims[1];
    }
    return variable;
}

/* A walk over a variable and its fields. It lists them, or else finds the one that was chosen. */
typedef struct {
    const qs_reader *reader;
    qs_bytes *list;
    const qs_variable *chosen;
    const matvar_t *found;
} walk;

static qsep_status visit(walk *w, matvar_t *v, const qs_variable *variable, int depth) {
    const bool single = v->class_type == MAT_C_STRUCT && v->rank == 2 && v->dims && v->dims[0] == 1 &&
                        v->dims[1] == 1 && v->data && depth < QS_DEEPEST_FIELD;
    char *const *names = single ? Mat_VarGetStructFieldnames(v) : NULL;
    if (!names && w->list)
        return qs_list_variable(w->reader, w->list, variable);
    if (!names && !variable->unread && strcmp(variable->name, w->chosen->name) == 0)
        w->found = v;
    for (unsigned i = 0; names && i < Mat_VarGetNumberOfFields(v); i++) {
        matvar_t *field = Mat_VarGetStructFieldByIndex(v, i, 0);
        if (field && names[i]) {
            const qs_variable inner = describe(field, variable, names[i], variable->place);
            QS_TRY(visit(w, field, &inner, depth + 1));
        }
    }
    return QSEP_OK;
}

/* Version 4 stores a sparse matrix as a dense list: a row, a column and one or two parts in each row, and the
 * size in the last. matio's conversion of it needs the entries sorted by column, which SciPy's are not. */
typedef struct {
    matvar_t *v;
    bool is_list;
} top_variable;

static bool read_next(mat_t *file, top_variable *top) {
    Mat_VarFree(top->v);
    top->v = Mat_VarReadNextInfo(file);
    top->is_list = top->v && top->v->class_type == MAT_C_SPARSE && Mat_GetVersion(file) == MAT_FT_MAT4;
    if (top->is_list)
        top->v->class_type = MAT_C_DOUBLE;
    return top->v && (!top->is_list || Mat_VarReadDataAll(file, top->v) == 0);
}

static void measure_list(const matvar_t *v, qs_variable *variable) {
    const int64_t length = variable->rows, width = variable->columns;
    const bool sound = v->data && !v->isComplex && length > 0 && (width == 3 || width == 4);
    const double *list = v->data, rows = sound ? list[length - 1] : -1,
                 columns = sound ? list[2 * length - 1] : -1;
    if (rows >= 0 && columns >= 0 && fmax(rows, columns) <= (double)QS_MAX_SIZE) {
        variable->rows = (int64_t)rows;
        variable->columns = (int64_t)columns;
    } else {
        variable->unread = "a damaged sparse matrix";
    }
}

/* MATLAB keeps the insides of its objects in a variable without a name. */
static qsep_status visit_top(walk *w, top_variable top, int64_t place) {
    if (!top.v || !top.v->name || !*top.v->name)
        return QSEP_OK;
    qs_variable variable = describe(top.v, NULL, top.v->name, place);
    if (top.is_list)
        measure_list(top.v, &variable);
    return visit(w, top.v, &variable, 0);
}

static qsep_status choose(qs_reader *reader, mat_t *file, qs_variable *chosen) {
    qs_bytes list = {0};
    qsep_status status = QSEP_OK;
    top_variable top = {0};
    for (int64_t place = 0; status == QSEP_OK && read_next(file, &top); place++)
        status = visit_top(&(walk){.reader = reader, .list = &list}, top, place);
    Mat_VarFree(top.v);
    if (status == QSEP_OK)
        status = *complaint ? refuse(&reader->text) : qs_choose_variable(reader, &list, chosen);
    qs_free(list.data);
    return status;
}

static qs_numbers indices_of(const mat_uint32_t *indices, mat_uint32_t count) {
    return (qs_numbers){{(const char *)indices}, QSEP_REAL,     QS_UNSIGNED,        sizeof *indices,
                        sizeof *indices,         QS_BIG_ENDIAN, indices ? count : 0};
}

/* The count is zero if matio left no numbers. */
static qs_numbers numbers_of(const matvar_t *v, const void *data, int64_t count) {
    const enum matio_types t = v->data_type;
    const bool floating = t == MAT_T_DOUBLE || t == MAT_T_SINGLE;
    const bool is_signed = t == MAT_T_INT8 || t == MAT_T_INT16 || t == MAT_T_INT32 || t == MAT_T_INT64;
    const mat_complex_split_t parts = v->isComplex && data
                                          ? *(const mat_complex_split_t *)data
                                          : (mat_complex_split_t){(void *)data, (void *)data};
    const int width = (int)Mat_SizeOf(t);
    return (qs_numbers){{parts.Re, parts.Im},
                        v->isComplex ? QSEP_COMPLEX : QSEP_REAL,
                        floating    ? QS_FLOATING
                        : is_signed ? QS_SIGNED
                                    : QS_UNSIGNED,
                        width,
                        width,
                        QS_BIG_ENDIAN,
                        parts.Re && parts.Im && width > 0 && width <= 8 ? count : 0};
}

static qsep_status convert(const qs_text *text, const matvar_t *v, const qs_variable *chosen,
                           qs_content *content) {
    const int64_t rows = chosen->rows, columns = chosen->columns;
    if (v->class_type != MAT_C_SPARSE) {
        const int64_t count = qs_size_mul(rows, columns);
        const qs_numbers numbers = numbers_of(v, v->data, count);
        if (numbers.count != count || (uint64_t)qs_size_mul(count, numbers.width) > v->nbytes)
            return refuse(text);
        /* Octave 7 marks a sparse logical matrix as dense, so that its indices pass for entries. */
        for (int64_t k = 0; v->isLogical && k < count; k++)
            if (qs_part_at(&numbers, 0, k) > 1)
                return qs_malformed(text, NULL,
                                    "this logical array has entries above 1; if it is a sparse one from "
                                    "Octave, save it as double");
        return qs_numbers_to_array(text, &numbers, rows, columns, false, &content->dense);
    }
    const mat_sparse_t *s = v->data;
    if (!s)
        return refuse(text);
    const qs_compressed matrix = {indices_of(s->jc, s->njc),
                                  indices_of(s->ir, s->nir),
                                  numbers_of(v, s->data, s->ndata),
                                  false,
                                  1,
                                  1,
                                  {1, 0, 0}};
    QS_TRY(qs_triplets_create(text, NULL, matrix.values.type, rows, columns, matrix.values.count,
                              &content->sparse));
    return qs_append_compressed(text, &matrix, &content->sparse);
}

static qsep_status convert_list(const qs_text *text, const matvar_t *v, const qs_variable *chosen,
                                qs_triplets *triplets) {
    const int64_t length = (int64_t)v->dims[0];
    const double *list = v->data;
    qs_numbers values = numbers_of(v, list + 2 * length, length - 1);
    values.type = v->dims[1] == 4 ? QSEP_COMPLEX : QSEP_REAL;
    values.parts[1] = (const char *)(list + 3 * length);
    QS_TRY(
        qs_triplets_create(text, NULL, values.type, chosen->rows, chosen->columns, values.count, triplets));
    for (int64_t k = 0; k < values.count; k++)
        QS_TRY(qs_append_number(text, triplets, list[k] - 1, list[length + k] - 1, &values, k));
    return QSEP_OK;
}

/* Reads the variable at the top that is or holds the chosen one, once its header has shown that it fits. */
static qsep_status load(const qs_reader *reader, mat_t *file, const qs_variable *chosen, top_variable *top,
                        qs_content *content) {
    const qs_text *text = &reader->text;
    Mat_Rewind(file);
    for (int64_t place = 0; place <= chosen->place; place++)
        if (!read_next(file, top))
            return refuse(text);
    walk w = {.reader = reader, .chosen = chosen};
    QS_TRY(visit_top(&w, *top, chosen->place));
    if (!w.found)
        return refuse(text);
    if (top->is_list)
        return convert_list(text, w.found, chosen, &content->sparse);
    if (w.found->class_type != MAT_C_SPARSE)
        QS_TRY(qs_check_array_memory(text, NULL, w.found->isComplex ? QSEP_COMPLEX : QSEP_REAL, chosen->rows,
                                     chosen->columns));
    if (Mat_VarReadDataAll(file, top->v) != 0 || *complaint)
        return refuse(text);
    return convert(text, w.found, chosen, content);
}

static mat_t *open_file(const char *path) {
    *complaint = '\0';
    Mat_LogInitFunc("qsep", record);
    return Mat_Open(path, MAT_ACC_RDONLY);
}

/* It closes the file. */
static qsep_status read_file(qs_reader *reader, mat_t *file, qs_content *content) {
    if (!file)
        return refuse(&reader->text);
    qs_variable chosen = {0};
    top_variable top = {0};
    qsep_status status = choose(reader, file, &chosen);
    if (status == QSEP_OK)
        status = load(reader, file, &chosen, &top, content);
    Mat_VarFree(top.v);
    Mat_Close(file);
    return status;
}

/* matio reads only from a path, so what came through a pipe or from gzip goes to a temporary file. */
static qsep_status read_copy(qs_reader *reader, qs_content *content) {
    const char *folder = getenv("TMPDIR");
    char path[QS_PATH_ROOM];
    snprintf(path, sizeof path, "%s/qsep-XXXXXX", folder && *folder ? folder : "/tmp");
    const int file = mkstemp(path);
    if (file < 0)
        return qs_system_failure("create", path, reader->text.error);
    const qs_bytes *bytes = &reader->text.bytes;
    int64_t done = 0;
    for (ssize_t written = 1; done < bytes->size && written > 0; done += qs_max(written, 0))
        written = write(file, bytes->data + done, (size_t)(bytes->size - done));
    const qsep_status status =
        done < bytes->size ? qs_system_failure("write", path, reader->text.error) : QSEP_OK;
    close(file);
    mat_t *copy = status == QSEP_OK ? open_file(path) : NULL;
    unlink(path); /* at once, so that an interrupt leaves nothing behind */
    return status == QSEP_OK ? read_file(reader, copy, content) : status;
}

qsep_status qs_mat_read(qs_reader *reader, qs_content *content) {
    QS_TRY(qs_mat_check(&reader->text));
    struct stat facts;
    const bool on_disk = reader->path && strcmp(reader->path, "-") != 0 && stat(reader->path, &facts) == 0 &&
                         S_ISREG(facts.st_mode) && facts.st_size == reader->text.bytes.size;
    if (!on_disk)
        return read_copy(reader, content);
    qs_free(reader->text.bytes.data);
    reader->text.bytes = (qs_bytes){0};
    return read_file(reader, open_file(reader->path), content);
}

#endif
