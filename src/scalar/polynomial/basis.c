/* The bases: their names, their recurrences, and the checks of a caller's series. */
#include "scalar/polynomial/polynomial.h"

const char *qsep_basis_name(qsep_basis_kind kind) {
    static const char *const names[] = {"monomial",  "chebyshev", "chebyshev-u", "legendre", "hermite",
                                        "hermite-e", "laguerre",  "recurrence",  "szego"};
    return (unsigned)kind <= QSEP_BASIS_SZEGO ? names[kind] : NULL;
}

/* (a x + b) phi_k - c phi_{k-1}, over d. The remainder of a division is a double, which fma finds. */
static qs_step divided_step(double a, double b, double c, double d) {
    return (qs_step){
        {a / d, fma(-(a / d), d, a) / d}, {b / d, fma(-(b / d), d, b) / d}, {c / d, fma(-(c / d), d, c) / d}};
}

static qs_step exact_step(double a, double b, double c) {
    return (qs_step){{a, 0}, {b, 0}, {c, 0}};
}

qs_step qs_basis_step(const qsep_basis *basis, int64_t k) {
    const double j = (double)k;
    switch (basis->kind) {
    case QSEP_BASIS_CHEBYSHEV:
        return exact_step(k ? 2 : 1, 0, k ? 1 : 0);
    case QSEP_BASIS_CHEBYSHEV_U:
        return exact_step(2, 0, k ? 1 : 0);
    case QSEP_BASIS_LEGENDRE:
        return divided_step(2 * j + 1, 0, j, j + 1);
    case QSEP_BASIS_HERMITE:
        return exact_step(2, 0, 2 * j);
    case QSEP_BASIS_HERMITE_E:
        return exact_step(1, 0, j);
    case QSEP_BASIS_LAGUERRE:
        return divided_step(-1, 2 * j + 1, j, j + 1);
    default:
        return exact_step(basis->a[k], basis->b[k], k ? basis->c[k] : 0);
    }
}

static qsep_status check_finite(const char *name, int64_t k, qsep_complex x, qsep_error *error) {
    if (is_finite(x))
        return QSEP_OK;
    return qs_fail_at(error, QSEP_NOT_FINITE, name, qs_at_entry(k, -1), "%s[%lld] is not finite", name,
                      (long long)k);
}

static qsep_status check_interval(qsep_basis *basis, qsep_error *error) {
    if (basis->lower == 0 && basis->upper == 0) {
        basis->lower = -1;
        basis->upper = 1;
        return QSEP_OK;
    }
    if (basis->kind < QSEP_BASIS_CHEBYSHEV || basis->kind > QSEP_BASIS_LEGENDRE)
        return qs_invalid(error, "basis", "the %s basis has no interval", qsep_basis_name(basis->kind));
    if (!isfinite(basis->lower) || !isfinite(basis->upper))
        return qs_fail(error, QSEP_NOT_FINITE, "basis", "an end of the interval is not finite");
    if (!(basis->lower < basis->upper))
        return qs_invalid(error, "basis", "the interval [%g, %g] is empty", basis->lower, basis->upper);
    return QSEP_OK;
}

static qsep_status check_step(const qsep_basis *basis, int64_t k, qsep_error *error) {
    QS_REQUIRE(basis->a, error);
    QS_REQUIRE(basis->b, error);
    QS_REQUIRE(basis->c, error);
    QS_TRY(check_finite("basis->a", k, basis->a[k], error));
    QS_TRY(check_finite("basis->b", k, basis->b[k], error));
    QS_TRY(check_finite("basis->c", k, k ? basis->c[k] : 0, error));
    if (basis->a[k] == 0)
        return qs_fail_at(error, QSEP_INVALID_ARGUMENT, "basis->a", qs_at_entry(k, -1),
                          "a[%lld] of the recurrence is zero", (long long)k);
    return QSEP_OK;
}

static qsep_status check_reflection(const qsep_basis *basis, int64_t k, qsep_error *error) {
    QS_REQUIRE(basis->reflection, error);
    QS_TRY(check_finite("basis->reflection", k, basis->reflection[k], error));
    if (modulus(basis->reflection[k]) > QS_ROUND_UP)
        return qs_fail_at(error, QSEP_INVALID_ARGUMENT, "basis->reflection", qs_at_entry(k, -1),
                          "reflection coefficient %lld has a modulus above 1", (long long)k);
    return QSEP_OK;
}

qsep_status qs_series_check(qsep_type type, int64_t count, const void *coefficients, const qsep_basis *basis,
                            qs_series *series, qsep_error *error) {
    *series = (qs_series){.type = type, .coefficients = coefficients, .degree = -1, .real = true};
    QS_TRY(qs_check_size("count", count, error));
    if (count == 0)
        return qs_invalid(error, "count", "there are no coefficients");
    QS_REQUIRE(coefficients, error);
    QS_TRY(qs_struct_read("basis", basis, &series->basis, sizeof series->basis, error));
    if (!qsep_basis_name(series->basis.kind))
        return qs_invalid(error, "basis", "%d is no kind of basis", (int)series->basis.kind);
    QS_TRY(check_interval(&series->basis, error));

    for (int64_t k = 0; k < count; k++) {
        const qsep_complex c = qs_series_coefficient(series, k);
        QS_TRY(check_finite("coefficients", k, c, error));
        series->real &= cimag(c) == 0;
        if (c != 0)
            series->degree = k;
    }
    if (series->degree < 0)
        return qs_invalid(error, "coefficients", "every number is a root of the zero polynomial");

    for (int64_t k = 0; k < series->degree && series->basis.kind == QSEP_BASIS_RECURRENCE; k++)
        QS_TRY(check_step(&series->basis, k, error));
    for (int64_t k = 0; k < series->degree && series->basis.kind == QSEP_BASIS_SZEGO; k++) {
        QS_TRY(check_reflection(&series->basis, k, error));
        series->real &= cimag(series->basis.reflection[k]) == 0;
    }
    return QSEP_OK;
}
