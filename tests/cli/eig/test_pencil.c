/* qsep eig with --mass and --near, and qsep polyeig. */
#include "support/command.h"

#include <stdlib.h>

static void assert_prints(const char *line, int count, const double *expected) {
    const char *text = assert_exit(0, line, NULL).out;
    for (int i = 0; i < count; i++) {
        char *end;
        const double value = strtod(text, &end);
        cr_assert(end > text && (value == expected[i] || fabs(value - expected[i]) < 1e-12),
                  "%s: number %d is %g", line, i, value);
        text = end;
    }
    cr_assert_str_eq(text, "\n");
}

static void write_matrices(void) {
    write_file("k", "2 0\n0 12\n");
    write_file("c", "-3 0\n0 -7\n");
    write_file("m", "1 0\n0 4\n");
    write_file("i", "1 0\n0 1\n");
    write_file("massless", "1 0\n0 0\n");
    write_file("rotation", "0 -1 0\n1 0 0\n0 0 2\n");
}

Test(pencil, is_definite_or_general) {
    write_matrices();
    assert_prints("qsep eig k --mass m", 2, (double[]){2, 3});
    assert_prints("qsep eig k --mass m --interval 2.5:", 1, (double[]){3});
    assert_prints("qsep eig k --mass m --index 2 -o values --vectors -", 2, (double[]){0, 0.5});
    assert_prints("qsep eig k --mass massless", 4, (double[]){2, 0, INFINITY, 0});
    assert_contains(assert_exit(0, "qsep eig k --mass massless --json", NULL).out, "\"infinite\": 1");
    assert_contains(assert_exit(0, "qsep eig k --mass massless --plot p.svg", NULL).err, "(1 infinite)");
    assert_contains(assert_exit(1, "qsep eig k --mass c --index 1", NULL).err,
                    "c: b is not positive definite");
    assert_contains(assert_exit(1, "qsep eig massless --mass massless", NULL).err, "singular");
    assert_contains(assert_exit(2, "qsep eig k --mass rotation", NULL).err,
                    "rotation has 3 rows, but k has 2");
}

Test(pencil, finds_the_values_nearest_a_point) {
    write_matrices();
    assert_prints("qsep eig rotation --near 2i --count 1", 2, (double[]){0, 1});
    assert_prints("qsep eig rotation --near 1.5-1j --count 2", 4, (double[]){2, 0, 0, -1});
    assert_prints("qsep eig rotation --near -1,0.5", 6, (double[]){0, 1, 0, -1, 2, 0});
    assert_prints("qsep eig k --mass m --near 9 --count 1", 1, (double[]){3});
    assert_prints("qsep generate laplacian 999 | qsep eig - --near 2.0001 --count 1", 1, (double[]){2});
    const char *const bad[] = {"--near x",  "--near 1+2",         "--near nan",          "--count 0",
                               "--count 3", "--near 1 --index 1", "--near 1 --method qd"};
    for (int k = 0; k < 7; k++)
        assert_exit(2, formatted("qsep eig k %s", bad[k]), NULL);
}

Test(pencil, polyeig_takes_any_number_of_coefficients) {
    write_matrices();
    assert_prints("qsep polyeig k c i", 8, (double[]){1, 0, 2, 0, 3, 0, 4, 0});
    assert_prints("qsep polyeig k --near 3.2 c -q --count 1 i -o values --vectors -", 2, (double[]){0, 1});
    assert_contains(assert_exit(0, "qsep polyeig k c i m k --json --method aberth", NULL).out,
                    "\"method\": \"aberth\"");
    assert_contains(assert_exit(2, "qsep polyeig k", NULL).err, "missing C1");
    assert_contains(assert_exit(2, "qsep polyeig k c rotation", NULL).err, "rotation has 3 rows");
    assert_contains(assert_exit(2, "qsep polyeig k -", "1 0\n0 nan\n").err, "standard input");
}
