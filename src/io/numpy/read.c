/* Reading .npy. After the signature come two bytes of version, the length of the header, and the header:
 *
 *     {'descr': '<f8', 'fortran_order': False, 'shape': (3, 3), }
 *
 * The numbers follow it. An array of Python objects is followed by a pickle, which is never looked at. */
#include "io/numpy/numpy.h"

#include <string.h>

static bool take(const char **at, const char *word) {
    const char *end = qs_match(*at + strspn(*at, " \t\n"), word);
    if (end)
        *at = end + strspn(end, " \t\n");
    return end;
}

static bool take_quote(const char **at) {
    return take(at, "'") || take(at, "\"");
}

/* It saturates. */
static bool take_size(const char **at, int64_t *size) {
    const char *start = *at;
    for (*size = 0; qs_is_digit(**at); ++*at)
        *size = qs_size_add(qs_size_mul(*size, 10), **at - '0');
    return *at > start;
}

static const char *set_numbers(char letter, int64_t bytes, qs_numbers *numbers) {
    const bool floating = letter == 'f' || letter == 'c';
    if (!floating && letter != 'i' && letter != 'u' && letter != 'b')
        return letter == 'O'                    ? "a pickle of Python objects"
               : letter == 'S' || letter == 'U' ? "text"
               : letter == 'M' || letter == 'm' ? "dates or times"
                                                : "of an unknown type";
    numbers->type = letter == 'c' ? QSEP_COMPLEX : QSEP_REAL;
    numbers->kind = floating ? QS_FLOATING : letter == 'i' ? QS_SIGNED : QS_UNSIGNED;
    const int64_t width = bytes / qs_parts(numbers->type);
    if (width != 2 && width != 4 && width != 8 && width != (floating ? (int64_t)sizeof(long double) : 1))
        return "of a precision that this machine lacks";
    numbers->width = (int)width;
    numbers->stride = (int)width * qs_parts(numbers->type);
    return NULL;
}

/* Such as '<f8': the byte order, the kind and the bytes. */
static bool take_type(const char **at, qs_npy *npy) {
    if (!take_quote(at))
        return false;
    npy->numbers.big_endian = **at == '>' || (**at != '<' && QS_BIG_ENDIAN);
    *at += **at && strchr("<>|=", **at);
    const char letter = **at;
    *at += letter != '\0';
    int64_t bytes;
    take_size(at, &bytes);
    npy->unread = set_numbers(letter, bytes, &npy->numbers);
    if (npy->unread)
        *at += strcspn(*at, "'\"");
    return take_quote(at);
}

static bool take_shape(const char **at, qs_npy *npy) {
    if (!take(at, "("))
        return false;
    for (npy->numbers.count = 1; !take(at, ")"); npy->rank++) {
        int64_t size;
        if (!take_size(at, &size))
            return false;
        take(at, "l"); /* Python 2 marks its long integers */
        if (!take(at, ",") && **at != ')')
            return false;
        if (npy->rank < 3)
            npy->shape[npy->rank] = size;
        npy->numbers.count = qs_size_mul(npy->numbers.count, size);
    }
    return true;
}

static bool parse_header(const char *at, qs_npy *npy) {
    static const char *const keys[] = {"descr", "fortran_order", "shape"};
    bool seen[3] = {0};
    if (!take(&at, "{"))
        return false;
    for (int item = 0; item < 3; item++) {
        int key = 0;
        if (!take_quote(&at))
            return false;
        while (key < 3 && !take(&at, keys[key]))
            key++;
        if (key == 3 || seen[key] || !take_quote(&at) || !take(&at, ":"))
            return false;
        seen[key] = true;
        if (key == 0 && *at == '[') {
            npy->unread = "a structured array, with named fields";
            return true;
        }
        const bool taken = key == 0   ? take_type(&at, npy)
                           : key == 1 ? (npy->fortran_order = take(&at, "true")) || take(&at, "false")
                                      : take_shape(&at, npy);
        if (!taken)
            return false;
        take(&at, ",");
    }
    return take(&at, "}");
}

qsep_status qs_npy_read_header(const qs_text *text, const char *bytes, int64_t size, qs_npy *npy) {
    *npy = (qs_npy){.shape = {1, 1, 1}};
    if (size < 12 || memcmp(bytes, "\x93NUMPY", 6) != 0)
        return qs_malformed(text, NULL, "the NumPy header is missing or truncated");
    if (bytes[6] < 1 || bytes[6] > 3)
        return qs_malformed(text, NULL, "version %d of NumPy's format is not known", (unsigned char)bytes[6]);
    const int start = bytes[6] == 1 ? 10 : 12;
    npy->offset = start + (int64_t)qs_unsigned_at(bytes + 8, start - 8, false);
    char header[QS_NPY_HEADER_ROOM] = "";
    memcpy(header, bytes + start, (size_t)(qs_min(qs_min(npy->offset, size), QS_NPY_HEADER_ROOM) - start));
    if (!parse_header(header, npy))
        return qs_malformed(text, NULL, "the NumPy header is damaged or truncated");
    if (qs_max(qs_max(npy->shape[0], npy->shape[1]), npy->shape[2]) > QS_MAX_SIZE)
        return qs_text_fail(text, NULL, QSEP_TOO_LARGE, "the shape is too large: the limit is 2^48");
    return QSEP_OK;
}

qsep_status qs_npy_check(const qs_text *text, const qs_npy *npy, int64_t size) {
    if (npy->unread)
        return qs_malformed(
            text, NULL,
            "the array is %s, not numbers; save a dense array of floats with numpy.save, or a "
            "sparse matrix with scipy.sparse.save_npz",
            npy->unread);
    const int64_t wanted = qs_size_add(npy->offset, qs_size_mul(npy->numbers.count, npy->numbers.stride));
    if (size == wanted)
        return QSEP_OK;
    return qs_malformed(
        text, NULL, "the NumPy header calls for %" PRId64 " bytes, and there are %" PRId64 ": %s", wanted,
        size, size < wanted ? "the file is truncated" : "were several arrays saved to one file?");
}

qsep_status qs_npy_find_numbers(const qs_text *text, const qs_bytes *file, qs_npy *npy) {
    QS_TRY(qs_npy_read_header(text, file->data, file->size, npy));
    QS_TRY(qs_npy_check(text, npy, file->size));
    npy->numbers.parts[0] = npy->numbers.parts[1] = file->data + npy->offset;
    if (npy->numbers.type == QSEP_COMPLEX && npy->numbers.count > 0)
        npy->numbers.parts[1] += npy->numbers.width;
    return QSEP_OK;
}

qsep_status qs_npy_read(const qs_reader *reader, const qs_bytes *file, qsep_array **array) {
    qs_npy npy;
    QS_TRY(qs_npy_find_numbers(&reader->text, file, &npy));
    if (npy.rank > 2)
        return qs_malformed(&reader->text, NULL, "the array has more than two dimensions");
    QS_TRY(qs_check_shape(reader, NULL, npy.shape[0], npy.shape[1], ""));
    return qs_numbers_to_array(&reader->text, &npy.numbers, npy.shape[0], npy.shape[1], !npy.fortran_order,
                               array);
}
