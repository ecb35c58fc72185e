/* Encodings, line ends and typographic characters. Only ASCII has a meaning to the parsers, so UTF-8 and the
 * legacy code pages need not be told apart. */
#include "io/text/text.h"

#include <string.h>

/* UTF-16 and UTF-32 start with a byte-order mark, or else with an ASCII character. */
static int find_width(const qs_bytes *bytes, bool *big_endian) {
    for (int width = 4; width >= 2; width -= 2)
        for (int big = 0; big < 2 && bytes->size >= width; big++) {
            const uint32_t code = (uint32_t)qs_unsigned_at(bytes->data, width, big);
            *big_endian = big;
            if (code == 0xfeff || (code >= '\t' && code <= '~'))
                return width;
        }
    return 1;
}

/* Characters beyond the basic plane, which only comments and titles hold, become '?'. */
static qsep_status narrow_to_utf8(qs_text *text, int width, bool big_endian) {
    const qs_bytes *wide = &text->bytes;
    if (wide->size % width != 0)
        return qs_malformed(text, NULL,
                            "the UTF-%d text ends within a character: the file is truncated or not text",
                            8 * width);
    qs_bytes narrow = {0};
    QS_TRY(qs_text_locate(text, NULL, qs_bytes_reserve(&narrow, wide->size / width * 3 + 2, text->error)));
    for (int64_t i = 0; i < wide->size; i += width) {
        uint32_t code = (uint32_t)qs_unsigned_at(wide->data + i, width, big_endian);
        if (code > 0xffff || (code >= 0xd800 && code < 0xe000))
            code = '?';
        const int following = (code >= 0x80) + (code >= 0x800);
        const unsigned lead[] = {0, 0xc0, 0xe0};
        narrow.data[narrow.size++] = (char)(lead[following] | code >> 6 * following);
        for (int k = following - 1; k >= 0; k--)
            narrow.data[narrow.size++] = (char)(0x80 | (code >> 6 * k & 0x3f));
    }
    qs_free(text->bytes.data);
    text->bytes = narrow;
    return QSEP_OK;
}

/* The length of the character at `at` if it has a plain stand-in, which is 0 for none at all; else 0. */
static size_t find_stand_in(const char *at, char previous, char *plain) {
    static const struct {
        const char *fancy;
        char plain;
    } characters[] = {{"\r\r\n", '\n'},  {"\r\n", '\n'},    {"\r", '\n'},      {"\f", ' '},
                      {"\v", ' '},       {u8"\u2212", '-'}, {u8"\u2013", '-'}, {u8"\u2010", '-'},
                      {u8"\u2011", '-'}, {u8"\u00a0", ' '}, {u8"\u2009", ' '}, {u8"\u202f", ' '},
                      {u8"\u3000", ' '}, {u8"\u201c", '"'}, {u8"\u201d", '"'}, {u8"\ufeff", 0},
                      {u8"\u200b", 0},   {u8"\u200e", 0}};
    const unsigned char *byte = (const unsigned char *)at;
    if (byte[0] == 0xef && byte[1] == 0xbc && byte[2] >= 0x8b && byte[2] <= 0x99) { /* full-width + to 9 */
        *plain = (char)(byte[2] - 0x8b + '+');
        return 3;
    }
    for (size_t i = 0; i < sizeof characters / sizeof *characters; i++) {
        const char *fancy = characters[i].fancy;
        if (*at != *fancy || strncmp(at, fancy, strlen(fancy)) != 0)
            continue;
        *plain = characters[i].plain;
        /* Between digits a special space groups thousands; it must neither part nor join two numbers. */
        const bool groups =
            (*plain == ' ' || !*plain) && qs_is_digit(previous) && qs_is_digit(at[strlen(fancy)]);
        return groups ? 0 : strlen(fancy);
    }
    return 0;
}

/* Whether eight bytes are all ASCII, and none is zero or from '\v' to '\r'. */
static bool is_plain(const char *at) {
    const uint64_t ones = 0x0101010101010101, high = 0x80 * ones;
    uint64_t word;
    memcpy(&word, at, sizeof word);
    const uint64_t in_range = (word + (0x80 - '\v') * ones) & ~(word + (0x7f - '\r') * ones);
    return ((word | in_range | ~(word + 0x7f * ones)) & high) == 0;
}

static qsep_status normalise(qs_text *text) {
    qs_bytes *bytes = &text->bytes;
    QS_TRY(qs_text_locate(text, NULL, qs_bytes_reserve(bytes, 2, text->error)));
    if (bytes->size > 0 && bytes->data[bytes->size - 1] == '\x1a') /* the end-of-file mark of DOS */
        bytes->size--;
    bytes->data[bytes->size] = '\0';
    const char *from = bytes->data, *end = from + bytes->size;
    char *to = bytes->data;
    while (from < end) {
        for (; end - from > 8 && is_plain(from); from += 8, to += 8)
            memmove(to, from, 8);
        if (!*from)
            return qs_malformed(text, to, "a zero byte: the file is damaged or is not text");
        char plain = 0;
        const bool special = (signed char)*from <= '\r' && *from != '\n' && *from != '\t';
        const size_t length =
            special ? find_stand_in(from, (char)(to > bytes->data ? to[-1] : 0), &plain) : 0;
        if (length == 0)
            *to++ = *from++;
        else if (plain)
            *to++ = plain;
        from += length;
    }
    if (to == bytes->data || to[-1] != '\n')
        *to++ = '\n';
    *to = '\0';
    bytes->size = to - bytes->data;
    return QSEP_OK;
}

qsep_status qs_text_decode(qs_text *text) {
    QS_TRY(qs_text_recognise(text));
    if (text->encoding != QS_PLAIN_TEXT)
        return QSEP_OK;
    bool big_endian = false;
    const int width = find_width(&text->bytes, &big_endian);
    if (width > 1)
        QS_TRY(narrow_to_utf8(text, width, big_endian));
    return normalise(text);
}
