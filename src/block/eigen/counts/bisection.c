/* Hermitian eigenvalues by counts, in three stages.
 *
 * 1. Guess: from the caller, or from the eigenvalues of pieces of the matrix, found in the same way. An
 *    eigenvector that dies out within its piece leaves an eigenvalue that needs no further step.
 * 2. Search in working precision, and prove each value by a directed count on either side.
 * 3. Where growth of the state defeats that proof, search and prove again in doubled precision. */
#include "block/eigen/counts/bisection.h"
#include "block/eigen/counts/search.h"

#include <stdlib.h>

/* A span is cut into so many pieces if each gets that many blocks. Few vectors die out in a shorter one. */
enum { PIECES = 4, LEAST_PIECE = 192 };

/* As multiples of the norm: the radius that is proved, and the tolerances of values and of guesses. */
typedef struct {
    double radius, tolerance, guess_tolerance;
} accuracy;

/* The radius of directed counts leaves room for their margins, and for some growth of the state. */
static const accuracy sturm_accuracy = {16 * QS_ROUNDOFF, 2 * QS_ROUNDOFF, 4 * QS_ROUNDOFF};
static const accuracy directed_accuracy = {256 * QS_ROUNDOFF, 4 * QS_ROUNDOFF, 16 * QS_ROUNDOFF};

static const double slack = 16 * QS_ROUNDOFF; /* the errors that no margin accounts for */
static const double piece_radius = 0x1p-34;   /* a secant across it is exact to far below the tolerance */
static const double proved_width = 2.25;      /* in radii: those of a pair, with room for rounding */

/* The first bound tried for the spectrum, over the norm; like the ratio of ever wider radii it is no round
 * number, at which pivots vanish. The last bound only ends the loop if every count overflows. */
static const double first_bound = 1.37, last_bound = 0x1p100, radius_ratio = 1.7;

/* The repair widens the radius by so many bits a step; after so many steps it is a thirtieth of the norm. */
enum { WIDENING_BITS = 8, WIDENINGS = 5 };

typedef struct {
    qs_counter counter;
    qs_search search;
    double spectral_bound; /* no eigenvalue is larger in modulus */
    double *centres;       /* guesses, then the values that await proof */
} solver;

static int compare(const void *a, const void *b) {
    const double x = *(const double *)a, y = *(const double *)b;
    return (x > y) - (x < y);
}

static qs_span whole(const solver *s) {
    return (qs_span){0, s->counter.matrix->layout.blocks};
}

/* Doubles an estimate of the norm until directed counts prove it large enough. */
static qsep_status bound_spectrum(solver *s) {
    const qs_counter *counter = &s->counter;
    for (s->spectral_bound = first_bound * counter->norm; s->spectral_bound < last_bound;) {
        qs_inertia ends[QS_MAX_LANES];
        for (int i = 0; i < QS_MAX_LANES; i++) {
            const int side = i % 2 ? 1 : -1;
            ends[i] = (qs_inertia){.x = ldexp(side * s->spectral_bound, i / 2), .direction = (int8_t)side};
        }
        QS_TRY(qs_count(&s->counter, whole(s), false, QS_MAX_LANES, ends));
        for (int i = 0; i < QS_MAX_LANES; i += 2, s->spectral_bound *= 2)
            if (ends[i].below == 0 && ends[i + 1].below == counter->matrix->size)
                return QSEP_OK;
    }
    return QSEP_OK;
}

/* Searches a span for the eigenvalues from index `first` on, starting from ascending guesses. */
static qsep_status locate(solver *s, qs_span span, int64_t first, int64_t count, int64_t guess_count,
                          const double *guesses) {
    qs_search *search = &s->search;
    search->span = span;
    search->size = qs_span_rows(s->counter.matrix, span);
    search->first = first;
    search->count = count;
    for (int64_t i = 0; i < count; i++)
        search->wanted[i] = (qs_eigenvalue){.low = -s->spectral_bound, .high = s->spectral_bound};
    qs_search_start(search, s->spectral_bound);
    QS_TRY(qs_search_around(search, guess_count, guesses, search->radius));
    return qs_search_run(search, true);
}

