/* The choice of a similarity, and the least one that brings the norm down.
 *
 * No diagonal similarity takes the 1-norm or the infinity norm below the spectral radius of |A|. For a limit
 * t above that radius, the iterations
 *
 *     u <- max(u, |A| u / t),        v <- max(v, |A|^T v / t)
 *
 * raise u and v from 1 only where they must. In the end |A| u <= t u and |A|^T v <= t v, so by Schur's test
 * D = sqrt(u / v) gives a 2-norm of at most t. Unlike Osborne's sweeps, this does not stall on a companion
 * matrix, and it moves a whole diagonal block of a reducible one. The diagonal counts, as James, Langou and
 * Lowery (2014) advise, so couplings are not shrunk below it. */
#include "block/matrix/similarity.h"

#include "block/matrix/absolute.h"
#include "core/fpmode.h"
#include "core/number.h"

/* A norm within this factor of the radius has at most a digit to gain. */
enum { NORM_SLACK = 16 };

/* The second half of these steps measures the radius. A path of large entries that is longer than the first
 * half would take more than the range of the exponents to undo. */
enum { POWER_STEPS = 128 };

/* With t at twice the radius, u loses a bit a row away from a large entry, and so comes to rest within as
 * many steps as it has bits. */
enum { MOST_STEPS = 2 * QS_SIMILARITY_RANGE };
#define AT_REST 1.25

/* Similarities that differ by fewer bits give about the same errors. */
enum { ALIKE_BITS = 8 };

/* The fit to random entries is a random walk, which rarely spans more bits than this times sqrt(n). */
enum { CHANCE_BITS = 3 };

typedef struct {
    qs_absolute product;
    int64_t n;
    double *u, *v, *image;
    double radius; /* of |A|; a lower bound until it is measured */
    bool is_measured, limit_norms;
} balancer;

static void multiply(const balancer *b, qsep_op op, const double *w) {
    QS_BY_TYPE(b->product.matrix->type, qs_absolute_multiply)(&b->product, op, w, b->image);
}

/* The larger of the 1-norm and the infinity norm under x. It leaves u = 2^x and v = 2^-x. */
static double norm_under(const balancer *b, const double *x) {
    for (int64_t i = 0; i < b->n; i++) {
        b->u[i] = x[i] == 0 ? 1 : exp2(x[i]);
        b->v[i] = 1 / b->u[i];
    }
    double norm = 0;
    for (qsep_op op = QSEP_NO_TRANSPOSE; op <= QSEP_TRANSPOSE; op++) {
        const double *w = op == QSEP_NO_TRANSPOSE ? b->u : b->v;
        multiply(b, op, w);
        for (int64_t i = 0; i < b->n; i++)
            norm = isnan(b->image[i]) ? INFINITY : qs_larger(norm, b->image[i] / w[i]);
    }
    return norm;
}

/* The power method, from u. It finds nothing if |A| is nilpotent. */
static void measure_radius(balancer *b) {
    double bits = 0;
    b->is_measured = true;
    for (int step = 0; step < POWER_STEPS; step++) {
        multiply(b, QSEP_NO_TRANSPOSE, b->u);
        double growth = 0;
        for (int64_t i = 0; i < b->n; i++)
            growth = qs_larger(growth, b->image[i]);
        if (!isnormal(growth))
            return;
        for (int64_t i = 0; i < b->n; i++)
            b->u[i] = b->image[i] / growth;
        bits += 2 * step >= POWER_STEPS ? log2(growth) : 0;
    }
    b->radius = qs_larger(b->radius, exp2(2 * bits / POWER_STEPS));
}

/* Raises w until |op(A)| w is about limit w or less. False if that leaves the range. */
static bool raise_weights(const balancer *b, qsep_op op, double limit, double *w) {
    const double ceiling = ldexp(1, QS_SCALING_RANGE);
    for (int step = 0; step < MOST_STEPS; step++) {
        multiply(b, op, w);
        bool at_rest = true;
        for (int64_t i = 0; i < b->n; i++) {
            const double needed = b->image[i] / limit;
            if (!(needed < ceiling))
                return false;
            at_rest = at_rest && needed <= AT_REST * w[i];
            w[i] = qs_larger(w[i], needed);
        }
        if (at_rest)
            return true;
    }
    return false;
}

