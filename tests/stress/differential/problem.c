/* Random matrices: a structure, a property, penalty rows, units and a scaling, drawn independently. */
#include "differential.h"

#include <stdlib.h>
#include <string.h>

enum { D, P, A, Q, G, B, H };

/* Those before BAND are given by generators, the others by their entries. */
typedef enum {
    UNIFORM,
    UNEQUAL,
    DIAGONAL,
    BANDED,
    TOEPLITZ,
    LOW_RANK,
    HESSENBERG,
    BAND,
    INTEGER_BAND,
    SPARSE,
    BLOCK_TRIDIAGONAL,
    STRUCTURES
} structure;
static const char *const structure_names[STRUCTURES] = {
    "dense transitions", "unequal blocks", "diagonal transitions", "banded transitions",
    "Toeplitz",          "low rank",       "Hessenberg",           "band",
    "integer band",      "sparse",         "block tridiagonal"};

typedef enum { PLAIN, DOMINANT, SINGULAR, NEARLY_SINGULAR, TINY_PIVOTS, GRADED, PROPERTIES } property;
static const char *const property_names[PROPERTIES] = {"plain",           "dominant",    "singular",
                                                       "nearly singular", "tiny pivots", "graded diagonal"};

/* The largest order of a large matrix: forming its entries takes n^2 order^2 operations in long double. */
enum { LARGE_MAX_ORDER = 8 };

/* Penalties reach from 1e8 to 1e30. */
enum { LEAST_PENALTY = 27, LARGEST_PENALTY = 100 };

/* Units and penalties take up to 2^300 of the range, and leave this to the scaling of the whole. */
enum { EXPONENT_BESIDE_UNITS = 600 };

/* A matrix before it is scaled and handed to the library. */
typedef struct {
    structure kind;
    qsep_type type;
    bool hermitian, large, mixed_units;
    int64_t blocks, *block_sizes; /* of a block tridiagonal matrix */
    int64_t n, below, above;      /* the orders, or the half-bandwidths */
    test_generators generators;
    qsep_complex *entries;   /* or NULL */
    qsep_complex **diagonal; /* where each diagonal entry is stored */
} draft;

int64_t random_size(int64_t largest) {
    return chance(0.1) ? random_between(1, 3) : random_between(2, chance(0.95) ? 24 : largest);
}

int random_exponent(void) {
    if (chance(0.5))
        return 0;
    return (int)random_between(chance(0.5) ? 1 : 960, 996) * (chance(0.5) ? 1 : -1);
}

static qsep_complex rounded(qsep_complex z) {
    return qs_complex(round(creal(z)), round(cimag(z)));
}

static qsep_layout layout_of(const draft *m) {
    const int64_t block = m->kind >= LOW_RANK || chance(0.6) ? 1 : random_between(2, chance(0.9) ? 4 : 20);
    /* Unequal blocks have half that size on average, and a large matrix must still get its rows. */
    const int64_t typical = m->large && m->kind == UNEQUAL ? (block + 1) / 2 : block;
    const int64_t blocks = (m->n + typical - 1) / typical;
    qsep_layout layout = m->kind == UNEQUAL ? random_layout(blocks, block, m->below + 1)
                                            : uniform_layout(blocks, block, m->below, m->above);
    layout.hermitian = m->hermitian;
    if (m->kind == DIAGONAL || m->kind == LOW_RANK)
        layout.a_form = layout.b_form = QSEP_FORM_DIAGONAL;
    if (m->kind == BANDED) {
        layout.a_form = layout.b_form = QSEP_FORM_BANDED;
        layout.a_width = layout.b_width = m->below > 1 && m->above > 1;
    }
    if (m->kind == TOEPLITZ && blocks > 2)
        layout.constant =
            QSEP_CONSTANT_A | QSEP_CONSTANT_B |
            (m->mixed_units ? 0 : QSEP_CONSTANT_P | QSEP_CONSTANT_Q | QSEP_CONSTANT_G | QSEP_CONSTANT_H);
    return layout;
}