static bool worth_cutting(qs_span span) {
    return span.end - span.first >= (int64_t)PIECES * LEAST_PIECE;
}

/* Puts the eigenvalues of the pieces of a span, unproved and ascending, in the centres of its rows. */
static qsep_status guess_from_pieces(solver *s, qs_span span) {
    const qsep_matrix *matrix = s->counter.matrix;
    const int64_t blocks = span.end - span.first;
    for (int64_t i = 0; i < PIECES; i++) {
        const qs_span piece = {span.first + blocks * i / PIECES, span.first + blocks * (i + 1) / PIECES};
        const int64_t row = qs_first_row(matrix, piece.first), size = qs_span_rows(matrix, piece);
        const bool cut = worth_cutting(piece);
        if (cut)
            QS_TRY(guess_from_pieces(s, piece));
        QS_TRY(locate(s, piece, 0, size, cut ? size : 0, s->centres + row));
        for (int64_t j = 0; j < size; j++)
            s->centres[row + j] = s->search.wanted[j].value;
    }
    qsort(s->centres + qs_first_row(matrix, span.first), (size_t)qs_span_rows(matrix, span), sizeof(double),
          compare);
    return QSEP_OK;
}

/* Leaves `*count` ascending guesses in the centres. */
static qsep_status guess(solver *s, const qs_hermitian_request *request, bool from_pieces, int64_t *count) {
    const qs_counter *counter = &s->counter;
    if (from_pieces) {
        s->search.radius = piece_radius * counter->norm;
        *count = counter->matrix->size;
        return guess_from_pieces(s, whole(s));
    }
    *count = 0;
    for (int64_t i = 0; i < request->guess_count; i++) {
        const double x = ldexp(request->guesses[i], -counter->exponent);
        if (fabs(x) < s->spectral_bound)
            s->centres[(*count)++] = x;
    }
    qsort(s->centres, (size_t)*count, sizeof *s->centres, compare);
    return QSEP_OK;
}

static bool is_proved(const qs_eigenvalue *eigenvalue, double radius) {
    return !eigenvalue->doubtful && eigenvalue->high - eigenvalue->low <= proved_width * radius;
}

/* Counts at `radius` from each value whose enclosure is wider than that; `*count` gets their number. */
static qsep_status prove(solver *s, double radius, int64_t *count) {
    *count = 0;
    for (int64_t i = 0; i < s->search.count; i++) {
        const qs_eigenvalue *eigenvalue = &s->search.wanted[i];
        if (!is_proved(eigenvalue, radius))
            s->centres[(*count)++] = eigenvalue->value;
    }
    return qs_search_around(&s->search, *count, s->centres, radius);
}

static qsep_status repair(solver *s, bool fast) {
    qs_search *search = &s->search;
    search->doubled = true;
    for (int64_t i = 0; i < search->count; i++) {
        search->wanted[i].settled = is_proved(&search->wanted[i], search->radius);
        search->wanted[i].group = 0;
    }
    /* Most values are right already, and the others are seldom far off. */
    qs_search_start(search, s->spectral_bound);
    int64_t open;
    QS_TRY(prove(s, search->radius, &open));
    for (int64_t i = 0; i < search->count; i++)
        search->wanted[i].doubtful = false;
    for (int step = 1; open > 0 && step <= WIDENINGS; step++)
        QS_TRY(prove(s, ldexp(search->radius, WIDENING_BITS * step), &open));
    QS_TRY(qs_search_run(search, fast));
    return prove(s, search->radius, &open);
}

