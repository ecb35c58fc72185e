/* Sorting, bad arguments in the caller's names and order, empty problems, and lack of memory. */
#include "block/covariance/series.h"
#include "common.h"
#include "core/memory.h"

#include <fenv.h>
#include <string.h>

Test(gp_arguments, sorting_is_stable_for_times_of_any_spread) {
    enum { N = 3000 };
    double times[N];
    for (int trial = 0; trial < 5; trial++) {
        for (int k = 0; k < N; k++) {
            const double x = random_normal();
            times[k] =
                (double[]){x, copysign(round(fabs(x)), x), x * exp(100 * x), 2.4e6 + 1e-9 * x, -k}[trial];
        }
        sorted_times sorted;
        assert_ok(qs_sort_times("times", N, times, &sorted, &error));
        for (int k = 0; k < N; k++) {
            const double gap = k > 0 ? sorted.times[k] - sorted.times[k - 1] : 1;
            assert_at_most(fabs(sorted.times[k] - times[sorted.places[k]]), 0);
            assert_at_most(gap > 0 || (gap == 0 && sorted.places[k] > sorted.places[k - 1]) ? 0 : 1, 0);
        }
        qs_free(sorted.places);
    }
}

static const double times[] = {3, 1, 0, 1}, y[] = {1, 2, 3, 4}, new_times[] = {2, 0.5};
static const qsep_gp_term matern = {
    .struct_size = sizeof matern, .kind = QSEP_GP_MATERN32, .variance = 1, .length = 1};

/* Every call on observations gives this status, blames this argument, and has these words in its message. */
static void check(qsep_gp gp, const double *values, qsep_status expected, const char *argument,
                  const char *words) {
    qsep_error errors[4] = {{0}};
    double out[4], white[16] = {0};
    const qsep_status found[] = {qsep_gp_log_likelihood(&gp, 1, values, gp.n, out, &errors[0]),
                                 qsep_gp_gradient(&gp, values, out, NULL, NULL, NULL, &errors[1]),
                                 qsep_gp_predict(&gp, values, 2, new_times, out, out + 2, &errors[2]),
                                 qsep_gp_sample(&gp, values, 2, new_times, 1, white, out, 2, &errors[3])};
    for (int i = 0; i < 4; i++)
        cr_assert(found[i] == expected && strcmp(errors[i].argument, argument) == 0 &&
                      strstr(errors[i].message, words),
                  "call %d for '%s': %s", i, words, errors[i].message);
}

Test(gp_arguments, observations) {
    const qsep_gp good = {sizeof good, 1, &matern, 4, times, 4, y};
    const double spoiled[] = {NAN, 1, 1, 1}, sorted[] = {0, 1, 2, 3};
    qsep_gp gp = good;
    check(gp, spoiled, QSEP_NOT_FINITE, "y", "y has NaN at row 0");
    check(gp, NULL, QSEP_INVALID_ARGUMENT, "y", "y is NULL");
    gp.times = sorted;
    check(gp, spoiled, QSEP_NOT_FINITE, "y", "y has NaN at row 0");
    check(gp, (double[]){1e200, 0, 0, 0}, QSEP_OUT_OF_RANGE, "", "overflows");
    gp.times = spoiled;
    check(gp, y, QSEP_NOT_FINITE, "times", "times[0]");
    gp = good, gp.noise = spoiled;
    check(gp, y, QSEP_NOT_FINITE, "noise", "row 0");
    gp.noise_count = 0;
    check(gp, y, QSEP_NOT_POSITIVE_DEFINITE, "", "times[3] = 1, a time that repeats");
    gp.noise_count = 2;
    check(gp, y, QSEP_INVALID_ARGUMENT, "noise_count", "0, 1 or");
    gp = good, gp.struct_size = 0;
    check(gp, y, QSEP_INVALID_ARGUMENT, "gp", "QSEP_INIT");
    qsep_matrix *matrix;
    assert_status(QSEP_INVALID_ARGUMENT, qsep_gp_covariance(&good, &matrix, &error));
    assert_status(QSEP_INVALID_ARGUMENT, qsep_gp_covariance(NULL, &matrix, &error));
    cr_assert_null(matrix);
}

Test(gp_arguments, terms) {
    const qsep_state_space_d noisy = model_of(term_of(QSEP_TERM_MATERN32, 1, 1), true, y);
    const size_t size = sizeof matern;
    const struct {
        qsep_gp_term term;
        const char *words;
    } bad[] = {{{.struct_size = size, .kind = (qsep_gp_kind)6}, "unknown kind"},
               {{.struct_size = size, .kind = QSEP_GP_OSCILLATOR, .frequency = 1}, "quality 0"},
               {{.struct_size = size, .kind = QSEP_GP_OSCILLATOR, .quality = 1}, "frequency 0"},
               {{.struct_size = size, .length = 1, .quality = 1}, "sets the quality"},
               {{.struct_size = size, .length = 1, .model = &noisy}, "another kind"},
               {{.struct_size = size, .kind = QSEP_GP_STATE_SPACE}, "no model"},
               {{.struct_size = size, .kind = QSEP_GP_STATE_SPACE, .model = &noisy}, "no noise"}};
    for (size_t i = 0; i < sizeof bad / sizeof *bad; i++)
        check((qsep_gp){sizeof(qsep_gp), 2, (qsep_gp_term[]){matern, bad[i].term}, 4, times, 1, y}, y,
              QSEP_INVALID_ARGUMENT, "terms", bad[i].words);
    qsep_gp_term many[20];
    for (int i = 0; i < 20; i++)
        many[i] = matern, many[i].multiplies = i > 0;
    check((qsep_gp){sizeof(qsep_gp), 20, many, 4, times, 1, y}, y, QSEP_TOO_LARGE, "terms", "term 15");
    check((qsep_gp){sizeof(qsep_gp), 1, many + 1, 4, times, 1, y}, y, QSEP_INVALID_ARGUMENT, "terms",
          "multiply");
}

