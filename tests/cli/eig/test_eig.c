/* qsep eig, as a user runs it. */
#include "support/command.h"

#include <stdlib.h>
#include <string.h>

static const char ROTATION[] = "0 -1 0\n1 0 0\n0 0 2\n";

/* Asserts that the text is these numbers and nothing else. */
static void assert_numbers(const char *text, int count, const double *expected) {
    for (int i = 0; i < count; i++) {
        char *end;
        assert_at_most(fabs(strtod(text, &end) - expected[i]), 1e-13);
        cr_assert(end > text, "too few numbers");
        text = end;
    }
    cr_assert_str_eq(text, count ? "\n" : "");
}

static double laplacian_value(int index, int n) {
    return 2 - 2 * cos(M_PI * index / (n + 1));
}

Test(eig, every_method_prints_sorted_values) {
    const char *const methods[] = {"qd", "aberth", "dense", "bisection"};
    for (int k = 0; k < 4; k++) {
        const char *line = formatted("qsep eig - --method %s", methods[k]);
        const command_result symmetric = assert_exit(0, line, "2 1\n1 2\n");
        assert_numbers(symmetric.out, 2, (double[]){1, 3});
        assert_contains(symmetric.err, formatted("2 eigenvalues by %s", methods[k]));
        if (k < 3)
            assert_numbers(assert_exit(0, line, ROTATION).out, 6, (double[]){0, -1, 0, 1, 2, 0});
        else
            assert_contains(assert_exit(2, line, ROTATION).err, "not Hermitian");
    }
}

Test(eig, warns_of_sensitive_values) {
    const char *const command = "qsep eig - --method aberth";
    cr_assert_null(strstr(assert_exit(0, command, ROTATION).err, "warning"));
    const char *jordan = assert_exit(0, command, "1 1 0\n0 2 1\n1 -1 3\n").err; /* one block, of size 3 */
    assert_contains(jordan, "may move 3 of the values by more than 1e-08 |A|; --errors");
    const char *nilpotent = "-1 1 0 0 0\n0 0 1 0 0\n0 0 0 1 0\n0 0 0 0 1\n1 -1 1 -1 1\n";
    assert_contains(assert_exit(0, "qsep eig - --method dense", nilpotent).err, "no correct digit");
}

Test(eig, says_when_a_hermitian_value_has_no_correct_digit) {
    assert_contains(assert_exit(0, "qsep eig -", "1 -1 0\n-1 2 -1\n0 -1 1\n").err,
                    "1 of the values is smaller than its error bound, and has no correct digit");
    const command_result graded = assert_exit(0, "qsep eig -", "1e30 -1 0\n-1 2 -1\n0 -1 2\n");
    cr_assert_null(strstr(graded.err, "warning"));
    assert_at_most(fabs(strtod(graded.out, NULL) - 1), 1e-14);
}

Test(eig, divide_and_conquer_by_name) {
    assert_exit(0, "qsep generate laplacian 200 -o a.qsep", NULL);
    const command_result result =
        assert_exit(0, "qsep eig a.qsep --method divide --index 2:3 --vectors v.txt", NULL);
    assert_numbers(result.out, 2, (double[]){laplacian_value(2, 200), laplacian_value(3, 200)});
    assert_contains(result.err, "2 eigenvalues by divide");
    assert_at_most(strtod(strstr(result.err, "largest residual") + 16, NULL), 1e-14);
    assert_contains(assert_exit(2, "qsep eig - --method divide", ROTATION).err, "not Hermitian");
}

Test(eig, warns_of_a_structured_method_at_high_orders) {
    assert_exit(0, "qsep generate banded 16 --order 12 -o a.qsep", NULL);
    assert_contains(assert_exit(0, "qsep eig a.qsep --method aberth", NULL).err, "slow at these orders");
    cr_assert_null(strstr(assert_exit(0, "qsep eig a.qsep", NULL).err, "slow"));
}

Test(eig, selects_by_index_and_interval) {
    assert_exit(0, "qsep generate laplacian 50 -o a.qsep", NULL);
    const double values[] = {laplacian_value(1, 50), laplacian_value(2, 50), laplacian_value(3, 50),
                             laplacian_value(50, 50)};
    for (int k = 0; k < 2; k++) {
        const char *eig = k ? "qsep eig a.qsep --method qd" : "qsep eig a.qsep";
        assert_numbers(assert_exit(0, formatted("%s --index 2:3", eig), NULL).out, 2, values + 1);
        assert_numbers(assert_exit(0, formatted("%s --index :3", eig), NULL).out, 3, values);
        assert_numbers(assert_exit(0, formatted("%s --index 50:", eig), NULL).out, 1, values + 3);
        assert_numbers(assert_exit(0, formatted("%s --index 2", eig), NULL).out, 1, values + 1);
        assert_numbers(assert_exit(0, formatted("%s --interval 0.01:0.05", eig), NULL).out, 2, values + 1);
        assert_numbers(assert_exit(0, formatted("%s --interval -1:0.01", eig), NULL).out, 1, values);
        assert_numbers(assert_exit(0, formatted("%s --interval 5:", eig), NULL).out, 0, values);
        assert_contains(assert_exit(0, formatted("%s --interval 0.01:0.05 --json", eig), NULL).out,
                        "\"first_index\": 2,");
    }
    assert_numbers(assert_exit(0, "qsep eig - --interval :1", ROTATION).out, 4, (double[]){0, -1, 0, 1});
}

