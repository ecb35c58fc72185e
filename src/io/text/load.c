/* The bytes of a file, of standard input or of the caller's memory. */
#include "io/text/text.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

/* The least room for one read, and the most that every system accepts. */
enum { CHUNK = 1 << 16, LARGEST_READ = 1 << 30 };

/* The longest that a wait for input holds a signal back. */
enum { WAIT_MILLISECONDS = 50 };

qsep_status qs_bytes_reserve(qs_bytes *bytes, int64_t more, qsep_error *error) {
    const int64_t needed = qs_size_add(bytes->size, more);
    if (bytes->data && needed <= bytes->capacity)
        return QSEP_OK;
    const int64_t capacity = qs_max(needed, bytes->capacity + bytes->capacity / 2);
    QS_TRY(qs_check_memory("the content", (double)capacity, error));
    char *data = bytes->data ? qs_realloc(bytes->data, capacity, 1) : qs_alloc(capacity, 1);
    if (!data)
        return qs_no_memory(error);
    bytes->data = data;
    bytes->capacity = capacity;
    return QSEP_OK;
}

/* Waits until a pipe or a terminal has input. False after SIGINT, unless its handler asked for SA_RESTART: a
 * handler like Python's only takes a note, and acts when the call returns. Other signals must not end the
 * read, which would lose what has come. A wait cannot tell which signal ended it, so those get in between
 * waits. */
static bool wait_for_input(int file) {
    sigset_t others, before;
    sigfillset(&others);
    sigdelset(&others, SIGINT);
    struct pollfd stream = {.fd = file, .events = POLLIN};
    for (;;) {
        pthread_sigmask(SIG_BLOCK, &others, &before);
        const int ready = poll(&stream, 1, WAIT_MILLISECONDS);
        const bool interrupted = ready < 0 && errno == EINTR;
        pthread_sigmask(SIG_SETMASK, &before, NULL);
        struct sigaction action;
        if (interrupted && sigaction(SIGINT, NULL, &action) == 0 && action.sa_handler != SIG_DFL &&
            !(action.sa_flags & SA_RESTART))
            return false;
        if (ready != 0 && !interrupted)
            return true;
    }
}

static qsep_status read_all(qs_text *text, int file) {
    qs_bytes *bytes = &text->bytes;
    struct stat facts;
    const bool regular = fstat(file, &facts) == 0 && S_ISREG(facts.st_mode);
    const int64_t known = regular ? facts.st_size : 0;
    for (int64_t more = qs_size_add(known, CHUNK);; more = CHUNK) {
        QS_TRY(qs_text_locate(text, NULL, qs_bytes_reserve(bytes, more, text->error)));
        const int64_t room = qs_min(bytes->capacity - bytes->size, LARGEST_READ);
        if (!regular && !wait_for_input(file))
            return qs_text_locate(text, NULL, qs_fail(text->error, QSEP_CANCELLED, NULL, "interrupted"));
        const ssize_t got = read(file, bytes->data + bytes->size, (size_t)room);
        if (got == 0)
            return QSEP_OK;
        if (got > 0)
            bytes->size += got;
        else if (errno != EINTR && errno != EAGAIN)
            return qs_system_failure("read", text->name, text->error);
    }
}

qsep_status qs_text_load(qs_text *text, const char *path) {
    QS_REQUIRE(path, text->error);
    const bool standard = strcmp(path, "-") == 0;
    text->name = standard ? "standard input" : path;
    const int file = standard ? STDIN_FILENO : open(path, O_RDONLY | O_CLOEXEC);
    if (file < 0)
        return qs_system_failure("open", path, text->error);
    const qsep_status status = read_all(text, file);
    if (!standard)
        close(file);
    QS_TRY(status);
    QS_TRY(qs_text_gunzip(text));
    return qs_text_decode(text);
}

qsep_status qs_text_copy(qs_text *text, const char *data, size_t size) {
    text->name = "text";
    if (!data && size > 0)
        return qs_invalid(text->error, "text", "text is NULL");
    const int64_t length = size > (uint64_t)QS_MAX_SIZE ? QS_MAX_SIZE : (int64_t)size;
    QS_TRY(qs_bytes_reserve(&text->bytes, length + 2, text->error));
    if (size > 0)
        memcpy(text->bytes.data, data, size);
    text->bytes.size = length;
    QS_TRY(qs_text_gunzip(text));
    return qs_text_decode(text);
}
