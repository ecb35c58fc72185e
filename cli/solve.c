/* qsep solve: a checked solution of A X = B. */
#include "cli.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

typedef struct {
    qsep_solve_options options;
    qsep_op op;
    const char *output;
    qsep_format format;
    qsep_ordering *ordering;
} request;

/* Makes the errors refer to the entries in the file. */
static void count_compression(const qsep_matrix *matrix, qsep_solve_report *report) {
    double in_norm = 0, by_row = 0;
    qsep_matrix_compression_error(matrix, &in_norm, &by_row, NULL);
    report->backward_error += in_norm;
    report->row_error += by_row;
    if (report->forward_error >= 0 && in_norm > 0)
        report->forward_error += fmin(in_norm / report->rcond, by_row / report->scaled_rcond);
}

static void summarise(const qsep_matrix *matrix, int64_t columns, const qsep_solve_report *report,
                      double seconds) {
    char refined[48] = "", condition[64] = "", forward[48] = "";
    if (report->refinements > 0)
        snprintf(refined, sizeof refined, " with %" PRId64 " refinement step%s", report->refinements,
                 report->refinements == 1 ? "" : "s");
    if (report->rcond >= 0)
        snprintf(condition, sizeof condition,
                 report->scaled_rcond == report->rcond ? ", rcond %.1e" : ", rcond %.1e (%.1e after scaling)",
                 report->rcond, report->scaled_rcond);
    if (report->forward_error >= 0)
        snprintf(forward, sizeof forward, ", forward error below %.1e", report->forward_error);
    cli_summary("%s; %" PRId64 " right-hand side%s", cli_describe(matrix).text, columns,
                columns == 1 ? "" : "s");
    cli_summary("method %s%s, backward error %.1e (%.1e row by row)%s%s, %.3g s",
                qsep_solve_method_name(report->method), refined, report->backward_error, report->row_error,
                condition, forward, seconds);
}

static int solve(const qsep_matrix *matrix, const qsep_array *b, const request *wanted) {
    const int64_t n = b->rows, count = n * b->columns;
    const qsep_type type = b->type == QSEP_COMPLEX ? QSEP_COMPLEX : qsep_matrix_type(matrix);
    void *x = malloc((size_t)(count + 1) * (type == QSEP_REAL ? sizeof(double) : sizeof(qsep_complex)));
    if (!x)
        return cli_error(CLI_BAD_INPUT, "out of memory");
    for (int64_t i = 0; type != b->type && i < count; i++)
        ((qsep_complex *)x)[i] = b->d[i];

    qsep_solve_report report = QSEP_INIT(qsep_solve_report);
    qsep_error error;
    const double start = cli_seconds();
    const qsep_status status =
        type == QSEP_REAL
            ? qsep_solve_d(matrix, wanted->op, b->columns, b->d, n, &wanted->options, x, n, &report, &error)
            : qsep_solve_z(matrix, wanted->op, b->columns, type == b->type ? b->z : x, n, &wanted->options, x,
                           n, &report, &error);
    int code = CLI_OK;
    if (status == QSEP_OK || status == QSEP_ILL_CONDITIONED || status == QSEP_INACCURATE) {
        count_compression(matrix, &report);
        summarise(matrix, b->columns, &report, cli_seconds() - start);
        code = cli_renumber(wanted->ordering, CLI_TO_FILE, type, b->columns, x);
        if (code == CLI_OK)
            code = cli_write_array(type, n, b->columns, x, wanted->output, wanted->format);
    }
    free(x);
    if (code != CLI_OK)
        return code;
    code = cli_status(status, &error);
    if (code != CLI_OK && wanted->ordering && error.block >= 0)
        cli_error(code,
                  "block %" PRId64 " of the reordered matrix is row %" PRId64
                  " of the file (counting from 1)",
                  error.block, wanted->ordering->rows[error.block] + 1);
    return code;
}

