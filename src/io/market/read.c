/* Reading Matrix Market. Each line must hold exactly one entry: a looser reading would take a complex file
 * with a real banner, or an array written row by row, for another matrix. */
#include "io/market/market.h"

static qsep_status read_banner(const qs_text *text, const char *at, qs_market *market) {
    static const char *const objects[] = {"matrix", NULL};
    static const char *const forms[] = {"array", "coordinate", NULL};
    static const char *const fields[] = {"pattern", "complex",          "real", "double",
                                         "integer", "unsigned-integer", NULL};
    static const char *const symmetries[] = {"general", "symmetric", "skew-symmetric", "hermitian", NULL};
    const char *const *const words[] = {objects, forms, fields, symmetries};
    const char *const wanted[] = {"'matrix'", "'coordinate' or 'array'",
                                  "'real', 'integer', 'complex' or 'pattern'",
                                  "'general', 'symmetric', 'skew-symmetric' or 'hermitian'"};
    int chosen[4];
    at = qs_skip_blanks(at);
    for (int i = 0; i < 4; i++)
        if ((chosen[i] = qs_take_word(&at, words[i])) < 0)
            return qs_malformed(text, at, "expected %s in the banner, found %s", wanted[i],
                                qs_quoted(at).text);
    if (!qs_ends_line(at))
        return qs_malformed(text, at, "unexpected %s at the end of the banner", qs_quoted(at).text);
    *market = (qs_market){.coordinate = chosen[1] == 1,
                          .pattern = chosen[2] == 0,
                          .type = chosen[2] == 1 ? QSEP_COMPLEX : QSEP_REAL,
                          .symmetry = (qs_symmetry)chosen[3],
                          .sizes = qs_skip_space(at)};
    if (market->pattern && !market->coordinate)
        return qs_malformed(text, at, "a pattern must be in coordinate form");
    return QSEP_OK;
}

qsep_status qs_market_read_header(const qs_reader *reader, const char *at, qs_market *market) {
    const qs_text *text = &reader->text;
    QS_TRY(read_banner(text, at, market));
    at = market->sizes;
    QS_TRY(qs_take_count(text, &at, "the number of rows", &market->rows));
    QS_TRY(qs_take_count(text, &at, "the number of columns", &market->columns));
    if (market->coordinate)
        QS_TRY(qs_take_count(text, &at, "the number of entries", &market->count));
    if (!qs_ends_line(at))
        return qs_malformed(text, at, "unexpected %s after the sizes%s", qs_quoted(at).text,
                            market->coordinate ? "" : "; the banner says 'array', not 'coordinate'");
    market->body = at;
    const int64_t n = market->rows;
    if (market->symmetry != QS_GENERAL && n != market->columns)
        return qs_malformed(text, at,
                            "the banner claims a symmetry, but %" PRId64 " x %" PRId64 " is not square", n,
                            market->columns);
    if (!market->coordinate)
        market->count =
            market->symmetry == QS_GENERAL
                ? qs_size_mul(n, market->columns)
                : qs_size_mul(n, market->symmetry == QS_SKEW_SYMMETRIC ? qs_max(n - 1, 0) : n + 1) / 2;
    return qs_check_shape(reader, at, n, market->columns, "");
}

/* The state of a pass over the entries. */
typedef struct {
    const qs_text *text;
    const qs_market *market;
    bool comma;
    const char *at;
    const char *sides[2]; /* an entry below the diagonal and one above, in a file with a symmetry */
    int64_t done, row, column;
    double value[2], mirror[2];
} cursor;

static cursor start(const qs_reader *reader, const qs_market *market) {
    return (cursor){.text = &reader->text,
                    .market = market,
                    .comma = reader->options.decimal_comma == QSEP_CHOICE_YES,
                    .at = market->body,
                    .row = market->symmetry == QS_SKEW_SYMMETRIC ? 0 : -1};
}

static qsep_status read_index(cursor *c, const char *what, int64_t limit, int64_t *index) {
    QS_TRY(qs_take_count(c->text, &c->at, what, index));
    if (*index < 1 || *index > limit)
        return qs_malformed(c->text, c->at, "%s is out of range: %" PRId64 " is not from 1 to %" PRId64, what,
                            *index, limit);
    --*index;
    return QSEP_OK;
}

static qsep_status read_position(cursor *c) {
    const qs_market *market = c->market;
    if (market->coordinate) {
        QS_TRY(read_index(c, "the row index", market->rows, &c->row));
        return read_index(c, "the column index", market->columns, &c->column);
    }
    if (++c->row == market->rows) {
        c->column++;
        c->row = market->symmetry == QS_GENERAL ? 0 : c->column + (market->symmetry == QS_SKEW_SYMMETRIC);
    }
    return QSEP_OK;
}

