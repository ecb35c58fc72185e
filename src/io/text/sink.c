/* A file is written beside its target under another name, flushed to the disk, and then renamed. */
#include "io/text/sink.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
    BUFFER = 1 << 17,   /* bytes between two writes: enough to hide the cost of a system call */
    PIECE = 1 << 12,    /* the most that is put at once */
    MAX_LINKS = 40,     /* symbolic links in a row, as in Linux */
    MAX_ATTEMPTS = 1000 /* at a temporary name that is free */
};

static void note_failure(qs_sink *sink) {
    if (sink->status == QSEP_OK)
        sink->status = qs_system_failure("write", sink->name, sink->error);
}

static int folder_length(const char *path) {
    const char *slash = strrchr(path, '/');
    return slash ? (int)(slash - path) + 1 : 0;
}

/* Renaming onto a symbolic link would replace the link, not the file that it names. */
static bool follow_links(const char *path, char *target) {
    char link[QS_PATH_ROOM];
    size_t kept = 0;
    for (int i = 0; i < MAX_LINKS && kept + strlen(path) < QS_PATH_ROOM; i++) {
        memcpy(target + kept, path, strlen(path) + 1);
        const ssize_t length = readlink(target, link, sizeof link - 1);
        if (length < 0)
            return true;
        link[length] = '\0';
        kept = link[0] == '/' ? 0 : (size_t)folder_length(target);
        path = link;
    }
    errno = path == link ? ELOOP : ENAMETOOLONG;
    return false;
}

static bool names_open_file(const char *path) {
    return qs_match(path, "/dev/std") || qs_match(path, "/dev/fd/") || qs_match(path, "/proc/self/fd/");
}

static int open_file(qs_sink *sink, const char *path) {
    struct stat old;
    const bool exists = stat(path, &old) == 0;
    if (exists && (!S_ISREG(old.st_mode) || names_open_file(path)))
        return open(path, O_WRONLY | O_APPEND | O_CLOEXEC);
    if ((exists && access(path, W_OK) != 0) || !follow_links(path, sink->target))
        return -1;
    int file = -1;
    errno = EEXIST;
    for (int attempt = 0; attempt < MAX_ATTEMPTS && file < 0 && errno == EEXIST; attempt++) {
        snprintf(sink->temporary, sizeof sink->temporary, "%.*s.qsep-%ld-%d.part",
                 folder_length(sink->target), sink->target, (long)getpid(), attempt);
        file = open(sink->temporary, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, exists ? 0600 : 0666);
    }
    if (file < 0)
        sink->temporary[0] = '\0';
    else if (exists)
        fchmod(file, old.st_mode & 0777); /* some file systems have no modes */
    return file;
}

void qs_sink_open(qs_sink *sink, const char *path, qs_progress progress, qsep_error *error) {
    *sink = (qs_sink){.error = error, .progress = progress, .next_flush = BUFFER, .name = path};
    sink->status = qs_bytes_reserve(&sink->bytes, path ? BUFFER + PIECE : PIECE, error);
    if (sink->status == QSEP_OK) /* before there is a file to leave behind */
        sink->status = qs_progress_report(progress, 0, error);
    if (!path || sink->status != QSEP_OK)
        return;
    if (strcmp(path, "-") == 0) {
        sink->name = "standard output";
        sink->file = STDOUT_FILENO;
        fflush(stdout);
        return;
    }
    sink->file = open_file(sink, path);
    sink->owns_file = sink->file >= 0;
    const size_t length = strlen(path);
    if (!sink->owns_file) {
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

static void write_all(qs_sink *sink, const char *bytes, size_t size) {
    while (size > 0 && sink->status == QSEP_OK) {
        const ssize_t written = write(sink->file, bytes, size);
        if (written > 0) {
            bytes += written;
            size -= (size_t)written;
        } else if (written == 0 || errno != EINTR) {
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
    sink->status = qs_progress_report(sink->progress, last ? 1 : sink->fraction, sink->error);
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

static void close_file(qs_sink *sink) {
    const bool replaces = sink->temporary[0];
    if (replaces && sink->status == QSEP_OK && fsync(sink->file) != 0 && errno != EINVAL)
        note_failure(sink);
    if (close(sink->file) != 0)
        note_failure(sink);
    if (replaces && sink->status == QSEP_OK && rename(sink->temporary, sink->target) != 0)
        note_failure(sink);
    if (replaces && sink->status != QSEP_OK)
        unlink(sink->temporary);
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
    if (sink->owns_file)
        close_file(sink);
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
