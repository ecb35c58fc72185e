/* The determinant of H - sigma I, as the product of the pivots. Rows or columns that differ in size would
 * mislead the pivoting, so such a matrix goes to the scaled determinant of block matrices. */
#include "block/factor/factor.h"
#include "scalar/hessenberg/handle.h"
#include "scalar/hessenberg/solve/elimination.h"

/* A smaller pivot may be the result of terms that were flushed to zero. */
static const double smallest_safe_pivot = 0x1p-900;

static double find_pivots(const qs_hessenberg_arrays *arrays, scalar shift, scalar *pivots) {
    const generators m = generators_of(arrays);
    return QS_DISPATCH(TYPED(qs_hessenberg_pivots))(&m, shift, pivots, pivots + m.n);
}

/* Fills the pivots of 2^-exponent (H - shift I), and returns their smallest magnitude. The working matrix
 * comes first. Where a pivot is so small that underflow may have touched it, the caller's own numbers can do
 * better. */
static double best_pivots(const qsep_hessenberg *matrix, scalar shift, scalar *pivots, int *exponent) {
    const scalar scaled = times_power_of_two(shift, -matrix->block->exponent);
    *exponent = 0;
    if (shift_swamps_matrix(scaled, qs_working(matrix->block)->magnitude)) {
        for (int64_t k = 0; k < matrix->given.n; k++)
            pivots[k] = -shift;
        return magnitude(shift);
    }
    const qs_fpmode exact = qs_fpmode_flush();
    double smallest = find_pivots(&matrix->working, scaled, pivots);
    qs_fpmode_set(exact);
    if (!(smallest > smallest_safe_pivot)) {
        smallest = find_pivots(&matrix->given, shift, pivots);
        if (smallest > 0)
            return smallest;
        smallest = find_pivots(&matrix->working, scaled, pivots);
    }
    *exponent = matrix->block->exponent;
    return smallest;
}

/* A shift near an eigenvalue is no failure here. */
static qsep_status scaled_logdet(const qsep_hessenberg *matrix, scalar shift, scalar *sign, double *log_abs,
                                 qsep_error *error) {
    qsep_matrix *shifted;
    qsep_error detail;
    QS_TRY(qs_hessenberg_shifted(matrix, shift, &shifted, error));
    const qsep_status status = TYPED(qsep_matrix_logdet)(shifted, sign, log_abs, NULL, &detail);
    qsep_matrix_free(shifted);
    if (status == QSEP_OK || status == QSEP_ILL_CONDITIONED)
        return QSEP_OK;
    if (error)
        *error = detail;
    return status;
}

static qsep_status logdet(const qsep_hessenberg *matrix, scalar shift, scalar *sign, double *log_abs,
                          qsep_error *error) {
    const int64_t n = matrix->given.n;
    QS_TRY(check_shift(shift, error));
    if (!shifted_is_equilibrated(generators_of(&matrix->working),
                                 times_power_of_two(shift, -matrix->block->exponent),
                                 qs_working(matrix->block)->largest_entry))
        return scaled_logdet(matrix, shift, sign, log_abs, error);
    scalar *pivots = qs_alloc(n + STATE_VECTORS * matrix->given.order, sizeof *pivots);
    if (!pivots)
        return qs_no_memory(error);
    int exponent = 0;
    const double smallest = n > 0 ? best_pivots(matrix, shift, pivots, &exponent) : 1;
    *sign = 0;
    *log_abs = -INFINITY;
    if (smallest > 0) {
        qs_determinant determinant = {1, 0};
        TYPED(qs_determinant_times)(&determinant, n, pivots, 1);
        const scalar mantissa = make_scalar(creal(determinant.mantissa), cimag(determinant.mantissa));
        *sign = mantissa / modulus(mantissa);
        *log_abs = qs_determinant_log(determinant, n * exponent);
    }
    qs_free(pivots);
    return isnan(smallest) ? qs_fail(error, QSEP_OUT_OF_RANGE, NULL, "a pivot overflows") : QSEP_OK;
}

qsep_status TYPED(qsep_hessenberg_logdet)(const qsep_hessenberg *matrix, scalar shift, scalar *sign,
                                          double *log_abs, qsep_error *error) {
    QS_REQUIRE(sign, error);
    QS_REQUIRE(log_abs, error);
    qsep_hessenberg *copy;
    QS_TRY(TYPED(qs_hessenberg_typed)(&matrix, &copy, error));
    const qs_fpmode mode = qs_fpmode_exact();
    const qsep_status status = logdet(matrix, shift, sign, log_abs, error);
    qs_fpmode_set(mode);
    qsep_hessenberg_free(copy);
    return status;
}
