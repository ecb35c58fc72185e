#include "io/text/sink.h"

#include <errno.h>
#include <poll.h>
#include <string.h>
#include <unistd.h>

enum {
    BUFFER = 1 << 17,       /* bytes between two writes: enough to hide the cost of a system call */
    PIECE = 1 << 12,        /* the most that is put at once */
    WAIT_MILLISECONDS = 100 /* between two reports of progress while a pipe is full */
};

static void note_failure(qs_sink *sink) {
    if (sink->status == QSEP_OK)
        sink->status = qs_system_failure("write", sink->name, sink->error);
}

void qs_sink_open(qs_sink *sink, const char *path, qs_progress progress, qsep_error *error) {
    *sink = (qs_sink){.error = error, .progress = progress, .next_flush = BUFFER, .name = path};
    sink->status = qs_bytes_reserve(&sink->bytes, path ? BUFFER + PIECE : PIECE, error);
    if (sink->status == QSEP_OK) /* before there is a file to leave behind */
        sink->status = qs_progress_report(progress, 0, error);
    if (!path || sink->status != QSEP_OK)
        return;
    if (strcmp(path, "-") == 0)
        sink->name = "standard output";
    sink->is_open = qs_target_open(&sink->target, path);
    const size_t length = strlen(path);
    if (!sink->is_open) {
        note_failure(sink);
    } else if (length > 3 && qs_match(path + length - 3, ".gz")) {
        sink->stream = qs_zlib_stream();
        /* Digits hardly repeat, so a longer search for matches gains little. */
        sink->compressed = deflateInit2(&sink->stream, Z_BEST_SPEED, Z_DEFLATED, QS_GZIP_WINDOW, 8,
                                        Z_DEFAULT_STRATEGY) == Z_OK;
        if (!sink->compressed)
            sink->status = qs_no_memory(error);
    }
}

/* A full pipe must not keep the callback from cancelling. A signal ends a wait here, and cuts short a write
 * that has begun. */
static void wait_for_room(qs_sink *sink) {
    struct pollfd stream = {.fd = sink->target.file, .events = POLLOUT};
    while (sink->status == QSEP_OK) {
        const int ready = poll(&stream, 1, WAIT_MILLISECONDS);
        if (ready > 0 || (ready < 0 && errno != EINTR))
            return;
        sink->status = qs_progress_report(sink->progress, sink->fraction, sink->error);
    }
}

static void write_all(qs_sink *sink, const char *bytes, size_t size) {
    while (size > 0) {
        wait_for_room(sink);
        if (sink->status != QSEP_OK)
            return;
        const ssize_t written = write(sink->target.file, bytes, size);
        if (written > 0) {
            bytes += written;
            size -= (size_t)written;
        } else if (written == 0 || (errno != EINTR && errno != EAGAIN)) {
            note_failure(sink);
        }
    }
}

static void write_compressed(qs_sink *sink, bool last) {
    char packed[4 * PIECE];
    sink->stream.next_in = (const Bytef *)sink->bytes.data;
    sink->stream.avail_in = (uInt)sink->bytes.size;
    do {
        sink->stream.next_out = (Bytef *)packed;
        sink->stream.avail_out = sizeof packed;
        deflate(&sink->stream, last ? Z_FINISH : Z_NO_FLUSH);
        write_all(sink, packed, sizeof packed - sink->stream.avail_out);
    } while (sink->stream.avail_out == 0);
}

static void flush(qs_sink *sink, bool last) {
    if (last)
        sink->fraction = 1;
    sink->status = qs_progress_report(sink->progress, sink->fraction, sink->error);
    if (!sink->name) {
        sink->next_flush = sink->bytes.size + BUFFER;
        return;
    }
    if (sink->compressed)
        write_compressed(sink, last);
    else
        write_all(sink, sink->bytes.data, (size_t)sink->bytes.size);
    sink->bytes.size = 0;
}

/* Where up to PIECE bytes may go, or NULL after a failure. */
static char *room(qs_sink *sink) {
    if (sink->status == QSEP_OK && sink->bytes.size >= sink->next_flush)
        flush(sink, false);
    if (sink->status == QSEP_OK && sink->bytes.size + PIECE > sink->bytes.capacity)
        sink->status = qs_bytes_reserve(&sink->bytes, PIECE, sink->error);
    return sink->status == QSEP_OK ? sink->bytes.data + sink->bytes.size : NULL;
}

qsep_status qs_sink_close(qs_sink *sink, qsep_status status) {
    if (status != QSEP_OK)
        sink->status = status;
    char *end = room(sink);
    if (end) {
        *end = '\0';
        flush(sink, true);
    }
    if (sink->compressed)
        deflateEnd(&sink->stream);
    if (sink->is_open && sink->status != QSEP_OK)
        qs_target_abandon(&sink->target);
    else if (sink->is_open && !qs_target_commit(&sink->target))
        note_failure(sink);
    if (sink->name || sink->status != QSEP_OK) {
        qs_free(sink->bytes.data);
        sink->bytes = (qs_bytes){0};
    }
    return sink->status;
}

void qs_put_bytes(qs_sink *sink, const char *bytes, size_t size) {
    for (char *at; size > 0 && (at = room(sink));) {
        const size_t piece = size < PIECE ? size : PIECE;
        memcpy(at, bytes, piece);
        sink->bytes.size += (int64_t)piece;
        bytes += piece;
        size -= piece;
    }
}

void qs_put(qs_sink *sink, const char *text) {
    qs_put_bytes(sink, text, strlen(text));
}

static void finish_word(qs_sink *sink, char *end, char after) {
    *end = after;
    sink->bytes.size = end + 1 - sink->bytes.data;
}

void qs_put_count(qs_sink *sink, int64_t count, char after) {
    char *at = room(sink);
    if (at)
        finish_word(sink, qs_print_integer(at, (uint64_t)count), after);
}

void qs_put_number(qs_sink *sink, double value, char after) {
    char *at = room(sink);
    if (at)
        finish_word(sink, qs_print_number(at, value), after);
}

void qs_put_scalar(qs_sink *sink, qsep_type type, const double *parts, char after) {
    if (type == QSEP_COMPLEX)
        qs_put_number(sink, *parts++, ' ');
    qs_put_number(sink, *parts, after);
}
