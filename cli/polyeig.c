/* qsep polyeig, and the problems that qsep eig shares with it: general pencils, and the values nearest a
 * point. */
#include "eig.h"

#include <complex.h>
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { DEFAULT_COUNT = 6 };

static const char *const method_names[] = {"auto", "aberth", "dense", "krylov", "definite"};

int eig_read_another(const request *r, const char *path, const cli_input *input, const qsep_matrix *first,
                     qsep_matrix **matrix) {
    if (cli_is_standard_input(path) && cli_is_standard_input(r->path))
        return cli_error(CLI_BAD_INPUT, "only one matrix can come from standard input");
    const int code = cli_read_matrix(path, input, matrix, NULL);
    if (code != CLI_OK || qsep_matrix_size(*matrix) == qsep_matrix_size(first))
        return code;
    return cli_error(CLI_BAD_INPUT, "%s has %" PRId64 " rows, but %s has %" PRId64, cli_input_name(path),
                     qsep_matrix_size(*matrix), cli_input_name(r->path), qsep_matrix_size(first));
}

/* Vectors without imaginary parts are written as real ones. */
static void narrow_vectors(int64_t n, spectrum *s) {
    double *parts = s->vectors;
    for (int64_t i = 0; i < n * s->count; i++)
        if (parts[2 * i + 1] != 0)
            return;
    for (int64_t i = 0; i < n * s->count; i++)
        parts[i] = parts[2 * i];
    s->vector_type = QSEP_REAL;
}

static int solve(const request *r, const qsep_polyeig_options *options, int64_t degree,
                 const qsep_matrix *const *coefficients, spectrum *s) {
    const int64_t n = qsep_matrix_size(coefficients[0]);
    if (r->vectors && !(s->vectors = eig_vector_array(n, s)))
        return cli_error(CLI_BAD_INPUT, "no memory for %" PRId64 " vectors; select some with --near",
                         s->count);
    cli_summarise_ordering(coefficients[0], r->ordering);
    qsep_polyeig_report report = QSEP_INIT(qsep_polyeig_report);
    qsep_error error;
    const double start = cli_seconds();
    cli_progress_begin("eigenvalues");
    const qsep_status status = qsep_polyeig(degree, coefficients, options, s->values, s->errors,
                                            s->unconverged, s->vectors, n > 0 ? n : 1, &report, &error);
    cli_progress_end();
    const double seconds = cli_seconds() - start;
    if (status != QSEP_OK && status != QSEP_NOT_CONVERGED)
        return cli_status(status, &error);
    s->method = method_names[report.method];
    s->hermitian = report.method == QSEP_POLYEIG_DEFINITE;
    double dropped = 0;
    for (int64_t k = 0; k <= degree; k++)
        dropped = fmax(dropped, coefficients[k] ? cli_dropped(coefficients[k]) : 0);
    s->backward_error = report.backward_error + dropped;
    eig_count_compression(dropped, s);
    if (s->vectors)
        narrow_vectors(n, s);
    const int code = eig_write_results(r, coefficients[0], s, status == QSEP_OK, seconds);
    return code == CLI_OK ? cli_status(status, &error) : code;
}

int eig_solve_polynomial(const request *r, qsep_polyeig_method method, bool pencil, int64_t degree,
                         const qsep_matrix *const *coefficients) {
    const int64_t total = degree * qsep_matrix_size(coefficients[0]);
    if (r->count > total)
        return cli_error(CLI_BAD_INPUT, "--count %" PRId64 ": there are %" PRId64 " eigenvalues", r->count,
                         total);
    const int64_t count = r->count > 0 ? r->count : r->near && total > DEFAULT_COUNT ? DEFAULT_COUNT : total;
    const qsep_polyeig_options options = {
        sizeof options,          method, pencil, eig_wants_nearest(r) ? count : 0, r->point, (int)r->threads,
        .progress = cli_progress};
    spectrum s = {.count = count, .vector_type = QSEP_COMPLEX};
    int code = eig_open_spectrum(count, &s);
    if (code == CLI_OK)
        code = solve(r, &options, degree, coefficients, &s);
    eig_close_spectrum(&s);
    return code;
}

static bool takes_next_word(const cli_option *options, const char *word) {
    for (; options->name; options++)
        if (word[1] == '-' ? strcmp(word + 2, options->name) == 0 : word[1] == options->letter && !word[2])
            return !options->flag;
    return false;
}

/* Lists the operands, and leaves only the first two of them among the words, which cli_parse then checks. */
static int take_operands(const cli_option *options, int *argc, char **argv, const char **paths) {
    int kept = 0, count = 0;
    bool options_ended = false, is_value = false;
    for (int i = 0; i < *argc; i++) {
        char *word = argv[i];
        const bool is_operand = !is_value && (options_ended || word[0] != '-' || !word[1] || word[1] == ':');
        options_ended |= !is_value && strcmp(word, "--") == 0;
        is_value = !is_value && !is_operand && takes_next_word(options, word);
        if (is_operand)
            paths[count++] = word;
        if (!is_operand || count <= 2)
            argv[kept++] = word;
    }
    *argc = kept;
    return count;
}

static int run_with(int argc, char **argv, const char **paths, qsep_matrix **matrices) {
    request r = {.count = -1};
    cli_input input = {0};
    int method = QSEP_POLYEIG_AUTO;
    const cli_option options[] = {
        {"method", "auto|aberth|dense|krylov", "default: the fastest for the shapes", .choice = &method},
        EIG_OPTIONS(&r),
        CLI_MATRIX_OPTIONS(&input),
        {0}};
    const int count = take_operands(options, &argc, argv, paths);
    cli_parse(&cli_polyeig_command, argc, argv, options, paths);
    r.path = paths[0];
    int code = eig_check_request(&r);
    if (code == CLI_OK)
        code = cli_read_matrix(r.path, &input, &matrices[0], NULL);
    for (int k = 1; k < count && code == CLI_OK; k++)
        code = eig_read_another(&r, paths[k], &input, matrices[0], &matrices[k]);
    if (code == CLI_OK)
        code = eig_solve_polynomial(&r, (qsep_polyeig_method)method, false, count - 1,
                                    (const qsep_matrix *const *)matrices);
    return code;
}

static int run(int argc, char **argv) {
    const char **paths = calloc((size_t)argc + 1, sizeof(const char *));
    qsep_matrix **matrices = calloc((size_t)argc + 1, sizeof(qsep_matrix *));
    const int code =
        paths && matrices ? run_with(argc, argv, paths, matrices) : cli_error(CLI_BAD_INPUT, "out of memory");
    for (int k = 0; matrices && k < argc; k++)
        qsep_matrix_free(matrices[k]);
    free(paths);
    free(matrices);
    return code;
}

const cli_command cli_polyeig_command = {
    "polyeig", "C0 C1...", "eigenvalues and eigenvectors of a matrix polynomial",
    "Prints the z for which C0 + z C1 + z^2 C2 + ... is singular, as qsep eig does. The constant term\n"
    "comes first, so a damped structure is: qsep polyeig K.mtx C.mtx M.mtx. A singular last coefficient\n"
    "gives values that are inf. Each value is judged by its backward error on the polynomial.\n"
    "\n"
    "With --near or --count the nearest value comes first, the time is linear in the size, and a count\n"
    "confirms that none is missed.\n",
    run};
