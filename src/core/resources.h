/* What the system lets this process have. */
#ifndef QS_CORE_RESOURCES_H
#define QS_CORE_RESOURCES_H

#include <stdbool.h>
#include <stddef.h>

/* The least of the physical memory, the limit of a container, `ulimit -v` and `ulimit -d`, in bytes. */
double qs_memory_limit(void);

/* The least memory limit of the control groups that the file `membership` lists and of their ancestors, or
 * infinity. On Linux the arguments are /proc/self/cgroup and /sys/fs/cgroup. */
double qs_control_group_limit(const char *membership, const char *mount);

/* Whether `ulimit -v` and `ulimit -d` leave room to map so many bytes more. */
bool qs_can_map(size_t bytes);

#endif
