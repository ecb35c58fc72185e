/* The coefficients as sparse terms.
 *
 * Going down a triangle, the state is S times the unknowns that still reach it: each block makes it [a S, q]
 * and gives its rows the entries p S. Columns of S that have become zero are dropped, so those of a sparse
 * matrix stay few. When there are too many, the state becomes a new unknown s with the equations S y - s = 0,
 * and S restarts as the identity. The upper triangle is the lower one of the transpose. */
#include "block/eigen/polynomial/frontal.h"
#include "block/matrix/band.h"

typedef struct {
    qs_terms *terms;
    int64_t unknowns, longest; /* the most columns of S */
    int32_t *cuts;             /* for each new unknown, the row before which it stands */
    int64_t cut_capacity;
    bool failed;
} collector;

static bool reserve(collector *c, int64_t more) {
    qs_terms *t = c->terms;
    if (t->count + more <= t->capacity || c->failed)
        return !c->failed;
    t->capacity = qs_max(2 * t->capacity, t->count + more);
    qs_term_place *places = qs_realloc(t->places, t->capacity, sizeof *places);
    t->places = places ? places : t->places;
    scalar *values = places ? qs_realloc(t->values, t->capacity, sizeof *values) : NULL;
    t->values = values ? values : t->values;
    c->failed = !values;
    return values;
}

/* There is room for it. */
QS_INLINE void add(qs_terms *t, qsep_op op, int64_t row, int64_t column, int64_t power, scalar value) {
    if (value == 0)
        return;
    t->places[t->count] = op == QSEP_NO_TRANSPOSE
                              ? (qs_term_place){(int32_t)row, (int32_t)column, (int32_t)power}
                              : (qs_term_place){(int32_t)column, (int32_t)row, (int32_t)power};
    ((scalar *)t->values)[t->count++] = value;
}

static void add_band(collector *c, const qs_coefficient *coefficient, int64_t power) {
    const qs_band a = band_of_matrix(coefficient->matrix);
    const double factor = coefficient->factor;
    if (!reserve(c, a.n * (a.m + a.kl + a.ku)))
        return;
    for (int64_t k = 0, start = 0; start < a.n; k++, start += a.m)
        for (int64_t j = 0; j < a.m; j++) {
            const int64_t own = start + j, next = start + a.m;
            for (int64_t i = 0; i < a.m; i++)
                add(c->terms, QSEP_NO_TRANSPOSE, start + i, own, power,
                    factor * band_read(a.d, band_address(a.d, k, i, j)));
            for (int64_t i = 0; i < qs_min(a.kl, a.n - next); i++)
                add(c->terms, QSEP_NO_TRANSPOSE, next + i, own, power,
                    factor * band_read(a.q, band_address(a.q, k, i, j)));
            for (int64_t i = 0; i < qs_min(a.ku, a.n - next); i++)
                add(c->terms, QSEP_NO_TRANSPOSE, own, next + i, power,
                    factor * band_read(a.g, band_address(a.g, k, j, i)));
        }
}

/* The columns of x belong to the unknowns in `sources`, or if that is NULL to those of its own rows. */
static void add_rows(collector *c, qsep_op op, int64_t start, const int64_t *sources, int64_t power, view x,
                     double factor) {
    if (!reserve(c, x.rows * x.columns))
        return;
    for (int64_t j = 0; j < x.columns; j++)
        for (int64_t i = 0; i < x.rows; i++)
            add(c->terms, op, start + i, sources ? sources[j] : start + j, power, factor * view_get(x, i, j));
}

static void drop_zero_columns(view *s, int64_t *sources) {
    int64_t kept = 0;
    for (int64_t j = 0; j < s->columns; j++)
        if (s->rows > 0 && largest_magnitude(s->rows, view_at(*s, 0, j)) > 0) {
            memmove(view_at(*s, 0, kept), view_at(*s, 0, j), (size_t)s->rows * sizeof(scalar));
            sources[kept++] = sources[j];
        }
    s->columns = kept;
}

static void make_unknowns(collector *c, qsep_op op, int64_t cut, view *s, int64_t *sources) {
    const qs_polynomial *p = c->terms->polynomial;
    const int64_t used = c->unknowns - p->n;
    if (used + s->rows > c->cut_capacity) {
        int32_t *cuts = qs_realloc(c->cuts, c->cut_capacity = 2 * (used + s->rows), sizeof *cuts);
        c->cuts = cuts ? cuts : c->cuts;
        c->failed |= !cuts;
    }
    add_rows(c, op, c->unknowns, sources, p->degree + 1, *s, 1);
    s->columns = s->rows;
    view_set_diagonal(*s, 1);
    add_rows(c, op, c->unknowns, NULL, p->degree + 1, *s, -1);
    for (int64_t i = 0; i < s->rows && !c->failed; i++) {
        c->cuts[used + i] = (int32_t)cut;
        sources[i] = c->unknowns++;
    }
}

