/* qsep eig: the values as text, JSON, a file or a picture, their eigenvectors, and the summary. */
#include "eig.h"
#include "plot.h"

#include <complex.h>
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

/* The summary warns of error estimates above this multiple of the norm: half the digits. */
#define SENSITIVE 1e-8

static bool is_real(const spectrum *s) {
    for (int64_t i = 0; i < s->count; i++)
        if (cimag(s->values[i]) != 0)
            return false;
    return true;
}

/* The real parts of the values, to be freed; NULL for lack of memory. */
static double *real_values(const spectrum *s) {
    double *reals = calloc((size_t)s->count + 1, sizeof *reals);
    for (int64_t i = 0; reals && i < s->count; i++)
        reals[i] = creal(s->values[i]);
    return reals;
}

int eig_open_spectrum(int64_t count, spectrum *s) {
    s->values = calloc((size_t)count + 1, sizeof *s->values);
    s->errors = calloc((size_t)count + 1, sizeof *s->errors);
    s->unconverged = calloc((size_t)count + 1, 1);
    return s->values && s->errors && s->unconverged ? CLI_OK : cli_error(CLI_BAD_INPUT, "out of memory");
}

void eig_close_spectrum(spectrum *s) {
    free(s->values);
    free(s->errors);
    free(s->unconverged);
    free(s->vectors);
}

void *eig_vector_array(int64_t n, const spectrum *s) {
    return calloc((size_t)s->count + 1,
                  (size_t)(n + 1) * (s->vector_type == QSEP_REAL ? sizeof(double) : sizeof(qsep_complex)));
}

static int find_vectors(const request *r, const qsep_matrix *matrix, spectrum *s) {
    const int64_t n = qsep_matrix_size(matrix), ld = n > 0 ? n : 1;
    s->vector_type = qsep_matrix_type(matrix) == QSEP_REAL && is_real(s) ? QSEP_REAL : QSEP_COMPLEX;
    s->vectors = eig_vector_array(n, s);
    double *reals = s->vectors ? real_values(s) : NULL;
    if (!reals)
        return cli_error(CLI_BAD_INPUT,
                         "no memory for %" PRId64 " vectors; select some with --index or --interval",
                         s->count);
    const qsep_spectrum_options options = spectrum_options(r);
    qsep_spectrum_report report = QSEP_INIT(qsep_spectrum_report);
    qsep_error error;
    cli_progress_begin("eigenvectors");
    const qsep_status status =
        s->vector_type == QSEP_REAL
            ? qsep_eigenvectors_d(matrix, s->count, reals, &options, s->vectors, ld, NULL, &report, &error)
            : qsep_eigenvectors_z(matrix, s->count, s->values, &options, s->vectors, ld, NULL, &report,
                                  &error);
    cli_progress_end();
    free(reals);
    s->residual = report.largest_error;
    return cli_status(status, &error);
}

/* For vectors that came with their real values, whose residuals the library has only sampled. */
static int measure_residuals(const qsep_matrix *matrix, spectrum *s) {
    const int64_t n = qsep_matrix_size(matrix), length = s->vector_type == QSEP_REAL ? n : 2 * n;
    const double norm = s->report.norm > 0 ? s->report.norm : 1;
    double *product = calloc((size_t)length + 1, sizeof *product);
    if (!product)
        return cli_error(CLI_BAD_INPUT, "out of memory");
    qsep_status status = QSEP_OK;
    qsep_error error;
    s->residual = 0;
    for (int64_t j = 0; status == QSEP_OK && j < s->count; j++) {
        const double *x = (const double *)s->vectors + j * length;
        status = s->vector_type == QSEP_REAL
                     ? qsep_matrix_multiply_d(matrix, QSEP_NO_TRANSPOSE, 1, x, n, product, n, &error)
                     : qsep_matrix_multiply_z(matrix, QSEP_NO_TRANSPOSE, 1, (const qsep_complex *)x, n,
                                              (qsep_complex *)product, n, &error);
        double squares = 0;
        for (int64_t i = 0; i < length; i++) {
            const double entry = (product[i] - creal(s->values[j]) * x[i]) / norm;
            squares += entry * entry;
        }
        s->residual = fmax(s->residual, sqrt(squares) * norm);
    }
    free(product);
    return cli_status(status, &error);
}

