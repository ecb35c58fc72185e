/* The whole job, from a user's arrays to a checked answer, beside the best of LAPACK's routines. A full run
 * repeats each case at ten times the size, for the time and the memory of a row. */
#include "banded.h"

#include <math.h>
#include <stdio.h>

/* The numbers in a band, with both triangles: 10^6 tridiagonal rows, and more than a cache holds. */
enum { ENTRIES = 3000000 };

enum { BATCH_SYSTEMS = 10000, BATCH_ROWS = 100 };

/* The least lead over LAPACK where nothing more is asked, and the most that a row of a larger system may cost
 * beside one of a smaller. */
static const double least_ratio = 1.3, most_growth = 1.3;

static const int64_t block_sizes[] = {4, 8, 9, 12, 16, 32, 64};

typedef struct {
    banded a;
    qsep_factor *factor; /* only for substitute */
} job;

static void solve_bands(void *context) {
    const banded *a = &((const job *)context)->a;
    const qsep_band_systems systems = {.struct_size = sizeof systems,
                                       .count = a->count,
                                       .n = a->n,
                                       .kl = a->width,
                                       .ku = a->ku,
                                       .columns = 1,
                                       .diagonal_step = 1,
                                       .column_step = a->ld,
                                       .ab_step = a->n * a->ld,
                                       .b_step = a->n,
                                       .hermitian = a->kind == DEFINITE};
    const void *ab = a->ab, *b = a->b;
    void *x = a->x;
    bench_check(a->is_complex ? qsep_solve_bands_z(&systems, ab, b, NULL, x, NULL, NULL, NULL)
                              : qsep_solve_bands_d(&systems, ab, b, NULL, x, NULL, NULL, NULL));
}

static void solve_and_free(const banded *a, qsep_matrix *matrix) {
    bench_check(qsep_solve_d(matrix, QSEP_NO_TRANSPOSE, 1, a->b, a->n, NULL, a->x, a->n, NULL, NULL));
    qsep_matrix_free(matrix);
}

static void build_and_solve(void *context) {
    const banded *a = &((const job *)context)->a;
    solve_and_free(a, banded_matrix(a));
}

/* A definite matrix is given by one triangle, as it is to xPBSV. */
static void borrow_and_solve(void *context) {
    const banded *a = &((const job *)context)->a;
    const bool hermitian = a->kind == DEFINITE;
    qsep_matrix *matrix;
    bench_check(qsep_matrix_from_blocks_d(a->n / a->block_size, a->block_size, NULL, a->blocks[0],
                                          a->blocks[1], hermitian ? NULL : a->blocks[2],
                                          QSEP_BLOCKS_BORROW | (hermitian ? QSEP_BLOCKS_HERMITIAN : 0),
                                          &matrix, NULL));
    solve_and_free(a, matrix);
}

static void factorize(void *context) {
    job *j = context;
    qsep_matrix *matrix = banded_matrix(&j->a);
    bench_check(qsep_factorize(matrix, QSEP_SOLVE_AUTO, &j->factor, NULL));
    qsep_matrix_free(matrix);
}

static void substitute(void *context) {
    const job *j = context;
    bench_check(qsep_factor_solve_d(j->factor, QSEP_NO_TRANSPOSE, 1, j->a.b, j->a.n, j->a.x, j->a.n, NULL));
}

/* qsep's side of a row. *bytes gets the peak memory for a row of the matrix: that of the factorization, if
 * only the substitution is timed. */
static bench_row measure(const char *name, job *j, void (*run)(void *context), double *bytes) {
    bench_row row = {.name = name, .n = j->a.count * j->a.n, .peer_error = NAN, .error_limit = 1e-14};
    *bytes = bench_peak_memory(run == substitute ? factorize : run, j) / (double)row.n;
    row.time = bench_measure(NULL, run, j);
    row.error = banded_error(&j->a);
    qsep_factor_free(j->factor);
    return row;
}

static void compare_tenfold(bench_row base, double base_bytes, banded shape, void (*run)(void *context)) {
    *(shape.count > 1 ? &shape.count : &shape.n) *= 10;
    job j = {banded_draw(shape), NULL};
    double bytes;
    char note[96];
    bench_row row = measure(base.name, &j, run, &bytes);
    snprintf(note, sizeof note, "peak memory %.0f bytes a row, and %.0f at a tenth", bytes, base_bytes);
    row.peer = "10 times a tenth of the size";
    row.peer_time = (bench_time){10 * base.time.median, base.time.spread};
    row.target = 1 / most_growth;
    row.note = note;
    bench_record(row);
    bench_release();
}

static void compare(const char *what, banded shape, void (*run)(void *context), double target, bool full) {
    char name[96];
    snprintf(name, sizeof name, "%s %d, %s%s", what, (int)(shape.block_size + shape.width),
             shape.is_complex ? "complex, " : "", shape.kind == DEFINITE ? "definite" : "not dominant");
    job j = {banded_draw(shape), NULL};
    double bytes;
    bench_row row = measure(name, &j, run, &bytes);
    row.target = target;
    row.peer = banded_choose_driver(&j.a, shape.width == 1);
    if (run == substitute) {
        banded_restore(&j.a);
        banded_run_driver(&j.a);
        row.peer = shape.kind == DEFINITE ? "dpbtrs" : "dgbtrs";
        row.peer_time = bench_measure(banded_restore_x, banded_run_substitution, &j.a);
    } else
        row.peer_time = bench_measure(banded_restore, banded_run_driver, &j.a);
    row.peer_error = banded_error(&j.a);
    bench_check_peer(row.peer_error);
    bench_record(row);
    bench_release();
    if (full)
        compare_tenfold(row, bytes, shape, run);
}

static void compare_widths(banded_kind kind, bool full) {
    for (int is_complex = 0; is_complex <= 1; is_complex++)
        for (int64_t width = 1; width <= 64; width *= 2)
            compare("band of half-width",
                    (banded){kind, is_complex, .count = 1, .n = ENTRIES / (2 * width + 1), .width = width},
                    solve_bands, least_ratio, full);
}

static banded in_blocks(banded_kind kind, int64_t m) {
    return (banded){kind, .count = 1, .n = ENTRIES / (3 * m * m) * m, .block_size = m};
}

static void compare_blocks(const char *what, void (*run)(void *context), bool full) {
    for (size_t i = 0; i < sizeof block_sizes / sizeof *block_sizes; i++) {
        const int64_t m = block_sizes[i];
        compare(what, in_blocks(DEFINITE, m), run, run == substitute ? 1.5 : m <= 32 ? 3 : 2, full);
        compare(what, in_blocks(NOT_DOMINANT, m), run, run == substitute ? 1.5 : least_ratio, full);
    }
}

BENCH_GROUP(pivoted) {
    compare_widths(NOT_DOMINANT, full);
}

BENCH_GROUP(definite) {
    compare_widths(DEFINITE, full);
}

BENCH_GROUP(batch) {
    compare("batch, half-width", (banded){NOT_DOMINANT, .count = BATCH_SYSTEMS, .n = BATCH_ROWS, .width = 1},
            solve_bands, 4, full);
}

BENCH_GROUP(blocks) {
    compare_blocks("from blocks of", build_and_solve, full);
}

BENCH_GROUP(borrowed) {
    compare_blocks("from borrowed blocks of", borrow_and_solve, full);
}

BENCH_GROUP(substitution) {
    compare_blocks("substitution, blocks of", substitute, full);
}