Test(gp_arguments, new_times) {
    const qsep_state_space_d model = model_of(term_of(QSEP_TERM_MATERN32, 1, 1), true, NULL);
    const qsep_gp_term term = {.struct_size = sizeof term, .kind = QSEP_GP_STATE_SPACE, .model = &model};
    const qsep_gp gp = {sizeof gp, 1, &term, 4, times, 1, y};
    double out[2];
    qsep_error found;
    cr_assert_eq(qsep_gp_predict(&gp, y, 2, (double[]){5, -1}, out, NULL, &found), QSEP_INVALID_ARGUMENT);
    cr_assert(strstr(found.message, "new_times[1]"));
    cr_assert_eq(qsep_gp_predict(&gp, y, 2, (double[]){5, NAN}, out, NULL, &found), QSEP_NOT_FINITE);
    cr_assert(strstr(found.message, "new_times[1]"));
    assert_status(QSEP_INVALID_ARGUMENT, qsep_gp_predict(&gp, y, 2, new_times, NULL, NULL, &error));
    assert_status(QSEP_INVALID_ARGUMENT, qsep_gp_sample(&gp, y, 2, new_times, 1, NULL, out, 2, &error));
    assert_status(QSEP_NOT_FINITE,
                  qsep_gp_sample(&gp, y, 1, new_times, 1, (double[]){0, NAN}, out, 1, &error));
    assert_ok(qsep_gp_predict(&gp, y, 0, NULL, NULL, NULL, &error));
    assert_ok(qsep_gp_sample(&gp, y, 2, new_times, 0, NULL, NULL, 2, &error));
}

Test(gp_arguments, no_observations_give_the_prior) {
    const qsep_state_space_d model = model_of(term_of(QSEP_TERM_MATERN32, 2, 1), true, NULL);
    const qsep_gp_term terms[] = {
        matern, {.struct_size = sizeof matern, .kind = QSEP_GP_STATE_SPACE, .model = &model}};
    for (int count = 0; count <= 2; count++) {
        const qsep_gp gp = {sizeof gp, count, terms, 0, NULL, 1, y};
        double value, by_noise, mean[2], variance[2];
        assert_ok(qsep_gp_gradient(&gp, NULL, &value, NULL, &by_noise, NULL, &error));
        assert_ok(qsep_gp_predict(&gp, NULL, 2, new_times, mean, variance, &error));
        cr_assert(value == 0 && by_noise == 0 && mean[0] == 0 && mean[1] == 0);
        assert_at_most(fabs(variance[0] - (double[]){0, 1, 3}[count]) + fabs(variance[1] - variance[0]),
                       1e-14);
    }
}

static qsep_status use_each(void *context) {
    qsep_gp gp = *(qsep_gp *)context;
    double out[4], white[16] = {0};
    int64_t order;
    qsep_matrix *matrix = NULL;
    qsep_status status = qsep_gp_order(&gp, &order, NULL);
    status = status ? status : qsep_gp_log_likelihood(&gp, 1, y, 4, out, NULL);
    status = status ? status : qsep_gp_gradient(&gp, y, white, NULL, NULL, out, NULL);
    status = status ? status : qsep_gp_predict(&gp, y, 2, new_times, out, out + 2, NULL);
    status = status ? status : qsep_gp_sample(&gp, y, 2, new_times, 1, white, out, 2, NULL);
    gp.times = y;
    status = status ? status : qsep_gp_covariance(&gp, &matrix, NULL);
    qsep_matrix_free(matrix);
    return status;
}

Test(gp_arguments, each_allocation_and_the_callers_mode) {
    const qsep_state_space_d model = model_of(term_of(QSEP_TERM_MATERN32, 2, 1), true, NULL);
    const qsep_gp_term terms[] = {
        matern,
        {.struct_size = sizeof matern, .kind = QSEP_GP_STATE_SPACE, .multiplies = 1, .model = &model}};
    volatile double tiny = DBL_MIN;
    fesetround(FE_UPWARD);
    for (int count = 1; count <= 2; count++)
        fail_each_allocation(use_each, &(qsep_gp){sizeof(qsep_gp), count, terms, 4, times, 4, y});
    cr_assert(fegetround() == FE_UPWARD && tiny / 4 > 0 && 1 + tiny > 1);
}
