/* The storage of a front. */
#include "block/factor/ulv/front.h"

#include "block/factor/ulv/reflect.h"

qsep_status TYPED(qs_front_create)(int64_t size, int64_t order, qs_front *front, qsep_error *error) {
    const int64_t ld = qs_max(size, 1), square = ld * ld, side = ld * order;
    const int64_t rows = square + side;
    const int64_t length = rows + square + 3 * side + ld + qs_reduce_workspace(ld, ld + order);
    front->storage = NULL;
    QS_TRY(qs_check_memory("the front of the ULV factorization", (double)length * sizeof(scalar), error));
    if (rows > INT32_MAX)
        return qs_fail(error, QSEP_TOO_LARGE, NULL, "the blocks and orders are too large for LAPACK");
    scalar *at = qs_alloc(length, sizeof *at);
    if (!at)
        return qs_no_memory(error);
    front->storage = front->rows = at;
    front->d = view_strided(at += rows, 0, 0, ld);
    front->g = view_strided(at += square, 0, 0, ld);
    front->q_adjoint = view_strided(at += side, 0, 0, ld);
    front->spare = at += side;
    front->tau = at += side;
    front->work = at + ld;
    return QSEP_OK;
}
