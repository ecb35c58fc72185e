/* What stands between a caller's vectors and a linear map that works on a working matrix: the check for NaN,
 * the scaling of very large or small columns, complex vectors for a real matrix, and the floating-point mode.
 */
#ifndef QS_BLOCK_MATRIX_COLUMNS_H
#define QS_BLOCK_MATRIX_COLUMNS_H

#include "core/error.h"

/* Columns of the map's own scalar type. Those of `in` are finite and of moderate size, or zero. */
typedef struct {
    int64_t count;
    const void *in;
    int64_t ld_in;
    void *out;
    int64_t ld_out;
} qs_columns;

static inline bool qs_has_output(qsep_status status) {
    return status == QSEP_OK || status == QSEP_ILL_CONDITIONED || status == QSEP_INACCURATE;
}

typedef struct {
    /* Runs with subnormals flushed. After QSEP_ILL_CONDITIONED and QSEP_INACCURATE the output counts too. */
    qsep_status (*apply)(void *context, qs_columns columns, qsep_error *error);
    void *context;
    qsep_type type;
    int exponent;                                /* the caller's map is 2^exponent times `apply` */
    const int32_t *in_exponents, *out_exponents; /* NULL, or further powers of two for each row of either */
    bool inverse;      /* a solution that underflows is an error, and `out` may be `in` */
    bool all_at_once;  /* `apply` gets every column in one call, and an `out` that is not `in` */
    bool narrow;       /* the blocks are 1 x 1, so wide panels gain nothing */
    bool reads_output; /* `out` holds a first guess */
} qs_linear_map;

#ifdef QS_COMPLEX

#include "dense/view.h"

/* log2 of the largest |x_i| 2^(sign exponents[i]), which may be out of range itself; -infinity for zeros. */
static inline double scaled_log2(int64_t n, const scalar *x, int sign, const int32_t *exponents) {
    double size = 0;
    int exponent = 0;
    for (int64_t i = 0; i < n; i++)
        if (size == 0 || qs_ldexp(magnitude(x[i]), sign * exponents[i] - exponent) > size) {
            size = frexp(magnitude(x[i]), &exponent);
            exponent += sign * exponents[i];
        }
    return log2(size) + exponent;
}

/* Checks the arrays and applies the map. The names are those of the caller's arguments. */
qsep_status TYPED(qs_map_columns)(const qs_linear_map *map, const char *in_name, view in,
                                  const char *out_name, view out, qsep_error *error);

#endif

#endif
