/* What the subcommands share. Results go to standard output; the summary, progress and errors go to standard
 * error. main flushes standard output and turns a failed write into CLI_BAD_INPUT. */
#ifndef CLI_H
#define CLI_H

#include <qsep/qsep.h>

#include <stdbool.h>
#include <stdio.h>

/* Exit codes. */
enum { CLI_OK = 0, CLI_NUMERICAL_FAILURE = 1, CLI_BAD_INPUT = 2, CLI_INTERRUPTED = 130 };

typedef struct {
    const char *name;
    const char *operands;              /* one word each, such as "A B" */
    const char *summary;               /* one line for `qsep --help` */
    const char *description;           /* for `qsep NAME --help`; whole lines of up to 100 columns */
    int (*run)(int argc, char **argv); /* gets the words after the name, and returns the exit code */
} cli_command;

extern const cli_command cli_solve_command, cli_eig_command, cli_polyeig_command, cli_roots_command,
    cli_info_command, cli_convert_command, cli_generate_command;

/* ---- Options (options.c) ---- */

/* Exactly one of the last five fields is set; what it points to holds the default. */
typedef struct {
    const char *name;  /* without the dashes; NULL ends a list */
    const char *value; /* the value's name in the help; for a choice, the words, as in "auto|lu|stable" */
    const char *help;
    char letter;         /* of the short form, or 0 */
    const int *meanings; /* for a choice: what each word stands for, in place of its position */
    bool *flag;
    int *choice;      /* the position of the word in `value`, from 0 */
    int64_t *integer; /* at least 0 */
    double *number;   /* finite */
    const char **text;
} cli_option;

/* Fills the options and one operand for each word of command->operands; adds --help and --quiet.
 * It exits after --help, and with a message and CLI_BAD_INPUT on bad usage. */
void cli_parse(const cli_command *command, int argc, char **argv, const cli_option *options,
               const char **operands);

/* Whether a word is a whole number from 0 to 2^53, such as 1000 or 1e6. */
bool cli_whole_number(const char *word, int64_t *value);

/* ---- Input (input.c) ---- */

/* Start from {0}, and put CLI_MATRIX_OPTIONS (or, without a matrix, CLI_TABLE_OPTIONS) in the option list. */
typedef struct {
    int decimal_comma, header, index_column;
    bool compress, no_reorder;
    double tolerance;
    int64_t block_size;
} cli_input;

// clang-format off
#define CLI_TABLE_OPTIONS(input)                                                                             \
    {"decimal-comma", "auto|yes|no", "tables: is 1,5 one number?", .choice = &(input)->decimal_comma},       \
    {"header", "auto|yes|no", "tables: is the first row a header?", .choice = &(input)->header},             \
    {"index-column", "auto|yes|no", "tables: does the first column label the rows?",                         \
     .choice = &(input)->index_column}
#define CLI_MATRIX_OPTIONS(input)                                                                            \
    {"compress", NULL, "treat a sparse A as dense, to find its minimal orders",                              \
     .flag = &(input)->compress},                                                                            \
    {"compress-tol", "T", "dense A: drop what is below T |A| (default: working precision)",                  \
     .number = &(input)->tolerance},                                                                         \
    {"block-size", "M", "dense A: rows in a block (default: 1)", .integer = &(input)->block_size},           \
    CLI_TABLE_OPTIONS(input)
/* For the subcommands whose results do not show the generators. */
#define CLI_REORDER_OPTION(input)                                                                            \
    {"no-reorder", NULL, "sparse A: work in the numbering of the file", .flag = &(input)->no_reorder}
// clang-format on

/* These print their own errors and how the file was read, and return an exit code. A path may be FILE:NAME,
 * for one variable of a file. Unless `ordering` is NULL, a sparse matrix is reordered if that helps. */
int cli_read_matrix(const char *path, const cli_input *input, qsep_matrix **matrix, qsep_ordering **ordering);
int cli_read_array(const char *path, const cli_input *input, qsep_array **array);

/* The same, and the array must have `rows` rows. */
int cli_read_rows(const char *path, const cli_input *input, int64_t rows, qsep_array **array);

