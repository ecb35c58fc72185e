/* Keeps the generators of the iterate well scaled, and the iterate balanced.
 *
 * The states get new bases as in states.h, one tile at a time: downwards, the lower triangle takes
 *
 *     new p_k = p_k t,      [a_k t, q_k] = new t [new a_k, new q_k]      with orthonormal rows.
 *
 * The upper triangle takes the same for the transposes, and so does the lower one on the way up.
 *
 * When a downward sweep follows an upward one, the states on both sides of the block at hand are orthonormal.
 * Its generators then have the norms of the block row and column that they stand for, and each t has that of
 * all the entries on one side of a cut. That is what balancing needs, and the search for splits. */
#define QS_RUNTIME_SIZES
#include "block/qd/tiles.h"

/* x = t (new x) with orthonormal or zero rows, by modified Gram-Schmidt; x is two tiles side by side. The
 * rows are taken in the order in which t undoes the triangle that a step has multiplied in, so that a state
 * of little weight is not mixed into one of much. */
QS_INLINE void orthonormalise_rows(int64_t w, scalar *x, bool last_first, scalar *t, const scalar *masks,
                                   scalar *work) {
    scalar *const row = take(&work, 2 * w), *const weights = take(&work, w), *const scales = take(&work, w);
    for (int64_t done = 0; done < w; done++) {
        const int64_t i = last_first ? w - 1 - done : done;
        scalar *const column = t + i * w;
        QS_ALWAYS_UNROLL
        for (int64_t c = 0; c < 2 * w; c++)
            row[c] = conjugate(x[i + c * w]);
        small_gemv(w, 2 * w, column, PRODUCT_SET, x, row);
        const double square = real_part(column[i]), inverse = square > LEAST_SQUARE ? 1 / square : 0;
        const double scale = sqrt(square) * inverse;
        scales[i] = scale;
        small_hadamard(w, column, column, last_first ? rows_before(w, masks, i) : rows_after(w, masks, i));
        small_scale(w, weights, column, -inverse);
        small_scale(w, column, column, scale);
        column[i] = square * scale;
        if (done == w - 1)
            break;
        QS_ALWAYS_UNROLL
        for (int64_t c = 0; c < 2 * w; c++)
            small_axpy(w, x + c * w, x + c * w, weights, x[i + c * w]);
    }
    tile_scale_rows(w, x, scales);
    tile_scale_rows(w, x + w * w, scales);
}

/* One triangle of a block, as a sweep meets it: the state that arrives is read by `reader`, and the one that
 * leaves is written by `writer`. If `transposed`, they are a column and a row where p and q are not. */
typedef struct {
    scalar *reader, *transition, *writer, *t;
    bool transposed;
} triangle;

QS_INLINE void times_basis(int64_t w, scalar *to, const scalar *from, triangle x) {
    tile_product(w, to, PRODUCT_SET, x.transposed ? x.t : from, x.transposed ? from : x.t);
}

QS_INLINE void move(int64_t w, scalar *to, const scalar *from, triangle x) {
    if (x.transposed)
        tile_transpose(w, to, from);
    else
        tile_copy(w, to, from);
}

QS_INLINE void next_basis(int64_t w, triangle x, bool upwards, const scalar *masks, scalar *work) {
    scalar *const both = take(&work, 2 * w * w), *const spare = take(&work, w * w);
    times_basis(w, spare, x.transition, x);
    move(w, both, spare, x);
    move(w, both + w * w, x.writer, x);
    orthonormalise_rows(w, both, !upwards, spare, masks, work);
    move(w, x.transition, both, x);
    move(w, x.writer, both + w * w, x);
    move(w, x.t, spare, x);
}

static double sum_of_squares(int64_t count, const scalar *x, int64_t step) {
    double sum = 0;
    for (int64_t i = 0; i < count; i++)
        sum += squared_modulus(x[i * step]);
    return sum;
}

static void scale(int64_t count, scalar *x, int64_t step, double factor) {
    for (int64_t i = 0; i < count; i++)
        x[i * step] *= factor;
}

/* Whether two squared norms are worth balancing: as in xGEBAL, the norms differ by more than a factor of 2.
 */
static bool is_uneven(double x, double y) {
    return x > 4 * y || y > 4 * x;
}

/* Osborne's balancing of each of the m rows of a block against its column. If one of them is zero, so
 * may the other be: the eigenvalues do not depend on it, and the steps would let it grow without bound. */
