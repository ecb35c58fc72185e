#include "block/eigen/vectors/request.h"

qsep_status qs_spectrum_options(const qsep_spectrum_options *given, const qsep_spectrum_report *report,
                                qsep_spectrum_options *own, qsep_error *error) {
    QS_TRY(qs_struct_read("options", given, own, sizeof *own, error));
    if (own->threads < 0)
        return qs_invalid(error, "options", "threads is %d; it must not be negative", own->threads);
    if (own->method != QSEP_EIG_AUTO && own->method != QSEP_EIG_BISECTION && own->method != QSEP_EIG_DENSE &&
        own->method != QSEP_EIG_DIVIDE)
        return qs_invalid(error, "options", "the method must be auto, bisection, dense or divide");
    return qs_struct_check("report", report, error);
}

void qs_widen_vectors(int64_t n, int64_t count, qsep_complex *vectors, int64_t ld) {
    for (int64_t j = 0; j < count; j++) {
        double *column = (double *)(vectors + j * ld);
        for (int64_t i = n - 1; i >= 0; i--) {
            column[2 * i] = column[i];
            column[2 * i + 1] = 0;
        }
    }
}
