/* elimination.inc for one shift, with complex divisions that hold over the whole range of double. */
#include "scalar/hessenberg/solve/elimination.h"

typedef scalar number;
typedef double real;
typedef bool mask;
typedef struct {
    const scalar *y;
    scalar *x;
} columns;

QS_INLINE number all(scalar x) {
    return x;
}
QS_INLINE number plus(number x, number y) {
    return x + y;
}
QS_INLINE number minus(number x, number y) {
    return x - y;
}
QS_INLINE number product(number x, number y) {
    return times(x, y);
}
QS_INLINE number inverse_of(number x) {
    return reciprocal(x);
}
QS_INLINE number quotient(number x, number y) {
    return x / y;
}
QS_INLINE real size_of(number x) {
    return magnitude(x);
}
QS_INLINE real zero_if_finite(number x) {
    return 0 * (QS_COMPLEX ? real_part(x) + imaginary_part(x) : real_part(x));
}
QS_INLINE real larger(real x, real y) {
    return qs_larger(x, y);
}
QS_INLINE mask outweighs(number x, number y) {
    return modulus(x) > modulus(y);
}
QS_INLINE number choose(mask first, number x, number y) {
    return first ? x : y;
}
QS_INLINE number load_y(const columns *vectors, int64_t k) {
    return vectors->y[k];
}
QS_INLINE void store_x(const columns *vectors, int64_t k, number x) {
    vectors->x[k] = x;
}

#include "scalar/hessenberg/solve/elimination.inc"

/* The right-hand side for U is kept in x. */
QS_INLINE sweep sweep_of(const generators *m, const shifted_system *system, scalar *states, scalar *outputs) {
    return (sweep){system->shift, *m,     {system->y, system->x}, states, states + STATE_VECTORS * m->r,
                   system->x,     outputs};
}

void QS_KERNEL(TYPED(qs_hessenberg_solve_one))(const generators *m, shifted_system *system, scalar *work) {
    const sizes found = solve(sweep_of(m, system, work, NULL));
    *system = (shifted_system){system->shift,  system->y,  system->x,       found.y,          found.x,
                               found.residual, found.norm, found.row_error, found.sensitivity};
}

double QS_KERNEL(TYPED(qs_hessenberg_pivots))(const generators *m, scalar shift, scalar *pivots,
                                              scalar *states) {
    eliminate(sweep_of(m, &(shifted_system){.shift = shift}, states, pivots), true);
    double smallest = INFINITY;
    for (int64_t k = 0; k < m->n && smallest > 0; k++) {
        if (!is_finite(pivots[k]))
            return NAN;
        smallest = magnitude(pivots[k]) < smallest ? magnitude(pivots[k]) : smallest;
    }
    return smallest;
}