static qsep_status solve(solver *s, const qs_hermitian_request *request, bool from_pieces) {
    const double norm = s->counter.norm;
    const accuracy goal = qs_count_is_stable(&s->counter, false) ? sturm_accuracy : directed_accuracy;
    int64_t count;
    QS_TRY(bound_spectrum(s));
    s->search.tolerance = goal.guess_tolerance * norm; /* the secant of a pair does the rest */
    QS_TRY(guess(s, request, from_pieces, &count));
    s->search.tolerance = goal.tolerance * norm;
    s->search.proving = true;
    s->search.radius = goal.radius * norm;
    QS_TRY(locate(s, whole(s), request->first, request->count, count, s->centres));
    QS_TRY(prove(s, s->search.radius, &count));
    QS_TRY(repair(s, true));
    QS_TRY(repair(s, false));
    /* Only generators that cancel in some 16 digits need a wider radius. It stops at the spectral bound. */
    for (int step = 1; count > 0; step++)
        QS_TRY(prove(s, s->search.radius * pow(radius_ratio, step), &count));
    return QSEP_OK;
}

/* Returns the largest bound. Those of subnormal values allow for their rounding. */
static double deliver(const solver *s, int64_t count, double *values, double *bounds) {
    const qs_counter *counter = &s->counter;
    double value = -INFINITY, largest = 0;
    for (int64_t i = 0; i < count; i++) {
        const qs_eigenvalue *eigenvalue = &s->search.wanted[i];
        value = fmin(fmax(fmax(value, eigenvalue->value), eigenvalue->low), eigenvalue->high);
        const double bound = fmax(value - eigenvalue->low, eigenvalue->high - value) + slack * counter->norm;
        const double scaled = ldexp(bound, counter->exponent) + (bound > 0 ? DBL_TRUE_MIN : 0);
        values[i] = ldexp(value, counter->exponent);
        if (bounds)
            bounds[i] = scaled;
        largest = fmax(largest, scaled);
    }
    return largest;
}

static qsep_status run(solver *s, const qs_hermitian_request *request, qsep_error *error) {
    const int64_t n = s->counter.matrix->size;
    const bool from_pieces =
        worth_cutting(whole(s)) && 2 * request->count > n && 2 * request->guess_count < request->count;
    const int64_t most = qs_max(from_pieces ? n : request->count, request->guess_count);
    s->search = (qs_search){.counter = &s->counter,
                            .wanted = qs_alloc_zero(most, sizeof(qs_eigenvalue)),
                            .points = qs_alloc(qs_point_capacity(most), sizeof(qs_inertia)),
                            .proposals = qs_alloc(qs_proposal_capacity(most), sizeof(qs_inertia))};
    s->centres = qs_alloc(most, sizeof *s->centres);
    if (!s->search.wanted || !s->search.points || !s->search.proposals || !s->centres)
        return qs_no_memory(error);
    if (s->counter.norm > 0 && request->count > 0)
        QS_TRY(solve(s, request, from_pieces));
    return qs_progress_report(request->progress, 1, error);
}

qsep_status qs_hermitian_eigenvalues(const qsep_matrix *matrix, const qs_hermitian_request *request,
                                     double *values, double *bounds, qsep_spectrum_report *report,
                                     qsep_error *error) {
    const qs_fpmode mode = qs_fpmode_exact();
    solver s = {0};
    qsep_status status =
        qs_counter_make(matrix, request->count, request->threads, request->progress, &s.counter, error);
    if (status == QSEP_OK)
        status = run(&s, request, error);
    const double largest = status == QSEP_OK ? deliver(&s, request->count, values, bounds) : 0;
    if (status == QSEP_OK && report)
        *report = (qsep_spectrum_report){.struct_size = sizeof *report,
                                         .norm = ldexp(s.counter.norm, s.counter.exponent),
                                         .largest_error = largest,
                                         .sweeps = llround(s.counter.sweeps),
                                         .method = QSEP_EIG_BISECTION};
    qs_free(s.search.wanted);
    qs_free(s.search.points);
    qs_free(s.search.proposals);
    qs_free(s.centres);
    qs_counter_free(&s.counter);
    qs_fpmode_set(mode);
    return status;
}