/* U V^T with small integers, so that its rank is exactly at most the order. */
static void make_low_rank(draft *m) {
    qsep_complex *const *x = m->generators.arrays;
    const int64_t r = m->below;
    const qsep_complex *u = random_array(m->type, m->n * r), *v = random_array(m->type, m->n * r);
    for (int64_t k = 0; k < m->n; k++) {
        x[D][k] = 0;
        for (int64_t i = k * r; i < (k + 1) * r; i++) {
            x[P][i] = rounded(2 * u[i]);
            x[Q][i] = m->hermitian ? conj(x[P][i]) : rounded(2 * v[i]);
            x[A][i] = 1;
            x[D][k] += x[P][i] * x[Q][i];
            if (!m->hermitian)
                x[G][i] = x[P][i], x[B][i] = 1, x[H][i] = x[Q][i];
        }
    }
}

static void draw_generators(draft *m) {
    const qsep_layout layout = layout_of(m);
    m->generators = random_generators(m->type, layout, 0);
    qsep_complex *const *x = m->generators.arrays;
    m->diagonal = scratch(m->generators.lengths[D], sizeof *m->diagonal);
    m->n = 0;
    for (int64_t k = 0, offset = 0; k < layout.blocks; k++) {
        const int64_t size = layout.block_sizes ? layout.block_sizes[k] : layout.block_size;
        for (int64_t i = 0; i < size; i++)
            m->diagonal[m->n++] = x[D] + offset + i * (size + 1);
        offset += size * size;
    }
    if (m->kind == LOW_RANK)
        make_low_rank(m);
    for (int64_t k = 0; m->kind == HESSENBERG && k < m->n; k++)
        x[A][k] = 0, x[Q][k] = !chance(0.02);
}

/* About two entries a row. In a large matrix they stay near the diagonal, which keeps the orders low. */
static double sparse_density(const draft *m, int64_t offset) {
    if (!m->large)
        return 2.0 / (double)m->n;
    return offset >= -LARGE_MAX_ORDER && offset <= LARGE_MAX_ORDER ? 1.0 / LARGE_MAX_ORDER : 0;
}

/* Returns the block of each row. Equal blocks round the size up. */
static const int64_t *draw_blocks(draft *m) {
    const int64_t largest = m->below + 1;
    const bool equal = chance(0.6);
    m->n = equal ? (m->n + largest - 1) / largest * largest : m->n;
    m->block_sizes = scratch(m->n, sizeof *m->block_sizes);
    int64_t *block = scratch(m->n, sizeof *block);
    for (int64_t i = 0; i < m->n; m->blocks++)
        for (int64_t left = equal ? largest : random_between(1, largest); left > 0 && i < m->n; left--) {
            block[i++] = m->blocks;
            m->block_sizes[m->blocks]++;
        }
    return block;
}

static void draw_entries(draft *m) {
    const int64_t *block = m->kind == BLOCK_TRIDIAGONAL ? draw_blocks(m) : NULL, n = m->n;
    qsep_complex *const a = m->entries = random_array(m->type, n * n);
    m->diagonal = scratch(n, sizeof *m->diagonal);
    for (int64_t j = 0; j < n; j++) {
        m->diagonal[j] = a + j + j * n;
        for (int64_t i = 0; i < n; i++) {
            const bool kept = m->kind == SPARSE ? chance(i == j ? 0.9 : sparse_density(m, i - j))
                              : block           ? llabs(block[i] - block[j]) <= 1
                                                : i - j <= m->below && j - i <= m->above;
            a[i + j * n] = !kept ? 0 : m->kind == INTEGER_BAND ? rounded(a[i + j * n]) : a[i + j * n];
            if (m->hermitian && i <= j)
                a[i + j * n] = i == j ? creal(a[i + j * n]) : conj(a[j + i * n]);
        }
    }
}

static const qsep_complex *dense_draft(const draft *m) {
    if (m->entries)
        return m->entries;
    qsep_matrix *matrix = matrix_of(&m->generators);
    const qsep_complex *dense = dense_of(matrix);
    qsep_matrix_free(matrix);
    return dense;
}

