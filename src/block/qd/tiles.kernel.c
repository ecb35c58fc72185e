/* The products of tiles.h that are called, not inlined. */
#include "block/qd/tiles.h"

QS_INLINE void product(int64_t w, scalar *c, product_mode mode, const scalar *a, const scalar *b) {
    for (int64_t j = 0; j < w; j += 4)
        small_panel(w, 4, w, c + j * w, w, mode, a, w, b + j * w, 1, w);
}

void QS_KERNEL(TYPED(qs_qd_product_4))(scalar *c, product_mode mode, const scalar *a, const scalar *b) {
    product(4, c, mode, a, b);
}

void QS_KERNEL(TYPED(qs_qd_product_8))(scalar *c, product_mode mode, const scalar *a, const scalar *b) {
    product(8, c, mode, a, b);
}

void QS_KERNEL(TYPED(qs_qd_product))(int64_t w, scalar *c, product_mode mode, const scalar *a,
                                     const scalar *b) {
    const view result = view_of(c, w, w), left = view_of(a, w, w), right = view_of(b, w, w);
    QS_DISPATCH(TYPED(qs_product))(&result, mode, &left, &right);
}
