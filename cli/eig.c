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

/* "X", "Yi" or "X+Yi", where j may stand for i; or "X,Y". */
static bool read_point(const char *text, qsep_complex *point) {
    char *end;
    double re = strtod(text, &end), im = 0;
    const char *second = end + (*end == ',');
    bool valid = end > text;
    if (*end == 'i' || *end == 'j') {
        im = re;
        re = 0;
        end++;
    } else if (*end) {
        const bool is_pair = *end == ',';
        im = strtod(second, &end);
        valid &= end > second && (is_pair || (strchr("+-", *second) && (*end == 'i' || *end == 'j')));
        end += valid && !is_pair;
    }
    *point = re + im * I;
    return valid && !*end && isfinite(re) && isfinite(im);
}

static bool is_standard_output(const char *path) {
    return path && strcmp(path, "-") == 0;
}

int eig_check_request(request *r) {
    if (r->near && !read_point(r->near, &r->point))
        return cli_error(CLI_BAD_INPUT, "--near takes a number such as 2.5, 3i or -1+3i, not '%s'", r->near);
    if (r->count == 0)
        return cli_error(CLI_BAD_INPUT, "--count must be at least 1");
    if (eig_wants_nearest(r) && (r->index || r->interval))
        return cli_error(CLI_BAD_INPUT, "--near and --count exclude --index and --interval");
    if ((r->mass || eig_wants_nearest(r)) && (r->no_refine || r->method == QSEP_EIG_QD))
        return cli_error(CLI_BAD_INPUT,
                         "the method qd finds all values of one matrix, and takes no --mass or --near");
    if (r->mass && r->method == QSEP_EIG_ABERTH && (r->index || r->interval))
        return cli_error(CLI_BAD_INPUT, "the method aberth takes no --index or --interval with --mass");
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

/* Only the selected values of a Hermitian matrix or a definite pencil, and their vectors if those are wanted.
 */
static qsep_status find_hermitian(const request *r, const qsep_matrix *matrix, const qsep_matrix *mass,
                                  spectrum *s, qsep_error *error) {
    qsep_status status = QSEP_OK;
    if (r->interval)
        status = mass ? qsep_definite_count(matrix, mass, r->from, r->to, &s->first, &s->count, error)
                      : qsep_hermitian_count(matrix, r->from, r->to, &s->first, &s->count, error);
    if (status != QSEP_OK)
        return status;
    qsep_spectrum_options options = spectrum_options(r);
    options.method = (qsep_eig_method)r->method;
    qsep_spectrum_report report = QSEP_INIT(qsep_spectrum_report);
    double *reals = (double *)s->values;
    const int64_t n = qsep_matrix_size(matrix), ld = n > 0 ? n : 1;
    s->vector_type = mass && qsep_matrix_type(mass) == QSEP_COMPLEX ? QSEP_COMPLEX : qsep_matrix_type(matrix);
    s->vectors = r->vectors ? eig_vector_array(n, s) : NULL;
    if (mass && r->vectors && !s->vectors) {
        *error = (qsep_error){.message = "no memory for the vectors; select some with --index or --interval"};
        return QSEP_NO_MEMORY;
    }
    if (mass && s->vector_type == QSEP_REAL)
        status = qsep_definite_eigenpairs_d(matrix, mass, s->first, s->count, &options, reals, s->errors,
                                            s->vectors, ld, &report, error);
    else if (mass)
        status = qsep_definite_eigenpairs_z(matrix, mass, s->first, s->count, &options, reals, s->errors,
                                            s->vectors, ld, &report, error);
    else if (!s->vectors)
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
    s->method = mass ? "definite" : NULL;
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

/* Makes the errors refer to the entries in the file. */
static void count_compression(const qsep_matrix *matrix, spectrum *s) {
    const double dropped = cli_dropped(matrix);
    for (int64_t i = 0; i < s->count && dropped > 0; i++)
        s->errors[i] += dropped * fmax(s->report.norm, s->hermitian ? 0 : s->errors[i] / EIG_ROUNDING);
}

static int solve(const request *r, const qsep_matrix *matrix, const qsep_matrix *mass, spectrum *s) {
    const bool iterates = r->method == QSEP_EIG_QD || r->method == QSEP_EIG_ABERTH || r->no_refine;
    const bool selected = s->hermitian && !iterates && (r->index || r->interval || r->vectors);
    cli_summarise_ordering(matrix, r->ordering);
    warn_of_high_orders(r, matrix);
    const double start = cli_seconds();
    qsep_error error;
    cli_progress_begin("eigenvalues");
    const qsep_status status =
        selected || mass ? find_hermitian(r, matrix, mass, s, &error) : find_all(r, matrix, s, &error);
    cli_progress_end();
    const double seconds = cli_seconds() - start;
    if (mass && (status == QSEP_NOT_POSITIVE_DEFINITE || status == QSEP_INVALID_ARGUMENT))
        return cli_error(
            status == QSEP_INVALID_ARGUMENT ? CLI_BAD_INPUT : CLI_NUMERICAL_FAILURE,
            "%s: %s; this selection or method needs a Hermitian A and a positive definite --mass",
            cli_input_name(strcmp(error.argument, "b") == 0 ? r->mass : r->path), error.message);
    if (status != QSEP_OK && status != QSEP_NOT_CONVERGED)
        return cli_status(status, &error);

    if (mass)
        eig_count_compression(fmax(cli_dropped(matrix), cli_dropped(mass)), s);
    else
        count_compression(matrix, s);
    const int code = eig_write_results(r, matrix, s, status == QSEP_OK, seconds);
    return code == CLI_OK ? cli_status(status, &error) : code;
}

static int solve_matrix(const request *r, const qsep_matrix *matrix, const qsep_matrix *mass,
                        bool hermitian) {
    const int64_t n = qsep_matrix_size(matrix);
    spectrum s = {.count = n,
                  .report = QSEP_INIT(qsep_eig_report),
                  .hermitian = hermitian || r->method == QSEP_EIG_BISECTION || r->method == QSEP_EIG_DIVIDE,
                  .residual = NAN,
                  .backward_error = NAN};
    if (r->index) {
        if (r->from > (double)n || (r->to > (double)n && isfinite(r->to)))
            return cli_error(CLI_BAD_INPUT, "--index %s: the matrix has %" PRId64 " eigenvalues", r->index,
                             n);
        s.first = (int64_t)fmax(r->from, 1) - 1;
        s.count = (int64_t)fmin(r->to, (double)n) - s.first;
    }
    int code = eig_open_spectrum(n, &s);
    if (code == CLI_OK)
        code = solve(r, matrix, mass, &s);
    eig_close_spectrum(&s);
    return code;
}

static bool is_hermitian(const qsep_matrix *matrix) {
    qsep_layout layout = QSEP_INIT(qsep_layout);
    qsep_matrix_get_layout(matrix, &layout, NULL);
    return layout.hermitian;
}

/* A selection, or a Hermitian method, asks for a definite pencil. Otherwise one that is not is solved too. */
static int solve_problem(const request *r, const qsep_matrix *matrix, const qsep_matrix *mass) {
    const bool needs_definite =
        r->index || r->interval || r->method == QSEP_EIG_BISECTION || r->method == QSEP_EIG_DIVIDE;
    int64_t unused;
    if (!eig_wants_nearest(r) && (!mass || needs_definite))
        return solve_matrix(r, matrix, mass, is_hermitian(matrix) || mass);
    if (!eig_wants_nearest(r) && r->method != QSEP_EIG_ABERTH && is_hermitian(matrix) && is_hermitian(mass) &&
        qsep_definite_count(matrix, mass, INFINITY, INFINITY, NULL, &unused, NULL) == QSEP_OK)
        return solve_matrix(r, matrix, mass, true);
    const qsep_polyeig_method method = r->method == QSEP_EIG_AUTO     ? QSEP_POLYEIG_AUTO
                                       : r->method == QSEP_EIG_ABERTH ? QSEP_POLYEIG_ABERTH
                                       : r->method == QSEP_EIG_DENSE  ? QSEP_POLYEIG_DENSE
                                                                      : QSEP_POLYEIG_DEFINITE;
    return eig_solve_polynomial(r, method, true, 1, (const qsep_matrix *[]){matrix, mass});
}

static int run(int argc, char **argv) {
    request r = {.count = -1};
    cli_input input = {0};
    const cli_option options[] = {
        {"method", "auto|qd|aberth|bisection|dense|divide", "default: the fastest for the shape of A",
         .choice = &r.method},
        {"no-refine", NULL, "judge the values of qd, but leave them as they are", .flag = &r.no_refine},
        {"index", "I:J", "only the values I to J, counted from 1", .text = &r.index},
        {"interval", "LOW:HIGH", "only the values with LOW <= real part < HIGH", .text = &r.interval},
        {"mass", "B", "solve A x = value B x", .text = &r.mass},
        EIG_OPTIONS(&r),
        CLI_REORDER_OPTION(&input),
        CLI_MATRIX_OPTIONS(&input),
        {0}};
    cli_parse(&cli_eig_command, argc, argv, options, &r.path);
    qsep_matrix *matrix = NULL, *mass = NULL;
    int code = eig_check_request(&r);
    if (code == CLI_OK)
        code = cli_read_matrix(r.path, &input, &matrix, r.mass ? NULL : &r.ordering);
    if (code == CLI_OK && r.mass)
        code = eig_read_another(&r, r.mass, &input, matrix, &mass);
    if (code == CLI_OK)
        code = solve_problem(&r, matrix, mass);
    qsep_matrix_free(mass);
    qsep_ordering_free(r.ordering);
    qsep_matrix_free(matrix);
    return code;
}

const cli_command cli_eig_command = {
    "eig", "A", "eigenvalues and eigenvectors of a matrix or a pencil",
    "Prints the eigenvalues of A in ascending order of the real part, one a line: the real and the\n"
    "imaginary part, or one number if A is Hermitian. A value that does not converge is marked, and\n"
    "makes the exit code 1. One that is sensitive to rounding errors is no failure: the summary warns\n"
    "of it, and --errors shows how far it may be off.\n"
    "\n"
    "Either end of a selection may be left out, as in --index :10. For a Hermitian matrix a few\n"
    "selected values cost far less than all.\n"
    "\n"
    "With --mass, a singular B gives values that are inf. A Hermitian A and a positive definite B give\n"
    "real values, which can be selected, and vectors with X^H B X = I. With --near or --count the\n"
    "nearest value comes first, the time is linear in the size, and a count confirms that none is missed.\n",
    run};
