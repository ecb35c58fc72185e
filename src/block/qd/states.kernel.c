/* Well-conditioned generators for 1 x 1 blocks: the method of states.h, unrolled. */
#include "block/qd/states.h"

enum { LOCAL_SCALARS = 2 * (UNROLLED_ORDER + 1) * (UNROLLED_ORDER + 1) };

QS_INLINE void sweep(int64_t r, qd_rows x, bool upper, bool upwards) {
    scalar basis[UNROLLED_ORDER * UNROLLED_ORDER] = {0};
    const view t = basis_of(basis, r);
    for (int64_t i = 0; i < x.n; i++) {
        const qd_triangle stored = triangle_at(&x, r, upwards ? x.n - 1 - i : i, upper),
                          row = upwards ? triangle_reversed(stored) : stored;
        scalar local[LOCAL_SCALARS];
        read_basis(true, row.p, t, local);
        next_basis(true, row, t, t, local);
    }
}

static __attribute__((noinline)) void sweep_any(const qd_rows *x, bool upper, bool upwards) {
    BY_ORDER(x->order, sweep, *x, upper, upwards);
}

void QS_KERNEL(TYPED(qs_qd_normalise))(const qd_rows *x) {
    for (int upper = 0; upper < 2; upper++) {
        sweep_any(x, upper, true);
        sweep_any(x, upper, false);
    }
}
