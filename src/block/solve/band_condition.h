/* The condition of a band: that of S^-1 A C, where C holds the units of the columns, if they have any, and S
 * the sizes of the rows of A C. So neither mixed units nor penalty rows need a scaled copy of the matrix. */
#ifndef QS_BLOCK_SOLVE_BAND_CONDITION_H
#define QS_BLOCK_SOLVE_BAND_CONDITION_H

#include "block/solve/band.h"

/* Small systems come by the million, so some meet very unlucky noise. Few of them are so ill conditioned that
 * a margin of this over n costs them an estimate. */
#define QS_SMALL_SYSTEM_MARGIN 0x1p26

/* As qs_may_be_singular. Two probes are each unlucky by the root of its factor as rarely as one is by the
 * whole. */
static inline bool qs_band_may_be_singular(int64_t n, double gain, int probes) {
    const double unlucky = probes > 1 ? sqrt(QS_UNLUCKY_NOISE) : QS_UNLUCKY_NOISE;
    const double margin = qs_larger(sqrt((double)n) * unlucky, QS_SMALL_SYSTEM_MARGIN / (double)n);
    return !(gain * margin * DBL_EPSILON < 1);
}

/* Columns in units s times apart magnify noise about s times. */
static inline bool qs_band_may_have_units(double gain) {
    return !(gain * QS_ALIKE < 1);
}

/* Sets solver->units, to NULL if the columns are alike. It looks only once for each system. */
qsep_status TYPED(qs_find_band_units)(qs_band_solver *solver, const qs_band *a, qsep_error *error);

/* Settles a doubt about the condition by the factors in solver->tiles. `gain` is that of noise without units.
 * It gives QSEP_ILL_CONDITIONED, without a message, if rcond is below 2^-52 under this scaling, or the
 * factors are too inaccurate to tell. */
qsep_status TYPED(qs_check_band_condition)(qs_band_solver *solver, const qs_band *a, double gain,
                                           qsep_solve_report *report, qsep_error *error);

/* Another scaling may show a matrix with a zero pivot, or one that seems ill conditioned, to be regular. This
 * gives the verdict if a null vector proves that none can, and else QS_UNSETTLED. It spoils the factors. */
qsep_status TYPED(qs_confirm_singular_band)(const qs_tiles *tiles, const qs_band *a, view b,
                                            qsep_solve_report *report, qsep_error *error);

#endif
