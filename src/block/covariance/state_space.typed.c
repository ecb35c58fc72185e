/* The covariance of a linear state-space model. With Phi_k the transition from time k to the next,
 *
 *     d_k = H_k P_k H_k^H + R_k,   p_k = H_k,   a_k = Phi_k,   q_k = Phi_k P_k H_k^H,
 *
 * and unless P is stationary, P_{k+1} = Phi_k P_k Phi_k^H + Q_k. */
#include "block/algebra/algebra.h"
#include "block/covariance/flow.h"
#include "block/covariance/series.h"
#include "block/covariance/terms.h"
#include "block/matrix/block.h"
#include "core/fpmode.h"

#include <qsep/covariance.h>

#include <inttypes.h>

typedef TYPED(qsep_state_space) linear_model;

/* Checks `count` packed matrices. Of a covariance only the lower triangle counts. */
static qsep_status check_matrices(const char *name, int64_t count, view x, bool is_covariance,
                                  qsep_error *error) {
    const int64_t length = x.rows * x.columns;
    QS_TRY(qs_check_array(name, length, count, x.data, length, error));
    if (length * count == 0 || isfinite(largest_magnitude(length * count, x.data)))
        return QSEP_OK;
    for (int64_t k = 0; k < count; k++, x.data += length)
        for (int64_t j = 0; j < x.columns; j++)
            for (int64_t i = is_covariance ? j : 0; i < x.rows; i++)
                if (!is_finite(*view_at(x, i, j)))
                    return qs_fail_at(error, QSEP_NOT_FINITE, name,
                                      ((qs_place){count > 1 ? k : -1, i, j, -1}),
                                      "%s has NaN or infinity in matrix %" PRId64 ", at row %" PRId64
                                      ", column %" PRId64 " (counting from 0)",
                                      name, k, i, j);
    return QSEP_OK;
}

static qsep_status check_dimension(const char *name, int64_t size, qsep_error *error) {
    QS_TRY(qs_check_size(name, size, error));
    if (size > QS_MAX_BLOCK)
        return qs_fail(error, QSEP_TOO_LARGE, name, "%s is %" PRId64 "; the limit is %d", name, size,
                       QS_MAX_BLOCK);
    return QSEP_OK;
}

qsep_status TYPED(qs_read_model)(int64_t n, const linear_model *model, linear_model *own, qsep_error *error) {
    QS_REQUIRE(model, error);
    QS_TRY(qs_struct_read("model", model, own, sizeof *own, error));
    QS_TRY(check_dimension("states", own->states, error));
    QS_TRY(check_dimension("outputs", own->outputs, error));
    QS_TRY(qs_check_per_time("observation_count", own->observation_count, n, error));
    QS_TRY(qs_check_per_time("noise_count", own->noise_count, n, error));
    const int64_t r = own->states, m = own->outputs = qs_max(own->outputs, 1);
    own->observation_count = qs_max(own->observation_count, 1);
    QS_TRY(check_matrices("drift", 1, view_of(own->drift, r, r), false, error));
    QS_TRY(check_matrices("covariance", 1, view_of(own->covariance, r, r), true, error));
    QS_TRY(check_matrices("diffusion", own->diffusion != NULL, view_of(own->diffusion, r, r), true, error));
    QS_TRY(
        check_matrices("observation", own->observation_count, view_of(own->observation, m, r), false, error));
    return check_matrices("noise", own->noise_count, view_of(own->noise, m, m), true, error);
}

/* The half-bandwidth of exp(F t): one less than the largest of the diagonal blocks into which F falls. */
static int64_t transition_width(view drift) {
    int64_t width = 0;
    for (int64_t j = 0, first = 0, last = 0; j < drift.rows; j++) {
        if (j > last)
            first = last = j;
        for (int64_t i = last + 1; i < drift.rows; i++)
            if (*view_at(drift, i, j) != 0 || *view_at(drift, j, i) != 0)
                last = i;
        width = qs_max(width, last - first);
    }
    return width;
}

