/* Any bytes as a .npz or MAT-file. A mutation would seldom pass the checksums of a zip archive, so an input
 * that starts with @@ is packed into one here: each @@ starts a member, whose name runs to the end of that
 * line. */
#include "fuzz.h"

#include "io/text/array.h"

#include <zip.h>

static void add_member(zip_t *zip, const uint8_t *at, const uint8_t *end) {
    char name[32] = "";
    for (size_t i = 0; at < end && *at != '\n' && i + 1 < sizeof name; i++)
        name[i] = (char)*at++;
    at += at < end;
    zip_source_t *content = zip_source_buffer(zip, at, (zip_uint64_t)(end - at), 0);
    const zip_int64_t index = zip_file_add(zip, name, content, 0);
    if (index < 0)
        zip_source_free(content);
    else
        zip_set_file_compression(zip, (zip_uint64_t)index, ZIP_CM_STORE, 0);
}

static size_t pack(const uint8_t *data, size_t size, char *packed, size_t room) {
    zip_source_t *file = zip_source_buffer_create(NULL, 0, 0, NULL);
    zip_source_keep(file);
    zip_t *zip = zip_open_from_source(file, ZIP_TRUNCATE, NULL);
    size_t start = 2;
    for (size_t i = start; i <= size; i++)
        if (i == size || (i > start && i + 1 < size && data[i] == '@' && data[i + 1] == '@')) {
            add_member(zip, data + start, data + i);
            start = i + 2;
        }
    if (zip_close(zip) != 0)
        zip_discard(zip);
    const zip_int64_t length = zip_source_open(file) == 0 ? zip_source_read(file, packed, room) : 0;
    zip_source_close(file);
    zip_source_free(file);
    return length > 0 ? (size_t)length : 0;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    static char packed[1 << 16];
    const qsep_read_options options = take_options(data, &size);
    const bool members = size >= 2 && data[0] == '@' && data[1] == '@';
    if (members)
        size = pack(data, size, packed, sizeof packed);
    qsep_array *array;
    qsep_error error;
    const qsep_status status =
        qsep_array_from_text(members ? packed : (const char *)data, size, &options, &array, &error);
    if (status != QSEP_OK) {
        check_refusal(status, &error, array);
        return 0;
    }
    for (int64_t i = 0; i < array->rows * array->columns * qs_parts(array->type); i++)
        require(isfinite(qs_array_values(array)[i]), "every entry is finite");
    qsep_array_free(array);
    return 0;
}
