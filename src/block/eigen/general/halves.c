/* Starting values by divide and conquer. Cutting a matrix between two blocks changes it by a matrix of low
 * rank, which moves few eigenvalues far. So those of the two halves start a coarse Aberth iteration on the
 * whole, and come from their own halves in the same way. Level t cuts the blocks into 2^t sections. */
#include "block/eigen/general/stages.h"
#include "core/threads.h"

enum {
    COARSE_SWEEPS = 40, /* what is open then is still good enough for a start */
    SHARED_ROWS = 1500, /* threads share a section of this size; smaller ones are shared out whole */
    GROUP_ROWS = 8192,  /* of small sections, between two reports of progress */
    MOST_JOBS = 64      /* in such a group: a tiny section costs less than handing it out */
};

/* A step below this fraction of the gap ends a value: the next cut will move it farther than that leaves. */
static const double COARSE_STEP = 0x1p-5;

typedef struct {
    const qs_characteristic *whole;
    qs_zeros zeros;
    int level;
} tree;

static int64_t boundary(const tree *t, int level, int64_t index) {
    return (int64_t)ldexp((double)index * (double)t->whole->matrix->layout.blocks, -level);
}

/* From the eigenvalues of the two halves of a section to its own. Adds the rows swept to `*swept`. */
static qsep_status merge(const tree *t, int64_t index, int thread, int threads, qs_progress progress,
                         int64_t *swept, qsep_error *error) {
    const qsep_matrix *matrix = t->whole->matrix;
    qs_section section = {t->whole, boundary(t, t->level, index), boundary(t, t->level, index + 1), false,
                          thread};
    const int64_t start = qs_first_row(matrix, section.first), end = qs_first_row(matrix, section.end);
    const int64_t middle = qs_first_row(matrix, boundary(t, t->level + 1, 2 * index + 1));
    if (middle == start || middle == end)
        return QSEP_OK;
    const qs_zeros zeros = {end - start, t->zeros.values + start, t->zeros.errors + start,
                            t->zeros.states + start};
    for (int64_t i = 0; i < zeros.count; i++)
        if (zeros.states[i] != ZERO_CONFIRMED)
            zeros.states[i] = ZERO_OPEN;
    const qs_function f = qs_section_function(&section, threads);
    const qs_aberth_options options = {.max_sweeps = COARSE_SWEEPS,
                                       .coarse = COARSE_STEP,
                                       .first_step_may_stop = true,
                                       .offset = QS_EIG_OFFSET * t->whole->scale,
                                       .progress = progress};
    qs_aberth_work work = {0};
    QS_TRY(qs_aberth(&f, &options, zeros, &work, error));

    /* A value that this cut has left in its place is not moved by the next cut either, if that lies beyond
     * this one: it stays confirmed, and sits the next merge out. In the half at the next cut, none does. */
    const bool next_cut_is_after = index % 2 == 0;
    for (int64_t i = 0; i < zeros.count; i++)
        if ((start + i < middle) != next_cut_is_after)
            zeros.states[i] = ZERO_OPEN;
    if (f.real)
        qs_pair_conjugates(zeros);
    *swept += work.evaluations * zeros.count;
    return QSEP_OK;
}

/* Sections first <= index < end, each merged on one thread. Only memory can fail. */
typedef struct {
    const tree *t;
    int64_t first, end, jobs;
    _Atomic int64_t swept;
    atomic_bool failed;
} section_group;

static void merge_share(void *context, int64_t job, int worker) {
    section_group *group = context;
    int64_t rows = 0;
    for (int64_t index = group->first + job; index < group->end; index += group->jobs)
        if (merge(group->t, index, worker, 1, (qs_progress){0}, &rows, NULL) != QSEP_OK)
            group->failed = true;
    group->swept += rows;
}

static qsep_status merge_level(const tree *t, qs_progress progress, int64_t *swept, qsep_error *error) {
    const int64_t sections = (int64_t)1 << t->level, rows = t->zeros.count / sections + 1;
    const bool shared = rows >= SHARED_ROWS || sections < t->whole->threads || t->whole->threads == 1;
    const int64_t group = shared ? 1 : qs_max(GROUP_ROWS / rows, t->whole->threads);
    for (int64_t first = 0; first < sections; first += group) {
        const int64_t end = qs_min(first + group, sections);
        const qs_progress stage =
            qs_progress_stage(progress, (double)first / (double)sections, (double)end / (double)sections);
        if (shared) {
            QS_TRY(merge(t, first, 0, t->whole->threads, stage, swept, error));
        } else {
            QS_TRY(qs_progress_report(stage, 0, error));
            section_group small = {t, first, end, qs_min(end - first, MOST_JOBS), 0, false};
            qs_run_jobs(t->whole->threads, small.jobs, merge_share, &small);
            if (small.failed)
                return qs_no_memory(error);
            *swept += small.swept;
        }
    }
    return QSEP_OK;
}

qsep_status qs_eig_halves(const qs_characteristic *whole, bool to_the_top, qs_zeros zeros,
                          qs_progress progress, qsep_eig_report *report, qsep_error *error) {
    const qsep_matrix *matrix = whole->matrix;
    QS_TRY(QS_BY_TYPE(matrix->type, qs_eig_blocks)(matrix, zeros.values, error));
    for (int64_t i = 0; i < zeros.count; i++) {
        zeros.errors[i] = whole->scale;
        zeros.states[i] = ZERO_OPEN;
    }
    const int top = to_the_top ? 0 : 1;
    int depth = 0;
    while ((int64_t)1 << depth < matrix->layout.blocks)
        depth++;
    int64_t swept = 0;
    for (tree t = {whole, zeros, depth - 1}; t.level >= top; t.level--) {
        const double done = ldexp(1, top - t.level); /* a level costs about as much as all below it */
        QS_TRY(merge_level(&t, qs_progress_stage(progress, done / 2, done), &swept, error));
    }
    report->sweeps += (double)swept / (double)zeros.count / (double)zeros.count;
    return QSEP_OK;
}
