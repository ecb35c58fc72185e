/* Taking vectors to a reordered matrix and back, and telling the user of it. */
#include "cli.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

int cli_renumber(const qsep_ordering *ordering, cli_direction direction, qsep_type type, int64_t columns,
                 void *values) {
    if (!ordering)
        return CLI_OK;
    const int64_t n = ordering->size, parts = type == QSEP_REAL ? 1 : 2;
    const size_t bytes = (size_t)(n * parts) * sizeof(double);
    double *before = malloc(bytes);
    if (!before)
        return cli_error(CLI_BAD_INPUT, "out of memory");
    for (int64_t j = 0; j < columns; j++) {
        double *column = (double *)values + j * n * parts;
        memcpy(before, column, bytes);
        for (int64_t i = 0; i < n; i++) {
            const int64_t from = direction == CLI_TO_FILE ? i : ordering->rows[i],
                          to = direction == CLI_TO_FILE ? ordering->rows[i] : i;
            for (int64_t part = 0; part < parts; part++)
                column[to * parts + part] = before[from * parts + part];
        }
    }
    free(before);
    return CLI_OK;
}

cli_description cli_describe_ordering(const qsep_ordering *ordering) {
    char border[64] = "";
    if (ordering->border > 0)
        snprintf(border, sizeof border, " with a border of %" PRId64 " dense row%s", ordering->border,
                 ordering->border == 1 ? "" : "s");
    cli_description description;
    snprintf(description.text, sizeof description.text,
             "reverse Cuthill-McKee, from half-bandwidth %" PRId64 " to %" PRId64 "%s",
             ordering->given_bandwidth, ordering->bandwidth, border);
    return description;
}

void cli_summarise_ordering(const qsep_matrix *matrix, const qsep_ordering *ordering) {
    qsep_layout layout = QSEP_INIT(qsep_layout);
    qsep_matrix_get_layout(matrix, &layout, NULL);
    if (ordering)
        cli_summary("reordered by %s", cli_describe_ordering(ordering).text);
    else if (layout.blocks == 1 && cli_measure(matrix).useless)
        cli_summary("the matrix has no useful structure, and is treated as dense");
}
