/* info, convert and generate. */
#include "support/command.h"

#include <string.h>

static const char TRIDIAGONAL[] = "%%MatrixMarket matrix coordinate real symmetric\n"
                                  "3 3 5\n1 1 2\n2 1 -1\n2 2 2\n3 2 -1\n3 3 2\n";

Test(info, describes_a_matrix) {
    const char *text = assert_exit(0, "qsep info -", TRIDIAGONAL).out;
    assert_contains(text, "size         3 x 3\ntype         real\nhermitian    yes\n");
    assert_contains(text, "lower order  1,");
    assert_contains(text, "norm         4 (1-norm)");
    assert_contains(
        assert_exit(0, "qsep info - --json", "1 2\n3 4\n").out,
        "\"size\": 2, \"type\": \"real\", \"hermitian\": false, \"blocks\": 2, \"block_size\": 1, "
        "\"lower_order\": 1, \"upper_order\": 1,");
    assert_contains(assert_exit(0, "qsep info - --json", "1e308 1e308\n0 0\n").out,
                    "\"norm_infinity\": null");
}

Test(info, says_when_there_is_no_useful_structure) {
    assert_exit(0, "qsep generate rhs 80 --columns 80 -o full.csv; qsep generate random 80 -o low.csv", NULL);
    assert_contains(assert_exit(0, "qsep info full.csv", NULL).out, "no useful structure");
    assert_contains(assert_exit(0, "qsep info full.csv --json", NULL).out, "\"useful_structure\": false");
    assert_contains(assert_exit(0, "qsep info low.csv", NULL).out,
                    "structure    a factorization takes about");
}

Test(info, options_steer_the_compression) {
    write_file("a.mtx",
               "%%MatrixMarket matrix coordinate real general\n4 4 4\n3 1 1\n3 2 1\n4 1 1\n4 2 1.000001\n");
    assert_contains(assert_exit(0, "qsep info a.mtx --compress", NULL).out, "lower order  2 at most");
    assert_contains(assert_exit(0, "qsep info a.mtx --compress --compress-tol=1e-4", NULL).out,
                    "lower order  1");
    assert_contains(assert_exit(0, "qsep info a.mtx --compress --block-size 3", NULL).out,
                    "2 of size up to 3");
}

Test(convert, goes_through_every_format_and_back) {
    const command_result result =
        assert_exit(0,
                    "qsep convert - a.qsep.gz && qsep convert -q a.qsep.gz a.mtx.gz && "
                    "qsep convert -q a.mtx.gz - --format mtx",
                    TRIDIAGONAL);
    cr_assert_str_eq(result.out, TRIDIAGONAL);
    assert_contains(result.err, "3 x 3 real symmetric, orders 1 and 1");
    cr_assert_str_empty(assert_exit(0, "qsep convert a.mtx.gz a.csv --quiet", NULL).err);
    cr_assert_str_eq(read_file("a.csv", NULL), "2.0,-1.0,0.0\n-1.0,2.0,-1.0\n0.0,-1.0,2.0\n");
    assert_exit(0, "qsep generate random 50 --complex -o b && qsep convert b c && cmp b c", NULL);
}

Test(generate, the_laplacians_are_the_known_stencils) {
    cr_assert_str_eq(assert_exit(0, "qsep generate laplacian 3 --format mtx", NULL).out, TRIDIAGONAL);
    cr_assert_str_eq(
        assert_exit(0, "qsep generate laplacian 4 --block-size 2 --shift 1 --format csv", NULL).out,
        "5.0,-1.0,-1.0,0.0\n-1.0,5.0,0.0,-1.0\n-1.0,0.0,5.0,-1.0\n0.0,-1.0,-1.0,5.0\n");
}

