/* Counts and determinants at many shifts: in batches, on threads, with progress. */
#ifndef QS_BLOCK_PROBE_H
#define QS_BLOCK_PROBE_H

#include "block/eigen/hermitian/inertia.h"
#include "core/progress.h"

typedef struct {
    double x;
    double level;  /* log |det(A - xI)| */
    int64_t below; /* the count; -1, with a level of NaN, if the sweep overflowed */
    int8_t push;   /* -1: the true count is at most `below`; +1: at least; 0: no promise */
    bool paired;   /* one of two shifts placed close around a guess */
} qs_sample;

typedef struct {
    qs_counter counter;
    int threads;
    void *work;
    qs_progress progress;
    double sweeps, expected_sweeps;
    qsep_error *error;
} qs_prober;

/* For `wanted` eigenvalues, or for counts alone if that is zero. After a failure nothing needs freeing. */
qsep_status qs_prober_make(const qsep_matrix *matrix, int64_t wanted, int threads, qs_progress progress,
                           qs_prober *prober, qsep_error *error);
void qs_prober_free(qs_prober *prober);

/* Whether a sweep is backward stable as it stands, so that its count holds from both sides. */
static inline bool qs_prober_is_stable(const qs_prober *prober, bool doubled) {
    return !doubled && prober->counter.kernel == COUNT_TRIDIAGONAL;
}

/* So many shifts take hardly longer than one. */
static inline int64_t qs_prober_width(const qs_prober *prober, bool doubled) {
    return doubled || prober->counter.kernel == COUNT_FRONTS ? QS_MAX_LANES : QS_SHIFTS;
}

/* Fills in `level` and `below`. It fails only when cancelled. */
qsep_status qs_probe(qs_prober *prober, qs_span span, bool doubled, int64_t count, qs_sample *samples);

/* The first row of block k, or the size if there is no such block. */
static inline int64_t qs_first_row(const qsep_matrix *matrix, int64_t k) {
    return matrix->start ? matrix->start[k] : k * matrix->layout.block_size;
}

#endif
