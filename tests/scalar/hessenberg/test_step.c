/* The LU factorization and the dqds step. */
#include "common.h"

static qsep_complex shift_for(const sample *x) {
    return x->type == QSEP_COMPLEX ? 0.7 - 0.4 * I : 0.7;
}

/* Factors whose products need no pivoting. */
static sample moderate_factors(int kind, int64_t n) {
    const sample x = random_sample(kind, n, 12);
    sample factors;
    assert_ok(factor_sample(&x, 0, &factors, &error));
    return factors;
}

Test(step, lu_multiplies_back) {
    for (int i = 0; i < 5 * KINDS; i++) {
        const int64_t n = (const int64_t[]){0, 1, 2, 3, 15}[i / KINDS];
        const sample x = random_sample(i % KINDS, n, 12);
        sample factors;
        assert_ok(factor_sample(&x, shift_for(&x), &factors, &error));
        assert_at_most(relative_difference(n * n, dense_lu(&factors, 0), dense_shifted(&x, shift_for(&x))),
                       2e-15);
    }
}

Test(step, forward_factors_ul_and_reversed_factors_lu) {
    for (int i = 0; i < 5 * KINDS; i++) {
        const int64_t n = (const int64_t[]){0, 1, 2, 3, 15}[i / KINDS];
        sample x = moderate_factors(i % KINDS, n);
        const qsep_complex *wanted = dense_ul(&x, shift_for(&x));
        assert_ok(step_sample(&x, QSEP_FORWARD, shift_for(&x), NULL, &error));
        assert_at_most(relative_difference(n * n, dense_lu(&x, 0), wanted), 2e-15);
        wanted = dense_lu(&x, shift_for(&x));
        assert_ok(step_sample(&x, QSEP_REVERSED, shift_for(&x), NULL, &error));
        assert_at_most(relative_difference(n * n, dense_ul(&x, 0), wanted), 2e-15);
    }
}

Test(step, equals_qds_on_the_same_matrix) {
    enum { N = 14 };
    for (int kind = 0; kind < KINDS; kind++) {
        const sample x = random_sample(kind, N, 12);
        qsep_hessenberg *matrix = handle_of(&x);
        qsep_matrix *block, *lower, *upper;
        qsep_factor *factor;
        sample factors;
        assert_ok(qsep_hessenberg_to_matrix(matrix, &block, &error));
        assert_ok(qsep_factorize(block, QSEP_SOLVE_LU, &factor, &error));
        assert_ok(factor_sample(&x, 0, &factors, &error));
        for (int i = 0; i < 3; i++) {
            assert_ok(qsep_factor_qds(factor, shift_for(&x), &error));
            assert_ok(step_sample(&factors, QSEP_FORWARD, shift_for(&x), NULL, &error));
        }
        assert_ok(qsep_factor_lower(factor, &lower, &error));
        assert_ok(qsep_factor_upper(factor, &upper, &error));
        const qsep_complex *l = dense_of(lower);
        qsep_complex *both = dense_of(upper);
        for (int k = 0; k < N - 1; k++)
            both[k + 1 + k * N] = l[k + 1 + k * N];
        assert_at_most(relative_difference((int64_t)N * N, dense_shifted(&factors, 0), both), 1e-14);
        qsep_matrix_free(lower);
        qsep_matrix_free(upper);
        qsep_factor_free(factor);
        qsep_matrix_free(block);
        qsep_hessenberg_free(matrix);
    }
}

Test(step, equals_classical_dqds_on_a_tridiagonal_matrix) {
    enum { N = 30 };
    const double shift = 0.01;
    double e[N], q[N], ones[N], t[N], old_e[N], old_q[N];
    for (int k = 0; k < N; k++) {
        old_e[k] = e[k] = random_uniform();
        old_q[k] = q[k] = 2 + random_uniform();
        ones[k] = 1;
    }
    const qsep_hessenberg_layout layout = {sizeof layout, N, 0, QSEP_HESSENBERG_TRIDIAGONAL};
    assert_ok(qsep_hessenberg_dqds_d(&layout, QSEP_FORWARD, shift,
                                     &(qsep_hessenberg_factors_d){e, q, ones, NULL, ones}, t, &error));
    long double d = old_q[0] - (long double)shift;
    for (int k = 0; k < N - 1; k++) {
        const long double q_hat = d + old_e[k], ratio = old_q[k + 1] / q_hat;
        assert_at_most((double)fabsl(t[k] / d - 1), 1e-15);
        assert_at_most((double)fabsl(q[k] / q_hat - 1), 1e-15);
        assert_at_most((double)fabsl(e[k] / (old_e[k] * ratio) - 1), 1e-15);
        d = d * ratio - shift;
        cr_assert_eq(ones[k], 1);
    }
    assert_at_most((double)fabsl(q[N - 1] / d - 1), 1e-15);
}

