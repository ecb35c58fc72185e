/* Zip archives, through libzip, which checks the checksum of each member that is read to its end. */
#include "io/numpy/numpy.h"

#ifndef QS_HAVE_ZIP

qsep_status qs_zip_read(qs_reader *reader, qs_content *content) {
    (void)content;
    return qs_malformed(
        &reader->text, NULL,
        "this is a zip archive or .npz file, which only the qsep command reads, if it was built "
        "with libzip; use numpy.save or scipy.io.mmwrite");
}

#else

#include "io/numpy/archive.h"
#include "io/text/variables.h"

#include <string.h>

static qsep_status refuse(const qs_text *text, zip_error_t *error) {
    const int code = zip_error_code_zip(error);
    if (code == ZIP_ER_MEMORY)
        return qs_no_memory(text->error);
    if (code == ZIP_ER_NOZIP)
        return qs_malformed(text, NULL, "the zip archive has no directory at its end: it is truncated");
    return qs_malformed(text, NULL, "cannot unpack the zip archive: %s", zip_error_strerror(error));
}

static qsep_status find_size(const qs_text *text, zip_t *zip, int64_t index, int64_t *size) {
    zip_stat_t facts;
    if (zip_stat_index(zip, (zip_uint64_t)index, 0, &facts) != 0)
        return refuse(text, zip_get_error(zip));
    *size = facts.size > (uint64_t)QS_MAX_SIZE ? QS_MAX_SIZE : (int64_t)facts.size;
    return QSEP_OK;
}

/* Reads until the member ends or the room does. */
static qsep_status read_start(const qs_text *text, zip_t *zip, int64_t index, qs_bytes *bytes) {
    zip_file_t *file = zip_fopen_index(zip, (zip_uint64_t)index, 0);
    if (!file)
        return refuse(text, zip_get_error(zip));
    zip_int64_t got = 1;
    while (got > 0 && bytes->size < bytes->capacity) {
        got = zip_fread(file, bytes->data + bytes->size, (zip_uint64_t)(bytes->capacity - bytes->size));
        bytes->size += qs_max(got, 0);
    }
    const qsep_status status = got < 0 ? refuse(text, zip_file_get_error(file)) : QSEP_OK;
    zip_fclose(file);
    return status;
}

qsep_status qs_member_header(const qs_text *text, zip_t *zip, int64_t index, qs_npy *npy, int64_t *size) {
    char start[QS_NPY_HEADER_ROOM];
    qs_bytes bytes = {start, 0, sizeof start};
    QS_TRY(find_size(text, zip, index, size));
    QS_TRY(read_start(text, zip, index, &bytes));
    return qs_npy_read_header(text, start, bytes.size, npy);
}

qsep_status qs_member_load(const qs_text *text, zip_t *zip, int64_t index, qs_bytes *bytes) {
    int64_t size = 0;
    QS_TRY(find_size(text, zip, index, &size));
    /* One more byte shows a member that is longer than it claims, without inflating the rest. */
    QS_TRY(qs_text_locate(text, NULL, qs_bytes_reserve(bytes, size + 1, text->error)));
    QS_TRY(read_start(text, zip, index, bytes));
    if (bytes->size != size)
        return qs_malformed(text, NULL, "the zip archive is damaged: a member is not as long as it claims");
    return QSEP_OK;
}

/* The members that are not arrays: how many, and the last. */
typedef struct {
    int64_t count, index;
} other_files;

static qsep_status list_members(const qs_reader *reader, zip_t *zip, qs_bytes *list, other_files *others) {
    for (int64_t i = 0; i < zip_get_num_entries(zip, 0); i++) {
        const char *name = zip_get_name(zip, (zip_uint64_t)i, 0);
        const size_t length = name ? strlen(name) : 0;
        if (length == 0 || name[length - 1] == '/' || qs_match(name, "__macosx/"))
            continue;
        if (length < 4 || !qs_match(name + length - 4, ".npy")) {
            *others = (other_files){others->count + 1, i};
            continue;
        }
        qs_npy npy;
        int64_t size = 0;
        QS_TRY(qs_member_header(&reader->text, zip, i, &npy, &size));
        qs_variable variable = {.unread = npy.rank > 2 ? "an array of more than two dimensions" : npy.unread,
                                .rows = npy.shape[0],
                                .columns = npy.shape[1],
                                .place = i};
        qs_name_variable(&variable, NULL, name, length - 4);
        QS_TRY(qs_list_variable(reader, list, &variable));
    }
    return QSEP_OK;
}

static qsep_status read_variable(qs_reader *reader, zip_t *zip, const qs_bytes *list, qs_bytes *member,
                                 qsep_array **array) {
    qs_variable chosen;
    qs_npy npy;
    int64_t size = 0;
    QS_TRY(qs_choose_variable(reader, list, &chosen));
    QS_TRY(qs_member_header(&reader->text, zip, chosen.place, &npy, &size));
    QS_TRY(qs_check_array_memory(&reader->text, NULL, npy.numbers.type, chosen.rows, chosen.columns));
    QS_TRY(qs_npy_check(&reader->text, &npy, size));
    QS_TRY(qs_member_load(&reader->text, zip, chosen.place, member));
    return qs_npy_read(reader, member, array);
}

static qsep_status read_archive(qs_reader *reader, zip_t *zip, qs_bytes *list, qs_bytes *member,
                                qs_content *content) {
    if (!reader->options.variable && qs_is_sparse_archive(zip))
        return qs_sparse_archive_read(reader, zip, &content->sparse);
    other_files others = {0};
    QS_TRY(list_members(reader, zip, list, &others));
    if (list->size > 0 || others.count == 0)
        return read_variable(reader, zip, list, member, &content->dense);
    if (others.count == 1)
        return qs_member_load(&reader->text, zip, others.index, member);
    return qs_malformed(&reader->text, NULL,
                        "this is a workbook or a zip archive of several files; save it as CSV, or unpack it");
}

static qsep_status open_archive(const qs_text *text, zip_t **zip) {
    zip_error_t error;
    zip_error_init(&error);
    zip_source_t *source =
        zip_source_buffer_create(text->bytes.data, (zip_uint64_t)text->bytes.size, 0, &error);
    *zip = source ? zip_open_from_source(source, ZIP_RDONLY, &error) : NULL;
    const qsep_status status = *zip ? QSEP_OK : refuse(text, &error);
    if (!*zip)
        zip_source_free(source);
    zip_error_fini(&error);
    return status;
}

qsep_status qs_zip_read(qs_reader *reader, qs_content *content) {
    zip_t *zip;
    QS_TRY(open_archive(&reader->text, &zip));
    qs_bytes list = {0}, member = {0};
    const qsep_status status = read_archive(reader, zip, &list, &member, content);
    zip_discard(zip);
    qs_free(list.data);
    qs_free(reader->text.bytes.data);
    reader->text.bytes = member;
    return status != QSEP_OK || content->dense || content->sparse.rows ? status
                                                                       : qs_text_decode(&reader->text);
}

#endif