static view whole_covariance(const scalar *lower, int64_t size, scalar *room) {
    const view whole = view_of(room, size, size);
    view_copy(whole, view_of(lower, size, size));
    view_mirror_lower(whole);
    return whole;
}

static int64_t own_workspace(const linear_model *model) {
    return model->states * (2 * model->states + model->outputs);
}

static qsep_status fill(const double *times, const linear_model *model, qsep_matrix *matrix, scalar *work,
                        qsep_error *error) {
    const int64_t n = matrix->layout.blocks, r = model->states, m = model->outputs;
    const view covariance = whole_covariance(model->covariance, r, work), spare = view_of(work + r * r, r, r),
               seen = view_of(work + 2 * r * r, r, m);
    qs_flow flow = TYPED(qs_flow_prepare)(
        view_of(model->drift, r, r),
        model->diffusion ? whole_covariance(model->diffusion, r, spare.data).data : NULL, FLOW_ANY_TIME,
        work + own_workspace(model));
    double gap = -1;
    for (int64_t k = 0; k < n; k++) {
        const qs_block x = block_at(matrix, k);
        const view h = view_of(k < model->observation_count && r > 0 ? model->observation + k * m * r
                                                                     : model->observation,
                               m, r);
        view_product(seen, covariance, view_adjoint(h));
        view_product(x.d, h, seen);
        if (model->noise_count > 0)
            view_add_part(x.d, 0, 0, view_of(model->noise + (model->noise_count > 1 ? k * m * m : 0), m, m));
        view_mirror_lower(x.d);
        if (k > 0)
            view_copy(x.p, h);
        if (k == n - 1)
            break;
        const double previous_gap = gap;
        gap = times[k + 1] - times[k];
        if (gap != previous_gap && !TYPED(qs_flow_over)(&flow, gap))
            return qs_fail_at(error, QSEP_INACCURATE, "drift", qs_at_block(k),
                              "the transition over the gap of %g after times[%" PRId64
                              "] depends on the last digits of the drift",
                              gap, k);
        if (k > 0)
            view_copy(x.a, flow.transition);
        view_product(x.q, flow.transition, seen);
        if (flow.diffuses) {
            view_product(spare, flow.transition, covariance);
            view_copy(covariance, flow.added);
            view_add_product(covariance, spare, view_adjoint(flow.transition));
            view_mirror_lower(covariance);
        }
    }
    return QSEP_OK;
}

static qsep_status build(int64_t n, const double *times, const linear_model *given, qsep_matrix **matrix,
                         qsep_error *error) {
    linear_model model;
    QS_TRY(qs_check_times(n, times, error));
    QS_TRY(TYPED(qs_read_model)(n, given, &model, error));
    const int64_t r = model.states, width = transition_width(view_of(model.drift, r, r));
    const qsep_layout layout = {.struct_size = sizeof layout,
                                .blocks = n,
                                .block_size = model.outputs,
                                .lower_order = r,
                                .a_form = qs_form_for(r, width),
                                .a_width = width,
                                .constant = model.observation_count == 1 ? QSEP_CONSTANT_P : 0,
                                .hermitian = 1};
    QS_TRY(qs_matrix_create(SCALAR_TYPE, &layout, GEN_ALL, matrix, error));
    scalar *work = qs_alloc(own_workspace(&model) + flow_workspace(r), sizeof *work);
    if (!work)
        return qs_no_memory(error);
    const qsep_status status = fill(times, &model, *matrix, work, error);
    qs_free(work);
    return status;
}

qsep_status TYPED(qsep_covariance_from_state_space)(int64_t n, const double *times, const linear_model *model,
                                                    qsep_matrix **matrix, qsep_error *error) {
    QS_REQUIRE(matrix, error);
    qsep_matrix *made = NULL;
    const qs_fpmode mode = qs_fpmode_exact();
    const qsep_status status = build(n, times, model, &made, error);
    qs_fpmode_set(mode);
    return qs_matrix_finish(status, made, QSEP_OUT_OF_RANGE, matrix, error);
}