/* Changes x as little as brings the norm near the radius, or as near as the range allows. Returns whether the
 * norm was in order already. */
static bool limit_norm(balancer *b, double *x) {
    const double norm = norm_under(b, x);
    if (norm > NORM_SLACK * b->radius && !b->is_measured)
        measure_radius(b);
    if (norm <= NORM_SLACK * b->radius)
        return true;
    for (int bits = 1; b->limit_norms && b->radius > 0 && ldexp(b->radius, bits) < norm / 2; bits *= 2) {
        const double limit = ldexp(b->radius, bits);
        norm_under(b, x);
        if (!raise_weights(b, QSEP_NO_TRANSPOSE, limit, b->u) ||
            !raise_weights(b, QSEP_TRANSPOSE, limit, b->v))
            continue;
        for (int64_t i = 0; i < b->n; i++)
            x[i] = (log2(b->u[i]) - log2(b->v[i])) / 2;
        break;
    }
    return false;
}

static double distance(int64_t n, const double *x, const double *y) {
    double least = INFINITY, most = -INFINITY;
    for (int64_t i = 0; i < n; i++) {
        least = fmin(least, x[i] - y[i]);
        most = qs_larger(most, x[i] - y[i]);
    }
    return most - least;
}

static qsep_status round_exponents(int64_t n, const double *x, qs_scaling *scaling, qsep_error *error) {
    for (int64_t i = 0; i < n; i++) {
        if (fabs(x[i]) < 0.5)
            continue;
        if (!scaling->rows)
            QS_TRY(qs_scaling_create(n, false, scaling, error));
        scaling->columns[i] = (int32_t)lround(x[i]);
        scaling->rows[i] = -scaling->columns[i];
    }
    return QSEP_OK;
}

/* `least` starts as zeros. The fit sees only the entries near the diagonal, so it is in doubt if the norm
 * under it is not in order. */
static qsep_status choose(balancer *b, double *least, double *fitted, qs_similarities *found,
                          qsep_error *error) {
    const int64_t n = b->n;
    const bool in_order = limit_norm(b, least);
    const double apart = distance(n, least, fitted);
    if (in_order && apart <= ALIKE_BITS)
        return QSEP_OK;
    const bool fit_in_order = limit_norm(b, fitted);
    const bool fit_first =
        in_order ? fit_in_order && apart > ALIKE_BITS + CHANCE_BITS * sqrt((double)n)
                 : fit_in_order || (!b->limit_norms && norm_under(b, fitted) < norm_under(b, least));
    found->speculative = fit_first && in_order;
    found->has_second =
        distance(n, least, fitted) > ALIKE_BITS && norm_under(b, fit_first ? least : fitted) < INFINITY;
    QS_TRY(round_exponents(n, fit_first ? fitted : least, &found->first, error));
    return found->has_second ? round_exponents(n, fit_first ? least : fitted, &found->second, error)
                             : QSEP_OK;
}

qsep_status qs_find_similarities(const qsep_matrix *matrix, bool limit_norms, qs_similarities *found,
                                 qsep_error *error) {
    const int64_t n = matrix->size;
    *found = (qs_similarities){0};
    if (matrix->layout.hermitian || n < 2)
        return QSEP_OK;
    double *work = qs_alloc_zero(5 * n, sizeof *work);
    if (!work)
        return qs_no_memory(error);
    const qsep_matrix *source = qs_entry_source(matrix);
    balancer b = {
        .n = n, .limit_norms = limit_norms, .u = work + 2 * n, .v = work + 3 * n, .image = work + 4 * n};
    qsep_status status = qs_fit_similarity(source, work + n, &b.radius, error);
    if (status == QSEP_OK)
        status = QS_BY_TYPE(matrix->type, qs_absolute_open)(source, &b.product, error);
    const qs_fpmode mode = qs_fpmode_flush();
    if (status == QSEP_OK)
        status = choose(&b, work, work + n, found, error);
    qs_fpmode_set(mode);
    qs_absolute_close(&b.product);
    qs_free(work);
    return status;
}
