/* Reading the operands, and describing a matrix. */
#include "cli.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* One operand on its way through the library. */
typedef struct {
    const char *operand;
    char *path;
    qsep_read_options options;
    qsep_read_report report;
    qsep_error error;
} reading;

bool cli_is_standard_input(const char *operand) {
    return strcmp(operand, "-") == 0 || (strncmp(operand, "-:", 2) == 0 && access(operand, F_OK) != 0);
}

const char *cli_input_name(const char *path) {
    return cli_is_standard_input(path) ? "standard input" : path;
}

/* Cuts FILE:NAME at the colon and returns the name, or NULL. A file with a colon in its own name comes first.
 */
static const char *split_variable(char *path) {
    if (access(path, F_OK) == 0)
        return NULL;
    for (char *at = path + strlen(path); at > path; at--) {
        if (*at != ':')
            continue;
        *at = '\0';
        if (strcmp(path, "-") == 0 || access(path, F_OK) == 0)
            return at + 1;
        *at = ':';
    }
    return NULL;
}

static int begin_reading(reading *r, const char *operand, const cli_input *input) {
    *r = (reading){.operand = operand, .path = strdup(operand), .report = QSEP_INIT(qsep_read_report)};
    if (!r->path)
        return cli_error(CLI_BAD_INPUT, "out of memory");
    r->options = (qsep_read_options){.struct_size = sizeof(qsep_read_options),
                                     .decimal_comma = (qsep_choice)input->decimal_comma,
                                     .header = (qsep_choice)input->header,
                                     .index_column = (qsep_choice)input->index_column,
                                     .compress_sparse = input->compress,
                                     .variable = split_variable(r->path),
                                     .report = &r->report};
    return CLI_OK;
}

static int line_length(const char *line) {
    return (int)strcspn(line, "\n");
}

/* A warning is printed even under --quiet: the result may be that of another problem than the user meant. */
static int end_reading(reading *r, qsep_status status) {
    const char *name = cli_input_name(r->operand);
    for (const char *line = r->report.notes; *line; line += line_length(line) + 1)
        cli_summary("%s: %.*s", name, line_length(line), line);
    for (const char *line = r->report.warnings; *line; line += line_length(line) + 1)
        cli_error(CLI_OK, "warning: %s: %.*s", name, line_length(line), line);
    free(r->path);
    return cli_status(status, &r->error);
}

int cli_read_matrix(const char *path, const cli_input *input, qsep_matrix **matrix,
                    qsep_ordering **ordering) {
    *matrix = NULL;
    if (input->tolerance < 0 || input->tolerance >= 1)
        return cli_error(CLI_BAD_INPUT, "--compress-tol must be at least 0 and below 1");
    const qsep_compress_options compress = {.struct_size = sizeof compress,
                                            .tolerance = input->tolerance,
                                            .block_size = input->block_size,
                                            .progress = cli_progress};
    reading r;
    if (begin_reading(&r, path, input) != CLI_OK)
        return CLI_BAD_INPUT;
    r.options.compress = &compress;
    cli_progress_begin("compressing");
    const qsep_status status =
        ordering && !input->no_reorder
            ? qsep_matrix_read_reordered(r.path, &r.options, matrix, ordering, &r.error)
            : qsep_matrix_read(r.path, &r.options, matrix, &r.error);
    cli_progress_end();
    return end_reading(&r, status);
}

double cli_dropped(const qsep_matrix *matrix) {
    double in_norm = 0;
    qsep_matrix_compression_error(matrix, &in_norm, NULL, NULL);
    return in_norm;
}

int cli_read_rows(const char *path, const cli_input *input, int64_t rows, qsep_array **array) {
    *array = NULL;
    reading r;
    if (begin_reading(&r, path, input) != CLI_OK)
        return CLI_BAD_INPUT;
    r.options.rows = rows;
    return end_reading(&r, qsep_array_read(r.path, &r.options, array, &r.error));
}

int cli_read_array(const char *path, const cli_input *input, qsep_array **array) {
    return cli_read_rows(path, input, 0, array);
}

cli_description cli_describe(const qsep_matrix *matrix) {
    qsep_layout layout = QSEP_INIT(qsep_layout);
    qsep_matrix_get_layout(matrix, &layout, NULL);
    const bool real = qsep_matrix_type(matrix) == QSEP_REAL;
    const int64_t n = qsep_matrix_size(matrix);
    char blocks[48] = "";
    if (layout.block_size > 1)
        snprintf(blocks, sizeof blocks, ", blocks of %s%" PRId64, layout.block_sizes ? "up to " : "",
                 layout.block_size);
    cli_description description;
    snprintf(description.text, sizeof description.text,
             "%" PRId64 " x %" PRId64 " %s%s%s, orders %" PRId64 " and %" PRId64, n, n,
             real ? "real" : "complex",
             !layout.hermitian ? ""
             : real            ? " symmetric"
                               : " Hermitian",
             blocks, layout.lower_order, layout.upper_order);
    const size_t length = strlen(description.text);
    if (cli_dropped(matrix) > 0)
        snprintf(description.text + length, sizeof description.text - length, "; compressed to within %.1e",
                 cli_dropped(matrix));
    return description;
}

cli_cost cli_measure(const qsep_matrix *matrix) {
    qsep_layout layout = QSEP_INIT(qsep_layout);
    int64_t lengths[7];
    qsep_matrix_get_layout(matrix, &layout, NULL);
    qsep_layout_lengths(&layout, lengths, NULL);
    const double n = (double)qsep_matrix_size(matrix),
                 scalar_bytes = qsep_matrix_type(matrix) == QSEP_REAL ? 8 : 16;
    cli_cost cost = {.dense_bytes = n * n * scalar_bytes, .dense_work = n * n * n * 2 / 3};
    for (int i = 0; i < 7; i++)
        cost.bytes += (double)lengths[i] * scalar_bytes;
    for (int64_t k = 0; k < layout.blocks; k++) {
        const bool listed = layout.block_sizes, last = k + 1 == layout.blocks;
        const double m = (double)(listed ? layout.block_sizes[k] : layout.block_size);
        const double l = last ? 0 : (double)(listed ? layout.lower_orders[k] : layout.lower_order);
        const double u = last ? 0 : (double)(listed ? layout.upper_orders[k] : layout.upper_order);
        const double transitions =
            (layout.a_form == QSEP_FORM_DENSE ? l : 1) + (layout.b_form == QSEP_FORM_DENSE ? u : 1);
        cost.work += m * m * m * 2 / 3 + 2 * m * m * (l + u) + 2 * l * u * (3 * m + transitions);
        cost.mean_lower_order += l;
        cost.mean_upper_order += u;
    }
    cost.mean_lower_order /= fmax((double)layout.blocks - 1, 1);
    cost.mean_upper_order /= fmax((double)layout.blocks - 1, 1);
    cost.useless = n >= 32 && cost.work >= 0.99 * cost.dense_work;
    return cost;
}
