/* The plan of a frontal elimination, which does not depend on z, since any row of the front may be the pivot.
 */
#include "block/eigen/polynomial/frontal.h"

#include "core/lanes.h"

/* In nanoseconds a point, fitted on one core with AVX-512. */
static const double step_cost = 2, term_cost = 0.1, entry_cost = 0.12;

void qs_terms_close(qs_terms *terms) {
    qs_free(terms->places);
    qs_free(terms->values);
    qs_free(terms->positions);
}

void qs_frontal_close(qs_frontal *frontal) {
    qs_free(frontal->steps);
    qs_free(frontal->places);
    qs_free(frontal->values);
    qs_free(frontal->work);
}

/* Three arrays with an entry for each unknown, which serve each pass in turn. */
typedef struct {
    int32_t *first, *second, *third;
} scratch;

static bool is_inside(qs_term_place at, int32_t from, int64_t size) {
    return (uint32_t)(at.row - from) < size && (uint32_t)(at.column - from) < size;
}

/* Sorts the terms of the submatrix by the first column of their row, which is their step. */
static bool sort_terms(const qs_terms *terms, int32_t from, scratch room, qs_frontal *f) {
    int32_t *step_of = room.first, *next = room.second, count = 0;
    const qs_term_place *places = terms->places;
    for (int64_t i = 0; i < f->size; i++) {
        step_of[i] = (int32_t)f->size - 1;
        next[i] = 0;
    }
    for (int64_t t = 0; t < terms->count; t++)
        if (is_inside(places[t], from, f->size)) {
            const int32_t row = places[t].row - from;
            step_of[row] = (int32_t)qs_min(step_of[row], places[t].column - from);
            next[row]++;
        }
    for (int64_t i = 0; i < f->size; i++)
        f->steps[step_of[i]].terms += next[i];
    for (int64_t j = 0; j < f->size; count += f->steps[j++].terms)
        next[j] = count;
    const int64_t parts = f->polynomial->type == QSEP_REAL ? 1 : 2;
    f->places = qs_alloc(count, sizeof *f->places);
    double *values = f->values = qs_alloc(count * parts, sizeof(double));
    if (!f->places || !values)
        return false;
    for (int64_t t = 0; t < terms->count; t++)
        if (is_inside(places[t], from, f->size)) {
            const int64_t to = next[step_of[places[t].row - from]]++;
            f->places[to] = (qs_term_place){places[t].row - from, places[t].column - from, places[t].power};
            values[to * parts] = ((const double *)terms->values)[t * parts];
            values[(to + 1) * parts - 1] = ((const double *)terms->values)[(t + 1) * parts - 1];
        }
    return true;
}

static void assign_slots(scratch room, qs_frontal *f) {
    int32_t *row_slots = room.first, *column_slots = room.second, *column_in = room.third, rows = 0,
            columns = 0;
    for (int64_t i = 0; i < f->size; i++)
        row_slots[i] = column_slots[i] = -1;
    qs_term_place *at = f->places;
    for (int64_t j = 0; j < f->size; j++) {
        qs_frontal_step *step = &f->steps[j];
        for (int32_t t = 0; t < step->terms; t++, at++) {
            if (row_slots[at->row] < 0)
                row_slots[at->row] = rows++;
            if (column_slots[at->column] < 0)
                column_in[column_slots[at->column] = columns++] = at->column;
            *at = (qs_term_place){row_slots[at->row], column_slots[at->column], at->power};
        }
        if ((f->singular = rows == 0 || column_slots[j] < 0))
            return;
        *step = (qs_frontal_step){step->terms, rows, columns, column_slots[j]};
        f->rows = qs_max(f->rows, rows);
        f->columns = qs_max(f->columns, columns);
        f->cost += step_cost + term_cost * step->terms + entry_cost * rows * columns;
        rows--;
        column_slots[column_in[step->slot] = column_in[--columns]] = step->slot;
    }
}

qsep_status qs_frontal_open(const qs_terms *terms, int64_t first, int64_t end, int threads,
                            qs_frontal *frontal, qsep_error *error) {
    const int64_t size = terms->positions[end] - terms->positions[first], degree = terms->polynomial->degree;
    *frontal = (qs_frontal){terms->polynomial, end - first, size, .cost = step_cost * (double)degree,
                            .threads = threads};
    frontal->steps = qs_alloc_zero(size, sizeof *frontal->steps);
    int32_t *numbers = qs_alloc(3 * size, sizeof *numbers);
    const bool sorted =
        numbers && frontal->steps &&
        sort_terms(terms, terms->positions[first], (scratch){numbers, numbers + size, NULL}, frontal);
    if (sorted)
        assign_slots((scratch){numbers, numbers + size, numbers + 2 * size}, frontal);
    qs_free(numbers);
    if (!sorted)
        return qs_no_memory(error);
    frontal->work_size = (frontal->rows * frontal->columns + degree + 2) * 4 * QS_MAX_LANES;
    const int64_t doubles = qs_size_mul(frontal->work_size, threads);
    QS_TRY(qs_check_memory("the front of the determinant", (double)doubles * sizeof(double), error));
    frontal->work = qs_alloc(doubles, sizeof(double));
    return frontal->work ? QSEP_OK : qs_no_memory(error);
}

double qs_frontal_cost(const qs_polynomial *p) {
    const double n = (double)p->n;
    double sparse = 0, states = 0, terms = 0;
    for (int64_t k = 0; k <= p->degree; k++) {
        const qsep_matrix *matrix = p->coefficients[k].matrix;
        const double width = matrix ? (double)qs_widest(matrix) : 0;
        sparse = qs_larger(sparse, width);
        states += matrix && !matrix->explicit_entries && matrix->layout.blocks > 1 ? width : 0;
        terms += fmin(2 * width + 1, n);
    }
    const double rows = sparse + 2 * states + 1;
    return step_cost * (double)p->degree +
           n * (step_cost + term_cost * terms + entry_cost * fmin(2 * rows * rows, n * n / 3));
}
