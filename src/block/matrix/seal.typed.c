/* One look at the generators of a new matrix: are they finite, Hermitian, those of a band, in the safe range?
 */
#include "block/matrix/layout.h"
#include "block/matrix/row.h"
#include "block/matrix/typed.h"
#include "core/fpmode.h"
#include "dense/vector.h"

#include <inttypes.h>
#include <string.h>

/* The safe range. A product of three generators and a state, and its square, stay far from overflow. */
#define SAFE_SIZE 0x1p100
#define SAFE_GROWTH 0x1p150

/* A diagonal this far below the bound on the entries says too little about the norm. */
#define LOOSE_MAGNITUDE 0x1p-20

/* How far a Hermitian diagonal block may be from its adjoint, relative to its size. */
#define HERMITIAN_SLACK 0x1p-40

static qsep_status scan(const qsep_matrix *matrix, qs_generator_name name, double *largest,
                        qsep_error *error) {
    const qs_generator *generator = &matrix->generators[name];
    const int64_t blocks = matrix->layout.blocks, first = qs_first_read(name),
                  end = qs_end_read(name, blocks);
    *largest = 0;
    if (generator->length == 0 || end <= first)
        return QSEP_OK;
    const int64_t count = generator->stride ? (end - first) * generator->stride : generator->length;
    *largest = largest_magnitude(count, (const scalar *)generator->data + first * generator->stride);
    if (isfinite(*largest))
        return QSEP_OK;
    /* Find the entry, unless it is in a corner of a banded transition, which nothing reads. */
    *largest = 0;
    for (int64_t k = first; k < end; k++) {
        const qs_block block = block_at(matrix, k);
        double size;
        QS_TRY(TYPED(qs_check_block_finite)(qs_generator_letter(name), k, block_generator(&block, name),
                                            &size, error));
        *largest = qs_larger(*largest, size);
    }
    return QSEP_OK;
}

static qsep_status own_diagonal(qsep_matrix *matrix, qsep_error *error) {
    qs_generator *d = &matrix->generators[GEN_D];
    if (d->owned)
        return QSEP_OK;
    scalar *copy = qs_alloc(d->length, sizeof *copy);
    if (!copy)
        return qs_no_memory(error);
    d->data = memcpy(copy, d->data, (size_t)d->length * sizeof *copy);
    d->owned = true;
    return QSEP_OK;
}

/* A product such as c P c^H is Hermitian only up to rounding. */
static qsep_status make_diagonal_hermitian(qsep_matrix *matrix, double largest, qsep_error *error) {
    if (!matrix->layout.hermitian || (!QS_COMPLEX && matrix->layout.block_size == 1))
        return QSEP_OK;
    const int64_t blocks =
        matrix->layout.constant & QSEP_CONSTANT_D ? qs_min(matrix->layout.blocks, 1) : matrix->layout.blocks;
    for (int64_t k = 0; k < blocks; k++) {
        const int64_t m = qs_sizes_at(matrix, k).m;
        for (int64_t j = 0; j < m; j++)
            for (int64_t i = j; i < m; i++) {
                scalar *d = generator_at(matrix, GEN_D, k);
                const scalar gap = conjugate(d[j + i * m]) - d[i + j * m];
                if (gap == 0)
                    continue;
                if (!(magnitude(gap) <= HERMITIAN_SLACK * largest))
                    return qs_fail_at(error, QSEP_INVALID_ARGUMENT, "d", ((qs_place){k, i, j, -1}),
                                      "the matrix is declared Hermitian, but block %" PRId64
                                      " of d is not, at row %" PRId64 ", column %" PRId64
                                      " (counting from 0)",
                                      k, i, j);
                QS_TRY(own_diagonal(matrix, error));
                d = generator_at(matrix, GEN_D, k);
                d[i + j * m] = i == j ? real_part(d[i + j * m]) : d[i + j * m] + gap / 2;
                d[j + i * m] = conjugate(d[i + j * m]);
            }
    }
    return QSEP_OK;
}

