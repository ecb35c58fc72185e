/* elimination.inc for one shift in each lane. The lanes read the same generators and pivot on their own.
 * It pays in the benchmark row "Hessenberg solve, tridiagonal, 64 shifts". */
#include "scalar/hessenberg/solve/elimination.h"

typedef struct {
    lanes parts[SCALAR_PARTS];
} __attribute__((may_alias)) number;
typedef lanes real;
typedef lane_mask mask;
typedef struct {
    const scalar *y[QS_LANES];
    scalar *x[QS_LANES];
    bool same_y;
} columns;

QS_INLINE number number_of(lanes re, lanes im) {
    number x;
    x.parts[QS_COMPLEX] = im;
    x.parts[0] = re;
    return x;
}
QS_INLINE lanes re(number x) {
    return x.parts[0];
}
QS_INLINE lanes im(number x) {
    return QS_COMPLEX ? x.parts[QS_COMPLEX] : lanes_all(0);
}
QS_INLINE lanes square(number x) {
    return re(x) * re(x) + im(x) * im(x);
}

QS_INLINE number all(scalar x) {
    return number_of(lanes_all(real_part(x)), lanes_all(imaginary_part(x)));
}
QS_INLINE number plus(number x, number y) {
    return number_of(re(x) + re(y), im(x) + im(y));
}
QS_INLINE number minus(number x, number y) {
    return number_of(re(x) - re(y), im(x) - im(y));
}
QS_INLINE number product(number x, number y) {
    return number_of(QS_COMPLEX ? re(x) * re(y) - im(x) * im(y) : re(x) * re(y),
                     re(x) * im(y) + im(x) * re(y));
}
QS_INLINE number inverse_of(number x) {
    const lanes over = 1 / (QS_COMPLEX ? square(x) : re(x));
    return number_of(QS_COMPLEX ? re(x) * over : over, -im(x) * over);
}
QS_INLINE number quotient(number x, number y) {
    return product(x, inverse_of(y));
}
QS_INLINE real size_of(number x) {
    return QS_COMPLEX ? lanes_max(lanes_abs(re(x)), lanes_abs(im(x))) : lanes_abs(re(x));
}
QS_INLINE real zero_if_finite(number x) {
    return 0 * (QS_COMPLEX ? re(x) + im(x) : re(x));
}
QS_INLINE real larger(real x, real y) {
    return lanes_max(x, y);
}
QS_INLINE mask outweighs(number x, number y) {
    return QS_COMPLEX ? (mask)(square(x) > square(y)) : (mask)(size_of(x) > size_of(y));
}
QS_INLINE number choose(mask first, number x, number y) {
    return number_of(lanes_select(first, re(x), re(y)), lanes_select(first, im(x), im(y)));
}

QS_INLINE number gather(const scalar *const *from, int64_t k) {
    lanes real_parts = {0}, imaginary_parts = {0};
    QS_UNROLL
    for (int i = 0; i < QS_LANES; i++) {
        real_parts[i] = real_part(from[i][k]);
        imaginary_parts[i] = imaginary_part(from[i][k]);
    }
    return number_of(real_parts, imaginary_parts);
}
QS_INLINE number load_y(const columns *vectors, int64_t k) {
    return vectors->same_y ? all(vectors->y[0][k]) : gather(vectors->y, k);
}
QS_INLINE void store_x(const columns *vectors, int64_t k, number x) {
    QS_UNROLL
    for (int i = 0; i < QS_LANES; i++)
        vectors->x[i][k] = make_scalar(re(x)[i], im(x)[i]);
}

#include "scalar/hessenberg/solve/elimination.inc"

/* Spare lanes repeat the last system. */
static void solve_register(const generators *m, int64_t count, shifted_system *systems, number *work) {
    columns vectors = {.same_y = true};
    const scalar *shifts[QS_LANES];
    for (int i = 0; i < QS_LANES; i++) {
        const shifted_system *system = systems + qs_min(i, count - 1);
        shifts[i] = &system->shift;
        vectors.y[i] = system->y;
        vectors.x[i] = system->x;
        vectors.same_y &= system->y == systems->y;
    }
    number *const z = work + STATE_VECTORS * m->r;
    const sizes found = solve((sweep){gather(shifts, 0), *m, vectors, work, z + m->n, z, NULL});
    for (int i = 0; i < count; i++) {
        systems[i].y_size = found.y[i];
        systems[i].x_size = found.x[i];
        systems[i].residual = found.residual[i];
        systems[i].norm = found.norm[i];
        systems[i].row_error = found.row_error[i];
        systems[i].sensitivity = found.sensitivity[i];
    }
}

void QS_KERNEL(TYPED(qs_hessenberg_solve_lanes))(const generators *m, int64_t count, shifted_system *systems,
                                                 scalar *work) {
    for (int64_t first = 0; first < count; first += QS_LANES)
        solve_register(m, qs_min(count - first, QS_LANES), systems + first, (number *)work);
}
