#include "zeros/judge.h"

#include "core/memory.h"
#include "zeros/field.h"

enum { PROBES = 3 };

typedef enum { VERDICT_AGREES, VERDICT_SURPLUS, VERDICT_DIFFERS } verdict;

/* Whether value i stands for the next too. */
static bool leads_pair(const qs_field *field, int64_t i) {
    return field->f->real && cimag(field->zeros.values[i]) > 0 && qs_starts_pair(field->zeros, i);
}

/* The first value from i on that awaits the judge, or the count. */
static int64_t next_waiting(qs_zeros zeros, int64_t i) {
    while (i < zeros.count && (zeros.states[i] != ZERO_CONVERGED || zeros.errors[i] != INFINITY))
        i++;
    return i;
}

/* Compares the two sides on one circle. Where they differ, `*next` is the radius to try next. */
static verdict compare(const qs_sample *probes, qsep_complex centre, double radius, double *next) {
    bool agrees = true, surplus = true;
    double misfit = 0, excess = 0;
    for (int k = 0; k < PROBES; k++) {
        const qsep_complex zeros = qs_zeros_seen(&probes[k], centre);
        const qsep_complex difference = qs_values_seen(&probes[k], centre) - zeros;
        const double size = qs_is_finite(difference) ? qs_extent(difference) : INFINITY;
        if (k == 0)
            excess = round(creal(difference));
        agrees &= size < 0.125;
        surplus &= excess >= 1 && creal(zeros) > 0.75 && qs_extent(difference - excess) < 0.125;
        /* For one zero at offset e from the value, this is |e| / radius. */
        misfit = fmax(misfit, size / qs_extent(zeros));
    }
    *next = radius * fmin(fmax(16 * misfit, 3), 64);
    return agrees ? VERDICT_AGREES : surplus ? VERDICT_SURPLUS : VERDICT_DIFFERS;
}

static void sum_probes(const qs_field *field, qs_sample *probes) {
    for (int k = 0; k < PROBES; k++)
        QS_DISPATCH(qs_field_sum)(field, &probes[k]);
}

static void evict_value(qs_field *field, int64_t i) {
    const qsep_complex jump = field->f->bound / 256 * qs_turn(qs_noise((uint64_t)i));
    qs_field_move(field, i, field->zeros.values[i] + jump);
    field->zeros.states[i] = ZERO_OPEN;
}

/* Judges value i on the circle whose radius is its error. True if it needs a larger one, which it then has.
 */
static bool judge_value(qs_field *field, int64_t i, qs_sample *probes, bool summed, bool evict) {
    const qs_zeros zeros = field->zeros;
    const double radius = zeros.errors[i], limit = 4 * field->f->bound;
    const bool paired = leads_pair(field, i);
    double next;
    verdict result = summed ? compare(probes, zeros.values[i], radius, &next) : VERDICT_SURPLUS;
    if (result == VERDICT_SURPLUS) { /* sums taken in advance miss the latest evictions */
        sum_probes(field, probes);
        result = compare(probes, zeros.values[i], radius, &next);
    }
    const bool evicted = result == VERDICT_SURPLUS && evict;
    const bool again = result != VERDICT_AGREES && !evicted && radius < limit;
    if (evicted)
        evict_value(field, i);
    if (again)
        zeros.errors[i] = fmin(next, limit);
    if (paired) {
        qs_field_move(field, i + 1, conj(zeros.values[i]));
        zeros.errors[i + 1] = zeros.errors[i];
        zeros.states[i + 1] = zeros.states[i];
    }
    return again;
}

/* One circle for each of the `*count` values in `pending`, which keeps those that need another. */
static qsep_status judge_round(qs_field *field, int64_t *pending, int64_t *count, bool evict,
                               qs_progress progress, qsep_error *error) {
    const int64_t total = *count, share = field->capacity / PROBES;
    qsep_complex directions[PROBES];
    for (int k = 0; k < PROBES; k++)
        directions[k] = qs_turn((k + 0.3) / PROBES);
    *count = 0;
    for (int64_t first = 0; first < total; first += share) {
        QS_TRY(qs_progress_report(progress, (double)first / (double)total, error));
        const int64_t taken = qs_min(total - first, share);
        for (int64_t k = 0; k < taken * PROBES; k++) {
            const int64_t i = pending[first + k / PROBES];
            field->samples[k].point =
                field->zeros.values[i] + field->zeros.errors[i] * directions[k % PROBES];
            field->samples[k].self = -1;
        }
        const bool summed = qs_field_sample(field, taken * PROBES, -1);
        for (int64_t k = 0; k < taken; k++)
            if (judge_value(field, pending[first + k], field->samples + k * PROBES, summed, evict))
                pending[(*count)++] = pending[first + k];
    }
    return QSEP_OK;
}

qsep_status qs_judge(const qs_function *f, qs_zeros zeros, double first_radius, bool evict,
                     qs_progress progress, qs_aberth_work *work, qsep_error *error) {
    qs_field field;
    int64_t *pending = qs_alloc(zeros.count, sizeof *pending), count = 0;
    qsep_status status = qs_field_open(&field, f, zeros) && pending ? QSEP_OK : qs_no_memory(error);
    for (int64_t i = 0; status == QSEP_OK && (i = next_waiting(zeros, i)) < zeros.count; i++) {
        zeros.errors[i] = qs_larger(first_radius, 32 * QS_ROUNDOFF * qs_extent(zeros.values[i]));
        pending[count++] = i;
        i += leads_pair(&field, i);
    }
    while (status == QSEP_OK && count > 0) {
        work->evaluations += PROBES * count;
        status = judge_round(&field, pending, &count, evict, qs_progress_stage(progress, 0, 0.7), error);
        progress = qs_progress_stage(progress, 0.7, 1);
    }
    qs_field_close(&field);
    qs_free(pending);
    return status;
}

qsep_status qs_confirm(const qs_function *f, qs_zeros zeros, double offset, qs_progress progress,
                       qs_aberth_work *work, qsep_error *error) {
    qs_field field;
    qsep_status status = qs_field_open(&field, f, zeros) ? QSEP_OK : qs_no_memory(error);
    for (int64_t i = next_waiting(zeros, 0); status == QSEP_OK && i < zeros.count;) {
        int64_t count = 0;
        for (; count < field.capacity && i < zeros.count;
             i = next_waiting(zeros, i + 1 + leads_pair(&field, i)))
            field.samples[count++] = (qs_sample){.point = zeros.values[i] - offset, .self = i};
        const bool summed = qs_field_sample(&field, count, -1);
        for (qs_sample *s = field.samples; s < field.samples + count; s++) {
            if (!summed)
                QS_DISPATCH(qs_field_sum)(&field, s);
            if (qs_confirms(&field, s))
                zeros.errors[s->self] = zeros.errors[s->self + leads_pair(&field, s->self)] = 0;
        }
        work->evaluations += count;
        status = qs_progress_report(progress, (double)i / (double)zeros.count, error);
    }
    qs_field_close(&field);
    return status;
}
