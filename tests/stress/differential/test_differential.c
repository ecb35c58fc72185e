/* Runs the cases and counts their outcomes. QSEP_STRESS_CASES is the number of small cases over all jobs,
 * QSEP_STRESS_LARGE that of large ones, QSEP_STRESS_SEED the first seed of both, and QSEP_STRESS_VERBOSE=1
 * prints every case. */
#include "differential.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { DEFAULT_CASES = 1500, SMALL_PER_LARGE = 250 };

typedef enum { SOLVE, LOGDET, INVERSE, EIGENVALUES, ROOTS, JOBS } job_kind;
static const char *const job_names[JOBS] = {"solve", "logdet", "inverse", "eigenvalues", "roots"};

static char description[1024];

void describe(const char *format, ...) {
    const size_t used = strlen(description);
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(description + used, sizeof description - used, format, arguments);
    va_end(arguments);
}

bool exceeds(const char *what, double value, double limit) {
    if (value <= limit)
        return false;
    describe("; %s is %.3g, above %.3g", what, value, limit);
    return true;
}

outcome refused(qsep_status status, const qsep_error *error, bool owed) {
    describe("; %s: %s", qsep_status_string(status), error->message);
    return !owed && qsep_status_is_numerical(status) ? REFUSAL : NEEDLESS_REFUSAL;
}

static int64_t setting(const char *name, int64_t fallback) {
    const char *text = getenv(name);
    if (!text || !*text)
        return fallback;
    char *end;
    const int64_t value = strtoll(text, &end, 10);
    cr_assert(!*end && value >= 0, "%s must be a whole number, not '%s'", name, text);
    return value;
}

static outcome run_case(job_kind job, bool large, int64_t seed) {
    static const char *const words[OUTCOMES] = {"success", "refusal", "NEEDLESS REFUSAL", "WRONG"};
    static outcome (*const on_matrix[JOBS])(const problem *) = {solve_job, logdet_job, inverse_job,
                                                                eigenvalue_job};
    const bool verbose = setting("QSEP_STRESS_VERBOSE", 0);
    const char *const size = large ? "large " : "";
    if (verbose)
        fprintf(stderr, "starting %sseed %" PRId64 "\n", size, seed);
    description[0] = '\0';
    random_seed((uint64_t)seed);
    const outcome result = job == ROOTS ? root_case() : with_problem(large, on_matrix[job]);
    scratch_release();
    if (verbose || result >= NEEDLESS_REFUSAL)
        fprintf(stderr, "%s, %sseed %" PRId64 ": %s: %s\n", job_names[job], size, seed, words[result],
                description);
    return result;
}

static void report(const char *name, const int64_t counts[OUTCOMES]) {
    const int64_t needless = counts[NEEDLESS_REFUSAL];
    fprintf(stderr,
            "%s: %" PRId64 " successes, %" PRId64 " refusals (%" PRId64 " needless), %" PRId64
            " wrong answers\n",
            name, counts[SUCCESS], counts[REFUSAL] + needless, needless, counts[WRONG]);
    cr_expect_eq(counts[WRONG], 0, "wrong answers");
    cr_expect_eq(counts[NEEDLESS_REFUSAL], 0, "needless refusals");
}

/* A job takes the seeds that leave its remainder. */
static void run_small(job_kind job) {
    const int64_t first = setting("QSEP_STRESS_SEED", 0), cases = setting("QSEP_STRESS_CASES", DEFAULT_CASES);
    int64_t counts[OUTCOMES] = {0};
    for (int64_t seed = first; seed - first < cases; seed++)
        if (seed % JOBS == job)
            counts[run_case(job, false, seed)]++;
    report(job_names[job], counts);
}

Test(differential, solve) {
    run_small(SOLVE);
}

Test(differential, logdet) {
    run_small(LOGDET);
}

Test(differential, inverse) {
    run_small(INVERSE);
}

Test(differential, eigenvalues) {
    run_small(EIGENVALUES);
}

Test(differential, roots) {
    run_small(ROOTS);
}

/* Faults too rare for the first seeds: LU by name that ruins small rows, in one call and factored, and a fit
 * that depends on the size of the whole matrix; small dense input in two units; singular dense input;
 * rotations on a graded similarity, and a Hessenberg matrix that is one; penalties and tiny pivots that
 * mislead the fit; inverses whose largest entry in the caller's units is a small one in their own; tiny
 * pivots that pass for units; a graded diagonal beside penalties; a nearly singular matrix in two units;
 * dense input with one unknown in large units; a Hessenberg matrix whose decay the fit takes for units;
 * Cholesky by name on a singular matrix in units; zeros of sparse dense input, twice; pivots that units
 * mislead in a singular band; noise that units magnify beyond the solution; a right-hand side that
 * misses the singular part of a Hessenberg matrix; inverses that only one scaling finds regular, twice; dense
 * Hessenberg input in two units; determinants whose diagonal hides the norm, twice, and whose noise misses
 * the condition, twice; graded units that look one-sided; a singular pattern as dense input; a reference
 * beyond long double; a singular Hessenberg matrix whose x is just too small; rotations that a fit helps by
 * under 1024; LU that blurs a singular matrix, twice; triangular matrices whose rows only seem alike, twice.
 */
Test(differential, rare) {
    static const int64_t seeds[] = {52135, 68860,  46237,  4263,   4845,   4861,   39537,  50912,  62505,
                                    22070, 20475,  98717,  44232,  66797,  15512,  73987,  6852,   16032,
                                    23887, 2102,   49457,  42382,  24945,  36875,  69845,  99815,  104525,
                                    45830, 151735, 286812, 183842, 269510, 228911, 280816, 274861, 288031,
                                    46021, 220317, 113500, 108290, 158651, 309340, 390757, 303097, 347185};
    for (size_t i = 0; i < sizeof seeds / sizeof *seeds; i++)
        cr_expect_lt(run_case((job_kind)(seeds[i] % JOBS), false, seeds[i]), NEEDLESS_REFUSAL);
}

/* Half of the large cases are eigenvalues, whose method changes with the size. */
Test(differential, large, .disabled = TOO_LONG_FOR_SANITIZERS) {
    static const job_kind turns[] = {EIGENVALUES, SOLVE, EIGENVALUES, LOGDET, EIGENVALUES, INVERSE};
    const int64_t first = setting("QSEP_STRESS_SEED", 0), period = sizeof turns / sizeof *turns;
    const int64_t cases =
        setting("QSEP_STRESS_LARGE", setting("QSEP_STRESS_CASES", DEFAULT_CASES) / SMALL_PER_LARGE);
    int64_t counts[OUTCOMES] = {0};
    for (int64_t seed = first; seed - first < cases; seed++)
        counts[run_case(turns[seed % period], true, seed)]++;
    report("large", counts);
}