static int run(int argc, char **argv) {
    const char *paths[2];
    request wanted = {.options = QSEP_INIT(qsep_solve_options), .output = "-"};
    int method = QSEP_SOLVE_AUTO, format = QSEP_FORMAT_AUTO;
    bool transpose = false, adjoint = false, no_refine = false, condition = false, error_bound = false;
    cli_input input = {0};
    const cli_option options[] = {
        {"output", "X", "write the solution there (default: standard output)", 'o', .text = &wanted.output},
        {"method", "auto|lu|cholesky|stable",
         "the factorization (default: the fastest that passes the check)", .choice = &method},
        {"transpose", NULL, "solve with the transpose of A", .flag = &transpose},
        {"adjoint", NULL, "solve with the conjugate transpose of A", .flag = &adjoint},
        {"tolerance", "T", "the largest backward error that succeeds", .number = &wanted.options.tolerance},
        {"no-refine", NULL, "take no steps of iterative refinement", .flag = &no_refine},
        {"condition", NULL, "always estimate the reciprocal condition number", .flag = &condition},
        {"error-bound", NULL, "estimate a bound on the relative error of X", .flag = &error_bound},
        CLI_FORMAT_OPTION(&format),
        CLI_REORDER_OPTION(&input),
        CLI_MATRIX_OPTIONS(&input),
        {0}};
    cli_parse(&cli_solve_command, argc, argv, options, paths);
    if (transpose && adjoint)
        return cli_error(CLI_BAD_INPUT, "give either --transpose or --adjoint");
    if (cli_is_standard_input(paths[0]) && cli_is_standard_input(paths[1]))
        return cli_error(CLI_BAD_INPUT, "only one of A and B can come from standard input");
    wanted.options.method = (qsep_solve_method)method;
    wanted.options.max_refinements = no_refine ? -1 : 0;
    wanted.options.estimate_condition = condition;
    wanted.options.estimate_forward_error = error_bound;
    wanted.op = adjoint ? QSEP_ADJOINT : transpose ? QSEP_TRANSPOSE : QSEP_NO_TRANSPOSE;
    wanted.format = (qsep_format)format;
    cli_warn_of_extension(wanted.output, wanted.format);

    qsep_matrix *matrix;
    qsep_array *b = NULL;
    int code = cli_read_matrix(paths[0], &input, &matrix, &wanted.ordering);
    if (code == CLI_OK)
        code = cli_read_rows(paths[1], &input, qsep_matrix_size(matrix), &b);
    if (code == CLI_OK && b->rows != qsep_matrix_size(matrix))
        code = cli_error(CLI_BAD_INPUT, "%s has %" PRId64 " rows, but the matrix has none",
                         cli_input_name(paths[1]), b->rows);
    if (code == CLI_OK && error_bound && cli_dropped(matrix) > 0)
        wanted.options.estimate_condition = true;
    if (code == CLI_OK)
        code = cli_renumber(wanted.ordering, CLI_TO_MATRIX, b->type, b->columns,
                            b->type == QSEP_REAL ? (void *)b->d : b->z);
    if (code == CLI_OK) {
        cli_summarise_ordering(matrix, wanted.ordering);
        code = solve(matrix, b, &wanted);
    }
    qsep_ordering_free(wanted.ordering);
    qsep_array_free(b);
    qsep_matrix_free(matrix);
    return code;
}

const cli_command cli_solve_command = {
    "solve", "A B", "solve A X = B, and check the answer",
    "Solves A X = B in O(N). B has a column for each right-hand side.\n"
    "FILE:NAME is one variable of a .mat or .npz file, as in: qsep solve data.mat:A data.mat:b\n\n"
    "By default it scales rows and columns that differ in size, tries Cholesky or LU, checks the residual,\n"
    "refines, and falls back to the stable factorization. The summary gives the method and the backward\n"
    "error |B - A X| / (|A| |X| + |B|), in norm and in the worst row.\n\n"
    "The exit code is 1 if A is singular, singular to working precision, or the backward error is above\n"
    "the tolerance. In the last two cases the best answer found is still written.\n",
    run};