Test(step, reciprocals_of_t_are_the_diagonal_of_the_inverse) {
    enum { N = 12 };
    for (int i = 0; i < 2 * KINDS; i++) {
        const qsep_direction direction = i < KINDS ? QSEP_FORWARD : QSEP_REVERSED;
        sample x = moderate_factors(i % KINDS, N);
        const qsep_complex *inverse =
            dense_inverse(N, (direction == QSEP_FORWARD ? dense_ul : dense_lu)(&x, 0));
        qsep_complex t[N];
        assert_ok(step_sample(&x, direction, 0, t, &error));
        for (int k = 0; k < N; k++)
            assert_at_most(cabs(t[k] * inverse[k + k * N] - 1), 1e-14);
    }
}

/* The scales take complex pivots out of the range in which their squares exist. */
Test(step, tuned_forms_equal_the_plain_step_at_any_scale) {
    enum { N = 20 };
    for (int i = 0; i < 3 * ORDER_0; i++) {
        const int exponent = (i / ORDER_0 - 1) * 900;
        sample tuned = random_sample(i % ORDER_0, N, 12);
        scale_sample(&tuned, exponent);
        for (int k = 0; k < N; k++)
            tuned.s[k] *= ldexp(0.1, -exponent);
        sample plain = copy_of(&tuned);
        plain.layout.form = QSEP_HESSENBERG_GENERAL;
        const qsep_complex shift = shift_for(&tuned) * ldexp(1, exponent);
        for (qsep_direction direction = QSEP_FORWARD; direction <= QSEP_REVERSED; direction++) {
            qsep_complex t[2][N];
            assert_ok(step_sample(&tuned, direction, shift, t[0], &error));
            assert_ok(step_sample(&plain, direction, shift, t[1], &error));
            assert_at_most(relative_difference(N, t[0], t[1]), 1e-14);
            assert_at_most(relative_difference(N - 1, tuned.s, plain.s), 1e-14);
            assert_at_most(relative_difference((int64_t)N * N, dense_lu(&tuned, 0), dense_lu(&plain, 0)),
                           1e-14);
        }
    }
}

Test(step, a_breakdown_names_its_row_and_leaves_the_factors) {
    enum { N = 6 };
    for (int i = 0; i < 2 * KINDS; i++) {
        sample x = random_sample(i % KINDS, N, 12), factors;
        x.d[3] = 2;
        for (int k = 0; k < N; k++) /* t_3 = d_3 - 2 exactly */
            x.s[k] = 0;
        const sample before = copy_of(&x);
        qsep_error error;
        cr_assert_eq(factor_sample(&x, 2, &factors, &error), QSEP_BREAKDOWN);
        cr_assert_eq(error.row, 3);
        for (int k = 0; k < N; k++)
            x.d[k] = before.d[k] = k == 3 ? 2 : 4;
        cr_assert_eq(step_sample(&x, i < KINDS ? QSEP_FORWARD : QSEP_REVERSED, 2, NULL, &error),
                     QSEP_BREAKDOWN);
        cr_assert_eq(error.row, 3);
        assert_at_most(relative_difference((int64_t)N * N, dense_shifted(&x, 0), dense_shifted(&before, 0)),
                       0);
    }
}

Test(step, nan_or_infinity_in_any_slot_that_is_read_is_refused) {
    enum { N = 4 };
    for (int kind = 0; kind < KINDS; kind++) {
        sample x = moderate_factors(kind, N);
        const int64_t r = x.layout.order, b_slot = x.layout.form == QSEP_HESSENBERG_GENERAL ? r * r : 0;
        const int64_t first[] = {0, 0, 0, b_slot, r},
                      end[] = {N - 1, N, (N - 1) * r, (N - 1) * b_slot, N * r};
        for (int name = 0; name < 5; name++)
            for (int64_t i = first[name]; i < end[name]; i++)
                for (int variant = 0; variant < 4; variant++) {
                    sample bad = copy_of(&x);
                    (qsep_complex *[]){bad.s, bad.d, bad.g, bad.b, bad.h}[name][i] =
                        variant % 2 ? NAN : INFINITY;
                    assert_status(QSEP_NOT_FINITE,
                                  step_sample(&bad, (qsep_direction)(variant / 2), 0.5, NULL, &error));
                }
    }
}