/* How far reading moved the entries, relative to the norm. */
double cli_dropped(const qsep_matrix *matrix);

bool cli_is_standard_input(const char *operand);

/* The path as messages name it: "standard input" for "-". */
const char *cli_input_name(const char *path);

/* Such as "300 x 300 real symmetric, orders 2 and 2". */
typedef struct {
    char text[192];
} cli_description;
cli_description cli_describe(const qsep_matrix *matrix);

/* What the structure saves. Work is a rough count of the operations of a factorization. */
typedef struct {
    double bytes, dense_bytes, work, dense_work, mean_lower_order, mean_upper_order;
    bool useless; /* a dense method would be cheaper, and the matrix is large enough for that to matter */
} cli_cost;
cli_cost cli_measure(const qsep_matrix *matrix);

/* ---- A reordered matrix (ordering.c). An ordering that is NULL is the numbering of the file. ---- */

/* Moves the rows of a packed array into the numbering of the matrix, or back into that of the file. It prints
 * its own error and returns an exit code. */
typedef enum { CLI_TO_MATRIX, CLI_TO_FILE } cli_direction;
int cli_renumber(const qsep_ordering *ordering, cli_direction direction, qsep_type type, int64_t columns,
                 void *values);

/* Such as "reverse Cuthill-McKee, from half-bandwidth 9941 to 3". */
cli_description cli_describe_ordering(const qsep_ordering *ordering);

/* A line of summary if the matrix was reordered, or is treated as dense. */
void cli_summarise_ordering(const qsep_matrix *matrix, const qsep_ordering *ordering);

/* ---- Messages and progress (report.c) ---- */

/* Prints "qsep: MESSAGE" and a newline, and returns `code`. */
__attribute__((format(printf, 2, 3))) int cli_error(int code, const char *format, ...);

/* The exit code of a status. Unless that is QSEP_OK, it prints the error's message. */
int cli_status(qsep_status status, const qsep_error *error);

/* One line of summary, unless --quiet was given. It adds the newline. */
__attribute__((format(printf, 1, 2))) void cli_summary(const char *format, ...);
void cli_silence(void);

/* Seconds on a monotonic clock. */
double cli_seconds(void);

/* Pass cli_progress (its context is unused) to a long call, between begin and end. On a terminal it shows
 * the label and a percentage, and it cancels the call after Ctrl-C; end then exits. */
void cli_progress_begin(const char *label);
int cli_progress(double fraction, void *context);
void cli_progress_end(void);

/* ---- Output (output.c) ---- */

/* A JSON string with its quotes; bytes that are not UTF-8 become U+FFFD. */
void cli_json_string(FILE *stream, const char *text);

/* A JSON number with 17 digits, or null if it is not finite. */
void cli_json_number(FILE *stream, double value);

/* Text for an XML element or attribute; control characters and bytes that are not UTF-8 become U+FFFD. */
void cli_xml_text(FILE *stream, const char *text);

/* The option --format, for a qsep_format held in an int. */
#define CLI_FORMAT_OPTION(format)                                                                            \
    {                                                                                                        \
        "format", "auto|qsep|mtx|table|csv|npy", "the output's format (default: by its extension)",          \
            .meanings = cli_formats, .choice = (format)                                                      \
    }
extern const int cli_formats[];

/* Warns if the name of an output promises a format that is read but not written. */
void cli_warn_of_extension(const char *path, qsep_format format);

/* These write whole or not at all, print their own errors and return an exit code. */
int cli_write_matrix(const qsep_matrix *matrix, const char *path, qsep_format format);
int cli_write_array(qsep_type type, int64_t rows, int64_t columns, const void *values, const char *path,
                    qsep_format format);

/* A file that is written whole or not at all: open it, print to `stream`, and commit it to a path ("-" is
 * standard output), which also releases it. Both print their own errors and return an exit code. */
typedef struct {
    FILE *stream;
    char *text;
    size_t size;
} cli_output;
int cli_output_open(cli_output *output);
int cli_output_commit(cli_output *output, const char *path);

#endif
