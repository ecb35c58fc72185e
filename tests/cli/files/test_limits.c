/* Bad files, limits, failed writes and hostile names, as the command reports them. */
#include "support/command.h"

#include <stdio.h>
#include <string.h>

/* A cap of 1 GB, and ten seconds of CPU. The sanitizers reserve more address space than that. */
static const char *capped(const char *line) {
    const bool runs = run_command("ulimit -v 1000000; qsep --version", NULL).code == 0;
    return formatted("ulimit -t 10; %s%s", runs ? "ulimit -v 1000000; " : "", line);
}

Test(limits, a_header_that_claims_too_much_is_refused_with_the_estimate) {
    static const char *const files[] = {
        "%%MatrixMarket matrix coordinate real general\n1000000000000 1000000000000 1\n1 1 1\n",
        "%%MatrixMarket matrix array real general\n1000000000000 1000000000000\n1\n",
        "%%qsep 1\nblocks 1000000000000\ntype real\nd 1\n"};
    const char *line = capped("qsep info -");
    for (int i = 0; i < 3; i++) {
        const char *message = assert_exit(2, line, files[i]).err;
        assert_contains(message, "standard input, line 2: ");
        assert_contains(message, "MB of memory; the limit here is ");
    }
    assert_contains(assert_exit(2, capped("qsep generate random 1e12"), NULL).err, "MB of memory");
    assert_contains(assert_exit(2, capped("qsep generate rhs 1e12"), NULL).err, "MB of memory");
}

Test(limits, orders_that_would_exhaust_the_memory_are_refused_with_the_estimate) {
    enum { N = 20000 };
    const char *line = capped("qsep info - --no-reorder");
    if (!strstr(line, "ulimit -v"))
        cr_skip_test("the command does not start under a cap on its address space");
    char *text = scratch(N + 10, 16), *end = text;
    end += sprintf(end, "%%%%MatrixMarket matrix coordinate pattern general\n%d %d %d\n", N, N, N);
    for (int i = 1; i <= N; i++)
        end += sprintf(end, "%d %d\n", i, N + 1 - i);
    assert_contains(
        assert_exit(2, line, text).err,
        "orders 10000 below and 10000 above the diagonal: its generators would need about 3200 MB");
    assert_contains(assert_exit(0, capped("qsep info -"), text).out, "half-bandwidth 19999 to 1");
}

Test(limits, a_bad_file_names_itself_and_leaves_no_output) {
    write_file("a.csv", "4,1\n1,3.5\n");
    write_file("b.csv", "title\n1\n2\n3\n");
    assert_contains(assert_exit(2, "qsep solve a.csv b.csv -o x.mtx", NULL).err,
                    "b.csv, line 4: the wrong length");
    assert_contains(assert_exit(2, "qsep convert b.csv x.mtx", NULL).err,
                    "b.csv, line 3: the matrix is not square");
    cr_assert_null(read_file("x.mtx", NULL));
    assert_contains(assert_exit(0, "qsep solve a.csv -", ",0\n0,1.5\n1,2.5\n").err,
                    "skipped 1 line of title or header\nstandard input: skipped the first column");
}

/* A limit on the size of files stands in for a full disk. */
Test(limits, a_failed_write_is_an_error_and_keeps_the_old_file) {
    write_file("x.mtx", "old");
    assert_contains(assert_exit(2, "ulimit -f 8; qsep generate rhs 9000 -o x.mtx", NULL).err,
                    "cannot write x.mtx");
    cr_assert_str_eq(run_command("ls -A; cat x.mtx", NULL).out, "x.mtx\nold");
    static const char *const lines[] = {"generate rhs 9", "info -", "--help"};
    assert_exit(0, "qsep generate rhs 9000 -o full", NULL);
    for (int i = 0; i < 3; i++)
        assert_contains(assert_exit(2, formatted("ulimit -f 8; qsep %s >>full", lines[i]), "1").err,
                        "cannot write standard output");
}

Test(limits, a_pipe_is_written_in_place) {
    const char *line = "mkfifo pipe; qsep generate laplacian 1 --format csv -o pipe & cat pipe; test -p pipe";
    cr_assert_str_eq(assert_exit(0, line, NULL).out, "2.0\n");
}

Test(limits, names_are_escaped) {
    write_file("a\"\\<&\033\xc3\xa9\xff\xed\xa0\x80", "1 2\n3 4\n");
    assert_contains(assert_exit(0, "qsep info --json a*", NULL).out,
                    "{\"file\": \"a\\\"\\\\<&\\u001b\u00e9\ufffd\ufffd\ufffd\ufffd\", ");
    assert_exit(0, "qsep eig a* --plot plot.svg", NULL);
    assert_contains(read_file("plot.svg", NULL), "a&#34;\\&#60;&#38;\ufffd\u00e9\ufffd");
    write_file("b\033[2J", "x");
    assert_contains(assert_exit(2, "qsep info b*", NULL).err, "b?[2J, line 1");
}
