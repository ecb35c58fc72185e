#include "support/scaled_cases.h"

static void choose_units(units kind, double decades, bool symmetric, scaled_case *s) {
    for (int i = 0; i < N; i++) {
        const double left = pow(10, decades * (2 * random_uniform() - 1)),
                     right = pow(10, decades * (2 * random_uniform() - 1));
        s->r[i] = kind == COLUMNS && !symmetric ? 1
                  : kind == TWO_UNITS           ? (left > 1 ? pow(10, decades) : 1)
                  : kind == GRADED              ? pow(10, decades * i / N)
                                                : left;
        s->c[i] = symmetric || kind == GRADED ? s->r[i]
                  : kind == ROWS              ? 1
                  : kind == SIMILARITY        ? 1 / left
                  : kind == TWO_UNITS         ? (right > 1 ? 1 : pow(10, -decades))
                                              : right;
    }
}

static bool in_pattern(family kind, int i, int j) {
    const int distance = abs(i - j);
    return kind == BAND          ? i - j <= 1 && j - i <= 3
           : kind == HOLLOW_BAND ? distance == 1 || distance == 2
           : kind == PERIODIC    ? distance == 1 || distance == N - 1 || (distance == 0 && i % 2)
                                 : abs(i / 4 - j / 4) <= 1;
}

static qsep_matrix *from_entries(family kind, const scaled_case *s) {
    int64_t *rows = scratch((int64_t)N * N, sizeof *rows),
            *columns = scratch((int64_t)N * N, sizeof *columns), count = 0;
    qsep_complex *values = scratch((int64_t)N * N, sizeof *values),
                 *lists = scratch((int64_t)3 * N * 4, sizeof *lists);
    for (int j = 0; j < N; j++)
        for (int i = 0; i < N; i++)
            if (in_pattern(kind, i, j)) {
                rows[count] = i;
                columns[count] = j;
                values[count] = s->r[i] * s->natural[i + j * N] * s->c[j];
                if (kind == BLOCKS || kind == UNEQUAL_BLOCKS)
                    lists[(1 + j / 4 - i / 4) * N * 4 + (i < j ? i : j) / 4 * 16 + i % 4 + j % 4 * 4] =
                        values[count];
                count++;
            }
    int64_t sizes[N / 4];
    for (int k = 0; k < N / 4; k++)
        sizes[k] = 4;
    const int64_t *listed = kind == UNEQUAL_BLOCKS ? sizes : NULL, length = (int64_t)N * 4;
    const double *real = real_parts(3 * length, lists);
    qsep_matrix *matrix;
    if (kind == BLOCKS || kind == UNEQUAL_BLOCKS)
        assert_ok(s->type == QSEP_REAL
                      ? qsep_matrix_from_block_tridiagonal_d(N / 4, 4, listed, real, real + length,
                                                             real + 2 * length, &matrix, &error)
                      : qsep_matrix_from_block_tridiagonal_z(N / 4, 4, listed, lists, lists + length,
                                                             lists + 2 * length, &matrix, &error));
    else
        assert_ok(s->type == QSEP_REAL
                      ? qsep_matrix_from_triplets_d(N, count, rows, columns, real_parts(count, values),
                                                    &matrix, &error)
                      : qsep_matrix_from_triplets_z(N, count, rows, columns, values, &matrix, &error));
    return matrix;
}

static void from_generators(family kind, scaled_case *s) {
    qsep_layout layout = uniform_layout(N, 1, 2, 2);
    layout.hermitian = kind == DEFINITE;
    test_generators x = random_generators(s->type, layout, kind == DEFINITE ? 120 : 0);
    for (int i = 0; kind == ZERO_DIAGONAL && i < N; i++)
        x.arrays[0][i] = 0;
    qsep_matrix *natural = matrix_of(&x);
    s->natural = dense_of(natural);
    qsep_matrix_free(natural);
    for (int i = 0; i < 2 * N; i++) {
        x.arrays[0][i / 2] *= i % 2 ? s->r[i / 2] : s->c[i / 2];
        x.arrays[1][i] *= s->r[i / 2];
        x.arrays[3][i] *= s->c[i / 2];
        if (!layout.hermitian) {
            x.arrays[4][i] *= s->r[i / 2];
            x.arrays[6][i] *= s->c[i / 2];
        }
    }
    s->matrix = matrix_of(&x);
}

scaled_case make_case(family kind, units scale, double decades, qsep_type type) {
    scaled_case s = {.type = type};
    choose_units(scale, decades, kind == DEFINITE, &s);
    if (kind >= FROM_GENERATORS) {
        from_generators(kind, &s);
        return s;
    }
    s.natural = random_array(type, (int64_t)N * N);
    for (int e = 0; e < N * N; e++)
        s.natural[e] =
            in_pattern(kind, e % N, e / N) ? s.natural[e] + (kind == BAND && e % N == e / N ? 2 : 0) : 0;
    s.matrix = from_entries(kind, &s);
    return s;
}

static double condition_of(const qsep_complex *a) {
    return dense_norm('1', N, N, a) * dense_norm('1', N, N, dense_inverse(N, a));
}

void each_case(void (*visit)(const scaled_case *s, double condition)) {
    int visited = 0;
    for (int trial = 0; trial < 4 * FAMILIES * UNITS; trial++) {
        const int variant = trial / (FAMILIES * UNITS);
        scaled_case s = make_case((family)(trial % FAMILIES), (units)(trial / FAMILIES % UNITS),
                                  variant < 2 ? 30 : 6, (qsep_type)(variant % 2));
        const double condition = condition_of(s.natural);
        if (condition < 1e8) {
            visit(&s, condition);
            visited++;
        }
        qsep_matrix_free(s.matrix);
        scratch_release();
    }
    cr_assert_gt(visited, 3 * FAMILIES * UNITS);
}
