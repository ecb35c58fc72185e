/* Tables as people, spreadsheets, NumPy, MATLAB and Julia save them. */
#include "common.h"

#define YES QSEP_CHOICE_YES
#define NO QSEP_CHOICE_NO

Test(tables, every_dialect_gives_the_same_numbers) {
    static const char *const texts[] = {"1.5 -2\n30 0.25\n",
                                        "1.5\t-2\n30\t0.25",
                                        "1.5,-2\n30,0.25\n",
                                        "1.5, -2,\n30, .25,\n",
                                        "1.5;-2\n30;0.25\n",
                                        "1,5;-2\n30;0,25\n",
                                        "1,5\t-2\n30\t0,25\n",
                                        "1,5 -2\n30 0,25\n",
                                        "\"1.5\",\"-2\"\n\"30\",'0.25'\n",
                                        "\"1,5\",-2\n30,\"0,25\"\n",
                                        "1.5 -2;\n30 0.25;\n",
                                        "\n  +1.5D+00   -2.\n\n  0.3d2   25E-2  # the last\n\n",
                                        "# a b\n1.5 -2\n// between\n30 0.25\n% end\n",
                                        "My matrix\n\nfirst,second\n1.5,-2\n30,0.25\n",
                                        "\"x (m)\";\"y, net\"\n1,5;-2\n30;0,25\n",
                                        "sep=;\n1.5;-2\n30;0.25\n",
                                        ",,,\n,1.5,-2,\n,30,0.25,\n,,,\n",
                                        ",0,1\n0,1.5,-2.0\n1,30.0,0.25\n",
                                        "\"\",\"V1\",\"V2\"\n\"a\",1.5,-2\n\"b\",30,0.25\n",
                                        "index\tx\ty\n1\t1.5\t-2\n2\t30\t0.25\n",
                                        "[[ 1.5  -2.  ]\n [30.    0.25]]\n",
                                        "array([[ 1.5 , -2.  ],\n       [30.  ,  0.25]], dtype=float32)",
                                        "[\n  [\n    1.5,\n    -2\n  ],\n  [30, 0.25],\n]\n",
                                        "[[np.float64(1.5), np.float64(-2.0)], [30, 0.25]]",
                                        "[1.5, -2]\n[30, 0.25]\n",
                                        "A = [1.5 -2; 30 0.25];\n",
                                        "A = [ % by rows\n  1.5, -2\n  30, 0.25\n]\n",
                                        "A =\n\n    1.5000   -2.0000\n   30.0000    0.2500\n\n",
                                        "2\u00d72 Matrix{Float64}:\n  1.5  -2.0\n 30.0   0.25\n",
                                        "1.5\u00a0\u22122\n\uff13\uff10 \uff10\uff0e25\n"};
    for (size_t i = 0; i < COUNT(texts); i++) {
        const good_file file = {texts[i], 2, 2, .entries = {1.5, -2, 30, 0.25}};
        assert_array(&file);
        assert_matrix(&file);
    }
}

Test(tables, complex_numbers) {
    static const char *const texts[] = {"1+2j 3\n-4j 5-1j\n",
                                        "1+2i,3\n-4i,5-i\n",
                                        " (1.0e+00+2.0e+00j)  (3+0j)\n (0+-4j) (5-1J)\n",
                                        "   1.0000 + 2.0000i   3.0000 + 0.0000i\n   0 - 4i   5 - 1i\n",
                                        "1.0 + 2.0im\t3.0 + 0.0im\n0.0 - 4.0im\t5.0 - 1.0im\n",
                                        "[[ 1.+2.j  3.+0.j]\n [-0.-4.j  5. -1.j]]",
                                        "1,0+2,0i;3\n-4*I;5-1i\n"};
    for (size_t i = 0; i < COUNT(texts); i++)
        assert_array(&(good_file){texts[i], 2, 2, .entries = {1 + 2 * I, 3, -4 * I, 5 - I}});
}

Test(tables, lists_and_options) {
    static const good_file files[] = {
        {"1,2,3", 1, 3, .entries = {1, 2, 3}},
        {"p = [1 -3 2];", 1, 3, .entries = {1, -3, 2}},
        {"[1; -3; 2]", 3, 1, .entries = {1, -3, 2}},
        {"[1,\n -3, 2]", 1, 3, .entries = {1, -3, 2}},
        {"[1.00000000e+00 2.00000000e+00 3.00000000e+00 4.00000000e+00 5.00000000e+00\n 6.00000000e+00]", 1,
         6, .entries = {1, 2, 3, 4, 5, 6}},
        {"Table 1\n4\n5\n", 2, 1, .entries = {4, 5}},
        {"1,05\n2,5\n", 2, 1, .entries = {1.05, 2.5}},
        {"re,im\n1,5\n2,5\n", 2, 2, .entries = {1, 5, 2, 5}},
        {"degree value\n0 4\n1 5\n", 2, 1, .entries = {4, 5}},
        {"1.5-100 2\n", 1, 2, .entries = {1.5e-100, 2}},
        {"1 2 3\n", 3, 1, {1, 2, 3}, {.rows = 3}},
        {"1,5\n2,5\n", 2, 1, {1.5, 2.5}, {.decimal_comma = YES}},
        {"1,5\n2,5\n", 2, 2, {1, 5, 2, 5}, {.decimal_comma = NO}},
        {"2024 results\n7\n", 1, 1, {7}, {.header = YES}},
        {"a 7\nb 8\n", 2, 1, {7, 8}, {.index_column = YES}},
        {"0 1.5\n1 2\n2 3\n", 3, 2, {0, 1.5, 1, 2, 2, 3}, {.index_column = NO}}};
    for (size_t i = 0; i < COUNT(files); i++)
        assert_array(&files[i]);
    assert_matrix(&(good_file){"1,5\n2,5\n", 2, 2, .entries = {1, 5, 2, 5}});
}

