/* Deflation as in LAPACK's xLAED2, then the secular equation on what is left.
 *
 * A row whose entry of z is negligible holds an eigenvalue already. Of two poles so close that a rotation of
 * their rows leaves the matrix all but diagonal, one can give its whole weight to the other. */
#include "block/eigen/divide/update.h"

#include "dense/vector.h"
#include "zeros/interlacing.h"

#include <string.h>

/* Over the norm, a coupling up to this is dropped. */
static const double deflation_tolerance = 2 * QS_ROUNDOFF;

/* Beyond so many rows the tolerance shrinks, so that the 2-norm of all that is dropped stays bounded. */
static const double full_tolerance_rows = 1024;

/* Rounding the roots, the rotated poles and the carried columns, over the norm of the updated matrix. */
static const double rounding = 4 * QS_ROUNDOFF;

qsep_status TYPED(qs_update_create)(int64_t count, int64_t rotations, qs_update *update, qsep_error *error) {
    const int64_t per_root = sizeof(scalar) + 4 * sizeof(double) + sizeof(int64_t);
    *update =
        (qs_update){.rotations = qs_alloc(rotations * (int64_t)sizeof(qs_rotation) + count * per_root, 1)};
    if (!update->rotations)
        return qs_no_memory(error);
    update->weights = update->rotations + rotations;
    update->poles = (double *)((scalar *)update->weights + count);
    update->origins = update->poles + count;
    update->offsets = update->origins + count;
    update->scales = update->offsets + count;
    update->rows = (int64_t *)(update->scales + count);
    return QSEP_OK;
}

qsep_status TYPED(qs_update_copy)(const qs_update *update, qs_update *copy, qsep_error *error) {
    QS_TRY(TYPED(qs_update_create)(update->count, update->rotation_count, copy, error));
    const size_t count = (size_t)update->count;
    copy->count = update->count;
    copy->rotation_count = update->rotation_count;
    copy->reach = update->reach;
    memcpy(copy->rotations, update->rotations, (size_t)update->rotation_count * sizeof(qs_rotation));
    memcpy(copy->weights, update->weights, count * sizeof(scalar));
    memcpy(copy->poles, update->poles, count * sizeof(double));
    memcpy(copy->origins, update->origins, count * sizeof(double));
    memcpy(copy->offsets, update->offsets, count * sizeof(double));
    memcpy(copy->scales, update->scales, count * sizeof(double));
    memcpy(copy->rows, update->rows, count * sizeof(int64_t));
    return QSEP_OK;
}

#if !QS_COMPLEX
void qs_merge_rows(const double *values, int64_t first_count, const int64_t *first, int64_t second_count,
                   const int64_t *second, int64_t *merged) {
    int64_t i = 0, j = 0;
    while (i < first_count && j < second_count) {
        const bool from_second = values[second[j]] < values[first[i]];
        merged[i + j] = from_second ? second[j] : first[i];
        j += from_second;
        i += !from_second;
    }
    memcpy(merged + i + j, first + i, (size_t)(first_count - i) * sizeof *merged);
    memmove(merged + first_count + j, second + j, (size_t)(second_count - j) * sizeof *merged);
}
#endif

/* Appends a row to a list that ascends; it belongs at the end, or near it. */
static void insert_row(const double *values, int64_t row, int64_t count, int64_t *list) {
    for (; count > 0 && values[list[count - 1]] > values[row]; count--)
        list[count] = list[count - 1];
    list[count] = row;
}

/* Rotates the last pole's weight into `row`, which takes its place. Returns the row that is left without. */
static int64_t rotate_into(qs_update *update, int64_t row, scalar z, double *values) {
    const int64_t last = update->count - 1, dropped = update->rows[last];
    scalar *weight = (scalar *)update->weights + last;
    const double length = sqrt(squared_modulus(*weight) + squared_modulus(z)), pole = update->poles[last];
    const double shift = (values[row] - pole) * squared_modulus(*weight / length);
    update->rotations[update->rotation_count++] = (qs_rotation){row, dropped, z / length, *weight / length};
    values[dropped] = pole + shift;
    update->poles[last] = qs_larger(pole, values[row] - shift);
    update->rows[last] = row;
    *weight = length;
    return dropped;
}

