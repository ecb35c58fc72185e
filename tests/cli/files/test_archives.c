/* .npz and MAT-files. Those in saved/ were written by the programs in their names. They hold
 *
 *     A = [4 1 0; 2 4 1; 0 2 4], Z = sparse((1 + 2i) A), b = [6; 13; 16], p = -2:2:2, n = 3, title = 'test',
 *     c = {A, 'a'}, Problem.A = sparse(A), Problem.aux.b = b, mask = sparse(A > 1)
 *
 * or what their format can of these; those of SciPy hold Z. */
#include "support/command.h"

#include <string.h>

static const char REAL[] = "4.0,1.0,0.0\n2.0,4.0,1.0\n0.0,2.0,4.0\n";
static const char COMPLEX[] =
    "4.0+8.0j,1.0+2.0j,0.0+0.0j\n2.0+4.0j,4.0+8.0j,1.0+2.0j\n0.0+0.0j,2.0+4.0j,4.0+8.0j\n";

static void copy_files(void) {
    assert_exit(0, "cp '" TEST_SOURCE_DIR "'/cli/files/saved/* .", NULL);
    if (strstr(run_command("qsep info numpy.npz; qsep info octave-v7.mat", NULL).err, "if it was built"))
        cr_skip_test("the command was built without libzip or matio");
}

static void assert_holds(const char *operand, const char *entries) {
    cr_assert_str_eq(assert_exit(0, formatted("qsep convert %s - --format csv", operand), NULL).out, entries,
                     "%s", operand);
}

static void assert_refused(const char *line, const char *cause) {
    assert_contains(assert_exit(2, line, NULL).err, cause);
}

Test(archives, every_version_and_sparse_format) {
    copy_files();
    static const char *const mats[] = {"octave-v4.mat", "octave-v6.mat", "octave-v7.mat", "octave-text.mat",
                                       "matio-v7.3.mat.gz"};
    static const char *const formats[] = {"csr", "csc", "coo", "dia", "bsr"};
    for (int i = 0; i < 5; i++) {
        assert_holds(formatted("%s:A", mats[i]), REAL);
        assert_holds(formatted("%s:Z", mats[i]), COMPLEX);
        if (i > 0)
            assert_holds(formatted("%s:Problem.A", mats[i]), REAL);
        assert_holds(formatted("scipy-%s.npz", formats[i]), COMPLEX);
    }
    assert_holds("--compress scipy-csr.npz", COMPLEX);
}

Test(archives, every_subcommand_takes_a_name) {
    copy_files();
    assert_exit(0, "qsep solve octave-v7.mat:Problem.A numpy.npz:b -o x.npy", NULL);
    cr_assert_str_eq(assert_exit(0, "qsep roots x.npy", NULL).out,
                     assert_exit(0, "qsep roots -", "1 2 3").out);
    cr_assert_str_eq(assert_exit(0, "qsep eig octave-v6.mat:A", NULL).out,
                     assert_exit(0, "qsep eig -", REAL).out);
    cr_assert_str_eq(assert_exit(0, "qsep roots octave-v7.mat:p", NULL).out,
                     assert_exit(0, "qsep roots -", "-2 0 2").out);
    assert_contains(assert_exit(0, "qsep info numpy.npz", NULL).err, "numpy.npz: read the variable A");
    assert_contains(assert_exit(0, "cat octave-v7.mat | TMPDIR=. qsep info -:Z", NULL).out, "complex");
    cr_assert_str_eq(run_command("ls | grep qsep-", NULL).out, "");
    write_file("numpy.npz:A", "7\n");
    assert_holds("numpy.npz:A", "7.0\n");
}

Test(archives, what_cannot_be_read_is_named) {
    copy_files();
    assert_refused("qsep info octave-v7.mat",
                   "several variables fit: A (3 x 3), Problem.A (3 x 3), Z (3 x 3)");
    assert_refused("qsep info octave-v7.mat:B", "no variable 'B'; the file holds A (3 x 3)");
    assert_refused("qsep info octave-v7.mat:b", "octave-v7.mat:b: the matrix is not square");
    assert_refused("qsep info octave-v7.mat:title", "title is text");
    assert_refused("qsep info octave-v7.mat:mask", "save it as double");
    assert_refused("qsep info numpy.npz:c", "c is a pickle");
    assert_refused("qsep info absent.mat:A", "cannot open absent.mat:A");
    assert_refused("qsep solve -:A -:b", "only one of A and B");
}

static const char *flipped(const char *name, size_t place, int bit) {
    size_t size;
    char *bytes = read_file(name, &size);
    bytes[place] = (char)(bytes[place] ^ 1 << bit);
    return write_bytes("damaged", bytes, size);
}

Test(archives, damage_is_noticed) {
    copy_files();
    static const char *const names[] = {"octave-v4.mat", "octave-v6.mat", "octave-v7.mat", "numpy.npz"};
    for (int i = 0; i < 4; i++) {
        size_t size;
        const char *bytes = read_file(names[i], &size);
        write_bytes("short", bytes, size - 5);
        assert_refused("qsep info short:A", "truncated");
    }
    size_t size;
    read_file("octave-v7.mat", &size);
    assert_refused(formatted("qsep info %s:A", flipped("octave-v7.mat", size - 1, 0)),
                   "incorrect data check");
    assert_refused(formatted("qsep info %s:A", flipped("octave-v6.mat", 160, 0)), "does not match its sizes");
    assert_refused(formatted("qsep info %s:A", flipped("numpy.npz", 120, 0)), "damaged: ");
}

Test(archives, a_warning_outlives_quiet) {
    assert_contains(assert_exit(0, "qsep roots -q -", "c\n2\n\n-3\n1\n").err,
                    "qsep: warning: standard input: line 3 is blank");
    cr_assert_str_eq(assert_exit(0, "qsep roots -q -", "c\n2\n-3\n1\n").err, "");
}

Test(archives, an_output_with_the_name_of_one_gets_a_warning) {
    assert_contains(assert_exit(0, "qsep convert -q - a.npz", "1\n").err, "a.npz will hold text");
    assert_contains(assert_exit(0, "qsep solve -q a.npz - -o x.mat", "1\n").err, "x.mat will hold text");
}

Test(archives, a_recurrence_may_have_an_index) {
    write_file("plain.csv", "1,0,0\n2,0,1\n");
    write_file("indexed.csv", ",a,b,c\n0,1,0,0\n1,2,0,1\n");
    cr_assert_str_eq(assert_exit(0, "qsep roots - --basis recurrence --recurrence indexed.csv", "1 2 3").out,
                     assert_exit(0, "qsep roots - --basis recurrence --recurrence plain.csv", "1 2 3").out);
}
