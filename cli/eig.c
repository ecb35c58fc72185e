/* qsep eig: the options, and finding all eigenvalues or a selection. */
#include "eig.h"

#include <complex.h>
#include <inttypes.h>
#include <limits.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

/* "FROM:TO", where an end that is left out is infinite; or one number for both. */
static bool read_range(const char *text, double *from, double *to) {
    char *end;
    *from = strtod(text, &end);
    if (*end == '\0') {
        *to = *from;
        return end > text;
    }
    if (*end != ':')
        return false;
    if (end == text)
        *from = -INFINITY;
    const char *second = end + 1;
    *to = *second ? strtod(second, &end) : INFINITY;
    return (!*second || !*end) && *from <= *to;
}

static bool is_standard_output(const char *path) {
    return path && strcmp(path, "-") == 0;
}

static int check_request(request *r) {
    if (r->index && r->interval)
        return cli_error(CLI_BAD_INPUT, "--index and --interval exclude each other");
    if (r->interval && !(read_range(r->interval, &r->from, &r->to) && strchr(r->interval, ':')))
        return cli_error(CLI_BAD_INPUT, "--interval takes LOW:HIGH with LOW <= HIGH, not '%s'", r->interval);
    if (r->index && !(read_range(r->index, &r->from, &r->to) && r->from == floor(r->from) &&
                      r->to == floor(r->to) && (r->from >= 1 || r->from == -INFINITY) && r->to >= 1))
        return cli_error(CLI_BAD_INPUT, "--index takes I or I:J with 1 <= I <= J, not '%s'", r->index);
    const bool prints_values = r->json || !r->output;
    if (prints_values + is_standard_output(r->output) + is_standard_output(r->vectors) +
            is_standard_output(r->plot) >
        1)
        return cli_error(CLI_BAD_INPUT,
                         "only one result can go to standard output; send the values to a file with -o");
    if (r->no_refine && r->method == QSEP_EIG_AUTO)
        r->method = QSEP_EIG_QD;
    return r->threads <= INT_MAX ? CLI_OK : cli_error(CLI_BAD_INPUT, "--threads is too large");
}

/* Only the selected values of a Hermitian matrix, and their vectors if those are wanted. */
static qsep_status find_hermitian(const request *r, const qsep_matrix *matrix, spectrum *s,
                                  qsep_error *error) {
    qsep_status status = QSEP_OK;
    if (r->interval)
        status = qsep_hermitian_count(matrix, r->from, r->to, &s->first, &s->count, error);
    if (status != QSEP_OK)
        return status;
    qsep_spectrum_options options = spectrum_options(r);
    options.method = (qsep_eig_method)r->method;
    qsep_spectrum_report report = QSEP_INIT(qsep_spectrum_report);
    double *reals = (double *)s->values;
    const int64_t n = qsep_matrix_size(matrix), ld = n > 0 ? n : 1;
    s->vector_type = qsep_matrix_type(matrix);
    s->vectors = r->vectors ? eig_vector_array(n, s) : NULL;
    if (!s->vectors)
        status = qsep_hermitian_eigenvalues(matrix, s->first, s->count, &options, reals, s->errors, &report,
                                            error);
    else if (s->vector_type == QSEP_REAL)
        status = qsep_hermitian_eigenpairs_d(matrix, s->first, s->count, &options, reals, s->errors,
                                             s->vectors, ld, &report, error);
    else
        status = qsep_hermitian_eigenpairs_z(matrix, s->first, s->count, &options, reals, s->errors,
                                             s->vectors, ld, &report, error);
    for (int64_t i = s->count - 1; i >= 0; i--) {
        const double value = reals[i];
        s->values[i] = value;
    }
    s->report.method = report.method;
    s->report.counted_values = report.method == QSEP_EIG_BISECTION ? s->count : 0;
    s->report.norm = report.norm;
    return status == QSEP_NOT_CONVERGED ? QSEP_INACCURATE : status; /* there are no values to print */
}

/* All values, of which the selected ones are kept. */
static qsep_status find_all(const request *r, const qsep_matrix *matrix, spectrum *s, qsep_error *error) {
    const qsep_eig_options options = {
        sizeof options, (qsep_eig_method)r->method, r->no_refine, (int)r->threads, cli_progress, NULL};
    const qsep_status status =
        qsep_eigenvalues(matrix, &options, s->values, s->errors, s->unconverged, &s->report, error);
    if (r->interval) {
        s->count = 0;
        for (int64_t i = 0; i < qsep_matrix_size(matrix); i++) {
            s->first += creal(s->values[i]) < r->from;
            s->count += creal(s->values[i]) >= r->from && creal(s->values[i]) < r->to;
        }
    }
    for (int64_t i = 0; i < s->count; i++) {
        s->values[i] = s->values[s->first + i];
        s->errors[i] = s->errors[s->first + i];
        s->unconverged[i] = s->unconverged[s->first + i];
    }
    return status;
}

/* A sweep costs at least the product of the orders for each row, which soon outweighs LAPACK's n. */
static void warn_of_high_orders(const request *r, const qsep_matrix *matrix) {
    const double n = (double)qsep_matrix_size(matrix);
    const cli_cost cost = cli_measure(matrix);
    if ((r->method == QSEP_EIG_QD || r->method == QSEP_EIG_ABERTH) &&
        cost.mean_lower_order * cost.mean_upper_order > fmax(n, 100))
        cli_summary("warning: %s is slow at these orders; --method auto is much faster",
                    qsep_eig_method_name((qsep_eig_method)r->method));
}

