/* The direct solve of a band, from the arrays where it lies, with the same checks as the general path. It
 * leaves to that the systems whose rows and columns are in unrelated units, those near the ends of the range
 * of double, and those that it cannot tell from singular ones. */
#ifndef QS_BLOCK_SOLVE_BAND_H
#define QS_BLOCK_SOLVE_BAND_H

#include "block/factor/band/narrow.h"
#include "block/factor/band/tiles.h"
#include "block/solve/check.h"

/* Storage that serves one system after another of the same size. It starts as zeros, but for the options. */
typedef struct {
    qsep_solve_options options; /* with the defaults filled in */
    qs_tiles tiles;
    scalar *work;
    int64_t length;
    const double *units; /* of the columns of the system at hand, or NULL */
    bool units_sought;
    double *units_storage;
} qs_band_solver;

/* The status of a system that is left to the general path. */
#define QS_UNSETTLED QSEP_BREAKDOWN

/* Whether the options and the width allow the direct solve. */
static inline bool qs_solves_directly(const qs_band *a, const qsep_solve_options *options) {
    return options->method != QSEP_SOLVE_LU && !options->estimate_condition &&
           !options->estimate_forward_error && (a->hermitian || options->method != QSEP_SOLVE_CHOLESKY) &&
           (a->m == 1 || a->kl + a->m - 1 <= QS_WIDEST_TILED);
}

/* Solves A x = b, with subnormals flushed; x must not be b. Anything that is not finite leaves it unsettled.
 */
qsep_status TYPED(qs_solve_band)(qs_band_solver *solver, const qs_band *a, view b, view x,
                                 qsep_solve_report *report, qsep_error *error);

/* Solves one or two narrow systems of one layout at once, without refinement. The report of each that
 * this settles is filled, and that of any other has QSEP_SOLVE_AUTO as its method. */
qsep_status TYPED(qs_solve_narrow)(qs_band_solver *solver, int count, qs_narrow_system *systems,
                                   qsep_solve_report *reports, qsep_error *error);

static inline void qs_band_solver_release(qs_band_solver *solver) {
    qs_free(solver->tiles.storage);
    qs_free(solver->work);
    qs_free(solver->units_storage);
}

/* The same for a matrix that sealing has found to be banded, and the caller's columns. It sets check->report.
 */
qsep_status TYPED(qs_solve_banded_matrix)(qs_check *check, const qsep_matrix *matrix, view b, view x,
                                          qsep_error *error);

/* qsep_solve for a matrix that the direct solve has left unsettled. */
qsep_status TYPED(qs_solve_unsettled)(const qsep_matrix *matrix, view b, const qsep_solve_options *options,
                                      view x, qsep_solve_report *report, qsep_error *error);

#endif