/* Taking 1 / A^-1[k,k] from A[k,k] makes A singular; this stops short of that by a fraction `gap`. */
static void approach_singularity(const draft *m, double gap) {
    const reference exact = reference_of(m->n, dense_draft(m));
    const int64_t k = random_between(0, m->n - 1);
    if (!exact.inverse || cabs(exact.inverse[k + k * m->n]) < 1e-3)
        return;
    const qsep_complex step = (1 - gap) / exact.inverse[k + k * m->n];
    *m->diagonal[k] -= m->hermitian ? creal(step) : step;
}

/* Each property comes from the diagonal alone, so that every structure can have it. */
static void give_property(const draft *m, property wanted) {
    if (m->n > 0 && (wanted == SINGULAR || wanted == NEARLY_SINGULAR))
        approach_singularity(m, wanted == SINGULAR ? 0 : pow(10, -4 - 12 * random_uniform()));
    const double shift = wanted == DOMINANT ? 1.1 * larger_norm(m->n, dense_draft(m)) + 1 : 0;
    const double share = wanted != TINY_PIVOTS ? 0 : chance(0.3) ? 1 : 0.2;
    for (int64_t k = 0; k < m->n; k++) {
        *m->diagonal[k] += shift;
        if (wanted == GRADED)
            *m->diagonal[k] *= ldexp(1, (int)random_between(-20, 16));
        if (wanted == TINY_PIVOTS && (k == 0 || chance(share)))
            *m->diagonal[k] *= chance(0.3) ? 0 : pow(10, -20 * random_uniform());
    }
}

/* Boundary values, as finite element codes impose them: a huge number on the diagonal. */
static double *add_penalties(const draft *m, bool wanted) {
    double *penalties = scratch(m->n, sizeof *penalties);
    const double penalty = ldexp(1, (int)random_between(LEAST_PENALTY, LARGEST_PENALTY));
    for (int64_t k = 0; k < m->n; k++) {
        const bool pinned = wanted && chance(k == 0 || k == m->n - 1 ? 0.7 : 0.1);
        penalties[k] = pinned ? penalty : 1;
        *m->diagonal[k] += pinned ? penalty * (1 + random_uniform()) : 0;
    }
    if (wanted)
        describe(", penalties of %.0e", penalty);
    return penalties;
}

/* Scales one block of a generator in place, and returns the next. */
static qsep_complex *scale_block(qsep_complex *x, int64_t n, int64_t m, const double *rows,
                                 const double *columns) {
    memcpy(x, in_units(n, m, x, rows, columns, 1), (size_t)(n * m) * sizeof *x);
    return x + n * m;
}

static void scale_generators(const test_generators *x, units u) {
    const qsep_layout *layout = &x->layout;
    qsep_complex *at[7];
    memcpy(at, x->arrays, sizeof at);
    int64_t lower = layout->lower_order, upper = layout->upper_order; /* zero if they are listed */
    for (int64_t k = 0, start = 0; k < layout->blocks; k++) {
        const int64_t m = layout->block_sizes ? layout->block_sizes[k] : layout->block_size;
        const double *rows = u.rows + start, *columns = u.columns + start;
        at[D] = scale_block(at[D], m, m, rows, columns);
        at[P] = scale_block(at[P], m, lower, rows, NULL);
        if (layout->lower_orders)
            lower = k + 1 < layout->blocks ? layout->lower_orders[k] : 0;
        at[Q] = scale_block(at[Q], lower, m, NULL, columns);
        start += m;
        if (layout->hermitian)
            continue;
        at[H] = scale_block(at[H], upper, m, NULL, columns);
        if (layout->upper_orders)
            upper = k + 1 < layout->blocks ? layout->upper_orders[k] : 0;
        at[G] = scale_block(at[G], m, upper, rows, NULL);
    }
}

