/* The command as a process: redirections, signals, threads and a cap on its address space. */
#include "support/command.h"

#include <string.h>

Test(process, an_output_named_dev_stdout_keeps_its_place) {
    const char *line =
        "(echo before; qsep generate laplacian 1 -q --format csv -o /dev/stdout; echo after) >out;"
        "(echo before >&2; qsep generate laplacian 1 -q --format csv -o /dev/stderr; echo after >&2) 2>>out;"
        "cat out";
    cr_assert_str_eq(assert_exit(0, line, NULL).out, "before\n2.0\nafter\nbefore\n2.0\nafter\n");
}

#ifdef __linux__
Test(process, a_signal_during_a_write_ends_it_and_leaves_the_old_file) {
    write_file("x.gz", "old");
    const char *line = "qsep generate rhs 3e6 -o x.gz & job=$!;"
                       "until ls -l /proc/$job/fd | grep -q x.gz; do kill -0 $job || exit; done;"
                       "kill $job; wait $job";
    assert_exit(128 + 15, line, NULL);
    cr_assert_str_eq(run_command("ls -A; cat x.gz", NULL).out, "x.gz\nold");
}
#endif

Test(process, a_number_of_threads_gives_the_same_bits_whatever_the_blas_has) {
    assert_exit(0, "qsep generate random 200 -o a.qsep", NULL);
    const char *line = "OPENBLAS_NUM_THREADS=%d qsep eig a.qsep --method dense --threads %d";
    const char *alone = assert_exit(0, formatted(line, 1, 1), NULL).out;
    for (int threads = 1; threads <= 2; threads++)
        cr_assert(strcmp(assert_exit(0, formatted(line, 2, threads), NULL).out, alone) == 0);
}

/* The sanitizers reserve more address space than this. */
Test(process, a_cap_on_memory_gives_an_answer_or_a_message, .disabled = TOO_LONG_FOR_SANITIZERS) {
    assert_exit(0, "qsep generate random 100 -o a.qsep", NULL);
    const char *line =
        "ulimit -t 20; ulimit %s; OPENBLAS_NUM_THREADS=8 OMP_NUM_THREADS=8 qsep eig a.qsep --method %s";
    static const char *const methods[] = {"dense", "aberth"};
    for (int i = 0; i < 2; i++) {
        assert_exit(0, formatted(line, "-v 300000", methods[i]), NULL);
        assert_exit(0, formatted(line, "-d 200000", methods[i]), NULL);
    }
    const command_result tight = run_command(formatted(line, "-d 60000", "dense"), NULL);
    cr_assert(tight.code == 0 || (tight.code == 2 && strstr(tight.err, "out of memory")), "%s", tight.err);
}
