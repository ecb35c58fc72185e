/* Where written bytes go: into a draft that replaces a regular file when it is whole, or straight into a
 * pipe, a device or a descriptor that the process already has. The calls that can fail set errno. */
#ifndef QS_IO_TARGET_H
#define QS_IO_TARGET_H

#include <stdbool.h>

enum { QS_PATH_ROOM = 4096 };

typedef struct {
    int file;                      /* to write to */
    int old;                       /* the regular file to be replaced, or -1 */
    bool is_draft;                 /* else `file` is the target itself */
    bool may_move;                 /* the draft lies beside the target, and renaming it would lose nothing */
    char path[QS_PATH_ROOM];       /* of the target, after symbolic links */
    char draft[QS_PATH_ROOM + 64]; /* "" while the draft has no name */
} qs_target;

/* "-" is standard output. After a failure there is nothing to release. */
bool qs_target_open(qs_target *target, const char *path);

/* Each releases the target. The first puts a draft in its place. */
bool qs_target_commit(qs_target *target);
void qs_target_abandon(qs_target *target);

#endif
