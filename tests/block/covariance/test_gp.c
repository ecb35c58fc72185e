/* Likelihoods, gradients, predictions and samples by both routes, against the formulas of the terms in long
 * double and dense LAPACK. */
#include "common.h"

/* Times are whole multiples of 1 / TICKS, so a covariance is a table by lag. */
enum { TICKS = 8, MOST_TERMS = 14, PARAMETERS = 5 };

typedef struct {
    int64_t count;
    qsep_gp_term terms[MOST_TERMS];
} term_list;

static void add(term_list *list, qsep_gp_kind kind, bool multiplies) {
    const bool cosine = kind == QSEP_GP_DAMPED_COSINE, oscillator = kind == QSEP_GP_OSCILLATOR;
    list->terms[list->count++] =
        (qsep_gp_term){.struct_size = sizeof(qsep_gp_term),
                       .kind = kind,
                       .multiplies = multiplies,
                       .variance = 0.5 + random_uniform(),
                       .length = oscillator ? 0 : 0.5 + 3 * random_uniform(),
                       .frequency = cosine || oscillator ? 0.5 + random_uniform() : 0,
                       .sine = cosine ? 0.05 * random_normal() : 0,
                       .quality = oscillator ? exp(2 * random_normal()) : 0};
}

static long double term_at(const qsep_gp_term *term, int parameter, long double change, long double tau) {
    long double x[PARAMETERS] = {term->variance, term->length, term->frequency, term->sine, term->quality};
    x[parameter] += change;
    const long double angle = x[2] * tau;
    if (term->kind == QSEP_GP_OSCILLATOR) {
        const long double z = 1 / (2 * x[4]), s = sqrtl(fabsl(1 - z * z));
        if (z > 2)
            return x[0] * ((1 + z / s) * expl(-angle / (z + s)) + (1 - z / s) * expl(-angle * (z + s))) / 2;
        const long double sine = s == 0 ? angle : (z < 1 ? sinl(s * angle) : sinhl(s * angle)) / s;
        return x[0] * expl(-z * angle) * ((z < 1 ? cosl(s * angle) : coshl(s * angle)) + z * sine);
    }
    const long double u = tau / x[1] * sqrtl(term->kind == QSEP_GP_MATERN32 ? 3 : 5);
    return term->kind == QSEP_GP_MATERN32   ? x[0] * (1 + u) * expl(-u)
           : term->kind == QSEP_GP_MATERN52 ? x[0] * (1 + u + u * u / 3) * expl(-u)
                                            : expl(-tau / x[1]) * (x[0] * cosl(angle) + x[3] * sinl(angle));
}

/* With one parameter of one term changed. */
static long double sum_at(const term_list *list, int64_t changed, int parameter, long double change,
                          int64_t lag) {
    long double sum = 0, product = 0;
    for (int64_t i = 0; i < list->count; i++) {
        const long double value =
            term_at(&list->terms[i], parameter, i == changed ? change : 0, (long double)lag / TICKS);
        sum += list->terms[i].multiplies ? 0 : product;
        product = list->terms[i].multiplies ? product * value : value;
    }
    return sum + product;
}

typedef struct {
    term_list list;
    int64_t n, m, lags;
    double *times, *noise, *y, *table; /* the new times follow the times */
    qsep_complex *dense, *inverse, *solution;
} problem;

static int64_t lag_of(const problem *p, int64_t i, int64_t j) {
    return (int64_t)(fabs(p->times[i] - p->times[j]) * TICKS);
}

/* Unsorted times that repeat, with new times before, among and after them. */
static problem problem_of(term_list list, int64_t n, int64_t m) {
    const int64_t ticks = n + 4;
    problem p = {list,
                 n,
                 m,
                 ticks + 9,
                 scratch(n + m, sizeof(double)),
                 scratch(n, sizeof(double)),
                 real_parts(n, random_array(QSEP_REAL, n)),
                 scratch(ticks + 9, sizeof(double)),
                 scratch(n * n, sizeof(qsep_complex)),
                 NULL,
                 NULL};
    for (int64_t k = 0; k < n + m; k++)
        p.times[k] = (double)(k < n    ? random_between(0, ticks)
                              : k == n ? -4
                                       : random_between(-4, ticks + 4)) /
                     TICKS;
    for (int64_t lag = 0; lag < p.lags; lag++)
        p.table[lag] = (double)sum_at(&list, -1, 0, 0, lag);
    for (int64_t j = 0; j < n; j++) {
        p.noise[j] = 0.3 + random_uniform();
        for (int64_t i = 0; i < n; i++)
            p.dense[i + j * n] = p.table[lag_of(&p, i, j)] + (i == j) * p.noise[j];
    }
    p.inverse = dense_inverse(n, p.dense);
    p.solution = dense_product(n, n, 1, p.inverse, as_complex(n, p.y));
    return p;
}