static qsep_hessenberg *hessenberg_of(const draft *m) {
    qsep_complex *const *z = m->generators.arrays;
    const int64_t *lengths = m->generators.lengths;
    const qsep_hessenberg_layout layout = {.struct_size = sizeof layout, .size = m->n, .order = m->above};
    qsep_complex *s = scratch(m->n, sizeof *s);
    for (int64_t k = 0; k + 1 < m->n; k++)
        s[k] = z[P][k + 1] * z[Q][k];
    qsep_hessenberg *matrix = NULL;
    if (m->type == QSEP_COMPLEX) {
        const qsep_hessenberg_generators_z arrays = {s, z[D], z[G], z[B], z[H]};
        assert_ok(qsep_hessenberg_from_generators_z(&layout, &arrays, QSEP_COPY, &matrix, &error));
        return matrix;
    }
    const qsep_hessenberg_generators_d arrays = {real_parts(m->n, s), real_parts(m->n, z[D]),
                                                 real_parts(lengths[G], z[G]), real_parts(lengths[B], z[B]),
                                                 real_parts(lengths[H], z[H])};
    assert_ok(qsep_hessenberg_from_generators_d(&layout, &arrays, QSEP_COPY, &matrix, &error));
    return matrix;
}

static void build_from_generators(draft *m, problem *p) {
    test_generators *x = &m->generators;
    const int range = x->layout.constant || chance(0.6) ? 0 : chance(0.5) ? 30 : 400;
    /* Wild states leave room for the matrix's own scale only if both ends of each product share it. */
    const int e = p->exponent, left = range || chance(0.5) ? e / 2 : chance(0.5) ? e : 0;
    const int exponents[7] = {e, left, 0, e - left, left, 0, e - left};
    describe(", %d blocks, states to 2^±%d, 2^%d in p and g", (int)x->layout.blocks, range, left);
    for (int name = D; name <= (m->hermitian ? Q : H); name++)
        x->arrays[name] = scaled(x->lengths[name], x->arrays[name], exponents[name]);
    if (p->units.mixed)
        scale_generators(x, p->units);
    if (range)
        scale_states(x, range);
    p->matrix = matrix_of(x);
    p->hessenberg = m->kind == HESSENBERG ? hessenberg_of(m) : NULL;
    p->dense = scaled(m->n * m->n, dense_of(p->matrix), -e);
}

static void build_from_entries(const draft *m, const qsep_complex *a, problem *p) {
    const int64_t n = m->n, kl = m->below < n ? m->below : n - 1, ku = m->above < n ? m->above : n - 1,
                  ld = kl + ku + 1;
    qsep_complex *values = scratch(2 * n * n, sizeof *values);
    int64_t *rows = scratch(n * n, sizeof *rows), *columns = scratch(n * n, sizeof *columns), count = 0;
    for (int64_t j = 0; j < n; j++)
        for (int64_t i = 0; i < n; i++) {
            if (a[i + j * n] == 0)
                continue;
            values[m->kind == SPARSE ? count : ku + i - j + j * ld] = a[i + j * n];
            rows[count] = i;
            columns[count++] = j;
        }
    const double *parts = real_parts(2 * n * n, values);
    const bool real = m->type == QSEP_REAL;
    if (m->kind == SPARSE)
        assert_ok(real ? qsep_matrix_from_triplets_d(n, count, rows, columns, parts, &p->matrix, &error)
                       : qsep_matrix_from_triplets_z(n, count, rows, columns, values, &p->matrix, &error));
    else
        assert_ok(real ? qsep_matrix_from_band_d(n, kl, ku, parts, ld, &p->matrix, &error)
                       : qsep_matrix_from_band_z(n, kl, ku, values, ld, &p->matrix, &error));
}

static void build_from_blocks(const draft *m, const qsep_complex *a, problem *p) {
    const int64_t n = m->n, area = n * n, *sizes = m->block_sizes;
    qsep_complex *lists = scratch(3 * area, sizeof *lists), *next[] = {lists, lists + area, lists + 2 * area};
    bool equal = true;
    for (int64_t k = 0, start = 0; k < m->blocks; start += sizes[k++]) {
        const int64_t end = start + sizes[k], beyond = end + (k + 1 < m->blocks ? sizes[k + 1] : 0);
        for (int64_t j = start; j < beyond; j++)
            for (int64_t i = start; i < (j < end ? beyond : end); i++)
                *next[j >= end ? 2 : i < end]++ = a[i + j * n];
        equal = equal && sizes[k] == sizes[0];
    }
    const double *parts = real_parts(3 * area, lists);
    assert_ok(m->type == QSEP_REAL
                  ? qsep_matrix_from_block_tridiagonal_d(m->blocks, sizes[0], equal ? NULL : sizes, parts,
                                                         parts + area, parts + 2 * area, &p->matrix, &error)
                  : qsep_matrix_from_block_tridiagonal_z(m->blocks, sizes[0], equal ? NULL : sizes, lists,
                                                         lists + area, lists + 2 * area, &p->matrix, &error));
}

