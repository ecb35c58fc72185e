#include "common.h"

qsep_layout layout_of(const qsep_matrix *matrix) {
    qsep_layout layout = QSEP_INIT(qsep_layout);
    assert_ok(qsep_matrix_get_layout(matrix, &layout, &error));
    return layout;
}

void assert_holds_exactly(const qsep_matrix *matrix, const qsep_complex *dense) {
    const int64_t n = qsep_matrix_size(matrix);
    qsep_complex *formed = scratch(n * n, sizeof *formed);
    assert_ok(qsep_matrix_to_dense_z(matrix, formed, n, &error));
    for (int64_t i = 0; i < n * n; i++)
        if (formed[i] != dense[i])
            cr_assert_fail("entry %d of %d rows is %.17g, not %.17g", (int)i, (int)n, creal(formed[i]),
                           creal(dense[i]));
}

void make_hermitian(int64_t n, qsep_complex *dense) {
    for (int64_t j = 0; j < n; j++)
        for (int64_t i = j; i < n; i++)
            dense[j + i * n] = i == j ? creal(dense[i + j * n]) : conj(dense[i + j * n]);
}

qsep_complex *wild_array(qsep_type type, int64_t count, int range) {
    qsep_complex *x = random_array(type, count);
    for (int64_t i = 0; i < count; i++)
        x[i] *= ldexp(1, (int)random_between(-range, range));
    return x;
}