/* Finds the entry on the other side of the diagonal. */
static qsep_status reflect(cursor *c) {
    const qs_symmetry symmetry = c->market->symmetry;
    c->mirror[0] = symmetry == QS_SKEW_SYMMETRIC ? -c->value[0] : c->value[0];
    c->mirror[1] = symmetry == QS_SYMMETRIC ? c->value[1] : -c->value[1];
    if (c->row == c->column) {
        if (c->mirror[0] == c->value[0] && c->mirror[1] == c->value[1])
            return QSEP_OK;
        return qs_malformed(c->text, c->at, "the diagonal of a %s",
                            symmetry == QS_HERMITIAN ? "Hermitian matrix must be real"
                                                     : "skew-symmetric matrix must be zero");
    }
    const bool above = c->row < c->column;
    c->sides[above] = c->at;
    if (c->sides[!above])
        return qs_malformed(c->text, c->at,
                            "this entry and the one on line %" PRId64
                            " lie in different triangles, but the banner "
                            "claims a symmetry; list one triangle, or say 'general'",
                            qs_text_line(c->text, c->sides[!above]));
    return QSEP_OK;
}

static qsep_status read_entry(cursor *c) {
    const qs_market *market = c->market;
    c->at = qs_skip_space(c->at);
    if (!*c->at)
        return qs_malformed(c->text, c->at,
                            "too few entries: the file ends after %" PRId64 " of %" PRId64
                            "; is it truncated?",
                            c->done, market->count);
    QS_TRY(read_position(c));
    c->value[0] = 1;
    if (!market->pattern)
        QS_TRY(qs_take_number(c->text, &c->at, c->comma, "a number", &c->value[0]));
    if (market->type == QSEP_COMPLEX)
        QS_TRY(qs_take_number(c->text, &c->at, c->comma, "the imaginary part", &c->value[1]));
    if (!qs_ends_line(c->at))
        return qs_malformed(c->text, c->at, "unexpected %s: by the banner, a line holds one %s entry",
                            qs_quoted(c->at).text,
                            market->pattern                ? "pattern"
                            : market->type == QSEP_COMPLEX ? "complex"
                                                           : "real");
    c->done++;
    return market->symmetry == QS_GENERAL ? QSEP_OK : reflect(c);
}

static bool has_mirror(const cursor *c) {
    return c->market->symmetry != QS_GENERAL && c->row != c->column;
}

static qsep_status finish(const cursor *c) {
    const char *at = qs_skip_space(c->at);
    if (!*at)
        return QSEP_OK;
    return qs_malformed(c->text, at,
                        "too many entries: the header calls for %" PRId64 ", and %s follows them%s",
                        c->market->count, qs_quoted(at).text,
                        c->market->symmetry == QS_GENERAL ? "" : "; with a symmetry, list one triangle");
}

/* The most entries that the rest of the file can hold: each takes a digit and a space for every field. */
static int64_t most_entries(const cursor *c) {
    const int fields = 2 * c->market->coordinate + (c->market->pattern ? 0 : qs_parts(c->market->type));
    return (c->text->bytes.data + c->text->bytes.size - c->at) / 2 / fields;
}

qsep_status qs_market_read_triplets(const qs_reader *reader, const qs_market *market, qs_triplets *triplets) {
    cursor c = start(reader, market);
    const int64_t room = qs_min(market->count, most_entries(&c)) * (market->symmetry == QS_GENERAL ? 1 : 2);
    QS_TRY(qs_triplets_create(c.text, market->sizes, market->type, market->rows, market->columns, room,
                              triplets));
    while (c.done < market->count) {
        QS_TRY(read_entry(&c));
        qs_triplets_append(triplets, c.row, c.column, c.value);
        if (has_mirror(&c))
            qs_triplets_append(triplets, c.column, c.row, c.mirror);
    }
    return finish(&c);
}

qsep_status qs_market_read_array(const qs_reader *reader, const qs_market *market, qsep_array **array) {
    cursor c = start(reader, market);
    QS_TRY(qs_check_array_memory(c.text, market->sizes, market->type, market->rows, market->columns));
    if (market->count > most_entries(&c)) /* find the fault without touching memory */
        for (;;)
            QS_TRY(read_entry(&c));
    QS_TRY(qs_array_create(market->type, market->rows, market->columns, array, c.text->error));
    while (c.done < market->count) {
        QS_TRY(read_entry(&c));
        QS_TRY(qs_array_add(c.text, c.at, *array, c.row, c.column, c.value));
        if (has_mirror(&c))
            QS_TRY(qs_array_add(c.text, c.at, *array, c.column, c.row, c.mirror));
    }
    return finish(&c);
}