/* Makes the errors refer to the entries in the file. A value of a general matrix is taken to be as sensitive
 * to compression as its estimate shows it to be to rounding errors of this size. */
#define ROUNDING 0x1p-49
static void count_compression(const qsep_matrix *matrix, spectrum *s) {
    const double dropped = cli_dropped(matrix);
    for (int64_t i = 0; i < s->count && dropped > 0; i++)
        s->errors[i] += dropped * fmax(s->report.norm, s->hermitian ? 0 : s->errors[i] / ROUNDING);
}

static int solve(const request *r, const qsep_matrix *matrix, spectrum *s) {
    const bool iterates = r->method == QSEP_EIG_QD || r->method == QSEP_EIG_ABERTH || r->no_refine;
    const bool selected = s->hermitian && !iterates && (r->index || r->interval || r->vectors);
    cli_summarise_ordering(matrix, r->ordering);
    warn_of_high_orders(r, matrix);
    const double start = cli_seconds();
    qsep_error error;
    cli_progress_begin("eigenvalues");
    const qsep_status status = (selected ? find_hermitian : find_all)(r, matrix, s, &error);
    cli_progress_end();
    const double seconds = cli_seconds() - start;
    if (status != QSEP_OK && status != QSEP_NOT_CONVERGED)
        return cli_status(status, &error);

    count_compression(matrix, s);
    const int code = eig_write_results(r, matrix, s, status == QSEP_OK, seconds);
    return code == CLI_OK ? cli_status(status, &error) : code;
}

static int solve_matrix(const request *r, const qsep_matrix *matrix) {
    const int64_t n = qsep_matrix_size(matrix);
    qsep_layout layout = QSEP_INIT(qsep_layout);
    qsep_matrix_get_layout(matrix, &layout, NULL);
    spectrum s = {.count = n,
                  .report = QSEP_INIT(qsep_eig_report),
                  .hermitian =
                      layout.hermitian || r->method == QSEP_EIG_BISECTION || r->method == QSEP_EIG_DIVIDE,
                  .residual = NAN};
    if (r->index) {
        if (r->from > (double)n || (r->to > (double)n && isfinite(r->to)))
            return cli_error(CLI_BAD_INPUT, "--index %s: the matrix has %" PRId64 " eigenvalues", r->index,
                             n);
        s.first = (int64_t)fmax(r->from, 1) - 1;
        s.count = (int64_t)fmin(r->to, (double)n) - s.first;
    }
    s.values = calloc((size_t)n + 1, sizeof *s.values);
    s.errors = calloc((size_t)n + 1, sizeof *s.errors);
    s.unconverged = calloc((size_t)n + 1, 1);
    const int code = s.values && s.errors && s.unconverged ? solve(r, matrix, &s)
                                                           : cli_error(CLI_BAD_INPUT, "out of memory");
    free(s.values);
    free(s.errors);
    free(s.unconverged);
    free(s.vectors);
    return code;
}

static int run(int argc, char **argv) {
    request r = {0};
    cli_input input = {0};
    const cli_option options[] = {
        {"method", "auto|qd|aberth|bisection|dense|divide", "default: the fastest for the shape of A",
         .choice = &r.method},
        {"no-refine", NULL, "judge the values of qd, but leave them as they are", .flag = &r.no_refine},
        {"index", "I:J", "only the values I to J, counted from 1", .text = &r.index},
        {"interval", "LOW:HIGH", "only the values with LOW <= real part < HIGH", .text = &r.interval},
        {"errors", NULL, "add a column of error estimates", .flag = &r.errors},
        {"json", NULL, "print one JSON object", .flag = &r.json},
        {"output", "FILE", "write the values to a file", 'o', .text = &r.output},
        {"vectors", "FILE", "write the right eigenvectors, one a column", .text = &r.vectors},
        CLI_FORMAT_OPTION(&r.format),
        {"plot", "FILE.svg", "draw the values in the complex plane", .text = &r.plot},
        {"threads", "T", "default: OpenMP's; the results do not depend on it", .integer = &r.threads},
        CLI_REORDER_OPTION(&input),
        CLI_MATRIX_OPTIONS(&input),
        {0}};
    cli_parse(&cli_eig_command, argc, argv, options, &r.path);
    qsep_matrix *matrix = NULL;
    int code = check_request(&r);
    if (code == CLI_OK)
        code = cli_read_matrix(r.path, &input, &matrix, &r.ordering);
    if (code == CLI_OK)
        code = solve_matrix(&r, matrix);
    qsep_ordering_free(r.ordering);
    qsep_matrix_free(matrix);
    return code;
}

const cli_command cli_eig_command = {
    "eig", "A", "eigenvalues and eigenvectors of a matrix",
    "Prints the eigenvalues of A in ascending order of the real part, one a line: the real and the\n"
    "imaginary part, or one number if A is Hermitian. A value that does not converge is marked, and\n"
    "makes the exit code 1. One that is sensitive to rounding errors is no failure: the summary warns\n"
    "of it, and --errors shows how far it may be off.\n"
    "\n"
    "Either end of a selection may be left out, as in --index :10. For a Hermitian matrix a few\n"
    "selected values cost far less than all.\n",
    run};