/* Leaves the poles and their entries of z in the update, and the other rows in the list. Returns the sum of
 * the squares of the couplings that were dropped. */
static double deflate(qs_updater *u, qs_diagonal diagonal, view z, double squared_length) {
    qs_update *update = &u->update;
    scalar *weights = update->weights;
    const double tolerance = deflation_tolerance * u->norm;
    const double limit = tolerance * tolerance * fmin(1, full_tolerance_rows / (double)z.rows);
    double dropped = 0;
    update->count = update->rotation_count = 0;
    for (int64_t i = 0; i < z.rows; i++) {
        const int64_t row = diagonal.order[i], last = update->count - 1;
        const double square = squared_modulus(z.data[row]), value = diagonal.values[row];
        if (square * squared_length <= limit) {
            dropped += square * squared_length;
            insert_row(diagonal.values, row, i - update->count, u->list);
            continue;
        }
        if (last >= 0) {
            const double before = squared_modulus(weights[last]), both = before + square;
            const double gap = value - update->poles[last], coupling = gap * gap * before * square;
            if (coupling <= limit * both * both) {
                dropped += coupling / (both * both);
                insert_row(diagonal.values, rotate_into(update, row, z.data[row], diagonal.values),
                           i - update->count, u->list);
                continue;
            }
        }
        update->rows[last + 1] = row;
        update->poles[last + 1] = value;
        weights[update->count++] = z.data[row];
    }
    return dropped;
}

/* Finds the roots, and the z that has them exactly. `*change` gets the squared distance from the z given. */
static qsep_status solve(qs_update *update, qs_multipole *sums, double *change, qsep_error *error) {
    scalar *weights = update->weights;
    double *squares = update->scales, total = 0;
    for (int64_t j = 0; j < update->count; j++)
        total += squares[j] = squared_modulus(weights[j]);
    update->reach = qs_interlacing_reach(total);
    QS_TRY(qs_multipole_plan(sums, update->count, update->poles, update->reach, error));
    QS_DISPATCH(qs_interlacing_roots)(sums, squares);
    QS_DISPATCH(qs_loewner_weights)(sums, squares);
    memcpy(update->origins, sums->roots.base, (size_t)update->count * sizeof(double));
    memcpy(update->offsets, sums->roots.offset, (size_t)update->count * sizeof(double));
    for (int64_t j = 0; j < update->count; j++) {
        const scalar exact = weights[j] * sqrt(squares[j] / squared_modulus(weights[j]));
        *change += squared_modulus(exact - weights[j]);
        weights[j] = exact;
    }
    return QSEP_OK;
}

qsep_status TYPED(qs_update_diagonal)(qs_updater *u, qs_diagonal diagonal, view carried, double *perturbation,
                                      qsep_error *error) {
    qs_update *update = &u->update;
    const int64_t n = carried.rows;
    const double squared_length = vector_squared_norm(n, carried.data);
    const double dropped = deflate(u, diagonal, carried, squared_length);
    double change = 0;
    if (update->count > 0) {
        QS_TRY(solve(update, &u->sums, &change, error));
        TYPED(qs_update_carry)(update, &u->sums, view_part(carried, 0, 1, n, carried.columns - 1));
    }
    for (int64_t i = 0; i < update->count; i++)
        diagonal.values[update->rows[i]] = update->origins[i] + update->offsets[i];
    qs_merge_rows(diagonal.values, update->count, update->rows, n - update->count, u->list, diagonal.order);
    const double rounded = rounding * (u->norm + squared_length);
    *perturbation = dropped + 4 * squared_length * change + rounded * rounded;
    return QSEP_OK;
}
