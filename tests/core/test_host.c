/* The library in another program's process: forks, threads, stacks and limits on memory. */
#include "core/blas.h"
#include "core/fpmode.h"
#include "core/resources.h"
#include "core/threads.h"
#include "support/command.h"

#include <cblas.h>
#include <pthread.h>
#include <stdio.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

enum { THREADS = 3, JOBS = 30, HANG_SECONDS = 60 };

static void require_in_child(bool (*check)(void)) {
    const pid_t child = fork();
    if (child == 0) {
        alarm(HANG_SECONDS);
        _exit(!check());
    }
    int status = -1;
    cr_assert(child > 0 && waitpid(child, &status, 0) == child);
    cr_assert_eq(status, 0, "the child ended with status %#x", status);
}

static void mark(void *context, int64_t job, int worker) {
    (void)worker;
    ((int *)context)[job]++;
}

static bool jobs_run(void) {
    int runs[JOBS] = {0}, once = 0;
    qs_run_jobs(THREADS, JOBS, mark, runs);
    for (int job = 0; job < JOBS; job++)
        once += runs[job] == 1;
    return once == JOBS;
}

Test(host, both_sides_of_a_fork_run_threads) {
    cr_assert(jobs_run());
    require_in_child(jobs_run);
    cr_assert(jobs_run());
}

Test(host, openmp_threads_born_in_a_call_keep_subnormals) {
    const qs_fpmode mode = qs_fpmode_flush();
    const bool ran = jobs_run();
    qs_fpmode_set(mode);
    int lost = 0;
#pragma omp parallel num_threads(THREADS) reduction(+ : lost)
    {
        volatile double tiny = 1e-300;
        tiny *= 1e-10;
        lost += tiny == 0;
    }
    cr_assert(ran && lost == 0);
}

/* A solve whose blocks are large enough for the BLAS's threads and LAPACK's LU. It returns its matrix, or
 * NULL if it fails. */
static void *solve_large_blocks(void *matrix) {
    const int64_t n = qsep_matrix_size(matrix);
    double *b = real_parts(n, random_array(QSEP_REAL, n)), *x = scratch(n, sizeof *x);
    return qsep_solve_d(matrix, QSEP_NO_TRANSPOSE, 1, b, n, NULL, x, n, NULL, NULL) == QSEP_OK ? matrix
                                                                                               : NULL;
}

static bool blas_keeps_subnormals_after_a_call(void) {
    enum { N = 200, ENTRIES = N * N };
    qsep_matrix *matrix = random_matrix(QSEP_REAL, uniform_layout(2, 260, 1, 1), 1e4);
    bool kept = solve_large_blocks(matrix);
    qsep_matrix_free(matrix);
    double *a = scratch(ENTRIES, sizeof *a), *square = scratch(ENTRIES, sizeof *square);
    for (int i = 0; i < ENTRIES; i++)
        a[i] = i % (N + 1) == 0 ? 1e-155 : 0;
    cblas_dgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, N, N, N, 1, a, N, a, N, 0, square, N);
    for (int i = 0; i < ENTRIES; i += N + 1)
        kept = kept && square[i] > 0;
    return kept;
}

Test(host, blas_threads_born_after_a_fork_keep_subnormals) {
    qsep_blas_threads(2);
    require_in_child(blas_keeps_subnormals_after_a_call);
    cr_assert(blas_keeps_subnormals_after_a_call());
}

Test(host, large_blocks_fit_a_small_stack) {
    qsep_blas_threads(2);
    qsep_matrix *matrix = random_matrix(QSEP_REAL, uniform_layout(2, 260, 1, 1), 1e4);
    pthread_attr_t small;
    pthread_t thread;
    void *solved = NULL;
    cr_assert(pthread_attr_init(&small) == 0 && pthread_attr_setstacksize(&small, 1 << 18) == 0);
    cr_assert(pthread_create(&thread, &small, solve_large_blocks, matrix) == 0 &&
              pthread_join(thread, &solved) == 0);
    cr_assert_not_null(solved);
    pthread_attr_destroy(&small);
    qsep_matrix_free(matrix);
}

Test(host, the_number_of_blas_threads_is_set_and_told) {
    if (qsep_blas_threads(3) == 0)
        cr_skip_test("the BLAS is not OpenBLAS");
    cr_assert(qsep_blas_threads(0) == 3 && qsep_blas_threads(-1) == 3 && qsep_blas_threads(1) == 3);
    cr_assert_eq(qsep_blas_threads(0), 1);
}

/* Caps the address space so many bytes above what is in use. */
static void leave_room(rlim_t bytes) {
    char pages[32] = "";
    FILE *sizes = fopen("/proc/self/statm", "r");
    if (!sizes || !fgets(pages, sizeof pages, sizes))
        cr_skip_test("the size of the process is unknown");
    fclose(sizes);
    struct rlimit limit;
    getrlimit(RLIMIT_AS, &limit);
    limit.rlim_cur = strtoull(pages, NULL, 10) * (rlim_t)sysconf(_SC_PAGESIZE) + bytes;
    cr_assert_eq(setrlimit(RLIMIT_AS, &limit), 0);
    if (qs_can_map(2 * bytes))
        cr_skip_test("this system, or emulator, ignores the cap");
}

static qsep_status read_small_matrix(void) {
    qsep_matrix *matrix = NULL;
    const qsep_status status = qsep_matrix_from_text("2 1\n1 3.5\n", 10, NULL, &matrix, NULL);
    qsep_matrix_free(matrix);
    return status;
}

/* The sanitizers map memory of their own all the time. */
Test(host, a_small_address_space_gives_a_status_or_fewer_threads, .disabled = TOO_LONG_FOR_SANITIZERS) {
    if (qsep_blas_threads(1) == 0)
        cr_skip_test("the BLAS is not OpenBLAS");
    alarm(HANG_SECONDS);
    leave_room(QS_BLAS_BUFFER / 2);
    cr_assert_eq(read_small_matrix(), QSEP_NO_MEMORY);
    leave_room(QS_BLAS_BUFFER + (1 << 20));
    cr_assert_eq(read_small_matrix(), QSEP_OK);
    leave_room(1 << 24);
    cr_assert(blas_keeps_subnormals_after_a_call());
    leave_room(1 << 20); /* less than the stack of a thread */
    cr_assert(jobs_run());
}

static double limit_of(const char *membership) {
    return qs_control_group_limit(write_file("membership", membership), "groups");
}

Test(host, a_container_s_limit_is_the_least_of_its_groups) {
    assert_exit(0,
                "mkdir -p groups/a/b/c groups/memory/job; cd groups; echo max >a/b/c/memory.max; echo 7000 "
                ">a/b/memory.max;"
                "echo 9000 >a/memory.max; echo 8000 >memory/memory.limit_in_bytes;"
                "echo 5000 >memory/job/memory.limit_in_bytes",
                NULL);
    cr_assert_eq(limit_of("0::/a/b/c\n"), 7000);
    cr_assert_eq(limit_of("0::/a\n"), 9000);
    cr_assert_eq(limit_of("5:cpu,cpuacct:/\n4:memory:/job\n0::/\n"), 5000);
    cr_assert_eq(limit_of("12:memory:/docker/mounted-as-the-root\n"), 8000);
    cr_assert(isinf(limit_of("0::/\n3:pids:/job\n")) && isinf(qs_control_group_limit("absent", "groups")));
    write_file("groups/memory.max", "3000\n");
    cr_assert_eq(limit_of("0::/\n"), 3000);
}
