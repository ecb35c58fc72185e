/* Arrays, random numbers and matrices for the benchmarks. */
#include "bench.h"
#include "harness.h"

#include <cblas.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

enum { MAX_ARRAYS = 1 << 16, HUGE_PAGE = 1 << 21 };

static void *arrays[MAX_ARRAYS];
static int array_count;
static uint64_t state;

void *bench_array(int64_t count, size_t item_size) {
    /* The peers get the huge pages that qsep asks for. */
    const size_t bytes = (size_t)count * item_size + 1;
    void *array = NULL;
    if (array_count == MAX_ARRAYS || posix_memalign(&array, bytes > HUGE_PAGE ? HUGE_PAGE : 64, bytes) != 0) {
        bench_check(QSEP_NO_MEMORY);
        abort();
    }
    if (bytes > HUGE_PAGE)
        madvise(array, bytes, MADV_HUGEPAGE);
    return arrays[array_count++] = memset(array, 0, bytes);
}

static void release_from(int first) {
    while (array_count > first)
        free(arrays[--array_count]);
}

void bench_release(void) {
    release_from(0);
}

void bench_reseed(void) {
    state = 1;
}

/* Knuth's 64-bit linear congruential generator, in [-1, 1). */
static double uniform(void) {
    state = state * 6364136223846793005U + 1442695040888963407U;
    return (double)(int64_t)state * 0x1p-63;
}

double bench_uniform(double low, double high) {
    return low + (high - low) * (uniform() + 1) / 2;
}

double bench_worse(double a, double b) {
    return isnan(a) || a > b ? a : b;
}

/* Marsaglia's polar method. */
double bench_normal(void) {
    for (;;) {
        const double x = uniform(), y = uniform(), square = x * x + y * y;
        if (square < 1 && square > 0)
            return x * sqrt(-2 * log(square) / square);
    }
}

qsep_layout bench_layout(int64_t blocks, int64_t block_size, int64_t order) {
    return (qsep_layout){.struct_size = sizeof(qsep_layout),
                         .blocks = blocks,
                         .block_size = block_size,
                         .lower_order = order,
                         .upper_order = order};
}

/* By Gram-Schmidt. */
void bench_orthogonal(int64_t r, double scale, double *matrix) {
    for (double *column = matrix; column < matrix + r * r; column += r) {
        for (int64_t i = 0; i < r; i++)
            column[i] = bench_normal();
        for (const double *done = matrix; done < column; done += r)
            cblas_daxpy((int)r, -cblas_ddot((int)r, done, 1, column, 1), done, 1, column, 1);
        cblas_dscal((int)r, 1 / cblas_dnrm2((int)r, column, 1), column, 1);
    }
    cblas_dscal((int)(r * r), scale, matrix, 1);
}

/* Drawing millions of blocks takes longer than any benchmark, so an array repeats after this many. */
enum { PERIOD = 20011 };

double *bench_normals(int64_t count) {
    double *x = bench_array(count, sizeof *x);
    for (int64_t i = 0; i < count; i++)
        x[i] = i < PERIOD ? bench_normal() : x[i - PERIOD];
    return x;
}

qsep_matrix *bench_matrix(qsep_layout layout, double shift) {
    const int first_array = array_count;
    const int64_t m = layout.block_size ? layout.block_size : 1;
    int64_t lengths[7];
    double *x[7];
    bench_check(qsep_layout_lengths(&layout, lengths, NULL));
    for (int name = 0; name < 7; name++) {
        const bool is_transition = name == 2 || name == 5;
        const qsep_form form = name == 2 ? layout.a_form : layout.b_form;
        const int64_t order = name == 2 ? layout.lower_order : layout.upper_order,
                      width = name == 2 ? layout.a_width : layout.b_width;
        const int64_t slot = layout.constant >> name & 1 ? lengths[name] : lengths[name] / layout.blocks;
        x[name] = bench_array(lengths[name], sizeof(double));
        for (int64_t start = 0; start < lengths[name]; start += slot) {
            double *block = x[name] + start;
            if (start >= PERIOD * slot)
                memcpy(block, block - PERIOD * slot, (size_t)slot * sizeof *block);
            else if (is_transition && form == QSEP_FORM_DENSE)
                bench_orthogonal(order, 0.9, block);
            else
                for (int64_t i = 0; i < slot; i++)
                    block[i] = is_transition ? 0.9 * uniform() / (double)(2 * width + 1)
                                             : bench_normal() + (name == 0 && i % (m + 1) == 0 ? shift : 0);
            for (int64_t i = 0; name == 0 && layout.hermitian && i < slot; i++)
                block[i] = block[i % m * m + i / m];
        }
    }
    const qsep_generators_d generators = {x[0], x[1], x[2], x[3], x[4], x[5], x[6]};
    qsep_matrix *matrix;
    bench_check(qsep_matrix_from_generators_d(&layout, &generators, QSEP_COPY, &matrix, NULL));
    release_from(first_array);
    return matrix;
}

double *bench_dense(const qsep_matrix *matrix) {
    const int64_t n = qsep_matrix_size(matrix);
    double *dense = bench_array(n * n, sizeof *dense);
    bench_check(qsep_matrix_to_dense_d(matrix, dense, n, NULL));
    return dense;
}