static void balance_rows(int64_t w, int64_t m, qd_tiles x) {
    scalar *const across[] = {x.p, x.d, x.g}, *const down[] = {x.h, x.d, x.q};
    for (int64_t i = 0; i < m; i++) {
        const scalar diagonal = x.d[i + i * w];
        x.d[i + i * w] = 0;
        double row = 0, column = 0;
        for (int part = 0; part < 3; part++) {
            row += sum_of_squares(w, across[part] + i, w);
            column += sum_of_squares(w, down[part] + i * w, 1);
        }
        for (int part = 0; part < 3 && is_uneven(row, column); part++) {
            const double factor = row > 0 && column > 0 ? sqrt(sqrt(column) / sqrt(row)) : 0;
            scale(w, across[part] + i, w, factor);
            scale(w, down[part] + i * w, 1, factor > 0 ? 1 / factor : 0);
        }
        x.d[i + i * w] = diagonal;
    }
}

/* The same for all the rows below a cut at once, which removes a grading that no single row shows. The tiles
 * stand for the two off-diagonal parts. Returns the product of their norms. */
static double balance_cut(int64_t w, scalar *lower, scalar *upper) {
    const double below = sum_of_squares(w * w, lower, 1), beside = sum_of_squares(w * w, upper, 1);
    const double coupling = sqrt(below) * sqrt(beside);
    if (is_uneven(below, beside)) {
        scale(w * w, lower, 1, coupling > 0 ? sqrt(coupling / below) : 0);
        scale(w * w, upper, 1, coupling > 0 ? sqrt(coupling / beside) : 0);
    }
    return coupling;
}

/* It balances too if `coupling` is not NULL. A Hermitian matrix is balanced, and has one triangle to do. */
QS_INLINE void sweep(int64_t w, const qd_iterate *matrix, bool upwards, double *coupling, scalar *work) {
    scalar *const lower = take(&work, w * w), *const upper = take(&work, w * w);
    const scalar *const masks = take_masks(&work, w);
    const int sides = matrix->hermitian ? 1 : 2;
    tile_zero(w, lower);
    tile_zero(w, upper);
    for (int64_t i = 0; i < matrix->blocks; i++) {
        const int64_t k = upwards ? matrix->blocks - 1 - i : i;
        const qd_tiles x = tiles_at(w, matrix, k);
        const triangle triangles[] = {{upwards ? x.q : x.p, x.a, upwards ? x.p : x.q, lower, upwards},
                                      {upwards ? x.g : x.h, x.b, upwards ? x.h : x.g, upper, !upwards}};
        for (int side = 0; side < sides; side++) {
            tile_copy(w, work, triangles[side].reader);
            times_basis(w, triangles[side].reader, work, triangles[side]);
        }
        if (coupling && !matrix->hermitian)
            balance_rows(w, matrix->rows[k], x);
        for (int side = 0; side < sides; side++)
            next_basis(w, triangles[side], upwards, masks, work);
        if (coupling)
            coupling[k] = balance_cut(w, lower, matrix->hermitian ? lower : upper);
        if (matrix->hermitian && !upwards) {
            tile_adjoint(w, x.g, x.q);
            tile_adjoint(w, x.b, x.a);
            tile_adjoint(w, x.h, x.p);
        }
    }
}

static __attribute__((noinline)) void sweep_any(const qd_iterate *x, bool upwards, double *coupling,
                                                scalar *work) {
    BY_WIDTH(x->width, sweep, x, upwards, coupling, work);
}

/* The entries beside the diagonal are explicit, and there are no states to keep in shape. */
static void balance_tridiagonal(const qd_iterate *matrix, double *coupling, scalar *zeros) {
    const int64_t w = matrix->width;
    tile_zero(w, zeros);
    for (int64_t k = 0; k < matrix->blocks; k++) {
        qd_tiles x = tiles_at(w, matrix, k);
        x.q = k < matrix->blocks - 1 ? x.p + w * w : zeros;
        x.g = k < matrix->blocks - 1 ? x.h + w * w : zeros;
        if (!matrix->hermitian)
            balance_rows(w, matrix->rows[k], x);
        coupling[k] = balance_cut(w, x.q, x.g);
    }
}

void QS_KERNEL(TYPED(qs_qd_orthonormalise))(const qd_iterate *x, scalar *work) {
    if (!x->tridiagonal)
        sweep_any(x, false, NULL, work);
}

void QS_KERNEL(TYPED(qs_qd_balance))(const qd_iterate *x, double *coupling, scalar *work) {
    if (x->tridiagonal) {
        balance_tridiagonal(x, coupling, work);
    } else {
        sweep_any(x, true, NULL, work);
        sweep_any(x, false, coupling, work);
    }
}
