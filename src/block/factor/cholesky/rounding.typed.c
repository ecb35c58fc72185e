#include "block/factor/cholesky/rounding.h"

#include <string.h>

/* The probe is disturbed whenever the cancellation has grown by this share: some 150 times in 10^6 like rows,
 * and at once where the rows get worse. */
#define SAMPLED_SHARE (1.0 / 16)

/* It has faded once it would add less than this share of the estimate over as many rows again. */
#define FADED_SHARE 0x1p-10

void TYPED(qs_rounding_rows)(rounding_estimate *estimate, int64_t k, const cholesky_rows *rows,
                             const cholesky_state *state) {
    const double count = (double)rows->count;
    const double cancelled = QS_DISPATCH(TYPED(qs_cholesky_cancellation))(rows, state->pivots);
    estimate->cancelled += cancelled;
    estimate->worst = qs_larger(estimate->worst, cancelled / count);
    if (estimate->alive) {
        estimate->probed += estimate->probe.form;
        estimate->alive = estimate->probe.form / count * (double)k >=
                          FADED_SHARE * (estimate->cancelled + estimate->probed);
        if (!estimate->alive)
            memset(estimate->probe.state, 0, (size_t)rows->order * sizeof(scalar));
    }
    const double unrepresented = estimate->cancelled - estimate->represented;
    if (unrepresented < SAMPLED_SHARE * estimate->cancelled)
        return;
    rounding_disturb(estimate, QS_DISPATCH(TYPED(qs_cholesky_diagonal))(rows, state),
                     count * (unrepresented / cancelled), estimate->probe.state);
    estimate->represented = estimate->cancelled;
    estimate->alive = true;
}
