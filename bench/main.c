/* qsep_bench: runs the groups, prints a table and writes CSV. */
#include "bench.h"
#include "harness.h"

#include <cblas.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_GROUPS = 48 };

static struct {
    const char *name;
    bench_group *run;
    bool is_job;
} groups[MAX_GROUPS];
static int group_count, wrong_answers;
static const char *current_group;
static FILE *csv;

void bench_register(const char *name, bench_group *group, bool is_job) {
    if (group_count == MAX_GROUPS)
        abort();
    groups[group_count].name = name;
    groups[group_count].is_job = is_job;
    groups[group_count++].run = group;
}

void bench_check(qsep_status status) {
    if (status == QSEP_OK)
        return;
    fprintf(stderr, "qsep_bench: %s: %s\n", current_group, qsep_status_string(status));
    exit(1);
}

void bench_check_info(int64_t info) {
    if (info == 0)
        return;
    fprintf(stderr, "qsep_bench: %s: LAPACK failed with info %lld\n", current_group, (long long)info);
    exit(1);
}

void bench_check_peer(double error) {
    bench_check(error < 1e-10 ? QSEP_OK : QSEP_INACCURATE);
}

static void print_time(bench_time time) {
    const char *unit = time.median < 1e-3 ? "us" : time.median < 1 ? "ms" : "s ";
    const double scale = time.median < 1e-3 ? 1e6 : time.median < 1 ? 1e3 : 1;
    printf(" %7.2f %s %3.0f%%", time.median * scale, unit, 100 * time.spread);
}

void bench_record(bench_row row) {
    const bool has_peer = row.peer && row.peer_time.median > 0, wrong = !(row.error <= row.error_limit);
    const double ratio = has_peer ? row.peer_time.median / row.time.median : NAN;
    wrong_answers += wrong;
    printf("%-52s %8lld", row.name, (long long)row.n);
    print_time(row.time);
    printf("  error %7.1e%s", row.error, wrong ? " WRONG" : "");
    if (has_peer) {
        print_time(row.peer_time);
        printf(" %8.2f x %s", ratio, row.peer);
    }
    printf("%s%s\n", row.note ? "; " : "", row.note ? row.note : "");
    fflush(stdout);
    if (!csv)
        return;
    fprintf(csv, "%s,\"%s\",%lld,%s,%s,%.4g,%.3f,\"%s\",%.4g,%.3f,%.2g,%.2g,\"%s\",\"%s\"\n", current_group,
            row.name, (long long)row.n, qsep_kernel_set(), openblas_get_corename(), row.time.median,
            row.time.spread, has_peer ? row.peer : "", row.peer_time.median, row.peer_time.spread, row.error,
            row.peer_error, row.note ? row.note : "", bench_machine());
    fflush(csv);
}

static int usage(FILE *to, int status) {
    fprintf(to, "usage: qsep_bench [--full] [--csv FILE] [--matrix FILE] [GROUP...]\n\n"
                "  --full         the sizes of docs/benchmarks.md instead of the quick set\n"
                "  --csv FILE     write the rows there too\n"
                "  --matrix FILE  compare qsep with dense LAPACK on your own matrix\n");
    for (int is_job = 1; is_job >= 0; is_job--) {
        fputs(is_job ? "\ngroups that run by default:" : "groups that run only by name:", to);
        for (int i = 0; i < group_count; i++)
            if (groups[i].is_job == is_job)
                fprintf(to, " %s", groups[i].name);
        fprintf(to, "\n");
    }
    return status;
}

static int find_group(const char *name) {
    for (int i = 0; i < group_count; i++)
        if (strcmp(groups[i].name, name) == 0)
            return i;
    return -1;
}

static void start_group(const char *name, bool is_job) {
    current_group = name;
    printf("\n== %s\n", name);
    bench_release();
    bench_reseed();
    bench_threads(1);
    bench_always_repeat(is_job);
}

int main(int argc, char **argv) {
    bool full = false, chosen[MAX_GROUPS] = {false}, any_chosen = false;
    const char *csv_path = NULL, *matrix_path = NULL;
    for (int i = 1; i < argc; i++) {
        const int group = find_group(argv[i]);
        if (strcmp(argv[i], "--help") == 0)
            return usage(stdout, 0);
        if (strcmp(argv[i], "--full") == 0)
            full = true;
        else if (strcmp(argv[i], "--csv") == 0 && i + 1 < argc)
            csv_path = argv[++i];
        else if (strcmp(argv[i], "--matrix") == 0 && i + 1 < argc)
            matrix_path = argv[++i];
        else if (group >= 0)
            chosen[group] = any_chosen = true;
        else
            return usage(stderr, 2);
    }
    if (csv_path && !(csv = fopen(csv_path, "w"))) {
        perror(csv_path);
        return 2;
    }
    if (csv)
        fprintf(csv, "group,name,n,kernels,blas_core,time,spread,peer,peer_time,peer_spread,error,"
                     "peer_error,note,machine\n");
    printf("%s; one thread\n", bench_machine());
    printf(
        "columns: case, n, qsep's median time and spread, its error, the peer's time and spread, speed-up\n");
    if (matrix_path) {
        start_group("file", false);
        bench_file(matrix_path);
    }
    for (int i = 0; i < group_count; i++)
        if (chosen[i] || (groups[i].is_job && !any_chosen && !matrix_path)) {
            start_group(groups[i].name, groups[i].is_job);
            groups[i].run(full);
        }
    bench_release();
    if (csv && fclose(csv) != 0) {
        perror(csv_path);
        return 2;
    }
    if (wrong_answers)
        fprintf(stderr, "qsep_bench: %d answers were above their error limit\n", wrong_answers);
    return wrong_answers != 0;
}
