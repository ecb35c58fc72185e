/* qsep convert: a matrix from one format to another. */
#include "cli.h"

#include <inttypes.h>

/* Whether the output is in a format that lists entries. */
static bool holds_entries(const char *path, qsep_format format) {
    format = format == QSEP_FORMAT_AUTO ? qsep_format_of_path(path) : format;
    return format != QSEP_FORMAT_AUTO && format != QSEP_FORMAT_QSEP;
}

static void summarise(const qsep_matrix *matrix, double seconds) {
    qsep_layout layout = QSEP_INIT(qsep_layout);
    qsep_matrix_get_layout(matrix, &layout, NULL);
    if (layout.blocks == 1)
        cli_summary("%" PRId64 " x %" PRId64 ", entries as given; converted in %.3g s", layout.block_size,
                    layout.block_size, seconds);
    else
        cli_summary("%s; converted in %.3g s", cli_describe(matrix).text, seconds);
}

static int run(int argc, char **argv) {
    const char *paths[2];
    int format = QSEP_FORMAT_AUTO;
    cli_input input = {0};
    const cli_option options[] = {CLI_FORMAT_OPTION(&format), CLI_MATRIX_OPTIONS(&input), {0}};
    cli_parse(&cli_convert_command, argc, argv, options, paths);
    cli_warn_of_extension(paths[1], (qsep_format)format);
    if (input.tolerance == 0 && holds_entries(paths[1], (qsep_format)format))
        input.block_size = INT32_MAX; /* a dense A becomes one diagonal block, which is never compressed */
    const double start = cli_seconds();
    qsep_matrix *matrix;
    int code = cli_read_matrix(paths[0], &input, &matrix, NULL);
    if (code == CLI_OK)
        code = cli_write_matrix(matrix, paths[1], (qsep_format)format);
    if (code == CLI_OK)
        summarise(matrix, cli_seconds() - start);
    qsep_matrix_free(matrix);
    return code;
}

const cli_command cli_convert_command = {
    "convert", "A OUT", "write a matrix in another format",
    "Reads the matrix A and writes it to OUT, whose extension picks the format:\n\n"
    "  .qsep           the generators, bit for bit; also for - and for any other name\n"
    "  .mtx            Matrix Market: coordinates if the matrix is sparse, else the whole array\n"
    "  .csv .tsv .txt  the whole array as a table\n"
    "  .npy            the whole array in NumPy's binary format\n\n"
    "A further .gz compresses the file. Between the last three kinds no digit changes, unless\n"
    "--compress-tol is given. Converting a dense A to .qsep finds its orders once, for all later runs.\n",
    run};
