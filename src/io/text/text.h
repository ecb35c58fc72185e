/* The one text reader. A file is loaded, decompressed and decoded here, so that every parser sees the same
 * thing: bytes without a zero among them, lines that all end in '\n', and a zero after the last.
 * The binary formats are recognised, and left as they are. */
#ifndef QS_IO_TEXT_H
#define QS_IO_TEXT_H

#include "core/error.h"
#include "core/memory.h"
#include "io/text/decimal.h"

#include <inttypes.h>

typedef struct {
    char *data;
    int64_t size, capacity;
} qs_bytes;

/* Room for `more` bytes after the first `size`. */
qsep_status qs_bytes_reserve(qs_bytes *bytes, int64_t more, qsep_error *error);

typedef enum { QS_PLAIN_TEXT, QS_NPY_FILE, QS_ZIP_FILE, QS_MAT_FILE } qs_encoding;

typedef struct {
    qs_bytes bytes;
    qs_encoding encoding;
    const char *name;  /* for messages */
    qsep_error *error; /* never NULL */
} qs_text;

/* Set `error` first. Whatever the status, release the text with qs_free(text->bytes.data). */
qsep_status qs_text_load(qs_text *text, const char *path);
qsep_status qs_text_copy(qs_text *text, const char *data, size_t size);

/* The steps of both: replace the bytes by what they stand for. */
qsep_status qs_text_gunzip(qs_text *text);
qsep_status qs_text_decode(qs_text *text);

/* Sets the encoding, or refuses by name a kind of file that is known but not read. */
qsep_status qs_text_recognise(qs_text *text);

/* The unsigned integer in `width` bytes. */
static inline uint64_t qs_unsigned_at(const char *at, int width, bool big_endian) {
    uint64_t value = 0;
    for (int i = 0; i < width; i++)
        value = value << 8 | (unsigned char)at[big_endian ? i : width - 1 - i];
    return value;
}

/* The bytes of the variable that starts a MAT-file of version 4, or 0 if none does. That has no signature. */
int64_t qs_mat4_length(const char *at, int64_t size);

/* ---- Messages. `at` points into the text, or is NULL for a fault of the whole file. ---- */

int64_t qs_text_line(const qs_text *text, const char *at);

/* Puts the name and the line before the message of a failure, and returns the status. */
qsep_status qs_text_locate(const qs_text *text, const char *at, qsep_status status);

#define qs_text_fail(text, at, status, ...)                                                                  \
    (qs_text_locate(text, at, qs_fail((text)->error, status, NULL, __VA_ARGS__)), (status))
#define qs_malformed(text, at, ...) qs_text_fail(text, at, QSEP_BAD_FORMAT, __VA_ARGS__)

/* The start of the word at `at` in quotes, safe to print; or "the end of the line", or of the file. */
typedef struct {
    char text[64];
} qs_quote;
qs_quote qs_quoted(const char *at);

/* "cannot VERB PATH: REASON" from errno. */
qsep_status qs_system_failure(const char *verb, const char *path, qsep_error *error);

/* ---- Scanning ---- */

static inline bool qs_is_blank(char c) {
    return c == ' ' || c == '\t';
}

static inline bool qs_is_space(char c) {
    return c == ' ' || c == '\n' || c == '\t';
}

static inline const char *qs_skip_blanks(const char *at) {
    while (qs_is_blank(*at))
        at++;
    return at;
}

/* The '\n' that ends the line. */
const char *qs_line_end(const char *at);

/* A spreadsheet's #N/A, #DIV/0! and the like, which must not pass for comments. */
bool qs_is_cell_error(const char *at);

/* A comment runs from %, # or // to the end of the line. */
static inline bool qs_ends_line(const char *at) {
    return *at == '\n' || *at == '%' || (*at == '#' && !qs_is_cell_error(at)) || (*at == '/' && at[1] == '/');
}

/* Past blanks, line ends and comments. */
static inline const char *qs_skip_space(const char *at) {
    while (qs_ends_line(at = qs_skip_blanks(at)))
        at = (*at == '\n' ? at : qs_line_end(at)) + 1;
    return at;
}

/* If the word at *at is one of `words` (lower case, ended by NULL): its position, and *at moves past it and
 * the blanks after it. Else -1. */
int qs_take_word(const char **at, const char *const *words);

/* Refuses the number written at `at` if it is NaN, infinite or beyond the range of double. */
qsep_status qs_refuse_number(const qs_text *text, const char *at, const qs_number *number);
static inline qsep_status qs_check_number(const qs_text *text, const char *at, const qs_number *number) {
    return isfinite(number->value) && !number->out_of_range ? QSEP_OK : qs_refuse_number(text, at, number);
}

/* Each reads a word that must be `what`, and moves past it and the blanks after it. A count is a whole number
 * from 0 to QS_MAX_SIZE. */
qsep_status qs_take_count(const qs_text *text, const char **at, const char *what, int64_t *count);
qsep_status qs_take_number(const qs_text *text, const char **at, bool comma, const char *what, double *value);

#endif