static void build(draft *m, problem *p) {
    if (!m->entries && !p->compressed) {
        build_from_generators(m, p);
        return;
    }
    const int64_t n = m->n;
    const qsep_complex *a =
        scaled(n * n, in_units(n, n, dense_draft(m), p->units.rows, p->units.columns, 1), p->exponent);
    p->dense = scaled(n * n, a, -p->exponent);
    if (p->compressed)
        assert_ok(m->type == QSEP_REAL
                      ? qsep_matrix_from_dense_d(n, real_parts(n * n, a), n + !n, NULL, &p->matrix, &error)
                      : qsep_matrix_from_dense_z(n, a, n + !n, NULL, &p->matrix, &error));
    else
        (m->kind == BLOCK_TRIDIAGONAL ? build_from_blocks : build_from_entries)(m, a, p);
}

outcome with_problem(bool large, outcome (*job)(const problem *)) {
    draft m = {
        .kind = (structure)random_between(0, STRUCTURES - 1), .large = large, .mixed_units = chance(0.5)};
    m.type = chance(0.6) ? QSEP_REAL : QSEP_COMPLEX;
    m.hermitian = m.kind != HESSENBERG && chance(0.3);
    m.n = large ? random_between(LARGE_MIN_ROWS, LARGE_MAX_ROWS) : random_size(SMALL_MAX_ROWS);
    m.below = m.kind == HESSENBERG ? 1
                                   : random_between(chance(0.9), chance(0.9) ? 4
                                                                 : large     ? LARGE_MAX_ORDER
                                                                             : 18);
    m.above = m.hermitian || m.kind == LOW_RANK || chance(0.5) ? m.below : random_between(0, 5);
    (m.kind < BAND ? draw_generators : draw_entries)(&m);
    const property wanted = (property)random_between(0, PROPERTIES - 1);
    give_property(&m, wanted);

    problem p = {.n = m.n, .type = m.type, .exponent = random_exponent(), .dominant = wanted == DOMINANT};
    p.penalised = chance(0.2);
    p.compressed = chance(0.15);
    p.explicit_entries = m.entries && !p.compressed;
    if (m.mixed_units || p.penalised)
        p.exponent %= EXPONENT_BESIDE_UNITS;
    describe("%s%s, %s%s, %s, n %d, orders %d and %d, times 2^%d", m.type == QSEP_REAL ? "real" : "complex",
             m.hermitian ? " Hermitian" : "", structure_names[m.kind], p.compressed ? " as dense input" : "",
             property_names[wanted], (int)m.n, (int)m.below, (int)m.above, p.exponent);
    p.penalties = add_penalties(&m, p.penalised);
    p.units = random_units(m.n, m.mixed_units,
                           m.hermitian             ? SYMMETRIC_UNITS
                           : job == eigenvalue_job ? SIMILAR_UNITS
                                                   : ANY_UNITS);
    build(&m, &p);
    p.natural = in_units(p.n, p.n, in_units(p.n, p.n, p.dense, p.units.rows, p.units.columns, -1),
                         p.penalties, NULL, -1);
    qsep_layout layout = QSEP_INIT(qsep_layout);
    assert_ok(qsep_matrix_get_layout(p.matrix, &layout, &error));
    p.stored_hermitian = layout.hermitian;
    p.norm = larger_norm(p.n, p.dense);
    const outcome result = job(&p);
    qsep_hessenberg_free(p.hessenberg);
    qsep_matrix_free(p.matrix);
    return result;
}
