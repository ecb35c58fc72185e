/* Further runs of the LR iteration, where the first has given up or gone astray.
 *
 * A run eats its way along the spectrum. Where that is a curved arc, each step makes the eigenvalues further
 * on a little more sensitive, though no pivot is large: after some hundred steps they have lost half their
 * digits. Only the original matrix can tell, so the values are audited on it.
 *
 * The rough values of the first run still map the spectrum. Each later run starts from the original again,
 * aims at one of them, and replaces rough values by those of its own that pass the audit. */
#include "block/qd/driver.h"

enum {
    BATCH = 16,            /* values; an audit of one costs about a step */
    STEPS_PER_BATCH = 128, /* twice what the first batch of a run takes */
    CANDIDATES = 4,        /* for a target; the farthest of all would be an outlier */
    EFFORT = 4,            /* steps for each eigenvalue, in all the later runs together */
    MAX_FRUITLESS = 6,     /* runs in a row that add less than a batch; a third of them do */
    MAX_HOPELESS = 2,      /* the same, while not even one batch is good */
    FEW = 64,              /* one rough value in so many is not worth another run */
    MANY = 16              /* one in so many makes the mixture worse than one run, whose traces are right */
};

/* Multiples of the norm: the error that passes an audit; a distance well above it but below most gaps; and
 * the miss of a target, which keeps the first shifts off the real axis. */
static const double tolerance = 0x1p-29, probe = 0x1p-22, miss = 0x1p-10;

typedef struct {
    int64_t size, found, good;
    scalar *values;
    bool *is_good;
    double same; /* values of two runs within this distance are one eigenvalue */
} ledger;

/* log |det(A - z I)|. A pivot is its share in u, times the root of its magnitude. */
static double log_determinant(const qd_driver *lr, scalar z) {
    const qd_iterate *x = &lr->original;
    const qd_factors *factors = &lr->active.factors;
    const qd_pivots pivots = QS_DISPATCH(TYPED(qs_qd_factor))(x, z, INFINITY, factors, lr->active.work);
    if (pivots.verdict != PIVOTS_USABLE)
        return -INFINITY;
    double sum = pivots.log_last_block;
    for (int64_t k = 0; k < x->blocks - 1; k++)
        for (int64_t j = 0; j < x->rows[k]; j++) {
            const scalar share = *tile_entry(x, factors->u, k, j, j);
            sum += log(modulus(share) * magnitude(share));
        }
    return sum;
}

/* Near an eigenvalue the determinant is proportional to the distance from it. */
static bool passes_audit(const qd_driver *lr, scalar z) {
    const scalar beside = z + probe * lr->active.size * make_scalar(0.6, 0.8);
    return !(log_determinant(lr, z) - log_determinant(lr, beside) > log(tolerance / probe));
}

/* One value of each batch speaks for it, unless any of those fails. */
static void audit_first_run(const qd_driver *lr, ledger *book) {
    bool sound = book->found == book->size;
    for (int64_t i = book->found - 1; sound && i >= 0; i -= BATCH)
        sound = passes_audit(lr, book->values[i]);
    for (int64_t i = 0; i < book->found; i++)
        book->good += book->is_good[i] = sound || passes_audit(lr, book->values[i]);
}

/* The distance from z to the nearest value that is good, or that is rough, and its index. */
static double nearest(const ledger *book, scalar z, bool good, int64_t *index) {
    double least = INFINITY;
    for (int64_t i = 0; i < book->found; i++)
        if (book->is_good[i] == good && magnitude(book->values[i] - z) < least)
            least = magnitude(book->values[ *index = i] - z);
    return least;
}

static bool is_new(const ledger *book, scalar z) {
    int64_t unused;
    return book->good < book->size && nearest(book, z, true, &unused) > book->same;
}

/* Enters a good value, if it is new, in the place of a missing one or else of the nearest rough one. */
static void enter(ledger *book, scalar z) {
    int64_t i = 0;
    if (!is_new(book, z))
        return;
    if (book->found < book->size)
        i = book->found++;
    else if (nearest(book, z, false, &i) == INFINITY)
        return;
    book->values[i] = z;
    book->is_good[i] = true;
    book->good++;
}

/* Of a few rough values, the one that is farthest from the good ones. Without any, a random point. */
static scalar choose_target(const qd_driver *lr, const ledger *book) {
    const uint64_t seed = (CANDIDATES + 2) * (uint64_t)lr->active.steps;
    const scalar random = lr->active.size * make_scalar(qs_noise(seed), qs_noise(seed + 1));
    const int64_t rough = book->found - book->good;
    scalar target = random;
    double farthest = -1;
    for (uint64_t c = 0; c < CANDIDATES && rough > 0; c++) {
        int64_t skip = (int64_t)(fabs(qs_noise(seed + 2 + c)) * (double)(rough - 1)), i = 0, unused;
        while (book->is_good[i] || skip-- > 0)
            i++;
        const double distance = nearest(book, book->values[i], true, &unused);
        if (distance > farthest) {
            farthest = distance;
            target = book->values[i] + miss * random;
        }
    }
    return target;
}

/* One run, which ends with the first batch that brings no new good value. */
static qsep_status run_again(qd_driver *lr, ledger *book, bool real, qs_progress progress,
                             qsep_error *error) {
    const scalar target = choose_target(lr, book);
    TYPED(qs_qd_start)(lr, &target);
    for (int64_t before = -1; book->good > before;) {
        before = book->good;
        lr->last_step = lr->active.steps + STEPS_PER_BATCH;
        scalar value;
        for (int i = 0; i < BATCH && TYPED(qs_qd_next_value)(lr, &value); i++) {
            if (!is_new(book, value) || !passes_audit(lr, value))
                continue;
            enter(book, value);
            if (real)
                enter(book, conjugate(value));
        }
        QS_TRY(qs_progress_report(progress, (double)book->good / (double)book->size, error));
    }
    return QSEP_OK;
}

static qsep_status improve(qd_driver *lr, ledger *book, bool real, qs_progress progress, qsep_error *error) {
    const int64_t last_step = lr->active.steps + EFFORT * qs_max(book->size, (int64_t)FEW * BATCH);
    audit_first_run(lr, book);
    for (int64_t i = 0; real && i < book->found; i++)
        if (book->is_good[i])
            enter(book, conjugate(book->values[i]));
    for (int fruitless = 0; fruitless < (book->good < BATCH ? MAX_HOPELESS : MAX_FRUITLESS);) {
        const int64_t before = book->good;
        if (lr->active.steps >= last_step ||
            (book->found == book->size && FEW * (book->size - book->good) <= book->size))
            break;
        QS_TRY(run_again(lr, book, real, progress, error));
        fruitless = book->good - before < BATCH ? fruitless + 1 : 0;
    }
    return QSEP_OK;
}

qsep_status TYPED(qs_qd_restart)(qd_driver *lr, bool real, int64_t size, scalar *values, int64_t *found,
                                 qs_progress progress, qsep_error *error) {
    ledger book = {.size = size,
                   .found = *found,
                   .values = qs_alloc(size, sizeof *book.values + sizeof *book.is_good),
                   .same = probe * lr->active.size};
    if (!book.values)
        return qs_no_memory(error);
    book.is_good = (bool *)(book.values + size);
    memcpy(book.values, values, (size_t)*found * sizeof *values);
    const qsep_status status = improve(lr, &book, real, progress, error);
    if (*found < size || MANY * (size - book.good) <= size) {
        *found = book.found;
        memcpy(values, book.values, (size_t)*found * sizeof *values);
    }
    qs_free(book.values);
    return status;
}
