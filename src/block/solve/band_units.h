/* Units for the unknowns of a band, found in a pass or two over its entries: powers of two C that bring the
 * columns of A C to one size. The direct solve sees to the rows itself. */
#ifndef QS_BLOCK_SOLVE_BAND_UNITS_H
#define QS_BLOCK_SOLVE_BAND_UNITS_H

#include "block/matrix/band.h"

/* C = |diag A|^(-1/2) if that leaves no large entry in C A C, as for a definite matrix in any units (van der
 * Sluis, 1969); else the reciprocals of the sizes of the columns. False if they are alike, or one is out of
 * range. */
bool TYPED(qs_band_units)(const qs_band *a, double *units);

/* The largest magnitude in each row of A C. */
void TYPED(qs_band_row_sizes)(const qs_band *a, const double *units, double *sizes);

#endif
