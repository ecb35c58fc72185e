#include "coefficients.h"

#include <complex.h>
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

/* One row is a list, even of two numbers, unless `wanted` is 1: a single complex coefficient has no roots. */
static int list_of(const char *path, const qsep_array *table, int64_t wanted, int64_t *count,
                   qsep_complex **list) {
    const bool has_parts = table->columns == 2 && table->d && (table->rows > 1 || wanted == 1);
    if (table->rows > 1 && table->columns > 1 && !has_parts)
        return cli_error(CLI_BAD_INPUT,
                         "%s has %" PRId64 " rows of %" PRId64 " %snumbers; coefficients go one a line (two "
                         "columns are real and imaginary parts) or all on one line",
                         cli_input_name(path), table->rows, table->columns, table->d ? "" : "complex ");
    if (has_parts)
        cli_summary("%s: read the two columns as real and imaginary parts", cli_input_name(path));
    *count = has_parts ? table->rows : table->rows * table->columns;
    *list = calloc((size_t)*count + 1, sizeof **list);
    if (!*list)
        return cli_error(CLI_BAD_INPUT, "out of memory");
    for (int64_t k = 0; k < *count; k++)
        (*list)[k] = table->d ? table->d[k] + (has_parts ? table->d[*count + k] : 0) * I : table->z[k];
    return CLI_OK;
}

/* `wanted` is the least length that serves, or 0. */
static int read_list(const char *path, const cli_input *input, int64_t wanted, int64_t *count,
                     qsep_complex **list) {
    qsep_array *table;
    int code = cli_read_array(path, input, &table);
    if (code != CLI_OK)
        return code;
    code = list_of(path, table, wanted, count, list);
    qsep_array_free(table);
    return code;
}

static int read_interval(const char *text, qsep_basis *basis) {
    if (basis->kind < QSEP_BASIS_CHEBYSHEV || basis->kind > QSEP_BASIS_LEGENDRE)
        return cli_error(CLI_BAD_INPUT, "--interval needs --basis chebyshev, chebyshev-u or legendre");
    char *separator, *end = NULL;
    basis->lower = strtod(text, &separator);
    if (separator != text && (*separator == ':' || *separator == ','))
        basis->upper = strtod(separator + 1, &end);
    if (!end || end == separator + 1 || *end || !(basis->lower < basis->upper) || isinf(basis->lower) ||
        isinf(basis->upper))
        return cli_error(CLI_BAD_INPUT, "--interval takes two ascending numbers such as 0:2.5, not '%s'",
                         text);
    return CLI_OK;
}

static bool counts_rows(const qsep_array *table) {
    bool counts = table->d && table->rows > 0 && (table->d[0] == 0 || table->d[0] == 1);
    for (int64_t k = 1; counts && k < table->rows; k++)
        counts = table->d[k] == table->d[k - 1] + 1;
    return counts;
}

static int read_recurrence(const char *path, cli_input input, cli_polynomial *p) {
    const bool open = input.index_column == QSEP_CHOICE_AUTO;
    if (open) /* the a_k may well count the rows, so only a fourth column shows an index */
        input.index_column = QSEP_CHOICE_NO;
    const int code = cli_read_array(path, &input, &p->recurrence);
    if (code != CLI_OK)
        return code;
    const qsep_array *table = p->recurrence;
    const bool index = open && table->columns == 4 && counts_rows(table);
    if (index)
        cli_summary("%s: skipped the first column, which labels the rows", cli_input_name(path));
    if (!table->d || table->columns != 3 + index || table->rows < p->count - 1)
        return cli_error(CLI_BAD_INPUT,
                         "%s is a %" PRId64 " x %" PRId64 " %s table; the recurrence needs at least %" PRId64
                         " rows of 3 real numbers",
                         cli_input_name(path), table->rows, table->columns, table->d ? "real" : "complex",
                         p->count - 1);
    p->basis.a = table->d + index * table->rows;
    p->basis.b = p->basis.a + table->rows;
    p->basis.c = p->basis.b + table->rows;
    return CLI_OK;
}

static int read_reflection(const char *path, const cli_input *input, cli_polynomial *p) {
    int64_t count = 0;
    const int code = read_list(path, input, p->count - 1, &count, &p->reflection);
    p->basis.reflection = p->reflection;
    if (code == CLI_OK && count < p->count - 1)
        return cli_error(CLI_BAD_INPUT,
                         "%s has %" PRId64 " reflection coefficients, and %" PRId64 " are needed",
                         cli_input_name(path), count, p->count - 1);
    return code;
}

int cli_read_polynomial(const char *path, const cli_polynomial_input *input, cli_polynomial *p) {
    *p = (cli_polynomial){.basis = {.struct_size = sizeof p->basis, .kind = (qsep_basis_kind)input->basis}};
    if ((p->basis.kind == QSEP_BASIS_RECURRENCE) != (input->recurrence != NULL))
        return cli_error(CLI_BAD_INPUT, "--basis recurrence and --recurrence FILE go together");
    if ((p->basis.kind == QSEP_BASIS_SZEGO) != (input->reflection != NULL))
        return cli_error(CLI_BAD_INPUT, "--basis szego and --reflection FILE go together");
    int code = input->interval ? read_interval(input->interval, &p->basis) : CLI_OK;
    if (code == CLI_OK)
        code = read_list(path, &input->table, 0, &p->count, &p->coefficients);
    if (code != CLI_OK)
        return code;
    for (int64_t i = 0, j = p->count - 1; input->descending && i < j; i++, j--) {
        const qsep_complex kept = p->coefficients[i];
        p->coefficients[i] = p->coefficients[j];
        p->coefficients[j] = kept;
    }
    if (input->recurrence)
        return read_recurrence(input->recurrence, input->table, p);
    return input->reflection ? read_reflection(input->reflection, &input->table, p) : CLI_OK;
}

void cli_polynomial_free(cli_polynomial *p) {
    free(p->coefficients);
    free(p->reflection);
    qsep_array_free(p->recurrence);
}

cli_description cli_describe_polynomial(const cli_polynomial *p, int64_t degree) {
    static const char *const functions[] = {"x^", "T_", "U_", "P_", "H_", "He_", "L_", "phi_", "phi_"};
    bool real = true;
    for (int64_t k = 0; k <= degree; k++)
        real &= cimag(p->coefficients[k]) == 0;
    const qsep_complex leading = p->coefficients[degree];
    char factor[40], interval[48] = "";
    if (cimag(leading) == 0)
        snprintf(factor, sizeof factor, "%g", creal(leading));
    else
        snprintf(factor, sizeof factor, "(%g%+gi)", creal(leading), cimag(leading));
    if (p->basis.lower < p->basis.upper)
        snprintf(interval, sizeof interval, " on [%g, %g]", p->basis.lower, p->basis.upper);
    cli_description description;
    snprintf(description.text, sizeof description.text,
             "degree %" PRId64 ", %s, %s basis%s, leading term %s %s%" PRId64, degree,
             real ? "real" : "complex", qsep_basis_name(p->basis.kind), interval, factor,
             functions[p->basis.kind], degree);
    return description;
}
