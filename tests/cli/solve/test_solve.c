/* qsep solve, as a user runs it. */
#include "support/command.h"

static const char *const general =
    "%%MatrixMarket matrix coordinate real general\n2 2 3\n1 1 2\n1 2 1\n2 2 4\n";

Test(solve_command, prints_the_solution_and_a_summary) {
    write_file("a.mtx", general);
    command_result result = assert_exit(0, "qsep solve a.mtx -", "4 2\n8 0\n");
    cr_assert_str_eq(result.out, "1.0\t1.0\n2.0\t0.0\n");
    assert_contains(result.err, "method lu, backward error");
    result = assert_exit(0, "qsep solve a.mtx - --transpose --condition --no-refine", "2 9\n");
    cr_assert_str_eq(result.out, "1.0\n2.0\n");
    assert_contains(result.err, "rcond");
    assert_exit(0, "qsep solve a.mtx - -o x.mtx", "4\n8\n");
    assert_contains(read_file("x.mtx", NULL), "%%MatrixMarket matrix array real general");
}

Test(solve_command, mixes_real_and_complex) {
    write_file("a.mtx", general);
    write_file("z.mtx", "%%MatrixMarket matrix coordinate complex general\n1 1 1\n1 1 0 2\n");
    assert_contains(assert_exit(0, "qsep solve a.mtx -", "4+4i\n8+8i\n").out, "2.0+2.0j");
    assert_contains(assert_exit(0, "qsep solve z.mtx -", "6\n").out, "-3.0j");
    assert_contains(assert_exit(0, "qsep solve z.mtx - --adjoint", "6\n").out, "+3.0j");
}

Test(solve_command, numerical_failures_exit_with_1) {
    write_file("swap.txt", "0 1\n1 0\n");
    write_file("ones.txt", "1 1\n1 1\n");
    write_file("near.txt", "1 1\n1 1.0000000000000002\n");
    write_file("b.txt", "1\n2\n");
    assert_contains(assert_exit(0, "qsep solve swap.txt b.txt", NULL).err, "method stable");
    assert_contains(assert_exit(1, "qsep solve swap.txt b.txt --method lu", NULL).err, "block 0");
    assert_contains(assert_exit(1, "qsep solve swap.txt b.txt --method cholesky", NULL).err,
                    "not positive definite");
    assert_contains(assert_exit(1, "qsep solve ones.txt b.txt -o x.txt", NULL).err, "singular");
    cr_assert_null(read_file("x.txt", NULL));
    assert_contains(assert_exit(1, "qsep solve near.txt b.txt -o x.txt", NULL).err,
                    "singular to working precision");
    assert_contains(read_file("x.txt", NULL), "450359962737049");
}

Test(solve_command, small_rows_are_no_failure) {
    write_file("a.txt", "1 0\n0 1e-20\n");
    write_file("b.txt", "1\n2\n");
    const char *summary =
        assert_exit(0, "qsep solve a.txt b.txt -o x.txt --condition --error-bound", NULL).err;
    assert_contains(summary, "rcond 1.0e-20 (");
    assert_contains(summary, "forward error below");
    assert_contains(read_file("x.txt", NULL), "e+20");
}

Test(solve_command, bad_input_exits_with_2) {
    write_file("a.mtx", general);
    assert_contains(assert_exit(2, "qsep solve a.mtx -", "1\n2\n3\n").err, "standard input");
    assert_contains(assert_exit(2, "qsep solve a.mtx -", "1\nnan\n").err, "2");
    assert_contains(assert_exit(2, "qsep solve - -", general).err, "only one");
    assert_contains(assert_exit(2, "qsep solve a.mtx - --transpose --adjoint", "1\n2\n").err, "either");
    assert_contains(assert_exit(2, "qsep solve a.mtx - --tolerance -1", "1\n2\n").err, "tolerance");
    assert_contains(assert_exit(2, "qsep solve a.mtx - --method cholesky", "1\n2\n").err, "Hermitian");
    assert_contains(assert_exit(2, "qsep solve a.mtx - -o missing/x.txt", "1\n2\n").err, "missing/x.txt");
}