static int write_vectors(const request *r, const qsep_matrix *matrix, spectrum *s) {
    int code = s->method ? CLI_OK : s->vectors ? measure_residuals(matrix, s) : find_vectors(r, matrix, s);
    if (code == CLI_OK)
        code = cli_renumber(r->ordering, CLI_TO_FILE, s->vector_type, s->count, s->vectors);
    if (code == CLI_OK)
        code = cli_write_array(s->vector_type, qsep_matrix_size(matrix), s->count, s->vectors, r->vectors,
                               (qsep_format)r->format);
    return code;
}

static int write_values(const request *r, const spectrum *s) {
    if (!s->hermitian)
        return cli_write_array(QSEP_COMPLEX, s->count, 1, s->values, r->output, (qsep_format)r->format);
    double *reals = real_values(s);
    const int code = reals ? cli_write_array(QSEP_REAL, s->count, 1, reals, r->output, (qsep_format)r->format)
                           : cli_error(CLI_BAD_INPUT, "out of memory");
    free(reals);
    return code;
}

static void print_text(const request *r, const spectrum *s) {
    for (int64_t i = 0; i < s->count; i++) {
        printf("%.17g", creal(s->values[i]));
        if (!s->hermitian)
            printf(" %.17g", cimag(s->values[i]));
        if (r->errors)
            printf(" %.2e", s->errors[i]);
        puts(s->unconverged[i] ? " # not converged" : "");
    }
}

static int64_t count_infinite(const spectrum *s) {
    int64_t count = 0;
    for (int64_t i = 0; i < s->count; i++)
        count += isinf(creal(s->values[i])) != 0;
    return count;
}

static void print_json(const request *r, const spectrum *s) {
    const qsep_eig_report *report = &s->report;
    fputs("{\"file\": ", stdout);
    cli_json_string(stdout, r->path);
    if (s->method) {
        printf(", \"method\": \"%s\", \"first_index\": %" PRId64 ", \"infinite\": %" PRId64
               ", \"backward_error\": ",
               s->method, s->first + 1, count_infinite(s));
        cli_json_number(stdout, s->backward_error);
    } else {
        printf(", \"method\": \"%s\", \"first_index\": %" PRId64 ", \"qd_steps\": %" PRId64
               ", \"qd_values\": %" PRId64 ", \"aberth_values\": %" PRId64 ", \"counted_values\": %" PRId64
               ", \"pivoted_values\": %" PRId64 ", \"dense_values\": %" PRId64
               ", \"sweeps\": %.3g, \"norm\": ",
               qsep_eig_method_name(report->method), s->first + 1, report->qd_steps, report->qd_values,
               report->aberth_values, report->counted_values, report->pivoted_values, report->dense_values,
               report->sweeps);
        cli_json_number(stdout, report->norm);
    }
    fputs(",\n \"values\": [", stdout);
    for (int64_t i = 0; i < s->count; i++) {
        fputs(i ? ", [" : "[", stdout);
        cli_json_number(stdout, creal(s->values[i]));
        fputs(", ", stdout);
        cli_json_number(stdout, cimag(s->values[i]));
        putchar(']');
    }
    fputs("],\n \"errors\": [", stdout);
    for (int64_t i = 0; i < s->count; i++) {
        fputs(i ? ", " : "", stdout);
        cli_json_number(stdout, s->errors[i]);
    }
    fputs("],\n \"converged\": [", stdout);
    for (int64_t i = 0; i < s->count; i++)
        printf("%s%s", i ? ", " : "", s->unconverged[i] ? "false" : "true");
    puts("]}");
}

