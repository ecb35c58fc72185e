/* One qd step on factors of any shape: the choice of sweeps, rescaling, and the check of the result. */
#include "block/qd/rows.h"
#include "block/qd/unrolled.h"

#include <inttypes.h>

/* A generator above this size calls for a rescaling before the period is over: it is still well inside the
 * range of a working matrix. */
#define DRIFT_LIMIT 0x1p60

static bool fits_row_kernels(const qsep_matrix *factors) {
    const qsep_layout *layout = &factors->layout;
    return !factors->start && layout->block_size == 1 && layout->lower_order == layout->upper_order &&
           layout->lower_order >= 1 && layout->lower_order <= UNROLLED_ORDER;
}

static int64_t step_in_place(const qsep_matrix *factors, bool progressive, scalar shift) {
    const qd_rows x = rows_of(factors);
    if (progressive)
        QS_DISPATCH(TYPED(qs_qd_backward))(&x);
    return QS_DISPATCH(TYPED(qs_qd_forward))(&x, !progressive, shift);
}

/* The largest entry of p, q, g and h, or infinity. */
static double largest_entry(const qsep_matrix *factors) {
    const qs_generator_name names[] = {GEN_P, GEN_Q, GEN_G, GEN_H};
    double largest = 0;
    for (int i = 0; i < 4; i++) {
        const qs_generator *generator = &factors->generators[names[i]];
        largest = qs_larger(largest, largest_magnitude(generator->length, generator->data));
    }
    return largest;
}

/* The first block with a generator that is not finite, or the number of blocks. */
static int64_t first_overflow(const qsep_matrix *factors) {
    for (int64_t k = 0; k < factors->layout.blocks; k++) {
        const qs_block x = block_at(factors, k);
        for (qs_generator_name name = GEN_D; name < GENERATORS; name++)
            if (TYPED(qs_check_finite)("", block_generator(&x, name), NULL, NULL) != QSEP_OK)
                return k;
    }
    return factors->layout.blocks;
}

static void rescale(qsep_matrix *factors, scalar *work) {
    if (!fits_row_kernels(factors)) {
        TYPED(qs_qd_rescale)(factors, work);
        return;
    }
    const qd_rows x = rows_of(factors);
    QS_DISPATCH(TYPED(qs_qd_normalise))(&x);
}

/* `out` starts as a copy of `in`. Returns the block that failed, or the number of blocks. */
static int64_t sweep(qs_factors in, bool progressive, scalar shift, int *steps, qs_factors out,
                     scalar *work) {
    const qsep_layout *layout = &out.generators->layout;
    const int64_t failed = fits_row_kernels(out.generators)
                               ? step_in_place(out.generators, progressive, shift)
                               : (progressive ? TYPED(qs_qds) : TYPED(qs_stqd))(in, shift, out, work);
    if (failed < layout->blocks)
        return failed;
    double largest = largest_entry(out.generators);
    const int64_t period = qs_qd_rescaling_period(qs_max(layout->lower_order, layout->upper_order));
    if (progressive && isfinite(largest) && (++*steps >= period || largest > DRIFT_LIMIT)) {
        rescale(out.generators, work);
        *steps = 0;
        largest = largest_entry(out.generators);
    }
    return isfinite(largest) ? layout->blocks : first_overflow(out.generators);
}

qsep_status TYPED(qs_qd_step)(qs_factors in, bool progressive, qsep_complex shift, int *steps,
                              qs_factors *out, qsep_error *error) {
    const qsep_layout *layout = &in.generators->layout;
    *out = (qs_factors){0};

    /* A change of state basis fills banded transitions in. */
    const bool tuned = fits_row_kernels(in.generators);
    const bool banded = layout->a_form == QSEP_FORM_BANDED || layout->b_form == QSEP_FORM_BANDED;
    const unsigned expand = (tuned || progressive ? GEN_ALL : GEN_ELIMINATED) |
                            (tuned || (progressive && banded) ? EXPAND_TRANSITIONS : 0);
    QS_TRY(TYPED(qs_copy_matrix)(in.generators, QSEP_NO_TRANSPOSE, expand, &out->generators, error));
    if (in.pivots && !(out->pivots = qs_alloc(in.generators->size, sizeof *out->pivots)))
        return qs_no_memory(error);
    scalar *work = qs_alloc(qs_qd_workspace(qs_widest(in.generators)), sizeof *work);
    if (!work)
        return qs_no_memory(error);
    const int64_t failed = sweep(in, progressive, make_scalar(creal(shift), cimag(shift)), steps, *out, work);
    qs_free(work);
    if (failed == layout->blocks)
        return QSEP_OK;
    return qs_fail_at(error, QSEP_BREAKDOWN, "shift", qs_at_block(failed),
                      "the step breaks down at block %" PRId64
                      " (counting from 0), whose pivot is singular or overflows; try another shift",
                      failed);
}