Test(generate, every_kind_has_the_structure_that_it_claims) {
    static const char *const cases[][2] = {
        {"random 24", "real, orders 2 and 2"},
        {"random 24 --order 3 --complex --hermitian", "complex Hermitian, orders 3 and 3"},
        {"random 24 --block-size 2 --order 4 --hermitian", "real symmetric, orders 5 and 5"},
        {"banded 24 --order 3 --complex", "complex, orders 3 and 3"},
        {"banded 24 --hermitian --complex", "complex Hermitian, orders 2 and 2"},
        {"block-tridiagonal 24 --block-size 3", "real, orders 3 and 3"},
        {"block-tridiagonal 24 --complex --hermitian", "complex Hermitian, orders 2 and 2"},
        {"covariance 24 --kernel exponential", "real symmetric, orders 1 and 1"},
        {"covariance 24 --kernel cosine", "real symmetric, orders 2 and 2"},
        {"covariance 24 --kernel matern52 --length 2", "real symmetric, orders 3 and 3"}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        const char *line = formatted("qsep generate %s -q --format csv | qsep convert - a.qsep", cases[i][0]);
        assert_contains(assert_exit(0, line, NULL).err, formatted("24 x 24 %s;", cases[i][1]));
    }
}

Test(generate, the_seed_alone_decides) {
    const char *first = assert_exit(0, "qsep generate rhs 1e1 --columns 2 --complex --seed 7", NULL).out;
    cr_assert_str_eq(assert_exit(0, "qsep generate rhs 10 --columns 2 --complex --seed 7", NULL).out, first);
    cr_assert_str_neq(assert_exit(0, "qsep generate rhs 10 --columns 2 --complex", NULL).out, first);
    qsep_array *array = NULL;
    assert_ok(qsep_array_from_text(first, strlen(first), NULL, &array, &error));
    cr_assert(array->rows == 10 && array->columns == 2 && array->type == QSEP_COMPLEX);
    qsep_array_free(array);
}

Test(generate, sizes_zero_and_one) {
    static const char *const kinds[] = {"random", "banded", "block-tridiagonal --block-size 1", "laplacian",
                                        "covariance"};
    for (int i = 0; i < 10; i++)
        assert_contains(
            assert_exit(0, formatted("qsep generate %s %d | qsep info -", kinds[i / 2], i % 2), NULL).out,
            formatted("size         %d x", i % 2));
}

Test(convert, changes_no_digit_of_a_dense_matrix) {
    assert_exit(0, "qsep generate covariance 40 -o a.csv && qsep generate random 40 --complex -o b.csv",
                NULL);
    write_file("c.csv", "1.0000000000000001e+300,0.5,3.0\n0.0,4.9406564584124654e-324,1.25\n7.0,0.25,-2.0\n");
    assert_exit(0,
                "for m in a b c; do qsep convert $m.csv x.mtx.gz && qsep convert x.mtx.gz x.txt && "
                "qsep convert x.txt - --format csv | cmp - $m.csv || exit 1; done",
                NULL);
}

Test(info, tells_what_compression_changed_and_results_count_it) {
    write_file("a.csv", "4,0,1,1\n0,4,1,1.000001\n1,1,4,0\n1,1.000001,0,4\n");
    write_file("b.txt", "1\n2\n3\n4\n");
    assert_contains(assert_exit(0, "qsep info a.csv", NULL).out, "entries      as given");
    assert_contains(assert_exit(0, "qsep info a.csv --json", NULL).out, "\"compression_error\": 0,");
    /* The nearest block of rank one is 2.5e-7 away in each entry, and the norm is 6. */
    assert_contains(assert_exit(0, "qsep info a.csv --compress-tol 1e-4", NULL).out, "8.3e-08 of the norm");
    assert_contains(assert_exit(0, "qsep solve a.csv b.txt --compress-tol 1e-4", NULL).err,
                    "backward error 8.3e-08 (8.3e-08 row by row)");
    assert_contains(assert_exit(0, "qsep eig a.csv --compress-tol 1e-4", NULL).err, "error estimate 8.3e-08");
}
