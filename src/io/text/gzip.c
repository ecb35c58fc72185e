/* Decompression. zlib checks the length and the checksum of every member. */
#include "io/text/gzip.h"

#include "io/text/text.h"

/* The least room for one call of zlib, and the most that its 32-bit counts are given. */
enum { CHUNK = 1 << 16, LARGEST_STEP = 1 << 30 };

static void *allocate(void *context, unsigned count, unsigned size) {
    (void)context;
    return qs_alloc(count, size);
}

static void release(void *context, void *array) {
    (void)context;
    qs_free(array);
}

z_stream qs_zlib_stream(void) {
    return (z_stream){.zalloc = allocate, .zfree = release};
}

static bool is_gzip(const Bytef *at, const Bytef *end) {
    return end - at >= 2 && at[0] == 0x1f && at[1] == 0x8b;
}

static qsep_status inflate_members(const qs_text *text, z_stream *stream, const Bytef *end, qs_bytes *plain) {
    for (;;) {
        QS_TRY(qs_text_locate(text, NULL, qs_bytes_reserve(plain, CHUNK, text->error)));
        stream->avail_in = (uInt)qs_min(end - stream->next_in, LARGEST_STEP);
        stream->next_out = (Bytef *)plain->data + plain->size;
        stream->avail_out = (uInt)qs_min(plain->capacity - plain->size, LARGEST_STEP);
        const int result = inflate(stream, Z_NO_FLUSH);
        plain->size = (char *)stream->next_out - plain->data;
        if (result == Z_MEM_ERROR)
            return qs_no_memory(text->error);
        if (result == Z_BUF_ERROR)
            return qs_malformed(text, NULL, "the gzip data ends early: the file is truncated");
        if (result != Z_OK && result != Z_STREAM_END)
            return qs_malformed(text, NULL, "the gzip data is damaged: %s", stream->msg ? stream->msg : "");
        if (result == Z_STREAM_END) {
            if (!is_gzip(stream->next_in, end))
                break;
            inflateReset(stream);
        }
    }
    for (const Bytef *at = stream->next_in; at < end; at++)
        if (*at)
            return qs_malformed(text, NULL, "other bytes follow the gzip data");
    return QSEP_OK;
}

qsep_status qs_text_gunzip(qs_text *text) {
    z_stream stream = qs_zlib_stream();
    stream.next_in = (const Bytef *)text->bytes.data;
    const Bytef *end = stream.next_in + text->bytes.size;
    if (!is_gzip(stream.next_in, end))
        return QSEP_OK;
    if (inflateInit2(&stream, QS_GZIP_WINDOW) != Z_OK)
        return qs_no_memory(text->error);
    qs_bytes plain = {0};
    const qsep_status status = inflate_members(text, &stream, end, &plain);
    inflateEnd(&stream);
    qs_free(text->bytes.data);
    text->bytes = plain;
    return status;
}