/* All of them would take hours. */
Test(eig, a_hermitian_selection_costs_only_its_values) {
    const command_result result =
        assert_exit(0, "qsep generate laplacian 200000 | qsep eig - --index 777", NULL);
    assert_numbers(result.out, 1, (double[]){laplacian_value(777, 200000)});
}

Test(eig, refuses_bad_usage) {
    const char *const options[] = {"--index 0",
                                   "--index 3:2",
                                   "--index 1.5",
                                   "--index 4",
                                   "--index 2:9",
                                   "--index x",
                                   "--index 1:2:3",
                                   "--index nan",
                                   "--index=-inf",
                                   "--interval 1",
                                   "--interval 2:1",
                                   "--interval a:b",
                                   "--interval nan:",
                                   "--index 1 --interval 0:1",
                                   "--method lu",
                                   "--threads 1e12",
                                   "--method dense --no-refine"};
    for (size_t i = 0; i < sizeof options / sizeof *options; i++) {
        const command_result result = assert_exit(2, formatted("qsep eig - %s", options[i]), ROTATION);
        cr_assert(!*result.out && *result.err, "%s", options[i]);
    }
    assert_exit(2, "qsep eig -", "1 2 3\n4 5 6\n");
    assert_exit(2, "qsep eig missing.mtx", NULL);
    assert_exit(2, "qsep eig - --plot no/such/folder.svg", ROTATION);
    assert_contains(assert_exit(2, "qsep eig - --json --vectors -", ROTATION).err, "standard output");
}

Test(eig, json_has_values_errors_and_flags) {
    write_file("a\"b.txt", "3 1\n0 -1\n");
    const char *out = assert_exit(0, "qsep eig 'a\"b.txt' --json --method aberth", NULL).out;
    assert_contains(out, "{\"file\": \"a\\\"b.txt\", \"method\": \"aberth\"");
    assert_contains(out, "\"values\": [[-1, 0], [3, 0]]");
    assert_contains(out, "\"converged\": [true, true]}\n");
    const double error = strtod(strstr(out, "\"errors\": [") + 11, NULL);
    cr_assert(error > 0 && error < 1e-12);
}

Test(eig, unrefined_values_are_printed_marked_and_fail) {
    assert_exit(0, "qsep generate random 200 -o a.qsep", NULL);
    const command_result result =
        assert_exit(1, "qsep eig a.qsep --no-refine --errors -o x.mtx --plot x.svg", NULL);
    assert_contains(result.out, " # not converged\n");
    assert_contains(result.err, "qd delivered 200 values");
    assert_contains(read_file("x.svg", NULL), "not converged (");
    cr_assert_null(read_file("x.mtx", NULL));
    assert_exit(0, "qsep eig a.qsep --method qd", NULL);
}

Test(eig, an_overflowing_value_is_a_numerical_failure) {
    const command_result result = assert_exit(1, "qsep eig -", "1.5e308 1e308\n1.2e308 1.5e308\n");
    cr_assert_str_empty(result.out);
    assert_contains(result.err, "beyond the range");
}

Test(eig, writes_values_and_vectors) {
    const command_result result =
        assert_exit(0, "qsep eig - --index 2 -o x.txt --vectors v.txt", "2 1\n1 2\n");
    cr_assert_str_empty(result.out);
    assert_contains(result.err, "largest residual");
    assert_numbers(read_file("x.txt", NULL), 1, (double[]){3});
    assert_numbers(read_file("v.txt", NULL), 2, (double[]){M_SQRT1_2, M_SQRT1_2});

    assert_exit(0, "qsep eig - --index 2 -o x.mtx --vectors v.mtx", "0 -4\n1 0\n");
    const char *values = read_file("x.mtx", NULL), *vectors = read_file("v.mtx", NULL);
    assert_contains(vectors, "array complex");
    assert_numbers(strstr(values, "\n1 1\n"), 4, (double[]){1, 1, 0, 2});
    assert_numbers(strstr(vectors, "\n2 1\n"), 6, (double[]){2, 1, 2 / sqrt(5), 0, 0, -1 / sqrt(5)});
}

static int occurrences(const char *text, const char *part) {
    int count = 0;
    for (; (text = strstr(text, part)); text++)
        count++;
    return count;
}

Test(eig, plots_each_value_at_any_scale) {
    const struct {
        const char *matrix, *label;
        int points;
    } cases[] = {{ROTATION, "real part<", 3},
                 {"5\n", "real part<", 1},
                 {"0 0\n0 0\n", "real part<", 1},
                 {"1.7e308 0\n0 -1.7e308\n", "real part / 1e308", 2},
                 {"0 3e-320\n-3e-320 0\n", "real part / 1e-320", 2}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        write_file("<a&b>", cases[i].matrix);
        assert_exit(0, "qsep eig '<a&b>' --plot x.svg", NULL);
        const char *svg = read_file("x.svg", NULL);
        assert_contains(svg, "Eigenvalues of &#60;a&#38;b&#62;<");
        assert_contains(svg, cases[i].label);
        cr_assert_eq(occurrences(svg, "<circle"), cases[i].points);
        cr_assert(!strstr(svg, "nan") && !strstr(svg, "inf"), "%s", cases[i].matrix);
    }
}

/* The signal comes before or after the command begins to catch it; either way it must end it. */
Test(eig, ctrl_c_ends_a_long_run_without_output) {
    assert_exit(0, "qsep generate random 100000 -o a.qsep", NULL);
    const command_result result =
        assert_exit(130, "timeout --preserve-status -s INT 0.5 qsep eig a.qsep -o x.mtx", NULL);
    cr_assert_str_empty(result.out);
    cr_assert_null(read_file("x.mtx", NULL));
}
