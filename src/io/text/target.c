/* A regular file is replaced in one of two ways, and only once the whole draft is written.
 *
 * The draft is renamed onto it if that loses nothing. That is atomic. Otherwise the draft is copied over the
 * old content, after the room for it is reserved: if the file has other hard links, an owner or attributes
 * that the draft cannot take, a folder that cannot be written, or is a mount point.
 *
 * Where the system allows, a draft has no name until it is whole, so that a killed process leaves nothing. */
#define _GNU_SOURCE /* O_TMPFILE */
#include "io/text/target.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>
#ifdef __linux__
#include <sys/xattr.h>
#endif

enum {
    MAX_LINKS = 40,      /* symbolic links in a row, as in Linux */
    MAX_ATTEMPTS = 1000, /* at a draft's name that is free */
    PIECE = 1 << 14      /* bytes that are copied at once, through the stack */
};

static int folder_length(const char *path) {
    const char *slash = strrchr(path, '/');
    return slash ? (int)(slash - path) + 1 : 0;
}

static bool is_same_file(const struct stat *a, const struct stat *b) {
    return a->st_dev == b->st_dev && a->st_ino == b->st_ino;
}

/* N if the path is this process's descriptor N, as /dev/fd/N and /proc/self/fd/N are; otherwise -1. */
static int descriptor_of(const char *path, bool is_link) {
    const char *name = path + folder_length(path);
    char *end;
    const long number = strtol(name, &end, 10);
    if (end == name || *end || number < 0 || number > INT_MAX)
        return -1;
    if (strncmp(path, "/dev/fd/", strlen("/dev/fd/")) == 0)
        return (int)number;
    struct stat named, held;
    const bool both = is_link && stat(path, &named) == 0 && fstat((int)number, &held) == 0;
    return both && is_same_file(&named, &held) ? (int)number : -1;
}

/* Renaming onto a symbolic link would replace the link, not the file that it names. It stops at a descriptor.
 */
static bool follow_links(const char *path, char *target, int *descriptor) {
    char link[QS_PATH_ROOM];
    size_t kept = 0;
    for (int i = 0; i < MAX_LINKS && kept + strlen(path) < QS_PATH_ROOM; i++) {
        memcpy(target + kept, path, strlen(path) + 1);
        const ssize_t length = readlink(target, link, sizeof link - 1);
        *descriptor = descriptor_of(target, length >= 0);
        if (length < 0 || *descriptor >= 0)
            return true;
        link[length] = '\0';
        kept = link[0] == '/' ? 0 : (size_t)folder_length(target);
        path = link;
    }
    errno = path == link ? ELOOP : ENAMETOOLONG;
    return false;
}

/* Gives the draft a free name in the folder of `beside`: it makes the file, or links to the one that is open.
 */
static bool name_draft(qs_target *target, const char *beside, mode_t mode) {
    char open_draft[32];
    snprintf(open_draft, sizeof open_draft, "/proc/self/fd/%d", target->file);
    errno = EEXIST;
    for (int attempt = 0; attempt < MAX_ATTEMPTS && errno == EEXIST; attempt++) {
        snprintf(target->draft, sizeof target->draft, "%.*s.qsep-%ld-%d.part", folder_length(beside), beside,
                 (long)getpid(), attempt);
        if (target->file >= 0
                ? linkat(AT_FDCWD, open_draft, AT_FDCWD, target->draft, AT_SYMLINK_FOLLOW) == 0
                : (target->file = open(target->draft, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, mode)) >= 0)
            return true;
    }
    target->draft[0] = '\0';
    return false;
}

static void unname_draft(qs_target *target) {
    if (target->draft[0])
        unlink(target->draft);
    target->draft[0] = '\0';
}

static bool make_draft(qs_target *target, const char *beside, mode_t mode) {
#ifdef O_TMPFILE
    char folder[QS_PATH_ROOM + 1];
    snprintf(folder, sizeof folder, "%.*s.", folder_length(beside), beside);
    if (access("/proc/self/fd", X_OK) == 0) /* through which it gets its name */
        target->file = open(folder, O_TMPFILE | O_RDWR | O_CLOEXEC, mode);
#endif
    return target->file >= 0 || name_draft(target, beside, mode);
}

static bool make_draft_elsewhere(qs_target *target) {
    const char *wanted = getenv("TMPDIR");
    char folder[QS_PATH_ROOM];
    snprintf(folder, sizeof folder, "%s/", wanted && *wanted ? wanted : "/tmp");
    return make_draft(target, folder, 0600);
}