static void summarise(const request *r, const qsep_matrix *matrix, const spectrum *s, double seconds) {
    const qsep_eig_report *report = &s->report;
    const double norm = report->norm > 0 ? report->norm : 1;
    double largest = 0;
    int64_t sensitive = 0, lost = 0;
    bool swamped = false;
    for (int64_t i = 0; i < s->count; i++) {
        largest = fmax(largest, s->errors[i]);
        const bool is_sensitive = !s->unconverged[i] && s->errors[i] > SENSITIVE * norm;
        sensitive += is_sensitive;
        lost += s->hermitian && cabs(s->values[i]) < s->errors[i];
        swamped = swamped || s->errors[i] > norm / 10 || (is_sensitive && s->errors[i] > cabs(s->values[i]));
    }
    cli_summary("%s; %" PRId64 " eigenvalue%s by %s; error estimate %.1e |A|; %.3g s",
                cli_describe(matrix).text, s->count, s->count == 1 ? "" : "s",
                qsep_eig_method_name(report->method), isinf(norm) ? NAN : largest / norm, seconds);
    if (sensitive > 0)
        cli_summary("warning: rounding errors may move %" PRId64 " of the values by more than %g |A|%s; "
                    "--errors gives the estimate of each",
                    sensitive, SENSITIVE, swamped ? ", and some may have no correct digit" : "");
    if (lost > 0)
        cli_summary(
            "warning: %" PRId64 " of the values %s no correct digit; --errors gives the bound of each", lost,
            lost == 1 ? "is smaller than its error bound, and has"
                      : "are smaller than their error bounds, and have");
    if (report->method == QSEP_EIG_QD)
        cli_summary("qd delivered %" PRId64 " values, at %.2f steps each; Aberth found %" PRId64
                    " without it",
                    report->qd_values, (double)report->qd_steps / fmax((double)report->qd_values, 1),
                    report->aberth_values);
    if (r->vectors && !isnan(s->residual))
        cli_summary("eigenvectors: largest residual %.1e |A|", s->residual / norm);
}

/* A pencil or a polynomial has no one norm, so each error is measured against its value. */
static void summarise_polynomial(const qsep_matrix *matrix, const spectrum *s, double seconds) {
    char infinite[48] = "", backward[48] = "";
    int64_t sensitive = 0, lost = 0;
    for (int64_t i = 0; i < s->count; i++) {
        sensitive += !s->unconverged[i] && s->errors[i] > SENSITIVE * cabs(s->values[i]);
        lost += !s->unconverged[i] && s->errors[i] > cabs(s->values[i]);
    }
    if (count_infinite(s) > 0)
        snprintf(infinite, sizeof infinite, " (%" PRId64 " infinite)", count_infinite(s));
    if (!isnan(s->backward_error))
        snprintf(backward, sizeof backward, "; backward error %.1e", s->backward_error);
    cli_summary("%s; %" PRId64 " eigenvalue%s%s by %s%s; %.3g s", cli_describe(matrix).text, s->count,
                s->count == 1 ? "" : "s", infinite, s->method, backward, seconds);
    if (sensitive > 0)
        cli_summary("warning: rounding errors may move %" PRId64
                    " of the values by more than %g of their size%s; "
                    "--errors gives the estimate of each",
                    sensitive, SENSITIVE, lost > 0 ? ", and some may have no correct digit" : "");
}

static int write_plot(const request *r, const qsep_matrix *matrix, const spectrum *s) {
    char title[256];
    cli_plot_title(title, sizeof title, s->count, eig_wants_nearest(r) ? -1 : qsep_matrix_size(matrix),
                   cli_input_name(r->path));
    const cli_description description = cli_describe(matrix);
    return cli_write_plot(
        r->plot, &(plot){title, description.text, s->count, s->values, s->errors, s->unconverged, false});
}

int eig_write_results(const request *r, const qsep_matrix *matrix, spectrum *s, bool converged,
                      double seconds) {
    /* Standard output shows which values fell short; a file of numbers could not. */
    int code = r->output && converged ? write_values(r, s) : CLI_OK;
    if (r->json)
        print_json(r, s);
    else if (!r->output || !converged)
        print_text(r, s);
    if (code == CLI_OK && r->plot)
        code = write_plot(r, matrix, s);
    if (code == CLI_OK && r->vectors && converged)
        code = write_vectors(r, matrix, s);
    if (s->method)
        summarise_polynomial(matrix, s, seconds);
    else
        summarise(r, matrix, s, seconds);
    return code;
}