static void check_gradient(const problem *p, const qsep_gp *gp) {
    const int64_t n = p->n;
    qsep_gp_term_gradient by_terms[MOST_TERMS];
    for (int i = 0; i < MOST_TERMS; i++)
        by_terms[i] = (qsep_gp_term_gradient){.struct_size = sizeof *by_terms, .length = NAN};
    double *by_noise = scratch(n, sizeof(double)), *by_y = scratch(n, sizeof(double)),
           *by_table = scratch(p->lags, sizeof(double)), value, alone, logdet;
    qsep_complex sign;
    assert_ok(qsep_gp_gradient(gp, p->y, &value, by_terms, by_noise, by_y, &error));
    assert_ok(qsep_gp_log_likelihood(gp, 1, p->y, n, &alone, &error));
    dense_logdet(n, p->dense, &sign, &logdet);
    const double form = creal(*dense_product(1, n, 1, as_complex(n, p->y), p->solution));
    assert_at_most(fabs(value + (form + logdet + (double)n * log(2 * M_PI)) / 2), 1e-13 * (double)n);
    assert_at_most(fabs(value - alone), 1e-14 * (double)n);
    for (int64_t j = 0; j < n; j++) {
        for (int64_t i = 0; i < n; i++)
            by_table[lag_of(p, i, j)] += creal(p->solution[i] * p->solution[j] - p->inverse[i + j * n]) / 2;
        assert_at_most(fabs(by_noise[j] - creal(p->solution[j] * p->solution[j] - p->inverse[j + j * n]) / 2),
                       1e-11);
        assert_at_most(fabs(by_y[j] + creal(p->solution[j])), 1e-12);
    }
    for (int64_t i = 0; i < p->list.count; i++) {
        const qsep_gp_term *x = &p->list.terms[i];
        const qsep_gp_term_gradient *g = &by_terms[i];
        const double found[] = {g->variance, g->length, g->frequency, g->sine, g->quality},
                     given[] = {x->variance, x->length, x->frequency, x->sine, x->quality};
        for (int k = 0; k < PARAMETERS; k++) {
            const long double size = fabs(given[k]), h = 1e-6L * size;
            long double expected = 0;
            for (int64_t lag = 0; h > 0 && lag < p->lags; lag++)
                expected += by_table[lag] *
                            (sum_at(&p->list, i, k, h, lag) - sum_at(&p->list, i, k, -h, lag)) / (2 * h);
            assert_at_most(fabs(found[k] - (double)expected),
                           h > 0 ? (double)(1e-8L * (1 / size + fabsl(expected))) : 0);
        }
    }
}

/* The samples of the unit vectors, less the mean, are a square root of the posterior covariance. */
static void check_samples(const problem *p, const qsep_gp *gp, const double *mean,
                          const qsep_complex *posterior) {
    int64_t order;
    assert_ok(qsep_gp_order(gp, &order, &error));
    const int64_t m = p->m, count = m * order, ld = m + 1;
    double *white = scratch(count * count, sizeof *white), *samples = scratch(ld * count, sizeof *samples);
    for (int64_t k = 0; k < count; k++)
        white[k + k * count] = 1;
    assert_ok(qsep_gp_sample(gp, p->y, m, p->times + p->n, count, white, samples, ld, &error));
    for (int64_t ij = 0; ij < m * m; ij++) {
        double sum = 0;
        for (int64_t k = 0, i = ij % m, j = ij / m; k < count; k++)
            sum += (samples[i + k * ld] - mean[i]) * (samples[j + k * ld] - mean[j]);
        assert_at_most(fabs(sum - creal(posterior[ij])), 1e-12);
    }
}

static void check_posterior(const problem *p, const qsep_gp *gp, bool sampled) {
    const int64_t n = p->n, m = p->m;
    qsep_complex *cross = scratch(n * m, sizeof *cross), *rows = scratch(n * m, sizeof *rows);
    for (int64_t j = 0; j < m; j++)
        for (int64_t i = 0; i < n; i++)
            cross[i + j * n] = rows[j + i * m] = p->table[lag_of(p, i, n + j)];
    const qsep_complex *expected = dense_product(m, n, 1, rows, p->solution);
    qsep_complex *posterior = dense_product(m, n, m, rows, dense_product(n, n, m, p->inverse, cross));
    for (int64_t ij = 0; ij < m * m; ij++)
        posterior[ij] = p->table[lag_of(p, n + ij % m, n + ij / m)] - posterior[ij];
    double *mean = scratch(3 * m, sizeof *mean), *alone = mean + m, *variance = alone + m;
    assert_ok(qsep_gp_predict(gp, p->y, m, p->times + n, mean, variance, &error));
    assert_ok(qsep_gp_predict(gp, p->y, m, p->times + n, alone, NULL, &error));
    for (int64_t j = 0; j < m; j++) {
        assert_at_most(fabs(mean[j] - creal(expected[j])) + fabs(alone[j] - creal(expected[j])), 1e-11);
        assert_at_most(fabs(variance[j] - creal(posterior[j + j * m])), 1e-11);
    }
    if (sampled)
        check_samples(p, gp, mean, posterior);
}

