/* Hermitian eigenvalues in three stages.
 *
 * 1. Guess: from the caller, or from the eigenvalues of pieces of the matrix, found in the same way. An
 *    eigenvector that dies out within its piece leaves an eigenvalue that needs no further step.
 * 2. Search in working precision, and prove each value by a pushed count on either side.
 * 3. Where growth of the state defeats that proof, search and prove again in doubled precision. */
#include "block/eigen/hermitian/search.h"
#include "block/eigen/hermitian/hermitian.h"

#include <stdlib.h>

enum { PIECES = 4, LEAST_PIECE = 192 };

/* As multiples of the norm: the radius that is proved, and the errors that no push accounts for. */
static const double pushed_radius = 256 * QS_ROUNDOFF, stable_radius = 16 * QS_ROUNDOFF;
static const double slack = 16 * QS_ROUNDOFF;

typedef struct {
    qs_prober prober;
    qs_search search;
    double reach;    /* no eigenvalue is larger in modulus */
    double *centres; /* guesses, then the values that await proof */
} solver;

static int compare(const void *a, const void *b) {
    const double x = *(const double *)a, y = *(const double *)b;
    return (x > y) - (x < y);
}

static qs_span whole(const solver *s) {
    return (qs_span){0, s->prober.counter.matrix->layout.blocks};
}

/* Doubles an estimate of the norm until pushed counts prove it large enough. */
static qsep_status find_reach(solver *s) {
    const qs_counter *counter = &s->prober.counter;
    for (s->reach = 1.37 * counter->norm; s->reach < 0x1p100;) {
        qs_sample ends[QS_MAX_LANES];
        for (int i = 0; i < QS_MAX_LANES; i++) {
            const int side = i % 2 ? 1 : -1;
            ends[i] = (qs_sample){.x = ldexp(side * s->reach, i / 2), .push = (int8_t)side};
        }
        QS_TRY(qs_probe(&s->prober, whole(s), false, QS_MAX_LANES, ends));
        for (int i = 0; i < QS_MAX_LANES; i += 2, s->reach *= 2)
            if (ends[i].below == 0 && ends[i + 1].below == counter->matrix->size)
                return QSEP_OK;
    }
    return QSEP_OK;
}

/* Searches a span for the eigenvalues from index `first` on, starting from ascending guesses. */
static qsep_status locate(solver *s, qs_span span, int64_t first, int64_t count, int64_t guess_count,
                          const double *guesses) {
    const qsep_matrix *matrix = s->prober.counter.matrix;
    qs_search *search = &s->search;
    search->span = span;
    search->size = qs_first_row(matrix, span.end) - qs_first_row(matrix, span.first);
    search->first = first;
    search->count = count;
    for (int64_t i = 0; i < count; i++)
        search->targets[i] = (qs_target){.low = -s->reach, .high = s->reach};
    qs_search_start(search, s->reach);
    QS_TRY(qs_search_around(search, guess_count, guesses, search->radius));
    return qs_search_run(search, true);
}

static bool worth_cutting(qs_span span) {
    return span.end - span.first >= (int64_t)PIECES * LEAST_PIECE;
}

/* Puts the eigenvalues of the pieces of a span, unproved and ascending, in the centres of its rows. */
static qsep_status guess_from_pieces(solver *s, qs_span span) {
    const qsep_matrix *matrix = s->prober.counter.matrix;
    const int64_t blocks = span.end - span.first;
    for (int64_t i = 0; i < PIECES; i++) {
        const qs_span piece = {span.first + blocks * i / PIECES, span.first + blocks * (i + 1) / PIECES};
        const int64_t row = qs_first_row(matrix, piece.first), size = qs_first_row(matrix, piece.end) - row;
        const bool cut = worth_cutting(piece);
        if (cut)
            QS_TRY(guess_from_pieces(s, piece));
        QS_TRY(locate(s, piece, 0, size, cut ? size : 0, s->centres + row));
        for (int64_t j = 0; j < size; j++)
            s->centres[row + j] = s->search.targets[j].value;
    }
    const int64_t row = qs_first_row(matrix, span.first);
    qsort(s->centres + row, (size_t)(qs_first_row(matrix, span.end) - row), sizeof *s->centres, compare);
    return QSEP_OK;
}

/* Leaves `*count` ascending guesses in the centres. */
static qsep_status guess(solver *s, const qs_hermitian_request *request, bool from_pieces, int64_t *count) {
    const qs_counter *counter = &s->prober.counter;
    if (from_pieces) {
        s->search.radius = 0x1p-34 * counter->norm;
        *count = counter->matrix->size;
        return guess_from_pieces(s, whole(s));
    }
    *count = 0;
    for (int64_t i = 0; i < request->guess_count; i++) {
        const double x = ldexp(request->guesses[i], -counter->exponent);
        if (fabs(x) < s->reach)
            s->centres[(*count)++] = x;
    }
    qsort(s->centres, (size_t)*count, sizeof *s->centres, compare);
    return QSEP_OK;
}

static bool is_proved(const qs_target *target, double radius) {
    return !target->doubtful && target->high - target->low <= 2.25 * radius;
}

