/* Cholesky's method with diagonal pivoting, on a matrix that should be positive semidefinite and need not be.
 * Each entry is judged beside the diagonal entries of its row and column, so the units do not matter. What is
 * left when no pivot serves is made definite by a diagonal shift, which negative columns take back. */
#define QS_COMPLEX 0
#include "block/covariance/ldl.h"

/* Shares of a diagonal entry: one that is only the rounding error of the matrix, and one that is too much to
 * be the rounding of the numbers that it was made from. */
#define NEGLIGIBLE 0x1p-46
#define SIGNIFICANT 0x1p-20

typedef struct {
    view x, c;
    double *scales, *weights; /* the scales are the roots of the first diagonal */
    int64_t count;
} splitter;

/* In a semidefinite matrix no entry is above the geometric mean of the two on the diagonal. */
static bool bounds_its_column(const splitter *s, int64_t j) {
    const double root = sqrt(*view_at(s->x, j, j));
    for (int64_t i = 0; i < s->x.rows; i++)
        if (fabs(*view_at(s->x, i, j)) > 2 * root * s->scales[i])
            return false;
    return true;
}

static int64_t best_pivot(const splitter *s) {
    int64_t best = -1;
    double largest = NEGLIGIBLE;
    for (int64_t j = 0; j < s->x.rows; j++) {
        const double entry = *view_at(s->x, j, j), square = s->scales[j] * s->scales[j];
        if (square > 0 && entry > largest * square && bounds_its_column(s, j))
            best = j, largest = entry / square;
    }
    return best;
}

static void eliminate(splitter *s) {
    const view x = s->x;
    for (int64_t j; (j = best_pivot(s)) >= 0;) {
        const double pivot = *view_at(x, j, j);
        double *column = view_at(s->c, 0, s->count);
        s->weights[s->count++] = pivot;
        for (int64_t i = 0; i < x.rows; i++)
            column[i] = *view_at(x, i, j) / pivot;
        for (int64_t l = 0; l < x.rows; l++)
            for (int64_t i = l; i < x.rows; i++)
                *view_at(x, l, i) = *view_at(x, i, l) =
                    i == j || l == j ? 0 : *view_at(x, i, l) - column[i] * pivot * column[l];
    }
}

static bool shift_remainder(splitter *s, bool *indefinite) {
    const view x = s->x;
    const int64_t before = s->count;
    for (int64_t j = 0; j < x.rows; j++)
        for (int64_t i = 0; i < x.rows; i++) {
            const double size = fabs(*view_at(x, i, j)), scale = s->scales[i] * s->scales[j];
            *indefinite |= size > SIGNIFICANT * scale;
            if (size <= 4 * NEGLIGIBLE * scale)
                *view_at(x, i, j) = 0;
        }
    for (int64_t j = 0; j < x.rows; j++) {
        double shift = 0;
        for (int64_t i = 0; i < x.rows; i++)
            shift += 2 * fabs(*view_at(x, i, j));
        if (shift == 0)
            continue;
        *view_at(s->c, j, s->count) = 1;
        s->weights[s->count++] = -shift;
        *view_at(x, j, j) += shift;
        s->scales[j] = sqrt(*view_at(x, j, j));
    }
    return s->count > before;
}

int64_t qs_split_symmetric(view x, view c, double *weights, double *work, bool *indefinite) {
    splitter s = {view_of(work + x.rows, x.rows, x.rows), c, work, weights, 0};
    for (int64_t j = 0; j < x.rows; j++) {
        for (int64_t i = 0; i < x.rows; i++)
            *view_at(s.x, i, j) = *view_at(x, i, j);
        s.scales[j] = sqrt(fabs(*view_at(x, j, j)));
    }
    eliminate(&s);
    if (s.count < x.rows && shift_remainder(&s, indefinite))
        eliminate(&s);
    return s.count;
}
