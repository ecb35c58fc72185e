/* Octave's text format. Each variable is some lines of keys, and then its numbers:
 *
 *     # name: A
 *     # type: sparse complex matrix
 *     # nnz: 1
 *     # rows: 3
 *     # columns: 3
 *     2 1 (0.5,-1)
 *
 * With `rows` and `columns`, a full matrix comes row by row; with `ndims` and a line of sizes, column by
 * column. A structure, a cell array or a function is followed by the variables that it holds. */
#include "io/matlab/matlab.h"
#include "io/text/variables.h"

#include <float.h>
#include <string.h>

typedef enum { OTHER, FULL, SPARSE, DIAGONAL, RANGE } storage;

typedef struct {
    qs_variable variable;
    const char *type, *body;
    storage form;
    bool by_rows;
    int64_t count;    /* of the entries of a sparse matrix */
    int64_t children; /* the variables that it holds */
    double range[3];  /* base, limit and increment */
} heading;

/* Past "# KEY:" and blanks, or NULL. */
static const char *after_key(const char *line, const char *key) {
    const char *at = qs_skip_blanks(line);
    at = *at == '#' || *at == '%' ? qs_match(qs_skip_blanks(at + 1), key) : NULL;
    return at && *at == ':' ? qs_skip_blanks(at + 1) : NULL;
}

static const char *next_line(const char *at) {
    return *at ? qs_line_end(at) + 1 : at;
}

static bool starts_variable(const char *line) {
    return after_key(line, "name") && after_key(next_line(line), "type");
}

static const char *find_variable(const char *line) {
    while (*line && !starts_variable(line))
        line = next_line(line);
    return line;
}

static bool type_has(const heading *h, const char *word) {
    for (const char *at = h->type; *at != '\n'; at++)
        if (qs_match(at, word))
            return true;
    return false;
}

/* A table may have comments with a name and a type too, but not with one of Octave's types. */
bool qs_is_octave_text(const qs_text *text) {
    const char *line = text->bytes.data;
    bool signed_by_octave = false;
    for (; *line && qs_ends_line(qs_skip_blanks(line)) && !starts_variable(line); line = next_line(line))
        signed_by_octave |= qs_match(line, "# created by octave") != NULL;
    if (!starts_variable(line))
        return false;
    const char *third = next_line(next_line(line));
    const heading h = {.type = after_key(next_line(line), "type")};
    return signed_by_octave || after_key(third, "nnz") || after_key(third, "ndims") ||
           (after_key(third, "rows") && type_has(&h, "matrix")) || qs_match(h.type, "scalar\n");
}

static qsep_status read_dimensions(const qs_text *text, const char **at, heading *h) {
    int64_t rank;
    QS_TRY(qs_take_count(text, at, "the number of dimensions", &rank));
    *at = qs_skip_blanks(next_line(*at));
    h->by_rows = false;
    QS_TRY(qs_take_count(text, at, "the number of rows", &h->variable.rows));
    for (int64_t i = 1; i < rank; i++) {
        int64_t size;
        QS_TRY(qs_take_count(text, at, "a size", &size));
        h->variable.columns = qs_size_mul(i == 1 ? 1 : h->variable.columns, size);
    }
    h->variable.unread = rank > 2 ? "an array of more than two dimensions" : NULL;
    return QSEP_OK;
}

static qsep_status read_keys(const qs_text *text, heading *h, int64_t *length) {
    static const char *const keys[] = {"rows", "columns", "nnz", "length"};
    int64_t *const values[] = {&h->variable.rows, &h->variable.columns, &h->count, length};
    /* The text of a function comes before the count of the variables that it captured. */
    const bool is_function = type_has(h, "function");
    const char *line = next_line(h->type);
    for (; *line && (*line == '#' || is_function) && !starts_variable(line); line = next_line(line)) {
        const char *at;
        for (int i = 0; i < 4; i++)
            if ((at = after_key(line, keys[i])))
                QS_TRY(qs_take_count(text, &at, "a size", values[i]));
        if ((at = after_key(line, "ndims"))) {
            QS_TRY(read_dimensions(text, &at, h));
            line = at;
        }
    }
    h->body = line;
    return QSEP_OK;
}

