/* The times of the methods in nanoseconds, fitted on one core with AVX-512 to bands and to dense transitions
 * of orders 1 to 96 and up to 2000 rows. Only their ratios matter, and near a crossover little is lost either
 * way. `qsep_bench --full hermitian_choice` sets the choice beside every method. */
#define QS_COMPLEX 0 /* for the headers; nothing here depends on the type */
#include "block/eigen/counts/kernels.h"
#include "block/eigen/hermitian/methods.h"
#include "dense/hermitian.h"

/* Counts prove their bounds, which is worth this many times the time of divide and conquer. */
static const double worth_of_proof = 2;

typedef struct {
    double n, order, block, parts;
    double transition; /* the multiplications of a S a^H for each row */
} shape;

static shape shape_of(const qsep_matrix *matrix) {
    const double n = (double)matrix->size, order = (double)matrix->layout.lower_order;
    const bool dense = matrix->layout.a_form == QSEP_FORM_DENSE && !matrix->moves_only;
    return (shape){n, order, (double)matrix->layout.block_size, matrix->type == QSEP_COMPLEX ? 2 : 1,
                   dense ? order * order * order * (double)matrix->layout.blocks / n : 0};
}

/* For each row and eigenvalue, in the kernel for any shape. */
static double front_time(shape s) {
    const double front = s.order + s.block / 2;
    return s.parts * s.parts * (20 + 2 * front * front + 0.7 * s.transition);
}

static double bisection_time(shape s, const qs_spectrum_job *job) {
    const double count = (double)job->count;
    const bool unrolled = s.block == 1 && s.order <= (s.parts == 1 ? SMALL_REAL_ORDER : SMALL_COMPLEX_ORDER);
    /* A search takes as many rounds for one value as for a few. */
    const double values = unrolled
                              ? (count + 80) * (2 + 0.7 * s.parts * s.parts * s.order * s.order * s.order)
                              : (count + 15) * front_time(s);
    /* Inverse iteration, and the orthogonalization in a cluster of half the values. */
    const double vectors = job->vectors ? count * s.parts * (110 * (s.order + s.block - 0.5) + count / 4) : 0;
    return s.n * (values + vectors) + 1200 * count;
}

static double divide_time(shape s, double leaf, const qs_spectrum_job *job) {
    const double updates = s.order * ceil(log2(fmax(s.n / leaf, 1))), count = (double)job->count;
    const double row = s.parts * 40 * leaf + 3 * front_time(s) + updates * (200 + 12 * s.parts * s.order);
    const double entry = !job->vectors ? 0
                         : count < s.n ? 6 * s.parts * updates
                                       : (2 * s.parts - 1) * fmin(12 * s.order, 20 + s.order + 0.008 * s.n);
    return s.n * (row + count * entry) + 30000;
}

static double band_time(shape s, int64_t width) {
    return s.n * s.n * (10 + (s.parts == 1 ? 3.5 : 8.5) * sqrt(fmax((double)width - 1, 0)));
}

static double dense_time(shape s, bool vectors) {
    const double fixed = vectors ? 38 : 17, each_row = vectors ? 0.06 : 0.028;
    return s.n * s.n * (s.parts == 1 ? fixed + each_row * s.n : 1.7 * fixed + 5.5 * each_row * s.n);
}

static bool dense_fits(shape s, bool vectors) {
    const double bytes = s.n * s.n * s.parts * sizeof(double) * (vectors ? 3 : 1);
    return s.n <= QS_HERMITIAN_ROWS && qs_check_memory("the dense method", bytes, NULL) == QSEP_OK;
}

bool qs_band_is_cheaper(const qsep_matrix *matrix, int64_t width) {
    const shape s = shape_of(matrix);
    return band_time(s, width) < dense_time(s, false) || (width < matrix->size / 2 && !dense_fits(s, false));
}

qsep_eig_method qs_cheapest_method(const qsep_matrix *matrix, int64_t width, const qs_spectrum_job *job,
                                   bool divide) {
    const shape s = shape_of(matrix);
    const double counted = bisection_time(s, job);
    const double divided = divide ? divide_time(s, (double)qs_leaf_rows(matrix), job) : INFINITY;
    const bool counts = counted < worth_of_proof * divided;
    const double own = counts ? counted : divided;
    if (!job->vectors && band_time(s, width) < own && width < matrix->size / 2)
        return QSEP_EIG_DENSE;
    if (dense_time(s, job->vectors) < own && dense_fits(s, job->vectors))
        return QSEP_EIG_DENSE;
    return counts ? QSEP_EIG_BISECTION : QSEP_EIG_DIVIDE;
}
