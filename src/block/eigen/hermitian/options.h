/* What the public calls of this folder share. */
#ifndef QS_BLOCK_SPECTRUM_OPTIONS_H
#define QS_BLOCK_SPECTRUM_OPTIONS_H

#include "core/error.h"

#include <qsep/spectrum.h>

/* An error bound or a residual above this multiple of the norm fails a call. */
#define QS_SPECTRUM_LIMIT 1e-12

static inline qsep_status qs_spectrum_options(const qsep_spectrum_options *given,
                                              const qsep_spectrum_report *report, qsep_spectrum_options *own,
                                              qsep_error *error) {
    QS_TRY(qs_struct_read("options", given, own, sizeof *own, error));
    if (own->threads < 0)
        return qs_invalid(error, "options", "threads is %d; it must not be negative", own->threads);
    return qs_struct_check("report", report, error);
}

#endif