/* As in Octave, a last step that passes the limit by a rounding error still counts. */
static qsep_status measure_range(const qs_text *text, heading *h) {
    const char *at = qs_skip_blanks(h->body);
    for (int i = 0; i < 3; i++)
        QS_TRY(qs_take_number(text, &at, false, "a number", &h->range[i]));
    const double base = h->range[0], limit = h->range[1], increment = h->range[2];
    if (increment == 0) { /* the limit is then the length */
        h->variable.columns = (int64_t)fmin(fmax(limit, 0), (double)QS_MAX_SIZE);
        return QSEP_OK;
    }
    const double steps = (limit - base) / increment, nearest = round(steps);
    const bool reaches =
        fabs(base + nearest * increment - limit) <= 3 * DBL_EPSILON * fmax(fabs(base), fabs(limit));
    h->variable.columns = (int64_t)fmin(fmax((reaches ? nearest : floor(steps)) + 1, 0), (double)QS_MAX_SIZE);
    return QSEP_OK;
}

static qsep_status read_heading(const qs_text *text, const char *line, const qs_variable *parent,
                                heading *h) {
    const char *name = after_key(line, "name");
    *h = (heading){.variable = {.rows = 1, .columns = 1, .place = line - text->bytes.data},
                   .type = after_key(next_line(line), "type"),
                   .by_rows = true};
    qs_name_variable(&h->variable, parent, name, strcspn(name, " \t\n"));
    int64_t length = 0;
    QS_TRY(read_keys(text, h, &length));
    const char *unread = type_has(h, "string")        ? "text"
                         : type_has(h, "cell")        ? "a cell array"
                         : type_has(h, "struct")      ? "a structure"
                         : type_has(h, "permutation") ? "a permutation, to be saved as sparse(P)"
                                                      : NULL;
    h->form = unread                                                                  ? OTHER
              : type_has(h, "sparse")                                                 ? SPARSE
              : type_has(h, "diagonal")                                               ? DIAGONAL
              : type_has(h, "range")                                                  ? RANGE
              : type_has(h, "matrix") || type_has(h, "scalar") || type_has(h, "bool") ? FULL
                                                                                      : OTHER;
    if (h->form == OTHER) {
        h->variable.unread = unread ? unread : "an object or a function";
        h->children = type_has(h, "cell")     ? qs_size_mul(h->variable.rows, h->variable.columns)
                      : type_has(h, "string") ? 0
                                              : length;
    }
    return h->form == RANGE ? measure_range(text, h) : QSEP_OK;
}

/* Lists `count` variables from *at on, with the fields of single structures, and passes over all else. */
static qsep_status list_variables(const qs_reader *reader, const char **at, const qs_variable *parent,
                                  int64_t count, int depth, qs_bytes *list) {
    for (int64_t hidden = 0; (count > 0 || hidden > 0) && *(*at = find_variable(*at));) {
        heading h;
        QS_TRY(read_heading(&reader->text, *at, parent, &h));
        *at = h.body;
        if (hidden > 0) {
            hidden = qs_size_add(hidden - 1, h.children);
            continue;
        }
        count--;
        if (type_has(&h, "scalar struct") && depth < QS_DEEPEST_FIELD) {
            QS_TRY(list_variables(reader, at, &h.variable, h.children, depth + 1, list));
        } else {
            hidden = h.children;
            QS_TRY(qs_list_variable(reader, list, &h.variable));
        }
    }
    return QSEP_OK;
}

static const char *skip_white(const char *at) {
    return at + strspn(at, " \t\n");
}

/* A number, or (re,im). */
static qsep_status take_entry(const qs_text *text, const char **at, qsep_type type, double *value) {
    const char *start = *at = skip_white(*at);
    const bool pair = type == QSEP_COMPLEX && *start == '(';
    if (!*start || *start == '#')
        return qs_malformed(text, start, "too few entries; is the file truncated?");
    value[qs_parts(type) - 1] = 0;
    for (int part = 0; part <= pair; part++) {
        qs_number number;
        const char *end = qs_scan_number(*at + pair, false, &number);
        if (!end || (pair ? *end != ",)"[part] : !qs_is_space(*end)))
            return qs_malformed(text, start, "cannot read %s as a number", qs_quoted(start).text);
        QS_TRY(qs_check_number(text, start, &number));
        value[part] = number.value;
        *at = end;
    }
    *at += pair;
    return QSEP_OK;
}

