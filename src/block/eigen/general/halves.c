/* Starting values by divide and conquer. Cutting a matrix between two blocks changes it by a matrix of low
 * rank, which moves few eigenvalues far. So those of the two halves start a coarse secular iteration on the
 * whole, and come from their own halves in the same way. Level t cuts the blocks into 2^t sections. */
#include "block/eigen/general/stages.h"
#include "core/threads.h"

enum {
    SHARED_ROWS = 1500, /* threads share a section of this size; smaller ones are shared out whole */
    GROUP_ROWS = 8192,  /* of small sections, between two reports of progress */
    MOST_JOBS = 64      /* in such a group: a tiny section costs less than handing it out */
};

/* Equal halves of a Toeplitz matrix would give each start twice, so the first is longer by up to this
 * fraction. */
static const double SKEW = 0.11;

typedef struct {
    const qs_characteristic *whole;
    qs_zeros zeros;
    int level;
} tree;

static int64_t boundary(const tree *t, int level, int64_t index) {
    const double x = ldexp((double)index, -level);
    return (int64_t)((x + SKEW * x * (1 - x)) * (double)t->whole->fronts.joined->layout.blocks);
}

/* From the eigenvalues of the two halves of a section to its own. The evaluations in `total` count rows. */
static qsep_status merge(const tree *t, int64_t index, int thread, int threads, qs_progress progress,
                         qs_aberth_work *total, qsep_error *error) {
    const qsep_matrix *matrix = t->whole->fronts.joined;
    qs_span section = {&t->whole->fronts, boundary(t, t->level, index), boundary(t, t->level, index + 1),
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
    const qs_monic f = qs_span_polynomial(t->whole, &section, threads);
    qs_aberth_work work = {0};
    QS_TRY(qs_secular(&f, &(qs_secular_options){.coarse = true, .progress = progress}, zeros, &work, error));

    /* A value that this cut has left in its place is not moved by the next cut either, if that lies beyond
     * this one: it stays confirmed, and sits the next merge out. In the half at the next cut, none does. */
    const bool next_cut_is_after = index % 2 == 0;
    for (int64_t i = 0; i < zeros.count; i++)
        if ((start + i < middle) != next_cut_is_after)
            zeros.states[i] = ZERO_OPEN;
    total->evaluations += work.evaluations * zeros.count;
    total->spent += round(work.spent); /* whole numbers add up in any order */
    return QSEP_OK;
}

/* Sections first <= index < end, each merged on one thread. Only memory can fail. */
typedef struct {
    const tree *t;
    int64_t first, end, jobs;
    qs_aberth_work totals[MOST_JOBS];
    atomic_bool failed;
} section_group;

static void merge_share(void *context, int64_t job, int worker) {
    section_group *group = context;
    for (int64_t index = group->first + job; index < group->end; index += group->jobs)
        if (merge(group->t, index, worker, 1, (qs_progress){0}, &group->totals[job], NULL) != QSEP_OK)
            group->failed = true;
}

static qsep_status merge_level(const tree *t, qs_progress progress, qs_aberth_work *total,
                               qsep_error *error) {
    const int64_t sections = (int64_t)1 << t->level, rows = t->zeros.count / sections + 1;
    const bool shared = rows >= SHARED_ROWS || sections < t->whole->threads || t->whole->threads == 1;
    const int64_t group = shared ? 1 : qs_max(GROUP_ROWS / rows, t->whole->threads);
    for (int64_t first = 0; first < sections; first += group) {
        const int64_t end = qs_min(first + group, sections);
        const qs_progress stage =
            qs_progress_stage(progress, (double)first / (double)sections, (double)end / (double)sections);
        if (shared) {
            QS_TRY(merge(t, first, 0, t->whole->threads, stage, total, error));
        } else {
            QS_TRY(qs_progress_report(stage, 0, error));
            section_group small = {t, first, end, qs_min(end - first, MOST_JOBS), {{0}}, false};
            qs_run_jobs(t->whole->threads, small.jobs, merge_share, &small);
            if (small.failed)
                return qs_no_memory(error);
            for (int64_t job = 0; job < small.jobs; job++) {
                total->evaluations += small.totals[job].evaluations;
                total->spent += small.totals[job].spent;
            }
        }
    }
    return QSEP_OK;
}

qsep_status qs_eig_halves(const qs_characteristic *whole, bool to_the_top, qs_zeros zeros,
                          qs_progress progress, qs_aberth_work *work, qsep_error *error) {
    const qsep_matrix *matrix = whole->fronts.joined;
    QS_TRY(QS_BY_TYPE(matrix->type, qs_eig_blocks)(matrix, zeros.values, error));
    for (int64_t i = 0; i < zeros.count; i++) {
        zeros.errors[i] = whole->norm;
        zeros.states[i] = ZERO_OPEN;
    }
    const int top = to_the_top ? 0 : 1;
    int depth = 0;
    while (ldexp(1, depth) < (1 + SKEW) * (double)matrix->layout.blocks)
        depth++;
    for (tree t = {whole, zeros, depth - 1}; t.level >= top; t.level--) {
        const double done = ldexp(1, top - t.level); /* a level costs about as much as all below it */
        qs_aberth_work total = {0};
        QS_TRY(merge_level(&t, qs_progress_stage(progress, done / 2, done), &total, error));
        work->evaluations += total.evaluations / zeros.count;
        QS_TRY(qs_charge(work, total.spent));
    }
    return QSEP_OK;
}
