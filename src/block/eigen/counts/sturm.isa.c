/* The Sturm sequence of a tridiagonal matrix, without divisions:
 *
 *     m_k = (d_k - x) m_{k-1} - |e_{k-1}|^2 m_{k-2}
 *
 * Each change of sign is an eigenvalue below x. The count is exact for entries that differ by a few rounding
 * errors (Wilkinson), so it need not be directed. No |e|^2 is tiny (see pack.typed.c), so that two minors in
 * a row cannot vanish, nor underflow between rescalings. It pays in the benchmark group hermitian_choice. */
#include "block/eigen/counts/minor.h"

enum { IN_FLIGHT = QS_SHIFTS / QS_MAX_LANES };

static void sweep(const double *rows, qs_span span, qs_shifts *batch, int64_t first) {
    lanes x[IN_FLIGHT], before[IN_FLIGHT];
    leading_minor t[IN_FLIGHT];
    QS_UNROLL
    for (int64_t v = 0; v < IN_FLIGHT; v++) {
        x[v] = lanes_load(batch->x + first + v * QS_LANES);
        before[v] = lanes_all(0);
        t[v] = minor_start();
    }
    for (int64_t k = span.first; k < span.end;) {
        const int64_t stop = qs_min(k + MINOR_PERIOD, span.end);
#pragma GCC unroll 2
        for (; k < stop; k++) {
            QS_UNROLL
            for (int v = 0; v < IN_FLIGHT; v++) {
                const lanes minor = (rows[2 * k] - x[v]) * t[v].product - rows[2 * k + 1] * before[v];
                t[v].below += ((lane_bits)minor ^ (lane_bits)t[v].product) >> 63;
                before[v] = t[v].product;
                t[v].product = minor;
            }
        }
        QS_UNROLL
        for (int v = 0; v < IN_FLIGHT; v++)
            before[v] *= minor_rescale(&t[v], lanes_abs(t[v].product) + lanes_abs(before[v]));
    }
    QS_UNROLL
    for (int64_t v = 0; v < IN_FLIGHT; v++)
        minor_store(t[v], batch, first + v * QS_LANES);
}

void QS_KERNEL(qs_count_sturm)(const qs_counter *counter, qs_span span, qs_shifts *batch, void *work) {
    (void)work;
    for (int64_t first = 0; first < batch->used; first += (int64_t)IN_FLIGHT * QS_LANES)
        sweep(counter->packed, span, batch, first);
}