static qsep_status read_range(const qs_text *text, const heading *h, qsep_array **array) {
    const double base = h->range[0], limit = h->range[1], increment = h->range[2];
    QS_TRY(qs_array_create(QSEP_REAL, h->variable.rows, h->variable.columns, array, text->error));
    for (int64_t k = 0; k < h->variable.rows * h->variable.columns; k++) {
        const volatile double distance = (double)k * increment; /* rounded on its own, as in Octave */
        const double value = base + distance;
        (*array)->d[k] = increment > 0 ? fmin(value, limit) : increment < 0 ? fmax(value, limit) : base;
    }
    return QSEP_OK;
}

static qsep_status read_full(const qs_text *text, const char **at, const heading *h, qsep_type type,
                             qsep_array **array) {
    const int64_t rows = h->variable.rows, columns = h->variable.columns;
    QS_TRY(qs_array_create(type, rows, columns, array, text->error));
    for (int64_t k = 0; k < rows * columns; k++) {
        const int64_t place = h->by_rows ? k / columns + k % columns * rows : k;
        QS_TRY(take_entry(text, at, type, qs_array_values(*array) + place * qs_parts(type)));
    }
    return QSEP_OK;
}

static qsep_status read_sparse(const qs_text *text, const char **at, const heading *h, qsep_type type,
                               int64_t count, qs_triplets *triplets) {
    const int64_t sizes[2] = {h->variable.rows, h->variable.columns};
    QS_TRY(qs_triplets_create(text, h->body, type, sizes[0], sizes[1], count, triplets));
    for (int64_t k = 0; k < count; k++) {
        int64_t index[2] = {k + 1, k + 1};
        for (int i = 0; i < 2 && h->form == SPARSE; i++) {
            *at = skip_white(*at);
            QS_TRY(qs_take_count(text, at, "an index", &index[i]));
            if (index[i] < 1 || index[i] > sizes[i])
                return qs_malformed(text, *at, "the index %" PRId64 " is out of range", index[i]);
        }
        double value[2] = {0};
        QS_TRY(take_entry(text, at, type, value));
        qs_triplets_append(triplets, index[0] - 1, index[1] - 1, value);
    }
    return QSEP_OK;
}

static qsep_status read_variable(const qs_text *text, const char *line, qs_content *content) {
    heading h;
    QS_TRY(read_heading(text, line, NULL, &h));
    const qsep_type type = type_has(&h, "complex") ? QSEP_COMPLEX : QSEP_REAL;
    const int64_t rows = h.variable.rows, columns = h.variable.columns;
    if (h.form == FULL || h.form == RANGE)
        QS_TRY(qs_check_array_memory(text, line, type, rows, columns));
    if (h.form == RANGE)
        return read_range(text, &h, &content->dense);
    const int64_t count = h.form == FULL     ? rows * columns
                          : h.form == SPARSE ? h.count
                                             : qs_min(rows, columns);
    const char *at = h.body;
    if (count > (text->bytes.data + text->bytes.size - at) / 2)
        return qs_malformed(text, at, "too few entries; is the file truncated?");
    QS_TRY(h.form == FULL ? read_full(text, &at, &h, type, &content->dense)
                          : read_sparse(text, &at, &h, type, count, &content->sparse));
    at = qs_skip_space(at);
    const char *next = find_variable(h.body);
    if (*at && at < next)
        return qs_malformed(text, at, "too many entries: %s follows the last", qs_quoted(at).text);
    return QSEP_OK;
}

qsep_status qs_octave_read(qs_reader *reader, qs_content *content) {
    qs_bytes list = {0};
    qs_variable chosen = {0};
    const char *at = reader->text.bytes.data;
    qsep_status status = list_variables(reader, &at, NULL, INT64_MAX, 0, &list);
    if (status == QSEP_OK)
        status = qs_choose_variable(reader, &list, &chosen);
    qs_free(list.data);
    QS_TRY(status);
    return read_variable(&reader->text, reader->text.bytes.data + chosen.place, content);
}
