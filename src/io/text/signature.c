/* Telling binary files by their first bytes. */
#include "io/text/text.h"

#include <string.h>

static bool has_at(const qs_bytes *bytes, int64_t offset, const char *mark) {
    const size_t length = strlen(mark);
    return bytes->size - offset >= (int64_t)length && memcmp(bytes->data + offset, mark, length) == 0;
}

/* Five integers come first: the type, the rows, the columns, whether it is complex, and the length of the
 * name. The digits of the type are the byte order, a zero, the precision and the storage. */
int64_t qs_mat4_length(const char *at, int64_t size) {
    enum { HEADER = 20, LONGEST_NAME = 256 };
    static const int widths[] = {8, 4, 4, 2, 2, 1};
    for (int big = 0; big < 2 && size > HEADER; big++) {
        int64_t word[5];
        for (int64_t i = 0; i < 5; i++)
            word[i] = (int64_t)qs_unsigned_at(at + 4 * i, 4, big);
        const int64_t type = word[0] - (big ? 1000 : 0), name = word[4];
        if (type >= 0 && type < 60 && type % 10 < 3 && word[3] < 2 && name >= 2 && name <= LONGEST_NAME &&
            qs_is_letter(at[HEADER]))
            return qs_size_add(HEADER + name,
                               qs_size_mul(qs_size_mul(word[1], word[2]), widths[type / 10] * (1 + word[3])));
    }
    return 0;
}

/* The header of versions 5 to 7.3 is free text, and then the version and a mark of the byte order. */
static bool is_mat_file(const qs_bytes *bytes) {
    if ((has_at(bytes, 126, "IM") && !bytes->data[124]) || (has_at(bytes, 126, "MI") && !bytes->data[125]))
        return has_at(bytes, 0, "MATLAB") || !memchr(bytes->data, 0, 8); /* UTF-16 has zeros there too */
    return has_at(bytes, 0, "MATLAB 5.0 MAT") || has_at(bytes, 0, "MATLAB 7.3 MAT") ||
           qs_mat4_length(bytes->data, bytes->size) > 0;
}

static const char *name_unread(const qs_bytes *bytes) {
    static const struct {
        int offset;
        const char *mark, *advice;
    } kinds[] = {{0, "\x89HDF", "an HDF5 file; save the array as .npy, or from Octave with save -v7"},
                 {0, "Octave-1-", "Octave's own binary format; use save -v7"},
                 {0, "\xd0\xcf\x11\xe0", "an Excel workbook; save it as CSV"},
                 {0, "PAR1\x15", "a Parquet file; save it as CSV or .npy"},
                 {0, "ARROW1", "an Arrow or Feather file; save it as CSV or .npy"},
                 {4, "1AY&SY", "compressed with bzip2; only gzip is read"},
                 {0, "\xfd\x37zXZ", "compressed with xz; only gzip is read"},
                 {0, "\x28\xb5\x2f\xfd", "compressed with zstd; only gzip is read"},
                 {0, "{\\rtf", "rich text; save it as plain text"}};
    for (size_t i = 0; i < sizeof kinds / sizeof *kinds; i++)
        if (has_at(bytes, kinds[i].offset, kinds[i].mark))
            return kinds[i].advice;
    if (has_at(bytes, 0, "\x80") && bytes->size > 2 && bytes->data[1] >= 2 && bytes->data[1] <= 5)
        return "a Python pickle, which is never loaded; use numpy.save or scipy.sparse.save_npz";
    if (has_at(bytes, 257, "ustar") && memchr(bytes->data, 0, 257))
        return "a tar archive; unpack it first";
    return NULL;
}

qsep_status qs_text_recognise(qs_text *text) {
    const qs_bytes *bytes = &text->bytes;
    text->encoding = has_at(bytes, 0, "\x93NUMPY")                              ? QS_NPY_FILE
                     : has_at(bytes, 0, "PK\3\4") || has_at(bytes, 0, "PK\5\6") ? QS_ZIP_FILE
                     : is_mat_file(bytes)                                       ? QS_MAT_FILE
                                                                                : QS_PLAIN_TEXT;
    const char *unread = text->encoding == QS_PLAIN_TEXT ? name_unread(bytes) : NULL;
    return unread ? qs_malformed(text, NULL, "this is %s", unread) : QSEP_OK;
}