/* Whether x has ones where j - i = offset, and zeros elsewhere. */
static bool is_shift(view x, int64_t offset) {
    if (x.width != VIEW_DENSE && offset > x.width && offset < x.columns)
        return false;
    for (int64_t j = 0; j < x.columns; j++)
        for (int64_t i = view_first_row(x, j); i < view_end_row(x, j); i++)
            if (view_get(x, i, j) != (j - i == offset))
                return false;
    return true;
}

static bool is_banded(const qsep_matrix *matrix) {
    const qsep_layout *layout = &matrix->layout;
    const unsigned needed =
        QSEP_CONSTANT_P | QSEP_CONSTANT_A | (layout->hermitian ? 0 : QSEP_CONSTANT_B | QSEP_CONSTANT_H);
    if ((layout->constant & needed) != needed || layout->blocks < 3)
        return false;
    const qs_block x = block_at(matrix, 1);
    return layout->lower_order % x.m == 0 && layout->upper_order % x.m == 0 && is_shift(x.p, 0) &&
           is_shift(x.a, x.m) && is_shift(view_transpose(x.h), 0) && is_shift(view_transpose(x.b), x.m);
}

/* Whether each row of t is zero or a row of the identity. Clears *identity unless t is that. */
static bool only_moves(view t, bool *identity) {
    const view rows = view_transpose(t);
    for (int64_t i = 0; i < t.rows; i++) {
        for (int64_t j = view_first_row(rows, i), ones = 0; j < view_end_row(rows, i); j++)
            if (view_get(t, i, j) != 0 && (view_get(t, i, j) != 1 || ++ones > 1))
                return false;
        *identity = *identity && (t.columns == 0 || (i < t.columns && view_get(t, i, i) == 1));
    }
    return true;
}

/* A state of several components that never changes is that of a matrix of low rank, whose entries are sums.
 */
static void classify_transitions(qsep_matrix *matrix) {
    const qsep_layout *layout = &matrix->layout;
    const bool constant =
        layout->constant & QSEP_CONSTANT_A && (layout->hermitian || layout->constant & QSEP_CONSTANT_B);
    bool moves = true, identity[] = {layout->lower_order > 1, layout->upper_order > 1};
    for (int64_t k = 1; moves && k < qs_min(layout->blocks - 1, constant ? 2 : INT64_MAX); k++) {
        const qs_block x = block_at(matrix, k);
        moves = only_moves(x.a, identity) && only_moves(view_transpose(x.b), identity + 1);
    }
    matrix->moves_only = moves;
    matrix->explicit_entries =
        matrix->banded || (moves && (layout->blocks < 3 || !(identity[0] || identity[1])));
}

/* The norms of the products of consecutive transitions, roughly. */
typedef struct {
    double largest; /* at least 1 */
    double sum;     /* along a row of the matrix, and over the components of the state */
} transition_growth;

static qsep_status measure_growth(const qsep_matrix *matrix, qs_generator_name name, double largest,
                                  transition_growth *growth, qsep_error *error) {
    const int64_t order = name == GEN_A ? matrix->layout.lower_order : matrix->layout.upper_order;
    const int32_t width = matrix->generators[name].width;
    const int64_t per_row = width == VIEW_DENSE ? order : qs_min(order, 2 * (int64_t)width + 1);
    const double blocks = (double)matrix->layout.blocks,
                 contraction = largest * (double)per_row * (QS_COMPLEX ? M_SQRT2 : 1);
    const double terms = matrix->banded ? 1 : contraction < 1 ? fmin(1 / (1 - contraction), blocks) : blocks;
    *growth = (transition_growth){1, (double)order * terms};
    if (matrix->banded || contraction <= 1)
        return QSEP_OK;
    scalar *work = qs_alloc(3 * order, sizeof *work);
    if (!work)
        return qs_no_memory(error);
    const qs_fpmode mode = qs_fpmode_flush();
    growth->largest = QS_DISPATCH(TYPED(qs_transition_growth))(
        matrix, name == GEN_A ? TRIANGLE_LOWER : TRIANGLE_UPPER, work);
    qs_fpmode_set(mode);
    qs_free(work);
    growth->sum = growth->largest * sqrt(blocks); /* noise adds up as a 2-norm */
    return QSEP_OK;
}