Test(tables, what_is_broken_or_ambiguous_is_refused) {
    static const bad_file files[] = {
        {"", -1, .cause = "no numbers"},
        {"# only a comment\n", -1, .cause = "no numbers"},
        {"a,b\n", 1, .cause = "no line starts with a number"},
        {"1 2\n3\n", 2, .cause = "this row has 1 entry, and the first has 2"},
        {"1.5,2,3\n4,,6\n", 2, .cause = "a cell is empty"},
        {"1.5,2,\n,5,6\n", 2, .cause = "a cell is empty"},
        {"1\t\t3\n4\t5\t\n", 2, .cause = "a cell is empty"},
        {"1.5,2\n,\n3,4\n", 2, .cause = "every cell of this row is empty"},
        {"\"\"\n1.5\n2\n", 1, .cause = "a cell is empty"},
        {",1.5,2\n", 1, .cause = "a cell is empty"},
        {"1.5\n2\n\"\"\n", 3, .cause = "a cell is empty"},
        {"re,im\n,4.5\n,2\n", 2, .cause = "the header names its column"},
        {"im,re\n1.5,4\n7,2\n", 1, .cause = "real parts first"},
        {"1\nn/a\n", 2, .cause = "cannot read 'n/a'"},
        {"#N/A\n1\n", 1, .cause = "cannot read '#N/A'"},
        {"l.5\n1\n", 1, .cause = "cannot read 'l.5'"},
        {"-i\n1\n", 1, .cause = "cannot read '-i'"},
        {"about 4.5\n1\n", 1, .cause = "set header to yes"},
        {"x 2\n3 4\n", 1, .cause = "set header to yes"},
        {"1\n(2.5)\n", 2, .cause = "cannot read '(2.5)'"},
        {"1\n50 %\n", 2, .cause = "cannot read '50'"},
        {"1/2\n", 1, .cause = "cannot read '1/2'"},
        {"1\n1\u00a0500\n", 2, .cause = "cannot read '1\\xc2\\xa0500'"},
        {"4.5\t2\n1,500.5\t3\n", 2, .cause = "cannot read '1,500.5'"},
        {"1,5\n2,5\n", 1, .cause = "set decimal-comma to yes or no"},
        {"1,234.5\n", 1, .cause = "marks between thousands"},
        {"1,234;5\n", 1, .cause = "could group thousands"},
        {"1,5;2\n3.5;4\n", 2, .cause = "points and commas are mixed"},
        {"1.5\n", 1, "has a point", .options.decimal_comma = YES},
        {"x\n1\n", 1, "cannot read 'x'", .options.header = NO},
        {"1 +2j\n", 1, .cause = "one entry or two"},
        {"0 1.5\n1 2\n2 3\n", 1, .cause = "set index-column"},
        {"0,1\n7.5,2.5\n", 1, .cause = "set header"},
        {"[1 2 ... 9]\n", 1, .cause = "left out"},
        {"   1.0e+03 *\n\n 1.5\n", 1, .cause = "a common factor"},
        {"[1, 2,\n3", 2, .cause = "from line 1 is not closed"},
        {"[[1, 2],\n[3, 4]", 2, .cause = "outer bracket is not closed"},
        {"[1,,2]", 1, .cause = "an entry is missing"},
        {"[[[1]]]", 1, .cause = "more than two dimensions"},
        {"[]", 1, .cause = "no numbers"},
        {"[1 2]'", 1, .cause = "after the closing bracket"},
        {"1\n2\n3\n4\n", 3, "the wrong length: the array is 4 x 1, and 2 rows", .options.rows = 2},
        {"0,1\n7,2.5\n3,4\n5,6\n", 3, "set header to yes", .options.rows = 2},
        {"1\n2 nan\n", 2, "not a finite number", .status = QSEP_NOT_FINITE},
        {"%%qsep 1\n", 1, .cause = "holds generators"}};
    for (size_t i = 0; i < COUNT(files); i++)
        assert_array_refused(&files[i]);
    assert_matrix_refused(&(bad_file){"1 2 3\n4 5 6\n", 2, .cause = "not square: 2 rows, 3 columns"});
    assert_matrix_refused(&(bad_file){"1 1 7\n", 1, .cause = "needs the banner"});
}

/* Each would take hours if a row or a cell looked back or ahead over the whole line. */
Test(tables, long_lines_are_read_in_one_pass) {
    enum { ROWS = 500000 };
    char *text = scratch((int64_t)4 * ROWS, 1);
    for (int64_t i = 0; i < (int64_t)3 * ROWS; i++)
        text[i] = "[7]"[i % 3];
    qsep_array *array = NULL;
    assert_ok(qsep_array_from_text(text, strlen(text), NULL, &array, &error));
    cr_assert_eq(array->rows, ROWS);
    qsep_array_free(array);
    memset(text, ';', strlen(text));
    assert_array_refused(&(bad_file){formatted("1,5\n%s2,05\n", text), 2, .cause = "cannot read"});
}