static void add_triangle(collector *c, const qsep_matrix *matrix, qsep_op op, int64_t power, double factor) {
    const int64_t widest = qs_widest(matrix), length = qs_min(c->longest, matrix->size) + 2 * widest;
    scalar *room = qs_alloc(length, 3 * (size_t)widest * sizeof(scalar) + sizeof(int64_t));
    c->failed |= !room;
    if (!room)
        return;
    int64_t *sources = (int64_t *)(room + 3 * widest * length);
    view s = view_of(room, 0, 0);
    for (int64_t k = 0; k < matrix->layout.blocks && !c->failed; k++) {
        const qs_block x = block_op(block_at(matrix, k), op);
        const view entries = view_of(room + 2 * widest * length, x.m, s.columns);
        view next = view_of(room + (k + 1) % 2 * widest * length, x.q.rows, s.columns + x.m);
        if (op == QSEP_NO_TRANSPOSE)
            add_rows(c, op, x.start, NULL, power, x.d, factor);
        view_product(entries, x.p, s);
        add_rows(c, op, x.start, sources, power, entries, factor);
        view_product(view_part(next, 0, 0, next.rows, s.columns), x.a, s);
        view_copy(view_part(next, 0, s.columns, next.rows, x.m), x.q);
        for (int64_t j = 0; j < x.m; j++)
            sources[s.columns + j] = x.start + j;
        s = next;
        drop_zero_columns(&s, sources);
        if (s.columns > c->longest)
            make_unknowns(c, op, x.start + x.m, &s, sources);
    }
    qs_free(room);
}

/* Balanced states keep the equations of the new unknowns alike in size to the others. */
static qsep_status add_coefficient(collector *c, const qs_coefficient *coefficient, int64_t power,
                                   qsep_error *error) {
    if (coefficient->matrix->banded) {
        add_band(c, coefficient, power);
        return QSEP_OK;
    }
    qsep_matrix *balanced;
    int exponent;
    QS_TRY(qs_matrix_balance(coefficient->matrix, &balanced, &exponent, error));
    for (qsep_op op = QSEP_NO_TRANSPOSE; op <= QSEP_TRANSPOSE; op++)
        add_triangle(c, balanced, op, power, ldexp(coefficient->factor, exponent));
    qsep_matrix_free(balanced);
    return QSEP_OK;
}

/* Numbers the new unknowns among the rows. */
static void interleave(const collector *c) {
    qs_terms *t = c->terms;
    const int64_t n = t->polynomial->n, added = c->unknowns - n;
    for (int64_t a = 0; a < added; a++)
        t->positions[c->cuts[a]]++;
    for (int64_t i = 0, next = 0; i <= n; i++) {
        const int64_t before = t->positions[i];
        t->positions[i] = (int32_t)next;
        next += before + 1;
    }
    for (int64_t a = 0; a < added; a++)
        c->cuts[a] = t->positions[c->cuts[a]]++;
    for (qs_term_place *at = t->places; added > 0 && at < t->places + t->count; at++) {
        at->row = at->row < n ? t->positions[at->row] : c->cuts[at->row - n];
        at->column = at->column < n ? t->positions[at->column] : c->cuts[at->column - n];
    }
}

qsep_status TYPED(qs_terms_open)(const qs_polynomial *p, qs_terms *terms, qsep_error *error) {
    *terms = (qs_terms){p, .positions = qs_alloc_zero(p->n + 1, sizeof(int32_t))};
    collector c = {terms, p->n, .cuts = qs_alloc(0, sizeof(int32_t))};
    c.failed = !terms->positions || !c.cuts;
    double expected = 0;
    for (int64_t k = 0; k <= p->degree; k++)
        if (p->coefficients[k].matrix) {
            c.longest += 2 * qs_widest(p->coefficients[k].matrix);
            expected += (double)p->n * (double)qs_min(3 * qs_widest(p->coefficients[k].matrix), p->n);
        }
    qsep_status status =
        qs_check_memory("the terms of the determinant", 4 * expected * sizeof(scalar), error);
    for (int64_t k = 0; k <= p->degree && status == QSEP_OK && !c.failed; k++)
        if (p->coefficients[k].matrix)
            status = add_coefficient(&c, &p->coefficients[k], k, error);
    if (status == QSEP_OK && c.failed)
        status = qs_no_memory(error);
    if (status == QSEP_OK && qs_max(c.unknowns, terms->count) >= INT32_MAX)
        status = qs_fail(error, QSEP_TOO_LARGE, NULL,
                         "the matrices have more than 2^31 entries near their diagonals");
    if (status == QSEP_OK)
        interleave(&c);
    qs_free(c.cuts);
    return status;
}
