/* The choice of a shift, and the Krylov iteration until a count confirms it.
 *
 * A Krylov space holds one vector of each eigenspace, so it misses the copies of a multiple eigenvalue. When
 * the count shows that, the converged values are locked and the iteration goes on from a new vector. */
#include "block/eigen/nearest/nearest.h"

#include "block/eigen/nearest/krylov.h"
#include "zeros/iterates.h"

enum {
    SHIFTS = 12,       /* tried at most */
    CYCLES = 60,       /* of the basis, after which the iteration has failed */
    CLUSTER = 8,       /* values that may lie together at the point, and that the choices look beyond */
    UNCLEAR_COUNTS = 3 /* in a row, after which the zeros are taken to be lost in rounding errors */
};

/* The most points of a count: usually, at all, and times the relative distance of the unlisted zeros. */
enum { USUAL_POINTS = 512, MOST_POINTS = 8192, POINTS_A_CLEARANCE = 32 };

/* A shift whose nearest value is this much nearer than the last one wanted would drown that in rounding
 * errors. It moves away by a fraction of the larger distance. */
static const double widest_ratio = 0x1p16, retreat = 0x1p-6;

/* A shift that is an eigenvalue moves by this fraction of the modulus, and then ever farther. */
static const double first_nudge = 0x1p-46, nudge_growth = 0x1p6;

/* The companion matrix is well scaled if the unit is within this factor of the values' modulus. */
static const double modulus_slack = 16;

/* Values whose distances agree to this fraction are equally near. Their copies are counted at the second. */
static const double tie = 0x1p-30, copy_offset = 0x1p-16;

/* The ratio of two distances that makes a wide gap; and a radius whose square is still in range. */
static const double wide_gap = 32, least_radius = 0x1p-200;

static qsep_status factor_at(qs_krylov *k, qsep_complex point, qsep_complex shift, double modulus) {
    const qs_polynomial *p = &k->solver->problem->scaled;
    k->modulus = modulus;
    k->point = point / modulus;
    k->shift = shift / modulus;
    qs_weigh(p, modulus);
    qsep_complex power = 1;
    for (int64_t i = 0; i <= p->degree; i++, power *= k->shift) {
        k->weights[i] = p->weights[i];
        p->weights[i] *= power;
    }
    qsep_matrix *value;
    qsep_factor_free(k->factor);
    k->factor = NULL;
    QS_TRY(qs_weighted_sum(p, &value, k->solver->error));
    const qsep_status status = qsep_factorize(value, QSEP_SOLVE_STABLE, &k->factor, k->solver->error);
    qsep_matrix_free(value);
    return status == QSEP_OK ? QS_BY_TYPE(k->type, qs_krylov_lock)(k, 0) : status;
}

/* The first steps show how far the values are. They are not lost if the shift stays. */
static qsep_status choose_shift(qs_krylov *k, qsep_complex point, int64_t count, bool *converged) {
    const int64_t seen = qs_max(count, CLUSTER), steps = 2 * seen;
    const bool is_linear = k->solver->problem->scaled.degree == 1;
    qsep_complex shift = point;
    double modulus = point == 0 ? 1 : exp2(logb(cabs(point))), nudge = first_nudge;
    qsep_status status = QSEP_OK;
    for (int round = 0; round < SHIFTS; round++) {
        status = factor_at(k, point, shift, modulus);
        if (status == QSEP_OK)
            status = QS_BY_TYPE(k->type, qs_krylov_run)(k, count, steps, steps, converged);
        if (qsep_status_is_numerical(status)) {
            shift -= nudge * qs_larger(modulus, 1);
            nudge *= nudge_growth;
            continue;
        }
        QS_TRY(status);
        double near = INFINITY;
        for (int64_t j = 0; j < count; j++)
            near = fmin(near, modulus * cabs(k->ritz[j].step));
        const double far = modulus * cabs(k->ritz[seen - 1].step),
                     typical = cabs(shift) + sqrt(near) * sqrt(far);
        if (!isfinite(far))
            break;
        if (far > widest_ratio * near)
            shift -= retreat * far;
        else if (!is_linear && (typical > modulus_slack * modulus || modulus > modulus_slack * typical))
            modulus = exp2(logb(typical));
        else
            break;
    }
    return status;
}

