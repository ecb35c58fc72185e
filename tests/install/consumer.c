/* A user's program, in both C and C++. Its calls need all of the library's dependencies. */
#include <qsep/qsep.h>

#include <errno.h>
#include <stdio.h>
#include <string.h>

static int is_near(double x, double exact) {
    return x - exact < 1e-13 && exact - x < 1e-13;
}

int main(void) {
    const char *text = "%%MatrixMarket matrix coordinate real general\n2 2 4\n1 1 4\n1 2 1\n2 1 2\n2 2 3\n";
    const double b[2] = {6, 8};
    double x[2], parts[4];
    qsep_complex values[2];
    qsep_solve_report report = QSEP_INIT(qsep_solve_report);
    qsep_matrix *matrix = NULL;
    qsep_error error;
    const int failed = qsep_matrix_from_text(text, strlen(text), NULL, &matrix, &error) ||
                       qsep_solve_d(matrix, QSEP_NO_TRANSPOSE, 1, b, 2, NULL, x, 2, &report, &error) ||
                       qsep_eigenvalues(matrix, NULL, values, NULL, NULL, NULL, &error);
    qsep_matrix_free(matrix);
    if (failed) {
        fprintf(stderr, "%s\n", error.message);
        return 1;
    }
    if (qsep_matrix_read("absent.mtx", NULL, &matrix, &error) != QSEP_IO_ERROR ||
        !strstr(error.message, strerror(ENOENT))) {
        fprintf(stderr, "the cause is missing from '%s'\n", error.message);
        return 1;
    }
    memcpy(parts, values, sizeof parts);
    printf("qsep %s: x = (%g, %g), eigenvalues %g and %g\n", qsep_version(), x[0], x[1], parts[0], parts[2]);
    return !(strcmp(qsep_version(), QSEP_VERSION) == 0 && is_near(x[0], 1) && is_near(x[1], 2) &&
             is_near(parts[0], 2) && is_near(parts[2], 5));
}
