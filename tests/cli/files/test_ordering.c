/* Sparse files whose numbering hides a band, or that have none. */
#include "support/command.h"

#include <stdio.h>
#include <string.h>

/* N is prime, so that multiples of STEP number a path. */
enum { N = 101, STEP = 37 };

/* The matrix with `diagonal` on its diagonal and -1 between neighbours on the path. */
static void write_path(int diagonal) {
    char *text = scratch(2 * N + 10, 16), *end = text;
    end += sprintf(end, "%%%%MatrixMarket matrix coordinate real general\n%d %d %d\n", N, N, 3 * N - 2);
    for (int k = 0; k < N; k++) {
        const int i = k * STEP % N + 1, j = (k + 1) * STEP % N + 1;
        end += sprintf(end, "%d %d %d\n", i, i, diagonal);
        if (k + 1 < N)
            end += sprintf(end, "%d %d -1\n%d %d -1\n", i, j, j, i);
    }
    write_file("a.mtx", text);
}

/* Asserts that two lines of sh print the same array, to rounding. */
static void assert_same_output(const char *line, const char *other) {
    qsep_array *arrays[2];
    for (int i = 0; i < 2; i++) {
        const char *text = assert_exit(0, i ? other : line, NULL).out;
        assert_ok(qsep_array_from_text(text, strlen(text), NULL, arrays + i, &error));
    }
    const int64_t count = arrays[0]->rows * arrays[0]->columns;
    cr_assert(count > 0 && count == arrays[1]->rows * arrays[1]->columns);
    assert_at_most(relative_difference(count, arrays[0]->z ? arrays[0]->z : as_complex(count, arrays[0]->d),
                                       arrays[1]->z ? arrays[1]->z : as_complex(count, arrays[1]->d)),
                   1e-11);
    qsep_array_free(arrays[0]);
    qsep_array_free(arrays[1]);
}

Test(ordering, info_reports_it) {
    write_path(3);
    const char *text = assert_exit(0, "qsep info a.mtx", NULL).out;
    assert_contains(text, "ordering     reordered by reverse Cuthill-McKee, from half-bandwidth 64 to 1\n");
    assert_contains(text, "lower order  1,");
    assert_contains(assert_exit(0, "qsep info a.mtx --json", NULL).out,
                    "\"given_bandwidth\": 64, \"bandwidth\": 1, \"border\": 0}");
    assert_contains(assert_exit(0, "qsep info a.mtx --json --no-reorder", NULL).out, "\"ordering\": null");
}

Test(ordering, results_keep_the_numbering_of_the_file) {
    write_path(3);
    assert_exit(
        0, "qsep generate rhs 101 --columns 3 -o b.mtx; qsep generate rhs 101 --complex --columns 2 -o c.mtx",
        NULL);
    assert_contains(assert_exit(0, "qsep solve a.mtx b.mtx", NULL).err, "reordered by");
    assert_same_output("qsep solve a.mtx b.mtx", "qsep solve a.mtx b.mtx --no-reorder");
    assert_same_output("qsep solve a.mtx c.mtx", "qsep solve a.mtx c.mtx --no-reorder");
    assert_same_output("qsep eig a.mtx --index 1 -o v.txt --vectors -",
                       "qsep eig a.mtx --index 1 -o v.txt --vectors - --no-reorder");
    assert_contains(assert_exit(0, "qsep convert a.mtx - --format mtx", NULL).out, "\n38 1 -1\n");
}

Test(ordering, a_failed_pivot_is_traced_to_its_row) {
    write_path(1);
    const char *message =
        assert_exit(1, "qsep generate rhs 101 | qsep solve a.mtx - --method cholesky", NULL).err;
    /* The second pivot from either end of the path is zero. */
    cr_assert(strstr(message, "is row 38 of the file") || strstr(message, "is row 28 of the file"), "%s",
              message);
}

Test(ordering, a_scattered_matrix_is_treated_as_dense) {
    enum { SIZE = 200, ENTRIES = 1500 };
    char *text = scratch(ENTRIES + SIZE + 10, 16), *end = text;
    end += sprintf(end, "%%%%MatrixMarket matrix coordinate real symmetric\n%d %d %d\n", SIZE, SIZE,
                   ENTRIES + SIZE);
    for (int e = 0; e < ENTRIES + SIZE; e++) {
        const int i = e % SIZE + 1;
        end += sprintf(end, "%d %d %d\n", i, e < SIZE ? i : (int)random_between(1, i), e < SIZE ? 50 : 1);
    }
    write_file("a.mtx", text);
    assert_contains(assert_exit(0, "qsep generate rhs 200 -o b.mtx; qsep solve a.mtx b.mtx", NULL).err,
                    "no useful structure, and is treated as dense");
    assert_same_output("qsep solve a.mtx b.mtx", "qsep solve a.mtx b.mtx --no-reorder");
    assert_contains(assert_exit(0, "qsep eig a.mtx --index :20", NULL).err, "20 eigenvalues by dense");
    assert_same_output("qsep eig a.mtx --index 3", "qsep eig a.mtx --index 3 --method dense");
}