static void check_matrix(const problem *p, qsep_gp gp) {
    qsep_matrix *matrix;
    const double times[] = {0, 0.125, 0.125, 0.5};
    gp.n = 4, gp.times = times, gp.noise_count = 0;
    assert_ok(qsep_gp_covariance(&gp, &matrix, &error));
    const qsep_complex *dense = dense_of(matrix);
    for (int ij = 0; ij < 16; ij++)
        assert_at_most(cabs(dense[ij] - p->table[(int)(fabs(times[ij % 4] - times[ij / 4]) * TICKS)]), 2e-14);
    qsep_matrix_free(matrix);
}

/* A model without variance changes nothing but the route. */
static void check(term_list list, int64_t n, int64_t m, bool sampled) {
    const problem p = problem_of(list, n, m);
    const qsep_state_space_d nothing = model_of(term_of(QSEP_TERM_EXPONENTIAL, 0, 1), false, NULL);
    list.terms[list.count] =
        (qsep_gp_term){.struct_size = sizeof *list.terms, .kind = QSEP_GP_STATE_SPACE, .model = &nothing};
    for (int kalman = 0; kalman < 2; kalman++) {
        const qsep_gp gp = {sizeof gp, list.count + kalman, list.terms, n, p.times, n, p.noise};
        check_gradient(&p, &gp);
        check_posterior(&p, &gp, sampled && !kalman);
        check_matrix(&p, gp);
    }
    scratch_release();
}

Test(gp, every_order_with_diagonal_and_with_block_transitions) {
    for (int trial = 0; trial < 24; trial++) {
        term_list list = {0};
        for (int left = trial / 2; left > 0;) {
            const qsep_gp_kind kind = trial % 2 == 0 || left == 1 ? 0
                                      : left == 2                 ? 2
                                                                  : (qsep_gp_kind)random_between(1, 4);
            add(&list, kind, false);
            left -= kind == QSEP_GP_EXPONENTIAL ? 1 : kind == QSEP_GP_MATERN52 ? 3 : 2;
        }
        check(list, 1 + trial % 9, 1 + trial % 4, true);
    }
}

Test(gp, oscillators_on_both_sides_of_critical_damping) {
    const double qualities[] = {1e-3, 0.1, 0.45, 0.5 - 1e-12, 0.5, 0.5 + 1e-12, 0.55, 0.7, 30};
    for (size_t i = 0; i < sizeof qualities / sizeof *qualities; i++) {
        term_list list = {0};
        add(&list, QSEP_GP_OSCILLATOR, false);
        list.terms[0].quality = qualities[i];
        list.terms[0].frequency = i % 2 ? 1 : 9;
        check(list, 8, 3, true);
    }
}

Test(gp, products) {
    for (int trial = 0; trial < 25; trial++) {
        term_list list = {0};
        add(&list, (qsep_gp_kind)(trial % 5), false);
        add(&list, (qsep_gp_kind)(trial / 5), true);
        if (trial % 3 > 0)
            add(&list, QSEP_GP_DAMPED_COSINE, trial % 3 == 1);
        check(list, 6, 2, true);
    }
}

Test(gp, across_pieces_and_batches) {
    for (int trial = 0; trial < 4; trial++) {
        term_list list = {0};
        for (int i = 0; i < (int[]){1, 2, 9, 3}[trial]; i++)
            add(&list, trial % 2 ? QSEP_GP_MATERN52 : QSEP_GP_EXPONENTIAL, false);
        check(list, (int64_t[]){128, 129, 131, 130}[trial], trial == 0 ? 140 : 5, trial == 1);
    }
}

Test(gp, terms_that_are_no_covariances_by_themselves) {
    for (int trial = 0; trial < 2; trial++) {
        term_list list = {0};
        add(&list, QSEP_GP_EXPONENTIAL, false);
        add(&list, trial ? QSEP_GP_DAMPED_COSINE : QSEP_GP_MATERN32, false);
        list.terms[0].variance = 3;
        list.terms[1].variance = trial ? 0.1 : -0.1;
        list.terms[1].sine = trial ? 0.3 : 0;
        check(list, 9, 3, false);
        const qsep_gp gp = {sizeof gp, 2, list.terms, 2, (double[]){0, 1}, 1, (double[]){1}};
        const double new_times[] = {2, 2.01, 2.02}, white[9] = {0};
        double samples[3];
        assert_status(QSEP_NOT_POSITIVE_DEFINITE,
                      qsep_gp_sample(&gp, (double[]){1, 2}, 3, new_times, 1, white, samples, 3, &error));
    }
}