/* The solver's zeros become the `count` nearest values, then the rough ones beyond, then `spare` places. */
static qsep_status list_values(const qs_krylov *k, int64_t count, int64_t spare) {
    QS_TRY(qs_make_zeros(k->solver, k->size + spare));
    qs_zeros *zeros = &k->solver->zeros;
    zeros->count = 0;
    for (int64_t j = 0; j < k->size; j++)
        if (j < count || k->ritz[j].residual < QS_ROUGH_RESIDUAL) {
            zeros->values[zeros->count] = k->modulus * (k->shift + k->ritz[j].step);
            zeros->states[zeros->count++] = ZERO_ESTIMATED;
        }
    return QSEP_OK;
}

/* Further copies of the last value wanted are no nearer than it, so they are listed without being found. */
static qsep_status list_copies(const qs_krylov *k, int64_t count, bool *added) {
    qs_polynomial_solver *solver = k->solver;
    const qs_zeros found = solver->zeros;
    const double last = k->ritz[count - 1].distance;
    int64_t *copies = qs_alloc_zero(found.count, sizeof *copies), total = 0;
    if (!copies)
        return qs_no_memory(solver->error);
    for (int64_t j = 0; j < found.count; j++) {
        const double size = k->modulus * (last > tie * cabs(k->point) ? last : qs_larger(cabs(k->point), 1));
        bool is_new = fabs(cabs(found.values[j] - k->modulus * k->point) - k->modulus * last) <= tie * size;
        for (int64_t i = 0; i < j; i++)
            is_new &= copies[i] == 0 || cabs(found.values[i] - found.values[j]) > copy_offset * size;
        if (!is_new)
            continue;
        const qsep_complex offset = copy_offset * size * cexp(I), z = found.values[j] + offset;
        qsep_complex seen;
        qs_log_derivatives(&solver->frontal, 1, &z, 0, &seen);
        seen = offset * (seen / z - qs_sum_of_poles(found.count, found.values, z));
        if (cabs(seen - round(creal(seen))) < 0.25 && creal(seen) > 0 && creal(seen) < (double)k->length)
            total += copies[j] = llround(creal(seen));
    }
    const qsep_status status = list_values(k, count, total);
    qs_zeros *zeros = &solver->zeros;
    for (int64_t j = 0; j < found.count && status == QSEP_OK; j++)
        for (int64_t i = 0; i < copies[j]; i++) {
            zeros->values[zeros->count] = zeros->values[j];
            zeros->states[zeros->count++] = ZERO_ESTIMATED;
        }
    qs_free(copies);
    *added = total > 0;
    return status;
}

/* The circle goes through the last value wanted. If a wide gap follows soon, it lies there instead, clear of
 * the rounding errors of a cluster at the point, such as rigid motions make. */
static double choose_radius(const qs_krylov *k, int64_t count) {
    double radius = qs_larger(qs_larger(k->ritz[count - 1].distance, tie * cabs(k->point)), least_radius);
    for (int64_t j = count; j < qs_min(count + CLUSTER, k->size) && k->ritz[j].residual < QS_ROUGH_RESIDUAL;
         j++)
        if (k->ritz[j].distance > wide_gap * k->ritz[j - 1].distance)
            radius = qs_larger(radius, k->ritz[j].distance / 4);
    return k->modulus * radius;
}

/* The first zero that is not listed is about as far as the first value that is not yet rough. From a point
 * outside the spectrum that is hardly beyond the circle, and the count may need many points. */
static int points_for(const qs_krylov *k, double radius) {
    int64_t j = 0;
    while (j + 1 < k->size && k->ritz[j].residual < QS_ROUGH_RESIDUAL)
        j++;
    const double clearance = k->modulus * k->ritz[j > 0 ? j - 1 : 0].distance / radius - 1;
    return (int)fmin(fmax(POINTS_A_CLEARANCE / fmax(clearance, 0x1p-20), USUAL_POINTS), MOST_POINTS);
}

