/* Octave's text format, and the choice of a variable. */
#include "common.h"

#define NAMED(name, type) "# name: " name "\n# type: " type "\n"
#define SIZE(rows, columns) "# rows: " #rows "\n# columns: " #columns "\n"
#define SIGNED "# Created by Octave\n"
#define A NAMED("A", "matrix") SIZE(2, 2) " 1 2\n 0 4\n\n\n"
#define B NAMED("b", "matrix") SIZE(1, 2) " 5 6\n\n\n"
#define SPARSE NAMED("S", "sparse matrix") "# nnz: 3\n" SIZE(2, 2) "1 1 1\n1 2 2\n2 2 4\n"
#define STRUCTURE(name, length) NAMED(name, "scalar struct") "# ndims: 2\n 1 1\n# length: " #length "\n"

Test(octave, every_storage) {
    static const good_file files[] = {
        {A, 2, 2, .entries = {1, 2, 0, 4}},
        {SPARSE, 2, 2, .entries = {1, 2, 0, 4}},
        {NAMED("I", "global int8 matrix") "# ndims: 2\n 2 2\n 1\n 0\n 2\n 4\n", 2, 2,
         .entries = {1, 2, 0, 4}},
        {NAMED("Z", "float complex matrix") SIZE(2, 2) " (1,2) 0\n (0,-1) (4,0)\n", 2, 2,
         .entries = {1 + 2 * I, 0, -I, 4}},
        {NAMED("D", "complex diagonal matrix") SIZE(2, 2) "(0,1)\n(2,0)\n", 2, 2, .entries = {I, 0, 0, 2}},
        {NAMED("x", "scalar") "7\n", 1, 1, .entries = {7}}};
    for (size_t i = 0; i < COUNT(files); i++) {
        assert_array(&files[i]);
        assert_matrix(&files[i]);
    }
    assert_array(&(good_file){SIGNED NAMED("r", "double_range") "# base, limit, increment\n0 0.3 0.1\n", 1, 4,
                              .entries = {0, 0.1, 0.2, 0.3}});
    assert_array(&(good_file){"# name: trial\n# type: noisy\n1 2\n", 1, 2, .entries = {1, 2}});
}

Test(octave, a_variable_is_named_or_is_the_only_one_that_fits) {
    const char *text = SIGNED NAMED("n", "scalar") "2\n" NAMED("c", "cell") SIZE(1, 1) A STRUCTURE("P", 2)
        STRUCTURE("aux", 1) B SPARSE NAMED("s", "string") "# elements: 1\n# length: 2\nhi\n";
    qsep_read_report report = QSEP_INIT(qsep_read_report);
    assert_matrix(&(good_file){text, 2, 2, {1, 2, 0, 4}, {.report = &report}});
    cr_assert_str_eq(report.notes, "read the variable P.S, the only one that fits\n");
    assert_array(&(good_file){text, 2, 1, {5, 6}, {.rows = 2, .variable = "P.aux.b"}});
    assert_array_refused(
        &(bad_file){text, -1, "several variables fit: P.aux.b (1 x 2), P.S (2 x 2)", .options.rows = 2});
    assert_array_refused(&(bad_file){text, -1, "no variable is an array of 3 rows", .options.rows = 3});
    assert_array_refused(&(bad_file){text, -1, "c is a cell array", .options.variable = "c"});
    assert_array_refused(&(bad_file){text, -1,
                                     "no variable 'A'; the file holds n (1 x 1), c (a cell array), P.aux.b",
                                     .options.variable = "A"});
    assert_array_refused(&(bad_file){"1\n", -1, "has no names", .options.variable = "A"});
}

Test(octave, damage_is_refused_with_the_variable_and_the_line) {
    static const struct {
        const char *text, *message;
    } files[] = {{NAMED("A", "matrix") SIZE(2, 2) " 1 2\n 3\n" B, "text:A, line 7: too few entries"},
                 {NAMED("A", "matrix") SIZE(1, 1) " 1 2\n", "text:A, line 5: too many entries"},
                 {NAMED("A", "matrix") SIZE(1, 1) " NaN\n", "text:A, line 5: 'NaN' is not a finite number"},
                 {NAMED("A", "matrix") SIZE(999999999, 999999999), "MB of memory"},
                 {NAMED("A", "sparse matrix") "# nnz: 1\n" SIZE(2, 2) "3 1 1\n",
                  "line 6: the index 3 is out of range"}};
    for (size_t i = 0; i < COUNT(files); i++) {
        qsep_array *array;
        qsep_error error;
        const qsep_read_options options = {sizeof options, .variable = "A"};
        cr_assert_neq(qsep_array_from_text(files[i].text, strlen(files[i].text), &options, &array, &error),
                      QSEP_OK);
        assert_contains(error.message, files[i].message);
    }
}

static qsep_status read_sparse(void *context) {
    (void)context;
    qsep_array *array;
    const qsep_status status = qsep_array_from_text(SPARSE, strlen(SPARSE), NULL, &array, NULL);
    qsep_array_free(array);
    return status;
}

Test(octave, each_failed_allocation_is_survived) {
    fail_each_allocation(read_sparse, NULL);
}