/* Counts at `radius` from each value whose enclosure is wider than that; `*count` gets their number. */
static qsep_status prove(solver *s, double radius, int64_t *count) {
    *count = 0;
    for (int64_t i = 0; i < s->search.count; i++) {
        const qs_target *target = &s->search.targets[i];
        if (!is_proved(target, radius))
            s->centres[(*count)++] = target->value;
    }
    return qs_search_around(&s->search, *count, s->centres, radius);
}

static qsep_status repair(solver *s, bool fast) {
    qs_search *search = &s->search;
    search->doubled = true;
    for (int64_t i = 0; i < search->count; i++) {
        search->targets[i].settled = is_proved(&search->targets[i], search->radius);
        search->targets[i].group = 0;
    }
    /* Most values are right already, and the others are seldom far off. */
    qs_search_start(search, s->reach);
    int64_t open;
    QS_TRY(prove(s, search->radius, &open));
    for (int64_t i = 0; i < search->count; i++)
        search->targets[i].doubtful = false;
    for (int step = 1; open > 0 && step < 6; step++)
        QS_TRY(prove(s, ldexp(search->radius, 8 * step), &open));
    QS_TRY(qs_search_run(search, fast));
    return prove(s, search->radius, &open);
}

static qsep_status solve(solver *s, const qs_hermitian_request *request, bool from_pieces) {
    const double norm = s->prober.counter.norm;
    const bool stable = qs_prober_is_stable(&s->prober, false);
    const double radius = (stable ? stable_radius : pushed_radius) * norm;
    int64_t count;
    QS_TRY(find_reach(s));
    s->search.tolerance = (stable ? 4 : 16) * QS_ROUNDOFF * norm; /* the secant of a pair does the rest */
    QS_TRY(guess(s, request, from_pieces, &count));
    s->search.tolerance = (stable ? 2 : 4) * QS_ROUNDOFF * norm;
    s->search.proving = true;
    s->search.radius = radius;
    QS_TRY(locate(s, whole(s), request->first, request->count, count, s->centres));
    QS_TRY(prove(s, s->search.radius, &count));
    QS_TRY(repair(s, true));
    QS_TRY(repair(s, false));
    /* Only generators that cancel in some 16 digits need a wider radius. It stops at the reach. */
    for (int step = 1; count > 0; step++)
        QS_TRY(prove(s, s->search.radius * pow(1.7, step), &count));
    return QSEP_OK;
}

/* Returns the largest bound. Those of subnormal values allow for their rounding. */
static double deliver(const solver *s, int64_t count, double *values, double *bounds) {
    const qs_counter *counter = &s->prober.counter;
    double value = -INFINITY, largest = 0;
    for (int64_t i = 0; i < count; i++) {
        const qs_target *target = &s->search.targets[i];
        value = fmin(fmax(fmax(value, target->value), target->low), target->high);
        const double bound = fmax(value - target->low, target->high - value) + slack * counter->norm;
        const double scaled = ldexp(bound, counter->exponent) + (bound > 0 ? DBL_TRUE_MIN : 0);
        values[i] = ldexp(value, counter->exponent);
        if (bounds)
            bounds[i] = scaled;
        largest = fmax(largest, scaled);
    }
    return largest;
}

static qsep_status run(solver *s, const qs_hermitian_request *request, qsep_error *error) {
    const int64_t n = s->prober.counter.matrix->size;
    const bool from_pieces =
        worth_cutting(whole(s)) && 2 * request->count > n && 2 * request->guess_count < request->count;
    const int64_t most = qs_max(from_pieces ? n : request->count, request->guess_count);
    s->search = (qs_search){.prober = &s->prober,
                            .targets = qs_alloc_zero(most, sizeof(qs_target)),
                            .samples = qs_alloc(qs_sample_capacity(most), sizeof(qs_sample)),
                            .proposals = qs_alloc(qs_proposal_capacity(most), sizeof(qs_sample))};
    s->centres = qs_alloc(most, sizeof *s->centres);
    if (!s->search.targets || !s->search.samples || !s->search.proposals || !s->centres)
        return qs_no_memory(error);
    if (s->prober.counter.norm > 0 && request->count > 0)
        QS_TRY(solve(s, request, from_pieces));
    return qs_progress_report(request->progress, 1, error);
}

qsep_status qs_hermitian_eigenvalues(const qsep_matrix *matrix, const qs_hermitian_request *request,
                                     double *values, double *bounds, qsep_spectrum_report *report,
                                     qsep_error *error) {
    const qs_fpmode mode = qs_fpmode_exact();
    solver s = {0};
    qsep_status status =
        qs_prober_make(matrix, request->count, request->threads, request->progress, &s.prober, error);
    if (status == QSEP_OK) {
        status = run(&s, request, error);
        const double largest = status == QSEP_OK ? deliver(&s, request->count, values, bounds) : 0;
        if (status == QSEP_OK && report)
            *report = (qsep_spectrum_report){.struct_size = sizeof *report,
                                             .norm = ldexp(s.prober.counter.norm, s.prober.counter.exponent),
                                             .largest_error = largest,
                                             .sweeps = llround(s.prober.sweeps)};
        qs_free(s.search.targets);
        qs_free(s.search.samples);
        qs_free(s.search.proposals);
        qs_free(s.centres);
        qs_prober_free(&s.prober);
    }
    qs_fpmode_set(mode);
    return status;
}