/* The extended attributes, among which is the access control list. */
static bool copy_attributes(int from, int to) {
#ifdef __linux__
    char names[PIECE / 4], value[PIECE / 4];
    fremovexattr(to, "system.posix_acl_access"); /* a new file inherits one from its folder */
    const ssize_t length = flistxattr(from, names, sizeof names);
    for (const char *name = names; length > 0 && name < names + length; name += strlen(name) + 1) {
        const ssize_t size = fgetxattr(from, name, value, sizeof value);
        if (size < 0 || fsetxattr(to, name, value, (size_t)size, 0) != 0)
            return false;
    }
    return length >= 0 || errno == ENOTSUP;
#else
    return (void)from, (void)to, true;
#endif
}

/* Whether the draft could be made like the old file in all but its content. */
static bool copy_identity(const qs_target *target, const struct stat *old) {
    struct stat draft;
    if (old->st_nlink != 1 || fstat(target->file, &draft) != 0)
        return false;
    const bool same_owner = draft.st_uid == old->st_uid && draft.st_gid == old->st_gid;
    if ((!same_owner && fchown(target->file, old->st_uid, old->st_gid) != 0) ||
        !copy_attributes(target->old, target->file))
        return false;
    fchmod(target->file, old->st_mode & 0777); /* some file systems have no modes */
    return true;
}

static bool open_replacement(qs_target *target, const char *path, const struct stat *old) {
    target->old = open(path, O_WRONLY | O_CLOEXEC);
    if (target->old < 0)
        return false;
    if (make_draft(target, target->path, 0600))
        target->may_move = copy_identity(target, old);
    else if (!make_draft_elsewhere(target))
        return false;
    if (!target->may_move)
        unname_draft(target);
    return true;
}

bool qs_target_open(qs_target *target, const char *path) {
    *target = (qs_target){.file = -1, .old = -1};
    int descriptor = STDOUT_FILENO;
    if (strcmp(path, "-") != 0 && !follow_links(path, target->path, &descriptor))
        return false;
    struct stat old;
    if (descriptor >= 0) { /* opened anew, it would have a position of its own, and the two would overwrite */
        if (descriptor == STDOUT_FILENO || descriptor == STDERR_FILENO)
            fflush(descriptor == STDOUT_FILENO ? stdout : stderr);
        target->file = fcntl(descriptor, F_DUPFD_CLOEXEC, 0);
    } else if (stat(path, &old) != 0) {
        target->is_draft = target->may_move = errno == ENOENT && make_draft(target, target->path, 0666);
    } else if (!S_ISREG(old.st_mode)) {
        target->file = open(path, O_WRONLY | O_APPEND | O_CLOEXEC);
    } else if (!(target->is_draft = open_replacement(target, path, &old))) {
        qs_target_abandon(target);
    }
    return target->file >= 0;
}

static bool synchronise(int file) {
    return fsync(file) == 0 || errno == EINVAL;
}

static bool copy_range(int from, int to, off_t start, off_t end) {
    char piece[PIECE];
    while (start < end) {
        ssize_t count = pread(from, piece, end - start < PIECE ? (size_t)(end - start) : PIECE, start);
        if (count > 0)
            count = pwrite(to, piece, (size_t)count, start);
        if (count > 0)
            start += count;
        else if (count == 0 || errno != EINTR)
            return false;
    }
    return true;
}

/* What reaches beyond the old end goes first, so that a full disk shows while the old content is whole. */
static bool copy_over(int draft, int old) {
    struct stat before, after;
    if (fstat(old, &before) != 0 || fstat(draft, &after) != 0)
        return false;
    if (!copy_range(draft, old, before.st_size, after.st_size) || !synchronise(old)) {
        const int cause = errno;
        if (ftruncate(old, before.st_size) == 0)
            errno = cause;
        return false;
    }
    return copy_range(draft, old, 0, before.st_size < after.st_size ? before.st_size : after.st_size) &&
           ftruncate(old, after.st_size) == 0 && synchronise(old);
}

static bool place_draft(qs_target *target) {
    if (target->may_move && !synchronise(target->file))
        return false;
    if (target->may_move && (target->draft[0] || name_draft(target, target->path, 0)) &&
        rename(target->draft, target->path) == 0) {
        target->draft[0] = '\0';
        return true;
    }
    return target->old >= 0 && copy_over(target->file, target->old);
}

bool qs_target_commit(qs_target *target) {
    if (!target->is_draft)
        return close(target->file) == 0;
    const bool placed = place_draft(target);
    qs_target_abandon(target);
    return placed;
}

void qs_target_abandon(qs_target *target) {
    const int cause = errno;
    unname_draft(target);
    if (target->file >= 0)
        close(target->file);
    if (target->old >= 0)
        close(target->old);
    target->file = target->old = -1;
    errno = cause;
}
