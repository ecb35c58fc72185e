/* What the picture of qsep eig says of its values. */
#include "support/command.h"

Test(eig_plot, says_whether_the_values_are_a_selection) {
    const char *const cases[][2] = {
        {"qsep eig a.txt --plot x.svg --index 2", ">A selection: 1 of the 3 eigenvalues of a.txt<"},
        {"qsep eig a.txt --plot x.svg --interval 0:2.5", ">A selection: 2 of the 3 eigenvalues of a.txt<"},
        {"qsep polyeig a.txt a.txt a.txt --plot x.svg --near 1i --count 3",
         ">A selection: the 3 eigenvalues of "},
        {"qsep eig a.txt --plot x.svg --interval 0:9", ">Eigenvalues of a.txt<"},
        {"qsep eig a.txt --plot x.svg", ">Eigenvalues of a.txt<"}};
    write_file("a.txt", "2 1 0\n1 2 1\n0 1 2\n");
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        assert_exit(0, cases[i][0], NULL);
        assert_contains(read_file("x.svg", NULL), cases[i][1]);
    }
}
