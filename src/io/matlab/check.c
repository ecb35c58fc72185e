/* A look at a MAT-file before matio gets it. matio reads a variable as far as it needs to, so it does not
 * reach the checksum of a compressed one, and it may take the end of a truncated file for the end of the
 * variables.
 *
 * In version 5, a header is followed by one element for each variable: its type, its length and its bytes. A
 * compressed element is a zlib stream of such an element. Without compression there is no checksum, and matio
 * believes the sizes that it finds, so these are compared with the lengths. */
#include "io/matlab/matlab.h"
#include "io/text/gzip.h"

enum { HEADER = 128, TAG = 8, VERSION_5 = 0x0100, MATRIX = 14, COMPRESSED = 15 };

static qsep_status refuse_truncated(const qs_text *text) {
    return qs_malformed(text, NULL, "the MAT-file ends within a variable: it is truncated or damaged");
}

static qsep_status inflate_element(const qs_text *text, z_stream *stream, bool big_endian) {
    char piece[1 << 14];
    uint64_t claimed = 0;
    int result = Z_OK;
    while (result == Z_OK && stream->total_out <= claimed) {
        stream->next_out = (Bytef *)piece;
        stream->avail_out = sizeof piece;
        result = inflate(stream, Z_NO_FLUSH);
        if (claimed == 0 && stream->total_out >= TAG) {
            claimed = TAG + qs_unsigned_at(piece + 4, 4, big_endian);
            QS_TRY(qs_text_locate(text, NULL,
                                  qs_check_memory("a compressed variable", (double)claimed, text->error)));
        }
    }
    if (result == Z_MEM_ERROR)
        return qs_no_memory(text->error);
    if (result != Z_STREAM_END)
        return qs_malformed(text, NULL, "a compressed variable of the MAT-file is damaged: %s",
                            stream->msg ? stream->msg : "its length is wrong");
    return QSEP_OK;
}

static qsep_status check_compressed(const qs_text *text, const char *at, int64_t length, bool big_endian) {
    z_stream stream = qs_zlib_stream();
    stream.next_in = (const Bytef *)at;
    stream.avail_in = (uInt)length;
    if (inflateInit(&stream) != Z_OK)
        return qs_no_memory(text->error);
    const qsep_status status = inflate_element(text, &stream, big_endian);
    inflateEnd(&stream);
    return status;
}

/* A matrix is a run of elements: its flags and class, its sizes, its name, and then numbers or more matrices.
 */
static bool is_consistent(const char *at, int64_t size, bool big_endian, int depth) {
    enum { CELL = 1, STRUCTURE = 2, SPARSE = 5, DOUBLE = 6, UINT64 = 15, LOGICAL = 0x200, DEEPEST = 256 };
    static const int widths[MATRIX] = {0, 1, 1, 2, 2, 4, 4,
                                       4, 0, 8, 0, 0, 8, 8}; /* by the type of an element */
    int64_t flags = 0, count = 1;
    for (int64_t item = 0, next = 0; size - next >= TAG; item++) {
        const int64_t word = (int64_t)qs_unsigned_at(at + next, 4, big_endian), type = word & 0xffff;
        const bool small = word != type; /* up to four bytes share eight with their tag */
        const int64_t length = small ? word >> 16 : (int64_t)qs_unsigned_at(at + next + 4, 4, big_endian);
        const int64_t start = next + (small ? 4 : TAG), held = qs_min(length, size - start);
        next = small ? next + TAG : start + (length + 7) / 8 * 8;
        flags = item == 0 && held >= 4 ? (int64_t)qs_unsigned_at(at + start, 4, big_endian) : flags;
        const int64_t kind = flags & 0xff;
        for (int64_t i = 0; item == 1 && i + 4 <= held; i += 4)
            count = qs_size_mul(count, (int64_t)qs_unsigned_at(at + start + i, 4, big_endian));
        if (held < length && (item < 3 || (kind >= SPARSE && kind <= UINT64)))
            return false;
        if (item == 1 && (kind == CELL || kind == STRUCTURE) && count > qs_max(size, UINT16_MAX))
            return false; /* a structure without fields takes no room, whatever its size */
        if (item >= 3 && kind >= DOUBLE && kind <= UINT64 && !(flags & LOGICAL) &&
            (type >= MATRIX || length != qs_size_mul(count, widths[type])))
            return false;
        if (type == MATRIX && (depth == DEEPEST || !is_consistent(at + start, held, big_endian, depth + 1)))
            return false;
    }
    return true;
}

static qsep_status check_version_4(const qs_text *text) {
    for (int64_t at = 0, length; at < text->bytes.size; at += length) {
        length = qs_mat4_length(text->bytes.data + at, text->bytes.size - at);
        if (length == 0 || length > text->bytes.size - at)
            return refuse_truncated(text);
    }
    return QSEP_OK;
}

qsep_status qs_mat_check(const qs_text *text) {
    const char *bytes = text->bytes.data;
    const int64_t size = text->bytes.size;
    if (qs_mat4_length(bytes, size) > 0)
        return check_version_4(text);
    if (size < HEADER)
        return refuse_truncated(text);
    const bool big_endian = bytes[HEADER - 2] == 'M';
    if (qs_unsigned_at(bytes + HEADER - 4, 2, big_endian) != VERSION_5)
        return QSEP_OK; /* HDF5 notices a truncated file itself */
    for (int64_t at = HEADER, length; at < size; at += TAG + length) {
        if (size - at < TAG)
            return refuse_truncated(text);
        const uint64_t type = qs_unsigned_at(bytes + at, 4, big_endian);
        length = (int64_t)qs_unsigned_at(bytes + at + 4, 4, big_endian);
        if (length > size - at - TAG || (type != MATRIX && type != COMPRESSED))
            return refuse_truncated(text);
        if (type == MATRIX && !is_consistent(bytes + at + TAG, length, big_endian, 0))
            return qs_malformed(text, NULL, "the MAT-file is damaged: a variable does not match its sizes");
        if (type == COMPRESSED)
            QS_TRY(check_compressed(text, bytes + at + TAG, length, big_endian));
    }
    return QSEP_OK;
}