/* The mean of |A x| for noise x is below both norms. */
static qsep_status probe_magnitude(qsep_matrix *matrix, qsep_error *error) {
    const int64_t n = matrix->size;
    scalar *x = qs_alloc(2 * n + qs_sweep_workspace(matrix), sizeof *x);
    if (!x)
        return qs_no_memory(error);
    vector_noise(n, x);
    const qs_fpmode mode = qs_fpmode_flush();
    TYPED(qs_multiply)(matrix, QSEP_NO_TRANSPOSE, view_of(x, n, 1), view_of(x + n, n, 1), x + 2 * n);
    qs_fpmode_set(mode);
    double sum = 0;
    for (int64_t i = 0; i < n; i++)
        sum += magnitude(x[n + i]);
    matrix->magnitude = qs_larger(matrix->magnitude, sum / (double)n);
    qs_free(x);
    return QSEP_OK;
}

qsep_status TYPED(qs_seal)(qsep_matrix *matrix, const qs_survey *survey, bool may_balance,
                           qsep_error *error) {
    double largest[GENERATORS], overall = 0;
    transition_growth lower, upper;
    for (qs_generator_name name = GEN_D; name < GENERATORS; name++) {
        if (survey && GEN_ELIMINATED >> name & 1)
            largest[name] = survey->largest[name];
        else
            QS_TRY(scan(matrix, name, &largest[name], error));
        overall = qs_larger(overall, largest[name]);
    }
    if (!survey || !survey->hermitian_diagonal)
        QS_TRY(make_diagonal_hermitian(matrix, largest[GEN_D], error));
    matrix->banded = is_banded(matrix);
    classify_transitions(matrix);
    QS_TRY(measure_growth(matrix, GEN_A, largest[GEN_A], &lower, error));
    QS_TRY(measure_growth(matrix, GEN_B, largest[GEN_B], &upper, error));
    matrix->magnitude = largest[GEN_D];
    matrix->entry_bound =
        qs_larger(qs_larger(largest[GEN_D], largest[GEN_P] * lower.largest * largest[GEN_Q]),
                  largest[GEN_G] * upper.largest * largest[GEN_H]);
    /* The noise that measures growth adds up to this even where nothing grows. */
    const double level = (double)qs_widest(matrix) * sqrt((double)matrix->layout.blocks + 1);
    matrix->largest_entry = qs_larger(
        qs_larger(largest[GEN_D], largest[GEN_P] * qs_larger(1, lower.largest / level) * largest[GEN_Q]),
        largest[GEN_G] * qs_larger(1, upper.largest / level) * largest[GEN_H]);
    matrix->norm_bound =
        (double)matrix->layout.block_size *
        (largest[GEN_D] + largest[GEN_P] * lower.sum * largest[GEN_Q] * (matrix->layout.hermitian ? 2 : 1) +
         largest[GEN_G] * upper.sum * largest[GEN_H]);

    const bool is_zero = largest[GEN_D] == 0 && (largest[GEN_P] == 0 || largest[GEN_Q] == 0) &&
                         (largest[GEN_G] == 0 || largest[GEN_H] == 0);
    const bool bounded = overall <= SAFE_SIZE && lower.largest <= SAFE_GROWTH && upper.largest <= SAFE_GROWTH;
    if (!is_zero && (bounded || !may_balance) &&
        matrix->magnitude < qs_larger(LOOSE_MAGNITUDE * matrix->entry_bound, 1 / SAFE_SIZE))
        QS_TRY(probe_magnitude(matrix, error));
    if (!may_balance || (bounded && (is_zero || matrix->magnitude >= 1 / SAFE_SIZE)))
        return QSEP_OK;
    QS_TRY(qs_matrix_balance(matrix, &matrix->balanced, &matrix->exponent, error));
    matrix->magnitude = fmin(ldexp(matrix->balanced->magnitude, matrix->exponent), DBL_MAX);
    return QSEP_OK;
}
