/* What a replaced file keeps, descriptors as targets, and signals in the midst of reading and writing. */
#include "common.h"

#include <fcntl.h>
#include <signal.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <unistd.h>
#ifdef __linux__
#include <sys/xattr.h>
#endif

enum { NOBODY = 65534, ROWS = 100000 };

static qsep_status write_text(const char *text, const char *path, qsep_error *error) {
    return qsep_text_write(text, strlen(text), path, error);
}

static qsep_status write_zeros(const char *path, qsep_progress progress, qsep_error *error) {
    const qsep_write_options options = {.struct_size = sizeof options, .progress = progress};
    return qsep_array_write_d(ROWS, 1, scratch(ROWS, sizeof(double)), ROWS, path, &options, error);
}

static int cancel_halfway(double fraction, void *context) {
    (void)context;
    return fraction > 0.5;
}

Test(target, hard_links_get_the_new_content_or_keep_the_old) {
    cr_assert_eq(link(write_file("a", "old"), "b"), 0);
    assert_status(QSEP_CANCELLED, write_zeros("a", cancel_halfway, &error));
    cr_assert_str_eq(run_command("ls -A; cat a b", NULL).out, "a\nb\noldold");
    const char *const texts[] = {formatted("%040000d", 1), formatted("%020000d", 2), "short", ""};
    for (size_t i = 0; i < COUNT(texts); i++) {
        assert_ok(write_text(texts[i], "a", &error));
        cr_assert_str_eq(read_file("b", NULL), texts[i]);
    }
}

Test(target, a_replaced_file_keeps_its_owner) {
    if (chown(write_file("a", "old"), NOBODY, NOBODY) != 0)
        cr_skip_test("only root can give a file away");
    assert_ok(write_text("new", "a", &error));
    struct stat facts;
    cr_assert(stat("a", &facts) == 0 && facts.st_uid == NOBODY && facts.st_gid == NOBODY);
    cr_assert_str_eq(read_file("a", NULL), "new");
}

/* Root may write anywhere, so it acts as another user. */
static qsep_status write_as_a_user(const char *path, qsep_error *error) {
    const uid_t own = geteuid();
    if (own == 0 && seteuid(NOBODY) != 0)
        cr_skip_test("there is no other user");
    const qsep_status status = write_text("new", path, error);
    cr_assert_eq(seteuid(own), 0);
    return status;
}

Test(target, the_file_s_permission_decides_and_not_the_folder_s) {
    assert_exit(0,
                "mkdir open shut; for f in open/a open/locked shut/a; do printf old >$f; done;"
                "chmod 666 */a; chmod 444 open/locked; chmod 777 . open; chmod 555 shut",
                NULL);
    unsetenv("TMPDIR"); /* the other user may not get in */
    assert_ok(write_as_a_user("shut/a", &error));
    assert_ok(write_as_a_user("open/a", &error));
    assert_status(QSEP_IO_ERROR, write_as_a_user("open/locked", &error));
    assert_status(QSEP_IO_ERROR, write_as_a_user("shut/b", &error));
    struct stat facts;
    cr_assert(stat("open/a", &facts) == 0 && facts.st_uid == geteuid());
    cr_assert_str_eq(run_command("chmod 755 shut; ls -A open shut; cat */*", NULL).out,
                     "open:\na\nlocked\n\nshut:\na\nnewoldnew");
}

#ifdef __linux__
Test(target, a_replaced_file_keeps_its_attributes) {
    if (setxattr(write_file("a", "old"), "user.origin", "lab", 3, 0) != 0)
        cr_skip_test("this file system has no extended attributes");
    assert_ok(write_text("new", "a", &error));
    char value[8] = "";
    cr_assert_eq(getxattr("a", "user.origin", value, sizeof value), 3);
    cr_assert_str_eq(value, "lab");
}
#endif

Test(target, a_descriptor_is_written_at_its_own_position) {
    enter_temporary_folder();
    const int file = open("out", O_WRONLY | O_CREAT, 0600);
    const char *name = formatted("/dev/fd/%d", file);
    cr_assert(write(file, "1", 1) == 1 && symlink(name, "link") == 0);
    assert_ok(write_text("2", name, &error));
    assert_ok(write_text("3", "link", &error));
#ifdef __linux__
    name = formatted("/proc/%d/fd/%d", (int)getpid(), file);
#endif
    assert_ok(write_text("4", name, &error));
    cr_assert(write(file, "5", 1) == 1 && close(file) == 0);
    cr_assert_str_eq(read_file("out", NULL), "12345");
    assert_status(QSEP_IO_ERROR, write_text("6", name, &error));
}

static int die_halfway(double fraction, void *context) {
    return cancel_halfway(fraction, context) && raise(SIGKILL);
}

Test(target, a_killed_process_leaves_the_old_file_and_no_draft) {
    write_file("a", "old");
    const pid_t child = fork();
    if (child == 0)
        _exit(write_zeros("a", die_halfway, NULL));
    int status = 0;
    cr_assert(waitpid(child, &status, 0) == child && WIFSIGNALED(status));
    cr_assert_str_eq(read_file("a", NULL), "old");
    /* Other file systems may have no files without a name. */
    if (run_command("stat -f -c %T . | grep -E 'ext2|xfs|btrfs|tmpfs'", NULL).code == 0)
        cr_assert_str_eq(run_command("ls -A", NULL).out, "a\n");
}

static int ends[2];
static volatile sig_atomic_t ticks;

static void ignore(int number) {
    (void)number;
}

static void feed_the_pipe(int number) {
    (void)number;
    if (++ticks <= 3 && (write(ends[1], "1.5\n", 4) != 4 || ticks == 3))
        close(ends[1]);
}

Test(target, only_sigint_ends_a_wait_for_input, .timeout = 60) {
    qsep_array *array = NULL;
    cr_assert_eq(pipe(ends), 0);
    cr_assert_eq(dup2(ends[0], STDIN_FILENO), STDIN_FILENO);
    sigaction(SIGINT, &(struct sigaction){.sa_handler = ignore}, NULL);
    const pid_t parent = getpid(), user = fork();
    while (user == 0 && usleep(10000) == 0 && kill(parent, SIGINT) == 0)
        continue;
    if (user == 0)
        _exit(0);
    const qsep_status status = qsep_array_read("-", NULL, &array, NULL);
    cr_assert(user > 0 && kill(user, SIGKILL) == 0);
    while (waitpid(user, NULL, 0) < 0)
        continue;
    cr_assert_eq(status, QSEP_CANCELLED);

    sigaction(SIGALRM, &(struct sigaction){.sa_handler = feed_the_pipe}, NULL);
    setitimer(ITIMER_REAL, &(struct itimerval){{0, 10000}, {0, 10000}}, NULL);
    const qsep_status second = qsep_array_read("-", NULL, &array, NULL);
    setitimer(ITIMER_REAL, &(struct itimerval){{0, 0}, {0, 0}}, NULL);
    cr_assert(second == QSEP_OK && array->rows == 3);
    qsep_array_free(array);
}

/* Each report but those of a wait tells of more than the one before. */
static int cancel_when_stuck(double fraction, void *context) {
    static double last = -1;
    (void)context;
    const bool stuck = fraction > 0 && fraction == last;
    last = fraction;
    return stuck;
}

Test(target, a_write_to_a_full_pipe_can_be_cancelled, .timeout = 60) {
    cr_assert(pipe(ends) == 0 && fcntl(ends[1], F_SETFL, O_NONBLOCK) == 0);
    assert_status(QSEP_CANCELLED, write_zeros(formatted("/dev/fd/%d", ends[1]), cancel_when_stuck, &error));
}