static qsep_status count_missed(const qs_krylov *k, int64_t count, int64_t *missed) {
    const qs_zeros *zeros = &k->solver->zeros;
    const qsep_complex point = k->modulus * k->point;
    const double radius = choose_radius(k, count);
    QS_TRY(list_values(k, count, 0));
    const int points = points_for(k, radius);
    QS_TRY(qs_count_missed(k->solver, point, radius, zeros->count, zeros->values, points, missed));
    bool added = false;
    if (*missed != 0)
        QS_TRY(list_copies(k, count, &added));
    return added ? qs_count_missed(k->solver, point, radius, zeros->count, zeros->values, points, missed)
                 : QSEP_OK;
}

static qsep_status search(qs_krylov *k, int64_t count, bool converged, bool *confirmed) {
    int64_t wanted = count, least = 1, unclear = 0;
    for (int64_t round = 0; round < count + UNCLEAR_COUNTS && unclear < UNCLEAR_COUNTS; round++) {
        int64_t missed;
        if (round > 0)
            QS_TRY(QS_BY_TYPE(k->type, qs_krylov_lock)(k, wanted));
        wanted = round == 0 ? count : qs_min(wanted + 1 + count / 4, k->capacity / 2);
        if (round > 0 || !converged)
            QS_TRY(QS_BY_TYPE(k->type, qs_krylov_run)(k, wanted, least, CYCLES * k->capacity, &converged));
        for (int64_t j = 0; j < count; j++)
            if (!k->ritz[j].converged)
                return list_values(k, count, 0);
        QS_TRY(count_missed(k, count, &missed));
        if ((*confirmed = missed == 0) || !converged)
            break;
        unclear = missed < 0 ? unclear + 1 : 0;
        least = k->capacity - wanted;
    }
    return QSEP_OK;
}

/* A value whose vector fails is refined on the determinant. It must stay the value that was counted. */
static qsep_status conclude(qs_krylov *k, int64_t count, bool *confirmed) {
    qs_polynomial_solver *solver = k->solver;
    const qs_zeros zeros = solver->zeros;
    QS_TRY(qs_adopt_known_pairs(solver, count, QS_BY_TYPE(k->type, qs_krylov_vectors)(k, count)));
    memcpy(solver->known.values, zeros.values, (size_t)count * sizeof *zeros.values);
    QS_TRY(qs_measure_known_pairs(solver));
    for (int64_t j = 0; j < count; j++)
        zeros.states[j] =
            solver->known.backward_errors[j] <= solver->problem->limit ? ZERO_CONVERGED : ZERO_OPEN;
    if (solver->wants_errors || qs_count_open(zeros) > 0)
        QS_TRY(qs_polynomial_settle(solver, zeros, false));
    for (int64_t j = 0; j < count; j++)
        *confirmed &= cabs(zeros.values[j] - solver->known.values[j]) <=
                      zeros.errors[j] + QS_ROUGH_RESIDUAL * k->modulus * k->ritz[count - 1].distance;
    return QSEP_OK;
}

qsep_status qs_polynomial_nearest(qs_polynomial_solver *solver, qsep_complex point, int64_t count) {
    const bool real = solver->problem->scaled.type == QSEP_REAL && cimag(point) == 0;
    qs_krylov k = {solver, real ? QSEP_REAL : QSEP_COMPLEX, .capacity = qs_krylov_capacity(count)};
    bool converged = false, confirmed = false;
    qsep_status status = QS_BY_TYPE(k.type, qs_krylov_open)(&k);
    const qs_fpmode mode = qs_fpmode_flush();
    if (status == QSEP_OK)
        status = choose_shift(&k, point, count, &converged);
    if (status == QSEP_OK)
        status = search(&k, count, converged, &confirmed);
    qs_fpmode_set(mode);
    if (status == QSEP_OK && confirmed)
        status = conclude(&k, count, &confirmed);
    qs_krylov_close(&k);
    if (qsep_status_is_numerical(status)) {
        status = qs_make_zeros(solver, count);
        for (int64_t j = 0; j < solver->zeros.count; j++)
            solver->zeros.values[j] = NAN;
        confirmed = false;
    }
    if (status != QSEP_OK)
        return status;
    solver->zeros.count = count;
    if (!confirmed)
        memset(solver->zeros.states, ZERO_OPEN, (size_t)count);
    return QSEP_OK;
}
