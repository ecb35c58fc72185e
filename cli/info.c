/* qsep info: what a matrix is, and whether its structure pays. */
#include "cli.h"

#include <inttypes.h>
#include <math.h>

static const char *const FORMS[] = {"dense", "diagonal", "banded"};

typedef struct {
    int64_t size;
    const char *type;
    qsep_layout layout;
    cli_cost cost;
    double norms[2], dropped_in_norm, dropped_by_row;
    const qsep_ordering *ordering;
} facts;

static void print_json(const char *path, const facts *f) {
    fputs("{\"file\": ", stdout);
    cli_json_string(stdout, path);
    printf(", \"size\": %" PRId64 ", \"type\": \"%s\", \"hermitian\": %s, \"blocks\": %" PRId64
           ", \"block_size\": %" PRId64 ", \"lower_order\": %" PRId64 ", \"upper_order\": %" PRId64
           ", \"a_form\": \"%s\", \"b_form\": \"%s\", \"bytes\": %.0f, \"dense_bytes\": %.0f, \"norm_one\": ",
           f->size, f->type, f->layout.hermitian ? "true" : "false", f->layout.blocks, f->layout.block_size,
           f->layout.lower_order, f->layout.upper_order, FORMS[f->layout.a_form], FORMS[f->layout.b_form],
           f->cost.bytes, f->cost.dense_bytes);
    cli_json_number(stdout, f->norms[QSEP_NORM_ONE]);
    fputs(", \"norm_infinity\": ", stdout);
    cli_json_number(stdout, f->norms[QSEP_NORM_INFINITY]);
    fputs(", \"compression_error\": ", stdout);
    cli_json_number(stdout, f->dropped_in_norm);
    fputs(", \"compression_row_error\": ", stdout);
    cli_json_number(stdout, f->dropped_by_row);
    if (f->ordering)
        printf(", \"ordering\": {\"method\": \"reverse Cuthill-McKee\", \"given_bandwidth\": %" PRId64
               ", \"bandwidth\": %" PRId64 ", \"border\": %" PRId64 "}",
               f->ordering->given_bandwidth, f->ordering->bandwidth, f->ordering->border);
    else
        fputs(", \"ordering\": null", stdout);
    printf(", \"useful_structure\": %s}\n", f->cost.useless ? "false" : "true");
}

static void print_bytes(double bytes, const char *after) {
    static const char *const units[] = {"bytes", "kB", "MB", "GB", "TB", "PB", "EB"};
    int unit = 0;
    for (; bytes >= 999.5 && unit < 6; unit++)
        bytes /= 1000;
    printf("%.3g %s%s", bytes, units[unit], after);
}

static void print_order(const char *label, int64_t largest, double mean, qsep_form form) {
    printf("%s  %" PRId64, label, largest);
    if (mean < (double)largest)
        printf(" at most, %.3g on average", mean);
    printf(", with %s transitions\n", FORMS[form]);
}

static void print_text(const facts *f) {
    printf("size         %" PRId64 " x %" PRId64 "\n", f->size, f->size);
    printf("type         %s\n", f->type);
    printf("hermitian    %s\n", f->layout.hermitian ? "yes" : "no");
    if (f->ordering)
        printf("ordering     reordered by %s\n", cli_describe_ordering(f->ordering).text);
    printf("blocks       %" PRId64 " of size %s%" PRId64 "\n", f->layout.blocks,
           f->layout.blocks * f->layout.block_size > f->size ? "up to " : "", f->layout.block_size);
    print_order("lower order", f->layout.lower_order, f->cost.mean_lower_order, f->layout.a_form);
    print_order("upper order", f->layout.upper_order, f->cost.mean_upper_order, f->layout.b_form);
    fputs("memory       ", stdout);
    print_bytes(f->cost.bytes, "; dense storage would take ");
    print_bytes(f->cost.dense_bytes, "\n");
    printf("norm         %.3g (1-norm), %.3g (infinity norm), estimated from below\n",
           f->norms[QSEP_NORM_ONE], f->norms[QSEP_NORM_INFINITY]);
    if (f->dropped_in_norm > 0 || f->dropped_by_row > 0)
        printf("entries      changed by compression: %.1e of the norm, %.1e row by row\n", f->dropped_in_norm,
               f->dropped_by_row);
    else
        puts("entries      as given");
    if (f->cost.useless)
        printf("structure    no useful structure: a factorization takes about %.2g times the operations of "
               "dense LU.\n"
               "             The orders depend on noise in the entries, and on the numbering of the rows, "
               "which\n"
               "             is improved only for sparse files; try --compress, --compress-tol or "
               "--block-size.\n",
               f->cost.work / f->cost.dense_work);
    else if (f->cost.work < f->cost.dense_work)
        printf("structure    a factorization takes about %.2g of the operations of dense LU\n",
               f->cost.work / f->cost.dense_work);
}

static int run(int argc, char **argv) {
    const char *path;
    bool json = false;
    cli_input input = {0};
    const cli_option options[] = {{"json", NULL, "print one JSON object", .flag = &json},
                                  CLI_REORDER_OPTION(&input),
                                  CLI_MATRIX_OPTIONS(&input),
                                  {0}};
    cli_parse(&cli_info_command, argc, argv, options, &path);
    qsep_matrix *matrix;
    qsep_ordering *ordering = NULL;
    int code = cli_read_matrix(path, &input, &matrix, &ordering);
    if (code != CLI_OK)
        return code;
    facts f = {.size = qsep_matrix_size(matrix),
               .type = qsep_matrix_type(matrix) == QSEP_REAL ? "real" : "complex",
               .layout = QSEP_INIT(qsep_layout),
               .cost = cli_measure(matrix),
               .ordering = ordering};
    qsep_matrix_get_layout(matrix, &f.layout, NULL);
    qsep_matrix_compression_error(matrix, &f.dropped_in_norm, &f.dropped_by_row, NULL);
    for (int norm = QSEP_NORM_ONE; norm <= QSEP_NORM_INFINITY && code == CLI_OK; norm++) {
        qsep_error error;
        const qsep_status status = qsep_matrix_norm(matrix, (qsep_norm)norm, &f.norms[norm], &error);
        if (status == QSEP_OUT_OF_RANGE)
            f.norms[norm] = INFINITY;
        else
            code = cli_status(status, &error);
    }
    if (code == CLI_OK && json)
        print_json(path, &f);
    else if (code == CLI_OK)
        print_text(&f);
    qsep_ordering_free(ordering);
    qsep_matrix_free(matrix);
    return code;
}

const cli_command cli_info_command = {
    "info", "A", "size, orders, memory and norm of a matrix",
    "Prints the size, type, orders, memory and norm of the matrix A, and says whether it has a\n"
    "structure that makes qsep cheaper than a dense method. A sparse A is described as solve and eig\n"
    "use it: reordered, if that helps.\n",
    run};
